"""A narrow place at which the robot's own controller hesitates."""

import math

from g1bt.common.geometry import Point
from g1bt.g1.sim.clock import STEP_S

_STALL_RADIUS_M = 0.4
_RESET_RADIUS_M = 0.8


class Doorway:
    """Stalls the robot once in each passage."""

    def __init__(self, position: Point, stall_time: float) -> None:
        self._position = position
        self._stall_time = stall_time
        self._stalled_for = 0.0

    def stalls(self, x: float, y: float) -> bool:
        """Returns whether a robot at (x, y) is held up. Call it once in each step in which the robot would walk on."""
        distance = math.dist((x, y), self._position)
        if distance > _RESET_RADIUS_M:
            self._stalled_for = 0.0
        elif distance < _STALL_RADIUS_M and self._stalled_for < self._stall_time:
            self._stalled_for += STEP_S
            return True
        return False
