"""What each kind of event does to the robot."""

import math
from collections.abc import Callable
from typing import Any

from g1bt.common.geometry import Place, Point, Pose, bearing
from g1bt.g1.sim.faults.events import SimulatedEvent
from g1bt.g1.sim.faults.network import NetworkFault
from g1bt.g1.sim.model import RobotModel
from g1bt.g1.sim.physics.doorway import Doorway
from g1bt.g1.sim.physics.steering import RemoteDriver
from g1bt.robot.link import Command

_AHEAD_DISTANCE_M = 0.7
_DEFAULT_DURATIONS_S = {"button": 0.3, "slam_error": 1.0}  # every other effect lasts for ever
_DEFAULT_MOTOR_STATE = 1


def apply_event(event: SimulatedEvent, model: RobotModel) -> None:
    """Starts the event's effect now, and schedules its end."""
    health = model.health
    effect = event.effect
    value = getattr(event, effect)
    duration = _DEFAULT_DURATIONS_S.get(effect, math.inf) if event.lasts is None else event.lasts

    def undo_after(seconds: float, undo: Callable[[], object]) -> None:
        model.clock.after(seconds, undo)
        model.clock.after(seconds, model.sensors.refresh)

    def add_until_end(items: list[Any], item: object) -> None:
        items.append(item)
        undo_after(duration, lambda: items.remove(item))

    def increment_for(seconds: float, owner: object, counter: str) -> None:
        # With a counter in place of a flag, the end of one event does not end another that overlaps it.
        setattr(owner, counter, getattr(owner, counter) + 1)
        undo_after(seconds, lambda: setattr(owner, counter, getattr(owner, counter) - 1))

    match effect:
        case "obstacle":
            add_until_end(model.body.obstacles, _point_of(value, model))
        case "doorway":
            add_until_end(model.body.doorways, Doorway(_point_of(value, model), event.dwell))
        case "battery" if event.lasts is None:
            health.battery = value
        case "battery":
            add_until_end(health.battery_dips, value)
        case "charge":
            health.start_charging(value)
            undo_after(duration, health.stop_charging)
        case "tilt":
            add_until_end(health.tilts, value)
        case "motor_temp":
            add_until_end(health.motor_temps, value)
        case "motor_fault":
            add_until_end(health.motor_faults, (value, event.code or _DEFAULT_MOTOR_STATE))
        case "slam_error":
            add_until_end(model.localisation.error_codes, value)
            model.announce(model.texts.error(value))
        case "button":
            add_until_end(model.sensors.pressed_buttons, value)
        case "silence":
            add_until_end(model.silent_topics, value)
        case "pose_gap":
            increment_for(value, model.localisation, "dropouts")
        case "pose_freeze":
            model.localisation.freeze(value)
        case "pose_jump":
            model.localisation.jump(value, duration)
            if event.frozen:
                model.localisation.freeze(duration, invalid=True)
        case "stuck":
            increment_for(value, model.body, "stuck_events")
        case "dead_link":
            increment_for(value, model.network, "outages")
        case "garbage":
            increment_for(value, model.network, "garbage_sources")
        case "lose" | "delay" | "double" | "refuse":
            model.network.faults.append(_network_fault(event, model.clock.now))
        case "answer":
            model.commands.append(Command("answer", value))
        case "hear" if event.at is None and event.when is None:
            model.voice.visitor_replies.append(value)
        case "hear":
            model.voice.hear(value)
        case "endpoints":
            add_until_end(model.endpoint_faults, value)
        case "operator":
            model.commands.append(Command(value))
        case "drive":
            model.driver = RemoteDriver(value, event.dwell)
        case "touch" if value in model.hands:
            increment_for(duration, model.hands[value], "objects")
    model.sensors.refresh()


def _network_fault(event: SimulatedEvent, now: float) -> NetworkFault:
    until = None if event.lasts is None else now + event.lasts
    if event.refuse is not None:
        return NetworkFault("refuse", "requests", event.refuse, until, code=event.code)
    traffic = getattr(event, event.effect)
    return NetworkFault(event.effect, traffic, event.api, until, delay=event.by)


def _point_of(spot: Place | str, model: RobotModel) -> Point:
    """Returns the position of a place, or of `ahead`.

    `ahead` is on the way to the goal, which a robot that is still turning does not face yet.
    """
    if isinstance(spot, Place):
        return spot.point
    body = model.body
    heading = body.yaw
    if model.navigation.approach is not None:
        heading = bearing(model.localisation.believed.point, model.navigation.target.point)
    return Pose(body.x, body.y, heading).ahead(_AHEAD_DISTANCE_M)
