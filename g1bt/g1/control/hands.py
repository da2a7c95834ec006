"""Opens and closes the Dex3 hands, gently."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from g1bt.common.failures import FailureKind
from g1bt.robot.devices import Hands
from g1bt.robot.link import HandCommand
from g1bt.robot.readings import Side
from g1bt.robot.rpc import RpcClient
from g1bt.robot.sensing.state import RobotState
from g1bt.robot.task import StepClock, Task

Angles = tuple[float, ...]

# In radians, for the left hand. The right hand mirrors them. The limits lie inside those of every source.
_JOINT_LIMITS = ((-1.04, 1.04), (-0.61, 0.92), (0, 1.74), (-1.57, 0), (-1.74, 0), (-1.57, 0), (-1.74, 0))
_GRASP = (0, 0.7, 0.7, -1, -1.5, -1, -1.5)
_OPEN = (0,) * len(_GRASP)
_MIRROR = {"left": 1, "right": -1}

_RAMP_S = 1.5
_SETTLE_S = 0.5
_TIMEOUT_S = 8.0
_STATE_TIMEOUT_S = 3.0
_MAX_GAP_S = 0.35
# A target is never further than this from the finger, which bounds the force of a grasp.
_MAX_LEAD_RAD = 0.25
_TOLERANCE_RAD = 0.2  # real states pass the limits by up to 0.18 rad
_STILL_RAD = 0.02


class G1Hands(Hands):
    def __init__(self, rpc: RpcClient, robot: RobotState) -> None:
        self._rpc = rpc
        self._robot = robot

    def move(self, sides: Sequence[Side], *, close: bool, clock: StepClock) -> Task:
        return HandTask(self._rpc, self._robot, sides, close=close, clock=clock)


class _FingersAtRest(NamedTuple):
    since: float
    angles: Angles


class HandTask(Task):
    """Ramps the fingers from where they are to open or closed, with a command on every tick."""

    def __init__(
        self, rpc: RpcClient, robot: RobotState, sides: Sequence[Side], *, close: bool, clock: StepClock
    ) -> None:
        self._rpc = rpc
        self._robot = robot
        self._sides = sides
        self._close = close
        self._clock = clock
        self._began_at = clock()
        self._start_angles: dict[Side, Angles] = {}
        self._state_missing_since: float | None = None
        self._at_rest: dict[Side, _FingersAtRest] = {}
        self._commanded_at = -math.inf

    def update(self) -> None:
        measured = self._measure()
        if measured is None:
            return
        if not self._start_angles:
            self._start_angles = measured
            self._began_at = self._clock()
        elapsed = self._clock() - self._began_at

        for side, angles in measured.items():
            targets = self._targets(side, angles, share=min(1.0, elapsed / _RAMP_S))
            self._rpc.outbox.append(HandCommand(side, targets))
        not_there = [side for side, angles in measured.items() if not self._is_there(side, angles)]
        self._commanded_at = self._robot.now

        if not_there and elapsed > _TIMEOUT_S:
            motion = "close" if self._close else "open"
            reason = f"the {not_there[0]} hand did not {motion}; look for what holds its fingers"
            self._fail(FailureKind.NO_PROGRESS, reason)
        elif not not_there and elapsed >= _RAMP_S + _SETTLE_S:
            self._succeed()

    def _measure(self) -> dict[Side, Angles] | None:
        """Returns each hand's angles, or None while one of them does not report. The task fails if that lasts."""
        measured = {}
        for side in self._sides:
            hand = self._robot.hand(side)
            if hand is not None and len(hand.angles) == len(_JOINT_LIMITS):
                measured[side] = hand.angles
                continue
            if self._state_missing_since is None:
                self._state_missing_since = self._clock()
            if self._clock() - self._state_missing_since >= _STATE_TIMEOUT_S:
                reason = f"no state comes from a Dex3 hand on the {side}; is one fitted and powered?"
                self._fail(FailureKind.UNFIT, reason)
            return None
        self._state_missing_since = None
        return measured

    def _is_there(self, side: Side, angles: Angles) -> bool:
        """Whether the hand is open or closed, as asked. One that has closed on something counts as closed."""
        is_open = _largest_difference(angles, _OPEN) <= _TOLERANCE_RAD
        if not self._close:
            return is_open
        holds_something = self._time_at_rest(side, angles) >= _SETTLE_S and not is_open
        grasp = [_MIRROR[side] * angle for angle in _GRASP]
        return holds_something or _largest_difference(angles, grasp) <= _TOLERANCE_RAD

    def _time_at_rest(self, side: Side, angles: Angles) -> float:
        now = self._robot.now
        rest = self._at_rest.get(side)
        # Fingers that got no command, or whose reports did not come, only seem to be stopped by something.
        had_a_gap = now - min(self._commanded_at, self._robot.hands[side].received_at) >= _MAX_GAP_S
        if rest is None or had_a_gap or _largest_difference(angles, rest.angles) > _STILL_RAD:
            rest = _FingersAtRest(now, angles)
            self._at_rest[side] = rest
        return now - rest.since

    def _targets(self, side: Side, measured: Angles, share: float) -> Angles:
        """Returns the angles to command when that share of the ramp is over."""
        mirror = _MIRROR[side]
        goals = _GRASP if self._close else _OPEN
        targets = []
        for start, now, goal, (low, high) in zip(self._start_angles[side], measured, goals, _JOINT_LIMITS, strict=True):
            on_the_ramp = start + share * (mirror * goal - start)
            near_the_finger = _clamp(on_the_ramp, now - _MAX_LEAD_RAD, now + _MAX_LEAD_RAD)
            within_limits = mirror * _clamp(mirror * near_the_finger, low, high)
            targets.append(round(within_limits, 4) + 0.0)  # adding zero turns -0.0 into 0.0
        return tuple(targets)


def _clamp(value: float, low: float, high: float) -> float:
    return min(high, max(low, value))


def _largest_difference(angles: Iterable[float], others: Iterable[float]) -> float:
    return max(abs(angle - other) for angle, other in zip(angles, others, strict=True))
