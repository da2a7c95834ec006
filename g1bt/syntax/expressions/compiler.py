"""Compiles expressions before the robot moves: checks them against a whitelist, types them and makes closures."""

import ast
import math
import operator
from collections.abc import Callable
from functools import partial
from typing import Annotated, Any, NamedTuple

from pydantic import PlainValidator, ValidationInfo

from g1bt.common.geometry import Place
from g1bt.robot.sensors import SIGNALS
from g1bt.syntax.document import Scalar
from g1bt.syntax.expressions import operations
from g1bt.syntax.expressions.operations import Unevaluable
from g1bt.syntax.expressions.terms import Term, all_of, any_of, apply, constant
from g1bt.syntax.expressions.tokens import Token, parse_expression
from g1bt.syntax.fields import TEXT_SCHEMA, Verbatim, described, parse_pose, scope_of
from g1bt.syntax.scope import BOOLEAN_WORDS, KIND_NAMES, Kind, Lookup, Name, Scope
from g1bt.syntax.units import (
    DIMENSION_NAMES,
    MAX_BARE_ANGLE_RAD,
    MAX_MAGNITUDE,
    Dimension,
    bare_angle_message,
    dimension_in,
    shape_of,
    split_quantity,
)
from g1bt.syntax.wording import listing, quote, suggest

FUNCTIONS = ("at", "distance_to", "inside", "abs", "min", "max", "len")


class Expression(NamedTuple):
    """A compiled condition or formula."""

    text: str
    kind: Kind
    evaluate: Callable[[Lookup], Any]  # raises Unevaluable
    signals: frozenset[str] = frozenset()  # the signals that it reads
    choices: tuple[Any, ...] = ()  # every value that it can have, where they are known
    constant: bool = False


def compile_expression(raw: object, scope: Scope, kind: Kind = "any") -> Expression:
    """Returns the compiled expression, whose value is of that kind. Raises ValueError with the fix."""
    if isinstance(raw, list) and kind == "any":
        return _compile_yaml_list(raw, scope)
    if not isinstance(raw, str | bool | int | float):
        raise ValueError(f"expected an expression such as 'battery < 20', not {shape_of(raw)}")
    compiler = _Compiler(raw, scope)
    try:
        term = compiler.compile(kind)
    except Unevaluable as error:
        raise ValueError(f"{quote(raw)} has no value: {error}") from None
    choices = (term.constant_value,) if term.is_constant else term.choices
    signals = frozenset(compiler.signals)
    return Expression(str(raw).strip(), term.kind, term.evaluate, signals, choices, term.is_constant)


def _compile_yaml_list(raw: list[Any], scope: Scope) -> Expression:
    items = [compile_expression(item, scope) for item in raw]
    signals = frozenset(signal for item in items for signal in item.signals)
    text = f"[{', '.join(item.text for item in items)}]"

    def evaluate(lookup: Lookup) -> Any:
        return operations.check_length([item.evaluate(lookup) for item in items])

    return Expression(text, "list", evaluate, signals)


class _Compiler:
    """Compiles one expression.

    Its methods raise ValueError for a mistake, and Unevaluable for a constant part that has no value.
    """

    def __init__(self, raw: object, scope: Scope) -> None:
        self._raw = raw
        self._scope = scope
        self._tree, self._tokens = parse_expression(str(raw))
        self.signals: set[str] = set()

    def compile(self, kind: Kind) -> Term:
        return self._compile_as(self._tree, kind)

    def _compile_as(self, node: ast.expr, kind: Kind) -> Term:
        return self._require_kind(self._compile(node), kind, node)

    def _require_kind(self, term: Term, kind: Kind, node: ast.expr) -> Term:
        """Returns the term as one of that kind. If its own kind is not known yet, it is checked during the run."""
        if kind in ("any", term.kind):
            return term
        if term.kind == "any":
            return apply(kind, lambda value: operations.require(value, kind), term)
        subject = quote(self._tokens[node.id].text) if isinstance(node, ast.Name) else f"a part of {quote(self._raw)}"
        fix = "; compare it with something, as in 'battery < 20'" if kind == "flag" else ""
        raise ValueError(f"{subject} is {KIND_NAMES[term.kind]}, where {KIND_NAMES[kind]} is needed{fix}")

    def _compile(self, node: ast.expr) -> Term:
        """Returns the term for a node. These cases are the whitelist: any other syntax is refused."""
        match node:
            case ast.Name():
                return self._operand(self._tokens[node.id])
            case ast.List(elts=items):
                return apply("list", operations.make_list, *map(self._compile, items))
            case ast.UnaryOp(op=ast.Not()):
                return apply("flag", operator.not_, self._compile_as(node.operand, "flag"))
            case ast.UnaryOp():
                term = self._compile_as(node.operand, "number")
                sign = operator.neg if isinstance(node.op, ast.USub) else operator.pos
                return apply("number", sign, term, dimension=term.dimension)
            case ast.BoolOp():
                terms = [self._compile_as(value, "flag") for value in node.values]
                return any_of(terms) if isinstance(node.op, ast.Or) else all_of(terms)
            case ast.BinOp():
                return self._arithmetic(node)
            case ast.Compare():
                # a < b < c means a < b and b < c.
                comparisons = zip(node.ops, [node.left, *node.comparators], node.comparators, strict=False)
                return all_of([self._comparison(op, left, right) for op, left, right in comparisons])
            case ast.Call(func=ast.Name(id=function), keywords=[]):
                return self._call(self._tokens[function].text, node.args)
            case ast.Tuple():
                fix = "a decimal comma must be a point, a list [a, b]"
                raise ValueError(f"{quote(self._raw)} has a stray comma; {fix}")
        raise ValueError(f"{quote(self._raw)} is not allowed; use comparisons, arithmetic, and, or, not and in")

    def _operand(self, token: Token) -> Term:
        if token.kind == "text":
            return constant(token.text)
        if token.kind == "number":
            return _number(token.text)
        return self._word(token.text)

    def _word(self, word: str) -> Term:
        """Returns the term for true, false, a place's name, a param, a signal or a variable."""
        scope = self._scope
        if word.lower() in BOOLEAN_WORDS:
            return constant(BOOLEAN_WORDS[word.lower()])
        if word in scope.places and not scope.knows(word):
            return constant(word)
        name = scope.find(word, f'if it is meant as text, put it in quotes: "{quote(word)}"')
        slot = name.slot
        if slot is None:
            written = name.constant_value
            return constant(scope.interpret(written), dimension_in(written) if isinstance(written, str) else None)
        if slot in SIGNALS:
            self.signals.add(slot)
            return Term(name.kind, lambda lookup: lookup(slot), dimension=SIGNALS[slot].dimension)
        return self._variable(name, slot)

    def _variable(self, name: Name, slot: str) -> Term:
        scope = self._scope
        choices = tuple(map(scope.interpret, name.choices))
        if name.kind == "text":
            return Term("text", lambda lookup: lookup(slot), choices=choices)
        # A loop's variable holds its item as it was written, such as "90deg".
        term = Term("any", lambda lookup: scope.interpret(lookup(slot)))
        return self._require_kind(term, name.kind, self._tree)._replace(choices=choices)

    def _arithmetic(self, node: ast.BinOp) -> Term:
        operation = operations.ARITHMETIC[type(node.op)]
        left = self._compile(node.left)
        right = self._compile(node.right)
        may_be_text_or_list = left.kind not in ("number", "flag") and right.kind != "number"
        if isinstance(node.op, ast.Add) and may_be_text_or_list:
            return apply(left.kind, operations.add, left, self._require_kind(right, left.kind, node.right))
        left = self._require_kind(left, "number", node.left)
        right = self._require_kind(right, "number", node.right)
        dimension = self._common_dimension(left, right) if isinstance(node.op, ast.Add | ast.Sub) else None
        return apply("number", partial(operations.calculate, operation), left, right, dimension=dimension)

    def _comparison(self, op: ast.cmpop, left_node: ast.expr, right_node: ast.expr) -> Term:
        left = self._compile(left_node)
        right = self._compile(right_node)
        if isinstance(op, ast.In | ast.NotIn):
            if right.kind == "text":
                left = self._require_kind(left, "text", left_node)
            elif right.kind != "any":
                right = self._require_kind(right, "list", right_node)
            return apply("flag", operations.is_in if isinstance(op, ast.In) else operations.is_not_in, left, right)

        self._check_units(left, right)
        if type(op) in operations.ORDERINGS:
            left = self._require_kind(left, "number", left_node)
            right = self._require_kind(right, "number", right_node)
            return apply("flag", operations.ORDERINGS[type(op)], left, right)

        if right.kind != "any":
            self._require_kind(right, left.kind, right_node)
        self._warn_if_never_equal(left, right)
        self._warn_if_never_equal(right, left)
        return apply("flag", operator.eq if isinstance(op, ast.Eq) else operator.ne, left, right)

    def _warn_if_never_equal(self, variable: Term, other: Term) -> None:
        has_known_texts = variable.kind == "text" and bool(variable.choices)
        if has_known_texts and other.is_constant and other.constant_value not in variable.choices:
            fix = suggest(str(other.constant_value), map(str, variable.choices))
            self._warn(f"this is never {quote(other.constant_value)}; {fix}")

    def _common_dimension(self, left: Term, right: Term) -> Dimension | None:
        """Returns the dimension that either term has. Raises ValueError if they have different ones."""
        if left.dimension and right.dimension and left.dimension != right.dimension:
            both = f"{DIMENSION_NAMES[left.dimension]} and {DIMENSION_NAMES[right.dimension]}"
            raise ValueError(f"{quote(self._raw)} mixes {both}; check the units")
        return left.dimension or right.dimension

    def _check_units(self, left: Term, right: Term) -> None:
        """Reports mixed dimensions in a comparison, and a bare number that seems to be meant in another unit."""
        dimension = self._common_dimension(left, right)
        for side in (left, right):
            is_bare_number = side.is_constant and side.kind == "number" and side.dimension is None
            if not is_bare_number:
                continue
            value = side.constant_value
            if dimension == "angle" and abs(value) > MAX_BARE_ANGLE_RAD:
                raise ValueError(bare_angle_message(value))
            if dimension == "percent" and 0 < value < 1:
                self._warn(f"this is in percent, so {value:g} is almost none; did you mean {value:.0%}?")

    def _call(self, function: str, arguments: list[ast.expr]) -> Term:
        if function not in FUNCTIONS:
            fix = suggest(function, FUNCTIONS, f"the functions are {listing(FUNCTIONS)}")
            raise ValueError(f"unknown function {quote(function)}; {fix}")
        if function in ("min", "max") and arguments:
            argument_kind: Kind = "number" if len(arguments) > 1 else "list"
            terms = [self._compile_as(node, argument_kind) for node in arguments]
            return apply("number", partial(operations.extreme, min if function == "min" else max), *terms)
        if len(arguments) != 1:
            raise ValueError(f"{function}() takes one value, and has {len(arguments)}")
        [argument] = arguments
        if function == "abs":
            term = self._compile_as(argument, "number")
            return apply("number", abs, term, dimension=term.dimension)
        if function == "len":
            return apply("number", operations.length, self._compile(argument))
        if function == "inside":
            return self._inside(argument)
        if function == "at":
            return apply("flag", operator.le, self._distance_to(argument), constant(self._scope.tolerance))
        return self._distance_to(argument)

    def _inside(self, argument: ast.expr) -> Term:
        x, y = self._word("pose.x"), self._word("pose.y")
        zone = self._place_or_zone(argument, lambda name: self._scope.zone(str(name)))
        return apply("flag", lambda zone, x, y: zone.contains((x, y)), zone, x, y)

    def _distance_to(self, argument: ast.expr) -> Term:
        x, y = self._word("pose.x"), self._word("pose.y")
        place = self._place_or_zone(argument, self._resolve_place)
        return apply("number", _distance, place, x, y, dimension="distance")

    def _resolve_place(self, value: Any) -> Place:
        return self._scope.place(value) if isinstance(value, str) else parse_pose(value)

    def _place_or_zone(self, node: ast.expr, resolve: Callable[[Any], Any]) -> Term:
        """Returns the term for a place or zone. `resolve` finds it: now if it is constant, or else during the run."""
        if isinstance(node, ast.Name):
            term = self._name_of_place_or_zone(self._tokens[node.id], resolve)
        else:
            term = self._compile(node)
        if term.is_constant:
            return constant(resolve(term.constant_value))

        def resolve_during_run(value: Any) -> Any:
            try:
                return resolve(value)
            except ValueError as error:
                raise Unevaluable(str(error)) from None

        return apply("any", resolve_during_run, term)

    def _name_of_place_or_zone(self, token: Token, resolve: Callable[[Any], Any]) -> Term:
        """Returns the term for a single word.

        A word that is no param or variable is the name itself, even if it looks like a number.
        """
        is_param_or_variable = token.kind == "name" and self._scope.knows(token.text) and token.text not in SIGNALS
        if not is_param_or_variable:
            return constant(token.text)
        name = self._scope.find(token.text)
        # This reports a wrong choice before the run.
        for choice in name.choices:
            resolve(choice)
        slot = name.slot
        if slot is None:
            return constant(name.constant_value)
        return Term("any", lambda lookup: lookup(slot))

    def _warn(self, message: str) -> None:
        if isinstance(self._raw, Scalar):
            self._scope.problems.warn(self._raw.at, message)


def _number(text: str) -> Term:
    if parsed := split_quantity(text):
        value, dimension = parsed
        if abs(value) <= MAX_MAGNITUDE:
            return constant(value, dimension)
    raise ValueError(f"{quote(text)} is beyond the limit of {MAX_MAGNITUDE:g}")


def _distance(place: Place, x: float, y: float) -> float:
    return math.hypot(place.x - x, place.y - y)


def _validate_condition(raw: object, info: ValidationInfo) -> Expression:
    return raw if isinstance(raw, Expression) else compile_expression(raw, scope_of(info), "flag")


def _validate_formula(raw: object, info: ValidationInfo) -> Expression:
    return compile_expression(raw, scope_of(info))


Condition = Annotated[Expression, PlainValidator(_validate_condition), Verbatim, described("condition", TEXT_SCHEMA)]
Formula = Annotated[Expression, PlainValidator(_validate_formula), described("expression", {})]
