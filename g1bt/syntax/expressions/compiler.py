"""Expressions: checked against a whitelist, typed, and turned into closures before the robot moves."""

import ast
import math
import operator
from collections.abc import Callable
from typing import Annotated, Any, NamedTuple

from pydantic import PlainValidator, ValidationInfo

from g1bt.common.geometry import Place
from g1bt.robot.sensors import SIGNALS
from g1bt.syntax.document import Scalar
from g1bt.syntax.expressions import operations
from g1bt.syntax.expressions.operations import Unevaluable
from g1bt.syntax.expressions.tokens import parse_expression
from g1bt.syntax.fields import TEXT_SCHEMA, Verbatim, described, parse_pose, scope_of
from g1bt.syntax.scope import KIND_NAMES, Kind, Lookup, Scope, kind_of
from g1bt.syntax.units import FULL_TURN, LARGEST, Dimension, a, bare_angle_message, shape_of, split_quantity
from g1bt.syntax.wording import listing, quote, suggest

FUNCTIONS = ("at", "distance_to", "inside", "abs", "min", "max", "len")


class Expression(NamedTuple):
    text: str
    kind: Kind
    evaluate: Callable[[Lookup], Any]  # raises Unevaluable
    signals: frozenset[str] = frozenset()
    choices: tuple[Any, ...] = ()  # every value that it can have, where they are known
    constant: bool = False


class _Term(NamedTuple):
    kind: Kind
    evaluate: Callable[[Lookup], Any]
    constant: bool = False
    dimension: Dimension | None = None
    choices: tuple[Any, ...] = ()

    @property
    def value(self) -> Any:
        return self.evaluate(str)


def compile_expression(raw: object, scope: Scope, kind: Kind = "any") -> Expression:
    """Raises ValueError with the fix."""
    if isinstance(raw, list) and kind == "any":
        items = [compile_expression(item, scope) for item in raw]
        signals = frozenset().union(*(item.signals for item in items))
        text = f"[{', '.join(item.text for item in items)}]"
        return Expression(text, "list", lambda get: operations.bounded([i.evaluate(get) for i in items]), signals)
    if not isinstance(raw, str | bool | int | float):
        raise ValueError(f"expected an expression such as 'battery < 20', not {shape_of(raw)}")
    compiler = _Compiler(raw, scope)
    try:
        term = compiler.typed(compiler.tree, kind)
    except Unevaluable as error:
        raise ValueError(f"{quote(raw)} has no value: {error}") from None
    choices = (term.value,) if term.constant else term.choices
    return Expression(str(raw).strip(), term.kind, term.evaluate, frozenset(compiler.signals), choices, term.constant)


def _constant(value: Any, dimension: Dimension | None = None) -> _Term:
    return _Term(kind_of(value), lambda _: value, True, dimension)


def _combine(kind: Kind, function: Callable[..., Any], *terms: _Term, dimension: Dimension | None = None) -> _Term:
    if all(term.constant for term in terms):
        return _constant(function(*(term.value for term in terms)), dimension)
    parts = [term.evaluate for term in terms]
    if len(parts) == 2:
        left, right = parts
        return _Term(kind, lambda get: function(left(get), right(get)), dimension=dimension)
    return _Term(kind, lambda get: function(*[part(get) for part in parts]), dimension=dimension)


class _Compiler:
    def __init__(self, raw: object, scope: Scope) -> None:
        self._raw, self._scope = raw, scope
        self.tree, self._tokens = parse_expression(str(raw))
        self.signals: set[str] = set()

    def typed(self, node: ast.expr, kind: Kind) -> _Term:
        return self._as(self._term(node), kind, node)

    def _as(self, term: _Term, kind: Kind, node: ast.expr) -> _Term:
        if kind in ("any", term.kind):
            return term
        if term.kind == "any":
            return _combine(kind, lambda value: operations.require(value, kind), term)
        subject = quote(self._tokens[node.id].text) if isinstance(node, ast.Name) else f"a part of {quote(self._raw)}"
        fix = "; compare it with something, as in 'battery < 20'" if kind == "flag" else ""
        raise ValueError(f"{subject} is {KIND_NAMES[term.kind]}, where {KIND_NAMES[kind]} is needed{fix}")

    def _term(self, node: ast.expr) -> _Term:
        match node:
            case ast.Name():
                return self._atom(*self._tokens[node.id])
            case ast.List(elts=items):
                return _combine("list", lambda *values: operations.bounded(list(values)), *map(self._term, items))
            case ast.UnaryOp(op=ast.Not()):
                return _combine("flag", operator.not_, self.typed(node.operand, "flag"))
            case ast.UnaryOp():
                term = self.typed(node.operand, "number")
                sign = operator.neg if isinstance(node.op, ast.USub) else operator.pos
                return _combine("number", sign, term, dimension=term.dimension)
            case ast.BoolOp():
                terms = [self.typed(value, "flag") for value in node.values]
                return _connect(terms, decisive=isinstance(node.op, ast.Or))
            case ast.BinOp():
                return self._arithmetic(node)
            case ast.Compare():
                sides = zip(node.ops, [node.left, *node.comparators], node.comparators, strict=False)
                return _connect([self._compare(*side) for side in sides], decisive=False)
            case ast.Call(func=ast.Name(id=function), keywords=[]):
                return self._call(self._tokens[function].text, node.args)
            case ast.Tuple():
                raise ValueError(
                    f"{quote(self._raw)} has a stray comma; a decimal comma must be a point, a list [a, b]"
                )
        raise ValueError(f"{quote(self._raw)} is not allowed; use comparisons, arithmetic, and, or, not and in")

    def _atom(self, kind: str, text: str) -> _Term:
        scope = self._scope
        if kind == "text":
            return _constant(text)
        if kind == "number":
            parts = split_quantity(text)
            if parts is None or abs(parts[0]) > LARGEST:
                raise ValueError(f"{quote(text)} is beyond the limit of {LARGEST:g}")
            return _constant(*parts)
        if text.lower() in ("true", "false"):
            return _constant(text.lower() == "true")
        if text in scope.places and not scope.knows(text):
            return _constant(text)
        name = scope.find(text, f'if it is meant as text, put it in quotes: "{quote(text)}"')
        slot = name.slot
        if slot is None:
            written = split_quantity(name.choices[0]) if isinstance(name.choices[0], str) else None
            return _constant(scope.interpret(name.choices[0]), written[1] if written else None)
        if slot in SIGNALS:
            self.signals.add(slot)
            return _Term(name.kind, lambda get: get(slot), dimension=SIGNALS[slot].dimension)
        choices = tuple(map(scope.interpret, name.choices))
        if name.kind == "text":
            return _Term("text", lambda get: get(slot), choices=choices)
        # A loop's variable holds its item as it was written, such as "90deg".
        term = _Term("any", lambda get: scope.interpret(get(slot)))
        return self._as(term, name.kind, self.tree)._replace(choices=choices)

    def _arithmetic(self, node: ast.BinOp) -> _Term:
        symbol, operation = operations.ARITHMETIC[type(node.op)]
        left, right = self._term(node.left), self._term(node.right)
        if symbol == "+" and "number" not in (left.kind, right.kind) and left.kind != "flag":
            return _combine(left.kind, operations.add, left, self._as(right, left.kind, node.right))
        left, right = self._as(left, "number", node.left), self._as(right, "number", node.right)
        dimension = self._common_dimension(left, right) if symbol in "+-" else None
        return _combine("number", lambda x, y: operations.calculate(operation, x, y), left, right, dimension=dimension)

    def _compare(self, op: ast.cmpop, left_node: ast.expr, right_node: ast.expr) -> _Term:
        left, right = self._term(left_node), self._term(right_node)
        if isinstance(op, ast.In | ast.NotIn):
            right = right if right.kind in ("text", "any") else self._as(right, "list", right_node)
            left = self._as(left, "text", left_node) if right.kind == "text" else left
            wanted = isinstance(op, ast.In)
            return _combine("flag", lambda item, whole: operations.contains(item, whole) == wanted, left, right)
        self._check_units(left, right)
        if type(op) in operations.ORDERINGS:
            left, right = self._as(left, "number", left_node), self._as(right, "number", right_node)
            return _combine("flag", operations.ORDERINGS[type(op)], left, right)
        if right.kind != "any":
            self._as(right, left.kind, right_node)
        for one, other in ((left, right), (right, left)):
            if one.kind == "text" and one.choices and other.constant and other.value not in one.choices:
                self._warn(f"this is never {quote(other.value)}; {suggest(str(other.value), map(str, one.choices))}")
        return _combine("flag", operator.eq if isinstance(op, ast.Eq) else operator.ne, left, right)

    def _common_dimension(self, left: _Term, right: _Term) -> Dimension | None:
        if left.dimension and right.dimension and left.dimension != right.dimension:
            raise ValueError(f"{quote(self._raw)} mixes {a(left.dimension)} and {a(right.dimension)}; check the units")
        return left.dimension or right.dimension

    def _check_units(self, left: _Term, right: _Term) -> None:
        dimension = self._common_dimension(left, right)
        for side in (left, right):
            if side.constant and side.kind == "number" and side.dimension is None:
                if dimension == "angle" and abs(side.value) > FULL_TURN:
                    raise ValueError(bare_angle_message(side.value))
                if dimension == "percent" and 0 < side.value < 1:
                    self._warn(f"this is in percent, so {side.value:g} is almost none; did you mean {side.value:.0%}?")

    def _call(self, function: str, arguments: list[ast.expr]) -> _Term:
        if function not in FUNCTIONS:
            fix = suggest(function, FUNCTIONS, f"the functions are {listing(FUNCTIONS)}")
            raise ValueError(f"unknown function {quote(function)}; {fix}")
        if function in ("min", "max") and arguments:
            terms = [self.typed(node, "number" if len(arguments) > 1 else "list") for node in arguments]
            choose = min if function == "min" else max
            return _combine("number", lambda *values: operations.extreme(choose, list(values)), *terms)
        if len(arguments) != 1:
            raise ValueError(f"{function}() takes one value, and has {len(arguments)}")
        if function == "abs":
            term = self.typed(arguments[0], "number")
            return _combine("number", abs, term, dimension=term.dimension)
        if function == "len":
            return _combine("number", operations.length, self._term(arguments[0]))
        return self._whereabouts(function, arguments[0])

    def _whereabouts(self, function: str, argument: ast.expr) -> _Term:
        scope = self._scope
        x, y = self._atom("name", "pose.x"), self._atom("name", "pose.y")
        if function == "inside":
            zone = self._named(argument, lambda name: scope.zone(str(name)))
            return _combine("flag", lambda area, x, y: area.contains((x, y)), zone, x, y)

        def place(value: Any) -> Place:
            return scope.place(value) if isinstance(value, str) else parse_pose(value)

        away = _combine("number", lambda to, x, y: math.hypot(to.x - x, to.y - y), self._named(argument, place), x, y)
        if function == "at":
            return _combine("flag", operator.le, away, _constant(scope.tolerance))
        return away._replace(dimension="distance")

    def _named(self, node: ast.expr, find: Callable[[Any], Any]) -> _Term:
        """A place or zone. A bare word is its name, even one that looks like a number."""
        if not isinstance(node, ast.Name):
            term = self._term(node)
        elif (
            (token := self._tokens[node.id]).kind != "name"
            or not self._scope.knows(token.text)
            or token.text in SIGNALS
        ):
            term = _constant(token.text)
        else:
            name = self._scope.find(token.text)
            for choice in name.choices:
                find(choice)
            slot = name.slot
            term = _constant(name.choices[0]) if slot is None else _Term("any", lambda get: get(slot))
        if term.constant:
            return _constant(find(term.value))

        def find_now(value: Any) -> Any:
            try:
                return find(value)
            except ValueError as error:
                raise Unevaluable(str(error)) from None

        return _combine("any", find_now, term)

    def _warn(self, message: str) -> None:
        if isinstance(self._raw, Scalar):
            self._scope.problems.warn(self._raw.at, message)


def _connect(terms: list[_Term], *, decisive: bool) -> _Term:
    """`or` (true is decisive) and `and`. A part with no value matters only if no other part decides."""
    if len(terms) == 1:
        return terms[0]
    parts = [term.evaluate for term in terms]

    def evaluate(get: Lookup) -> bool:
        unknown = None
        for part in parts:
            try:
                if part(get) == decisive:
                    return decisive
            except Unevaluable as error:
                unknown = error
        if unknown is not None:
            raise unknown
        return not decisive

    return _constant(evaluate(str)) if all(term.constant for term in terms) else _Term("flag", evaluate)


def _condition(raw: object, info: ValidationInfo) -> Expression:
    return raw if isinstance(raw, Expression) else compile_expression(raw, scope_of(info), "flag")


def _formula(raw: object, info: ValidationInfo) -> Expression:
    return compile_expression(raw, scope_of(info))


Condition = Annotated[Expression, PlainValidator(_condition), Verbatim, described("condition", TEXT_SCHEMA)]
Formula = Annotated[Expression, PlainValidator(_formula), described("expression", {})]
