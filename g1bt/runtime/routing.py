"""Answers the engine's requests for routes."""

import threading
from collections.abc import Callable
from contextlib import suppress
from queue import SimpleQueue

from g1bt.common.geometry import Point
from g1bt.maps.routing.routes import NoRoute, Router
from g1bt.navigation.request import RouteRequest, RouteResult


def find_route(router: Router, wanted: RouteRequest) -> RouteResult:
    try:
        corners = _corners(router, wanted)
    except NoRoute as error:
        return RouteResult(wanted.id, (), str(error))
    return RouteResult(wanted.id, tuple((float(x), float(y)) for x, y in corners))


def _corners(router: Router, wanted: RouteRequest) -> list[Point]:
    if wanted.straight:
        return router.straight(wanted.start, wanted.goal)
    if wanted.shun:
        with suppress(NoRoute):
            return router.route(wanted.start, wanted.goal, (*wanted.avoid, *wanted.shun))
    return router.route(wanted.start, wanted.goal, wanted.avoid)


class BackgroundRouting:
    """Plans on a thread of its own, so that planning never delays a stop."""

    def __init__(self, router: Router, deliver: Callable[[RouteResult], None]) -> None:
        self._router, self._deliver = router, deliver
        self._wanted: SimpleQueue[RouteRequest | None] = SimpleQueue()
        threading.Thread(target=self._work, name="routes", daemon=True).start()

    def ask(self, wanted: RouteRequest) -> None:
        self._wanted.put(wanted)

    def close(self) -> None:
        self._wanted.put(None)

    def _work(self) -> None:
        while (wanted := self._wanted.get()) is not None:
            try:
                self._deliver(find_route(self._router, wanted))
            except Exception as error:  # the walk must end, whatever went wrong
                self._deliver(RouteResult(wanted.id, (), f"the planner crashed: {error!r}"))
