"""Makes the random faults for one run, which the manual calls a bad day. They are written as in a scenario file.

A seed must always give the same faults, so the order of the draws must not change.
"""

from random import Random
from typing import NamedTuple

from g1bt.testing.stress.effects import FaultTargets, draw_effect_makers, draw_seconds
from g1bt.testing.stress.quirks import draw_quirks
from g1bt.testing.stress.scenario_yaml import RawMapping

_MAX_EFFECTS = 6
_SIMULATOR_SEEDS = 1000

# Faults do their worst together, so most of them gather round one moment.
_SHARE_AT_MAIN_TRIGGER = 0.6
_SHORT_DELAY_S = 0.5
_LONG_DELAY_S = 6

# The other triggers are at the start, where a run localises.
_SHARE_AT_ANY_TIME = 0.85
_START_S = 3
# The other triggers wait for one of the conditions, at which a message is likely to be on its way.
_SHARE_AT_FIXED_TIME = 0.5
_CONDITIONS = (
    "arrived",
    "paused",
    "obstacle",
    "moving",
    "not moving",
    "progress > 90",
    "progress < 1 and not arrived",
)

_SHARE_PAUSED_TWICE = 0.2


class FaultPlan(NamedTuple):
    """The `seed`, `quirks` and `events` of one scenario."""

    seed: int
    quirks: RawMapping
    events: list[RawMapping]


class _Trigger(NamedTuple):
    """A moment in a run: a time, or the first at which a condition holds after that time."""

    time_s: float
    condition: str | None = None

    def keys(self, delay_s: float) -> RawMapping:
        """Returns the keys of an event that happens so long after this moment."""
        if self.condition is None:
            return {"at": f"{round(self.time_s + delay_s, 2):g}s"}
        keys = {"when": f"elapsed > {self.time_s:g}s and {self.condition}"}
        if delay_s:
            keys["after"] = f"{delay_s:.2f}s"
        return keys


class _PauseControl(NamedTuple):
    """The effects with which one person pauses a run and lets it go on."""

    pause: RawMapping
    release: RawMapping


def make_fault_plan(seed: int, number: int, targets: FaultTargets) -> FaultPlan:
    """Returns the faults of one run of a sweep. They depend only on the arguments."""
    rng = Random(f"{seed}/{number}")
    quirks = draw_quirks(rng)
    events = _draw_events(rng, targets)
    return FaultPlan(rng.randrange(_SIMULATOR_SEEDS), quirks, events)


def _draw_events(rng: Random, targets: FaultTargets) -> list[RawMapping]:
    screen = _PauseControl({"operator": "pause"}, {"operator": "resume"})
    remote = _PauseControl({"button": targets.pause_button}, {"button": targets.pause_button})
    main_trigger = _draw_trigger(rng, targets)
    events = []
    for make_effect in draw_effect_makers(rng, count=rng.randint(1, _MAX_EFFECTS)):
        trigger = main_trigger if rng.random() < _SHARE_AT_MAIN_TRIGGER else _draw_trigger(rng, targets)
        delay_s = rng.choice((0, 0, rng.uniform(0, _SHORT_DELAY_S), rng.uniform(0, _LONG_DELAY_S)))
        effect = make_effect(rng, targets)
        events.append({**trigger.keys(delay_s), **effect})
        if effect == screen.pause:
            events += _events_after_pause(rng, trigger, delay_s, first=screen, second=remote)
        elif effect == remote.pause:
            events += _events_after_pause(rng, trigger, delay_s, first=remote, second=screen)
    return events


def _draw_trigger(rng: Random, targets: FaultTargets) -> _Trigger:
    latest_s = targets.duration_s if rng.random() < _SHARE_AT_ANY_TIME else _START_S
    time_s = round(rng.uniform(0, latest_s), 1)
    if rng.random() < _SHARE_AT_FIXED_TIME:
        return _Trigger(time_s)
    return _Trigger(time_s, rng.choice(_CONDITIONS))


def _events_after_pause(
    rng: Random, trigger: _Trigger, delay_s: float, first: _PauseControl, second: _PauseControl
) -> list[RawMapping]:
    """Returns the release of a pause. Sometimes a second person pauses the run meanwhile, and holds it longer."""

    def event(after_pause_s: float, effect: RawMapping) -> RawMapping:
        return {**trigger.keys(delay_s + after_pause_s), **effect}

    pause_s = draw_seconds(rng, 0.5, 20)
    events = [event(pause_s, first.release)]
    if rng.random() < _SHARE_PAUSED_TWICE:
        events.append(event(pause_s / 2, second.pause))
        events.append(event(pause_s + rng.uniform(1, 10), second.release))
    return events
