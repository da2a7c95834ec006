"""How each signal is read. None is a reading that is missing or stale."""

from collections.abc import Callable
from functools import partial
from typing import Any

from g1bt.g1.protocol.motors import faults_in
from g1bt.g1.sensing.state import RobotState
from g1bt.navigation.navigator import Navigator
from g1bt.robot.readings import BUTTONS


def readers(state: RobotState, navigator: Navigator) -> dict[str, Callable[[], Any]]:
    def button(bit: int) -> bool | None:
        return bool(body.buttons >> bit & 1) if (body := state.body) else None

    def pose(part: int) -> float | None:
        return found[part] if (found := state.pose) else None

    def touch(side: str) -> bool | None:
        return hand.touch if (hand := state.hand(side)) else None

    drive = navigator.drive
    return {
        "battery": state.battery,
        "battery_voltage": partial(state.battery, 1),
        "battery_temp": partial(state.battery, 2),
        "obstacle": lambda: state.obstacle,
        "blocked_for": lambda: state.blocked_for,
        "arrived": lambda: navigator.arrived,
        "paused": lambda: drive.unfinished and not drive.going,
        "progress": lambda: navigator.progress,
        "localised": lambda: state.localisation.fix is not None,
        "pose.x": partial(pose, 0),
        "pose.y": partial(pose, 1),
        "pose.yaw": partial(pose, 2),
        "drift": lambda: state.localisation.drift,
        "moving": lambda: state.moving,
        "speed": lambda: track.velocity()[0] if (track := state.track) else None,
        "distance": lambda: state.distance if state.track else None,
        "tilt": lambda: state.tilt,
        "motor_temp": lambda: float(max(body.casing_temp, body.winding_temp)) if (body := state.body) else None,
        "motor_fault": lambda: bool(faults_in(body)) if (body := state.body) else None,
        **{f"button.{name}": partial(button, bit) for bit, name in enumerate(BUTTONS)},
        **{f"touch.{side}": partial(touch, side) for side in ("left", "right")},
        "cpu_temp": lambda: health.cpu_temp if (health := state.health) else None,
        "cpu_load": lambda: health.cpu_load if (health := state.health) else None,
    }
