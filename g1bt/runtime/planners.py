"""Where routes are planned: at once for a simulated robot, and on a thread for a real one."""

import threading
from collections.abc import Callable
from queue import SimpleQueue

from g1bt.maps.routing.routes import Router
from g1bt.navigation.planning import find_route
from g1bt.navigation.routes import RouteRequest, RouteResult


class InlinePlanner:
    """Plans while simulated time stands still, which keeps a simulated run the same every time."""

    def __init__(self, router: Router, deliver: Callable[[RouteResult], None]) -> None:
        self._router = router
        self._deliver = deliver

    def plan(self, request: RouteRequest) -> None:
        self._deliver(find_route(self._router, request))

    def close(self) -> None:
        """There is nothing to release."""


class ThreadedPlanner(InlinePlanner):
    """Plans on a thread of its own, so that planning never delays a stop."""

    def __init__(self, router: Router, deliver: Callable[[RouteResult], None]) -> None:
        super().__init__(router, deliver)
        self._requests: SimpleQueue[RouteRequest | None] = SimpleQueue()
        threading.Thread(target=self._work, name="routes", daemon=True).start()

    def plan(self, request: RouteRequest) -> None:
        self._requests.put(request)

    def close(self) -> None:
        self._requests.put(None)

    def _work(self) -> None:
        while (request := self._requests.get()) is not None:
            try:
                super().plan(request)
            except Exception as error:  # the walk must end, whatever went wrong
                self._deliver(RouteResult(request.id, (), f"the planner crashed: {error!r}"))
