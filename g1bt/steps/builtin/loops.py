"""The steps that run a list of steps again and again."""

import math
from collections.abc import Mapping
from typing import Any, ClassVar

from py_trees.common import Status
from pydantic import Field

from g1bt.common.failures import Failure, FailureKind
from g1bt.steps.action import RUNNING, SUCCESS, Action, S
from g1bt.steps.builtin.leaving import LoopLeft
from g1bt.steps.builtin.variables import VariableName, known_items
from g1bt.steps.context.events import Event
from g1bt.steps.declaration import Step, Steps, Trait
from g1bt.syntax.expressions.compiler import Condition
from g1bt.syntax.fields import CountOrForever
from g1bt.syntax.scope import Name, Scope, variable_slot

# How long a loop may go round while no step of the mission takes any time.
_IDLE_WARNING_S = 10.0
_MAX_IDLE_TIME_S = 600.0


class LoopAction(Action[S]):
    """Runs the steps under `do` in rounds. A subclass says in `_begin_round` whether there is another."""

    saved: ClassVar[tuple[str, ...]] = ("count",)

    def start(self) -> None:
        self.count = 0  # the rounds that are done
        self._started_at = self._context.ticks.elapsed
        self._has_warned = False
        self._events_of_last_round: list[Event] = []

    def _begin_round(self) -> bool:
        """Prepares the next round. Returns False if there is none."""
        raise NotImplementedError

    def _is_open_ended(self) -> bool:
        """Whether the number of its rounds has no known limit."""
        return False

    def update(self) -> Status:
        try:
            return self._tick_rounds()
        except LoopLeft:
            return SUCCESS

    def _tick_rounds(self) -> Status:
        """Runs rounds, until one takes time or the loop ends."""
        context = self._context
        body = self._branches["do"]
        while True:
            is_new_round = body not in self._active
            # A round that a resumed run goes on with has been begun already.
            if is_new_round and body._statement.id not in context.restoring and not self._begin_round():
                return SUCCESS
            mark = context.events.mark()
            status = self._tick_child(body)
            if status is not SUCCESS:
                return status
            self.count += 1
            if is_new_round:
                self._events_of_last_round = context.events.drop_if_repeated(mark, self._events_of_last_round)
                # Rounds that take no time must leave room for the guards, and for the world to change.
                if self._is_open_ended() or context.ticks.current.starts_left <= 0:
                    return self._wait_for_next_tick()

    def _wait_for_next_tick(self) -> Status:
        """Returns RUNNING, or fails if the mission has done nothing but go round for too long."""
        context = self._context
        ticks = context.ticks
        ticks.current.polling = True
        idle_time = ticks.elapsed - max(ticks.last_busy_at, self._started_at)
        if idle_time > _MAX_IDLE_TIME_S:
            reason = f"this loop has gone round for {_MAX_IDLE_TIME_S / 60:g} min without doing anything; add a wait"
            return self._fail_with(Failure(FailureKind.NO_PROGRESS, reason))
        if idle_time > _IDLE_WARNING_S and not self._has_warned:
            self._has_warned = True
            warning = f"'{self.name}' goes round and round, and none of its steps takes time"
            context.events.warn(warning, self._statement.id)
        return RUNNING


def describe_round(number: int, total: float) -> str:
    """Returns "2 of 5", or only "2" if the total is infinite."""
    return f"{number} of {total:g}" if total < math.inf else str(number)


class Repeat(Step):
    """Run steps a number of times. Zero runs nothing.

    Example:
        - repeat: 2
          do:
            - goto: lobby
            - goto: home
    """

    verb = "repeat"
    short = "times"
    _keys_beside_verb = ("do",)
    _traits = (Trait.LOOPS,)

    times: CountOrForever = Field(description="How often")
    do: Steps = Field(description="The steps of one round")

    @classmethod
    def _loops_for_ever(cls, fields: Mapping[str, Any], step: Any) -> bool:
        return fields.get("times") == "forever"


class RepeatAction(LoopAction[Repeat]):
    def _begin_round(self) -> bool:
        if self.count >= self.step.times:
            return False
        self.feedback_message = f"round {describe_round(self.count + 1, self.step.times)}"
        return True

    def _is_open_ended(self) -> bool:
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

    verb = "for_each"
    short = "items"
    _keys_beside_verb = ("as", "do")
    _traits = (Trait.LOOPS,)

    items: list[Any] = Field(description="Places, numbers or texts")
    as_: VariableName = Field("item", alias="as", description="The variable that holds the item")
    do: Steps = Field(description="The steps for one item")

    @classmethod
    def _variables_in_branch(cls, key: str, fields: Mapping[str, Any], scope: Scope, owner: str) -> Mapping[str, Name]:
        name = str(fields.get("as", "item"))
        return {name: scope.one_of(variable_slot(name, owner), known_items(fields.get("items")))}


class ForEachAction(LoopAction[ForEach]):
    def _begin_round(self) -> bool:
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

    verb = "while"
    short = "condition"
    _keys_beside_verb = ("do",)
    _traits = (Trait.LOOPS,)

    condition: Condition = Field(description="Go on while this is true")
    do: Steps = Field(description="The steps of one round")

    @classmethod
    def _loops_for_ever(cls, fields: Mapping[str, Any], step: Any) -> bool:
        return step is not None and step.condition.text.lower() == "true"


class WhileAction(LoopAction[While]):
    def _begin_round(self) -> bool:
        return bool(self.step.condition.evaluate(self._context.signals.lookup))

    def _is_open_ended(self) -> bool:
        return True
