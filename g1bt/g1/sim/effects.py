"""What each kind of event does to the robot."""

import math
from collections.abc import Callable
from typing import Any

from g1bt.common.geometry import Place, Pose, bearing
from g1bt.g1.sim.faults.events import Event
from g1bt.g1.sim.faults.network import Fault
from g1bt.g1.sim.machine import Machine
from g1bt.g1.sim.physics.doorway import Doorway
from g1bt.g1.sim.physics.health import Health
from g1bt.g1.sim.physics.steering import Driver
from g1bt.robot.link import Command

_STEPS_IN_AT = 0.7
_BUTTON_PRESS = 0.3
_ERROR_LASTS = 1.0


def apply(event: Event, machine: Machine) -> None:
    clock, health, network, sensors = machine.clock, machine.health, machine.network, machine.sensors
    effect = event.effect
    value = getattr(event, effect)
    lasts = math.inf if event.lasts is None else event.lasts

    def undo_after(seconds: float, undo: Callable[[], object]) -> None:
        clock.after(seconds, undo)
        clock.after(seconds, sensors.refresh)

    def add(items: list[Any], item: object, seconds: float) -> None:
        items.append(item)
        undo_after(seconds, lambda: items.remove(item))

    def count(owner: object, counter: str, seconds: float) -> None:
        # Counted, not switched, so that the end of one event does not end another that overlaps it.
        setattr(owner, counter, getattr(owner, counter) + 1)
        undo_after(seconds, lambda: setattr(owner, counter, getattr(owner, counter) - 1))

    match effect:
        case "obstacle":
            add(machine.body.obstacles, _point_of(value, machine), lasts)
        case "doorway":
            add(machine.body.doorways, Doorway(_point_of(value, machine), event.dwell), lasts)
        case "battery" if event.lasts is None:
            health.battery = value
        case "battery":
            add(health.dips, value, lasts)
        case "charge":
            health.charging_to = value if value > health.battery else 0.0
            undo_after(lasts, lambda: _unplug(health))
        case "tilt":
            add(health.tilts, value, lasts)
        case "motor_temp":
            add(health.motor_temps, value, lasts)
        case "motor_fault":
            add(health.motor_faults, (value, event.code or 1), lasts)
        case "slam_error":
            add(machine.localisation.errors, value, _ERROR_LASTS if event.lasts is None else lasts)
            machine.announce(machine.texts.error(value))
        case "button":
            add(sensors.pressed, value, _BUTTON_PRESS if event.lasts is None else lasts)
        case "silence":
            sensors.silent[value] += 1
            undo_after(lasts, lambda: sensors.silent.subtract([value]))
        case "pose_gap":
            count(machine.localisation, "gaps", value)
        case "pose_freeze":
            machine.localisation.freeze(value)
        case "pose_jump":
            machine.localisation.jump(value, lasts)
            if event.frozen:
                machine.localisation.freeze(lasts, invalid=True)
        case "stuck":
            count(machine.body, "stuck", value)
        case "dead_link":
            count(network, "cuts", value)
        case "garbage":
            count(network, "garbage", value)
        case "lose" | "delay" | "double" | "refuse":
            traffic, api_id = ("requests", value) if effect == "refuse" else (value, event.api)
            until = None if event.lasts is None else clock.now + lasts
            network.faults.append(Fault(effect, traffic, api_id, until, event.by, event.code))
        case "answer":
            machine.commands.append(Command("answer", value))
        case "hear" if event.at is None and event.when is None:
            machine.voice.replies.append(value)
        case "hear":
            machine.voice.hear(value)
        case "endpoints":
            add(machine.endpoint_faults, value, lasts)
        case "operator":
            machine.commands.append(Command(value))
        case "drive":
            machine.driver = Driver(value, event.dwell)
        case "touch" if value in machine.hands:
            count(machine.hands[value], "objects", lasts)
    sensors.refresh()


def _point_of(spot: Place | str, machine: Machine) -> tuple[float, float]:
    """`ahead` is on the way to the goal, which a robot that is still turning does not face yet."""
    if isinstance(spot, Place):
        return spot.point
    body, navigation = machine.body, machine.navigation
    heading = bearing(machine.localisation.believed.point, navigation.target.point) if navigation.approach else body.yaw
    return Pose(body.x, body.y, heading).ahead(_STEPS_IN_AT)


def _unplug(health: Health) -> None:
    health.charging_to = 0.0
