"""Hands a growing run to the browsers that poll for it. static/connection.js is the other end."""

import asyncio
import math
import threading
import time
from collections import deque
from collections.abc import Mapping
from typing import NamedTuple

from g1bt.records.schema import ResultInfo, TickLine
from g1bt.viewer.web.page_data import PageData, PageUpdate

# A poll is answered after this long, which sets the rate at which a page is redrawn.
UPDATE_PERIOD_S = 0.08

_KEEP_ALIVE_PERIOD_S = 1.0
# Encoding holds the interpreter, so a long run goes to a new browser in pieces of about a millisecond.
_MAX_FRAMES_PER_UPDATE = 400
# A browser that has not polled for this long is not waited for at the end.
_READER_TIMEOUT_S = 1.5
# The page counts as open for this long after any poll.
_PAGE_OPEN_TIMEOUT_S = 3.0
_COUNT_LIMIT = 2**31


class UpdateQuery(NamedTuple):
    """One poll of a browser. The first four fields say what it has, as `PageData.since` takes them."""

    edition: int
    frame: int
    line: int
    photo: int
    reader: str  # an id that the browser has chosen
    behind: bool  # it wants the reply at once
    done: bool  # it has the run's end
    still_open: bool  # it wants nothing, and only says that the page is still open

    @classmethod
    def parse(cls, fields: Mapping[str, str]) -> "UpdateQuery":
        """Returns the poll for a URL's query. Raises ValueError."""
        return cls(
            edition=_parse_count(fields, "edition"),
            frame=_parse_count(fields, "frame"),
            line=_parse_count(fields, "line"),
            photo=_parse_count(fields, "photo"),
            reader=fields.get("reader", ""),
            behind="behind" in fields,
            done="done" in fields,
            still_open="still_open" in fields,
        )


class LiveUpdates:
    """Collects the lines of one run, and answers the polls for them. Any thread may use it."""

    def __init__(self) -> None:
        self._page_data: PageData | None = None
        self._pending_lines: deque[TickLine] = deque()
        self._lock = threading.Lock()
        self._last_poll_at = -math.inf
        # For each browser that lacks the run's end, the time of its last poll.
        self._polled_at_by_reader: dict[str, float] = {}

    @property
    def is_open(self) -> bool:
        """Whether some browser shows the page."""
        return time.monotonic() - self._last_poll_at < _PAGE_OPEN_TIMEOUT_S

    @property
    def has_unfinished_readers(self) -> bool:
        """Whether some browser still polls, and lacks the run's end."""
        with self._lock:
            return bool(self._active_readers(time.monotonic()))

    def start(self, page_data: PageData) -> None:
        """Called when the run begins, with what is to hold its lines."""
        self._page_data = page_data

    def enqueue(self, line: TickLine) -> None:
        """Adds a line. It takes no lock and does no work, so the run's loop may call it."""
        self._pending_lines.append(line)

    def process_pending(self) -> None:
        """Turns the lines that have been enqueued into the page's data."""
        with self._lock:
            if self._page_data is None:
                return
            # Only as many as are there now, since a fast run may add lines faster than this takes them.
            for _ in range(len(self._pending_lines)):
                self._page_data.take(self._pending_lines.popleft())

    def finish(self, result: ResultInfo | None) -> None:
        """Adds the run's end. `result` is None for a run that was cut off."""
        self.process_pending()
        with self._lock:
            if self._page_data is not None:
                self._page_data.finish(result)

    async def poll(self, query: UpdateQuery, pace: float | None) -> PageUpdate | None:
        """Returns what the browser lacks. Returns None before the run begins, and to a browser that wants nothing.

        The wait between two polls is made here, because the timers of a hidden tab all but stand still.
        """
        self._last_poll_at = time.monotonic()
        if query.still_open:
            await asyncio.sleep(_KEEP_ALIVE_PERIOD_S)
            return None
        if not query.behind:
            await asyncio.sleep(UPDATE_PERIOD_S)

        self.process_pending()
        with self._lock:
            now = time.monotonic()
            self._polled_at_by_reader = self._active_readers(now)
            if query.done:
                self._polled_at_by_reader.pop(query.reader, None)
                return None
            self._polled_at_by_reader[query.reader] = now
            if self._page_data is None:
                return None
            update = self._page_data.since(query.edition, query.frame, query.line, query.photo, _MAX_FRAMES_PER_UPDATE)
        update["pace"] = pace
        return update

    def _active_readers(self, now: float) -> dict[str, float]:
        return {
            reader: polled_at
            for reader, polled_at in self._polled_at_by_reader.items()
            if now - polled_at < _READER_TIMEOUT_S
        }


def _parse_count(fields: Mapping[str, str], name: str) -> int:
    count = int(fields.get(name, 0))
    if not 0 <= count < _COUNT_LIMIT:
        raise ValueError(f"{name} is out of range")
    return count
