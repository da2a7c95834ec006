"""The page of a run that is going on. The loop only appends to a queue; a thread of ours does the rest."""

import gc
import threading
import time
from collections.abc import Sequence

from fastapi import Request
from fastapi.responses import Response

from g1bt.engine.engine import Input
from g1bt.records.schema import Entry
from g1bt.runtime.result import Result, as_json
from g1bt.runtime.session import Session
from g1bt.viewer.pace import Pace
from g1bt.viewer.web.controls import RunControls
from g1bt.viewer.web.document import live_document
from g1bt.viewer.web.live_updates import REFRESH, LiveUpdates, mistaken, order_in
from g1bt.viewer.web.page_data import PageData
from g1bt.viewer.web.server import AsciiJsonResponse, PageServer, page_app

_PATIENCE_AT_CLOSE = 5.0


class LivePage:
    """A viewer. It serves from the moment it is made, so that a busy port is known before anything is sent."""

    def __init__(self, host: str, port: int, pace: Pace) -> None:
        self._pace, self.news = pace, LiveUpdates()
        self._controls: RunControls | None = None
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._work, name="page_data", daemon=True)
        app = page_app(live_document(), exception_handlers={ValueError: mistaken, RecursionError: mistaken})
        # Plain routes: FastAPI's own would hold the interpreter for longer, and the run shares it.
        app.add_route("/news", self._news)
        app.add_route("/sound", self._sound)
        app.add_route("/order", self._order, ["POST"])
        self.server = PageServer(host, port, app)
        # The server's code lives to the end. A collection that went through it all would hold up a stop.
        gc.freeze()

    def open(self, session: Session, header: Entry) -> None:
        self._controls = RunControls(session, self._pace)
        self.news.page_data = PageData(header, lambda: session.jobs.photos.folder)
        self._thread.start()

    def __call__(self, entry: Entry, inputs: Sequence[Input]) -> None:
        if "sample" in entry:
            self.news.waiting.append(entry)
        if self._controls:
            self._controls.after_tick(entry)

    def close(self, result: Result | None) -> None:
        """Gives the browsers that are watching a moment to fetch the end."""
        self._closing.set()
        self._thread.join()
        self.news.finish(None if result is None else as_json(result))
        give_up_at = time.monotonic() + _PATIENCE_AT_CLOSE
        while self.news.awaited and time.monotonic() < give_up_at:
            time.sleep(REFRESH / 4)

    def _work(self) -> None:
        while not self._closing.wait(REFRESH * 10):
            self.news.catch_up()

    async def _news(self, request: Request) -> Response:
        return await self.news.reply(request, self._pace.wanted)

    async def _sound(self, request: Request) -> Response:
        wav = self._controls and self._controls.sound(request.query_params.get("clip", ""))
        return Response(wav, media_type="audio/wav") if wav else Response(status_code=404)

    async def _order(self, request: Request) -> Response:
        fields = await order_in(request)
        if self._controls is None or self._closing.is_set():
            raise ValueError("the mission is not running")
        self._controls.order(fields)
        return AsciiJsonResponse(None)
