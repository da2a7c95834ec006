"""What a raw cloud can say about places. People and ramps in it look like walls, so it says little."""

from functools import lru_cache
from pathlib import Path

import numpy as np

from g1bt.common.geometry import Point
from g1bt.maps.clouds.scan import Scan, read_scan
from g1bt.maps.plans.field import Array

UNSEEN_WITHIN = 1.5
_RESOLUTION = 0.1


def backdrop_scan(path: Path) -> Scan:
    """One command may both check and draw it."""
    return _scan(path, path.stat().st_mtime_ns if path.exists() else 0)


@lru_cache(maxsize=1)
def _scan(path: Path, _changed: int) -> Scan:
    return read_scan(path, _RESOLUTION, coarser_if_need_be=True)


def is_unseen(scan: Scan, point: Point) -> bool:
    return not any(_round(scan, cells, point, UNSEEN_WITHIN).any() for cells in (scan.ground, scan.obstacles))


def is_in_a_wall(scan: Scan, point: Point) -> bool:
    """Something stands there from knee height to above a person's head."""
    solid = _round(scan, scan.obstacles & scan.overhead, point, 0.2)
    return bool(np.count_nonzero(solid) >= 2)


def _round(scan: Scan, cells: Array, point: Point, reach: float) -> Array:
    window, x, y = scan.grid.window([point], reach)
    return np.asarray(cells[window][np.hypot(x - point[0], y - point[1]) <= reach])
