"""The keys that any step takes. Each becomes a decorator node above the step."""

from typing import Any

from py_trees.common import Status
from pydantic import Field

from g1bt.common.failures import Failure, FailureKind
from g1bt.steps.action import FAILURE, RUNNING, SUCCESS, Action, S
from g1bt.steps.declaration import Declaration, Step, Trait
from g1bt.syntax.fields import Count, Duration, Flag


class Decorator(Action[S]):
    @property
    def _inner(self) -> Action[Any]:
        return self._child_actions[0]

    @property
    def decorated(self) -> Action[Any]:
        return self._inner

    @property
    def _name_of_step(self) -> str:
        inner = self._inner
        return inner._name_of_step if isinstance(inner, Decorator) else inner.name


class Optional(Step):
    verb = "optional"
    _traits = (Trait.RUNS_CHILDREN_IN_ORDER,)

    optional: Flag = Field(description="A failure is reported, and the mission goes on")


class OptionalAction(Decorator[Optional]):
    def update(self) -> Status:
        status = self._tick_child(self._inner)
        if status is not FAILURE or not self.step.optional:
            return status
        self._context.events.warn(f"going on without the optional '{self._name_of_step}'", self._statement.id)
        return SUCCESS


class Attempts(Step):
    verb = "attempts"
    _traits = (Trait.RUNS_CHILDREN_IN_ORDER,)

    attempts: Count = Field(ge=1, le=10_000, description="How many tries in all")


class AttemptsAction(Decorator[Attempts]):
    saved, _afresh_after_failure = ("tried",), True

    def start(self) -> None:
        self.tried = 0

    def update(self) -> Status:
        status = self._tick_child(self._inner)
        if status is not FAILURE:
            return status
        self.tried += 1
        if self.tried >= self.step.attempts:
            return FAILURE
        self.feedback_message = f"try {self.tried + 1} of {self.step.attempts}"
        self._context.events.warn(f"'{self._name_of_step}' failed; now {self.feedback_message}", self._statement.id)
        return RUNNING


class Timeout(Step):
    verb = "timeout"
    _traits = (Trait.RUNS_CHILDREN_IN_ORDER,)

    timeout: Duration = Field(gt=0, description="The time for each try; running out is a failure")


class TimeoutAction(Decorator[Timeout]):
    saved, _afresh_after_failure = ("deadline",), True

    def start(self) -> None:
        self.deadline = self.now + self.step.timeout

    def update(self) -> Status:
        status = self._tick_child(self._inner)
        if status is RUNNING and self.now >= self.deadline:
            reason = f"'{self._inner.name}' ran out of time after {self.step.timeout:g} s"
            return self._fail_with(Failure(FailureKind.TIMED_OUT, reason))
        return status


# Outermost first.
MODIFIERS = {
    "optional": Declaration(Optional, OptionalAction),
    "attempts": Declaration(Attempts, AttemptsAction),
    "timeout": Declaration(Timeout, TimeoutAction),
}
