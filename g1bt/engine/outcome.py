"""How a run ends."""

from enum import Enum
from typing import Any, Literal, NamedTuple

from g1bt.common.failures import FailureKind
from g1bt.steps.action import Action

RunEnding = Literal["success", "failure", "aborted", "interrupted"]


class OutcomeCode(str, Enum):
    """Why a run ended, as a word that never changes. docs/commands.md lists them for users."""

    # The mission came to its end by itself, and ran its `finally`.
    COMPLETED = "completed"
    STEP_FAILED = "step_failed"
    GUARD = "guard"
    STALE_SIGNAL = "stale_signal"
    # A person ended it.
    OPERATOR_STOP = "operator_stop"
    INTERRUPTED = "interrupted"
    # Safety stops.
    POSE_LOST = "pose_lost"
    LINK_LOST = "link_lost"
    BATTERY_CRITICAL = "battery_critical"
    TILT = "tilt"
    MOTOR_HOT = "motor_hot"
    MOTOR_FAULT = "motor_fault"
    FENCE = "fence"
    KEEP_OUT = "keep_out"
    PAUSE_FAILED = "pause_failed"
    ALARM = "alarm"
    # Code has failed.
    STEP_CRASHED = "step_crashed"
    INTERNAL_ERROR = "internal_error"
    PROCESS_DIED = "process_died"  # only the console can tell
    # The mission never began.
    NOT_READY = "not_ready"
    BAD_INPUT = "bad_input"
    CANCELLED = "cancelled"


SAFETY_STOPS = frozenset(
    {
        OutcomeCode.POSE_LOST,
        OutcomeCode.LINK_LOST,
        OutcomeCode.BATTERY_CRITICAL,
        OutcomeCode.TILT,
        OutcomeCode.MOTOR_HOT,
        OutcomeCode.MOTOR_FAULT,
        OutcomeCode.FENCE,
        OutcomeCode.KEEP_OUT,
        OutcomeCode.PAUSE_FAILED,
        OutcomeCode.ALARM,
    }
)
CRASHES = frozenset({OutcomeCode.STEP_CRASHED, OutcomeCode.INTERNAL_ERROR})

# The coarser word that records have stored since their first release.
Cause = Literal["steps", "guard", "stale", "limit", "pose", "crash", "operator", "signal", "not_ready"]
_CAUSES: dict[OutcomeCode, Cause] = {
    **dict.fromkeys(SAFETY_STOPS, "limit"),
    **dict.fromkeys(CRASHES, "crash"),
    OutcomeCode.POSE_LOST: "pose",
    OutcomeCode.COMPLETED: "steps",
    OutcomeCode.STEP_FAILED: "steps",
    OutcomeCode.GUARD: "guard",
    OutcomeCode.STALE_SIGNAL: "stale",
    OutcomeCode.OPERATOR_STOP: "operator",
    OutcomeCode.INTERRUPTED: "signal",
}


class Outcome(NamedTuple):
    status: RunEnding
    code: OutcomeCode
    reason: str = ""  # for people
    node: str = ""  # the id of the step or the guard at which it ended
    signal: int = 0  # with INTERRUPTED, the operating system's number
    failure_kind: FailureKind | None = None  # with STEP_FAILED

    @property
    def cause(self) -> Cause:
        return _CAUSES.get(self.code, "not_ready")


def code_for(cause: Cause, status: RunEnding) -> OutcomeCode:
    """Returns the code for a stored cause. One of the safety stops stands for all that share a cause."""
    if cause == "steps":
        return OutcomeCode.COMPLETED if status == "success" else OutcomeCode.STEP_FAILED
    shared = {"limit": OutcomeCode.ALARM, "crash": OutcomeCode.STEP_CRASHED}
    only = {stored: code for code, stored in _CAUSES.items()}
    return shared.get(cause) or only.get(cause, OutcomeCode.NOT_READY)


def safety_stop(code: OutcomeCode, reason: str) -> Outcome:
    return Outcome("aborted", code, f"safety stop: {reason}")


def not_ready(reason: str) -> Outcome:
    return Outcome("failure", OutcomeCode.NOT_READY, reason)


def failure_of(tree: Action[Any], prefix: str = "") -> Outcome:
    """Returns the outcome for a tree whose tick has just failed."""
    failure = tree._failure
    assert failure is not None
    reason = prefix + failure.reason
    return Outcome("failure", OutcomeCode.STEP_FAILED, reason, failure.statement.id, failure_kind=failure.kind)
