"""The robot, the missions, the history and the live page of a run."""

import asyncio
import json
from collections.abc import AsyncIterator
from itertools import count
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import FileResponse, HTMLResponse, StreamingResponse

from g1bt.console.dispatcher import Dispatcher
from g1bt.console.errors import NotFound
from g1bt.console.routes.roles import require_operator, routers
from g1bt.console.routes.running import going
from g1bt.records.files import beside
from g1bt.records.reader import Record
from g1bt.records.schema import Entry
from g1bt.viewer.web.document import live_document, report, whole_run
from g1bt.viewer.web.live_updates import order_in
from g1bt.viewer.web.photos import photo_file
from g1bt.viewer.web.server import AsciiJsonResponse

_EVENT_PERIOD = 0.2
_QUIET_PERIODS = 50


def watching_routes(dispatcher: Dispatcher) -> APIRouter:
    anyone, _ = routers()
    history = dispatcher.history

    @anyone.get("/missions")
    def missions() -> list[Entry]:
        """Each with its `name`, the defaults of its `params`, and its `problems`."""
        return [listed.about for listed in dispatcher.catalogue.all().values()]

    @anyone.get("/robot")
    async def robot() -> Entry:
        return dispatcher.robot()

    @anyone.get("/site")
    def site() -> Entry | None:
        """The map that the robot is on."""
        return dispatcher.site_mission().site if dispatcher.catalogue.all() else None

    @anyone.get("/state")
    async def state(request: Request) -> Entry:
        """The robot, the latest run and the queue."""
        latest, queue = dispatcher.latest, [run.as_json() for run in dispatcher.queue]
        run = latest and latest.as_json()
        return {
            "role": request.state.role,
            "robot": dispatcher.robot(),
            "run": run,
            "queue": queue,
            "held": dispatcher.held,
        }

    @anyone.get("/events", response_class=StreamingResponse)
    async def events(request: Request) -> Response:
        """Server-sent events: what /state gives, whenever it changes."""

        async def stream() -> AsyncIterator[str]:
            told = ""
            for period in count(1):
                if (now := json.dumps(await state(request))) != told:
                    yield f"data: {(told := now)}\n\n"
                elif period % _QUIET_PERIODS == 0:
                    yield ":\n\n"  # or a proxy would close the line
                await asyncio.sleep(_EVENT_PERIOD)

        return StreamingResponse(stream(), media_type="text/event-stream")

    @anyone.get("/runs")
    def runs(limit: Annotated[int | None, Query(ge=1)] = None) -> Response:
        """Newest first."""
        return AsciiJsonResponse(dispatcher.runs(limit))

    @anyone.get("/runs/{id}")
    def run(id: str) -> Entry:
        return dispatcher.run(id)

    @anyone.get("/runs/{id}/track")
    def track(id: str) -> Response:
        """All that the page shows of a run that has ended."""
        return AsciiJsonResponse(whole_run(Record(history.path(id))))

    @anyone.get("/runs/{id}/report", response_class=HTMLResponse)
    def report_(id: str) -> Response:
        """One file, as `g1bt export` writes."""
        return HTMLResponse(report(Record(history.path(id))))

    @anyone.get("/runs/{id}/photos/{name}", response_class=FileResponse)
    def photo(id: str, name: str) -> Response:
        """In its full size."""
        if file := photo_file(beside(history.path(id), ".photos"), name):
            return FileResponse(file, media_type="image/jpeg")
        raise NotFound("this run has no such photo")

    @anyone.get("/runs/{id}/page", response_class=HTMLResponse)
    def page(id: str) -> Response:
        """As with `g1bt run --view`. It uses the three routes that follow."""
        document = live_document() if dispatcher.live(id) else report(Record(history.path(id)))
        return HTMLResponse(document, headers={"Content-Security-Policy": "frame-ancestors 'self'"})

    @anyone.get("/runs/{id}/news")
    async def news(id: str, request: Request) -> Response:
        run = going(dispatcher, id, even_ended=True)
        return await run.news.reply(request, run.pace)

    @anyone.get("/runs/{id}/sound", response_class=Response)
    async def sound(id: str, clip: str = "") -> Response:
        if wav := going(dispatcher, id).sounds.get(clip):
            return Response(wav, media_type="audio/wav")
        raise NotFound("this run plays no such sound")

    @anyone.post("/runs/{id}/order")
    async def order(id: str, request: Request) -> None:
        fields = await order_in(request)
        if fields.setdefault("action", None) not in ("pause", "stop", "answer"):
            require_operator(request)
        run = going(dispatcher, id)
        dispatcher.stop(run) if fields["action"] == "stop" else run.order(fields)

    return anyone
