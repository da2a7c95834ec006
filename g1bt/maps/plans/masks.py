"""Nav2's keep-out masks, laid over a floor plan. Only their black counts: grey, and all beyond them, says nothing."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import numpy as np

from g1bt.common.geometry import Point, Pose
from g1bt.maps.plans.field import Array, Field, Grid
from g1bt.maps.plans.floorplan import FloorPlan
from g1bt.maps.segments import Bounds, Segment


class Mask:
    def __init__(self, path: Path, grid: Grid, black: Array) -> None:
        """Some of `black` is true. Row 0 is at the origin."""
        rows, columns = (np.flatnonzero(black.any(axis=axis)).tolist() for axis in (1, 0))
        self._black = np.pad(black[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1], 1)
        corner = grid.origin.ahead((columns[0] - 1) * grid.resolution, (rows[0] - 1) * grid.resolution)
        rows_kept, columns_kept = self._black.shape
        self._grid = replace(grid, origin=Pose(*corner, grid.origin.yaw), rows=rows_kept, columns=columns_kept)
        self.path, self.bounds = path, self._grid.bounds

    @cached_property
    def _nearest(self) -> Array:
        """For each cell, the row and the column of the nearest black one."""
        from scipy.ndimage import distance_transform_edt

        return np.asarray(distance_transform_edt(~self._black, return_distances=False, return_indices=True))

    def distances(self, x: Array, y: Array) -> Array:
        """Metres to the black: 0 or less in it."""
        grid = self._grid
        row, column = grid.to_cell(x, y)
        cell = tuple(
            np.clip(np.rint(at), 0, size - 1).astype(int) for at, size in zip((row, column), grid.shape, strict=True)
        )
        down, across = np.abs(row - self._nearest[0][cell]) - 0.5, np.abs(column - self._nearest[1][cell]) - 0.5
        outside = np.hypot(np.maximum(down, 0), np.maximum(across, 0))
        return np.asarray((outside + np.minimum(np.maximum(down, across), 0)) * grid.resolution)

    def along(self, leg: Segment) -> tuple[Array, Array]:
        """The x and y of points on the leg, close enough to miss no cell."""
        count = int(2 * math.dist(*leg) / self._grid.resolution) + 2
        return np.linspace(leg[0][0], leg[1][0], count), np.linspace(leg[0][1], leg[1][1], count)


class MaskedPlan:
    """What routes are planned on. The masks are no walls: the robot would walk into them."""

    def __init__(self, bare: FloorPlan, masks: Sequence[Mask]) -> None:
        self.bare, self.masks, self.path = bare, masks, bare.path
        self.bounds = Bounds.around([*bare.bounds.corners, *(at for mask in masks for at in mask.bounds.corners)])

    @cached_property
    def cautious(self) -> "MaskedPlan | None":
        return MaskedPlan(self.bare.cautious, self.masks) if self.bare.cautious else None

    def distances(self, x: Array, y: Array) -> Array:
        return np.asarray(np.minimum.reduce([mask.distances(x, y) for mask in self.masks]))

    def mask_across(self, leg: Segment) -> Path | None:
        """A mask is often a painted copy of the map, and the walls that it repeats keep nobody out."""
        for mask in self.masks:
            x, y = mask.along(leg)
            black = mask.distances(x, y) <= 0
            if any(
                self.bare.clearance_at(point) > 0.03 for point in zip(x[black].tolist(), y[black].tolist(), strict=True)
            ):
                return mask.path
        return None

    def clearance_at(self, point: Point) -> float:
        return max(0.0, min(self.bare.clearance_at(point), float(self.distances(*np.array(point)[:, None])[0])))

    def is_unknown(self, point: Point) -> bool:
        return self.bare.is_unknown(point)

    def is_clear(self, leg: Segment, margin: float) -> bool:
        masked = (mask.distances(*mask.along(leg)).min() for mask in self.masks)
        return self.bare.is_clear(leg, margin) and all(room > margin for room in masked)

    def wall_points(self, spacing: float) -> list[Point]:
        return self.bare.wall_points(spacing)

    def field(self, wanted: Bounds, most: float) -> Field:
        walls = self.bare.field(wanted, most)
        distances = walls.distances.copy()
        for mask in self.masks:
            cells, x, y = walls.grid.window(mask.bounds.corners, most)
            distances[cells] = np.minimum(distances[cells], mask.distances(x, y))
        return Field(walls.grid, distances)
