"""The way from where the robot stands to a goal."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING

from g1bt.common.errors import G1btError
from g1bt.common.geometry import Place, Point, distance_to_segment
from g1bt.maps.routing import leg_safety
from g1bt.maps.routing.barriers import barrier_at
from g1bt.maps.routing.paths import PathNetwork
from g1bt.maps.segments import Bounds
from g1bt.maps.site import Site

if TYPE_CHECKING:
    from g1bt.maps.routing.planner import Planner

# A robot that has strayed this far over a zone's edge may still walk back.
_STRAY = 0.5
_ENTRANCES = 4
_ON_THE_GOAL = 0.55
_ON_THE_SPOT = 0.01
_NEARLY_STRAIGHT = 0.25
_BORDER, _VAST, _WIDEST = 1.0, 200.0, 520.0


class NoRoute(G1btError):
    """There is no safe way to the goal. The message says why."""


class Router:
    """Deterministic, and safe to call from one thread at a time."""

    def __init__(self, site: Site) -> None:
        self._site, self._paths = site, PathNetwork(site)
        self._planner: Planner | None = None
        cautious = site.floorplan.cautious if site.floorplan else None
        # Space that the map calls floor but never saw is crossed only where there is no other way.
        self._cautious = Router(replace(site, floorplan=cautious)) if cautious else None

    def prepare(self) -> None:
        """Does now the loading that the first planned route would otherwise wait for."""
        if self._cautious:
            self._cautious.prepare()
        if self._site.floorplan or self._site.binding_zones:
            self._planner_for(self._area([place.point for place in self._site.places.values()][:1] or [(0.0, 0.0)]))

    def route(self, start: Point, goal: Point, avoid: Sequence[Point] = ()) -> list[Point]:
        """The corners after the start, ending exactly at the goal. `avoid` holds spots where obstacles were met."""
        if self._cautious:
            with suppress(NoRoute):
                return self._cautious.route(start, goal, avoid)
        site = self._site
        if barrier := barrier_at(site, goal, walls=False):
            raise NoRoute(f"no route to {self._name(goal)}: it is {barrier.where}; {barrier.fix}")
        if corners := self._paths.route(start, goal, avoid):
            return corners
        # With no floor plan, a step aside from the known way would be a blind one.
        if (
            avoid
            and not site.floorplan
            and (self._paths.route(start, goal) or not leg_safety.misses(avoid, start, goal))
        ):
            raise self._blocked(goal)
        try:
            return self._across_the_floor(start, goal, avoid)
        except NoRoute:
            if corners := self._partly_on_paths(start, goal, avoid):
                return corners
            raise

    def straight(self, start: Point, goal: Point) -> list[Point]:
        """For a relative move, which takes no way round."""
        site, leg = self._site, (start, goal)
        if math.dist(*leg) < _ON_THE_SPOT or leg_safety.is_clear(site, leg, leg_safety.cutting_margin(site)):
            return [goal]
        corners = self.route(start, goal)
        if any(distance_to_segment(corner, *leg) > _NEARLY_STRAIGHT for corner in corners):
            cause = "a wall or a zone is in the way, and a move does not go round"
            raise NoRoute(f"no straight way to {self._name(goal)}: {cause}; use goto, or a shorter move")
        return corners

    def _across_the_floor(self, start: Point, goal: Point, avoid: Sequence[Point]) -> list[Point]:
        site, failed = self._site, f"no route to {self._name(goal)}"
        if barrier := barrier_at(site, goal):
            raise NoRoute(f"{failed}: it is {barrier.where}; {barrier.fix}")
        if barrier := barrier_at(site, start, stray=_STRAY):
            fix = "check that it is localised, or walk it clear with the remote"
            raise NoRoute(f"{failed}: the robot, at {self._name(start)}, is {barrier.where}; {fix}")
        if leg_safety.misses(avoid, start, goal) and leg_safety.has_full_clearance(site, (start, goal)):
            return [goal]
        if any(math.dist(spot, goal) < _ON_THE_GOAL for spot in avoid):
            raise self._blocked(goal)
        if (span := _span(area := self._area((start, goal)))) > _WIDEST:
            raise NoRoute(f"{failed}: it would have to be planned across {span:,.0f} m; check that all is in metres")
        corners = self._planner_for(area).route(start, goal, avoid)
        if isinstance(corners, list):
            return corners
        if avoid:
            raise self._blocked(goal)
        if corners is None:
            barriers = ["walls"] * bool(site.floorplan) + ["zones"] * bool(site.binding_zones)
            cause = f"the {' and '.join(barriers)} leave no way {2 * site.clearance:g} m wide"
        else:
            cause = f"the turn at {Place(*corners.at)} is too tight for a robot that stops short"
        fix = "correct the floor plan, or join the two with `paths`" if site.floorplan else "redraw the zones"
        raise NoRoute(f"{failed} from {self._name(start)}: {cause}; {fix}")

    def _partly_on_paths(self, start: Point, goal: Point, avoid: Sequence[Point]) -> list[Point] | None:
        """Paths lead through gaps that the plan calls too narrow: use them at one end, and plan the rest."""
        for planned_last in (True, False):
            for place in self._paths.entrances(goal if planned_last else start)[:_ENTRANCES]:
                try:
                    if planned_last and (first := self._paths.route(start, place, avoid)):
                        corners = first + self._across_the_floor(place, goal, avoid)
                    elif not planned_last and (last := self._paths.route(place, goal, avoid)):
                        corners = self._across_the_floor(start, place, avoid) + last
                    else:
                        continue
                except NoRoute:
                    continue
                if safe := self._paths.walkable(start, [start, *corners]):
                    return safe
        return None

    def _planner_for(self, area: Bounds) -> "Planner":
        from g1bt.maps.routing.planner import Planner

        if self._planner is None or self._planner.area != area:
            self._planner = Planner(self._site, area)
        return self._planner

    def _area(self, ends: Sequence[Point]) -> Bounds:
        """Where to plan. It does not depend on earlier calls, so that a replay plans the same routes."""
        site = self._site
        drawn = [*(site.floorplan.bounds.corners if site.floorplan else ())]
        for zone in site.binding_zones.values():
            # A vast fence would make the cells coarse, and a route has no need to go out to it.
            if _span(Bounds.around(zone.polygon)) <= _VAST:
                drawn += zone.polygon
        if drawn and all(map(Bounds.around(drawn).grown(_BORDER).contains, ends)):
            return Bounds.around(drawn).grown(2 * _BORDER + site.clearance)
        return Bounds.around([*drawn, *ends]).grown(2 * _BORDER + site.clearance if drawn else _VAST / 4)

    def _blocked(self, goal: Point) -> NoRoute:
        return NoRoute(f"no route to {self._name(goal)}: an obstacle blocks the way, and no other way is known")

    def _name(self, point: Point) -> str:
        return next((name for name, place in self._site.places.items() if place.point == point), str(Place(*point)))


def _span(bounds: Bounds) -> float:
    return max(bounds.width, bounds.height)
