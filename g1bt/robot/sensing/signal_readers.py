"""Reads the robot's signals from its state."""

from collections.abc import Callable
from typing import Any

from g1bt.robot.readings import SIDES
from g1bt.robot.sensing.state import Latest, RobotState
from g1bt.robot.sensors import SENSORS

# Returns a signal's value, or None while its reading is missing or stale.
SignalReader = Callable[[], Any]


def signal_readers(state: RobotState) -> dict[str, SignalReader]:
    """Returns a reader for every signal but those of the run itself, such as `arrived` and `elapsed`."""

    def reader_of(latest: Latest[Any], read: Callable[[Any], Any]) -> SignalReader:
        def read_if_fresh() -> Any:
            reading = latest.reading and latest.fresh(state.now)
            return None if reading is None else read(reading)

        return read_if_fresh

    readers: dict[str, SignalReader] = {
        "battery": lambda: state.battery,
        "battery_voltage": lambda: state.battery_voltage,
        "battery_temp": lambda: state.battery_temp,
        "obstacle": lambda: state.obstacle,
        "blocked_for": lambda: state.blocked_for if state.obstacle else 0.0,
        "localised": lambda: state.localisation.fix is not None,
        "pose.x": lambda: None if state.pose is None else state.pose.x,
        "pose.y": lambda: None if state.pose is None else state.pose.y,
        "pose.yaw": lambda: None if state.pose is None else state.pose.yaw,
        "drift": state.localisation.drift,
        "moving": lambda: state.moving,
        "speed": lambda: None if state.track is None else state.track.window.speed(),
        "distance": lambda: None if state.track is None else state.distance,
        "tilt": lambda: state.tilt,
        "motor_fault": lambda: None if state.body is None else bool(state.motor_faults),
    }
    for side in SIDES:
        readers[f"touch.{side}"] = reader_of(state.hands[side], lambda hand: hand.touch)
    for sensor in SENSORS:
        for name, signal in sensor.signals.items():
            if signal.read is not None:
                readers[name] = reader_of(state.latest[sensor.reading], signal.read)
    return readers
