"""Where a layer's steps have put the robot, so that it can go back there after a guard."""

import math
from typing import Any, NamedTuple

from g1bt.common.geometry import Place, Point, Pose, bearing
from g1bt.navigation.request import NavRequest

_BESIDE_THE_LINE = 0.75
# A guard may back the robot off an obstacle, and the move then goes on.
_BEHIND_THE_START = 1.5


class ReturnPoint(NamedTuple):
    place: Place
    tolerance: float
    heading_tolerance: float
    # Of a move that has set out from here, and can go on from anywhere on it.
    line: tuple[Point, Point] | None = None

    def walk_back(self, blocked_timeout: float) -> NavRequest:
        return NavRequest(self.place, self.tolerance, blocked_timeout, "back", self.heading_tolerance)

    def has(self, pose: Pose) -> bool:
        return self.walk_back(0).still_arrived(pose) or (self.line is not None and on_the_line(self.line, pose))

    def facing(self, yaw: float | None) -> "ReturnPoint":
        return self._replace(place=self.place._replace(yaw=yaw))


def read_station(stored: Any) -> ReturnPoint | None:
    return ReturnPoint(Place(*stored[0]), *stored[1:]) if stored else None


def on_the_line(line: tuple[Point, Point], pose: Pose) -> bool:
    start, end = line
    off, away = bearing(start, pose.point) - bearing(start, end), math.dist(start, pose.point)
    along = away * math.cos(off)
    return abs(away * math.sin(off)) <= _BESIDE_THE_LINE and -_BEHIND_THE_START <= along <= math.dist(*line) + 1
