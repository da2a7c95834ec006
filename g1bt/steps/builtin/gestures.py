"""Arms and hands."""

import math
from collections.abc import Iterable, Iterator
from typing import Annotated, Literal

from py_trees.common import Status
from pydantic import AfterValidator, Field

from g1bt.g1.protocol.motors import JOINTS, faults_in
from g1bt.g1.protocol.services import ARM
from g1bt.robot.link import HandCommand
from g1bt.robot.readings import Side
from g1bt.steps.action import RUNNING, SUCCESS, Action
from g1bt.steps.declaration import Step
from g1bt.syntax.fields import Duration, Text, described
from g1bt.syntax.problems import Severity
from g1bt.syntax.wording import listing, quote, suggest

GESTURES = {
    "wave": 26,
    "face_wave": 25,
    "shake_hand": 27,
    "high_five": 18,
    "clap": 17,
    "hug": 19,
    "hands_up": 15,
    "right_hand_up": 23,
    "heart": 20,
    "right_heart": 21,
    "reject": 22,
    "x_ray": 24,
    "two_hand_kiss": 11,
    "left_kiss": 12,
    "right_kiss": 13,
}
_ENDS_BY_ITSELF = ("wave", "face_wave", "clap", "two_hand_kiss", "left_kiss", "right_kiss")
# The others are taken to need both arms.
_ONE_ARMED = {
    **dict.fromkeys(("wave", "face_wave", "shake_hand", "high_five"), "right"),
    **{name: name.partition("_")[0] for name in GESTURES if name.startswith(("left_", "right_"))},
}
_NEED_WRISTS = ("heart", "right_heart")
_RELEASE = 99
_USUAL_HOLD = 2.0
# For a taught motion whose length the robot has not told.
_USUAL_TAUGHT = 10.0
_WAIT_FOR_REST = 10.0

# The left hand's joints, inside the limits of every source; the right hand mirrors them.
_LIMITS = ((-1.04, 1.04), (-0.61, 0.92), (0, 1.74), (-1.57, 0), (-1.74, 0), (-1.57, 0), (-1.74, 0))
_GRASP = (0, 0.7, 0.7, -1, -1.5, -1, -1.5)
_RAMP = 1.5
_SETTLE = 0.5
# A target is never further than this from the finger, which bounds the force of a grasp.
_LEAD = 0.25
_WAIT_FOR_HAND = 3.0
_THERE = 0.2  # real states pass the limits by up to 0.18 rad
_STILL = 0.02
_GIVE_UP_AFTER = 8.0
_REPORT_GAP = 0.35


def _check_gesture(name: str) -> str:
    if name.isdecimal() and 0 < int(name) < 1000 and int(name) != _RELEASE:
        return next((known for known, id in GESTURES.items() if id == int(name)), name)
    if name not in GESTURES:
        raise ValueError(f"unknown gesture {quote(name)}; {suggest(name, GESTURES, 'use ' + ', '.join(GESTURES))}")
    return name


class Gesture(Step):
    """Make a gesture with the arms, then lower them. The robot stands still for it.

    Example:
        - gesture: wave
        - gesture: {name: shake_hand, hold: 4s}
        - gesture: {taught: bow}
    """

    verb, short, services = "gesture", "name", (ARM,)

    name: (
        Annotated[
            Text,
            AfterValidator(_check_gesture),
            described("gesture", {"anyOf": [{"enum": [*GESTURES]}, {"type": "integer"}]}),
        ]
        | None
    ) = Field(None, description=f"{', '.join(GESTURES)}, or a preset's id")
    taught: Text | None = Field(None, description="In place of `name`: a motion that was taught in the vendor's app")
    hold: Annotated[Duration, Field(le=15)] | None = Field(None, description="How long to keep a pose; 2 s")

    def _remarks(self) -> Iterator[tuple[Severity, str]]:
        if (self.name is None) == (self.taught is None):
            yield "error", "gesture needs a name, as in 'gesture: wave', or else 'gesture: {taught: bow}'"


def taught_in(listed: object) -> dict[str, float] | None:
    """The names and seconds in the reply to 7107, which has been seen in two shapes."""
    if isinstance(listed, dict):
        listed = listed.get("actions", listed.get("data"))
    if not isinstance(listed, list):
        return None
    entries = [entry for part in listed for entry in (part if isinstance(part, list) else [part])]
    named = [entry if isinstance(entry, dict) else {"name": entry} for entry in entries]
    times = {
        entry["name"]: entry.get("time")
        for entry in named
        if isinstance(entry.get("name"), str) and ("time" in entry or "id" not in entry)
    }
    return {
        name: min(float(time), 600.0) if isinstance(time, int | float) and time > 0 else 0.0
        for name, time in times.items()
    }


def not_taught(name: str, taught: dict[str, float] | None) -> str | None:
    if taught is None or name in taught:
        return None
    fix = suggest(name, taught, f"it has {listing(map(quote, taught)) or 'none'}")
    return f"the robot has no taught motion {quote(name)}; {fix}"


class GestureAction(Action[Gesture]):
    def start(self) -> None:
        self._performing = self._repeated = False
        self._give_up_at = self.now + _WAIT_FOR_REST
        self.feedback_message = self.step.taught or ""
        self.hold()

    def update(self) -> Status:
        context = self._context
        arms, drive = context.arms, context.navigator.drive
        if not self._performing:
            if unfit := self._unfit():
                return self.fail(unfit)
            if arms.busy:
                self._give_up_at = self.now + _WAIT_FOR_REST
            elif not (drive.going or drive.braking or context.state.moving):
                self._perform()
                self._performing = True
            return RUNNING if self.now < self._give_up_at else self.fail("the robot is moving, so it cannot gesture")
        if arms.busy:
            return RUNNING
        if arms.answer is None and context.state.cut_off_since(arms.sent_at) and not self._repeated:
            self.start()  # it may have gone into a dead link
            self._repeated = True
            return RUNNING
        if arms.answer is None:
            return self.fail("the arm service did not answer; run g1bt doctor, or make the step optional")
        if not arms.answer.ok:
            return self.fail(f"the robot refused the gesture with {arms.answer}")
        if not arms.confirmed:
            return self.fail(
                "the robot never confirmed that it has lowered its arms; look at the arm service in the app"
            )
        return SUCCESS

    def _perform(self) -> None:
        step, context = self.step, self._context
        if step.taught is not None:
            context.arms.perform_taught(step.taught, (context.taught or {}).get(step.taught) or _USUAL_TAUGHT)
        elif step.name is not None:
            usual = 0.0 if step.name in _ENDS_BY_ITSELF else _USUAL_HOLD
            context.arms.perform(GESTURES.get(step.name) or int(step.name), usual if step.hold is None else step.hold)

    def _unfit(self) -> str | None:
        if self.step.taught and (unknown := not_taught(self.step.taught, self._context.taught)):
            return unknown
        lack = self._lack()
        return lack and f"{lack}, and this gesture needs it; choose another, or make the step optional"

    def _lack(self) -> str | None:
        body, name = self._context.state.body, self.step.name
        if body is None:
            return None
        if name in _NEED_WRISTS and JOINTS.get(body.mode_machine) == 23:
            return "this robot has no wrist pitch and yaw"
        needed = (_ONE_ARMED[name],) if name in _ONE_ARMED else ("left", "right")
        return next((str(fault) for fault in faults_in(body) if fault.arm in needed), None)

    def halt(self) -> None:
        if self._performing:
            self._context.arms.let_go()


class Hand(Step):
    """Open or close a Dex3 hand, gently. Closing stops at what it holds; `touch.left` and `touch.right` feel it.

    Example:
        - hand: open
        - hand: {to: close, side: both}
    """

    verb, short = "hand", "to"

    to: Literal["open", "close"] = Field(description="What to do")
    side: Literal["left", "right", "both"] = Field("right", description="Which hand")


def _apart(angles: Iterable[float], others: Iterable[float]) -> float:
    return max(abs(angle - other) for angle, other in zip(angles, others, strict=True))


class HandAction(Action[Hand]):
    def start(self) -> None:
        self._began = self.now
        self._from: dict[Side, tuple[float, ...]] = {}
        self._missing_since: float | None = None
        # Since when each hand's fingers have stood still, and how.
        self._still: dict[Side, tuple[float, tuple[float, ...]]] = {}
        self._ticked_at = -math.inf

    def update(self) -> Status:
        sides: tuple[Side, ...] = ("left", "right") if self.step.side == "both" else (self.step.side,)
        measured = {}
        for side in sides:
            hand = self._context.state.hand(side)
            if hand is None or len(hand.angles) != len(_LIMITS):
                self._missing_since = self.now if self._missing_since is None else self._missing_since
                if self.now - self._missing_since < _WAIT_FOR_HAND:
                    return RUNNING
                return self.fail(f"no state comes from a Dex3 hand on the {side}; is one fitted and powered?")
            measured[side] = hand.angles
        self._missing_since = None
        if not self._from:
            self._from, self._began = measured, self.now
        share = min(1.0, (self.now - self._began) / _RAMP)
        for side, angles in measured.items():
            self._context.calls.outbox.append(HandCommand(side, self._targets(side, angles, share)))
        short = [side for side, angles in measured.items() if not self._is_there(side, angles)]
        self._ticked_at = self._context.state.now
        if self.now - self._began > _GIVE_UP_AFTER and short:
            return self.fail(f"the {short[0]} hand did not {self.step.to}; look for what holds its fingers")
        return RUNNING if short or self.now - self._began < _RAMP + _SETTLE else SUCCESS

    def _is_there(self, side: Side, angles: tuple[float, ...]) -> bool:
        """Open, closed, or closed on something."""
        state, mirror = self._context.state, 1 if side == "left" else -1
        since, before = self._still.get(side, (state.now, angles))
        # Fingers that got no command, or whose reports did not come, only seem to be held.
        unbroken = state.now - min(self._ticked_at, state.hand_at(side)) < _REPORT_GAP
        if not unbroken or _apart(angles, before) > _STILL:
            since, before = state.now, angles
        self._still[side] = since, before
        bent = _apart(angles, (0,) * len(angles))
        if self.step.to == "open":
            return bent <= _THERE
        closed = _apart(angles, [mirror * angle for angle in _GRASP]) <= _THERE
        return closed or (bent > _THERE and state.now - since >= _SETTLE)

    def _targets(self, side: Side, measured: tuple[float, ...], share: float) -> tuple[float, ...]:
        mirror = 1 if side == "left" else -1
        targets = []
        for first, at, grasp, (low, high) in zip(self._from[side], measured, _GRASP, _LIMITS, strict=True):
            ramped = first + share * ((mirror * grasp if self.step.to == "close" else 0) - first)
            led = min(at + _LEAD, max(at - _LEAD, ramped))
            targets.append(round(mirror * min(high, max(low, mirror * led)), 4) + 0.0)
        return tuple(targets)
