"""Steps that hold other steps.

py_trees' composites are not used: they search their children on every tick, restart a pre-empted sequence, and judge
a parallel only after ticking every child.
"""

from collections.abc import Mapping
from typing import Any, ClassVar

from py_trees.common import ParallelPolicy, Status
from pydantic import Field

from g1bt.common.failures import FailureKind
from g1bt.steps.action import FAILURE, RUNNING, SUCCESS, Action, S, StepFailure
from g1bt.steps.context.events import Event
from g1bt.steps.declaration import Step, Steps, Trait
from g1bt.syntax.expressions.compiler import Condition
from g1bt.syntax.fields import Text
from g1bt.syntax.scope import Name, Scope, variable_slot


class Group(Step):
    """A step whose children are the steps of its one list."""

    short = "steps"

    steps: Steps = Field(description="The children")


class Composite(Action[S]):
    # The result of a child that lets the next one run.
    _carry_on: ClassVar[Status] = SUCCESS


class InOrder(Composite[S]):
    memory = True
    saved = ("cursor",)

    def start(self) -> None:
        self.cursor = 0

    def update(self) -> Status:
        count = len(self.children)
        while self.cursor < count:
            if (status := self._tick_child(self._child_actions[self.cursor])) is not self._carry_on:
                return status
            self.cursor += 1
            if self._context.ticks.current.place_skipped:
                self._leave_out_what_is_for_the_place()
            if self._context.ticks.current.starts_left <= 0 and self.cursor < count:
                return RUNNING
        return self._carry_on

    def _leave_out_what_is_for_the_place(self) -> None:
        """Up to the next walk in this list. A list with no further walk ends, unless it is the mission's own."""
        self._context.ticks.current.place_skipped = False
        rest = self._statement.children[self.cursor :]
        walks = [child.contains(Trait.VISITS_PLACES) for child in rest]
        if self._carry_on is SUCCESS and (any(walks) or self.parent is not None):
            self.cursor += walks.index(True) if any(walks) else len(rest)


class Reactive(Composite[S]):
    memory = False

    def start(self) -> None:
        self._seen: dict[int, list[Event]] = {}

    def update(self) -> Status:
        context = self._context
        for index in range(len(self.children)):
            child, mark = self._child_actions[index], context.events.mark()
            status = self._tick_quietly_if_looked_at_again(child)
            self._seen[index] = context.events.drop_if_repeated(mark, self._seen.get(index, []))
            if status is not self._carry_on:
                for other in [other for other in self._active if other is not child]:
                    self._halt_child(other)
                return status
        return self._carry_on

    def _tick_quietly_if_looked_at_again(self, child: Action[Any]) -> Status:
        """The debugger does not stop at a condition that is only looked at again while a later child runs."""
        debugger = self._context.debugger
        was_muted = debugger.muted
        debugger.muted = was_muted or (bool(self._active) and child not in self._active)
        try:
            return self._tick_child(child)
        finally:
            debugger.muted = was_muted


class Sequence(Group):
    """Run steps in order, until one fails.

    Example:
        - sequence:
            - goto: kitchen
            - say: Lunch is ready.
          timeout: 2min  # for both together
    """

    verb = "sequence"
    _traits = (Trait.RUNS_CHILDREN_IN_ORDER,)


class SequenceAction(InOrder[Sequence]):
    pass


class Fallback(Group):
    """Try steps in order, until one succeeds.

    Example:
        - fallback:
            - goto: office
            - goto: lobby  # only if the office cannot be reached
    """

    verb = "fallback"


class FallbackAction(InOrder[Fallback]):
    _carry_on = FAILURE


class ReactiveSequence(Group):
    """Like `sequence`, but start at the first child on every tick: the last runs only while the conditions hold.

    Example:
        - reactive_sequence:
            - check: battery > 30%
            - goto: workshop  # halted as soon as the check fails
    """

    verb = "reactive_sequence"


class ReactiveSequenceAction(Reactive[ReactiveSequence]):
    pass


class ReactiveFallback(Group):
    """Like `fallback`, but start at the first child on every tick: the last runs only until a condition holds.

    Example:
        - reactive_fallback:
            - check: distance_to(workshop) < 3m
            - goto: workshop  # halted as soon as it is that near
    """

    verb = "reactive_fallback"


class ReactiveFallbackAction(Reactive[ReactiveFallback]):
    _carry_on = FAILURE


class Parallel(Group):
    """Run steps side by side. All must succeed, and the first failure halts the rest.

    Example:
        - parallel:
            - goto: kitchen
            - say: Follow me, please.
    """

    verb = "parallel"


class ParallelAction(Composite[Parallel]):
    saved = ("waiting",)
    policy = ParallelPolicy.SuccessOnAll(synchronise=True)

    def start(self) -> None:
        self.waiting = list(range(len(self.children)))

    def update(self) -> Status:
        for index in self.waiting:
            status = self._tick_child(self._child_actions[index])
            if status is FAILURE:
                return FAILURE
            if status is SUCCESS:
                self.waiting = [other for other in self.waiting if other != index]
        return RUNNING if self.waiting else SUCCESS


class Race(Group):
    """Run steps side by side. The first to end decides, and the rest are halted.

    Example:
        - race:
            - wait_until: button.A
            - wait: 30s
    """

    verb = "race"


class RaceAction(Composite[Race]):
    policy = ParallelPolicy.SuccessOnOne()

    def update(self) -> Status:
        for child in self._child_actions:
            if (status := self._tick_child(child)) is not RUNNING:
                return status
        return RUNNING


class If(Step):
    """Choose between two lists of steps. The condition is looked at once.

    Example:
        - if: battery > 50%
          then:
            - goto: office
          else:
            - goto: charger
    """

    verb, short, _beside = "if", "condition", ("then", "else")

    condition: Condition = Field(description="What decides")
    then: Steps = Field(description="Runs if it is true")
    else_: Steps = Field(None, alias="else", description="Runs if it is false")


class IfAction(Action[If]):
    saved, memory = ("branch",), True

    def start(self) -> None:
        self.branch: str | None = None

    def update(self) -> Status:
        if self.branch is None:
            self.branch = "then" if self.step.condition.evaluate(self._context.signals.lookup) else "else"
            self.feedback_message = "true" if self.branch == "then" else "false"
        return self._tick_child(self._branches[self.branch]) if self.branch in self._branches else SUCCESS


class Try(Step):
    """Run steps, and deal with their failure. If the whole is halted, neither `rescue` nor `always` runs.

    Example:
        - try:
            - goto: office
          rescue:
            - log: No way to the office, because $error
          always:
            - goto: home
    """

    verb, short, _beside = "try", "steps", ("rescue", "always")

    steps: Steps = Field(description="What to try")
    rescue: Steps = Field(None, description="Runs after a failure, whose reason is `$error`; its result counts")
    always: Steps = Field(None, description="Runs last, after success or failure; `$error` is empty after success")

    @classmethod
    def _names_for(cls, key: str, fields: Mapping[str, Any], scope: Scope, owner: str) -> Mapping[str, Name]:
        return {} if key == "steps" else {"error": Name("text", variable_slot("error", owner))}


class TryAction(Action[Try]):
    saved, memory = ("part", "unrescued"), True

    def start(self) -> None:
        self.part = "steps"
        self.unrescued: str | None = None
        self._cause: StepFailure | None = None

    def update(self) -> Status:
        for part, following in (("steps", "rescue"), ("rescue", "always")):
            if self.part != part:
                continue
            if part in self._branches and (part == "steps" or self.unrescued is not None):
                if self._tick_child(self._branches[part]) is RUNNING:
                    return RUNNING
                self._cause = self._failure
                self.unrescued = self._cause.reason if self._cause else None
                if part == "steps":
                    self._context.variables[variable_slot("error", self._statement.id)] = self.unrescued or ""
            self.part = following
        if "always" in self._branches and (status := self._tick_child(self._branches["always"])) is not SUCCESS:
            return status
        if self.unrescued is None:
            return SUCCESS
        self._failure = self._cause or StepFailure(FailureKind.OTHER, self.unrescued, self._statement)
        return FAILURE


class Invert(Group):
    """Turn a step's success into failure, and its failure into success.

    Example:
        - invert:
            - check: inside(lathe)
    """

    verb = "invert"

    steps: Steps = Field(description="The step")

    @classmethod
    def _spell_out(cls, value: Any) -> dict[str, Any]:
        return {"steps": value}


class InvertAction(InOrder[Invert]):
    def update(self) -> Status:
        status = super().update()
        if status is SUCCESS:
            return self.fail(f"'{self._child_actions[-1].name}' succeeded, and it is inverted")
        return SUCCESS if status is FAILURE else RUNNING


class Call(Step):
    """Run a routine.

    Example:
        - call: present  # from behaviours/routines.yaml
          with: {place: kitchen, lead_in: Follow me., story: We have lunch here.}
    """

    verb, short, _beside = "call", "routine", ("with",)
    _traits = (Trait.RUNS_CHILDREN_IN_ORDER,)

    routine: Text = Field(description="Its name under `routines`")
    with_: dict[str, Any] = Field({}, alias="with", description="Values for its params")


class CallAction(InOrder[Call]):
    def start(self) -> None:
        super().start()
        owner = self._statement.id
        if owner not in self._context.restoring:
            self._context.variables.update({variable_slot(key, owner): value for key, value in self.step.with_.items()})
