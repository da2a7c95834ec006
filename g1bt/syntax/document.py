"""The values of a YAML document: plain strings, lists and dicts that know their position in the file."""

import json
import re
from collections.abc import Iterator
from typing import Any

from g1bt.syntax.problems import Position
from g1bt.syntax.wording import printable

# The size of a mission, with its aliases, params and routines expanded. A list or a mapping counts as two values, as
# it does among the parser's events.
MAX_VALUES = 750_000

# Some YAML readers take these for booleans or for null.
_RESERVED_WORDS = ("y", "n", "yes", "no", "on", "off", "true", "false", "null")
_NULL_WORDS = ("", "~", "null")
_SAFE_WITHOUT_QUOTES = re.compile(r"(?:[^\W\d]|/)[\w./-]*")


class Scalar(str):
    """A YAML scalar. It is always text: the field that reads it gives it a type."""

    __slots__ = ("at", "plain")
    at: Position
    plain: bool  # written without quotes


class YamlList(list[Any]):
    """A YAML sequence."""

    __slots__ = ("at",)
    at: Position


class YamlMapping(dict[Any, Any]):
    """A YAML mapping. Its keys are scalars, so they have positions too."""

    __slots__ = ("at",)
    at: Position


def scalar(text: str, at: Position, *, plain: bool = True) -> Scalar:
    value = Scalar(text)
    value.at = at
    value.plain = plain
    return value


def as_yaml_scalar(text: str) -> str:
    """Returns the text as it is written in YAML: quoted, unless every reader would take it for this very text."""
    if _SAFE_WITHOUT_QUOTES.fullmatch(text) and text.lower() not in _RESERVED_WORDS:
        return text
    has_control_characters = text != printable(text)
    return json.dumps(text, ensure_ascii=has_control_characters)


def position_of(value: object, default: Position) -> Position:
    """Returns where the value was written, or the default if it does not come from a file."""
    at: Position = getattr(value, "at", default)
    return at


def is_empty(value: object) -> bool:
    """Returns whether the value is missing, or is one of YAML's spellings of null."""
    return value is None or (isinstance(value, Scalar) and value.plain and value in _NULL_WORDS)


def walk(value: Any) -> Iterator[Any]:
    """Yields the value and every value nested in it, but no keys."""
    pending = [value]
    while pending:
        value = pending.pop()
        yield value
        if isinstance(value, dict):
            pending.extend(value.values())
        elif isinstance(value, list):
            pending.extend(value)
