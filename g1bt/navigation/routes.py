"""Routes. Planning takes time, so the navigator asks for a route, and the result comes back as an input."""

import math
from typing import NamedTuple

from g1bt.common.geometry import Point, Pose

# The corners of a route, up to and including its target.
Route = tuple[Point, ...]

_AT_CORNER_M = 0.15


class RouteRequest(NamedTuple):
    id: int
    start: Point
    goal: Point
    avoid: tuple[Point, ...]  # where this walk has been blocked
    soft_avoid: tuple[Point, ...] = ()  # where earlier walks were blocked; avoided too, if there is another way
    straight: bool = False  # only the straight line will do


class RouteResult(NamedTuple):
    id: int
    corners: Route
    failure: str = ""  # why there is no route


def corners_ahead(corners: Route, pose: Pose) -> Route:
    """Returns the route without the corners at which the robot stands already. The target always stays."""
    while len(corners) > 1 and math.dist(pose.point, corners[0]) < _AT_CORNER_M:
        corners = corners[1:]
    return corners
