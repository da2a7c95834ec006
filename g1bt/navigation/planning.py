"""Answers the navigator's requests for routes. This runs outside the engine's tick."""

from contextlib import suppress

from g1bt.common.geometry import Point
from g1bt.maps.routing.routes import NoRoute, Router
from g1bt.navigation.routes import RouteRequest, RouteResult


def find_route(router: Router, request: RouteRequest) -> RouteResult:
    try:
        corners = _corners(router, request)
    except NoRoute as error:
        return RouteResult(request.id, (), str(error))
    return RouteResult(request.id, tuple((float(x), float(y)) for x, y in corners))


def _corners(router: Router, request: RouteRequest) -> list[Point]:
    if request.straight:
        return router.straight(request.start, request.goal)
    if request.soft_avoid:
        with suppress(NoRoute):
            return router.route(request.start, request.goal, (*request.avoid, *request.soft_avoid))
    return router.route(request.start, request.goal, request.avoid)
