"""Loops."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, ClassVar

from py_trees.common import Status
from pydantic import AfterValidator, Field

from g1bt.steps.action import RUNNING, SUCCESS, Action, S
from g1bt.steps.builtin.leaving import LoopLeft
from g1bt.steps.context.events import Event
from g1bt.steps.declaration import Step, Steps
from g1bt.syntax.expressions.compiler import Condition
from g1bt.syntax.fields import CountOrForever, Text
from g1bt.syntax.scope import Name, Scope, check_variable_name, variable_slot

_SPIN_WARNING = 10.0
_SPIN_LIMIT = 600.0

VariableName = Annotated[Text, AfterValidator(check_variable_name)]


def items_of(raw: Any) -> list[Any]:
    """A list that is known before the mission runs, or an empty one."""
    return raw if isinstance(raw, list) else []


class Loop(Action[S]):
    saved: ClassVar[tuple[str, ...]] = ("count",)

    def start(self) -> None:
        self.count = 0
        self._began = self._context.ticks.elapsed
        self._warned = False
        self._last_round: list[Event] = []

    def _another_round(self) -> bool:
        raise NotImplementedError

    def _open_ended(self) -> bool:
        return False

    def update(self) -> Status:
        try:
            return self._go_round()
        except LoopLeft:
            return SUCCESS

    def _go_round(self) -> Status:
        body, context = self._branches["do"], self._context
        while True:
            fresh = body not in self._active
            if fresh and body._statement.id not in context.restoring and not self._another_round():
                return SUCCESS
            mark = context.events.mark()
            if (status := self._tick_child(body)) is not SUCCESS:
                return status
            self.count += 1
            if fresh:
                self._last_round = context.events.drop_if_repeated(mark, self._last_round)
                # Rounds that take no time must leave room for the guards, and for the world to change.
                if self._open_ended() or context.ticks.current.starts_left <= 0:
                    return self._spin()

    def _spin(self) -> Status:
        context = self._context
        context.ticks.current.polling = True
        idle = context.ticks.elapsed - max(context.ticks.last_busy_at, self._began)
        if idle > _SPIN_LIMIT:
            return self.fail(
                f"this loop has gone round for {_SPIN_LIMIT / 60:g} min without doing anything; add a wait"
            )
        if idle > _SPIN_WARNING and not self._warned:
            self._warned = True
            context.events.warn(
                f"'{self.name}' goes round and round, and none of its steps takes time", self._statement.id
            )
        return RUNNING


class Repeat(Step):
    """Run steps a number of times. Zero runs nothing.

    Example:
        - repeat: 2
          do:
            - goto: lobby
            - goto: home
    """

    verb, short, _beside, _loops = "repeat", "times", ("do",), True

    times: CountOrForever = Field(description="How often")
    do: Steps = Field(description="The steps of one round")


class RepeatAction(Loop[Repeat]):
    def _another_round(self) -> bool:
        times = self.step.times
        if self.count < times:
            self.feedback_message = f"round {self.count + 1}" + (f" of {times:g}" if times < math.inf else "")
        return self.count < times

    def _open_ended(self) -> bool:
        return self.step.times == math.inf


class ForEach(Step):
    """Run steps once for each item of a list. An empty list runs nothing.

    Example:
        - for_each: [kitchen, office]
          as: room
          do:
            - goto: $room
            - say: This is the $room.
    """

    verb, short, _beside, _loops = "for_each", "items", ("as", "do"), True

    items: list[Any] = Field(description="Places, numbers or texts")
    as_: VariableName = Field("item", alias="as", description="The variable that holds the item")
    do: Steps = Field(description="The steps for one item")

    @classmethod
    def _names_for(cls, key: str, fields: Mapping[str, Any], scope: Scope, owner: str) -> Mapping[str, Name]:
        name = str(fields.get("as", "item"))
        return {name: scope.one_of(variable_slot(name, owner), items_of(fields.get("items")))}


class ForEachAction(Loop[ForEach]):
    def _another_round(self) -> bool:
        if self.count >= len(self.step.items):
            return False
        self._context.variables[variable_slot(self.step.as_, self._statement.id)] = self.step.items[self.count]
        self.feedback_message = f"item {self.count + 1} of {len(self.step.items)}"
        return True


class While(Step):
    """Run steps again and again. The condition is looked at before each round, not during it.

    Example:
        - while: elapsed < 1min
          do:
            - patrol: [lobby, home]
    """

    verb, short, _beside, _loops = "while", "condition", ("do",), True

    condition: Condition = Field(description="Go on while this is true")
    do: Steps = Field(description="The steps of one round")


class WhileAction(Loop[While]):
    def _another_round(self) -> bool:
        return bool(self.step.condition.evaluate(self._context.signals.lookup))

    def _open_ended(self) -> bool:
        return True
