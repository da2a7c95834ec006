"""The keys that any step takes. Each becomes a decorator node above the step."""

from typing import Any

from py_trees.common import Status
from pydantic import Field

from g1bt.common.failures import Failure, FailureKind
from g1bt.steps.action import FAILURE, RUNNING, SUCCESS, Action, S
from g1bt.steps.declaration import Declaration, Step, Trait
from g1bt.syntax.fields import Count, Duration, Flag


class ModifierAction(Action[S]):
    """A node with one child: the step, or the next modifier."""

    @property
    def decorated(self) -> Action[Any]:
        """The child, under py_trees' name for it."""
        return self._child_actions[0]

    @property
    def _name_of_step(self) -> str:
        """The name of the step below all of its modifiers."""
        child = self.decorated
        return child._name_of_step if isinstance(child, ModifierAction) else child.name


class Modifier(Step):
    """A key beside a step's verb. Its one field has the name of its own verb."""

    _traits = (Trait.IS_A_MODIFIER, Trait.RUNS_CHILDREN_IN_ORDER)


class Optional(Modifier):
    verb = "optional"

    optional: Flag = Field(description="A failure is reported, and the mission goes on")


class OptionalAction(ModifierAction[Optional]):
    def update(self) -> Status:
        status = self._tick_child(self.decorated)
        if status is not FAILURE or not self.step.optional:
            return status
        self._context.events.warn(f"going on without the optional '{self._name_of_step}'", self._statement.id)
        return SUCCESS


class Attempts(Modifier):
    verb = "attempts"

    attempts: Count = Field(ge=1, le=10_000, description="How many tries in all")


class AttemptsAction(ModifierAction[Attempts]):
    saved = ("tried",)
    _afresh_after_failure = True

    def start(self) -> None:
        self.tried = 0

    def update(self) -> Status:
        status = self._tick_child(self.decorated)
        if status is not FAILURE:
            return status
        self.tried += 1
        if self.tried >= self.step.attempts:
            return FAILURE
        self.feedback_message = f"try {self.tried + 1} of {self.step.attempts}"
        self._context.events.warn(f"'{self._name_of_step}' failed; now {self.feedback_message}", self._statement.id)
        return RUNNING


class Timeout(Modifier):
    verb = "timeout"

    timeout: Duration = Field(gt=0, description="The time for each try; running out is a failure")


class TimeoutAction(ModifierAction[Timeout]):
    saved = ("deadline",)
    _afresh_after_failure = True

    def start(self) -> None:
        self.deadline = self.now + self.step.timeout

    def update(self) -> Status:
        status = self._tick_child(self.decorated)
        if status is RUNNING and self.now >= self.deadline:
            reason = f"'{self.decorated.name}' ran out of time after {self.step.timeout:g} s"
            return self._fail_with(Failure(FailureKind.TIMED_OUT, reason))
        return status


# Outermost first.
MODIFIERS = {
    "optional": Declaration(Optional, OptionalAction),
    "attempts": Declaration(Attempts, AttemptsAction),
    "timeout": Declaration(Timeout, TimeoutAction),
}
