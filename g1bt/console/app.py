"""The console's page and routes as one app."""

from collections.abc import Callable
from functools import cache
from http import HTTPStatus
from importlib.resources import files

import segno
from fastapi import APIRouter, FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError

from g1bt.common.errors import BadInput
from g1bt.console.dispatcher import Dispatcher
from g1bt.console.errors import ApiError, Unprocessable
from g1bt.console.routes.editing import editing_routes
from g1bt.console.routes.routers import media_reply, operator_router
from g1bt.console.routes.run_page import run_page_routes
from g1bt.console.routes.running import running_routes
from g1bt.console.routes.scheduling import scheduling_routes
from g1bt.console.routes.watching import watching_routes
from g1bt.console.schedules import Schedules
from g1bt.console.schema import ErrorReply, GuestLink, problem_info
from g1bt.viewer.web.document import floor_plan_html, hash_source, linked_script, read_static, shared_styles
from g1bt.viewer.web.server import AsciiJsonResponse, page_app

# Where two rules are equally specific, that of the later style sheet wins.
_SHARED_STYLE_SHEETS = ("base", "layout", "stage", "panels", "diagram")
_ACE_SCRIPTS = ("ace", "mode-yaml", "ext-searchbox")
_QR_MODULE_PX = 6
# Each of these becomes an ErrorReply. RecursionError is what a deeply nested JSON body gives.
_HANDLED_ERRORS = (ApiError, RequestValidationError, BadInput, ValueError, RecursionError, OSError)


def console_app(dispatcher: Dispatcher, schedules: Schedules, guest_link: Callable[[], str]) -> FastAPI:
    """Returns the app. It must be served behind an AuthMiddleware, which gives each request its role."""
    app = page_app(
        _document(),
        title="g1bt",
        version="1",
        openapi_url="/openapi.json",
        exception_handlers=dict.fromkeys(_HANDLED_ERRORS, _error_response),
    )
    routers = (
        *running_routes(dispatcher),
        watching_routes(dispatcher),
        run_page_routes(dispatcher),
        editing_routes(dispatcher),
        scheduling_routes(schedules),
        _console_page_routes(guest_link),
    )
    for router in routers:
        app.include_router(router)
    return app


def _console_page_routes(guest_link: Callable[[], str]) -> APIRouter:
    operator = operator_router()

    @operator.get("/guest")
    def guest() -> GuestLink:
        """Returns the link for guests, and its QR code."""
        link = guest_link()
        return GuestLink(link=link, qr=segno.make(link).svg_data_uri(scale=_QR_MODULE_PX, light="#fff"))

    @operator.get("/editor.js", **media_reply("text/javascript"))
    def editor() -> Response:
        """Returns the script of the text editor."""
        return Response(_editor_script(), media_type="text/javascript")

    return operator


async def _error_response(request: Request, error: Exception) -> Response:
    if isinstance(error, OSError):
        reply = ErrorReply(detail=f"{error.filename}: {error.strerror}", problems=[])
        return AsciiJsonResponse(reply, HTTPStatus.INSUFFICIENT_STORAGE)
    api_error = _as_api_error(error)
    reply = ErrorReply(detail=str(api_error), problems=[problem_info(problem) for problem in api_error.problems])
    return AsciiJsonResponse(reply, api_error.status)


def _as_api_error(error: Exception) -> ApiError:
    if isinstance(error, ApiError):
        return error
    if isinstance(error, RequestValidationError):
        messages = []
        for mistake in error.errors():
            location = ".".join(map(str, mistake["loc"]))
            messages.append(f"{location}: {mistake['msg']}")
        return Unprocessable("; ".join(messages))
    return Unprocessable(str(error))


def _document() -> bytes:
    """Returns the console's page, with its styles and its script in it."""
    style = "\n".join([shared_styles(_SHARED_STYLE_SHEETS), read_static("console/static/console.css")])
    script = linked_script("console/static/main.js")
    # The Ace editor is fetched from the console, and writes inline styles of its own.
    policy = (
        f"default-src 'none'; script-src 'self' {hash_source(script)}; style-src 'unsafe-inline'; img-src data:; "
        "connect-src 'self'; media-src 'self'; frame-src 'self'; base-uri 'none'; form-action 'none'"
    )
    template = read_static("console/static/console.html")
    return template.format(policy=policy, style=style, script=script, floor=floor_plan_html()).encode()


@cache
def _editor_script() -> bytes:
    folder = files("django_static_ace_builds") / "static" / "ace-builds"
    return b";\n".join((folder / f"{name}.js").read_bytes() for name in _ACE_SCRIPTS)
