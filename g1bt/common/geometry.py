"""Plane geometry in the map's frame (REP 103): metres, x forward, y left, yaw counter-clockwise."""

import math
from collections.abc import Sequence
from typing import NamedTuple

Point = tuple[float, float]


class Pose(NamedTuple):
    x: float
    y: float
    yaw: float

    @property
    def point(self) -> Point:
        return self.x, self.y

    def ahead(self, forward: float, left: float = 0.0) -> Point:
        cos, sin = math.cos(self.yaw), math.sin(self.yaw)
        return self.x + forward * cos - left * sin, self.y + forward * sin + left * cos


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
        return self.name or coordinates(self.point, 2)


class Zone(NamedTuple):
    polygon: tuple[Point, ...]
    keep_out: bool = False
    fence: bool = False

    def contains(self, point: Point) -> bool:
        x, y = point
        inside = False
        for (ax, ay), (bx, by) in edges(self.polygon):
            if (ay > y) != (by > y) and x < ax + (y - ay) * (bx - ax) / (by - ay):
                inside = not inside
        return inside

    def distance_to_edge(self, point: Point) -> float:
        return min(distance_to_segment(point, a, b) for a, b in edges(self.polygon))


def fixed(number: float, digits: int) -> str:
    """Never -0.0, which a robot that stands at the origin would show half the time."""
    return f"{round(number, digits) + 0.0:.{digits}f}"


def coordinates(point: Point, digits: int = 1) -> str:
    return f"({fixed(point[0], digits)}, {fixed(point[1], digits)})"


def heading(yaw: float) -> str:
    return f"{fixed(math.degrees(yaw), 0)}°"


def edges(polygon: Sequence[Point]) -> list[tuple[Point, Point]]:
    return [(polygon[index - 1], corner) for index, corner in enumerate(polygon)]


def wrap(angle: float) -> float:
    """The same direction, between -π and π."""
    return math.remainder(angle, math.tau)


def bearing(start: Point, end: Point) -> float:
    return math.atan2(end[1] - start[1], end[0] - start[0])


def yaw_of(w: float, x: float, y: float, z: float) -> float:
    """The heading of a quaternion of any length, sign or tilt."""
    return math.atan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)


def distance_to_segment(point: Point, start: Point, end: Point) -> float:
    dx, dy = end[0] - start[0], end[1] - start[1]
    px, py = point[0] - start[0], point[1] - start[1]
    squared = dx * dx + dy * dy
    along = min(1.0, max(0.0, (px * dx + py * dy) / squared)) if squared else 0.0
    return math.hypot(px - along * dx, py - along * dy)
