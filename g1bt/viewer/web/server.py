"""Serves a FastAPI app with uvicorn, from a thread of its own, which no run ever waits for."""

import asyncio
import errno
import ipaddress
import json
import secrets
import socket
import sys
import threading
from collections.abc import Coroutine
from concurrent.futures import Future
from typing import Any, TypeVar

import uvicorn
from fastapi import FastAPI
from fastapi.responses import HTMLResponse, JSONResponse

from g1bt.common.errors import BadInput
from g1bt.syntax.wording import quote
from g1bt.viewer.web.auth import AccessPolicy, AuthMiddleware

T = TypeVar("T")

_PATIENCE_AT_CLOSE = 0.5


class AsciiJsonResponse(JSONResponse):
    """In ASCII, because a text from the robot or a browser may hold half a surrogate pair."""

    def render(self, content: Any) -> bytes:
        return json.dumps(content, separators=(",", ":")).encode()


def new_token() -> str:
    return secrets.token_urlsafe(16)


def page_app(document: bytes, **options: Any) -> FastAPI:
    """An app with the document at `/`. FastAPI's own pages are off: they load their scripts from the internet."""
    options = {"openapi_url": None, "docs_url": None, "redoc_url": None, "redirect_slashes": False, **options}
    app = FastAPI(default_response_class=AsciiJsonResponse, **options)

    @app.get("/", response_class=HTMLResponse)
    async def page() -> HTMLResponse:
        """The page."""
        return HTMLResponse(document)

    return app


class PageServer:
    def __init__(self, host: str, port: int, app: FastAPI, access: AccessPolicy | None = None) -> None:
        """Serves from now until `close`. Port 0 is any that is free. Without `access` there is one new token."""
        self._host, self._access = host.lower(), access or AccessPolicy({new_token(): "operator"})
        self.token = next(iter(self._access.roles))
        self._socket = _listening(host, port)
        self.server_address = self._socket.getsockname()
        self._bound = ipaddress.ip_address(self.server_address[0])
        # No log of requests: the terminal is the run's, and an address has the token in it.
        quiet: dict[str, Any] = {"log_config": None, "log_level": "error", "access_log": False, "server_header": False}
        gate = AuthMiddleware(app, self._access, self.goes_by)
        config = uvicorn.Config(gate, lifespan="off", ws="none", proxy_headers=False, interface="asgi3", **quiet)
        config.load()
        self._uvicorn, self._closing = uvicorn.Server(config), asyncio.Event()
        self._loop: Future[asyncio.AbstractEventLoop] = Future()
        self._thread = threading.Thread(target=asyncio.run, args=(self._serve(),), name="page", daemon=True)
        self._thread.start()

    @property
    def address(self) -> str:
        return f"{self.origin()}/?token={self.token}"

    def origin(self, everywhere: str | None = None) -> str:
        """A server that listens on every address goes by `everywhere`, or else by this computer's name."""
        host = everywhere or socket.gethostname() if self._bound.is_unspecified else self._host
        return self._access.public_origin or f"http://{f'[{host}]' if ':' in host else host}:{self.server_address[1]}"

    def call(self, work: Coroutine[Any, Any, T]) -> T:
        """Does the work in the server's thread, where the routes run, and waits for it."""
        return asyncio.run_coroutine_threadsafe(work, self._loop.result()).result()

    def close(self) -> None:
        if self._thread.is_alive():
            self._loop.result().call_soon_threadsafe(self._closing.set)
            self._thread.join(4 * _PATIENCE_AT_CLOSE)

    def goes_by(self, name: str) -> bool:
        """Another site can point a name of its own at this computer, but never a number."""
        try:
            return ipaddress.ip_address(name).is_loopback or not self._bound.is_loopback
        except ValueError:
            own = () if self._bound.is_loopback else (socket.gethostname().lower(),)
            return name in ("localhost", self._host) or name.removesuffix(".local") in own

    async def _serve(self) -> None:
        self._loop.set_result(asyncio.get_running_loop())
        with self._socket:
            serving = asyncio.create_task(self._uvicorn.serve([self._socket]))
            await self._closing.wait()
            self._uvicorn.should_exit = True
            # uvicorn would wait for ever for a browser that has stopped reading.
            await asyncio.wait([serving], timeout=_PATIENCE_AT_CLOSE)


def _listening(host: str, port: int) -> socket.socket:
    # asyncio turns Nagle's delay off only where the protocol is named.
    listener = socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET, socket.SOCK_STREAM, socket.IPPROTO_TCP)
    try:
        # On Windows this would let two servers have one port.
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, sys.platform != "win32")
        listener.bind((host, port))
        listener.listen()
    except (OSError, TypeError) as error:  # TypeError: a name that cannot be encoded
        listener.close()
        raise BadInput(_cannot_bind(host, port, error)) from None
    return listener


def _cannot_bind(host: str, port: int, error: Exception) -> str:
    if getattr(error, "errno", None) in (errno.EADDRINUSE, errno.EACCES):
        cause = "in use" if getattr(error, "errno", None) == errno.EADDRINUSE else "not ours to use"
        return f"port {port} is {cause}; give another for the page, or 0 to get one that is free"
    return f"cannot serve the page on {quote(host)}; give an address of this computer, or 0.0.0.0 for all of them"
