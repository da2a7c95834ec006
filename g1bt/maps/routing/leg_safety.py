"""What makes a leg safe, in plain Python. The planner holds its own legs to the same rules with arrays."""

import math
from collections.abc import Iterator, Sequence
from functools import reduce

from g1bt.common.geometry import Point, Zone, distance_to_segment, edges
from g1bt.maps.segments import Bounds, Segment, gap_between, towards
from g1bt.maps.site import Site

# The robot reports arrival up to this far before its goal, and walks on from there.
SHORTFALL = 0.5
# How much of the clearance a robot that stopped short may use up as it cuts the corner.
_CORNER_ALLOWANCE = 0.1
_OBSTACLE_REACH = 0.65


def cutting_margin(site: Site) -> float:
    return max(site.clearance - _CORNER_ALLOWANCE, site.clearance * 0.7)


def short_of(start: Point, corner: Point) -> Point:
    """The earliest point at which the robot may take itself to have arrived."""
    return towards(corner, start, min(SHORTFALL, math.dist(start, corner)))


def next_stops(stops: Sequence[Point], corner: Point) -> list[Point]:
    """The extremes of where the robot may stand once it has walked to the corner from one of the stops."""
    shorts = (short_of(stop, corner) for stop in stops)
    return [corner, *{(round(x, 2), round(y, 2)): (x, y) for x, y in shorts}.values()]


def stops_after(start: Point, corners: Sequence[Point]) -> list[Point]:
    return reduce(next_stops, corners, [start])


def possible_legs(stops: Sequence[Point], corners: Sequence[Point]) -> Iterator[Segment]:
    for corner in corners:
        yield from ((stop, corner) for stop in stops)
        stops = next_stops(stops, corner)


def room_in(zone: Zone, point: Point) -> float:
    """Metres to the edge of a keep-out zone or a fence: negative on its wrong side."""
    gap = zone.distance_to_edge(point)
    return gap if zone.contains(point) != zone.keep_out else -gap


def honours(zone: Zone, leg: Segment, margin: float = 0.0) -> bool:
    """Whether the leg stays on the zone's right side, by more than the margin."""
    reach = Bounds.around(leg).grown(margin)
    near = (edge for edge in edges(zone.polygon) if Bounds.around(edge).overlaps(reach))
    return zone.contains(leg[0]) != zone.keep_out and all(gap_between(leg, edge) > margin for edge in near)


def misses(obstacles: Sequence[Point], start: Point, end: Point, robot: Point | None = None) -> bool:
    """Whether a leg keeps away from the obstacles. The robot may leave one that it stands close to."""
    return all(
        distance_to_segment(spot, start, end) >= min(_OBSTACLE_REACH, math.dist(robot or start, spot) - 0.02)
        for spot in obstacles
    )


def is_clear(site: Site, leg: Segment, margin: float) -> bool:
    """Whether the leg keeps the margin from walls and zones, or comes no nearer than one of its ends already is."""
    return clear_of_zones(site, leg, margin) and clear_of_walls(site, leg, margin)


def has_full_clearance(site: Site, leg: Segment) -> bool:
    walls = site.floorplan is None or site.floorplan.is_clear(leg, site.clearance)
    return walls and all(honours(zone, leg, site.clearance) for zone in site.binding_zones.values())


def clear_of_zones(site: Site, leg: Segment, margin: float) -> bool:
    return all(
        honours(zone, leg, _eased(margin, *(room_in(zone, end) for end in leg))) for zone in site.binding_zones.values()
    )


def clear_of_walls(site: Site, leg: Segment, margin: float) -> bool:
    plan = site.floorplan
    return plan is None or plan.is_clear(leg, _eased(margin, *(plan.clearance_at(end) for end in leg)))


def _eased(margin: float, *ends: float) -> float:
    return max(0.0, min(margin, *ends) - 0.001)
