"""The console's page and routes as one app."""

from collections.abc import Callable
from functools import cache
from importlib.resources import files

import segno
from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError

from g1bt.common.errors import BadInput
from g1bt.console.dispatcher import Dispatcher
from g1bt.console.errors import ApiError, Unprocessable
from g1bt.console.routes.editing import editing_routes
from g1bt.console.routes.roles import routers
from g1bt.console.routes.running import running_routes
from g1bt.console.routes.watching import watching_routes
from g1bt.console.schedules import Schedules
from g1bt.records.schema import Entry
from g1bt.viewer.web.document import floor_plan_html, hash_source, linked_script, read_static, shared_styles
from g1bt.viewer.web.server import AsciiJsonResponse, page_app

# Where two rules are equally specific, that of the later style sheet wins.
_SHARED_STYLE_SHEETS = ("base", "layout", "stage", "panels", "diagram")
_ACE_SCRIPTS = ("ace", "mode-yaml", "ext-searchbox")


def console_app(dispatcher: Dispatcher, schedules: Schedules, guest_link: Callable[[], str]) -> FastAPI:
    mistakes = (ApiError, RequestValidationError, BadInput, ValueError, RecursionError, OSError)
    app = page_app(
        _document(),
        title="g1bt",
        version="1",
        openapi_url="/openapi.json",
        exception_handlers=dict.fromkeys(mistakes, _refused),
    )
    _, operator = routers()

    @operator.get("/guest")
    def guest() -> Entry:
        """The link for guests, and its QR code."""
        return {"link": guest_link(), "qr": segno.make(guest_link()).svg_data_uri(scale=6, light="#fff")}

    @operator.get("/editor.js", response_class=Response)
    def editor() -> Response:
        return Response(_editor(), media_type="text/javascript")

    for router in (
        *running_routes(dispatcher),
        watching_routes(dispatcher),
        editing_routes(dispatcher, schedules),
        operator,
    ):
        app.include_router(router)
    return app


async def _refused(request: Request, error: Exception) -> Response:
    if isinstance(error, RequestValidationError):
        error = Unprocessable("; ".join(f"{'.'.join(map(str, one['loc']))}: {one['msg']}" for one in error.errors()))
    elif isinstance(error, OSError):
        return AsciiJsonResponse({"detail": f"{error.filename}: {error.strerror}", "problems": []}, 507)
    refusal = error if isinstance(error, ApiError) else Unprocessable(str(error))
    return AsciiJsonResponse({"detail": str(refusal), "problems": refusal.problems}, refusal.status)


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
def _editor() -> bytes:
    folder = files("django_static_ace_builds") / "static" / "ace-builds"
    return b";\n".join((folder / f"{name}.js").read_bytes() for name in _ACE_SCRIPTS)
