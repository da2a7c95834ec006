"""From a scan to a floor plan that a person can look at and correct."""

import json
import math
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

import numpy as np
from PIL import Image
from scipy import ndimage

from g1bt.common.geometry import Point
from g1bt.maps.clouds.scan import Scan
from g1bt.maps.plans.field import Array, Grid
from g1bt.maps.segments import Segment
from g1bt.maps.site import Site
from g1bt.syntax.text import write_atomically

# The greys of map_saver, and one more for obstacles lower than a person, which are the ones to doubt.
WHITE, GREY, DARK, BLACK = 254, 205, 80, 0

_FLOOR_GAP = 0.7  # the widest patch without points that is still taken for floor
_JUMP = 1.0  # a longer step in the track is a jump of the pose, not a walk
_BODY = 0.25
_DOORWAY = 0.6


def walked_lines(track: Sequence[Point], site: Site) -> list[Segment]:
    """All that is known to be walkable."""
    steps = [step for step in pairwise(track) if math.dist(*step) <= _JUMP]
    paths = [(a.point, b.point) for a, b in site.path_edges]
    return [*steps, *paths, *((place.point, place.point) for place in site.places.values())]


def trace(scan: Scan, walked: Sequence[Segment] = (), clearance: float = 0.0) -> Array:
    """The grey of each cell."""
    grid = scan.grid
    # Closed together with the obstacles, so that the floor reaches up to the walls.
    seen = ~_within(~_within(scan.ground | scan.obstacles, _FLOOR_GAP / 2, grid), _FLOOR_GAP / 2, grid)
    floor = seen & _within(scan.ground, _FLOOR_GAP, grid)
    tall = scan.obstacles & _within(scan.overhead, max(0.1, grid.resolution), grid)
    pixels = np.select([tall, scan.obstacles, floor], np.array([BLACK, DARK, WHITE], np.uint8), np.uint8(GREY))
    if walked:
        reach = clearance + 2 * grid.resolution
        gaps = grid.distances_to(walked, reach + 1)
        # The robot may have brushed past a true wall, and a hole in that would be taken for a door. In a true door,
        # though, it is the lintel that makes a follower's trail look tall.
        doorways = _within(scan.overhead & (gaps < 0.1), _DOORWAY, grid)
        pixels[(gaps < _BODY) | ((gaps < reach) & (doorways | ~tall))] = WHITE
    return pixels


def _within(cells: Array, reach: float, grid: Grid) -> Array:
    if not cells.any():
        return cells
    return np.asarray(ndimage.distance_transform_edt(~cells) <= reach / grid.resolution)


def image_path(plan: Path) -> Path:
    return plan.with_suffix(".png")


def write_plan(path: Path, grid: Grid, pixels: Array) -> None:
    Image.fromarray(pixels[::-1]).save(image_path(path))
    header = (
        "# A ROS map. In its image white is floor, light grey is unknown, and all that is darker is an obstacle.\n"
        f"image: {json.dumps(image_path(path).name, ensure_ascii=False)}\n"
        "mode: trinary\n"
        f"resolution: {grid.resolution:g}\n"
        f"origin: [{grid.origin.x:.3f}, {grid.origin.y:.3f}, 0]\n"
        "negate: 0\n"
        "occupied_thresh: 0.65\n"
        "free_thresh: 0.196\n"
    )
    write_atomically(path, header)
