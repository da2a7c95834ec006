"""Point clouds of the floor and the walls that can be seen from a place."""

import math
import random
import struct
from collections.abc import Iterable, Iterator
from typing import Literal

from g1bt.common.geometry import Point, Pose
from g1bt.maps.plans.floorplan import FloorPlan
from g1bt.robot.readings import Cloud

_FLOOR = -1.3  # the map's origin is the lidar
_RANGE = 6.0
_RAYS = 120
_FLOOR_SPACING = 0.15
_WALL_HEIGHTS = tuple(_FLOOR + 0.15 * layer for layer in range(15))
_SHORTEST_STRIDE = 0.025
_INTENSITY = 40.0
_FLOAT32 = 7
_FIELDS = (("x", 0, _FLOAT32), ("y", 4, _FLOAT32), ("z", 8, _FLOAT32), ("intensity", 16, _FLOAT32))
_POINT = struct.Struct("<3f4xf")


def scan(spot: Point, plan: FloorPlan | None, seed: int) -> Cloud:
    return _pack("mapping", _seen_from(spot, plan, random.Random(seed)))


def global_map(spot: Point, plan: FloorPlan | None, seed: int) -> Cloud:
    """Every wall, thinly, and the floor about the robot."""
    walls = [(x, y, z) for x, y in (plan.wall_points(0.1) if plan else ()) for z in _WALL_HEIGHTS[::3]]
    return _pack("global_map", [*walls, *_seen_from(spot, plan, random.Random(seed))])


def _pack(source: Literal["mapping", "global_map"], points: Iterable[tuple[float, float, float]]) -> Cloud:
    data = b"".join([_POINT.pack(x, y, z, _INTENSITY) for x, y, z in points])
    return Cloud(source, _FIELDS, len(data) // _POINT.size, 1, _POINT.size, len(data), False, data)


def _seen_from(spot: Point, plan: FloorPlan | None, noise: random.Random) -> Iterator[tuple[float, float, float]]:
    for index in range(_RAYS):
        ray = Pose(*spot, (index + noise.random()) * math.tau / _RAYS)
        reach = 0.0 if plan else _RANGE
        while plan and reach < _RANGE and (clearance := plan.clearance_at(ray.ahead(reach))) > 0:
            reach += max(_SHORTEST_STRIDE, clearance - 2 * _SHORTEST_STRIDE)
        shift = noise.random()
        for count in range(int(min(reach, _RANGE) / _FLOOR_SPACING)):
            yield *ray.ahead((count + shift) * _FLOOR_SPACING), _FLOOR + noise.uniform(-0.01, 0.01)
        if 0 < reach < _RANGE:
            x, y = ray.ahead(reach)
            for height in _WALL_HEIGHTS:
                yield x, y, height + 0.15 * shift
