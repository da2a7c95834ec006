"""Point clouds of the floor and the walls that can be seen from a place."""

import math
import random
import struct
from collections.abc import Iterable, Iterator
from typing import Literal

from g1bt.common.geometry import Point, Pose
from g1bt.maps.plans.floorplan import FloorPlan
from g1bt.robot.readings import Cloud

_FLOOR_Z_M = -1.3  # the map's origin is the lidar
_RANGE_M = 6.0
_RAY_COUNT = 120
_MIN_RAY_STEP_M = 0.025
_FLOOR_SPACING_M = 0.15
_FLOOR_NOISE_M = 0.01
_WALL_LAYER_SPACING_M = 0.15
_WALL_LAYERS_Z_M = tuple(_FLOOR_Z_M + _WALL_LAYER_SPACING_M * layer for layer in range(15))
_MAP_WALL_SPACING_M = 0.1
_MAP_WALL_LAYERS_Z_M = _WALL_LAYERS_Z_M[::3]

_INTENSITY = 40.0
_FLOAT32 = 7  # PointField's datatype
_POINT_FIELDS = (("x", 0, _FLOAT32), ("y", 4, _FLOAT32), ("z", 8, _FLOAT32), ("intensity", 16, _FLOAT32))
_POINT_LAYOUT = struct.Struct("<3f4xf")

_Point3 = tuple[float, float, float]


def scan(position: Point, plan: FloorPlan | None, seed: int) -> Cloud:
    """Returns one cloud of a mapping run."""
    return _to_cloud("mapping", _visible_points(position, plan, random.Random(seed)))


def global_map(position: Point, plan: FloorPlan | None, seed: int) -> Cloud:
    """Returns a sparse cloud of every wall, with the floor around the robot."""
    wall_points = plan.wall_points(_MAP_WALL_SPACING_M) if plan else []
    walls = [(x, y, z) for x, y in wall_points for z in _MAP_WALL_LAYERS_Z_M]
    return _to_cloud("global_map", [*walls, *_visible_points(position, plan, random.Random(seed))])


def _to_cloud(source: Literal["mapping", "global_map"], points: Iterable[_Point3]) -> Cloud:
    data = b"".join([_POINT_LAYOUT.pack(x, y, z, _INTENSITY) for x, y, z in points])
    return Cloud(
        source=source,
        fields=_POINT_FIELDS,
        width=len(data) // _POINT_LAYOUT.size,
        height=1,
        point_step=_POINT_LAYOUT.size,
        row_step=len(data),
        big_endian=False,
        data=data,
    )


def _visible_points(position: Point, plan: FloorPlan | None, noise: random.Random) -> Iterator[_Point3]:
    """Yields, for each ray, the floor along it and the wall that it ends at."""
    for index in range(_RAY_COUNT):
        ray = Pose(*position, (index + noise.random()) * math.tau / _RAY_COUNT)
        distance = _cast_ray(plan, ray) if plan else _RANGE_M
        # A share of the spacing, so that successive scans fill each other's gaps.
        shift = noise.random()
        for count in range(int(min(distance, _RANGE_M) / _FLOOR_SPACING_M)):
            x, y = ray.ahead((count + shift) * _FLOOR_SPACING_M)
            yield x, y, _FLOOR_Z_M + noise.uniform(-_FLOOR_NOISE_M, _FLOOR_NOISE_M)
        if 0 < distance < _RANGE_M:
            x, y = ray.ahead(distance)
            for z in _WALL_LAYERS_Z_M:
                yield x, y, z + _WALL_LAYER_SPACING_M * shift


def _cast_ray(plan: FloorPlan, ray: Pose) -> float:
    """Returns the distance to the first wall, or at least the lidar's range if there is none within it."""
    distance = 0.0
    while distance < _RANGE_M:
        clearance = plan.clearance_at(ray.ahead(distance))
        if clearance <= 0:
            break
        distance += max(_MIN_RAY_STEP_M, clearance - 2 * _MIN_RAY_STEP_M)
    return distance
