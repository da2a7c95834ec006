"""Plans any-angle routes among walls, zones and obstacles."""

from collections.abc import Sequence

import numpy as np

from g1bt.common.geometry import Point
from g1bt.maps.plans.distance_field import DistanceField
from g1bt.maps.plans.grid import Array
from g1bt.maps.routing.collision_checker import INTERPOLATION_ERROR_M, CollisionChecker
from g1bt.maps.routing.corner_search import TightTurn, corners_along
from g1bt.maps.routing.roadmap import Cell, Roadmap
from g1bt.maps.routing.segment_safety import cutting_margin
from g1bt.maps.routing.site_fields import site_fields
from g1bt.maps.segments import BoundingBox
from g1bt.maps.site import Site

# An obstacle's size is not known, so it is taken for a person.
_OBSTACLE_RADIUS_M = 0.3
# How far beyond the clearance the distance fields are exact.
_FIELD_MARGIN_M = 1.5
# How far the start or the goal may be from the nearest cell with full clearance. Nearby cells are searched first.
_MAX_DISTANCE_TO_FREE_CELL_M = 1.5
_NEARBY_CELLS = 2
# How often to plan again round a turn that is too tight.
_MAX_REPLANS = 3


class GridPlanner:
    """Plans routes within one area. Constructing it is the slow part."""

    def __init__(self, site: Site, area: BoundingBox) -> None:
        self.area = area
        self._site = site
        self._max_distance = site.clearance + _FIELD_MARGIN_M
        self._grid, self._fields = site_fields(site, area, self._max_distance)
        self._roadmap = self._build_roadmap(self._fields)

    def route(self, start: Point, goal: Point, avoid: Sequence[Point]) -> list[Point] | TightTurn | None:
        """Returns the corners after the start.

        If every way has a turn that is too tight, returns the first such turn. If there is no way at all, returns None.
        """
        fields = [*self._fields, self._discs(avoid, _OBSTACLE_RADIUS_M)] if avoid else self._fields
        ends = complex(*start), complex(*goal)
        checker = CollisionChecker(fields, ends, self._site.clearance, cutting_margin(self._site))
        [is_straight_clear] = checker.are_clear(np.array(ends[:1]), np.array(ends[1:]), checker.clearance)
        if is_straight_clear:
            return [goal]

        roadmap = self._build_roadmap(fields) if avoid else self._roadmap
        tight_turns: list[TightTurn] = []
        while len(tight_turns) <= _MAX_REPLANS:
            cell_path = self._cell_path(roadmap, checker, start, goal)
            if cell_path is None:
                break
            corners = corners_along(cell_path, checker)
            if not isinstance(corners, TightTurn):
                return corners
            tight_turns.append(corners)
            closed_turns = self._discs([turn.at for turn in tight_turns], radius=0.0)
            roadmap = self._build_roadmap([*fields, closed_turns])
        return tight_turns[0] if tight_turns else None

    def _discs(self, centres: Sequence[Point], radius: float) -> DistanceField:
        """Returns the field of round obstacles."""
        distances = self._grid.distances_to([(centre, centre) for centre in centres], self._max_distance + radius)
        return DistanceField(self._grid, distances - radius)

    def _build_roadmap(self, fields: Sequence[DistanceField]) -> Roadmap:
        required = self._site.clearance - INTERPOLATION_ERROR_M / 2
        return Roadmap(np.logical_and.reduce([field.distances >= required for field in fields]))

    def _cell_path(self, roadmap: Roadmap, checker: CollisionChecker, start: Point, goal: Point) -> Array | None:
        """Returns the start, the centres of the cells on the shortest way, and the goal, as x + iy; or None."""
        first_cell = self._nearest_free_cell(roadmap, checker, start)
        last_cell = self._nearest_free_cell(roadmap, checker, goal)
        if first_cell is None or last_cell is None:
            return None
        cells = roadmap.shortest_path(first_cell, last_cell)
        if cells is None:
            return None
        x, y = self._grid.to_map(*cells.T)
        return np.concatenate([[complex(*start)], x + 1j * y, [complex(*goal)]])

    def _nearest_free_cell(self, roadmap: Roadmap, checker: CollisionChecker, point: Point) -> Cell | None:
        """Returns the nearest free cell that can be walked to from the point in a straight line, if there is one."""
        origin = complex(*point)
        for radius in (_NEARBY_CELLS * self._grid.resolution, _MAX_DISTANCE_TO_FREE_CELL_M):
            window, x, y = self._grid.window([point], radius)
            rows, columns = np.nonzero(roadmap.patches[window])
            centres = (x + 1j * y)[rows, columns]
            is_reachable = checker.are_clear(np.full(len(centres), origin), centres, checker.clearance)
            if is_reachable.any():
                nearest = np.argmin(np.where(is_reachable, np.abs(centres - origin), np.inf))
                window_rows, window_columns = window
                return window_rows.start + int(rows[nearest]), window_columns.start + int(columns[nearest])
        return None
