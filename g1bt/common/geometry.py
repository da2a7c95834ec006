"""Plane geometry in the map's frame (REP 103): metres, x forward, y left, yaw counter-clockwise."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from g1bt.common.named_tuples import fast_constructor

Point = tuple[float, float]

# A quaternion from a file is accepted if its length is this near to 1.
QUATERNION_LENGTH_TOLERANCE = 0.05


class Pose(NamedTuple):
    """A position in metres, and a yaw in radians."""

    x: float
    y: float
    yaw: float

    @property
    def point(self) -> Point:
        return self.x, self.y

    def ahead(self, forward: float, left: float = 0.0) -> Point:
        """Returns the map's coordinates of a point that is given in this pose's own frame."""
        cos, sin = math.cos(self.yaw), math.sin(self.yaw)
        return self.x + forward * cos - left * sin, self.y + forward * sin + left * cos


new_pose = fast_constructor(Pose)


class Place(NamedTuple):
    """Somewhere to stand. Without a yaw any heading will do; without a name it was given as numbers."""

    x: float
    y: float
    yaw: float | None = None
    z: float = 0.0
    name: str | None = None

    @property
    def point(self) -> Point:
        return self.x, self.y

    @property
    def pose(self) -> Pose:
        return Pose(self.x, self.y, self.yaw or 0.0)

    def __str__(self) -> str:
        return self.name or format_point(self.point, digits=2)


class Zone(NamedTuple):
    """An area of the map. The robot must stay out of a keep-out zone, and inside a fence."""

    polygon: tuple[Point, ...]
    keep_out: bool = False
    fence: bool = False

    def contains(self, point: Point) -> bool:
        """Returns whether the point is inside: a ray from it along x then crosses an odd number of edges."""
        x, y = point
        inside = False
        for (ax, ay), (bx, by) in edges(self.polygon):
            spans_the_ray = (ay > y) != (by > y)
            if spans_the_ray and x < ax + (y - ay) * (bx - ax) / (by - ay):
                inside = not inside
        return inside

    def distance_to_edge(self, point: Point) -> float:
        return min([distance_to_segment(point, a, b) for a, b in edges(self.polygon)])


def format_fixed(number: float, digits: int) -> str:
    """Returns the number with that many decimals, and never -0.0, which a robot at the origin would often show."""
    return f"{round(number, digits) + 0.0:.{digits}f}"


def format_point(point: Point, digits: int = 1) -> str:
    """Returns the point as text, such as (1.5, -2.0)."""
    x, y = point
    return f"({format_fixed(x, digits)}, {format_fixed(y, digits)})"


def format_heading(yaw: float) -> str:
    """Returns the yaw as text in whole degrees, such as 90°."""
    return f"{format_fixed(math.degrees(yaw), 0)}°"


def edges(polygon: Sequence[Point]) -> list[tuple[Point, Point]]:
    """Returns the polygon's edges, beginning with the one from its last corner to its first."""
    return [(polygon[index - 1], corner) for index, corner in enumerate(polygon)]


def wrap(angle: float) -> float:
    """Returns the same direction, between -π and π."""
    return math.remainder(angle, math.tau)


def bearing(start: Point, end: Point) -> float:
    """Returns the yaw that points from `start` to `end`."""
    start_x, start_y = start
    end_x, end_y = end
    return math.atan2(end_y - start_y, end_x - start_x)


def yaw_of(w: float, x: float, y: float, z: float) -> float:
    """Returns the yaw of a quaternion of any length, sign or tilt."""
    return math.atan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)


def distance_to_segment(point: Point, start: Point, end: Point) -> float:
    """Returns the distance from the point to the nearest point of the segment."""
    x, y = point
    start_x, start_y = start
    end_x, end_y = end
    dx = end_x - start_x
    dy = end_y - start_y
    offset_x = x - start_x
    offset_y = y - start_y
    length_squared = dx * dx + dy * dy
    fraction = (offset_x * dx + offset_y * dy) / length_squared if length_squared else 0.0
    # This runs on every tick, and min() and max() are slower than comparisons.
    if fraction > 1.0:
        fraction = 1.0
    elif not fraction > 0.0:
        fraction = 0.0
    return math.hypot(offset_x - fraction * dx, offset_y - fraction * dy)
