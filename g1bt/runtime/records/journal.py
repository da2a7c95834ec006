"""Appends lines to a file from a thread of its own, so that a full or slow disk costs the record and nothing else."""

import gzip
import os
import re
import threading
import time
from collections import deque
from contextlib import nullcontext
from itertools import count
from pathlib import Path
from typing import BinaryIO

_FLUSH_PERIOD = 0.25
# Each flush ends a block of gzip's, and four a second would make the file a tenth larger.
GZIP_FLUSH_PERIOD = 0.5
_SYNC_PERIOD = 2.0
# An hour of a live run.
_MOST_WAITING = 200_000
_PATIENCE_AT_CLOSE = 5.0


class Journal:
    def __init__(self, file: BinaryIO, *, compress: bool = False) -> None:
        self._file, self._compress = file, compress
        self.trouble: str | None = None
        self._lines: deque[bytes] = deque()
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._work, name="record", daemon=True)
        self._thread.start()

    def add(self, line: bytes) -> None:
        if len(self._lines) > _MOST_WAITING:
            self.trouble = self.trouble or "the disk is too slow"
        # A record with a hole in it would not replay, so it ends at the first trouble.
        if self.trouble is None:
            self._lines.append(line)

    def close(self) -> None:
        self._closing.set()
        self._thread.join(_PATIENCE_AT_CLOSE)
        if self._thread.is_alive():
            self.trouble = self.trouble or "the disk is too slow"

    def _work(self) -> None:
        synced = time.monotonic()
        try:
            with self._file, gzip.GzipFile("", "wb", 9, self._file) if self._compress else nullcontext() as packed:
                file = packed or self._file
                while True:
                    last = self._closing.wait(GZIP_FLUSH_PERIOD if packed else _FLUSH_PERIOD)
                    lines = [self._lines.popleft() for _ in range(len(self._lines))]
                    file.write(b"".join(lines))
                    file.flush()
                    if last:
                        return
                    if time.monotonic() - synced > _SYNC_PERIOD:
                        os.fsync(file.fileno())
                        synced = time.monotonic()
        except OSError as error:
            self.trouble = error.strerror or str(error)


def record_name(mission: str) -> str:
    tidy = re.sub(r"[^\w-]+", "-", mission)[:40]
    return f"{time.strftime('%Y%m%d-%H%M%S')}-{tidy}"


def create_beside_others(folder: Path, stem: str, suffix: str) -> tuple[Path, BinaryIO]:
    """A new file. No other has its name before the suffix."""
    folder.mkdir(parents=True, exist_ok=True)
    for number in count(1):
        free = f"{stem}_{number}" if number > 1 else stem
        if any(folder.glob(f"{free}.*")):
            continue
        path = folder / f"{free}{suffix}"
        try:
            return path, path.open("xb")
        except FileExistsError:
            continue
    raise AssertionError
