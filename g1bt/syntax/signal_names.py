"""The readings that a mission can name."""

from typing import Literal, NamedTuple

from g1bt.robot.readings import BUTTONS
from g1bt.syntax.units import Dimension

_BATTERY = "rt/lf/bmsstate, else robot_data"
_CONTROL = "ctrl_info, task_result and warnings"
_POSE = "pos_info, carried through gaps by odometry"
_ODOMETRY = "odometry, else the legs"
_BODY = "rt/lf/lowstate"


class Signal(NamedTuple):
    kind: Literal["number", "flag"]
    meaning: str
    source: str
    dimension: Dimension | None = None


SIGNALS = {
    "battery": Signal("number", "Charge, in percent", _BATTERY, "percent"),
    "battery_voltage": Signal("number", "Volts", _BATTERY),
    "battery_temp": Signal("number", "°C", _BATTERY),
    "obstacle": Signal("flag", "Something is in the way; false while nothing reports one", _CONTROL),
    "blocked_for": Signal("number", "Seconds that the obstacle has been there", _CONTROL, "duration"),
    "arrived": Signal("flag", "The latest walk has arrived", _CONTROL),
    "paused": Signal("flag", "A walk is unfinished and the robot has been told to pause", _CONTROL),
    "progress": Signal("number", "How much of the current leg is done, in percent", _POSE, "percent"),
    "localised": Signal("flag", "The robot has a pose on a map", _POSE),
    "pose.x": Signal("number", "Metres", _POSE, "distance"),
    "pose.y": Signal("number", "Metres", _POSE, "distance"),
    "pose.yaw": Signal("number", "Radians, from -π to π", _POSE, "angle"),
    "drift": Signal("number", "Metres by which odometry and SLAM disagree over the last 10 s", _POSE, "distance"),
    "moving": Signal("flag", "The robot walks or turns", _ODOMETRY),
    "speed": Signal("number", "Metres a second", _ODOMETRY, "speed"),
    "distance": Signal("number", "Metres walked in this run", _ODOMETRY, "distance"),
    "tilt": Signal("number", "Radians from upright", _BODY, "angle"),
    "motor_temp": Signal("number", "The hottest motor, casing or winding, in °C", _BODY),
    "motor_fault": Signal("flag", "A motor reports a fault", _BODY),
    **{f"button.{name}": Signal("flag", "That button of the remote is down", _BODY) for name in BUTTONS},
    **{
        f"touch.{side}": Signal("flag", "That hand's fingers feel something", f"rt/lf/dex3/{side}/state")
        for side in ("left", "right")
    },
    "cpu_temp": Signal("number", "The control computer, in °C", "robot_data"),
    "cpu_load": Signal("number", "The control computer, in percent", "robot_data", "percent"),
    "elapsed": Signal("number", "Seconds since the mission began, guards included", "the mission clock", "duration"),
}

# These do not exist before init_pose, so a mission may start without them.
POSE_SIGNALS = frozenset({"pose.x", "pose.y", "pose.yaw", "drift"})
