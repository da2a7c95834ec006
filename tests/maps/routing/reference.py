"""Judges routes by the slow, plain method. It shares nothing with the planner but the map's cells."""

import itertools
import math
from typing import NamedTuple

import numpy as np
from scipy import ndimage
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from g1bt.maps.plans.rosmap import FREE


class Pair(NamedTuple):
    start: tuple[float, float]
    goal: tuple[float, float]
    shortest: float  # metres along the best 8-connected chain of cells


def walk(start, corners, shortfalls):
    """Yields the segments walked by a robot that stops the given distances before each corner."""
    here = np.array(start)
    for corner, shortfall in zip(np.array(corners), shortfalls, strict=False):
        span = math.dist(here, corner)
        stop = here + (corner - here) * max(0, span - shortfall) / (span or 1)
        yield tuple(here), tuple(stop)
        here = stop


def samples(segments, step=0.02):
    return np.concatenate([np.linspace(a, b, int(math.dist(a, b) / step) + 2) for a, b in segments])


def every_walk(start, corners):
    """Returns points of the walks that stop on the corners, always 0.5 m short, and in patterns between."""
    patterns = ([0.5], [0.25], [0, 0.5], [0.5, 0], [0.5, 0.5, 0], [0.5, 0, 0.5], [0, 0.5, 0.5], [0.1, 0.4])
    if len(corners) <= 7:
        # Short segments make it matter at just which corners the robot fell short.
        patterns = ([0.25], [0.1, 0.4], *itertools.product([0, 0.5], repeat=len(corners)))
    segments = (segment for pattern in patterns for segment in walk(start, corners, itertools.cycle(pattern)))
    return samples(dict.fromkeys(segments))


class Reference:
    """Measures clearances and shortest distances on a ROS map."""

    def __init__(self, plan, clearance):
        self._grid = plan.grid
        free = plan.cells == FREE
        self._half_cell = plan.grid.resolution / 2
        self._has_clearance = ndimage.distance_transform_edt(free) * plan.grid.resolution - self._half_cell >= clearance
        rim = ~free & ndimage.binary_dilation(free, np.ones((3, 3)))
        self._walls = KDTree(np.column_stack(plan.grid.to_map(*np.nonzero(rim))))

    def least_clearance(self, points):
        """Returns the least distance from any of the points to the face of a wall cell."""
        distances, _ = self._walls.query(points)
        return distances.min() - self._half_cell

    def pairs(self, starts, goals_each, seed):
        """Yields random pairs of connected cells that have the clearance."""
        rows, columns = np.nonzero(self._has_clearance)
        index = np.full(self._has_clearance.shape, -1, np.int32)
        index[rows, columns] = np.arange(len(rows))
        steps = [(0, 1), (1, 0), (1, 1), (1, -1)]
        there = np.concatenate([index[rows + down, columns + across] for down, across in steps])
        here = np.tile(index[rows, columns], 4)
        lengths = np.repeat([math.hypot(*step) * self._grid.resolution for step in steps], len(rows))
        graph = coo_array((lengths[there >= 0], (here[there >= 0], there[there >= 0])), shape=(len(rows),) * 2).tocsr()
        points = list(zip(*(part.tolist() for part in self._grid.to_map(rows, columns)), strict=True))
        random = np.random.default_rng(seed)
        for start in random.choice(len(rows), starts):
            distances = dijkstra(graph, directed=False, indices=start)
            for goal in random.choice(np.flatnonzero(np.isfinite(distances)), goals_each):
                yield Pair(points[start], points[goal], distances[goal])
