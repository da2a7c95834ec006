"""Finds the shortest route along a site's `paths`."""

import heapq
import math
from collections.abc import Callable, Container, Iterator, Sequence
from functools import lru_cache, partial

from g1bt.common.geometry import Point, distance_to_segment
from g1bt.maps.routing import segment_safety
from g1bt.maps.routing.segment_safety import avoids_obstacles, respects_zone, zone_clearance
from g1bt.maps.segments import LineSegment, nearest_point_on, point_towards
from g1bt.maps.site import Site

# A robot this near a path is on it: arrivals are accepted up to 0.6 m from a place.
_ON_PATH_DISTANCE_M = 0.7
_SAME_POINT_M = 0.01
# Makes the path that an end lies on cheaper than one that only passes near it.
_OFFSET_COST_PER_M = 0.5
# Of two routes that are as long, the one with fewer stops wins.
_STOP_COST_M = 0.001

# Two things keep a robot that stops short from cutting a corner: to aim past the corner, and extra corners along the
# next edge that draw it back onto the path. Both are listed with the smallest change first.
_OVERSHOOTS_M = (0.15, 0.3, 0.45)
_EXTRA_CORNER_OFFSETS_M = ((), (1.0,), (0.6, 1.2), (0.3, 0.6, 0.9, 1.2))
_CACHED_EDGE_CHECKS = 1024

_SegmentCheck = Callable[[Site, LineSegment, float], bool]


class PathNetwork:
    """The graph of a site's paths. An edge that violates a zone is left out; one that crosses a wall is not."""

    def __init__(self, site: Site) -> None:
        self._site = site
        self._cutting_margin = segment_safety.cutting_margin(site)
        all_edges = [(a.point, b.point) for a, b in site.path_edges]
        self._edges = [edge for edge in all_edges if self._respects_zones(edge)]
        # A patrol walks the same edges on every lap.
        self._passes = lru_cache(_CACHED_EDGE_CHECKS)(lambda check, edge: check(site, edge, 0.0))
        self._neighbours: dict[Point, list[Point]] = {}
        for a, b in self._edges:
            self._neighbours.setdefault(a, []).append(b)
            self._neighbours.setdefault(b, []).append(a)

    def route(self, start: Point, goal: Point, avoid: Sequence[Point] = ()) -> list[Point] | None:
        """Returns the corners after the start, or None if the paths do not join the two ends."""
        line = self._shortest_line(start, goal, avoid)
        if line is None:
            return None
        return self.safe_corners(start, line)

    def places_by_distance(self, point: Point) -> list[Point]:
        """Returns the places on paths, the nearest first."""
        return sorted(self._neighbours, key=partial(math.dist, point))

    def safe_corners(self, start: Point, line: list[Point]) -> list[Point] | None:
        """Returns the line's corners after its first point, adjusted wherever stopping short would lead into something.

        Returns None if no adjustment keeps the robot out of the zones.
        """
        previous, *places, goal = line
        places = [place for place in places if math.dist(place, goal) > _SAME_POINT_M]
        is_at_first_place = bool(places) and math.dist(start, places[0]) <= _ON_PATH_DISTANCE_M
        if is_at_first_place:
            previous = places.pop(0)
        corners: list[Point] = []
        for place in [*places, goal]:
            extended = self._append_edge(start, corners, (previous, place))
            if extended is None:
                return None
            corners = extended
            previous = place
        return corners

    def _respects_zones(self, segment: LineSegment) -> bool:
        return all(respects_zone(zone, segment) for zone in self._site.enforced_zones.values())

    def _edges_at(self, point: Point) -> Iterator[tuple[LineSegment, Point]]:
        """Yields the edges that the point counts as being on, each with its nearest point."""
        for edge in self._edges:
            if distance_to_segment(point, *edge) <= _ON_PATH_DISTANCE_M:
                nearest = nearest_point_on(edge, point)
                if not self._is_wall_between(point, nearest):
                    yield edge, nearest

    def _is_wall_between(self, a: Point, b: Point) -> bool:
        plan = self._site.floorplan
        if plan is None:
            return False
        # Where the path or the robot is in a wall, it is the wall that is wrong.
        both_in_the_open = min(plan.clearance_at(a), plan.clearance_at(b)) > self._cutting_margin / 2
        return both_in_the_open and not plan.is_clear((a, b), 0.0)

    def _shortest_line(self, start: Point, goal: Point, avoid: Sequence[Point]) -> list[Point] | None:
        """Returns the line from where the start joins a path, through places, to the goal (Dijkstra's algorithm)."""
        goal_edges = list(self._edges_at(goal))
        if not goal_edges:
            return None
        is_open = partial(avoids_obstacles, avoid, robot=start)
        # Each entry is a cost, whether the line is unfinished (so that a finished one wins a tie), and the line.
        queue: list[tuple[float, bool, list[Point]]] = []

        def push_finished(cost: float, line: list[Point], here: Point, edges_here: Container[LineSegment]) -> None:
            for edge, exit_point in goal_edges:
                if edge in edges_here and is_open(here, goal):
                    remaining = math.dist(here, goal) + _OFFSET_COST_PER_M * math.dist(exit_point, goal)
                    ending = self._last_corners(here, exit_point, goal)
                    heapq.heappush(queue, (cost + remaining, False, [*line, *ending]))

        for edge, entry_point in self._edges_at(start):
            entry_cost = _OFFSET_COST_PER_M * math.dist(start, entry_point)
            push_finished(entry_cost, [entry_point], start, [edge])
            for end in edge:
                if is_open(start, end):
                    heapq.heappush(queue, (entry_cost + math.dist(start, end) + _STOP_COST_M, True, [entry_point, end]))

        visited = set()
        while queue:
            cost, is_unfinished, line = heapq.heappop(queue)
            if not is_unfinished:
                return line
            here = line[-1]
            if here in visited:
                continue
            visited.add(here)
            push_finished(cost, line, here, [edge for edge, _ in goal_edges if here in edge])
            for neighbour in self._neighbours[here]:
                if neighbour not in visited and is_open(here, neighbour):
                    heapq.heappush(queue, (cost + math.dist(here, neighbour) + _STOP_COST_M, True, [*line, neighbour]))
        return None

    def _last_corners(self, here: Point, exit_point: Point, goal: Point) -> list[Point]:
        """Returns the corners to a goal beside a path: straight to it if that is safe, or else along the path first."""
        if math.dist(exit_point, goal) < _SAME_POINT_M:
            return [goal]
        direct = (here, goal)
        if self._respects_zones(direct) and segment_safety.is_clear_of_walls(self._site, direct, self._cutting_margin):
            return [goal]
        return [exit_point, goal]

    def _append_edge(self, start: Point, corners: list[Point], edge: LineSegment) -> list[Point] | None:
        """Returns the corners so far and those along the edge. Walls are heeded where they can be, and zones always."""
        checks_by_strictness: tuple[tuple[_SegmentCheck, float], ...] = (
            (segment_safety.is_clear, self._cutting_margin),
            (segment_safety.is_clear_of_zones, self._cutting_margin),
            (segment_safety.is_clear_of_zones, 0.0),
        )
        # Only the last corner so far may still move.
        fixed_corners = corners[:-1]
        stops = segment_safety.stops_after(start, fixed_corners)
        for is_clear, margin in checks_by_strictness:
            if not self._passes(is_clear, edge):
                continue
            for new_corners, already_checked in self._turn_options(start, corners, edge):
                segments = segment_safety.possible_segments(stops, new_corners)
                if all(is_clear(self._site, (a, b), margin) for a, b in segments if b not in already_checked):
                    return [*fixed_corners, *new_corners]
        return None

    def _turn_options(
        self, start: Point, corners: list[Point], edge: LineSegment
    ) -> Iterator[tuple[list[Point], list[Point]]]:
        """Yields ways to turn onto the edge and walk it, the simplest first.

        Each is the corners that replace the last one so far, and those of them whose approach has been checked already.
        """
        turn, edge_end = edge
        before_turn = corners[-2] if len(corners) > 1 else start
        for offsets in _EXTRA_CORNER_OFFSETS_M:
            extra_corners = [point_towards(turn, edge_end, offset) for offset in offsets if offset < math.dist(*edge)]
            # The way into a corner that has not moved was checked with the previous edge.
            unmoved = corners[-1:]
            yield [*unmoved, *extra_corners, edge_end], unmoved
            if not corners:
                continue
            for overshoot in _OVERSHOOTS_M:
                moved = point_towards(before_turn, turn, math.dist(before_turn, turn) + overshoot)
                if self._keeps_zone_clearance(moved, turn):
                    yield [moved, *extra_corners, edge_end], []

    def _keeps_zone_clearance(self, moved: Point, original: Point) -> bool:
        """Returns whether a moved corner keeps the clearance from the zones, or at least as much as it had before."""
        return all(
            zone_clearance(zone, moved) >= min(self._site.clearance, zone_clearance(zone, original)) - _SAME_POINT_M
            for zone in self._site.enforced_zones.values()
        )
