"""Simulated time, and the actions that are scheduled in it."""

import heapq
import itertools
import math
from collections.abc import Callable
from typing import NamedTuple

RATE_HZ = 20  # steps a second
STEP_S = 1 / RATE_HZ  # seconds


class _Timer(NamedTuple):
    due_at: float
    order: int  # of two timers that are due together, the older one runs first
    action: Callable[[], object]


class SimClock:
    """Counts the simulator's steps, and runs each scheduled action in the step in which it is due."""

    def __init__(self) -> None:
        self.ticks = 0
        self.now = 0.0
        self._timers: list[_Timer] = []  # a heap
        self._order = itertools.count()

    def after(self, delay: float, action: Callable[[], object]) -> None:
        """Schedules an action. It runs at once if there is no delay, and never if the delay is infinite."""
        if delay <= 0:
            action()
        elif delay < math.inf:
            due_at = round(self.now + delay, 6)
            heapq.heappush(self._timers, _Timer(due_at, next(self._order), action))

    def tick(self) -> None:
        self.ticks += 1
        self.now = self.ticks / RATE_HZ
        while self._timers and self._timers[0].due_at <= self.now:
            heapq.heappop(self._timers).action()
