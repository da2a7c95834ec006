"""The page of a run that is going on, as `g1bt run --view` serves it."""

import gc
import threading
import time
from collections.abc import Sequence
from http import HTTPStatus

from fastapi import Request
from fastapi.responses import PlainTextResponse, Response

from g1bt.engine.engine import Input
from g1bt.records.schema import Header, TickLine
from g1bt.runtime.result import Result, as_json
from g1bt.runtime.session import Session
from g1bt.viewer.pace import Pace
from g1bt.viewer.web.controls import RunControls
from g1bt.viewer.web.document import live_document
from g1bt.viewer.web.live_updates import LiveUpdates, UpdateQuery
from g1bt.viewer.web.page_data import PageData
from g1bt.viewer.web.server import AsciiJsonResponse, PageServer, page_app, read_json_fields

# While no browser polls, the queue of lines is emptied this often.
_PROCESSING_PERIOD_S = 0.8
_CLOSE_TIMEOUT_S = 5.0
_CLOSE_POLL_PERIOD_S = 0.02


class LivePage:
    """A viewer that serves the run's page. The run's loop only appends to a queue, and other threads do the rest.

    It serves from the moment it is made, so that a busy port is known before anything is sent to the robot.
    """

    def __init__(self, host: str, port: int, pace: Pace) -> None:
        self.updates = LiveUpdates()
        self._pace = pace
        self._controls: RunControls | None = None
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._process_lines, name="page_data", daemon=True)

        # RecursionError is what a deeply nested JSON body gives.
        app = page_app(live_document(), exception_handlers={ValueError: _bad_request, RecursionError: _bad_request})
        # Plain routes: FastAPI's own would hold the interpreter for longer, and the run shares it.
        app.add_route("/news", self._get_update)
        app.add_route("/sound", self._get_sound)
        app.add_route("/order", self._post_command, ["POST"])
        self.server = PageServer(host, port, app)
        # The server's code lives to the end. A collection that went through it all would hold up a stop.
        gc.freeze()

    def open(self, session: Session, header: Header) -> None:
        self._controls = RunControls(session, self._pace)
        self.updates.start(PageData(header, lambda: session.jobs.photos.folder))
        self._thread.start()

    def __call__(self, line: TickLine, inputs: Sequence[Input]) -> None:
        if "sample" in line:
            self.updates.enqueue(line)
        if self._controls is not None:
            self._controls.after_tick(line)

    def close(self, result: Result | None) -> None:
        """Gives the browsers that are watching a moment to fetch the end."""
        self._closing.set()
        self._thread.join()
        self.updates.finish(None if result is None else as_json(result))
        deadline = time.monotonic() + _CLOSE_TIMEOUT_S
        while self.updates.has_unfinished_readers and time.monotonic() < deadline:
            time.sleep(_CLOSE_POLL_PERIOD_S)

    def _process_lines(self) -> None:
        while not self._closing.wait(_PROCESSING_PERIOD_S):
            self.updates.process_pending()

    async def _get_update(self, request: Request) -> Response:
        """Replies with a PageUpdate, or null."""
        query = UpdateQuery.parse(request.query_params)
        return AsciiJsonResponse(await self.updates.poll(query, self._pace.wanted))

    async def _get_sound(self, request: Request) -> Response:
        clip = request.query_params.get("clip", "")
        wav = None if self._controls is None else self._controls.wav_of(clip)
        if wav is None:
            return Response(status_code=HTTPStatus.NOT_FOUND)
        return Response(wav, media_type="audio/wav")

    async def _post_command(self, request: Request) -> Response:
        """Takes a RunCommand, and replies with null."""
        fields = await read_json_fields(request)
        if self._controls is None or self._closing.is_set():
            raise ValueError("the mission is not running")
        self._controls.execute(fields)
        return AsciiJsonResponse(None)


async def _bad_request(request: Request, error: Exception) -> Response:
    return PlainTextResponse(f"{error}\n".encode(errors="replace"), HTTPStatus.BAD_REQUEST)
