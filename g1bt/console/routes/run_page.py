"""The live page of one run, and the three routes that it uses. `g1bt run --view` serves the same."""

from types import NoneType
from typing import Any, get_args

from fastapi import APIRouter, Request, Response
from fastapi.responses import HTMLResponse
from pydantic import TypeAdapter

from g1bt.console.dispatcher import Dispatcher
from g1bt.console.errors import NotFound
from g1bt.console.routes.routers import media_reply, require_operator, shared_router
from g1bt.console.routes.running import require_run
from g1bt.records.reader import Record
from g1bt.viewer.web.commands import RunCommand
from g1bt.viewer.web.document import live_document, report
from g1bt.viewer.web.live_updates import UpdateQuery
from g1bt.viewer.web.page_data import PageUpdate
from g1bt.viewer.web.server import read_json_fields

_GUEST_ACTIONS = ("pause", "stop", "answer")


def run_page_routes(dispatcher: Dispatcher) -> APIRouter:
    anyone = shared_router()

    @anyone.get("/runs/{id}/page", **media_reply("text/html"))
    def page(id: str) -> Response:
        """Returns the page that `g1bt run --view` shows. It uses the three routes that follow."""
        is_live = dispatcher.managed_run(id) is not None
        document = live_document() if is_live else report(Record(dispatcher.history.path(id)))
        # The console shows a trial's page in a frame.
        return HTMLResponse(document, headers={"Content-Security-Policy": "frame-ancestors 'self'"})

    @anyone.get("/runs/{id}/news")
    async def news(id: str, request: Request) -> PageUpdate | None:
        """Returns the part of the run that the page lacks, or null until the run begins."""
        run = require_run(dispatcher, id, may_have_ended=True)
        return await run.updates.poll(UpdateQuery.parse(request.query_params), run.pace)

    @anyone.get("/runs/{id}/sound", **media_reply("audio/wav"))
    async def sound(id: str, clip: str = "") -> Response:
        """Returns the sound that the simulated robot is playing."""
        wav = require_run(dispatcher, id).sounds.get(clip)
        if wav is None:
            raise NotFound("this run plays no such sound")
        return Response(wav, media_type="audio/wav")

    @anyone.post("/runs/{id}/order", response_model=NoneType, openapi_extra=_describe_command_body())
    async def order(id: str, request: Request) -> None:
        """Passes a command on to the run, which ignores a malformed one. A guest may pause, stop and answer."""
        command = await read_json_fields(request)
        action = command.get("action")
        if action not in _GUEST_ACTIONS:
            require_operator(request)
        run = require_run(dispatcher, id)
        if action == "stop":
            dispatcher.stop(run)
        else:
            run.forward(command)

    return anyone


def _describe_command_body() -> dict[str, Any]:
    """Returns the OpenAPI description of a RunCommand as a request's body, for a route that reads the body itself."""
    schemas = [TypeAdapter(command_type).json_schema() for command_type in get_args(RunCommand)]
    return {"requestBody": {"required": True, "content": {"application/json": {"schema": {"oneOf": schemas}}}}}
