"""Boxes, segments and polygons in plain Python, for the questions that must not wait for numpy to load."""

import math
from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

from g1bt.common.geometry import Point, distance_to_segment

Segment = tuple[Point, Point]


class Bounds(NamedTuple):
    left: float
    bottom: float
    right: float
    top: float

    @classmethod
    def around(cls, points: Iterable[Point]) -> "Bounds":
        xs, ys = zip(*points, strict=True)
        return cls(min(xs), min(ys), max(xs), max(ys))

    @property
    def width(self) -> float:
        return self.right - self.left

    @property
    def height(self) -> float:
        return self.top - self.bottom

    @property
    def corners(self) -> tuple[Point, Point, Point, Point]:
        return (self.left, self.bottom), (self.right, self.bottom), (self.right, self.top), (self.left, self.top)

    def grown(self, margin: float) -> "Bounds":
        return Bounds(self.left - margin, self.bottom - margin, self.right + margin, self.top + margin)

    def contains(self, point: Point) -> bool:
        return self.left <= point[0] <= self.right and self.bottom <= point[1] <= self.top

    def overlaps(self, other: "Bounds") -> bool:
        across = self.left <= other.right and other.left <= self.right
        return across and self.bottom <= other.top and other.bottom <= self.top


def towards(start: Point, end: Point, distance: float) -> Point:
    """The point at that distance along the line, which may be beyond its end."""
    span = math.dist(start, end)
    share = distance / span if span else 0.0
    return start[0] + (end[0] - start[0]) * share, start[1] + (end[1] - start[1]) * share


def nearest_on(segment: Segment, point: Point) -> Point:
    (ax, ay), (bx, by) = segment
    span = math.dist(*segment)
    along = ((point[0] - ax) * (bx - ax) + (point[1] - ay) * (by - ay)) / span if span else 0.0
    return towards(*segment, min(span, max(0.0, along)))


def points_along(segment: Segment, spacing: float) -> list[Point]:
    """Both ends, and even steps of at most `spacing` between them."""
    span = math.dist(*segment)
    steps = max(1, math.ceil(span / spacing))
    return [towards(*segment, span * step / steps) for step in range(steps + 1)]


def gap_between(one: Segment, other: Segment) -> float:
    """The least distance between two segments: 0 where they cross."""
    if cross(one, other):
        return 0.0
    return min(distance_to_segment(end, *line) for ends, line in ((one, other), (other, one)) for end in ends)


def cross(one: Segment, other: Segment) -> bool:
    return _straddles(one, other) and _straddles(other, one)


def _straddles(ends: Segment, line: Segment) -> bool:
    (ax, ay), (bx, by) = line
    first, second = ((bx - ax) * (y - ay) - (by - ay) * (x - ax) for x, y in ends)
    return first * second < 0


def length_of(corners: Iterable[Point]) -> float:
    return sum(math.dist(a, b) for a, b in pairwise(corners))
