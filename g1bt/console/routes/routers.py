"""What every route of the API shares: who may use it, and how its reply is written and described."""

import inspect
from collections.abc import Callable, Coroutine
from functools import wraps
from http import HTTPStatus
from typing import Any

from fastapi import APIRouter, Request, Response
from fastapi.routing import APIRoute

from g1bt.console.errors import Forbidden
from g1bt.console.schema import ErrorReply
from g1bt.viewer.web.auth import role_of
from g1bt.viewer.web.server import AsciiJsonResponse

_PREFIX = "/api/v1"
_ERROR_RESPONSES: dict[int | str, dict[str, Any]] = {
    "default": {
        "model": ErrorReply,
        "description": "A refusal. One for the request's token, host, origin or size is plain text instead.",
    }
}


def shared_router() -> APIRouter:
    """Returns a router for routes that anyone with a token may use."""
    return APIRouter(prefix=_PREFIX, tags=["anyone"], route_class=_UnvalidatedRoute, responses=_ERROR_RESPONSES)


def operator_router() -> APIRouter:
    """Returns a router for routes that only the operator may use."""
    return APIRouter(prefix=_PREFIX, tags=["operator"], route_class=_OperatorRoute, responses=_ERROR_RESPONSES)


def require_operator(request: Request) -> None:
    if role_of(request) != "operator":
        raise Forbidden("a guest can watch, answer, pause and stop; ask the operator for the rest")


def media_reply(media_type: str) -> dict[str, Any]:
    """Returns the options of a route that replies with that media type, and not with JSON."""
    return {"response_class": Response, "responses": {HTTPStatus.OK.value: {"content": {media_type: {}}}}}


class _UnvalidatedRoute(APIRoute):
    """A route whose return type describes its reply in /openapi.json, and whose reply is sent exactly as it is.

    FastAPI would also pass the reply through that type. That would drop the keys of a later release's record, turn ints
    into floats, and fail on a record that has been edited. mypy checks the replies instead.
    """

    def __init__(self, path: str, endpoint: Callable[..., Any], **options: Any) -> None:
        status_code = options.get("status_code") or HTTPStatus.OK
        super().__init__(path, _returning_response(endpoint, status_code), **options)


class _OperatorRoute(_UnvalidatedRoute):
    """A route that refuses a guest before the body is read, so that a guest learns nothing from a mistake in it."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()

        async def handle_for_the_operator(request: Request) -> Response:
            require_operator(request)
            return await handle(request)

        return handle_for_the_operator


def _returning_response(endpoint: Callable[..., Any], status_code: int) -> Callable[..., Any]:
    """Returns the endpoint with the same signature, but with its result made a Response, which FastAPI leaves alone."""

    def as_response(result: object) -> Response:
        return result if isinstance(result, Response) else AsciiJsonResponse(result, status_code)

    # FastAPI runs a coroutine in the event loop, and any other function in a thread.
    @wraps(endpoint)
    async def call_coroutine(**arguments: Any) -> Response:
        return as_response(await endpoint(**arguments))

    @wraps(endpoint)
    def call_function(**arguments: Any) -> Response:
        return as_response(endpoint(**arguments))

    return call_coroutine if inspect.iscoroutinefunction(endpoint) else call_function
