"""Fits a plane to the floor of a point cloud."""

import math
from typing import NamedTuple

import numpy as np

from g1bt.maps.plans.grid import Array

# A tile's lowest point is taken after skipping one in this many, which may be noise or reflections.
_POINTS_PER_LOW_OUTLIER = 20
# The fit starts level, at the height that this share of the tiles' weight lies below.
_INITIAL_HEIGHT_QUANTILE = 0.4
# Each round of the fit uses only the tiles that are this near to the plane so far.
_INLIER_DISTANCES_M = (0.5, 0.3, 0.2, 0.15, 0.1, 0.1)
_SUPPORT_DISTANCE_M = 0.2
# Damping of the two slopes keeps the plane level where the tiles are too few, or all in a line. That of the height only
# keeps the equations solvable.
_DAMPING = np.diag([1, 1, 1e-6])
_SLOPES_ONLY = np.array([1, 1, 0])


class FloorPlane(NamedTuple):
    """The plane of a floor. The maps of a walking robot lean by a degree or so, which over a hall is half a metre."""

    slope_x: float
    slope_y: float
    z: float  # at the map's origin
    support: float  # the share of the area that has its lowest points on the plane

    def height_of(self, points: Array) -> Array:
        x, y, z = points.T
        return np.asarray(z - (x * self.slope_x + y * self.slope_y + self.z))

    @property
    def tilt(self) -> float:
        return math.atan(math.hypot(self.slope_x, self.slope_y))


def tile_indices(points: Array, size: float = 1.0) -> Array:
    """Returns the x and y index of the square tile that each point is in, counted from the cloud's corner."""
    tiles = np.floor(points[:, :2] / size).astype(np.int64)
    return np.asarray(tiles - tiles.min(axis=0))


def tile_keys(points: Array, size: float = 1.0) -> Array:
    """Returns one number for each point, which is the same for the points of one tile."""
    x_indices, y_indices = tile_indices(points, size).T
    return np.asarray(x_indices * (y_indices.max() + 1) + y_indices)


def find_floor(points: Array) -> FloorPlane:
    """Returns the plane that most square metres have their lowest points on.

    It is a weighted least-squares fit over ever fewer tiles, so ramps, tables and reflections drop out.
    """
    low_points, weights = _low_point_of_each_tile(points)
    heights = low_points[:, 2]
    centre = low_points.mean(axis=0)[:2]
    design = np.column_stack([low_points[:, :2] - centre, np.ones(len(low_points))])

    # The plane is its slope in x, its slope in y, and its height at the centre.
    plane = np.array([0, 0, _weighted_quantile(heights, weights, _INITIAL_HEIGHT_QUANTILE)])
    for inlier_distance in _INLIER_DISTANCES_M:
        residuals = heights - design @ plane
        inlier_weights = np.where(np.abs(residuals) < inlier_distance, weights / weights.max(), 0.0)
        weighted_design = design.T * inlier_weights
        normal_matrix = weighted_design @ design + _DAMPING
        plane += np.linalg.solve(normal_matrix, weighted_design @ residuals - plane * _SLOPES_ONLY)

    is_on_plane = np.abs(heights - design @ plane) < _SUPPORT_DISTANCE_M
    support = weights[is_on_plane].sum() / weights.sum()
    slope_x, slope_y, height_at_centre = plane
    height_at_origin = height_at_centre - plane[:2] @ centre
    return FloorPlane(float(slope_x), float(slope_y), float(height_at_origin), float(support))


def _low_point_of_each_tile(points: Array) -> tuple[Array, Array]:
    """Returns nearly the lowest point of each square metre, and that tile's weight."""
    keys = tile_keys(points)
    by_tile_and_height = np.lexsort((points[:, 2], keys))
    _, tile_starts, point_counts = np.unique(keys[by_tile_and_height], return_index=True, return_counts=True)
    low_points = points[by_tile_and_height[tile_starts + point_counts // _POINTS_PER_LOW_OUTLIER]]
    # A tile with few points may have missed the floor, so it counts for less.
    weights = np.minimum(point_counts, np.median(point_counts))
    return low_points.astype(float), weights


def _weighted_quantile(values: Array, weights: Array, quantile: float) -> float:
    order = np.argsort(values)
    return float(values[order[np.searchsorted(np.cumsum(weights[order]), quantile * weights.sum())]])
