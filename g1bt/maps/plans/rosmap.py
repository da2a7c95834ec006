"""A floor plan made of cells: the occupancy grid of a ROS map."""

import math
from functools import cached_property
from pathlib import Path

import numpy as np

from g1bt.common.geometry import Point
from g1bt.maps.plans.distance_field import DistanceField
from g1bt.maps.plans.grid import Array, Grid
from g1bt.maps.segments import BoundingBox, LineSegment

# What a cell can be.
FREE = 0
WALL = 1
UNKNOWN = 2

MAX_CELLS = 16_000_000


class RosMap:
    """A `FloorPlan` in which only free cells can be walked on. Unknown space round the map is cut off."""

    def __init__(self, path: Path, grid: Grid, cells: Array, conservative: "RosMap | None" = None) -> None:
        """`cells` holds FREE, WALL or UNKNOWN, with row 0 at the origin."""
        self.path = path
        self.conservative = conservative
        # The border of unknown cells makes the edge of the image an obstacle like any other.
        self.grid, self.cells = grid.crop(cells, keep=cells != UNKNOWN, border_value=UNKNOWN)
        self.bounds = self.grid.bounds

    @cached_property
    def _distance_field(self) -> DistanceField:
        from scipy.ndimage import distance_transform_edt

        # The transform measures to the centre of a cell, and a wall's face is half a cell nearer.
        distances = (distance_transform_edt(self.cells == FREE) - 0.5) * self.grid.resolution
        return DistanceField(self.grid, distances.astype(np.float32))

    @property
    def unmasked(self) -> "RosMap":
        return self

    def mask_across(self, segment: LineSegment) -> Path | None:
        return None

    def distance_field(self, area: BoundingBox, max_distance: float) -> DistanceField:
        return self._distance_field

    def clearance_at(self, point: Point) -> float:
        row, column = self.grid.to_cell(*point)
        is_between_cells = 0 <= row < self.grid.rows - 1 and 0 <= column < self.grid.columns - 1
        if not is_between_cells:
            return 0.0
        # Interpolates between the four cells round the point.
        four_cells = self._distance_field.distances[int(row) : int(row) + 2, int(column) : int(column) + 2]
        (lower_left, lower_right), (upper_left, upper_right) = four_cells.tolist()
        up = row % 1
        right = column % 1
        lower = lower_left + (lower_right - lower_left) * right
        upper = upper_left + (upper_right - upper_left) * right
        return max(0.0, float(lower * (1 - up) + upper * up))

    def is_unknown(self, point: Point) -> bool:
        row, column = (round(index) for index in self.grid.to_cell(*point))
        is_on_the_map = 0 <= row < self.grid.rows and 0 <= column < self.grid.columns
        return not is_on_the_map or bool(self.cells[row, column] == UNKNOWN)

    def is_clear(self, segment: LineSegment, margin: float) -> bool:
        start, end = segment
        if not (self.bounds.contains(start) and self.bounds.contains(end)):
            return False
        points = np.linspace(complex(*start), complex(*end), self.grid.sample_count(segment))
        return bool(self._distance_field.at(points).min() > margin)

    def wall_points(self, spacing: float) -> list[Point]:
        free = self.cells == FREE
        beside_floor = np.zeros_like(free)
        for axis in (0, 1):
            beside_floor |= np.roll(free, 1, axis) | np.roll(free, -1, axis)
        rows, columns = np.nonzero(beside_floor & (self.cells == WALL))
        # One cell is kept in each square of the size of the spacing.
        stride = max(1, math.floor(spacing / self.grid.resolution))
        squares = rows // stride * self.grid.columns + columns // stride
        _, kept = np.unique(squares, return_index=True)
        x, y = self.grid.to_map(rows[kept], columns[kept])
        return list(zip(x.tolist(), y.tolist(), strict=True))
