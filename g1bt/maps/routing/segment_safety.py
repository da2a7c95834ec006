"""The rules that make a segment safe, in plain Python. `collision_checker` applies the same rules to arrays."""

import math
from collections.abc import Iterator, Sequence
from functools import reduce

from g1bt.common.geometry import Point, Zone, distance_to_segment, edges
from g1bt.maps.segments import BoundingBox, LineSegment, distance_between, point_towards
from g1bt.maps.site import Site

# The robot reports arrival up to this far before its goal, and walks on from there.
MAX_SHORTFALL_M = 0.5

# How much of the clearance a robot that stopped short may use up as it cuts the corner, and the least that it keeps.
_CORNER_ALLOWANCE_M = 0.1
_MIN_CUTTING_FRACTION = 0.7
_OBSTACLE_CLEARANCE_M = 0.65
# How much nearer than it already is the robot may come to an obstacle, and to a wall or zone.
_OBSTACLE_TOLERANCE_M = 0.02
_MARGIN_TOLERANCE_M = 0.001
# Stops that agree to this many decimals count as one.
_STOP_DECIMALS = 2


def cutting_margin(site: Site) -> float:
    """Returns the clearance that the robot must keep while it cuts a corner."""
    return max(site.clearance - _CORNER_ALLOWANCE_M, site.clearance * _MIN_CUTTING_FRACTION)


def next_stops(stops: Sequence[Point], corner: Point) -> list[Point]:
    """Returns the extremes of where the robot may stand once it has walked to the corner from one of the stops."""
    short_stops = {}
    for stop in stops:
        x, y = _earliest_arrival(stop, corner)
        short_stops[round(x, _STOP_DECIMALS), round(y, _STOP_DECIMALS)] = x, y
    return [corner, *short_stops.values()]


def stops_after(start: Point, corners: Sequence[Point]) -> list[Point]:
    """Returns the extremes of where the robot may stand once it has walked to each of the corners in turn."""
    return reduce(next_stops, corners, [start])


def possible_segments(stops: Sequence[Point], corners: Sequence[Point]) -> Iterator[LineSegment]:
    """Yields the extremes of the segments that the robot may walk from the stops through the corners."""
    for corner in corners:
        for stop in stops:
            yield stop, corner
        stops = next_stops(stops, corner)


def zone_clearance(zone: Zone, point: Point) -> float:
    """Returns the metres to the edge of a keep-out zone or a fence, which are negative on its forbidden side."""
    distance = zone.distance_to_edge(point)
    return distance if _is_on_allowed_side(zone, point) else -distance


def respects_zone(zone: Zone, segment: LineSegment, margin: float = 0.0) -> bool:
    """Returns whether the segment stays on the zone's allowed side, by more than the margin."""
    start, _ = segment
    if not _is_on_allowed_side(zone, start):
        return False
    area = BoundingBox.around(segment).grown(margin)
    nearby_edges = (edge for edge in edges(zone.polygon) if BoundingBox.around(edge).overlaps(area))
    return all(distance_between(segment, edge) > margin for edge in nearby_edges)


def avoids_obstacles(obstacles: Sequence[Point], start: Point, end: Point, robot: Point | None = None) -> bool:
    """Returns whether a segment keeps away from the obstacles.

    The robot (at `start`, unless it is given) may walk away from one that it stands close to.
    """
    for obstacle in obstacles:
        required = min(_OBSTACLE_CLEARANCE_M, math.dist(robot or start, obstacle) - _OBSTACLE_TOLERANCE_M)
        if distance_to_segment(obstacle, start, end) < required:
            return False
    return True


def has_full_clearance(site: Site, segment: LineSegment) -> bool:
    """Returns whether the whole segment, its ends too, keeps the site's clearance from walls and zones."""
    if site.floorplan and not site.floorplan.is_clear(segment, site.clearance):
        return False
    return all(respects_zone(zone, segment, site.clearance) for zone in site.enforced_zones.values())


def is_clear(site: Site, segment: LineSegment, margin: float) -> bool:
    """Returns whether the segment keeps the margin from walls and zones, or comes no nearer than one of its ends is."""
    return is_clear_of_zones(site, segment, margin) and is_clear_of_walls(site, segment, margin)


def is_clear_of_zones(site: Site, segment: LineSegment, margin: float) -> bool:
    start, end = segment
    for zone in site.enforced_zones.values():
        reduced = _reduced_margin(margin, zone_clearance(zone, start), zone_clearance(zone, end))
        if not respects_zone(zone, segment, reduced):
            return False
    return True


def is_clear_of_walls(site: Site, segment: LineSegment, margin: float) -> bool:
    plan = site.floorplan
    if plan is None:
        return True
    start, end = segment
    return plan.is_clear(segment, _reduced_margin(margin, plan.clearance_at(start), plan.clearance_at(end)))


def _earliest_arrival(start: Point, corner: Point) -> Point:
    """Returns the first point at which the robot may take itself to have arrived."""
    return point_towards(corner, start, min(MAX_SHORTFALL_M, math.dist(start, corner)))


def _is_on_allowed_side(zone: Zone, point: Point) -> bool:
    is_inside = zone.contains(point)
    return not is_inside if zone.keep_out else is_inside


def _reduced_margin(margin: float, start_clearance: float, end_clearance: float) -> float:
    """Returns the margin, lowered to just below what the segment's own ends have."""
    return max(0.0, min(margin, start_clearance, end_clearance) - _MARGIN_TOLERANCE_M)
