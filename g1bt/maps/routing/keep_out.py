"""Whether the robot is in a keep-out zone, or is heading into one. Asked while it walks, so it is quick."""

from collections.abc import Mapping

from g1bt.common.geometry import Point, Zone
from g1bt.maps.routing.leg_safety import honours
from g1bt.maps.segments import Bounds, points_along

# The reported pose sways by 7 cm at each step, and jitters by 1 cm at rest.
DEPTH_WHILE_WALKING = 0.1
DEPTH_AT_REST = 0.02
_SPACING = 0.05


class KeepOuts:
    def __init__(self, zones: Mapping[str, Zone]) -> None:
        self._zones = [(name, zone, Bounds.around(zone.polygon)) for name, zone in zones.items() if zone.keep_out]

    def __bool__(self) -> bool:
        return bool(self._zones)

    def around(self, point: Point, depth: float) -> str | None:
        """The zone that the point is in, by more than that depth."""
        for name, zone, bounds in self._zones:
            if bounds.contains(point) and zone.contains(point) and zone.distance_to_edge(point) > depth:
                return name
        return None

    def across(self, start: Point, end: Point) -> str | None:
        """The zone that a straight line leads into. To graze one is only the sway of the pose that it starts from."""
        if not self._zones:
            return None
        reach = Bounds.around((start, end))
        for name, zone, bounds in self._zones:
            if bounds.overlaps(reach) and not honours(zone, (start, end)):
                inside = [point for point in points_along((start, end), _SPACING) if zone.contains(point)]
                if max(map(zone.distance_to_edge, inside), default=0.0) > DEPTH_WHILE_WALKING:
                    return name
        return None
