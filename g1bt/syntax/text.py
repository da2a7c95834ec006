"""Reads text files in whatever encoding people saved them, and writes files atomically."""

import codecs
import os
import stat
import threading
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from g1bt.syntax.file_access import check_file_access
from g1bt.syntax.problems import Position, Source, fatal

_MEGABYTE = 2**20
MAX_FILE_BYTES = 4 * _MEGABYTE
# Stands for bytes that could not be decoded.
REPLACEMENT_CHARACTER = "\ufffd"

# UTF-32 first: its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_ENCODING_SAMPLE_BYTES = 400
# A file is taken for UTF-16 if more than one in this many of its first bytes is zero.
_UTF16_BYTES_PER_ZERO = 8


def read_text(path: Path) -> str:
    """Returns a YAML file's normalised text. Raises MissionError.

    Bytes that are not UTF-8 are accepted in a comment, where they become the replacement character.
    """
    draft = check_file_access(path)
    if draft is not None:
        return normalised(draft)
    data = read_bytes(path, MAX_FILE_BYTES)
    text = decode_unicode(data)
    if text is not None:
        return normalised(text)

    encoding = _detect_encoding(data)
    text = normalised(data.decode(encoding, "replace"))
    if encoding == "utf-8" and _is_garbled_only_in_comments(text):
        return text
    at = Position.of_offset(Source(str(path), text), text.find(REPLACEMENT_CHARACTER))
    cause = "it is in a legacy code page (such as GBK or Windows-1252), or is not text"
    raise fatal(at, f"the file's encoding is not {encoding.upper()}: {cause}; save it as UTF-8")


def read_bytes(path: Path, max_bytes: int) -> bytes:
    """Returns a file's content. Raises MissionError if it cannot be read, or is too large."""
    at = Position.of_file(path)
    try:
        if stat.S_ISDIR(path.stat().st_mode):
            raise fatal(at, "this is a folder; name a file in it")
        with path.open("rb") as file:
            data = file.read(max_bytes + 1)
    except FileNotFoundError:
        raise fatal(at, "there is no such file; check the name and the folder") from None
    except (OSError, ValueError) as error:
        raise fatal(at, f"cannot read this file: {getattr(error, 'strerror', None) or error}") from None
    if len(data) > max_bytes:
        raise fatal(at, f"the file is larger than the limit of {max_bytes // _MEGABYTE} MB; is it the right one?")
    return data


def decode_unicode(data: bytes) -> str | None:
    """Returns the text if the bytes are valid UTF-8, UTF-16 or UTF-32, or else None."""
    try:
        return data.decode(_detect_encoding(data))
    except UnicodeDecodeError:
        return None


def normalised(text: str) -> str:
    """Returns the text with Unix line ends and composed accents, so that names that look alike are equal."""
    without_mark = text.lstrip("\ufeff")
    return unicodedata.normalize("NFC", without_mark.replace("\r\n", "\n").replace("\r", "\n"))


def portable_path(folder: Path, written: str) -> Path:
    """Returns the path that a file in `folder` names, also if it was written on Windows with backslashes."""
    with suppress(OSError, ValueError):
        if "\\" in written and not (folder / written).exists():
            return folder / written.replace("\\", "/")
    return folder / written


@contextmanager
def open_atomically(path: Path) -> Iterator[BinaryIO]:
    """Yields a file that replaces `path` once the block has ended. Raises OSError.

    After a crash, `path` holds either all of the old content or all of the new.
    """
    target = path.resolve()
    temporary = target.with_name(f".g1bt-{os.getpid()}-{threading.get_ident()}.tmp")
    try:
        with temporary.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            temporary.chmod(stat.S_IMODE(target.stat().st_mode))
        temporary.replace(target)
    except OSError as error:
        raise OSError(error.errno, f"cannot write this file: {error.strerror}", str(path)) from None
    finally:
        with suppress(OSError):
            temporary.unlink()


def write_atomically(path: Path, text: str, encoding: str = "utf-8") -> None:
    with open_atomically(path) as file:
        file.write(text.encode(encoding))


def _detect_encoding(data: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    # UTF-16 without a mark shows by its zeros: each ASCII character has one, on the side that the byte order gives.
    sample = data[:_ENCODING_SAMPLE_BYTES]
    leading_zeros = sample[0::2].count(0)
    trailing_zeros = sample[1::2].count(0)
    if max(leading_zeros, trailing_zeros) > len(sample) // _UTF16_BYTES_PER_ZERO:
        return "utf-16-be" if leading_zeros > trailing_zeros else "utf-16-le"
    return "utf-8"


def _is_garbled_only_in_comments(text: str) -> bool:
    import yaml

    try:
        tokens = yaml.scan(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))
        return not any(REPLACEMENT_CHARACTER in str(getattr(token, "value", "")) for token in tokens)
    except yaml.YAMLError:
        return False
