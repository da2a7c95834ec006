"""Appends lines to a file from a thread of its own, so that a full or slow disk costs the record and nothing else."""

import gzip
import os
import threading
import time
from collections import deque
from typing import BinaryIO

_FLUSH_PERIOD_S = 0.25
# Each flush ends one of gzip's blocks, and four a second would make the file a tenth larger.
GZIP_FLUSH_PERIOD = 0.5
_SYNC_PERIOD_S = 2.0
# About an hour of a live run.
_MAX_WAITING_BYTES = 30_000_000
_CLOSE_TIMEOUT_S = 5.0
_TOO_SLOW = "the disk is too slow"


class Journal:
    def __init__(self, file: BinaryIO, *, compress: bool = False) -> None:
        # Why the file is cut short. A record with a hole in it would not replay, so nothing is added after an error.
        self.error: str | None = None
        self._file = file
        self._compress = compress
        self._waiting: deque[bytes] = deque()
        # Two counts, so that each thread writes only its own.
        self._bytes_added = 0
        self._bytes_taken = 0
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._work, name="record", daemon=True)
        self._thread.start()

    def add(self, lines: bytes) -> None:
        """Queues whole lines, each with its line break. It never blocks."""
        self._bytes_added += len(lines)
        if self._bytes_added - self._bytes_taken > _MAX_WAITING_BYTES:
            self.error = self.error or _TOO_SLOW
        if self.error is None:
            self._waiting.append(lines)

    def close(self) -> None:
        self._closing.set()
        self._thread.join(_CLOSE_TIMEOUT_S)
        if self._thread.is_alive():
            self.error = self.error or _TOO_SLOW

    def _work(self) -> None:
        try:
            with self._file:
                if self._compress:
                    with gzip.GzipFile("", "wb", 9, self._file) as packed:
                        self._write_until_closed(packed, GZIP_FLUSH_PERIOD)
                else:
                    self._write_until_closed(self._file, _FLUSH_PERIOD_S)
        except OSError as error:
            self.error = error.strerror or str(error)

    def _write_until_closed(self, file: BinaryIO | gzip.GzipFile, period: float) -> None:
        synced_at = time.monotonic()
        while True:
            is_closing = self._closing.wait(period)
            lines = b"".join([self._waiting.popleft() for _ in range(len(self._waiting))])
            self._bytes_taken += len(lines)
            file.write(lines)
            file.flush()
            if is_closing:
                return
            if time.monotonic() - synced_at > _SYNC_PERIOD_S:
                os.fsync(file.fileno())
                synced_at = time.monotonic()
