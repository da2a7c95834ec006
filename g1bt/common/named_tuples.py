"""A cheaper way to make the named tuples that are made on every tick."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

_TupleT = TypeVar("_TupleT", bound=tuple[Any, ...])


def fast_constructor(kind: type[_TupleT]) -> Callable[[tuple[Any, ...]], _TupleT]:
    """Returns a function that makes a named tuple from a tuple of all its fields, those with defaults too.

    It skips the class's own constructor, which is written in Python, so nothing checks the number of fields.
    """
    return partial(tuple.__new__, kind)
