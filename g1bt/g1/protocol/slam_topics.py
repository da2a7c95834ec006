"""Reads the JSON messages of rt/slam_info and rt/slam_key_info.

The structs name only the fields that decisions need, under the vendor's names. msgspec skips all the others unread.
"""

import json
from collections.abc import Callable
from typing import Annotated, Any, Literal

import msgspec
from msgspec import Struct

from g1bt.common.geometry import yaw_of
from g1bt.common.named_tuples import fast_constructor
from g1bt.common.rounding import ROUNDING_OFFSET
from g1bt.g1.protocol.messages import SlamText
from g1bt.robot.readings import ControlReport, Health, Ignored, LoadedMap, Notice, PoseReport, TaskResult

Report = LoadedMap | PoseReport | ControlReport | TaskResult | Health | Notice

_MAX_TEXT_LENGTH = 100_000
_MAX_INFO_LENGTH = 200
_MAX_ADDRESS_LENGTH = 1000
_VOLTS_PER_MILLIVOLT = 0.001
_WALKING_STATES = ("follow", "following", "rotation")
_MALFORMED = (msgspec.DecodeError, ValueError, TypeError, RecursionError)

_new_pose_report = fast_constructor(PoseReport)
_new_control_report = fast_constructor(ControlReport)

_Number = Annotated[float, msgspec.Meta(gt=-1e6, lt=1e6)]


class _Envelope(Struct):
    type: Any = None
    errorCode: Any = 0
    info: Any = ""
    data: msgspec.Raw = msgspec.Raw()


class _CurrentPose(Struct):
    x: _Number
    y: _Number
    q_w: float
    q_x: float
    q_y: float
    q_z: float


class _PoseData(Struct):
    currentPose: _CurrentPose
    address: Any = None


class _ControllerData(Struct, frozen=True):
    state: Any = None
    isPause: Any = False


class _ObstacleData(Struct, frozen=True):
    state: Any = False


class _TargetData(Struct, frozen=True):
    x: _Number | None = None
    y: _Number | None = None


class _ControlData(Struct):
    is_arrived: Any = False
    stateMachine: _ControllerData = _ControllerData()
    obsInfo: _ObstacleData = _ObstacleData()
    targetPose: _TargetData = _TargetData()


class _TaskData(Struct):
    is_arrived: Any


class _RobotData(Struct):
    batteryPower: Annotated[float, msgspec.Meta(ge=0, le=100)] | None = None
    batteryVol: Annotated[float, msgspec.Meta(gt=-1e9, lt=1e9)] | None = None
    batteryTemp: _Number | None = None
    cpuTemp: _Number | None = None
    cpuUsage: _Number | None = None


class _Routine(Struct, tag_field="type"):
    """Nearly every message is of one of three types, with no error or warning. One pass parses those whole."""

    errorCode: Literal[0]
    info: Literal[""]


class _RoutinePose(_Routine, tag="pos_info"):
    data: _PoseData


class _RoutineControl(_Routine, tag="ctrl_info"):
    data: _ControlData


class _RoutineRobotData(_Routine, tag="robot_data"):
    data: _RobotData


_parse_routine = msgspec.json.Decoder(_RoutinePose | _RoutineControl | _RoutineRobotData).decode
_parse_envelope = msgspec.json.Decoder(_Envelope).decode
_parse_pose = msgspec.json.Decoder(_PoseData).decode
_parse_control = msgspec.json.Decoder(_ControlData).decode
_parse_task = msgspec.json.Decoder(_TaskData).decode
_parse_robot_data = msgspec.json.Decoder(_RobotData).decode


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
    text = message.text
    if len(text) > _MAX_TEXT_LENGTH:
        return [Ignored("malformed", _topic_of(message))]
    try:
        body = _parse_routine(text)
        if isinstance(body, _RoutinePose):
            return _read_pose_and_map(body.data, known_map)
        if isinstance(body, _RoutineControl):
            return [_read_control(body.data)]
        return [_read_health(body.data)]
    except _MALFORMED:
        return _decode_any(message, known_map)


def _decode_any(message: SlamText, known_map: str | None) -> list[Report | Ignored]:
    """Reads the envelope first, so that a warning counts even if the data beside it is malformed."""
    readings: list[Report | Ignored] = []
    try:
        body = _parse(message.text)
        if body.errorCode or body.info:
            notice = _read_notice(body)
            if notice.code:
                return [notice]  # the data that comes with an error is not to be trusted
            if warns_of_obstacle(notice) or says_pose_is_invalid(notice):
                readings.append(notice)

        if body.type == "pos_info":
            readings += _read_pose_and_map(_parse_pose(body.data), known_map)
        elif body.type in _READERS:
            readings.append(_READERS[body.type](body.data))
        elif not readings:
            readings.append(Ignored("malformed" if body.type is None else "unknown", _topic_of(message)))
    except _MALFORMED:
        return readings or [Ignored("malformed", _topic_of(message))]
    return readings


def _parse(text: str) -> _Envelope:
    try:
        return _parse_envelope(text)
    except (msgspec.DecodeError, UnicodeError):
        # NaN and half a surrogate pair are not JSON, but they may stand in a field that we do not need.
        body = json.loads(text, parse_constant=lambda _: None)
        return _parse_envelope(json.dumps(body, ensure_ascii=False).encode(errors="replace"))


def _topic_of(message: SlamText) -> str:
    return "rt/slam_key_info" if message.key else "rt/slam_info"


def _rounded(value: float | None) -> float | None:
    """Returns the value with four decimals, several times faster than round(value, 4)."""
    return None if value is None else (value * 1e4 + ROUNDING_OFFSET - ROUNDING_OFFSET) / 1e4


def _read_notice(body: _Envelope) -> Notice:
    code = body.errorCode if type(body.errorCode) is int else 0
    return Notice(code, body.info[:_MAX_INFO_LENGTH] if isinstance(body.info, str) else "")


def _read_pose_and_map(data: _PoseData, known_map: str | None) -> list[Report | Ignored]:
    pose = _read_pose(data.currentPose)
    if data.address != known_map and isinstance(data.address, str):
        return [pose, LoadedMap(data.address[:_MAX_ADDRESS_LENGTH])]
    return [pose]


def _read_pose(pose: _CurrentPose, *, mapping: bool = False) -> PoseReport:
    w, x, y, z = pose.q_w, pose.q_x, pose.q_y, pose.q_z
    if not 0.5 < w * w + x * x + y * y + z * z < 1.5:
        raise ValueError("not a unit quaternion")
    # Four decimals each, as `_rounded` gives them.
    map_x = (pose.x * 1e4 + ROUNDING_OFFSET - ROUNDING_OFFSET) / 1e4
    map_y = (pose.y * 1e4 + ROUNDING_OFFSET - ROUNDING_OFFSET) / 1e4
    yaw = (yaw_of(w, x, y, z) * 1e4 + ROUNDING_OFFSET - ROUNDING_OFFSET) / 1e4
    return _new_pose_report((map_x, map_y, yaw, mapping))


def _read_control(data: _ControlData) -> ControlReport:
    arrived = data.is_arrived is True
    paused = data.stateMachine.isPause is True
    obstacle = data.obsInfo.state is True
    walking = str(data.stateMachine.state).lower() in _WALKING_STATES
    target = data.targetPose
    return _new_control_report((arrived, paused, obstacle, walking, _rounded(target.x), _rounded(target.y)))


def _read_health(data: _RobotData) -> Health:
    volts = None if data.batteryVol is None else data.batteryVol * _VOLTS_PER_MILLIVOLT
    return Health(
        battery=_rounded(data.batteryPower),
        volts=_rounded(volts),
        battery_temp=_rounded(data.batteryTemp),
        cpu_temp=_rounded(data.cpuTemp),
        cpu_load=_rounded(data.cpuUsage),
    )


# By the message's `type`. pos_info may give two readings, so `_decode_any` reads it itself.
_READERS: dict[str, Callable[[msgspec.Raw], Report]] = {
    "mapping_info": lambda text: _read_pose(_parse_pose(text).currentPose, mapping=True),
    "ctrl_info": lambda text: _read_control(_parse_control(text)),
    "task_result": lambda text: TaskResult(_parse_task(text).is_arrived is True),
    "robot_data": lambda text: _read_health(_parse_robot_data(text)),
}
