"""Simulated time, and what is due in it."""

import heapq
import itertools
import math
from collections.abc import Callable

RATE = 20
STEP = 1 / RATE


class Clock:
    def __init__(self) -> None:
        self.ticks = 0
        self.now = 0.0
        self._due: list[tuple[float, int, Callable[[], object]]] = []
        self._order = itertools.count()

    def after(self, delay: float, action: Callable[[], object]) -> None:
        """Runs the action at once if there is no delay, and never if the delay is infinite."""
        if delay <= 0:
            action()
        elif delay < math.inf:
            heapq.heappush(self._due, (round(self.now + delay, 6), next(self._order), action))

    def tick(self) -> None:
        self.ticks += 1
        self.now = now = self.ticks / RATE
        due = self._due
        while due and due[0][0] <= now:
            heapq.heappop(due)[2]()
