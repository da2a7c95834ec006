"""Boxes and line segments in plain Python, for the questions that must not wait for numpy to load."""

import math
from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

from g1bt.common.geometry import Point, distance_to_segment

LineSegment = tuple[Point, Point]


class BoundingBox(NamedTuple):
    """A rectangle along the map's axes, in metres. Its edges belong to it."""

    left: float
    bottom: float
    right: float
    top: float

    @classmethod
    def around(cls, points: Iterable[Point]) -> "BoundingBox":
        xs, ys = zip(*points, strict=True)
        return cls(min(xs), min(ys), max(xs), max(ys))

    @property
    def width(self) -> float:
        return self.right - self.left

    @property
    def height(self) -> float:
        return self.top - self.bottom

    @property
    def longer_side(self) -> float:
        return max(self.width, self.height)

    @property
    def corners(self) -> tuple[Point, Point, Point, Point]:
        return (self.left, self.bottom), (self.right, self.bottom), (self.right, self.top), (self.left, self.top)

    def grown(self, margin: float) -> "BoundingBox":
        return BoundingBox(self.left - margin, self.bottom - margin, self.right + margin, self.top + margin)

    def contains(self, point: Point) -> bool:
        x, y = point
        return self.left <= x <= self.right and self.bottom <= y <= self.top

    def overlaps(self, other: "BoundingBox") -> bool:
        overlaps_in_x = self.left <= other.right and other.left <= self.right
        return overlaps_in_x and self.bottom <= other.top and other.bottom <= self.top


def point_towards(start: Point, end: Point, distance: float) -> Point:
    """Returns the point at that distance from `start` in the direction of `end`. It may lie beyond `end`."""
    start_x, start_y = start
    end_x, end_y = end
    length = math.dist(start, end)
    fraction = distance / length if length else 0.0
    return start_x + (end_x - start_x) * fraction, start_y + (end_y - start_y) * fraction


def nearest_point_on(segment: LineSegment, point: Point) -> Point:
    (ax, ay), (bx, by) = segment
    x, y = point
    length = math.dist(*segment)
    along = ((x - ax) * (bx - ax) + (y - ay) * (by - ay)) / length if length else 0.0
    return point_towards(*segment, min(length, max(0.0, along)))


def points_along(segment: LineSegment, spacing: float) -> list[Point]:
    """Returns both ends, and evenly spread points at most `spacing` apart between them."""
    length = math.dist(*segment)
    steps = max(1, math.ceil(length / spacing))
    return [point_towards(*segment, length * step / steps) for step in range(steps + 1)]


def distance_between(one: LineSegment, other: LineSegment) -> float:
    """Returns the least distance between two segments, which is 0 if they cross."""
    if segments_cross(one, other):
        return 0.0
    a, b = one
    c, d = other
    return min(
        distance_to_segment(a, c, d),
        distance_to_segment(b, c, d),
        distance_to_segment(c, a, b),
        distance_to_segment(d, a, b),
    )


def segments_cross(one: LineSegment, other: LineSegment) -> bool:
    """Returns whether the segments cross. To touch is not to cross."""
    return _straddles(one, other) and _straddles(other, one)


def polyline_length(corners: Iterable[Point]) -> float:
    return sum(math.dist(a, b) for a, b in pairwise(corners))


def _straddles(segment: LineSegment, line: LineSegment) -> bool:
    """Returns whether the segment's ends lie on opposite sides of the endless line."""
    (ax, ay), (bx, by) = line
    side_of_start, side_of_end = ((bx - ax) * (y - ay) - (by - ay) * (x - ax) for x, y in segment)
    return side_of_start * side_of_end < 0
