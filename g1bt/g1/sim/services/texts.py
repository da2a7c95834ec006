"""The JSON on the two SLAM topics. Templates, because json.dumps would cost more than the rest of a step."""

import json
import math

from g1bt.common.geometry import Pose
from g1bt.g1.protocol.messages import SlamText
from g1bt.g1.sim.clock import RATE, Clock
from g1bt.g1.sim.faults.events import MOTORS
from g1bt.g1.sim.faults.quirks import Quirks
from g1bt.g1.sim.physics.dynamics import Body
from g1bt.g1.sim.physics.health import BATTERY_TEMP, CPU_LOAD, CPU_TEMP, MOTOR_TEMP, Health, volts
from g1bt.g1.sim.physics.localisation import Localisation
from g1bt.g1.sim.services.navigation import Navigation

OBSTACLE_WARNING = "There are obstacles nearby, please be careful"
INVALID_POSE = "Exceeding the maximum speed, relocation is invalid."

_ERROR = "Simulated error."
_WRONG_BY = 5.0
_EPOCH = 1_777_000_000
_NANOSECONDS = tuple(str(tick * 10**9 // RATE) for tick in range(RATE))
_UNKNOWN_CODE = 1  # the real codes of the two warnings have not been published
_STATES = {  # walking, turning, finished
    "field": ("FOLLOWING", "ROTATION", "FINISHED"),
    "vendor": ("follow", "follow", "ready"),
    "unknown": ("TRACK_V2", "ALIGN", "STANDBY"),
}
_BOOLEANS = ("false", "true")
_HALF_TILT = math.radians(13) / 2
_NOISE = tuple((f"{0.02 * math.sin(n):.4f}", 0.065 * math.cos(2.3 * n)) for n in range(1, 14))  # in vy and vyaw


class SlamTexts:
    def __init__(self, clock: Clock, quirks: Quirks) -> None:
        self._clock, self._quirks = clock, quirks
        self._yaw, self._quaternion = math.inf, ""
        self._address: str | None = None
        self._map = ""
        self._target: Pose | None = None
        self._goal = ""

    def pose(self, localisation: Localisation, x: float, y: float, yaw: float) -> SlamText:
        if yaw != self._yaw:
            self._yaw, self._quaternion = yaw, _quaternion(yaw, tilted=self._quirks.tilted_quaternions)
        if localisation.address != self._address:
            self._address = localisation.address
            self._map = f'"pcdName":{json.dumps(localisation.map_name)},"address":{json.dumps(self._address)}'
        kind = "mapping_info" if localisation.mode == "mapping" else "pos_info"
        head = self._head(kind, _UNKNOWN_CODE, INVALID_POSE) if localisation.invalid else self._head(kind)
        if localisation.errors:
            head, x = self._head(kind, localisation.errors[-1], _ERROR), x + _WRONG_BY
        return SlamText(
            f'{head}{{"currentPose":{{"x":{x:.4f},"y":{y:.4f},"z":0.0457,{self._quaternion}}},{self._map}}}}}'
        )

    def control(self, navigation: Navigation, localisation: Localisation, body: Body, *, obstacle: bool) -> SlamText:
        approach, started = navigation.approach, navigation.started_at
        if navigation.target is not self._target:
            self._target = navigation.target
            self._goal = f'"startPose":{_euler(navigation.origin)},"targetPose":{_euler(navigation.target)}'
        turning = approach is not None and approach.phase in ("aim", "turn")
        if started is None:
            state, info, controller, goal, progress = "ready", "not init", "not init", _NO_GOAL, _NO_PROGRESS
        else:
            state, controller = _STATES[self._quirks.state_names][turning if approach else 2], "pid"
            info = OBSTACLE_WARNING if obstacle else ""
            goal = (
                f'"targetNodeName":9999,"total_distance":{navigation.length:.3f},{self._goal},'
                f'"currentPose":{_euler(localisation.believed)}'
            )
            progress = _FULL_PROGRESS
            if approach:
                progress = (
                    f'"used_time":{self._clock.now - started:.2f},"last_time":{approach.remaining / body.top_speed:.2f}'
                    f',"completion_percentage":{navigation.progress:.3f}'
                )
        sideways, twitch = _NOISE[self._clock.ticks % len(_NOISE)]
        seen = f'true,"time":{navigation.blocked_for:.2f}' if obstacle else 'false,"time":0.0'
        return SlamText(
            f'{self._head("ctrl_info", 0, info)}{{{goal},"is_arrived":{_BOOLEANS[navigation.arrived]},'
            f'"stateMachine":{{"state":"{state}","isOpenPlan":false,"isBack":false,"isClimbStairs":false,'
            f'"isRotate":{_BOOLEANS[turning]},"isPause":{_BOOLEANS[navigation.paused]},"ctrName":"{controller}",'
            f'"vx":{body.speed or 0.0012:.4f},"vy":{sideways},"vyaw":{body.turn_rate or twitch:.4f}}},'
            f'"obsInfo":{{"state":{seen}}},"progress":{{{progress}}}}}}}'
        )

    def robot_data(self, health: Health, *, moving: bool) -> SlamText:
        errors = ["0"] * MOTORS
        for slot, state in health.motor_states:
            errors[slot : slot + 1] = [str(state)] if slot < MOTORS else []
        percent = health.battery_reading
        return SlamText(
            f'{self._head("robot_data")}{{"motorTemp":[{health.motor_temp}{_COOL_MOTORS}],'
            f'"motorError":[{",".join(errors)}],"batteryAmp":{4500.0 if moving else 2250.0},"batteryPower":{percent},'
            f'"batteryTemp":{BATTERY_TEMP},"batteryVol":{volts(percent) * 1000:.1f},"sportMode":-1,"gaitType":-1,'
            f'"cpuTemp":{CPU_TEMP},"cpuUsage":{CPU_LOAD},"cpuMemory":41.0,"cpuFrequency":1800.0}}}}'
        )

    def arrival(self) -> SlamText:
        return SlamText(f'{self._head("task_result")}{{"targetNodeName":9999,"is_arrived":true}}}}', key=True)

    def error(self, code: int) -> SlamText:
        return SlamText(f'{self._head("task_result", code, _ERROR)}{{"is_arrived":true}}}}', key=True)

    def warning(self, *, key: bool) -> SlamText:
        """Only its text is known from real robots, so it comes under a type that no client can rely on."""
        return SlamText(f"{self._head('warning', _UNKNOWN_CODE, OBSTACLE_WARNING)}{{}}}}", key)

    def _head(self, kind: str, code: int = 0, info: str = "") -> str:
        ticks = self._clock.ticks
        return (
            f'{{"type":"{kind}","sec":{_EPOCH + ticks // RATE},"nanosec":{_NANOSECONDS[ticks % RATE]},'
            f'"errorCode":{code},"info":"{info}","data":'
        )


def _quaternion(yaw: float, *, tilted: bool) -> str:
    w, x, y, z = math.cos(yaw / 2), 0.0, 0.0, math.sin(yaw / 2)
    if tilted:
        cos, sin = math.cos(_HALF_TILT), math.sin(_HALF_TILT)
        w, x, y, z = -w * cos, z * sin, -w * sin, -z * cos
    return f'"q_x":{x:.5f},"q_y":{y:.5f},"q_z":{z:.5f},"q_w":{w:.5f}'


def _euler(pose: Pose) -> str:
    return f'{{"x":{pose.x:.4f},"y":{pose.y:.4f},"z":0.0,"roll":0.0,"pitch":0.0,"yaw":{pose.yaw:.4f}}}'


_ZERO = _euler(Pose(0.0, 0.0, 0.0))
_NO_GOAL = f'"targetNodeName":0,"total_distance":-1.0,"startPose":{_ZERO},"targetPose":{_ZERO},"currentPose":{_ZERO}'
_NO_PROGRESS = '"used_time":0.0,"last_time":0.0,"completion_percentage":0.0'
_FULL_PROGRESS = '"used_time":0.0,"last_time":0.0,"completion_percentage":1.0'
_COOL_MOTORS = f",{MOTOR_TEMP}" * (MOTORS - 1)
