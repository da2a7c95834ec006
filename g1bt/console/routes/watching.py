"""The routes that report on the robot, the missions and the runs."""

import asyncio
import json
from collections.abc import AsyncIterator, Callable
from itertools import count
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import FileResponse, HTMLResponse, StreamingResponse

from g1bt.console.dispatcher import Dispatcher
from g1bt.console.errors import NotFound
from g1bt.console.routes.routers import media_reply, shared_router
from g1bt.console.schema import ConsoleState, MissionInfo, RobotInfo, RunInfo
from g1bt.records.files import beside
from g1bt.records.reader import Record
from g1bt.viewer.pictures.site_picture import SitePicture
from g1bt.viewer.web.auth import Role, role_of
from g1bt.viewer.web.document import report, whole_run
from g1bt.viewer.web.page_data import PageUpdate
from g1bt.viewer.web.photos import photo_file

_EVENT_PERIOD_S = 0.2
_PERIODS_PER_KEEP_ALIVE = 50


def watching_routes(dispatcher: Dispatcher) -> APIRouter:
    anyone = shared_router()
    history = dispatcher.history

    @anyone.get("/missions")
    def missions() -> list[MissionInfo]:
        """Returns each mission with its `name`, the defaults of its `params`, and its `problems`."""
        return [mission.info for mission in dispatcher.catalogue.all().values()]

    @anyone.get("/robot")
    async def robot() -> RobotInfo:
        """Returns where the robot is, and whether it is ready."""
        return dispatcher.robot_info()

    @anyone.get("/site")
    def site() -> SitePicture | None:
        """Returns the map that the robot is on."""
        return dispatcher.site_mission().site if dispatcher.catalogue.all() else None

    @anyone.get("/state")
    async def state(request: Request) -> ConsoleState:
        """Returns the robot, the latest run and the queue."""
        return _console_state(dispatcher, role_of(request))

    @anyone.get("/events", **media_reply("text/event-stream"))
    async def events(request: Request) -> Response:
        """Sends what /state gives as a server-sent event, whenever it changes."""
        stream = _changes_as_events(lambda: _console_state(dispatcher, role_of(request)))
        return StreamingResponse(stream, media_type="text/event-stream")

    @anyone.get("/runs")
    def runs(limit: Annotated[int | None, Query(ge=1)] = None) -> list[RunInfo]:
        """Returns the runs, newest first."""
        return dispatcher.list_runs(limit)

    @anyone.get("/runs/{id}")
    def run(id: str) -> RunInfo:
        """Returns one run, past or present."""
        return dispatcher.run_info(id)

    @anyone.get("/runs/{id}/track")
    def track(id: str) -> PageUpdate:
        """Returns all that the page shows of a run that has ended."""
        return whole_run(Record(history.path(id)))

    @anyone.get("/runs/{id}/report", **media_reply("text/html"))
    def report_(id: str) -> Response:
        """Returns the run's report as one file, as `g1bt export` writes it."""
        return HTMLResponse(report(Record(history.path(id))))

    @anyone.get("/runs/{id}/photos/{name}", **media_reply("image/jpeg"))
    def photo(id: str, name: str) -> Response:
        """Returns a photo in its full size."""
        file = photo_file(beside(history.path(id), ".photos"), name)
        if file is None:
            raise NotFound("this run has no such photo")
        return FileResponse(file, media_type="image/jpeg")

    return anyone


def _console_state(dispatcher: Dispatcher, role: Role) -> ConsoleState:
    latest = dispatcher.latest
    queue = [run.info() for run in dispatcher.queue]
    latest_info = None if latest is None else latest.info()
    return ConsoleState(
        role=role, robot=dispatcher.robot_info(), run=latest_info, queue=queue, held=dispatcher.hold_reason
    )


async def _changes_as_events(read_state: Callable[[], ConsoleState]) -> AsyncIterator[str]:
    """Yields a server-sent event for the first state and for each change, without end."""
    last_sent = ""
    for period in count(1):
        state_json = json.dumps(read_state())
        if state_json != last_sent:
            last_sent = state_json
            yield f"data: {state_json}\n\n"
        elif period % _PERIODS_PER_KEEP_ALIVE == 0:
            yield ":\n\n"  # a comment, without which a proxy would close the connection
        await asyncio.sleep(_EVENT_PERIOD_S)
