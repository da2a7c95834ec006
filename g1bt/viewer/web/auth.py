"""What every request must pass before a route sees it: our own name, our own origin, a token and a modest size."""

import asyncio
import hmac
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from urllib.parse import urlsplit

from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import PlainTextResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "frame-ancestors 'none'",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


@dataclass(frozen=True)
class AccessPolicy:
    # The role of each token. A route finds its request's in `request.state.role`.
    roles: Mapping[str, str]
    # The status for a request without one of them.
    unknown: int = 403
    longest_body: int = 16_384
    # Where a proxy in front of the server is reached, such as https://g1.lab.example.
    public_origin: str | None = None


class AuthMiddleware:
    def __init__(self, app: ASGIApp, access: AccessPolicy, goes_by: Callable[[str], bool]) -> None:
        self._app, self._access, self._goes_by = app, access, goes_by

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        # Every body is JSON, whatever `curl -d` or a browser's fetch calls it.
        MutableHeaders(scope=scope)["Content-Type"] = "application/json"
        # A closing server cancels what still waits for a stalled browser, and uvicorn would print that as a crash.
        with suppress(asyncio.CancelledError):
            await (self._refusal(Request(scope)) or self._app)(scope, receive, send_with_headers)

    def _refusal(self, request: Request) -> Response | None:
        access, headers = self._access, request.headers
        host = headers.get("Host", "")
        if not self._is_ours(host):
            return _refused(403, "The page does not go by that name. Use the address that g1bt printed.")
        if headers.get("Origin") not in (None, f"http://{host}", access.public_origin):
            return _refused(403, "Only the page itself may ask.")
        scheme, _, bearer = headers.get("Authorization", "").partition(" ")
        token = bearer.strip() if scheme.lower() == "bearer" else request.query_params.get("token", "")
        roles = [role for known, role in access.roles.items() if hmac.compare_digest(token.encode(), known.encode())]
        if not roles:
            return _refused(access.unknown, "Open the whole address that g1bt printed, with its token.")
        request.state.role = roles[0]
        if "Transfer-Encoding" in headers:
            return _refused(411, "Send the body with its Content-Length.")
        if int(headers.get("Content-Length", 0)) > access.longest_body:
            return _refused(413, f"Send at most {access.longest_body} bytes.")
        return None

    def _is_ours(self, host: str) -> bool:
        try:
            name = urlsplit(f"//{host}").hostname or ""
        except ValueError:
            return False
        return self._goes_by(name) or name == urlsplit(self._access.public_origin or "").hostname


def _refused(status: int, why: str) -> Response:
    return PlainTextResponse(f"{why}\n", status, {"WWW-Authenticate": "Bearer"} if status == 401 else None)
