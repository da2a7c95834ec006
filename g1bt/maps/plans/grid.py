"""A grid of square cells laid over the map, and the drawing of lines and polygons on it."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from g1bt.common.geometry import Point, Pose, edges
from g1bt.maps.segments import BoundingBox, LineSegment

Array = NDArray[Any]
# A rectangle of cells, as slices of rows and of columns.
Window = tuple[slice, slice]

# Where the resolution is free to choose, it is the finest that these allow.
_FINEST_RESOLUTION_M = 0.05
_CELL_BUDGET = 4_000_000


@dataclass(frozen=True)
class Grid:
    """Square cells. `origin` is the outer corner of cell (0, 0); columns run along its yaw, and rows to the left."""

    origin: Pose
    resolution: float
    rows: int
    columns: int

    @classmethod
    def covering(cls, bounds: BoundingBox, resolution: float | None = None) -> "Grid":
        """Returns a grid along the map's axes that covers the bounds."""
        size = resolution or max(_FINEST_RESOLUTION_M, math.sqrt(bounds.width * bounds.height / _CELL_BUDGET))
        left = math.floor(bounds.left / size) * size
        bottom = math.floor(bounds.bottom / size) * size
        rows = int((bounds.top - bottom) / size) + 1
        columns = int((bounds.right - left) / size) + 1
        return cls(Pose(left, bottom, 0.0), size, rows, columns)

    @property
    def shape(self) -> tuple[int, int]:
        return self.rows, self.columns

    @property
    def bounds(self) -> BoundingBox:
        in_own_frame = BoundingBox(0, 0, self.columns * self.resolution, self.rows * self.resolution)
        return BoundingBox.around(self.origin.ahead(*corner) for corner in in_own_frame.corners)

    def to_cell(self, x: Any, y: Any) -> tuple[Any, Any]:
        """Returns the row and the column, for numbers or arrays. Whole values are the centres of cells."""
        cos = math.cos(self.origin.yaw) / self.resolution
        sin = math.sin(self.origin.yaw) / self.resolution
        dx = x - self.origin.x
        dy = y - self.origin.y
        return dy * cos - dx * sin - 0.5, dx * cos + dy * sin - 0.5

    def to_map(self, row: Any, column: Any) -> tuple[Any, Any]:
        """Returns the x and y of a cell's centre, for numbers or arrays."""
        return self.origin.ahead((column + 0.5) * self.resolution, (row + 0.5) * self.resolution)

    def window(self, points: Iterable[Point], margin: float) -> tuple[Window, Array, Array]:
        """Returns the cells round the points, out to at least the margin, with the x and y of each."""
        point_rows, point_columns = zip(*(self.to_cell(*point) for point in points), strict=True)
        margin_cells = margin / self.resolution + 1
        rows = _slice_around(point_rows, margin_cells, self.rows)
        columns = _slice_around(point_columns, margin_cells, self.columns)
        x, y = self.to_map(np.arange(rows.start, rows.stop)[:, None], np.arange(columns.start, columns.stop))
        return (rows, columns), x, y

    def crop(self, cells: Array, keep: Array, border_value: int) -> tuple["Grid", Array]:
        """Returns the grid and its cells, cut down to the rectangle that holds those to `keep` (at least one).

        A border of one cell is added all round.
        """
        rows = np.flatnonzero(keep.any(axis=1)).tolist()
        columns = np.flatnonzero(keep.any(axis=0)).tolist()
        kept = cells[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]
        bordered = np.pad(kept, 1, constant_values=border_value)
        corner = self.origin.ahead((columns[0] - 1) * self.resolution, (rows[0] - 1) * self.resolution)
        row_count, column_count = bordered.shape
        return replace(self, origin=Pose(*corner, self.origin.yaw), rows=row_count, columns=column_count), bordered

    def sample_count(self, segment: LineSegment) -> int:
        """Returns how many evenly spread points along the segment are sure to miss no cell: two for each."""
        return int(2 * math.dist(*segment) / self.resolution) + 2

    def distances_to(self, segments: Iterable[LineSegment], max_distance: float) -> Array:
        """Returns each cell's distance to the nearest segment, capped at `max_distance`."""
        distances = np.full(self.shape, max_distance, np.float32)
        for segment in segments:
            (ax, ay), (bx, by) = segment
            window, x, y = self.window(segment, max_distance)
            dx = bx - ax
            dy = by - ay
            length_squared = dx * dx + dy * dy
            fraction = np.clip(((x - ax) * dx + (y - ay) * dy) / (length_squared or 1.0), 0, 1)
            distances[window] = np.minimum(distances[window], np.hypot(x - ax - fraction * dx, y - ay - fraction * dy))
        return distances

    def inside(self, polygons: Iterable[Sequence[Point]]) -> Array:
        """Returns which cells have their centre inside any of the polygons, by the rule of `Zone.contains`."""
        covered = np.zeros(self.shape, bool)
        for polygon in polygons:
            window, x, y = self.window(polygon, 0.0)
            inside = np.zeros(x.shape, bool)
            for (ax, ay), (bx, by) in edges(polygon):
                if ay != by:
                    spans_the_ray = (ay > y) != (by > y)
                    inside ^= spans_the_ray & (x < ax + (y - ay) * (bx - ax) / (by - ay))
            covered[window] |= inside
        return covered


def _slice_around(indices: Sequence[float], margin: float, size: int) -> slice:
    """Returns the slice that holds the indices and the margin, as far as an axis of that size reaches."""
    start = int(min(indices) - margin)
    stop = int(max(indices) + margin) + 1
    return slice(min(size, max(0, start)), min(size, max(0, stop)))
