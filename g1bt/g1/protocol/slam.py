"""The calls of the SLAM service, and their JSON parameters."""

import math
from typing import Any

from g1bt.common.geometry import Place

GOTO = 1102
PAUSE = 1201
RESUME = 1202
START_MAPPING = 1801
SAVE_MAP = 1802
INIT_POSE = 1804
CLOSE_SLAM = 1901

NO_PARAMETER: dict[str, Any] = {"data": {}}
MAPPING_PARAMETER = {"data": {"slam_type": "indoor"}}


def goal_parameter(goal: Place) -> dict[str, Any]:
    return {"data": {"targetPose": _pose_fields(goal), "mode": 1}}


def init_parameter(guess: Place, address: str) -> dict[str, Any]:
    return {"data": {**_pose_fields(guess), "address": address}}


def save_parameter(address: str) -> dict[str, Any]:
    return {"data": {"address": address}}


def _pose_fields(place: Place) -> dict[str, float]:
    half_yaw = (place.yaw or 0.0) / 2
    fields = {
        "x": place.x,
        "y": place.y,
        "z": place.z,
        "q_x": 0.0,
        "q_y": 0.0,
        "q_z": math.sin(half_yaw),
        "q_w": math.cos(half_yaw),
    }
    return {name: round(float(value), 6) for name, value in fields.items()}
