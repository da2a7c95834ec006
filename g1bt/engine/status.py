"""What a run is doing, and why the robot stands. It is made here alone, and viewers only draw it."""

from dataclasses import dataclass
from enum import Enum

from g1bt.engine.phase import Phase
from g1bt.steps.context.bundle import Context
from g1bt.steps.context.holds import Hold
from g1bt.steps.declaration import Statement, Trait


class ActivityKind(str, Enum):
    """Records store the values."""

    IDLE = "idle"
    LOCALISING = "localising"
    WALKING = "walking"
    BLOCKED = "blocked"
    ASKING = "asking"
    SPEAKING = "speaking"
    GESTURING = "gesturing"
    WORKING = "working"  # at any other step


@dataclass(frozen=True)
class Activity:
    """What a host would say that the robot is doing."""

    kind: ActivityKind
    label: str  # for people


@dataclass(frozen=True)
class RunStatus:
    phase: Phase
    holds: tuple[Hold, ...]
    activity: Activity


ACTIVITY_OUTSIDE_THE_TREE = {
    Phase.PREFLIGHT: Activity(ActivityKind.IDLE, "looking for the robot"),
    Phase.STOPPING: Activity(ActivityKind.IDLE, "stopping"),
    Phase.ENDED: Activity(ActivityKind.IDLE, "finished"),
}
WAITING = Activity(ActivityKind.IDLE, "waiting")
ASKING = Activity(ActivityKind.ASKING, "waiting for an answer")


def walking_to(target: object) -> Activity:
    return Activity(ActivityKind.WALKING, f"walking to {target}")


def status_of(phase: Phase, context: Context, step: Statement | None, *, held: bool) -> RunStatus:
    """Returns the status of a run.

    Args:
        step: the step that is at work, if any.
        held: the tree that has the robot may not walk.
    """
    activity = ACTIVITY_OUTSIDE_THE_TREE.get(phase) or _activity(phase, context, step, held=held)
    return RunStatus(phase, context.holds.in_force, activity)


def _activity(phase: Phase, context: Context, step: Statement | None, *, held: bool) -> Activity:
    robot = context.robot
    request = context.navigator.request
    if context.prompts.question is not None:
        return ASKING
    if context.holds.tree_frozen or step is None:
        return WAITING
    if phase is Phase.RELOCALISING or step.has(Trait.LOCALISES):
        return Activity(ActivityKind.LOCALISING, "finding its place on the map")
    if request is not None and not request.ended and not held and context.navigator.is_asked_for:
        if robot.state.obstacle:
            return Activity(ActivityKind.BLOCKED, f"blocked on the way to {request.target}")
        return walking_to(request.target)
    if robot.arms is not None and robot.arms.busy:
        return Activity(ActivityKind.GESTURING, "making a gesture")
    if robot.speaker is not None and robot.speaker.sound is not None:
        return Activity(ActivityKind.SPEAKING, "speaking")
    return Activity(ActivityKind.WORKING, step.label)
