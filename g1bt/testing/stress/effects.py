"""Draws the effect of a random event: what happens, without when.

A seed must always give the same faults. So the order of the table, and that of the draws in each function, must not
change.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial
from random import Random
from typing import NamedTuple

from g1bt.common.geometry import Place
from g1bt.g1.sim import api_ids
from g1bt.robot.readings import BUTTONS
from g1bt.testing.stress.scenario_yaml import RawMapping


class FaultTargets(NamedTuple):
    """What must be known of a mission for random faults to hit it."""

    duration_s: float
    places: Sequence[Place]
    pause_button: str


EffectMaker = Callable[[Random, FaultTargets], RawMapping]


class _WeightedEffect(NamedTuple):
    weight: float
    make: EffectMaker


# With the longest `accepts_after`, this stays under the 6 s after which g1bt takes a request for lost.
_MAX_REQUEST_DELAY_S = 3.0
_MAX_REPLY_DELAY_S = 8.0
_MIN_DURATION_S = 0.2
_SHARE_PERMANENT = 0.2
_MOTOR_SLOTS = 35  # of lowstate, which has more than any model uses

# An item that is listed twice is twice as likely.
_TRAFFIC_KINDS = ("requests", "requests", "replies", "replies", "arrivals")
_DISTURBED_API_IDS = (api_ids.GOTO, api_ids.GOTO, api_ids.PAUSE, api_ids.RESUME, api_ids.INIT_POSE)
_REFUSED_API_IDS = (
    api_ids.GOTO,
    api_ids.GOTO,
    api_ids.PAUSE,
    api_ids.PAUSE,
    api_ids.RESUME,
    api_ids.RESUME,
    api_ids.INIT_POSE,
    api_ids.START_MAPPING,
    api_ids.SAVE_MAP,
    api_ids.CLOSE_SLAM,
    api_ids.SET_VELOCITY,
    api_ids.EXECUTE_ACTION,
    api_ids.SPEAK,
    api_ids.PLAY_STREAM,
    api_ids.STOP_PLAYING,
    api_ids.PLAY_TAUGHT,
    api_ids.STOP_TAUGHT,
)
_REFUSAL_CODES = (None, "3202", "4", "509")  # None leaves it to the simulator
_MOTOR_STATES = ("0x1", "0x20000", "0x80000000")  # too much current, a mere warning, and a lost connection
_TOPICS = ("odometry", "lowstate", "battery", "ctrl_info", "robot_data")
_OPERATOR_COMMANDS = ("pause", "pause", "pause", "pause", "stop", "resume")


def draw_effect_makers(rng: Random, count: int) -> list[EffectMaker]:
    """Returns, for each of `count` events, the function that draws its details."""
    effects = rng.choices(_EFFECTS, [effect.weight for effect in _EFFECTS], k=count)
    return [effect.make for effect in effects]


def draw_seconds(rng: Random, shortest_s: float, longest_s: float) -> float:
    """Returns a time to a tenth of a second. It is log-uniform, so 1 to 2 s is as likely as 10 to 20 s."""
    return round(shortest_s * math.pow(longest_s / shortest_s, rng.random()), 1)


def _duration(rng: Random, shortest_s: float, longest_s: float) -> str:
    return f"{draw_seconds(rng, shortest_s, longest_s):.1f}s"


def _usually_temporary(rng: Random, effect: RawMapping, longest_s: float = 20) -> RawMapping:
    if rng.random() < _SHARE_PERMANENT:
        return effect
    return {**effect, "for": _duration(rng, _MIN_DURATION_S, longest_s)}


def _place(rng: Random, targets: FaultTargets) -> str | list[str]:
    place = rng.choice(targets.places)
    return place.name or [f"{place.x:g}", f"{place.y:g}"]


def _one_of(key: str, *values: str) -> EffectMaker:
    """Returns the maker of an effect that has one of these values."""
    return lambda rng, _: {key: rng.choice(values)}


def _temporarily_one_of(key: str, *values: str, longest_s: float = 20) -> EffectMaker:
    """Returns the maker of an effect that has one of these values, and usually ends after a while."""
    return lambda rng, _: _usually_temporary(rng, {key: rng.choice(values)}, longest_s)


def _lasting(key: str, shortest_s: float, longest_s: float) -> EffectMaker:
    """Returns the maker of an effect whose value is its duration."""
    return lambda rng, _: {key: _duration(rng, shortest_s, longest_s)}


def _obstacle(rng: Random, targets: FaultTargets) -> RawMapping:
    is_at_a_place = rng.random() < 0.2
    where = _place(rng, targets) if is_at_a_place else "ahead"
    return _usually_temporary(rng, {"obstacle": where}, longest_s=50)


def _low_battery(rng: Random, _: FaultTargets) -> RawMapping:
    permanent = {"battery": rng.choice(("5", "15", "22"))}
    dip = {**permanent, "for": _duration(rng, 1, 9)}
    return rng.choice((permanent, dip))


def _full_charge(_rng: Random, _: FaultTargets) -> RawMapping:
    return {"charge": "100"}


def _pose_jump(rng: Random, _: FaultTargets) -> RawMapping:
    effect = {"pose_jump": rng.choice(("20cm", "-40cm", "70cm", "3m", "-113m"))}
    freezes = rng.random() < 0.2
    if freezes:
        effect["frozen"] = "true"
    return _usually_temporary(rng, effect)


def _network_fault(action: str, rng: Random, _: FaultTargets) -> RawMapping:
    """Returns messages that are lost, delayed or doubled."""
    traffic = rng.choice(_TRAFFIC_KINDS)
    effect = {action: traffic}
    hits_one_api = traffic != "arrivals" and rng.random() < 0.6
    if hits_one_api:
        effect["api"] = str(rng.choice(_DISTURBED_API_IDS))
    if action == "delay":
        longest_s = _MAX_REQUEST_DELAY_S if traffic == "requests" else _MAX_REPLY_DELAY_S
        effect["by"] = _duration(rng, _MIN_DURATION_S, longest_s)
    happens_once = rng.random() < 0.6
    if not happens_once:
        effect["for"] = _duration(rng, 1, 30)
    return effect


def _refusal(rng: Random, _: FaultTargets) -> RawMapping:
    effect = {"refuse": str(rng.choice(_REFUSED_API_IDS))}
    code = rng.choice(_REFUSAL_CODES)
    if code is not None:
        effect["code"] = code
    happens_once = rng.random() < 0.7
    if not happens_once:
        effect["for"] = _duration(rng, 1, 20)
    return effect


def _doorway(rng: Random, _: FaultTargets) -> RawMapping:
    return {"doorway": "ahead", "dwell": _duration(rng, 1, 25)}


def _hot_motor(rng: Random, _: FaultTargets) -> RawMapping:
    return {"motor_temp": rng.choice(("75", "95")), "for": _duration(rng, _MIN_DURATION_S, 60)}


def _motor_fault(rng: Random, _: FaultTargets) -> RawMapping:
    state = rng.choice(_MOTOR_STATES)
    slot = rng.randrange(_MOTOR_SLOTS)
    return _usually_temporary(rng, {"motor_fault": str(slot), "code": state}, longest_s=4)


def _slam_error(rng: Random, _: FaultTargets) -> RawMapping:
    return {"slam_error": "503", "for": _duration(rng, _MIN_DURATION_S, 14)}


def _button(rng: Random, targets: FaultTargets) -> RawMapping:
    any_button = rng.choice(BUTTONS)
    return {"button": rng.choice((targets.pause_button, "A", "B", any_button))}


def _drive(rng: Random, targets: FaultTargets) -> RawMapping:
    return {"drive": [_place(rng, targets)], "dwell": "0s"}


# Effects that end a run at once are rare, so that the others have time to meet.
_EFFECTS = (
    _WeightedEffect(10, _obstacle),
    _WeightedEffect(3, _low_battery),
    _WeightedEffect(0.5, _full_charge),
    _WeightedEffect(4, _one_of("pose_gap", "1s", "4s", "8s", "10s", "11s", "20s")),
    _WeightedEffect(1.5, _lasting("pose_freeze", 0.3, 10)),
    _WeightedEffect(2, _pose_jump),
    _WeightedEffect(10, partial(_network_fault, "lose")),
    _WeightedEffect(10, partial(_network_fault, "delay")),
    _WeightedEffect(5, partial(_network_fault, "double")),
    _WeightedEffect(4, _refusal),
    _WeightedEffect(7, _lasting("dead_link", 0.2, 20)),
    _WeightedEffect(4, _temporarily_one_of("silence", *_TOPICS)),
    _WeightedEffect(2, _lasting("garbage", 1, 10)),
    _WeightedEffect(2, _lasting("stuck", 1, 40)),
    _WeightedEffect(2, _doorway),
    _WeightedEffect(1, _temporarily_one_of("tilt", "20deg", "60deg", longest_s=1)),
    _WeightedEffect(1, _hot_motor),
    _WeightedEffect(1.5, _motor_fault),
    _WeightedEffect(1.5, _slam_error),
    _WeightedEffect(2, _button),
    _WeightedEffect(1, _one_of("answer", "1", "2", "3", "what?")),
    _WeightedEffect(1, _one_of("hear", "uh", "the kitchen please", "go or stay, I do not mind")),
    _WeightedEffect(1, _temporarily_one_of("endpoints", "fail", "hang")),
    _WeightedEffect(10, _one_of("operator", *_OPERATOR_COMMANDS)),
    _WeightedEffect(1, _drive),
    _WeightedEffect(0.5, _temporarily_one_of("touch", "left", "right")),
)
