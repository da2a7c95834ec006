"""Tells whether the robot is in a keep-out zone, or is heading into one. It is asked on every tick, so it is quick."""

from collections.abc import Mapping

from g1bt.common.geometry import Point, Zone
from g1bt.maps.routing.segment_safety import respects_zone
from g1bt.maps.segments import BoundingBox, LineSegment, points_along

# How many metres inside a zone the pose must be to count. It sways by 7 cm at each step, and jitters by 1 cm at rest.
DEPTH_WHILE_WALKING_M = 0.1
DEPTH_AT_REST_M = 0.02

_SAMPLE_SPACING_M = 0.05


class KeepOuts:
    """The keep-out zones of a site. It is false if there are none."""

    def __init__(self, zones: Mapping[str, Zone]) -> None:
        # Unpacking a plain tuple is faster than calling a method of the box.
        self._extents = [
            (*BoundingBox.around(zone.polygon), name, zone) for name, zone in zones.items() if zone.keep_out
        ]

    def __bool__(self) -> bool:
        return bool(self._extents)

    def around(self, point: Point, depth: float) -> str | None:
        """Returns the name of a zone that the point is in by more than that depth, if any."""
        x, y = point
        for left, bottom, right, top, name, zone in self._extents:
            if left <= x <= right and bottom <= y <= top and _is_deep_inside(zone, point, depth):
                return name
        return None

    def across(self, start: Point, end: Point) -> str | None:
        """Returns the name of a zone that the straight line leads into, if any.

        A line that only grazes a zone does not count, since the pose that it starts from sways.
        """
        start_x, start_y = start
        end_x, end_y = end
        for left, bottom, right, top, name, zone in self._extents:
            passes_left_or_right = (start_x < left and end_x < left) or (start_x > right and end_x > right)
            passes_below_or_above = (start_y < bottom and end_y < bottom) or (start_y > top and end_y > top)
            if not passes_left_or_right and not passes_below_or_above and _leads_into(zone, (start, end)):
                return name
        return None


def _leads_into(zone: Zone, segment: LineSegment) -> bool:
    if respects_zone(zone, segment):
        return False
    return any(
        _is_deep_inside(zone, point, DEPTH_WHILE_WALKING_M) for point in points_along(segment, _SAMPLE_SPACING_M)
    )


def _is_deep_inside(zone: Zone, point: Point, depth: float) -> bool:
    return zone.contains(point) and zone.distance_to_edge(point) > depth
