"""A point cloud seen from above: where there is floor, and what stands on it."""

import math
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from g1bt.common.errors import BadInput
from g1bt.maps.clouds.floor import Floor, doubt_about, find_floor, tiles_of
from g1bt.maps.clouds.pcd import read_points
from g1bt.maps.plans.field import Array, Grid
from g1bt.maps.plans.rosmap import MOST_CELLS
from g1bt.maps.segments import Bounds

# Metres above the floor.
_FLOOR_BAND = (-0.2, 0.15)
_BODY_BAND = (0.2, 1.5)  # what the robot, 1.3 m tall, would walk into
_OVERHEAD_BAND = (1.9, 2.3)  # above a person's head, below most ceilings

_SAMPLE, _CHUNK = 400_000, 1_000_000
_FARTHEST_TILE = 1000
_SPECK = 3


class Scan(NamedTuple):
    grid: Grid
    points: int
    floor: Floor
    ground: Array  # cells with points on the floor
    obstacles: Array  # cells with points in the robot's way
    overhead: Array  # cells with points higher than a person
    doubt: str | None  # why the cloud as a whole seems wrong


def read_scan(path: Path, resolution: float, *, coarser_if_need_be: bool = False) -> Scan:
    points = read_points(path)
    sample = _without_strays(points[:: len(points) // _SAMPLE + 1])
    floor = find_floor(sample)
    bounds = Bounds(*sample[:, :2].min(axis=0).tolist(), *sample[:, :2].max(axis=0).tolist()).grown(1.0)
    finest = math.ceil(105 * math.sqrt(bounds.width * bounds.height / MOST_CELLS)) / 100
    if resolution < finest and not coarser_if_need_be:
        fix = f"use --resolution {finest:g}" if finest <= 0.5 else "is it in metres?"
        size = f"{bounds.width:,.0f} x {bounds.height:,.0f} m"
        raise BadInput(f"{path}: the cloud spans {size}, too big for cells of {resolution:g} m; {fix}")
    grid = Grid.covering(bounds, max(resolution, finest))
    ground, body, overhead = _count_in_bands(points, grid, floor)
    around = ndimage.convolve(np.minimum(body, _SPECK).astype(np.uint8), np.ones((3, 3), np.uint8), mode="constant")
    obstacles = (body > 0) & (around >= _SPECK)
    return Scan(grid, len(points), floor, ground > 0, obstacles, overhead > 0, doubt_about(sample, floor))


def _count_in_bands(points: Array, grid: Grid, floor: Floor) -> list[Array]:
    counts = [np.zeros(grid.shape, np.int32) for _ in range(3)]
    for first in range(0, len(points), _CHUNK):
        chunk = points[first : first + _CHUNK]
        rows, columns = (np.rint(part).astype(np.int64) for part in grid.to_cell(chunk[:, 0], chunk[:, 1]))
        inside = (rows >= 0) & (rows < grid.rows) & (columns >= 0) & (columns < grid.columns)
        cells, heights = rows * grid.columns + columns, floor.height_of(chunk)
        for count, (low, high) in zip(counts, (_FLOOR_BAND, _BODY_BAND, _OVERHEAD_BAND), strict=True):
            count += np.bincount(cells[inside & (heights > low) & (heights < high)], minlength=count.size).reshape(
                grid.shape
            )
    return counts


def _without_strays(points: Array) -> Array:
    """Leaves out what was glimpsed through windows and in reflections, which would make the map huge."""
    middle = np.quantile(points[:, :2], 0.5, axis=0, method="nearest")
    near = points[(np.abs(points[:, :2] - middle) < _FARTHEST_TILE).all(axis=1)]
    points = near if len(near) > len(points) // 2 else points
    tiles = tuple(tiles_of(points).T // (1 if len(near) == len(points) else 10))
    counts = np.zeros([axis.max() + 1 for axis in tiles], np.int32)
    np.add.at(counts, tiles, 1)
    dense = counts >= np.median(counts[tiles]) / 25
    regions, _ = ndimage.label(ndimage.binary_dilation(dense & (counts > 0), np.ones((3, 3))))
    sizes = np.bincount(regions[tiles])
    sizes[0] = 0
    return np.asarray(points[sizes[regions[tiles]] >= sizes.max() / 20])
