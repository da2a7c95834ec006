"""Reads a record, plain or compressed, even one whose run was killed in the middle of a line."""

import gzip
import io
import json
import shlex
import zlib
from collections.abc import Generator, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from g1bt.common.errors import BadInput
from g1bt.runtime.records.feed import SIMULATOR, Entry
from g1bt.runtime.records.record_format import FORMAT, VERSION
from g1bt.runtime.records.recorder import GZIP_SUFFIX, SUFFIX

_SUFFIXES = (SUFFIX, GZIP_SUFFIX)
_GZIP_MAGIC = b"\x1f\x8b"
# A small compressed file can hold a line that fills the memory. The longest real one, the header, has a few megabytes.
_LONGEST_LINE = 2**28


class Record:
    def __init__(self, path: Path) -> None:
        """A folder stands for the newest record in it."""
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
        self.header = header

    @property
    def simulated(self) -> bool:
        return bool(self.header["robot"] == SIMULATOR)

    def require_a_file(self, purpose: str) -> None:
        if self.header.get("python"):
            cause = "its tree was built in Python, and a record holds neither that code nor its state"
            raise BadInput(f"{self.path} cannot be {purpose}: {cause}; g1bt view and export work")

    def entries(self) -> Iterator[Entry]:
        """One for each tick, with its time as `t`; then, unless the run was killed, one with the result as `end`."""
        with closing(self._lines()) as lines:
            next(lines, None)
            for number, line in enumerate(lines, 2):
                if (entry := _parse(line)) is not None:
                    yield entry
                elif any(later.strip(b"\0 \r\n") for later in lines):
                    raise self._damaged(number)

    def ending(self) -> Entry | None:
        """The last entry, if it has the result. Much quicker than `entries`."""
        tail = b""
        opened = gzip.open if self._compressed else open
        with suppress(EOFError, zlib.error, gzip.BadGzipFile), opened(self.path, "rb") as file:
            while block := file.read(2**20):
                tail = (tail + block)[-_LONGEST_LINE:]
                tail = tail[tail.rfind(b"\n", 0, -1) + 1 :]
        last = _parse(tail)
        return last if last and "end" in last else None

    @contextmanager
    def reading(self) -> Iterator[None]:
        """Round code that takes the entries apart, so that a record that was edited gets a message."""
        try:
            yield
        except (KeyError, IndexError, TypeError, ValueError, AttributeError, StopIteration) as error:
            raise BadInput(f"{self.path}: this record is damaged or has been edited ({error!r})") from None

    def _lines(self) -> Generator[bytes, None, None]:
        if not self._compressed:
            with self.path.open("rb") as plain:
                yield from plain
            return
        packed = self.path.read_bytes()
        # A power cut can leave zeros for the last blocks. A whole gzip file ends in three at most.
        with gzip.open(io.BytesIO(packed.rstrip(b"\0") if packed.endswith(bytes(4)) else packed)) as file:
            number = 1
            try:
                while line := file.readline(_LONGEST_LINE):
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
    for candidate in (path, *(Path("runs") / f"{path}{suffix}" for suffix in ("", *_SUFFIXES))):
        if candidate.is_dir():
            if records := [record for suffix in _SUFFIXES for record in candidate.glob(f"*{suffix}")]:
                return max(records, key=lambda record: (record.stat().st_mtime_ns, record.name))
            raise BadInput(f"{candidate}: there is no record in this folder; g1bt run makes one")
        if candidate.exists():
            return candidate
    raise BadInput(f"{path}: there is no such record; give a file in ./runs, or that folder for the newest")


def _parse(line: bytes) -> Entry | None:
    try:
        entry = json.loads(line)
    except (ValueError, RecursionError):
        return None
    return entry if isinstance(entry, dict) else None
