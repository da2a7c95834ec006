"""Any-angle routes among walls, zones and obstacles."""

from collections.abc import Sequence

import numpy as np

from g1bt.common.geometry import Point
from g1bt.maps.plans.field import Array, Field, Grid
from g1bt.maps.routing.corners import Stuck, corners_along
from g1bt.maps.routing.leg_safety import cutting_margin
from g1bt.maps.routing.roadmap import Cell, Roadmap
from g1bt.maps.routing.terrain import BLUR, Terrain
from g1bt.maps.segments import Bounds
from g1bt.maps.site import Site

# An obstacle's size is not known: take it for a person.
_OBSTACLE_RADIUS = 0.3
# How far an end may be from the nearest cell with full clearance.
_WAY_OUT = 1.5
_DETOURS = 3


class Planner:
    """Plans within one area. Making it is the slow part."""

    def __init__(self, site: Site, area: Bounds) -> None:
        self.area, self._site, self._most = area, site, site.clearance + 1.5
        self._fields = [site.floorplan.field(area, self._most)] if site.floorplan else []
        self._grid = self._fields[0].grid if self._fields else Grid.covering(area)
        if site.binding_zones:
            self._fields.append(Field.of_zones(self._grid, list(site.binding_zones.values()), self._most))
        self._roadmap = self._roadmap_of(self._fields)

    def route(self, start: Point, goal: Point, avoid: Sequence[Point]) -> list[Point] | Stuck | None:
        """The corners after the start; or a turn that is too tight, if there is no way but that; or None."""
        fields = [*self._fields, self._discs(avoid, _OBSTACLE_RADIUS)] if avoid else self._fields
        ends = complex(*start), complex(*goal)
        terrain = Terrain(fields, ends, self._site.clearance, cutting_margin(self._site))
        if terrain.clear(np.array(ends[:1]), np.array(ends[1:]), terrain.clearance)[0]:
            return [goal]
        roadmap = self._roadmap_of(fields) if avoid else self._roadmap
        tight: list[Stuck] = []
        while len(tight) <= _DETOURS and (chain := self._chain(roadmap, terrain, start, goal)) is not None:
            corners = corners_along(chain, terrain)
            if not isinstance(corners, Stuck):
                return corners
            tight.append(corners)
            roadmap = self._roadmap_of([*fields, self._discs([turn.at for turn in tight], 0.0)])
        return tight[0] if tight else None

    def _discs(self, centres: Sequence[Point], radius: float) -> Field:
        distances = self._grid.distances_to([(centre, centre) for centre in centres], self._most + radius)
        return Field(self._grid, distances - radius)

    def _roadmap_of(self, fields: Sequence[Field]) -> Roadmap:
        return Roadmap(np.logical_and.reduce([field.distances >= self._site.clearance - BLUR / 2 for field in fields]))

    def _chain(self, roadmap: Roadmap, terrain: Terrain, start: Point, goal: Point) -> Array | None:
        first, last = (self._way_out(roadmap, terrain, end) for end in (start, goal))
        cells = roadmap.chain(first, last) if first and last else None
        if cells is None:
            return None
        x, y = self._grid.to_map(*cells.T)
        return np.concatenate([[complex(*start)], x + 1j * y, [complex(*goal)]])

    def _way_out(self, roadmap: Roadmap, terrain: Terrain, end: Point) -> Cell | None:
        """The nearest free cell that can be walked to in a straight line."""
        for reach in (2 * self._grid.resolution, _WAY_OUT):
            window, x, y = self._grid.window([end], reach)
            rows, columns = np.nonzero(roadmap.patches[window])
            points = (x + 1j * y)[rows, columns]
            able = terrain.clear(np.full(len(points), complex(*end)), points, terrain.clearance)
            if able.any():
                nearest = np.argmin(np.where(able, np.abs(points - complex(*end)), np.inf))
                return window[0].start + int(rows[nearest]), window[1].start + int(columns[nearest])
        return None
