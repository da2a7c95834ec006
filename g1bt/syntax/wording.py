"""Formats the small pieces that messages are made of."""

import re
import unicodedata
from collections.abc import Iterable

from g1bt.syntax.spelling import closest

_CONTROL_CHARACTER = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
_MAX_QUOTED_CHARS = 60
_ELLIPSIS = "..."


def printable(text: str, *, lines: bool = False) -> str:
    """Returns the text with its control characters escaped, so that it cannot steer a terminal or break XML.

    With `lines`, line feeds are kept.
    """

    def escape(match: re.Match[str]) -> str:
        char = match[0]
        return char if lines and char == "\n" else ascii(char).strip("'")

    return _CONTROL_CHARACTER.sub(escape, text)


def tidy(name: str) -> str:
    """Returns a typed or imported name as it would be read from a mission file."""
    return unicodedata.normalize("NFC", name).replace("\xa0", " ").strip().strip("\u200b\ufeff")


def quote(value: object) -> str:
    """Returns the value in single quotes, cut short if it is long."""
    text = str(value)
    if len(text) > _MAX_QUOTED_CHARS:
        text = text[: _MAX_QUOTED_CHARS - len(_ELLIPSIS)] + _ELLIPSIS
    return f"'{text}'"


def listing(names: Iterable[str], limit: int = 12) -> str:
    """Returns the names with commas between them. Those past the limit are only counted."""
    all_names = list(names)
    text = ", ".join(all_names[:limit])
    if len(all_names) > limit:
        text += f" and {len(all_names) - limit} more"
    return text


def suggest(word: str, choices: Iterable[str], general_fix: str = "") -> str:
    """Returns the fix for a word that is not among the choices: the closest one, else `general_fix`, else a list."""
    known = list(choices)
    match = closest(word, known)
    if match is None:
        return general_fix or f"choose from {listing(known)}"
    question = f"did you mean {quote(match)}?"
    return f"letter case matters: {question}" if match.casefold() == word.casefold() else question


def plural(count: int, noun: str) -> str:
    """Returns a count with its noun, such as "1 place" or "1,200 places"."""
    ending = "" if count == 1 else "s"
    return f"{count:,} {noun}{ending}"


def format_duration(seconds: float) -> str:
    """Returns a length of time as text, such as 2 min 5 s."""
    minutes, whole_seconds = divmod(round(seconds), 60)
    if minutes >= 60:
        return f"{minutes // 60} h {minutes % 60} min"
    if not minutes:
        return f"{whole_seconds} s"
    if not whole_seconds:
        return f"{minutes} min"
    return f"{minutes} min {whole_seconds} s"


def format_clock(seconds: float) -> str:
    """Returns a mission time as text, such as 02:05.3."""
    minutes, tenths = divmod(round(seconds * 10), 60 * 10)
    return f"{minutes:02}:{tenths / 10:04.1f}"
