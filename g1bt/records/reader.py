"""Reads a record, plain or compressed, even one whose run was killed in the middle of a line."""

import gzip
import io
import json
import shlex
import zlib
from collections.abc import Generator, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any, cast

from g1bt.common.errors import BadInput
from g1bt.records.files import GZIP_SUFFIX, SUFFIX
from g1bt.records.schema import FORMAT, SIMULATOR, VERSION, EndLine, Header, TickLine
from g1bt.records.upgrade import upgrade, upgrade_header

_SUFFIXES = (SUFFIX, GZIP_SUFFIX)
_GZIP_MAGIC = b"\x1f\x8b"
# A small compressed file can hold a line that fills the memory. The longest real one, the header, has a few megabytes.
_MAX_LINE_BYTES = 2**28
_BLOCK_BYTES = 2**20
# A whole gzip file ends in three zeros at most.
_ZEROS_OF_A_POWER_CUT = bytes(4)


class Record:
    """One record on disk. A folder stands for the newest record in it. Raises BadInput for what is no record."""

    def __init__(self, path: Path) -> None:
        self.path = _find(path)
        with self.path.open("rb") as file:
            self._compressed = file.read(len(_GZIP_MAGIC)) == _GZIP_MAGIC
        with closing(self._lines()) as lines:
            header = _parse(next(lines, b""))
        if header is None or header.get("format") != FORMAT:
            names = f"*{SUFFIX} or *{GZIP_SUFFIX}"
            raise BadInput(f"{self.path}: this is not the record of a g1bt run; those are in ./runs, named {names}")
        if header.get("version") != VERSION:
            raise BadInput(f"{self.path}: this record has format {header.get('version')} and needs a newer g1bt")
        with self.reading():
            upgrade_header(header)
        self.header = cast(Header, header)

    @property
    def simulated(self) -> bool:
        return self.header["robot"] == SIMULATOR

    def require_a_file(self, purpose: str) -> None:
        """Raises BadInput if the run's tree was built in Python. `purpose` is a word such as "replayed"."""
        if self.header.get("python"):
            cause = "its tree was built in Python, and a record holds neither that code nor its state"
            raise BadInput(f"{self.path} cannot be {purpose}: {cause}; g1bt view and export work")

    def entries(self) -> Iterator[TickLine | EndLine]:
        """Yields a line for each tick and then, unless the run was killed, the last line. Use it inside `reading`."""
        with closing(self._lines()) as lines:
            next(lines, None)  # the header
            for number, text in enumerate(lines, 2):
                line = _parse(text)
                if line is not None:
                    upgrade(line)
                    yield cast("TickLine | EndLine", line)
                elif any(later.strip(b"\0 \r\n") for later in lines):  # only the very last line may be broken off
                    raise self._damaged(number)

    def ending(self) -> EndLine | None:
        """Returns the last line, unless the run was killed. It is much quicker than `entries`."""
        tail = b""
        opener = gzip.open if self._compressed else open
        with suppress(EOFError, zlib.error, gzip.BadGzipFile), opener(self.path, "rb") as file:
            while block := file.read(_BLOCK_BYTES):
                tail = (tail + block)[-_MAX_LINE_BYTES:]
                start_of_last_line = tail.rfind(b"\n", 0, -1) + 1
                tail = tail[start_of_last_line:]
        line = _parse(tail)
        if line is None or "end" not in line:
            return None
        with self.reading():
            upgrade(line)
        return cast(EndLine, line)

    @contextmanager
    def reading(self) -> Iterator[None]:
        """Goes round code that takes the lines apart, so that a record that was edited gets a message."""
        try:
            yield
        except (KeyError, IndexError, TypeError, ValueError, AttributeError, StopIteration) as error:
            raise BadInput(f"{self.path}: this record is damaged or has been edited ({error!r})") from None

    def _lines(self) -> Generator[bytes, None, None]:
        if self._compressed:
            yield from self._compressed_lines()
        else:
            with self.path.open("rb") as file:
                yield from file

    def _compressed_lines(self) -> Iterator[bytes]:
        packed = self.path.read_bytes()
        if packed.endswith(_ZEROS_OF_A_POWER_CUT):
            packed = packed.rstrip(b"\0")
        with gzip.open(io.BytesIO(packed)) as file:
            number = 1
            try:
                while line := file.readline(_MAX_LINE_BYTES):
                    if line.startswith(b'{"end"'):
                        with suppress(EOFError):
                            file.peek(1)  # tests the checksum, for readers that stop at this line
                    yield line
                    number += 1
            except EOFError:
                return  # the run was killed, or is still going
            except (zlib.error, gzip.BadGzipFile):
                raise self._damaged(number) from None

    def _damaged(self, line: int) -> BadInput:
        if not self._compressed:
            return BadInput(f"{self.path}:{line}: this line is damaged; delete it and all after it to open the rest")
        rescue = f"gzip -dc < {shlex.quote(str(self.path))} | head -n {line - 1} > rest{SUFFIX}"
        return BadInput(f"{self.path}:{line}: this line is damaged, or one before it; to open the rest: {rescue}")


def _find(path: Path) -> Path:
    """Returns the record that a user means: a file, the newest in a folder, or one in ./runs by its name."""
    in_runs = [Path("runs") / f"{path}{suffix}" for suffix in ("", *_SUFFIXES)]
    for candidate in (path, *in_runs):
        if candidate.is_dir():
            return _newest_in(candidate)
        if candidate.exists():
            return candidate
    raise BadInput(f"{path}: there is no such record; give a file in ./runs, or that folder for the newest")


def _newest_in(folder: Path) -> Path:
    records = [record for suffix in _SUFFIXES for record in folder.glob(f"*{suffix}")]
    if not records:
        raise BadInput(f"{folder}: there is no record in this folder; g1bt run makes one")
    return max(records, key=lambda record: (record.stat().st_mtime_ns, record.name))


def _parse(text: bytes) -> dict[str, Any] | None:
    try:
        line = json.loads(text)
    except (ValueError, RecursionError):
        return None
    return line if isinstance(line, dict) else None
