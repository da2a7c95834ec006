"""Finds characters that an input method or a word processor put in place of the ASCII ones."""

import re

_HINTS = (
    (re.compile("[“”‘’„«»]"), "{} is a smart quote: type a plain \" or '"),
    (re.compile("[！-／：-＠［-｀｛-～、。【】]"), "{} is full-width punctuation: type the ASCII character"),
    (re.compile("[０-９Ａ-Ｚａ-ｚ]"), "{} is a full-width character: type the ASCII one"),
    (re.compile("[\xa0\u2007\u202f\u3000]"), "there is a non-breaking or full-width space here: type a plain space"),
    (re.compile("[\u200b-\u200f\u2060\ufeff]"), "there is an invisible zero-width character here: type it again"),
    (re.compile("[‐-―−]"), "{} is a typographic dash: type a plain -"),
)


def lookalike_hint(text: str) -> str | None:
    """Returns a hint that names such a character and its fix, or None if the text has none."""
    for pattern, hint in _HINTS:
        if match := pattern.search(text):
            return hint.format(match[0])
    return None


def lookalike_suffix(text: str) -> str:
    """Returns the hint after a colon, to end a message with, or empty text if there is no hint."""
    hint = lookalike_hint(text)
    return f": {hint}" if hint else ""
