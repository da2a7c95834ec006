"""Checks every request before a route sees it: its host name, its origin, its token and its size."""

import asyncio
import hmac
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from http import HTTPStatus
from typing import Literal
from urllib.parse import urlsplit

from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import PlainTextResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

Role = Literal["operator", "guest"]

# Every response gets these, unless its route has set them.
_SECURITY_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "frame-ancestors 'none'",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


@dataclass(frozen=True)
class AccessPolicy:
    """Which requests a server accepts."""

    roles_by_token: Mapping[str, Role]
    bad_token_status: HTTPStatus = HTTPStatus.FORBIDDEN
    max_body_bytes: int = 16_384
    # Where a proxy in front of the server is reached, such as https://g1.lab.example.
    public_origin: str | None = None


def role_of(request: Request) -> Role:
    """Returns the role of a request that AuthMiddleware has let through."""
    role: Role = request.state.role
    return role


class AuthMiddleware:
    """An ASGI middleware that rejects what the policy does not allow, with a line of plain text.

    Args:
        is_own_host: says whether a host name is one of this server's.
    """

    def __init__(self, app: ASGIApp, policy: AccessPolicy, is_own_host: Callable[[str], bool]) -> None:
        self._app = app
        self._policy = policy
        self._is_own_host = is_own_host

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _SECURITY_HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        # Every body is JSON, whatever `curl -d` or a browser's fetch calls it.
        MutableHeaders(scope=scope)["Content-Type"] = "application/json"
        rejection = self._authorise(Request(scope))
        responder = self._app if rejection is None else rejection
        # A closing server cancels what still waits for a stalled browser, and uvicorn would print that as a crash.
        with suppress(asyncio.CancelledError):
            await responder(scope, receive, send_with_headers)

    def _authorise(self, request: Request) -> Response | None:
        """Notes the request's role for `role_of`. Returns the response that rejects it, or None if it may pass."""
        policy = self._policy
        headers = request.headers
        host = headers.get("Host", "")
        if not self._is_allowed_host(host):
            message = "The page does not go by that name. Use the address that g1bt printed."
            return _rejection(HTTPStatus.FORBIDDEN, message)
        if headers.get("Origin") not in (None, f"http://{host}", policy.public_origin):
            return _rejection(HTTPStatus.FORBIDDEN, "Only the page itself may ask.")

        role = self._role_for(_token_of(request))
        if role is None:
            return _rejection(policy.bad_token_status, "Open the whole address that g1bt printed, with its token.")
        request.state.role = role

        if "Transfer-Encoding" in headers:
            return _rejection(HTTPStatus.LENGTH_REQUIRED, "Send the body with its Content-Length.")
        if int(headers.get("Content-Length", 0)) > policy.max_body_bytes:
            return _rejection(HTTPStatus.REQUEST_ENTITY_TOO_LARGE, f"Send at most {policy.max_body_bytes} bytes.")
        return None

    def _is_allowed_host(self, host_header: str) -> bool:
        try:
            name = urlsplit(f"//{host_header}").hostname or ""
        except ValueError:
            return False
        proxy_name = urlsplit(self._policy.public_origin or "").hostname
        return self._is_own_host(name) or name == proxy_name

    def _role_for(self, token: str) -> Role | None:
        # Every token is compared, each in constant time, so that the time of the reply says nothing of them.
        roles = [
            role
            for known_token, role in self._policy.roles_by_token.items()
            if hmac.compare_digest(token.encode(), known_token.encode())
        ]
        return roles[0] if roles else None


def _token_of(request: Request) -> str:
    """Returns the bearer token, or else the one in the query."""
    scheme, _, credentials = request.headers.get("Authorization", "").partition(" ")
    if scheme.lower() == "bearer":
        return credentials.strip()
    return request.query_params.get("token", "")


def _rejection(status: HTTPStatus, message: str) -> Response:
    headers = {"WWW-Authenticate": "Bearer"} if status == HTTPStatus.UNAUTHORIZED else None
    return PlainTextResponse(f"{message}\n", status.value, headers)
