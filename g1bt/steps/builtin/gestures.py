"""Arms and hands."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Literal

from py_trees.common import Status
from pydantic import AfterValidator, Field

from g1bt.common.failures import Failure, FailureKind
from g1bt.robot.devices import Arms
from g1bt.robot.link import Interface
from g1bt.robot.readings import SIDES
from g1bt.steps.action import RUNNING, SUCCESS, Action, require_device
from g1bt.steps.declaration import Step, Trait
from g1bt.syntax.fields import Duration, Text, described
from g1bt.syntax.problems import Severity
from g1bt.syntax.wording import listing, quote, suggest

GESTURES = (
    "wave",
    "face_wave",
    "shake_hand",
    "high_five",
    "clap",
    "hug",
    "hands_up",
    "right_hand_up",
    "heart",
    "right_heart",
    "reject",
    "x_ray",
    "two_hand_kiss",
    "left_kiss",
    "right_kiss",
)

_MAX_PRESET_ID = 999
_WAIT_FOR_REST_S = 10.0


def _check_gesture(name: str) -> str:
    is_a_preset_id = name.isdecimal() and 0 < int(name) <= _MAX_PRESET_ID
    if not is_a_preset_id and name not in GESTURES:
        raise ValueError(f"unknown gesture {quote(name)}; {suggest(name, GESTURES, 'use ' + ', '.join(GESTURES))}")
    return name


_GESTURE_SCHEMA = {"anyOf": [{"enum": [*GESTURES]}, {"type": "integer"}]}
GestureName = Annotated[Text, AfterValidator(_check_gesture), described("gesture", _GESTURE_SCHEMA)]


class Gesture(Step):
    """Make a gesture with the arms, then lower them. The robot stands still for it.

    Example:
        - gesture: wave
        - gesture: {name: shake_hand, hold: 4s}
        - gesture: {taught: bow}
    """

    verb = "gesture"
    short = "name"
    _traits = (Trait.GESTURES,)

    name: GestureName | None = Field(None, description=f"{', '.join(GESTURES)}, or a preset's id")
    taught: Text | None = Field(None, description="In place of `name`: a motion that was taught in the vendor's app")
    hold: Annotated[Duration, Field(le=15)] | None = Field(None, description="How long to keep a pose; 2 s")

    @classmethod
    def _required_interfaces(cls, fields: Mapping[str, Any]) -> tuple[Interface, ...]:
        return ("arms", "taught") if "taught" in fields else ("arms",)

    def _preset_gesture(self) -> str | None:
        return self.name

    def _taught_motions(self) -> tuple[str, ...]:
        return (self.taught,) if self.taught else ()

    def _problems_with_fields(self) -> Iterator[tuple[Severity, str]]:
        if (self.name is None) == (self.taught is None):
            yield "error", "gesture needs a name, as in 'gesture: wave', or else 'gesture: {taught: bow}'"


def why_not_taught(name: str, taught: dict[str, float] | None) -> str | None:
    """Returns the cause and the fix, if the robot has listed its taught motions and lacks this one."""
    if taught is None or name in taught:
        return None
    fix = suggest(name, taught, f"it has {listing(map(quote, taught)) or 'none'}")
    return f"the robot has no taught motion {quote(name)}; {fix}"


class GestureAction(Action[Gesture]):
    def start(self) -> None:
        self._sent = False
        self._repeated = False
        self._give_up_at = self.now + _WAIT_FOR_REST_S
        self.feedback_message = self.step.taught or ""
        self.hold()

    def update(self) -> Status:
        arms = require_device(self._context.robot.arms)
        if not self._sent:
            return self._send_when_at_rest(arms)
        if arms.busy:
            return RUNNING
        if arms.answer is None and self._context.state.link_was_down_since(arms.sent_at) and not self._repeated:
            self.start()  # the outage may have swallowed it
            self._repeated = True
            return RUNNING
        failure = _why_it_failed(arms)
        return SUCCESS if failure is None else self._fail_with(failure)

    def halt(self) -> None:
        if self._sent:
            require_device(self._context.robot.arms).release()

    def _send_when_at_rest(self, arms: Arms) -> Status:
        step = self.step
        goals = self._context.robot.goals
        not_taught = why_not_taught(step.taught, arms.taught) if step.taught else None
        if unfit := not_taught or arms.why_unfit(step.name):
            return self._fail_with(Failure(FailureKind.UNFIT, unfit))

        if arms.busy:  # with an earlier gesture
            self._give_up_at = self.now + _WAIT_FOR_REST_S
        elif not (goals.going or goals.stopping or self._context.state.moving):
            self._sent = True
            if step.taught is not None:
                arms.perform_taught(step.taught)
            elif step.name is not None:
                arms.perform(step.name, step.hold)
        if self.now >= self._give_up_at:
            return self._fail_with(Failure(FailureKind.CONFLICT, "the robot is moving, so it cannot gesture"))
        return RUNNING


def _why_it_failed(arms: Arms) -> Failure | None:
    """For a gesture that is over."""
    if arms.answer is None:
        reason = "the arm service did not answer; run g1bt doctor, or make the step optional"
        return Failure(FailureKind.NO_ANSWER, reason)
    if not arms.answer.ok:
        return Failure(FailureKind.REFUSED, f"the robot refused the gesture with {arms.answer}")
    if not arms.lowering_confirmed:
        reason = "the robot never confirmed that it has lowered its arms; look at the arm service in the app"
        return Failure(FailureKind.TIMED_OUT, reason)
    return None


class Hand(Step):
    """Open or close a Dex3 hand, gently. Closing stops at what it holds; `touch.left` and `touch.right` feel it.

    Example:
        - hand: open
        - hand: {to: close, side: both}
    """

    verb = "hand"
    short = "to"
    requires = ("hands",)

    to: Literal["open", "close"] = Field(description="What to do")
    side: Literal["left", "right", "both"] = Field("right", description="Which hand")


class HandAction(Action[Hand]):
    def start(self) -> None:
        side = self.step.side
        hands = require_device(self._context.robot.hands)
        sides = SIDES if side == "both" else (side,)
        self._task = hands.move(sides, close=self.step.to == "close", clock=self._step_clock)

    def update(self) -> Status:
        return self._update_task(self._task)
