"""Distances to obstacles, sampled on a grid."""

import cmath
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from g1bt.common.geometry import Point, Pose, Zone, edges
from g1bt.maps.segments import Bounds, Segment

Array = NDArray[Any]

_FINEST = 0.05
_MOST_CELLS = 4_000_000


@dataclass(frozen=True)
class Grid:
    """Square cells. `origin` is the outer corner of cell (0, 0); columns run along its yaw, and rows to the left."""

    origin: Pose
    resolution: float
    rows: int
    columns: int

    @classmethod
    def covering(cls, bounds: Bounds, resolution: float | None = None) -> "Grid":
        size = resolution or max(_FINEST, math.sqrt(bounds.width * bounds.height / _MOST_CELLS))
        left, bottom = math.floor(bounds.left / size) * size, math.floor(bounds.bottom / size) * size
        rows, columns = int((bounds.top - bottom) / size) + 1, int((bounds.right - left) / size) + 1
        return cls(Pose(left, bottom, 0.0), size, rows, columns)

    @property
    def shape(self) -> tuple[int, int]:
        return self.rows, self.columns

    @property
    def bounds(self) -> Bounds:
        sides = Bounds(0, 0, self.columns * self.resolution, self.rows * self.resolution)
        return Bounds.around(self.origin.ahead(*corner) for corner in sides.corners)

    def to_cell(self, x: Any, y: Any) -> tuple[Any, Any]:
        """Row and column, for numbers or arrays. Whole values are the centres of cells."""
        cos, sin = math.cos(self.origin.yaw) / self.resolution, math.sin(self.origin.yaw) / self.resolution
        x, y = x - self.origin.x, y - self.origin.y
        return y * cos - x * sin - 0.5, x * cos + y * sin - 0.5

    def to_map(self, row: Any, column: Any) -> tuple[Any, Any]:
        return self.origin.ahead((column + 0.5) * self.resolution, (row + 0.5) * self.resolution)

    def window(self, points: Iterable[Point], margin: float) -> tuple[tuple[slice, slice], Array, Array]:
        """The cells round some points, with the x and y of each."""
        rows, columns = zip(*(self.to_cell(*point) for point in points), strict=True)
        reach = margin / self.resolution + 1
        down, across = (
            slice(min(size, max(0, int(min(ends) - reach))), min(size, max(0, int(max(ends) + reach) + 1)))
            for ends, size in ((rows, self.rows), (columns, self.columns))
        )
        x, y = self.to_map(np.arange(down.start, down.stop)[:, None], np.arange(across.start, across.stop))
        return (down, across), x, y

    def distances_to(self, segments: Iterable[Segment], most: float) -> Array:
        distances = np.full(self.shape, most, np.float32)
        for (ax, ay), (bx, by) in segments:
            cells, x, y = self.window([(ax, ay), (bx, by)], most)
            dx, dy = bx - ax, by - ay
            along = np.clip(((x - ax) * dx + (y - ay) * dy) / (dx * dx + dy * dy or 1.0), 0, 1)
            distances[cells] = np.minimum(distances[cells], np.hypot(x - ax - along * dx, y - ay - along * dy))
        return distances

    def inside(self, polygons: Iterable[Sequence[Point]]) -> Array:
        covered = np.zeros(self.shape, bool)
        for polygon in polygons:
            cells, x, y = self.window(polygon, 0.0)
            odd = np.zeros(x.shape, bool)
            for (ax, ay), (bx, by) in edges(polygon):
                if ay != by:
                    odd ^= ((ay > y) != (by > y)) & (x < ax + (y - ay) * (bx - ax) / (by - ay))
            covered[cells] |= odd
        return covered


@dataclass(frozen=True)
class Field:
    """Metres from the centre of each cell to the nearest obstacle: negative inside one."""

    grid: Grid
    distances: Array

    @classmethod
    def of_zones(cls, grid: Grid, zones: Sequence[Zone], most: float) -> "Field":
        distances = grid.distances_to((edge for zone in zones for edge in edges(zone.polygon)), most)
        barred = grid.inside(zone.polygon for zone in zones if zone.keep_out)
        for zone in zones:
            if zone.fence:
                barred |= ~grid.inside([zone.polygon])
        return cls(grid, np.where(barred, -distances, distances))

    def at(self, points: Array) -> Array:
        """Interpolated between cells, for points given as x + iy. Beyond the grid there is no room."""
        from scipy.ndimage import map_coordinates

        origin = self.grid.origin
        cells = (points - complex(*origin.point)) * cmath.rect(1 / self.grid.resolution, -origin.yaw) - (0.5 + 0.5j)
        found = np.empty(len(points))
        map_coordinates(self.distances, (cells.imag, cells.real), found, order=1, cval=-1.0)
        return found
