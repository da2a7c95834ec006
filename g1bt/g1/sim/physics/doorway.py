"""A narrow place at which the robot's own controller hesitates."""

import math

from g1bt.common.geometry import Point
from g1bt.g1.sim.clock import STEP

_REACH = 0.4
_CLEAR = 0.8


class Doorway:
    def __init__(self, point: Point, stall: float) -> None:
        self._point, self._stall = point, stall
        self._stalled = 0.0

    def holds_back(self, x: float, y: float) -> bool:
        """Asked on each step on which the robot would walk on. Each passage stalls once."""
        away = math.dist((x, y), self._point)
        if away > _CLEAR:
            self._stalled = 0.0
        elif away < _REACH and self._stalled < self._stall:
            self._stalled += STEP
            return True
        return False
