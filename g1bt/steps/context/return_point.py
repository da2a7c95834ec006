"""Where a tree's steps have put the robot, so that it can go back there after a guard has walked it away."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from g1bt.common.geometry import Place, Point, Pose, bearing
from g1bt.navigation.request import NavRequest

# How far from a move's line the robot may be for the move to go on. A guard may have backed it off an obstacle.
_BESIDE_THE_LINE_M = 0.75
_BEFORE_THE_START_M = 1.5
_BEYOND_THE_END_M = 1.0


class ReturnPoint(NamedTuple):
    """Checkpoints store it as a list, so a field may be added only last."""

    place: Place
    tolerance: float
    heading_tolerance: float
    # The line of a `move` that has set out from here. The move can go on from anywhere on it.
    line: tuple[Point, Point] | None = None

    def request(self, blocked_timeout: float) -> NavRequest:
        """Returns the request that walks back to it."""
        return NavRequest(self.place, self.tolerance, blocked_timeout, "back", self.heading_tolerance)

    def is_reached(self, pose: Pose) -> bool:
        if self.line is not None and is_on_line(self.line, pose):
            return True
        return self.request(blocked_timeout=0).is_at_target(pose)

    def facing(self, yaw: float | None) -> "ReturnPoint":
        return self._replace(place=self.place._replace(yaw=yaw))


def read_return_point(stored: Sequence[Any] | None) -> ReturnPoint | None:
    """Reads one from a checkpoint. Values that a later release has added are ignored."""
    if not stored:
        return None
    place, *others = stored[: len(ReturnPoint._fields)]
    return ReturnPoint(Place(*place[: len(Place._fields)]), *others)


def is_on_line(line: tuple[Point, Point], pose: Pose) -> bool:
    """Whether a move along that line can go on from this pose."""
    start, end = line
    angle = bearing(start, pose.point) - bearing(start, end)
    distance = math.dist(start, pose.point)
    along = distance * math.cos(angle)
    beside = abs(distance * math.sin(angle))
    return beside <= _BESIDE_THE_LINE_M and -_BEFORE_THE_START_M <= along <= math.dist(start, end) + _BEYOND_THE_END_M
