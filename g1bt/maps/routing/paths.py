"""The shortest way along a site's `paths`."""

import heapq
import math
from collections.abc import Container, Iterator, Sequence
from functools import partial

from g1bt.common.geometry import Point, distance_to_segment
from g1bt.maps.routing import leg_safety
from g1bt.maps.segments import Segment, nearest_on, towards
from g1bt.maps.site import Site

# A robot this near a path is on it: arrivals are accepted up to 0.6 m from a place.
_REACH = 0.7
# Makes the path that an end lies on cheaper than one that only passes near it.
_OFFSET_COST = 0.5
_SAME_SPOT = 0.01
# Of two ways that are as long, the one with fewer stops wins.
_STOP_COST = 0.001
# Ways to keep a robot that stops short from cutting a corner, the least fuss first: metres to walk past the corner,
# and further corners along the next path that draw the robot back onto it.
_REMEDIES = [(past, extra) for extra in ((), (1.0,), (0.6, 1.2), (0.3, 0.6, 0.9, 1.2)) for past in (0, 0.15, 0.3, 0.45)]


class PathNetwork:
    def __init__(self, site: Site) -> None:
        self._site, self._margin = site, leg_safety.cutting_margin(site)
        self._edges = [edge for a, b in site.path_edges if self._is_allowed(edge := (a.point, b.point))]
        self._neighbours: dict[Point, list[Point]] = {}
        for a, b in self._edges:
            self._neighbours.setdefault(a, []).append(b)
            self._neighbours.setdefault(b, []).append(a)

    def route(self, start: Point, goal: Point, avoid: Sequence[Point] = ()) -> list[Point] | None:
        """The corners after the start, or None where the paths do not join the two ends."""
        line = self._shortest(start, goal, avoid)
        if line is None:
            return None
        return self.walkable(start, line)

    def entrances(self, point: Point) -> list[Point]:
        """The places on paths, nearest first."""
        return sorted(self._neighbours, key=partial(math.dist, point))

    def _is_allowed(self, leg: Segment) -> bool:
        return all(leg_safety.honours(zone, leg) for zone in self._site.binding_zones.values())

    def _joins(self, point: Point) -> Iterator[tuple[Segment, Point]]:
        """The paths that the point counts as being on, each with the nearest spot on it."""
        plan = self._site.floorplan
        for edge in self._edges:
            if distance_to_segment(point, *edge) <= _REACH:
                foot = nearest_on(edge, point)
                # Where the path or the robot is in a wall, it is the wall that is wrong.
                in_the_open = plan is not None and min(map(plan.clearance_at, (point, foot))) > self._margin / 2
                if not (plan and in_the_open and not plan.is_clear((point, foot), 0.0)):
                    yield edge, foot

    def _shortest(self, start: Point, goal: Point, avoid: Sequence[Point]) -> list[Point] | None:
        """From the spot where the start joins a path, by places, to the goal."""
        is_open = partial(leg_safety.misses, avoid, robot=start)
        exits = list(self._joins(goal))
        # Cost, whether the goal is yet to be reached, and the way so far.
        queue: list[tuple[float, bool, list[Point]]] = []

        def offer(cost: float, way: list[Point], here: Point, edges: Container[Segment]) -> None:
            for edge, foot in exits:
                if edge in edges and is_open(here, goal):
                    direct = self._is_allowed((here, goal)) and leg_safety.clear_of_walls(
                        self._site, (here, goal), self._margin
                    )
                    ending = [goal] if direct or math.dist(foot, goal) < _SAME_SPOT else [foot, goal]
                    rest = math.dist(here, goal) + _OFFSET_COST * math.dist(foot, goal)
                    heapq.heappush(queue, (cost + rest, False, [*way, *ending]))

        for edge, foot in self._joins(start) if exits else ():
            offset = _OFFSET_COST * math.dist(start, foot)
            offer(offset, [foot], start, [edge])
            for end in edge:
                if is_open(start, end):
                    heapq.heappush(queue, (offset + math.dist(start, end) + _STOP_COST, True, [foot, end]))
        reached = set()
        while queue:
            cost, under_way, way = heapq.heappop(queue)
            if not under_way:
                return way
            if (here := way[-1]) not in reached:
                reached.add(here)
                offer(cost, way, here, [edge for edge, _ in exits if here in edge])
                for there in self._neighbours[here]:
                    if there not in reached and is_open(here, there):
                        heapq.heappush(queue, (cost + math.dist(here, there) + _STOP_COST, True, [*way, there]))
        return None

    def walkable(self, start: Point, line: list[Point]) -> list[Point] | None:
        """The line's corners, with a remedy wherever stopping short would lead into something."""
        foot, *places, goal = line
        places = [place for place in places if math.dist(place, goal) > _SAME_SPOT]
        if places and math.dist(start, places[0]) <= _REACH:
            foot = places.pop(0)
        corners: list[Point] = []
        behind = foot
        for ahead in [*places, goal]:
            remedied = self._joined(start, corners, (behind, ahead))
            if remedied is None:
                return None
            corners, behind = remedied, ahead
        return corners

    def _joined(self, start: Point, corners: list[Point], edge: Segment) -> list[Point] | None:
        """The corners so far, and on along the edge. Walls are heeded where they can be, and zones always."""
        site, margin = self._site, self._margin
        settled, before = corners[:-1], [start, *corners][-2:][0]
        stops = leg_safety.stops_after(start, settled)
        # The way into a corner that has not moved was judged with the previous edge.
        for is_clear, room in (
            (leg_safety.is_clear, margin),
            (leg_safety.clear_of_zones, margin),
            (leg_safety.clear_of_zones, 0.0),
        ):
            if not is_clear(site, edge, 0.0):
                continue
            for past, extra in _REMEDIES:
                if past and not corners:
                    continue
                turn = [towards(before, edge[0], math.dist(before, edge[0]) + past)] if past else corners[-1:]
                if past and not self._has_room(turn[0], edge[0]):
                    continue
                onward = [*(towards(*edge, along) for along in extra if along < math.dist(*edge)), edge[1]]
                walked = leg_safety.possible_legs(stops, [*turn, *onward])
                if all(is_clear(site, leg, room) for leg in walked if past or leg[1] not in turn):
                    return [*settled, *turn, *onward]
        return None

    def _has_room(self, moved: Point, corner: Point) -> bool:
        """Whether a moved corner keeps the clearance from the zones, or at least as much as the corner had."""
        return all(
            leg_safety.room_in(zone, moved) >= min(self._site.clearance, leg_safety.room_in(zone, corner)) - _SAME_SPOT
            for zone in self._site.binding_zones.values()
        )
