"""Turns a cloud's projection into a ROS map that a person can look at and correct."""

import json
import math
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

import numpy as np
from PIL import Image
from scipy import ndimage

from g1bt.common.geometry import Point
from g1bt.maps.clouds.projection import CloudProjection
from g1bt.maps.plans.grid import Array, Grid
from g1bt.maps.segments import LineSegment
from g1bt.maps.site import Site
from g1bt.syntax.text import write_atomically

# The greys of map_saver, and one more for obstacles lower than a person, which are the ones to doubt.
WHITE = 254  # floor
GREY = 205  # unknown
DARK = 80  # a low obstacle
BLACK = 0  # a tall obstacle

# The widest patch without points that is still taken for floor.
_MAX_FLOOR_GAP_M = 0.7
# An obstacle is tall if there are overhead points this near to it.
_TALL_RADIUS_M = 0.1
# A longer step in the track is a jump of the pose, and was not walked.
_MAX_TRACK_STEP_M = 1.0
_ROBOT_RADIUS_M = 0.25
# Overhead points this near to a walked line are a lintel, and the doorway reaches this far round them.
_LINTEL_DISTANCE_M = 0.1
_DOORWAY_RADIUS_M = 0.6
# Cleared beyond the clearance, so that the clearance still holds after rounding to cells.
_EXTRA_CLEARED_CELLS = 2


def walked_lines(track: Sequence[Point], site: Site) -> list[LineSegment]:
    """Returns all that is known to be walkable: the track, the site's paths, and its places as lines of no length."""
    steps = [step for step in pairwise(track) if math.dist(*step) <= _MAX_TRACK_STEP_M]
    paths = [(a.point, b.point) for a, b in site.path_edges]
    places = [(place.point, place.point) for place in site.places.values()]
    return [*steps, *paths, *places]


def trace(projection: CloudProjection, walked: Sequence[LineSegment] = (), clearance: float = 0.0) -> Array:
    """Returns the grey of each cell. Obstacles within the clearance of the walked lines are cleared away."""
    grid = projection.grid
    # Gaps are closed together with the obstacles, so that the floor reaches up to the walls.
    is_seen = _close_gaps(projection.ground | projection.obstacles, _MAX_FLOOR_GAP_M, grid)
    is_floor = is_seen & _dilate(projection.ground, _MAX_FLOOR_GAP_M, grid)
    is_tall = projection.obstacles & _dilate(projection.overhead, max(_TALL_RADIUS_M, grid.resolution), grid)
    greys = np.array([BLACK, DARK, WHITE], np.uint8)
    pixels = np.select([is_tall, projection.obstacles, is_floor], greys, default=np.uint8(GREY))
    if walked:
        pixels[_cells_to_clear(projection, is_tall, walked, clearance)] = WHITE
    return pixels


def image_path(plan: Path) -> Path:
    return plan.with_suffix(".png")


def write_plan(path: Path, grid: Grid, pixels: Array) -> None:
    """Writes a ROS map's YAML file, and its image beside it."""
    Image.fromarray(pixels[::-1]).save(image_path(path))  # An image's first row is its top.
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


def _cells_to_clear(
    projection: CloudProjection, is_tall: Array, walked: Sequence[LineSegment], clearance: float
) -> Array:
    """Returns the cells that the robot's body has covered, and those within the clearance that are not walls."""
    grid = projection.grid
    cleared_radius = clearance + _EXTRA_CLEARED_CELLS * grid.resolution
    distances = grid.distances_to(walked, max_distance=cleared_radius + 1)
    # The robot may have brushed past a true wall, and a hole in that would be taken for a door. In a true door,
    # though, it is the lintel that makes the trail of a person who followed the robot look tall.
    is_doorway = _dilate(projection.overhead & (distances < _LINTEL_DISTANCE_M), _DOORWAY_RADIUS_M, grid)
    is_wall = is_tall & ~is_doorway
    return np.asarray((distances < _ROBOT_RADIUS_M) | ((distances < cleared_radius) & ~is_wall))


def _close_gaps(cells: Array, width: float, grid: Grid) -> Array:
    """Returns the cells with the gaps up to that width filled in: a dilation, and then an erosion."""
    dilated = _dilate(cells, width / 2, grid)
    return ~_dilate(~dilated, width / 2, grid)


def _dilate(cells: Array, radius: float, grid: Grid) -> Array:
    """Returns the cells that are within that many metres of a true one."""
    if not cells.any():
        return cells
    return np.asarray(ndimage.distance_transform_edt(~cells) <= radius / grid.resolution)
