"""Finds the route from where the robot stands to a goal: along paths where it can, or else across the floor."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING

from g1bt.common.errors import G1btError
from g1bt.common.geometry import Place, Point, distance_to_segment
from g1bt.maps.routing import segment_safety
from g1bt.maps.routing.barriers import barrier_at
from g1bt.maps.routing.paths import PathNetwork
from g1bt.maps.segments import BoundingBox
from g1bt.maps.site import Site

if TYPE_CHECKING:
    from g1bt.maps.routing.planner import GridPlanner

# A robot that has strayed this far over a zone's edge may still walk back.
_START_ZONE_TOLERANCE_M = 0.5
# How many places are tried for the change between paths and the open floor.
_MAX_TRANSFER_PLACES = 4
# An obstacle this near to the goal blocks it.
_GOAL_BLOCKED_RADIUS_M = 0.55
# A relative move that is shorter than this is a turn on the spot.
_MIN_MOVE_M = 0.01
# How far a relative move may leave its straight line.
_MAX_STRAIGHT_DEVIATION_M = 0.25

# The area in which routes are planned.
_AREA_BORDER_M = 1.0
_OPEN_AREA_BORDER_M = 50.0  # where nothing is drawn
_MAX_INCLUDED_ZONE_SIDE_M = 200.0
_MAX_AREA_SIDE_M = 520.0


class NoRoute(G1btError):
    """There is no safe way to the goal. The message says why."""


class Router:
    """Finds routes on one site. It is deterministic, and may be called from one thread at a time."""

    def __init__(self, site: Site) -> None:
        self._site = site
        self._paths = PathNetwork(site)
        self._planner: GridPlanner | None = None
        # Space that the map calls floor but never saw is crossed only where there is no other way.
        self._conservative_router: Router | None = None
        if site.floorplan and site.floorplan.conservative:
            self._conservative_router = Router(replace(site, floorplan=site.floorplan.conservative))

    def prepare(self) -> None:
        """Does now the loading that the first planned route would otherwise wait for."""
        if self._conservative_router:
            self._conservative_router.prepare()
        if self._site.floorplan or self._site.enforced_zones:
            any_point = next((place.point for place in self._site.places.values()), (0.0, 0.0))
            self._planner_for(self._planning_area([any_point]))

    def route(self, start: Point, goal: Point, avoid: Sequence[Point] = ()) -> list[Point]:
        """Returns the corners after the start, ending exactly at the goal. Raises NoRoute.

        `avoid` holds the points where obstacles were met.
        """
        if self._conservative_router:
            with suppress(NoRoute):
                return self._conservative_router.route(start, goal, avoid)
        if barrier := barrier_at(self._site, goal, walls=False):
            raise self._no_route(goal, f"it is {barrier.where}; {barrier.fix}")
        if corners := self._paths.route(start, goal, avoid):
            return corners
        # With no floor plan, a step aside from the known way would be a blind one.
        if avoid and not self._site.floorplan and self._is_usual_way_blocked(start, goal, avoid):
            raise self._blocked(goal)
        try:
            return self._route_across_floor(start, goal, avoid)
        except NoRoute:
            if corners := self._route_partly_on_paths(start, goal, avoid):
                return corners
            raise

    def straight(self, start: Point, goal: Point) -> list[Point]:
        """Returns the corners for a relative move, which may swerve a little but takes no way round. Raises NoRoute."""
        if math.dist(start, goal) < _MIN_MOVE_M:
            return [goal]
        if segment_safety.is_clear(self._site, (start, goal), segment_safety.cutting_margin(self._site)):
            return [goal]
        corners = self.route(start, goal)
        if any(distance_to_segment(corner, start, goal) > _MAX_STRAIGHT_DEVIATION_M for corner in corners):
            cause = "a wall or a zone is in the way, and a move does not go round"
            raise NoRoute(f"no straight way to {self._name_of(goal)}: {cause}; use goto, or a shorter move")
        return corners

    def _is_usual_way_blocked(self, start: Point, goal: Point, avoid: Sequence[Point]) -> bool:
        """Returns whether the obstacles close the paths or the straight line, given that no path is open."""
        paths_lead_there = bool(self._paths.route(start, goal))
        return paths_lead_there or not segment_safety.avoids_obstacles(avoid, start, goal)

    def _route_across_floor(self, start: Point, goal: Point, avoid: Sequence[Point]) -> list[Point]:
        """Returns the corners of a route that ignores the paths. Raises NoRoute."""
        site = self._site
        if barrier := barrier_at(site, goal):
            raise self._no_route(goal, f"it is {barrier.where}; {barrier.fix}")
        if barrier := barrier_at(site, start, zone_tolerance=_START_ZONE_TOLERANCE_M):
            fix = "check that it is localised, or walk it clear with the remote"
            raise self._no_route(goal, f"the robot, at {self._name_of(start)}, is {barrier.where}; {fix}")
        is_unobstructed = segment_safety.avoids_obstacles(avoid, start, goal)
        if is_unobstructed and segment_safety.has_full_clearance(site, (start, goal)):
            return [goal]
        if any(math.dist(obstacle, goal) < _GOAL_BLOCKED_RADIUS_M for obstacle in avoid):
            raise self._blocked(goal)
        area = self._planning_area((start, goal))
        if area.longer_side > _MAX_AREA_SIDE_M:
            cause = f"it would have to be planned across {area.longer_side:,.0f} m"
            raise self._no_route(goal, f"{cause}; check that all is in metres")

        planned = self._planner_for(area).route(start, goal, avoid)
        if isinstance(planned, list):
            return planned
        if avoid:
            raise self._blocked(goal)
        if planned is None:
            cause = f"the {self._kinds_of_barrier()} leave no way {2 * site.clearance:g} m wide"
        else:
            cause = f"the turn at {Place(*planned.at)} is too tight for a robot that stops short"
        fix = "correct the floor plan, or join the two with `paths`" if site.floorplan else "redraw the zones"
        raise NoRoute(f"no route to {self._name_of(goal)} from {self._name_of(start)}: {cause}; {fix}")

    def _route_partly_on_paths(self, start: Point, goal: Point, avoid: Sequence[Point]) -> list[Point] | None:
        """Returns a route that follows paths at one end and is planned for the rest, or None.

        Paths can lead through gaps that the floor plan calls too narrow.
        """
        for corners in self._mixed_routes(start, goal, avoid):
            if safe_corners := self._paths.safe_corners(start, [start, *corners]):
                return safe_corners
        return None

    def _mixed_routes(self, start: Point, goal: Point, avoid: Sequence[Point]) -> Iterator[list[Point]]:
        """Yields the routes that leave the paths near the goal, and then those that join them near the start."""
        for place in self._paths.places_by_distance(goal)[:_MAX_TRANSFER_PLACES]:
            if along_paths := self._paths.route(start, place, avoid):
                with suppress(NoRoute):
                    yield along_paths + self._route_across_floor(place, goal, avoid)
        for place in self._paths.places_by_distance(start)[:_MAX_TRANSFER_PLACES]:
            if along_paths := self._paths.route(place, goal, avoid):
                with suppress(NoRoute):
                    yield self._route_across_floor(start, place, avoid) + along_paths

    def _planner_for(self, area: BoundingBox) -> "GridPlanner":
        # Imported here, since routes along paths and straight ones do without numpy.
        from g1bt.maps.routing.planner import GridPlanner

        if self._planner is None or self._planner.area != area:
            self._planner = GridPlanner(self._site, area)
        return self._planner

    def _planning_area(self, ends: Sequence[Point]) -> BoundingBox:
        """Returns where to plan. It does not depend on earlier calls, so that a replay plans the same routes."""
        site = self._site
        drawn_points: list[Point] = []
        if site.floorplan:
            drawn_points += site.floorplan.bounds.corners
        for zone in site.enforced_zones.values():
            # A vast fence would make the cells coarse, and a route has no need to go out to it.
            if BoundingBox.around(zone.polygon).longer_side <= _MAX_INCLUDED_ZONE_SIDE_M:
                drawn_points += zone.polygon
        if not drawn_points:
            return BoundingBox.around(ends).grown(_OPEN_AREA_BORDER_M)

        # Ends in or near what is drawn do not change the area, so that one planner serves all such routes.
        area = BoundingBox.around(drawn_points)
        if not all(area.grown(_AREA_BORDER_M).contains(end) for end in ends):
            area = BoundingBox.around([*drawn_points, *ends])
        return area.grown(2 * _AREA_BORDER_M + site.clearance)

    def _kinds_of_barrier(self) -> str:
        kinds = []
        if self._site.floorplan:
            kinds.append("walls")
        if self._site.enforced_zones:
            kinds.append("zones")
        return " and ".join(kinds)

    def _blocked(self, goal: Point) -> NoRoute:
        return self._no_route(goal, "an obstacle blocks the way, and no other way is known")

    def _no_route(self, goal: Point, reason: str) -> NoRoute:
        return NoRoute(f"no route to {self._name_of(goal)}: {reason}")

    def _name_of(self, point: Point) -> str:
        """Returns the name of the place at the point, or else its coordinates."""
        for name, place in self._site.places.items():
            if place.point == point:
                return name
        return str(Place(*point))
