"""Every kind of reading, declared once: its tag in records, when it goes stale, and the signals that it gives.

The mission language, the robot's state, the samples and the record all take their lists from SENSORS.
Which topic carries a reading, and how it is decoded, is the vendor's part: see g1/dds/wire/sensors.py.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from g1bt.robot.readings import (
    BUTTONS,
    SIDES,
    Battery,
    ControlReport,
    HandReport,
    Health,
    Heard,
    LoadedMap,
    LowState,
    Notice,
    Odometry,
    PlayState,
    PoseReport,
    Reading,
    TaskResult,
)

# For a topic that comes five times a second or more.
FAST_TOPIC_STALE_S = 1.5


class Signal(NamedTuple):
    """A value that a mission can name."""

    kind: Literal["number", "flag"]
    meaning: str
    dimension: Literal["distance", "duration", "angle", "percent", "speed"] | None = None
    # Takes the value from the sensor's latest fresh reading. A signal without it needs more than one reading:
    # `signal_readers.py` or the run works it out.
    read: Callable[[Any], float | bool | None] | None = None


@dataclass(frozen=True)
class Sensor:
    """One kind of reading."""

    name: str
    reading: type[Reading]
    tag: str  # names it in records, so it never changes
    stale_after: float = math.inf  # seconds
    signals: Mapping[str, Signal] = field(default_factory=dict)
    # While its reading is fresh and the same, so are its signals. That saves work.
    steady: bool = False


def _button(bit: int) -> Signal:
    return Signal("flag", "That button of the remote is down", read=lambda body: bool(body.buttons >> bit & 1))


def _hottest_motor(body: LowState) -> float:
    return float(max(body.casing_temp, body.winding_temp))


SENSORS = (
    Sensor(
        "the battery",
        Battery,
        tag="bms",
        steady=True,
        stale_after=FAST_TOPIC_STALE_S,
        signals={
            "battery": Signal("number", "Charge, in percent", "percent"),
            "battery_voltage": Signal("number", "Volts"),
            "battery_temp": Signal("number", "°C"),
        },
    ),
    Sensor(
        "the robot's navigation",
        ControlReport,
        tag="ctrl",
        stale_after=FAST_TOPIC_STALE_S,
        signals={
            "obstacle": Signal("flag", "Something is in the way; false while nothing reports one"),
            "blocked_for": Signal("number", "Seconds that the obstacle has been there", "duration"),
            "arrived": Signal("flag", "The latest walk has arrived"),
            "paused": Signal("flag", "A walk is unfinished and the robot has been told to pause"),
        },
    ),
    Sensor(
        "SLAM",
        PoseReport,
        tag="pose",
        signals={
            "progress": Signal("number", "How much of the current leg is done, in percent", "percent"),
            "localised": Signal("flag", "The robot has a pose on a map"),
            "pose.x": Signal("number", "Metres", "distance"),
            "pose.y": Signal("number", "Metres", "distance"),
            "pose.yaw": Signal("number", "Radians, from -π to π", "angle"),
            "drift": Signal("number", "Metres by which odometry and SLAM disagree over the last 10 s", "distance"),
        },
    ),
    Sensor(
        "odometry",
        Odometry,
        tag="odom",
        signals={
            "moving": Signal("flag", "The robot walks or turns"),
            "speed": Signal("number", "Metres a second", "speed"),
            "distance": Signal("number", "Metres walked in this run", "distance"),
        },
    ),
    Sensor(
        "the low-level state",
        LowState,
        tag="low",
        steady=True,
        stale_after=FAST_TOPIC_STALE_S,
        signals={
            "tilt": Signal("number", "Radians from upright", "angle"),
            "motor_temp": Signal("number", "The hottest motor, casing or winding, in °C", read=_hottest_motor),
            "motor_fault": Signal("flag", "A motor reports a fault"),
            **{f"button.{name}": _button(bit) for bit, name in enumerate(BUTTONS)},
        },
    ),
    Sensor(
        "the hands",
        HandReport,
        tag="hand",
        stale_after=FAST_TOPIC_STALE_S,
        signals={f"touch.{side}": Signal("flag", "That hand's fingers feel something") for side in SIDES},
    ),
    Sensor(
        "the control computer",
        Health,
        tag="health",
        steady=True,
        stale_after=6.0,  # it comes every 2 s
        signals={
            "cpu_temp": Signal("number", "The control computer, in °C", read=lambda health: health.cpu_temp),
            "cpu_load": Signal("number", "The control computer, in percent", "percent", lambda health: health.cpu_load),
        },
    ),
    Sensor("the loaded map", LoadedMap, tag="map"),
    Sensor("arrivals", TaskResult, tag="task"),
    Sensor("warnings and errors", Notice, tag="notice"),
    Sensor("the speaker", PlayState, tag="playing"),
    Sensor("speech recognition", Heard, tag="heard"),
)

SENSOR_OF = {name: sensor for sensor in SENSORS for name in sensor.signals}
SIGNALS = {
    **{name: sensor.signals[name] for name, sensor in SENSOR_OF.items()},
    "elapsed": Signal("number", "Seconds since the mission began, guards included", "duration"),
}
# These do not exist before init_pose, so a mission may start without them.
POSE_SIGNALS = frozenset({"pose.x", "pose.y", "pose.yaw", "drift"})


def source_of(signal: str, sources: Mapping[type, str]) -> str:
    """Returns where a signal comes from, for people.

    Args:
        sources: a robot's own words for each kind of reading, such as its topic. `{part}` in them stands for what
            follows the dot in the signal's name.
    """
    sensor = SENSOR_OF.get(signal)
    if sensor is None:
        return "the mission clock"
    words = sources.get(sensor.reading, sensor.name)
    return words.format(part=signal.partition(".")[2])
