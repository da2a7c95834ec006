"""Warns of a point cloud that does not look like an upright room with one level floor."""

import math

import numpy as np

from g1bt.maps.clouds.floor import FloorPlane, find_floor, tile_keys
from g1bt.maps.plans.grid import Array

_MAX_FLOOR_TILT_RAD = math.radians(5)
# A real hall with ramps has 0.88.
_MIN_FLOOR_SUPPORT = 0.7
_TILE_SIZE_M = 0.25

# A second floor is looked for in thin layers, from 0.4 to 1.7 m above the first.
_LAYER_HEIGHT_M = 0.1
_LAYER_COUNT = 18
_LOWEST_SECOND_FLOOR_LAYER = 4
_MIN_SECOND_FLOOR_FRACTION = 0.5

# Whether a cloud is upside down. With less support or height than this, it has only one plane.
_MIN_PLANE_SUPPORT = 0.5
_MIN_ROOM_HEIGHT_M = 2.0
_MIN_WALL_POINT_FRACTION = 0.05
_MIN_SUPPORT_LEAD = 0.05
# With two planes, the points in a band beside each are taken for furniture.
_MIN_FURNITURE_HEIGHT_M = 0.3
_MAX_FURNITURE_HEIGHT_M = 1.2
_GAP_TO_MID_HEIGHT_M = 0.1
# The tiles with hanging and with standing furniture must differ in number by all of these to be evidence.
_MIN_TILE_DIFFERENCE = 4
_MIN_TILE_DIFFERENCE_FRACTION = 0.005
_MIN_TILE_DIFFERENCE_SIGMAS = 3
_MIN_HANGING_TO_STANDING_RATIO = 2
# The G1's maps have their origin at its lidar.
_LIDAR_HEIGHT_M = 1.3
_ORIGIN_HEIGHT_TOLERANCE_M = 0.15


def floor_warning(points: Array, floor: FloorPlane) -> str | None:
    """Returns why the cloud as a whole seems wrong, with the fix, or None if it seems right."""
    if _is_upside_down(points, floor):
        cause = "the cloud looks upside down, as from a lidar that is mounted so, and this plan is then wrong"
        return f"{cause}; turn it half round the x axis, which negates y and z, or map again with g1bt"
    if floor.support < _MIN_FLOOR_SUPPORT:
        cause = f"there is no one level floor (the best plane holds {floor.support:.0%} of the area)"
        return f"{cause}, so the mapping may have diverged; map again and walk more slowly, or cut out one storey"
    if height := _second_floor_height(points, floor):
        cause = f"there is no one level floor (a second one lies {height:.1f} m above the first)"
        return f"{cause}, so the mapping may have diverged; map again and walk more slowly"
    if floor.tilt > _MAX_FLOOR_TILT_RAD:
        cause = f"there is no level floor (it leans by {math.degrees(floor.tilt):.0f}°)"
        return f"{cause}, so the mapping may have diverged, or z is not up; map again, or level the cloud"
    return None


def _second_floor_height(points: Array, floor: FloorPlane) -> float | None:
    """Returns the height of a thin layer that covers much of the floor, as when a lost robot maps a room again."""
    keys = tile_keys(points, _TILE_SIZE_M)
    layers = np.rint(floor.height_of(points) / _LAYER_HEIGHT_M)
    # The tiles that each layer covers, together with the layers above and below it.
    areas = [len(np.unique(keys[np.abs(layers - layer) <= 1])) for layer in range(_LAYER_COUNT)]
    floor_area = areas[0]
    upper_areas = np.array(areas[_LOWEST_SECOND_FLOOR_LAYER:])
    # Walls are in every layer.
    areas_without_walls = upper_areas - np.median(upper_areas)
    if areas_without_walls.max() <= _MIN_SECOND_FLOOR_FRACTION * floor_area:
        return None
    return _LAYER_HEIGHT_M * (_LOWEST_SECOND_FLOOR_LAYER + int(areas_without_walls.argmax()))


def _is_upside_down(points: Array, bottom: FloorPlane) -> bool:
    """Returns whether the cloud's top plane is more like a floor than its bottom plane is."""
    flipped = points * np.array([1, 1, -1], np.float32)
    top = find_floor(flipped)
    if top.support < _MIN_FLOOR_SUPPORT or top.tilt > _MAX_FLOOR_TILT_RAD:
        return False
    above_bottom = bottom.height_of(points)
    below_top = top.height_of(flipped)
    room_height = float(np.median(above_bottom + below_top))

    has_one_plane = bottom.support < _MIN_PLANE_SUPPORT or room_height < _MIN_ROOM_HEIGHT_M
    if has_one_plane:
        # Walls stand on a floor.
        walls_hang = np.count_nonzero(below_top > _MIN_FURNITURE_HEIGHT_M) > _MIN_WALL_POINT_FRACTION * len(points)
        return bool(walls_hang and top.support > bottom.support + _MIN_SUPPORT_LEAD)

    keys = tile_keys(points, _TILE_SIZE_M)
    near_bottom = _tiles_with_furniture(keys, above_bottom, room_height)
    near_top = _tiles_with_furniture(keys, below_top, room_height)
    # Walls reach both planes. Of the rest, furniture stands and little hangs.
    standing = len(near_bottom - near_top)
    hanging = len(near_top - near_bottom)
    significant_difference = max(
        _MIN_TILE_DIFFERENCE,
        _MIN_TILE_DIFFERENCE_FRACTION * len(np.unique(keys)),
        _MIN_TILE_DIFFERENCE_SIGMAS * math.sqrt(hanging + standing),
    )
    bottom_fits = _is_at_usual_floor_height(bottom)
    top_fits = _is_at_usual_floor_height(top)
    if abs(hanging - standing) > significant_difference:
        return hanging > _MIN_HANGING_TO_STANDING_RATIO * standing and (top_fits or not bottom_fits)
    return top_fits and not bottom_fits


def _tiles_with_furniture(keys: Array, distances_to_plane: Array, room_height: float) -> set[int]:
    max_height = min(_MAX_FURNITURE_HEIGHT_M, room_height / 2 - _GAP_TO_MID_HEIGHT_M)
    is_in_band = (distances_to_plane > _MIN_FURNITURE_HEIGHT_M) & (distances_to_plane < max_height)
    return set(keys[is_in_band].tolist())


def _is_at_usual_floor_height(plane: FloorPlane) -> bool:
    """Returns whether the map's origin is on the plane, or a lidar's height above it, as it is for a floor."""
    return abs(plane.z) < _ORIGIN_HEIGHT_TOLERANCE_M or abs(plane.z + _LIDAR_HEIGHT_M) < _ORIGIN_HEIGHT_TOLERANCE_M
