"""Projects a point cloud onto a grid, as seen from above: where there is floor, and what stands on it."""

import math
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from g1bt.common.errors import BadInput
from g1bt.maps.clouds.floor import FloorPlane, find_floor, tile_indices
from g1bt.maps.clouds.floor_checks import floor_warning
from g1bt.maps.clouds.pcd import read_points
from g1bt.maps.plans.grid import Array, Grid
from g1bt.maps.plans.rosmap import MAX_CELLS
from g1bt.maps.segments import BoundingBox

# Heights above the floor.
_GROUND_BAND_M = (-0.2, 0.15)
_BODY_BAND_M = (0.2, 1.5)  # what the robot, 1.3 m tall, would walk into
_OVERHEAD_BAND_M = (1.9, 2.3)  # above a person's head, below most ceilings

# The floor and the extent are found from a sample of the cloud.
_MAX_SAMPLE_POINTS = 400_000
_POINTS_PER_BATCH = 1_000_000
_BORDER_M = 1.0
_MAX_RESOLUTION_M = 0.5
# A suggested resolution is this much of the finest possible one, so that it is sure to fit.
_SUGGESTED_RESOLUTION_PERCENT = 105
# A cell with fewer points in it and its eight neighbours is noise, and no obstacle.
_MIN_OBSTACLE_POINTS = 3
_NEIGHBOURHOOD = np.ones((3, 3), np.uint8)

# Outliers are points far from the middle of the cloud, and small islands of tiles.
_MAX_DISTANCE_FROM_MIDDLE_M = 1000
_COARSE_TILE_SIZE_M = 10
# A tile is sparse if the usual one has this many times its points, and so is an island if the largest has.
_SPARSE_TILE_RATIO = 25
_SMALL_ISLAND_RATIO = 20


class CloudProjection(NamedTuple):
    """A point cloud as layers of cells."""

    grid: Grid
    point_count: int
    floor: FloorPlane
    ground: Array  # cells with points on the floor
    obstacles: Array  # cells with points in the robot's way
    overhead: Array  # cells with points higher than a person
    warning: str | None  # why the cloud as a whole seems wrong


def project_cloud(path: Path, resolution: float, *, allow_coarser: bool = False) -> CloudProjection:
    """Returns the projection of a PCD file. Raises BadInput.

    A cloud that is too big for the resolution is refused, unless `allow_coarser` is set.
    """
    points = read_points(path)
    stride = len(points) // _MAX_SAMPLE_POINTS + 1
    sample = _without_outliers(points[::stride])
    floor = find_floor(sample)
    grid = _grid_for(path, sample, resolution, allow_coarser=allow_coarser)
    ground_counts, body_counts, overhead_counts = _count_in_bands(points, grid, floor)
    capped_counts = np.minimum(body_counts, _MIN_OBSTACLE_POINTS).astype(np.uint8)
    neighbourhood_counts = ndimage.convolve(capped_counts, _NEIGHBOURHOOD, mode="constant")
    return CloudProjection(
        grid=grid,
        point_count=len(points),
        floor=floor,
        ground=ground_counts > 0,
        obstacles=(body_counts > 0) & (neighbourhood_counts >= _MIN_OBSTACLE_POINTS),
        overhead=overhead_counts > 0,
        warning=floor_warning(sample, floor),
    )


def _grid_for(path: Path, points: Array, resolution: float, *, allow_coarser: bool) -> Grid:
    xy = points[:, :2]
    bounds = BoundingBox(*xy.min(axis=0).tolist(), *xy.max(axis=0).tolist()).grown(_BORDER_M)
    finest_cm = math.ceil(_SUGGESTED_RESOLUTION_PERCENT * math.sqrt(bounds.width * bounds.height / MAX_CELLS))
    finest = finest_cm / 100
    if resolution < finest and not allow_coarser:
        fix = f"use --resolution {finest:g}" if finest <= _MAX_RESOLUTION_M else "is it in metres?"
        size = f"{bounds.width:,.0f} x {bounds.height:,.0f} m"
        raise BadInput(f"{path}: the cloud spans {size}, too big for cells of {resolution:g} m; {fix}")
    return Grid.covering(bounds, max(resolution, finest))


def _count_in_bands(points: Array, grid: Grid, floor: FloorPlane) -> list[Array]:
    """Returns each cell's number of points in the ground band, in the body band and in the overhead band."""
    bands = (_GROUND_BAND_M, _BODY_BAND_M, _OVERHEAD_BAND_M)
    counts = [np.zeros(grid.shape, np.int32) for _ in bands]
    for first in range(0, len(points), _POINTS_PER_BATCH):
        batch = points[first : first + _POINTS_PER_BATCH]
        x, y, _ = batch.T
        rows, columns = (np.rint(index).astype(np.int64) for index in grid.to_cell(x, y))
        is_on_grid = (rows >= 0) & (rows < grid.rows) & (columns >= 0) & (columns < grid.columns)
        flat_cells = rows * grid.columns + columns
        heights = floor.height_of(batch)
        for band_counts, (low, high) in zip(counts, bands, strict=True):
            is_in_band = is_on_grid & (heights > low) & (heights < high)
            band_counts += np.bincount(flat_cells[is_in_band], minlength=band_counts.size).reshape(grid.shape)
    return counts


def _without_outliers(points: Array) -> Array:
    """Returns the points without those glimpsed through windows and in reflections, which would make the map huge."""
    xy = points[:, :2]
    middle = np.quantile(xy, 0.5, axis=0, method="nearest")
    near_middle = points[(np.abs(xy - middle) < _MAX_DISTANCE_FROM_MIDDLE_M).all(axis=1)]
    if len(near_middle) > len(points) // 2:
        points = near_middle
        tiles = tuple(tile_indices(points).T)
    else:
        # The cloud itself is vast, and tiles of one metre would be too many.
        tiles = tuple(tile_indices(points).T // _COARSE_TILE_SIZE_M)

    counts = np.zeros([indices.max() + 1 for indices in tiles], np.int32)
    np.add.at(counts, tiles, 1)
    is_dense = (counts > 0) & (counts >= np.median(counts[tiles]) / _SPARSE_TILE_RATIO)
    islands, _ = ndimage.label(ndimage.binary_dilation(is_dense, _NEIGHBOURHOOD))
    point_islands = islands[tiles]
    island_sizes = np.bincount(point_islands)
    island_sizes[0] = 0  # Label 0 is for the tiles outside every island.
    return np.asarray(points[island_sizes[point_islands] >= island_sizes.max() / _SMALL_ISLAND_RATIO])
