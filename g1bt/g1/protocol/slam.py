"""The JSON of the SLAM service: the calls that g1bt makes, and what its two topics say."""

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

NO_PARAMETER: dict[str, Any] = {"data": {}}
MAPPING_PARAMETER = {"data": {"slam_type": "indoor"}}

Report = LoadedMap | PoseReport | ControlReport | TaskResult | Health | Notice

_MAX_TEXT_LENGTH = 100_000
_MAX_INFO_LENGTH = 200
_MAX_ADDRESS_LENGTH = 1000
_MAX_NUMBER = 1e6
_VOLTS_PER_MILLIVOLT = 0.001
_WALKING_STATES = ("follow", "following", "rotation")
_MALFORMED = (ValueError, KeyError, TypeError, AttributeError, ArithmeticError, RecursionError)


def goal_parameter(goal: Place) -> dict[str, Any]:
    return {"data": {"targetPose": _pose_fields(goal), "mode": 1}}


def init_parameter(guess: Place, address: str) -> dict[str, Any]:
    return {"data": {**_pose_fields(guess), "address": address}}


def save_parameter(address: str) -> dict[str, Any]:
    return {"data": {"address": address}}


def warns_of_obstacle(notice: Notice) -> bool:
    """Only the text of this warning is known from real robots, and not its code."""
    return "obstacles nearby" in notice.info.lower()


def says_pose_is_invalid(notice: Notice) -> bool:
    """Only the text of this warning is known from real robots, and not its code."""
    return "relocation is invalid" in notice.info.lower()


def decode(message: SlamText, known_map: str | None = None) -> list[Report | Ignored]:
    """Returns the readings in a message. It never raises, since anyone on the robot's network can publish anything.

    Every pose names its map. That gives a `LoadedMap` only if it is not `known_map`.
    """
    readings: list[Report | Ignored] = []
    try:
        body = _parse(message.text)
        if body.get("errorCode") or body.get("info"):
            notice = _read_notice(body)
            if notice.code:
                return [notice]  # the data that comes with an error is not to be trusted
            if warns_of_obstacle(notice) or says_pose_is_invalid(notice):
                readings.append(notice)
        read = _READERS.get(body["type"])
        if read is None:
            return readings or [Ignored("unknown", _topic_of(message))]
        data = body["data"]
        readings.append(read(data))
        if read is _read_pose:
            address = data.get("address")
            if address != known_map and isinstance(address, str):
                readings.append(LoadedMap(address[:_MAX_ADDRESS_LENGTH]))
    except _MALFORMED:
        return readings or [Ignored("malformed", _topic_of(message))]
    return readings


def _parse(text: str) -> Any:
    if len(text) > _MAX_TEXT_LENGTH:
        raise ValueError("too long")
    try:
        return from_json(text)  # three times as fast as the json module
    except ValueError:
        return json.loads(text)  # which also takes half a surrogate pair


def _topic_of(message: SlamText) -> str:
    return "rt/slam_key_info" if message.key else "rt/slam_info"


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


def _number(value: Any) -> float:
    """Returns the value with four decimals. Raises ValueError or TypeError for what is no plausible number."""
    if type(value) is bool or not -_MAX_NUMBER < value < _MAX_NUMBER:
        raise ValueError("not a plausible number")
    # Several times faster than round(value, 4), on the busiest path.
    scaled: int = round(value * 1e4)
    return scaled / 1e4


def _optional_number(data: Any, key: str, scale: float = 1.0) -> float | None:
    return _number(data[key] * scale) if key in data else None


def _read_notice(body: Any) -> Notice:
    code = body.get("errorCode")
    info = body.get("info")
    return Notice(code if type(code) is int else 0, info[:_MAX_INFO_LENGTH] if isinstance(info, str) else "")


def _read_pose(data: Any, mapping: bool = False) -> PoseReport:
    pose = data["currentPose"]
    w, x, y, z = pose["q_w"], pose["q_x"], pose["q_y"], pose["q_z"]
    if not 0.5 < w * w + x * x + y * y + z * z < 1.5:
        raise ValueError("not a unit quaternion")
    return PoseReport(_number(pose["x"]), _number(pose["y"]), _number(yaw_of(w, x, y, z)), mapping)


def _read_control(data: Any) -> ControlReport:
    machine = data.get("stateMachine", {})
    target = data.get("targetPose", {})
    return ControlReport(
        arrived=data.get("is_arrived") is True,
        paused=machine.get("isPause") is True,
        obstacle=data.get("obsInfo", {}).get("state") is True,
        walking=str(machine.get("state")).lower() in _WALKING_STATES,
        target_x=_optional_number(target, "x"),
        target_y=_optional_number(target, "y"),
    )


def _read_health(data: Any) -> Health:
    battery = _optional_number(data, "batteryPower")
    if battery is not None and not 0 <= battery <= 100:
        raise ValueError("not a percentage")
    return Health(
        battery=battery,
        volts=_optional_number(data, "batteryVol", _VOLTS_PER_MILLIVOLT),
        battery_temp=_optional_number(data, "batteryTemp"),
        cpu_temp=_optional_number(data, "cpuTemp"),
        cpu_load=_optional_number(data, "cpuUsage"),
    )


# By the message's `type`.
_READERS: dict[str, Callable[[Any], Report]] = {
    "pos_info": _read_pose,
    "mapping_info": lambda data: _read_pose(data, mapping=True),
    "ctrl_info": _read_control,
    "task_result": lambda data: TaskResult(data["is_arrived"] is True),
    "robot_data": _read_health,
}
