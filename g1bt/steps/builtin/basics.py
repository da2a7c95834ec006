"""The steps that wait, test a condition, set variables, log and fail."""

from collections.abc import Mapping
from typing import Annotated, Any

from py_trees.common import Status
from pydantic import Field

from g1bt.steps.action import RUNNING, SUCCESS, Action
from g1bt.steps.builtin.variables import VariableName
from g1bt.steps.declaration import Step, Trait
from g1bt.syntax.document import Scalar
from g1bt.syntax.expressions.compiler import Condition, Formula
from g1bt.syntax.expressions.operations import Unavailable
from g1bt.syntax.fields import Duration, Text, Verbatim
from g1bt.syntax.scope import KIND_NAMES, Kind, Name, Scope, variable_slot
from g1bt.syntax.wording import quote


class Wait(Step):
    """Do nothing for a while.

    Example:
        - wait: 5s
    """

    verb = "wait"
    short = "duration"
    _traits = (Trait.NEVER_FAILS,)

    duration: Duration = Field(description="How long")

    def _estimated_standing_time_s(self) -> float:
        return self.duration


class WaitAction(Action[Wait]):
    saved = ("until",)

    def start(self) -> None:
        self.until = self.now + self.step.duration

    def update(self) -> Status:
        # This runs on every tick, and `self.now` would cost a call.
        return RUNNING if self._tree_scope.clock < self.until else SUCCESS


class WaitUntil(Step):
    """Wait for a condition. Give it a `timeout` unless it may wait for ever.

    Example:
        - wait_until: battery > 80%
          timeout: 2h
    """

    verb = "wait_until"
    short = "condition"

    condition: Condition = Field(description="What to wait for")


class WaitUntilAction(Action[WaitUntil]):
    def update(self) -> Status:
        try:
            return SUCCESS if self.step.condition.evaluate(self._context.signals.lookup) else RUNNING
        except Unavailable as error:
            self.feedback_message = str(error)
            return RUNNING


class Check(Step):
    """Look at a condition once, and fail if it is false.

    Example:
        - check: battery > 50% and at(home)
    """

    verb = "check"
    short = "condition"
    instant = True

    condition: Condition = Field(description="What must be true")


class CheckAction(Action[Check]):
    def update(self) -> Status:
        condition = self.step.condition
        if condition.evaluate(self._context.signals.lookup):
            return SUCCESS
        reason = f"'{condition.text}' is false"
        readings = self._context.signals.describe(condition.signals)
        return self.fail(f"{reason}: {readings}" if readings else reason)


class Set(Step):
    """Give variables the values of expressions. Text needs quotes of its own: `"'hello'"`.

    Example:
        - set: {visits: 0, mood: "'fine'"}
        - set: {visits: visits + 1}
    """

    verb = "set"
    short = "values"
    instant = True

    values: Annotated[dict[VariableName, Formula], Verbatim] = Field(description="Name to expression")

    @classmethod
    def _expand_short_form(cls, value: Any) -> dict[str, Any]:
        return {"values": value}

    @classmethod
    def _variables_assigned(cls, fields: Mapping[str, Any], step: Any, scope: Scope) -> Mapping[str, Name]:
        written = fields.get("values")
        if not isinstance(written, dict):
            return {}
        assigned = {}
        for name in written:
            kind: Kind = step.values[name].kind if step else "any"
            assigned[name] = Name(_kind_after_assignment(name, kind, scope), variable_slot(name))
        return assigned


def _kind_after_assignment(name: Scalar, assigned: Kind, scope: Scope) -> Kind:
    """Returns the kind that a variable has from here on. Reports an assignment that changes its kind."""
    earlier = scope.names.get(name)
    if earlier is None or earlier.slot != variable_slot(name) or earlier.kind == assigned:
        return assigned
    if "any" not in (earlier.kind, assigned):
        change = f"{quote(name)} is {KIND_NAMES[earlier.kind]}, and this makes it {KIND_NAMES[assigned]}"
        scope.problems.error(name.at, f"{change}; use a new name")
    return "any"


class SetAction(Action[Set]):
    def update(self) -> Status:
        context = self._context
        for name, expression in self.step.values.items():
            context.variables[variable_slot(name)] = expression.evaluate(context.signals.lookup)
        return SUCCESS


class Log(Step):
    """Add a line to the run's log.

    Example:
        - log: The battery is at $battery%
    """

    verb = "log"
    short = "text"
    instant = True
    _traits = (Trait.LOGS, Trait.NEVER_FAILS)

    text: Text = Field(description="The line")


class LogAction(Action[Log]):
    def update(self) -> Status:
        self.log(self.step.text)
        return SUCCESS


class Fail(Step):
    """Fail on purpose.

    Example:
        - if: battery < 30%
          then:
            - fail: Too little charge for the tour
    """

    verb = "fail"
    short = "reason"
    instant = True
    _traits = (Trait.ALWAYS_FAILS,)

    reason: Text = Field("a fail step was reached", description="Why")


class FailAction(Action[Fail]):
    def update(self) -> Status:
        return self.fail(self.step.reason)
