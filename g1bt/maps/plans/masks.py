"""Nav2's keep-out masks, laid over a floor plan. Only their black counts: grey, and all beyond them, says nothing."""

from collections.abc import Sequence
from functools import cached_property
from pathlib import Path

import numpy as np

from g1bt.common.geometry import Point
from g1bt.maps.plans.distance_field import DistanceField
from g1bt.maps.plans.floorplan import FloorPlan
from g1bt.maps.plans.grid import Array, Grid
from g1bt.maps.segments import BoundingBox, LineSegment

# A black point that is this near to a wall of the plan is taken for that wall.
_SAME_AS_WALL_M = 0.03


class KeepOutMask:
    """The black cells of one mask."""

    def __init__(self, path: Path, grid: Grid, black: Array) -> None:
        """At least one cell of `black` must be true. Row 0 is at the origin."""
        self.path = path
        self._grid, self._black = grid.crop(black, keep=black, border_value=False)
        self.bounds = self._grid.bounds

    @cached_property
    def _nearest_black(self) -> Array:
        """For each cell, the row and the column of the nearest black one."""
        from scipy.ndimage import distance_transform_edt

        return np.asarray(distance_transform_edt(~self._black, return_distances=False, return_indices=True))

    def distances(self, x: Array, y: Array) -> Array:
        """Returns the metres from each point to the black, which are 0 or less inside it."""
        grid = self._grid
        row, column = grid.to_cell(x, y)
        cell = _nearest_index(row, grid.rows), _nearest_index(column, grid.columns)
        black_rows, black_columns = self._nearest_black
        # This is the signed distance to the black cell's square, whose sides are half a cell from its centre.
        row_gap = np.abs(row - black_rows[cell]) - 0.5
        column_gap = np.abs(column - black_columns[cell]) - 0.5
        outside = np.hypot(np.maximum(row_gap, 0), np.maximum(column_gap, 0))
        inside = np.minimum(np.maximum(row_gap, column_gap), 0)
        return np.asarray((outside + inside) * grid.resolution)

    def sample(self, segment: LineSegment) -> tuple[Array, Array]:
        """Returns the x and y of points on the segment, close enough together to miss no cell."""
        (ax, ay), (bx, by) = segment
        count = self._grid.sample_count(segment)
        return np.linspace(ax, bx, count), np.linspace(ay, by, count)


class MaskedPlan:
    """A `FloorPlan` with keep-out masks, for planning routes. The masks are no walls: the robot could walk in."""

    def __init__(self, unmasked: FloorPlan, masks: Sequence[KeepOutMask]) -> None:
        self.unmasked = unmasked
        self.masks = masks
        self.path = unmasked.path
        mask_corners = [corner for mask in masks for corner in mask.bounds.corners]
        self.bounds = BoundingBox.around([*unmasked.bounds.corners, *mask_corners])

    @cached_property
    def conservative(self) -> "MaskedPlan | None":
        return MaskedPlan(self.unmasked.conservative, self.masks) if self.unmasked.conservative else None

    def distances_to_masks(self, x: Array, y: Array) -> Array:
        return np.asarray(np.minimum.reduce([mask.distances(x, y) for mask in self.masks]))

    def mask_across(self, segment: LineSegment) -> Path | None:
        for mask in self.masks:
            x, y = mask.sample(segment)
            is_black = mask.distances(x, y) <= 0
            black_points = zip(x[is_black].tolist(), y[is_black].tolist(), strict=True)
            # A mask is often a painted copy of the map, and the walls that it repeats are no keep-out areas.
            if any(self.unmasked.clearance_at(point) > _SAME_AS_WALL_M for point in black_points):
                return mask.path
        return None

    def clearance_at(self, point: Point) -> float:
        x, y = point
        [to_masks] = self.distances_to_masks(np.array([x]), np.array([y]))
        return max(0.0, min(self.unmasked.clearance_at(point), float(to_masks)))

    def is_unknown(self, point: Point) -> bool:
        return self.unmasked.is_unknown(point)

    def is_clear(self, segment: LineSegment, margin: float) -> bool:
        if not self.unmasked.is_clear(segment, margin):
            return False
        return all(mask.distances(*mask.sample(segment)).min() > margin for mask in self.masks)

    def wall_points(self, spacing: float) -> list[Point]:
        return self.unmasked.wall_points(spacing)

    def distance_field(self, area: BoundingBox, max_distance: float) -> DistanceField:
        walls = self.unmasked.distance_field(area, max_distance)
        distances = walls.distances.copy()
        for mask in self.masks:
            window, x, y = walls.grid.window(mask.bounds.corners, max_distance)
            distances[window] = np.minimum(distances[window], mask.distances(x, y))
        return DistanceField(walls.grid, distances)


def _nearest_index(indices: Array, size: int) -> Array:
    return np.asarray(np.clip(np.rint(indices), 0, size - 1).astype(int))
