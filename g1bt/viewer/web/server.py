"""Serves a FastAPI app with uvicorn, from a thread of its own, which no run ever waits for."""

import asyncio
import errno
import ipaddress
import json
import secrets
import socket
import sys
import threading
from concurrent.futures import Future
from typing import Any

import uvicorn
from fastapi import FastAPI, Request
from fastapi.responses import HTMLResponse, JSONResponse

from g1bt.common.errors import BadInput
from g1bt.syntax.wording import quote
from g1bt.viewer.web.auth import AccessPolicy, AuthMiddleware

_TOKEN_BYTES = 16
_SHUTDOWN_TIMEOUT_S = 0.5
_THREAD_JOIN_TIMEOUT_S = 2.0


class AsciiJsonResponse(JSONResponse):
    """JSON that is written in ASCII, because a text from the robot or a browser may hold half a surrogate pair."""

    def render(self, content: Any) -> bytes:
        try:
            return _encode_json(content)
        except ValueError:  # an edited record may hold NaN or an infinity, which JSON lacks
            with_nulls = json.loads(json.dumps(content), parse_constant=lambda _: None)
            return _encode_json(with_nulls)


def _encode_json(content: object) -> bytes:
    return json.dumps(content, separators=(",", ":"), allow_nan=False).encode()


async def read_json_fields(request: Request) -> dict[str, object]:
    """Returns the query's fields with those of the JSON body laid over them. Raises ValueError for any other body."""
    body = json.loads(await request.body())
    if not isinstance(body, dict):
        raise ValueError("send a JSON object")
    return {**request.query_params, **body}


def new_token() -> str:
    return secrets.token_urlsafe(_TOKEN_BYTES)


def page_app(document: bytes, **options: Any) -> FastAPI:
    """Returns an app that serves the document at `/`. The options are FastAPI's."""
    # FastAPI's own pages are off, because they load their scripts from the internet.
    options = {"openapi_url": None, "docs_url": None, "redoc_url": None, "redirect_slashes": False, **options}
    app = FastAPI(default_response_class=AsciiJsonResponse, **options)

    @app.get("/", response_class=HTMLResponse)
    async def page() -> HTMLResponse:
        """The page."""
        return HTMLResponse(document)

    return app


class PageServer:
    """An HTTP server that serves from the moment it is made until `close`. Raises BadInput if it cannot listen.

    Args:
        port: 0 for any that is free.
        policy: without one, the server accepts one new token, which is the operator's.
    """

    def __init__(self, host: str, port: int, app: FastAPI, policy: AccessPolicy | None = None) -> None:
        self._host = host.lower()
        self._policy = policy or AccessPolicy({new_token(): "operator"})
        self.token = next(iter(self._policy.roles_by_token))

        self._socket = _open_listening_socket(host, port)
        self.server_address = self._socket.getsockname()
        bound_ip, self._port, *_ = self.server_address
        self._bound_ip = ipaddress.ip_address(bound_ip)

        self._uvicorn = _new_uvicorn(AuthMiddleware(app, self._policy, self._is_own_host))
        self._closing = asyncio.Event()
        self._event_loop: Future[asyncio.AbstractEventLoop] = Future()
        self._thread = threading.Thread(target=asyncio.run, args=(self._serve(),), name="page", daemon=True)
        self._thread.start()

    @property
    def address(self) -> str:
        """The page's URL, with the token."""
        return f"{self.origin()}/?token={self.token}"

    def origin(self, preferred_host: str | None = None) -> str:
        """Returns the scheme, host and port at which the server is reached.

        Args:
            preferred_host: for a server that listens on every address. Without it, this computer's name is used.
        """
        if self._policy.public_origin:
            return self._policy.public_origin
        host = self._host
        if self._bound_ip.is_unspecified:
            host = preferred_host or socket.gethostname()
        if _is_ipv6(host):
            host = f"[{host}]"
        return f"http://{host}:{self._port}"

    def close(self) -> None:
        if self._thread.is_alive():
            self._event_loop.result().call_soon_threadsafe(self._closing.set)
            self._thread.join(_THREAD_JOIN_TIMEOUT_S)

    def _is_own_host(self, name: str) -> bool:
        """Guards against DNS rebinding: another site can point a name of its own at this computer, but no number."""
        is_local_only = self._bound_ip.is_loopback
        try:
            address = ipaddress.ip_address(name)
        except ValueError:
            if name in ("localhost", self._host):
                return True
            return not is_local_only and name.removesuffix(".local") == socket.gethostname().lower()
        return address.is_loopback or not is_local_only

    async def _serve(self) -> None:
        self._event_loop.set_result(asyncio.get_running_loop())
        with self._socket:
            serving = asyncio.create_task(self._uvicorn.serve([self._socket]))
            await self._closing.wait()
            self._uvicorn.should_exit = True
            # uvicorn would wait for ever for a browser that has stopped reading.
            await asyncio.wait([serving], timeout=_SHUTDOWN_TIMEOUT_S)


def _new_uvicorn(app: AuthMiddleware) -> uvicorn.Server:
    config = uvicorn.Config(
        app,
        interface="asgi3",
        lifespan="off",
        ws="none",
        proxy_headers=False,
        server_header=False,
        # No log of requests: the terminal is the run's, and an address has the token in it.
        log_config=None,
        log_level="error",
        access_log=False,
    )
    config.load()
    return uvicorn.Server(config)


def _is_ipv6(host: str) -> bool:
    return ":" in host


def _open_listening_socket(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if _is_ipv6(host) else socket.AF_INET
    # asyncio turns Nagle's delay off only where the protocol is named.
    listener = socket.socket(family, socket.SOCK_STREAM, socket.IPPROTO_TCP)
    try:
        # On Windows this would let two servers have one port.
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, sys.platform != "win32")
        listener.bind((host, port))
        listener.listen()
    except (OSError, TypeError) as error:  # TypeError: a name that cannot be encoded
        listener.close()
        raise BadInput(_explain_bind_error(host, port, error)) from None
    return listener


def _explain_bind_error(host: str, port: int, error: Exception) -> str:
    error_number = getattr(error, "errno", None)
    if error_number in (errno.EADDRINUSE, errno.EACCES):
        cause = "in use" if error_number == errno.EADDRINUSE else "not ours to use"
        return f"port {port} is {cause}; give another for the page, or 0 to get one that is free"
    return f"cannot serve the page on {quote(host)}; give an address of this computer, or 0.0.0.0 for all of them"
