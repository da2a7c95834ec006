"""The compiled parts of an expression, and the ways to combine them. Constant parts are evaluated at once."""

from collections.abc import Callable
from typing import Any, NamedTuple

from g1bt.syntax.expressions.operations import Unevaluable
from g1bt.syntax.scope import Kind, Lookup, kind_of
from g1bt.syntax.units import Dimension


class Term(NamedTuple):
    """A part of an expression: a closure that evaluates it, and what is known of its value before the run."""

    kind: Kind
    evaluate: Callable[[Lookup], Any]
    is_constant: bool = False
    dimension: Dimension | None = None
    choices: tuple[Any, ...] = ()  # every value that it can have, where they are known

    @property
    def constant_value(self) -> Any:
        return self.evaluate(_no_lookup)


def constant(value: Any, dimension: Dimension | None = None) -> Term:
    return Term(kind_of(value), lambda _: value, is_constant=True, dimension=dimension)


def apply(kind: Kind, function: Callable[..., Any], *operands: Term, dimension: Dimension | None = None) -> Term:
    """Returns the term whose value, of that kind, is the function of the operands' values."""
    if all(operand.is_constant for operand in operands):
        return constant(function(*(operand.constant_value for operand in operands)), dimension)
    evaluators = [operand.evaluate for operand in operands]
    # Guards are evaluated on every tick, so the usual cases build no list.
    if len(evaluators) == 2:
        left, right = evaluators
        if operands[1].is_constant:
            limit = operands[1].constant_value
            return Term(kind, lambda lookup: function(left(lookup), limit), dimension=dimension)
        return Term(kind, lambda lookup: function(left(lookup), right(lookup)), dimension=dimension)
    return Term(kind, lambda lookup: function(*[evaluate(lookup) for evaluate in evaluators]), dimension=dimension)


def any_of(operands: list[Term]) -> Term:
    """Returns the operands joined by `or`."""
    return _short_circuit(operands, deciding_value=True)


def all_of(operands: list[Term]) -> Term:
    """Returns the operands joined by `and`."""
    return _short_circuit(operands, deciding_value=False)


def _short_circuit(operands: list[Term], *, deciding_value: bool) -> Term:
    """Returns a term that has the deciding value as soon as one operand has it.

    An operand that cannot be evaluated matters only if no other one decides.
    """
    if len(operands) == 1:
        return operands[0]
    evaluators = [operand.evaluate for operand in operands]

    def evaluate(lookup: Lookup) -> bool:
        last_error = None
        for evaluate_operand in evaluators:
            try:
                if evaluate_operand(lookup) == deciding_value:
                    return deciding_value
            except Unevaluable as error:
                last_error = error
        if last_error is not None:
            raise last_error
        return not deciding_value

    if all(operand.is_constant for operand in operands):
        return constant(evaluate(_no_lookup))
    return Term("flag", evaluate)


def _no_lookup(slot: str) -> Any:
    raise AssertionError(f"a constant term looked up {slot}")
