"""Checks places against a raw point cloud. People and ramps in a cloud look like walls, so the checks are lenient."""

from functools import lru_cache
from pathlib import Path

import numpy as np

from g1bt.common.geometry import Point
from g1bt.maps.clouds.projection import CloudProjection, project_cloud
from g1bt.maps.plans.grid import Array

# A point counts as seen if the cloud shows anything within this distance of it.
SEEN_RADIUS_M = 1.5

_RESOLUTION_M = 0.1
_WALL_RADIUS_M = 0.2
_MIN_WALL_CELLS = 2


def project_backdrop(path: Path) -> CloudProjection:
    """Returns the cloud's projection. The latest is cached, since one command may both check and draw it."""
    return _cached_projection(path, path.stat().st_mtime_ns if path.exists() else 0)


@lru_cache(maxsize=1)
def _cached_projection(path: Path, _modified_at: int) -> CloudProjection:
    return project_cloud(path, _RESOLUTION_M, allow_coarser=True)


def is_unseen(projection: CloudProjection, point: Point) -> bool:
    """Returns whether the cloud shows neither floor nor an obstacle anywhere near the point."""
    layers = (projection.ground, projection.obstacles)
    return not any(_cells_near(projection, layer, point, SEEN_RADIUS_M).any() for layer in layers)


def is_in_a_wall(projection: CloudProjection, point: Point) -> bool:
    """Returns whether something stands at the point from knee height to above a person's head."""
    tall_obstacles = projection.obstacles & projection.overhead
    return bool(np.count_nonzero(_cells_near(projection, tall_obstacles, point, _WALL_RADIUS_M)) >= _MIN_WALL_CELLS)


def _cells_near(projection: CloudProjection, layer: Array, point: Point, radius: float) -> Array:
    point_x, point_y = point
    window, x, y = projection.grid.window([point], radius)
    return np.asarray(layer[window][np.hypot(x - point_x, y - point_y) <= radius])
