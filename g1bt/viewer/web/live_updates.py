"""Hands a growing run to the browsers that ask for what they lack."""

import asyncio
import json
import threading
import time
from collections import deque
from collections.abc import Mapping
from typing import Any

from fastapi import Request
from fastapi.responses import PlainTextResponse, Response

from g1bt.records.schema import Entry, ResultInfo
from g1bt.viewer.web.page_data import PageData
from g1bt.viewer.web.server import AsciiJsonResponse

REFRESH = 0.08
# Encoding holds the interpreter, so a long run goes to a new browser in pieces of about a millisecond.
_FRAMES_AT_ONCE = 400
# A browser that has not asked for this long is not waited for at the end.
_GONE_AFTER = 1.5
_OPEN_FOR = 3.0


class LiveUpdates:
    def __init__(self) -> None:
        self.page_data: PageData | None = None
        self.waiting: deque[Entry] = deque()
        self._lock = threading.Lock()
        self._seen_at = -_OPEN_FOR
        # When each browser that lacks the end last asked.
        self._readers: dict[str, float] = {}

    @property
    def is_open(self) -> bool:
        """Whether some browser shows the page."""
        return time.monotonic() - self._seen_at < _OPEN_FOR

    @property
    def awaited(self) -> bool:
        with self._lock:
            return any(time.monotonic() - asked_at < _GONE_AFTER for asked_at in self._readers.values())

    def catch_up(self) -> None:
        with self._lock:
            for _ in range(len(self.waiting)):
                if self.page_data:
                    self.page_data.take(self.waiting.popleft())

    def finish(self, result: ResultInfo | None) -> None:
        self.catch_up()
        with self._lock:
            if self.page_data:
                self.page_data.finish(result)

    async def reply(self, request: Request, pace: float | None) -> Response:
        """None until the run begins. The waiting is done here because a hidden tab's timers all but stand still."""
        fields = request.query_params
        has = [_count(fields, name) for name in ("edition", "frame", "line", "photo")]
        reader = fields.get("reader", "")
        self._seen_at = time.monotonic()
        if "still_open" in fields:
            await asyncio.sleep(1)
            return AsciiJsonResponse(None)
        if "behind" not in fields:
            await asyncio.sleep(REFRESH)
        self.catch_up()
        with self._lock:
            now = time.monotonic()
            self._readers = {name: at for name, at in self._readers.items() if now - at < _GONE_AFTER} | {reader: now}
            if "done" in fields:
                del self._readers[reader]
                return AsciiJsonResponse(None)
            news = self.page_data and self.page_data.since(has[0], has[1], has[2], has[3], _FRAMES_AT_ONCE)
        return AsciiJsonResponse(news and {**news, "pace": pace})


async def order_in(request: Request) -> dict[str, Any]:
    if not isinstance(fields := json.loads(await request.body()), dict):
        raise ValueError("send a JSON object")
    return {**request.query_params, **fields}


async def mistaken(request: Request, error: Exception) -> Response:
    return PlainTextResponse(f"{error}\n".encode(errors="replace"), 400)


def _count(fields: Mapping[str, Any], name: str) -> int:
    if not 0 <= (count := int(fields.get(name, 0))) < 2**31:
        raise ValueError(f"{name} is out of range")
    return count
