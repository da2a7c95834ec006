"""Waiting, looking and remembering."""

from collections.abc import Mapping
from typing import Annotated, Any

from py_trees.common import Status
from pydantic import Field

from g1bt.steps.action import RUNNING, SUCCESS, Action
from g1bt.steps.builtin.loops import VariableName
from g1bt.steps.declaration import Step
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

    verb, short = "wait", "duration"

    duration: Duration = Field(description="How long")


class WaitAction(Action[Wait]):
    saved = ("until",)

    def start(self) -> None:
        self.until = self.now + self.step.duration

    def update(self) -> Status:
        return RUNNING if self.now < self.until else SUCCESS


class WaitUntil(Step):
    """Wait for a condition. Give it a `timeout` unless it may wait for ever.

    Example:
        - wait_until: battery > 80%
          timeout: 2h
    """

    verb, short = "wait_until", "condition"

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

    verb, short, instant = "check", "condition", True

    condition: Condition = Field(description="What must be true")


class CheckAction(Action[Check]):
    def update(self) -> Status:
        condition = self.step.condition
        if condition.evaluate(self._context.signals.lookup):
            return SUCCESS
        seen = self._context.signals.describe(condition.signals)
        return self.fail(f"'{condition.text}' is false{seen and f': {seen}'}")


class Set(Step):
    """Give variables the values of expressions. Text needs quotes of its own: `"'hello'"`.

    Example:
        - set: {visits: 0, mood: "'fine'"}
        - set: {visits: visits + 1}
    """

    verb, short, instant = "set", "values", True

    values: Annotated[dict[VariableName, Formula], Verbatim] = Field(description="Name to expression")

    @classmethod
    def _spell_out(cls, value: Any) -> dict[str, Any]:
        return {"values": value}

    @classmethod
    def _assigns(cls, fields: Mapping[str, Any], step: Any, scope: Scope) -> Mapping[str, Name]:
        written, assigned = fields.get("values"), {}
        for name in written if isinstance(written, dict) else ():
            kind: Kind = step.values[name].kind if step else "any"
            before = scope.names.get(name)
            if before and before.slot == variable_slot(name):
                if "any" not in (before.kind, kind) and before.kind != kind:
                    was, becomes = KIND_NAMES[before.kind], KIND_NAMES[kind]
                    scope.problems.error(
                        name.at, f"{quote(name)} is {was}, and this makes it {becomes}; use a new name"
                    )
                kind = before.kind if kind == before.kind else "any"
            assigned[name] = Name(kind, variable_slot(name))
        return assigned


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

    verb, short, instant = "log", "text", True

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

    verb, short, instant = "fail", "reason", True

    reason: Text = Field("a fail step was reached", description="Why")


class FailAction(Action[Fail]):
    def update(self) -> Status:
        return self.fail(self.step.reason)
