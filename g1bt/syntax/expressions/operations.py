"""What the operators and functions of an expression do. Numbers are floats, so no result can grow without bound."""

import ast
import math
import operator
from collections.abc import Callable
from typing import Any

from g1bt.syntax.scope import KIND_NAMES, Kind, kind_of
from g1bt.syntax.units import MAX_MAGNITUDE

MAX_VALUE_CHARS = 10_000


class Unevaluable(Exception):
    """An expression or a `$name` has no value now. The text says why."""


class Unavailable(Unevaluable):
    """A reading has not come or is stale, or a variable is not set yet."""


ARITHMETIC: dict[type[ast.operator], Callable[[float, float], float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.FloorDiv: operator.floordiv,
    ast.Mod: operator.mod,
    ast.Pow: math.pow,
}
ORDERINGS: dict[type[ast.cmpop], Callable[[Any, Any], bool]] = {
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
}


def calculate(operation: Callable[[float, float], float], left: float, right: float) -> float:
    """Returns the result of an arithmetic operation. Raises Unevaluable if it is undefined or too large."""
    try:
        result = operation(float(left), float(right))
    except ZeroDivisionError:
        raise Unevaluable("the expression divides by zero") from None
    except ValueError:
        raise Unevaluable("that power has no value") from None
    except OverflowError:
        result = math.inf
    if not abs(result) <= MAX_MAGNITUDE:  # This refuses NaN too.
        raise Unevaluable(f"the result is beyond the limit of {MAX_MAGNITUDE:g}")
    return result


def add(left: Any, right: Any) -> Any:
    """Returns the sum of two numbers, or two texts or two lists joined."""
    kind = kind_of(left)
    if kind in ("text", "list"):
        return check_length(left + require(right, kind))
    return calculate(operator.add, require(left, "number"), require(right, "number"))


def check_length(value: Any) -> Any:
    """Returns the text or list. Raises Unevaluable if it is too long, so that a loop cannot fill the memory."""
    text = value if isinstance(value, str) else repr(value)
    if len(text) > MAX_VALUE_CHARS:
        raise Unevaluable(f"the result is longer than the limit of {MAX_VALUE_CHARS:,} characters")
    return value


def make_list(*items: Any) -> Any:
    return check_length(list(items))


def is_in(item: Any, container: Any) -> bool:
    if isinstance(container, str):
        return require(item, "text") in container
    return item in require(container, "list")


def is_not_in(item: Any, container: Any) -> bool:
    return not is_in(item, container)


def length(value: Any) -> float:
    return float(len(value if isinstance(value, str) else require(value, "list")))


def extreme(min_or_max: Callable[[list[float]], float], *arguments: Any) -> float:
    """Returns the least or the greatest of several numbers, or of one list of numbers."""
    is_one_list = len(arguments) == 1 and isinstance(arguments[0], list)
    numbers = arguments[0] if is_one_list else arguments
    if not numbers:
        raise Unevaluable("the list is empty")
    return min_or_max([require(number, "number") for number in numbers])


def require(value: Any, kind: Kind) -> Any:
    """Returns a value whose kind is known only while the mission runs. Raises Unevaluable if the kind is wrong."""
    if kind_of(value) != kind:
        raise Unevaluable(f"expected {KIND_NAMES[kind]}, and found {KIND_NAMES[kind_of(value)]}")
    return value
