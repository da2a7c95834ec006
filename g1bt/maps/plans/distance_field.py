"""Distances to obstacles, sampled on a grid."""

import cmath
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from g1bt.common.geometry import Zone, edges
from g1bt.maps.plans.grid import Array, Grid

_DISTANCE_BEYOND_GRID_M = -1.0
_CELL_CENTRE = 0.5 + 0.5j


@dataclass(frozen=True)
class DistanceField:
    """The metres from the centre of each cell to the nearest obstacle, which are negative inside one."""

    grid: Grid
    distances: Array

    @classmethod
    def of_zones(cls, grid: Grid, zones: Sequence[Zone], max_distance: float) -> "DistanceField":
        """Returns the field whose obstacles are the insides of keep-out zones and the outsides of fences."""
        distances = grid.distances_to((edge for zone in zones for edge in edges(zone.polygon)), max_distance)
        forbidden = grid.inside(zone.polygon for zone in zones if zone.keep_out)
        for zone in zones:
            if zone.fence:
                forbidden |= ~grid.inside([zone.polygon])
        return cls(grid, np.where(forbidden, -distances, distances))

    def at(self, points: Array) -> Array:
        """Returns interpolated distances for points given as x + iy. All beyond the grid counts as an obstacle."""
        from scipy.ndimage import map_coordinates

        origin = self.grid.origin
        map_to_grid = cmath.rect(1 / self.grid.resolution, -origin.yaw)
        cells = (points - complex(*origin.point)) * map_to_grid - _CELL_CENTRE  # column + i row
        distances = np.empty(len(points))
        map_coordinates(self.distances, (cells.imag, cells.real), distances, order=1, cval=_DISTANCE_BEYOND_GRID_M)
        return distances
