"""Makes up for what the shells and consoles of Windows lack."""

import codecs
import glob
import io
import os
import sys
from collections.abc import Sequence

_ERROR_HANDLER_NAME = "g1bt.ascii_fallback"
_ASCII_FALLBACKS = {"├": "|", "└": "`", "│": "|", "─": "-", "…": "...", "→": "->", "°": " deg", "±": "+-", "·": "-"}


def fall_back_to_ascii() -> None:
    """Lets standard output and standard error write ASCII for any character that a legacy code page lacks."""
    codecs.register_error(_ERROR_HANDLER_NAME, _replace_with_ascii)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=_ERROR_HANDLER_NAME)


def expand_patterns(argv: Sequence[str]) -> list[str]:
    """Returns the arguments with each pattern replaced by the files that match it, if any do.

    The shells of Windows pass a pattern on as it is.
    """
    expanded = []
    previous = ""
    for word in argv:
        could_be_a_path = previous != "--set" and not word.startswith("-")
        is_a_pattern = could_be_a_path and glob.has_magic(word) and not os.path.lexists(word)
        matches = sorted(glob.glob(word)) if is_a_pattern else []  # noqa: PTH207
        expanded += matches or [word]
        previous = word
    return expanded


def _replace_with_ascii(error: UnicodeError) -> tuple[str, int]:
    """A codec's error handler. Returns the replacement, and the position at which to go on."""
    assert isinstance(error, UnicodeEncodeError)
    unencodable = error.object[error.start : error.end]
    return "".join(map(_as_ascii, unencodable)), error.end


def _as_ascii(character: str) -> str:
    return _ASCII_FALLBACKS.get(character) or character.encode("ascii", "backslashreplace").decode()
