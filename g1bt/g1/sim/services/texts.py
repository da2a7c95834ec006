"""The JSON on the two SLAM topics.

It is put together from templates, because json.dumps would cost more than the rest of a step. Formatting a float is the
next largest cost, so the pieces that repeat are cached. A name that ends in `_fields` is a piece without its braces.
"""

import json
import math
from functools import lru_cache, partial
from typing import NamedTuple

from g1bt.common.geometry import Pose
from g1bt.common.named_tuples import fast_constructor
from g1bt.g1.protocol.messages import SlamText
from g1bt.g1.sim.clock import RATE_HZ, SimClock
from g1bt.g1.sim.faults.events import MOTOR_COUNT
from g1bt.g1.sim.faults.quirks import Quirks
from g1bt.g1.sim.physics.dynamics import BodyDynamics
from g1bt.g1.sim.physics.health import (
    BATTERY_TEMP_C,
    CPU_LOAD_PERCENT,
    CPU_TEMP_C,
    MOTOR_TEMP_C,
    HardwareHealth,
    battery_volts,
)
from g1bt.g1.sim.physics.localisation import SimulatedLocalisation
from g1bt.g1.sim.services.navigation import SimulatedNavigation

OBSTACLE_WARNING = "There are obstacles nearby, please be careful"
INVALID_POSE = "Exceeding the maximum speed, relocation is invalid."

_ERROR_INFO = "Simulated error."
_WARNING_CODE = 1  # the real codes of the two warnings have not been published
_POSE_ERROR_M = 5.0  # of a pose that comes with an error code

_EPOCH_S = 1_777_000_000
_NANOSECONDS_BY_TICK = tuple(str(tick * 10**9 // RATE_HZ) for tick in range(RATE_HZ))

_HALF_TILT_RAD = math.radians(13) / 2  # with the quirk `tilted_quaternions`
_RESTING_VX_M_PER_S = 0.0012
_VELOCITY_NOISE_PERIOD_TICKS = 13
_WALKING_CURRENT_MA = 4500.0
_STANDING_CURRENT_MA = 2250.0

# `%` formats floats faster than an f-string does.
_POSITION_FORMAT = '"x":%.4f,"y":%.4f'
_UPRIGHT_QUATERNION_FORMAT = '"q_x":0.00000,"q_y":0.00000,"q_z":%.5f,"q_w":%.5f'
_EULER_POSE_FORMAT = '{"x":%.4f,"y":%.4f,"z":0.0,"roll":0.0,"pitch":0.0,"yaw":%.4f}'
_PROGRESS_FORMAT = '"used_time":%.2f,"last_time":%.2f,"completion_percentage":%.3f'


class _StateNames(NamedTuple):
    """What one firmware calls the states in ctrl_info."""

    walking: str
    turning: str
    finished: str


_STATE_NAMES = {
    "field": _StateNames("FOLLOWING", "ROTATION", "FINISHED"),
    "vendor": _StateNames("follow", "follow", "ready"),
    "unknown": _StateNames("TRACK_V2", "ALIGN", "STANDBY"),
}

_new_slam_text = fast_constructor(SlamText)


class SlamTextBuilder:
    """Writes each kind of message from the present state of the robot."""

    def __init__(
        self,
        body: BodyDynamics,
        localisation: SimulatedLocalisation,
        navigation: SimulatedNavigation,
        health: HardwareHealth,
        clock: SimClock,
        quirks: Quirks,
    ) -> None:
        self._body = body
        self._localisation = localisation
        self._navigation = navigation
        self._health = health
        self._clock = clock
        self._state_names = _STATE_NAMES[quirks.state_names]
        # On a straight walk the yaw goes through the same few values in every period of the sway.
        self._quaternion_fields = lru_cache(maxsize=32)(partial(_quaternion_fields, quirks.tilted_quaternions))
        # Each of these pieces is kept beside the value that it was made from.
        self._second = -1
        self._second_text = ""
        self._map_address: str | None = None
        self._map_fields = ""
        self._target: Pose | None = None
        self._goal_fields = ""

    def pose(self, pose: tuple[float, float, float]) -> SlamText:
        """Returns a pos_info, or a mapping_info while the robot maps."""
        x, y, yaw = pose
        localisation = self._localisation
        if localisation.map_address != self._map_address:
            self._map_address = localisation.map_address
            self._map_fields = _map_fields(localisation)
        kind = "mapping_info" if localisation.mode == "mapping" else "pos_info"
        if localisation.error_codes:
            header = self._header(kind, _status_fields(localisation.error_codes[-1], _ERROR_INFO))
            x += _POSE_ERROR_M
        else:
            header = self._header(kind, _INVALID_POSE_STATUS if localisation.invalid else _OK_STATUS)
        position = _POSITION_FORMAT % (x, y)
        orientation = self._quaternion_fields(yaw)
        text = f'{header}{{"currentPose":{{{position},"z":0.0457,{orientation}}},{self._map_fields}}}}}'
        return _new_slam_text((text, False))

    def control(self, obstacle: bool = False) -> SlamText:
        """Returns a ctrl_info, which tells of an obstacle only with `obstacle`."""
        navigation = self._navigation
        approach = navigation.approach
        body = self._body
        turning = False
        if navigation.started_at is None:
            status = _NOT_INITIALISED_STATUS
            controller = "not init"
            state = "ready"
            goal = _NO_GOAL_FIELDS
            progress = _NO_PROGRESS_FIELDS
        else:
            status = _OBSTACLE_STATUS if obstacle else _OK_STATUS
            controller = "pid"
            goal = self._goal_and_pose_fields()
            if approach is None:
                state = self._state_names.finished
                progress = _FULL_PROGRESS_FIELDS
            else:
                turning = approach.phase in ("aim", "turn")
                state = self._state_names.turning if turning else self._state_names.walking
                used_time = self._clock.now - navigation.started_at
                time_left = approach.remaining / body.top_speed
                progress = _PROGRESS_FORMAT % (used_time, time_left, navigation.progress)
        noise_phase = self._clock.ticks % _VELOCITY_NOISE_PERIOD_TICKS
        motion = _motion_fields(
            navigation.arrived, state, controller, turning, navigation.paused, body.speed, body.turn_rate, noise_phase
        )
        obstacle_fields = f'"state":true,"time":{navigation.blocked_for:.2f}' if obstacle else _NO_OBSTACLE_FIELDS
        header = self._header("ctrl_info", status)
        text = f'{header}{{{goal},{motion},"obsInfo":{{{obstacle_fields}}},"progress":{{{progress}}}}}}}'
        return _new_slam_text((text, False))

    def robot_data(self) -> SlamText:
        health = self._health
        motor_errors = ["0"] * MOTOR_COUNT
        for slot, state in health.motor_states:
            if slot < MOTOR_COUNT:
                motor_errors[slot] = str(state)
        percent = health.battery_reading
        current = _WALKING_CURRENT_MA if self._body.speed else _STANDING_CURRENT_MA
        millivolts = battery_volts(percent) * 1000
        return SlamText(
            f'{self._header("robot_data", _OK_STATUS)}{{"motorTemp":[{health.motor_temp},{_OTHER_MOTOR_TEMPS}],'
            f'"motorError":[{",".join(motor_errors)}],"batteryAmp":{current},"batteryPower":{percent},'
            f'"batteryTemp":{BATTERY_TEMP_C},"batteryVol":{millivolts:.1f},{_COMPUTER_FIELDS}}}}}'
        )

    def arrival(self) -> SlamText:
        header = self._header("task_result", _OK_STATUS)
        return SlamText(f'{header}{{"targetNodeName":9999,"is_arrived":true}}}}', key=True)

    def error(self, code: int) -> SlamText:
        """Returns a task_result with an error code, whose data wrongly says that the robot has arrived."""
        header = self._header("task_result", _status_fields(code, _ERROR_INFO))
        return SlamText(f'{header}{{"is_arrived":true}}}}', key=True)

    def obstacle_warning(self, *, key: bool) -> SlamText:
        """Returns the warning under a type that no client can rely on, since only its text is known from robots."""
        header = self._header("warning", _status_fields(_WARNING_CODE, OBSTACLE_WARNING))
        return SlamText(f"{header}{{}}}}", key)

    def _header(self, kind: str, status_fields: str) -> str:
        """Returns a message up to the value of its `data`."""
        ticks = self._clock.ticks
        if ticks // RATE_HZ != self._second:
            self._second = ticks // RATE_HZ
            self._second_text = str(_EPOCH_S + self._second)
        nanoseconds = _NANOSECONDS_BY_TICK[ticks % RATE_HZ]
        return f'{{"type":"{kind}","sec":{self._second_text},"nanosec":{nanoseconds},{status_fields},"data":'

    def _goal_and_pose_fields(self) -> str:
        navigation = self._navigation
        if navigation.target is not self._target:
            self._target = navigation.target
            self._goal_fields = (
                f'"targetNodeName":9999,"total_distance":{navigation.length:.3f},'
                f'"startPose":{_euler_pose(navigation.origin)},"targetPose":{_euler_pose(navigation.target)}'
            )
        return f'{self._goal_fields},"currentPose":{_euler_pose(self._localisation.believed)}'


def _status_fields(code: int, info: str) -> str:
    return f'"errorCode":{code},"info":"{info}"'


def _map_fields(localisation: SimulatedLocalisation) -> str:
    return f'"pcdName":{json.dumps(localisation.map_name)},"address":{json.dumps(localisation.map_address)}'


def _quaternion_fields(tilted: bool, yaw: float) -> str:
    w, z = math.cos(yaw / 2), math.sin(yaw / 2)
    if not tilted:
        return _UPRIGHT_QUATERNION_FORMAT % (z, w)
    cos, sin = math.cos(_HALF_TILT_RAD), math.sin(_HALF_TILT_RAD)
    return f'"q_x":{z * sin:.5f},"q_y":{-w * sin:.5f},"q_z":{-z * cos:.5f},"q_w":{-w * cos:.5f}'


def _euler_pose(pose: Pose) -> str:
    return _EULER_POSE_FORMAT % pose


@lru_cache(maxsize=512)
def _motion_fields(
    arrived: bool,
    state: str,
    controller: str,
    turning: bool,
    paused: bool,
    speed: float,
    turn_rate: float,
    noise_phase: int,
) -> str:
    """Returns ctrl_info's `is_arrived` and `stateMachine`. A velocity that is 0 is reported as a little noise."""
    vx = speed or _RESTING_VX_M_PER_S
    vy = 0.02 * math.sin(noise_phase + 1)
    vyaw = turn_rate or 0.065 * math.cos(2.3 * (noise_phase + 1))
    return (
        f'"is_arrived":{_boolean(arrived)},'
        f'"stateMachine":{{"state":"{state}","isOpenPlan":false,"isBack":false,"isClimbStairs":false,'
        f'"isRotate":{_boolean(turning)},"isPause":{_boolean(paused)},"ctrName":"{controller}",'
        f'"vx":{vx:.4f},"vy":{vy:.4f},"vyaw":{vyaw:.4f}}}'
    )


def _boolean(value: bool) -> str:
    return "true" if value else "false"


_OK_STATUS = _status_fields(0, "")
_NOT_INITIALISED_STATUS = _status_fields(0, "not init")
_OBSTACLE_STATUS = _status_fields(0, OBSTACLE_WARNING)
_INVALID_POSE_STATUS = _status_fields(_WARNING_CODE, INVALID_POSE)

_ORIGIN = _euler_pose(Pose(0.0, 0.0, 0.0))
_NO_GOAL_FIELDS = (
    f'"targetNodeName":0,"total_distance":-1.0,"startPose":{_ORIGIN},"targetPose":{_ORIGIN},"currentPose":{_ORIGIN}'
)
_NO_PROGRESS_FIELDS = '"used_time":0.0,"last_time":0.0,"completion_percentage":0.0'
_FULL_PROGRESS_FIELDS = '"used_time":0.0,"last_time":0.0,"completion_percentage":1.0'
_NO_OBSTACLE_FIELDS = '"state":false,"time":0.0'

_OTHER_MOTOR_TEMPS = ",".join([str(MOTOR_TEMP_C)] * (MOTOR_COUNT - 1))
_COMPUTER_FIELDS = (
    f'"sportMode":-1,"gaitType":-1,"cpuTemp":{CPU_TEMP_C},"cpuUsage":{CPU_LOAD_PERCENT},'
    '"cpuMemory":41.0,"cpuFrequency":1800.0'
)
