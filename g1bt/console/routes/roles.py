"""Who may use a route. The gate has checked the token already."""

from collections.abc import Callable, Coroutine
from typing import Any

from fastapi import APIRouter, Request, Response
from fastapi.routing import APIRoute

from g1bt.console.errors import Forbidden

OPERATOR, GUEST = "operator", "guest"
PREFIX = "/api/v1"


def require_operator(request: Request) -> None:
    if request.state.role != OPERATOR:
        raise Forbidden("a guest can watch, answer, pause and stop; ask the operator for the rest")


class _OperatorRoute(APIRoute):
    """Refuses before the body is read, so that a guest learns nothing from a mistake in it."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()

        async def handle_for_the_operator(request: Request) -> Response:
            require_operator(request)
            return await handle(request)

        return handle_for_the_operator


def routers() -> tuple[APIRouter, APIRouter]:
    """For anyone with a token, and for the operator."""
    return APIRouter(prefix=PREFIX, tags=["anyone"]), APIRouter(
        prefix=PREFIX, tags=[OPERATOR], route_class=_OperatorRoute
    )
