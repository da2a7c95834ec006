"""The JSON of slam_operate: what we send, and what its two topics say."""

import json
import math
from collections.abc import Callable
from typing import Any

from pydantic_core import from_json

from g1bt.common.geometry import Place, yaw_of
from g1bt.g1.protocol.messages import SlamText
from g1bt.robot.readings import ControlReport, Health, Ignored, LoadedMap, Notice, PoseReport, TaskResult

GOTO = 1102
PAUSE = 1201
RESUME = 1202
START_MAPPING = 1801
SAVE_MAP = 1802
INIT_POSE = 1804
CLOSE_SLAM = 1901
SET_VELOCITY = 7105

NO_PARAMETER: dict[str, Any] = {"data": {}}
MAPPING_PARAMETER = {"data": {"slam_type": "indoor"}}
ZERO_VELOCITY_SECONDS = 1.0
ZERO_VELOCITY = {"velocity": [0.0, 0.0, 0.0], "duration": ZERO_VELOCITY_SECONDS}

_LONGEST_TEXT = 100_000
_LARGEST = 1e6
_WALKING_STATES = ("follow", "following", "rotation")


Report = LoadedMap | PoseReport | ControlReport | TaskResult | Health | Notice


def goal_parameter(goal: Place) -> dict[str, Any]:
    return {"data": {"targetPose": _pose(goal), "mode": 1}}


def init_parameter(guess: Place, address: str) -> dict[str, Any]:
    return {"data": {**_pose(guess), "address": address}}


def save_parameter(address: str) -> dict[str, Any]:
    return {"data": {"address": address}}


def decode(message: SlamText, known_map: str | None = None) -> list[Report | Ignored]:
    """What a message says. Never raises: anyone on the robot's network can publish anything.

    Every pose names its map, which is told only if it is not `known_map`.
    """
    found: list[Report | Ignored] = []
    try:
        if len(message.text) > _LONGEST_TEXT:
            raise ValueError
        body = _parsed(message.text)
        code, info = body.get("errorCode", 0), body.get("info", "")
        if code or info:
            notice = Notice(code if type(code) is int else 0, info[:200] if isinstance(info, str) else "")
            if notice.code:
                return [notice]  # the data of an error is not to be trusted
            if notice.obstacle or notice.pose_invalid:
                found.append(notice)
        reader = _READERS.get(body["type"])
        if reader is None:
            return found or [Ignored("unknown", _topic(message))]
        found.append(reader(data := body["data"]))
        if reader is _read_pose and (address := data.get("address")) != known_map and isinstance(address, str):
            found.append(LoadedMap(address[:1000]))
    except (ValueError, KeyError, TypeError, AttributeError, ArithmeticError, RecursionError):
        return found or [Ignored("malformed", _topic(message))]
    return found


def _parsed(text: str) -> Any:
    try:
        return from_json(text)  # three times as fast
    except ValueError:
        return json.loads(text)  # which also takes half a surrogate pair


def _topic(message: SlamText) -> str:
    return "rt/slam_key_info" if message.key else "rt/slam_info"


def _pose(place: Place) -> dict[str, float]:
    half = (place.yaw or 0.0) / 2
    x, y, z, q_z, q_w = (round(float(v), 6) for v in (place.x, place.y, place.z, math.sin(half), math.cos(half)))
    return {"x": x, "y": y, "z": z, "q_x": 0.0, "q_y": 0.0, "q_z": q_z, "q_w": q_w}


def _number(value: Any) -> float:
    if type(value) is bool or not -_LARGEST < value < _LARGEST:
        raise ValueError
    # Several times faster than round(value, 4), on the busiest path.
    return int(round(value * 1e4)) / 1e4  # noqa: RUF046


def _optional(data: Any, key: str, scale: float = 1.0) -> float | None:
    return _number(data[key] * scale) if key in data else None


def _read_pose(data: Any, mapping: bool = False) -> PoseReport:
    pose = data["currentPose"]
    w, x, y, z = pose["q_w"], pose["q_x"], pose["q_y"], pose["q_z"]
    if not 0.5 < w * w + x * x + y * y + z * z < 1.5:
        raise ValueError
    return PoseReport(_number(pose["x"]), _number(pose["y"]), _number(yaw_of(w, x, y, z)), mapping)


def _read_control(data: Any) -> ControlReport:
    machine, target = data.get("stateMachine", {}), data.get("targetPose", {})
    return ControlReport(
        data.get("is_arrived") is True,
        machine.get("isPause") is True,
        data.get("obsInfo", {}).get("state") is True,
        str(machine.get("state")).lower() in _WALKING_STATES,
        _optional(target, "x"),
        _optional(target, "y"),
    )


def _read_health(data: Any) -> Health:
    battery = _optional(data, "batteryPower")
    if battery is not None and not 0 <= battery <= 100:
        raise ValueError
    others = (_optional(data, key) for key in ("batteryTemp", "cpuTemp", "cpuUsage"))
    return Health(battery, _optional(data, "batteryVol", 0.001), *others)


_READERS: dict[str, Callable[[Any], Report]] = {
    "pos_info": _read_pose,
    "mapping_info": lambda data: _read_pose(data, mapping=True),
    "ctrl_info": _read_control,
    "task_result": lambda data: TaskResult(data["is_arrived"] is True),
    "robot_data": _read_health,
}
