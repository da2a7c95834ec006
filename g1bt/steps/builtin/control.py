"""The steps that hold other steps: sequences, fallbacks, parallels, branches and calls.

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


class CompositeAction(Action[S]):
    """Ticks a list of children.

    Most ticks find the same children running as the tick before. `_tick_child` has nothing to note for those, so the
    subclasses save that call: they call the child's `_advance`, and `_on_child_ended` once it has ended.
    """

    # The result of a child that lets the next one run.
    _continue_on: ClassVar[Status] = SUCCESS

    def _on_child_ended(self, child: Action[Any], status: Status) -> None:
        """Does what `_tick_child` does when a child ends."""
        self.current_child = child
        del self._active[child]
        self._failure = child._failure if status is FAILURE else None


class InOrderAction(CompositeAction[S]):
    """Runs one child after another, and goes on in each tick with the one that was running."""

    memory = True  # py_trees' displays read it
    saved = ("cursor",)

    def start(self) -> None:
        self.cursor = 0  # the index of the present child
        self._running_child: Action[Any] | None = None

    def update(self) -> Status:
        child = self._running_child
        if child is None:
            return self._start_next_children()
        status = child._advance()
        if status is RUNNING:
            return RUNNING
        self._running_child = None
        self._on_child_ended(child, status)
        if status is not self._continue_on:
            return status
        self._move_cursor()
        return RUNNING if self._must_yield() else self._start_next_children()

    def _start_next_children(self) -> Status:
        """Starts children from the cursor on, until one keeps running or decides the result."""
        while self.cursor < len(self._child_actions):
            child = self._child_actions[self.cursor]
            status = self._tick_child(child)
            if status is RUNNING:
                self._running_child = child
            if status is not self._continue_on:
                return status
            self._move_cursor()
            if self._must_yield():
                return RUNNING
        return self._continue_on

    def _must_yield(self) -> bool:
        """Whether the next child must wait for the next tick, since this one has started too many steps."""
        return self._context.ticks.current.starts_left <= 0 and self.cursor < len(self._child_actions)

    def _move_cursor(self) -> None:
        self.cursor += 1
        tick = self._context.ticks.current
        if tick.place_skipped:
            tick.place_skipped = False
            if self._continue_on is SUCCESS:
                self._skip_to_next_walk()

    def _skip_to_next_walk(self) -> None:
        """Leaves out the steps for a place that the operator has skipped.

        They reach to the next walk in this list. A list with no further walk ends, unless it is the mission's own.
        """
        statements = self._statement.children
        for index in range(self.cursor, len(statements)):
            if statements[index].contains(Trait.VISITS_PLACES):
                self.cursor = index
                return
        # In a Simulation the mission's own list may have a parent, but that is no step.
        if isinstance(self.parent, Action):
            self.cursor = len(statements)


class ReactiveAction(CompositeAction[S]):
    """Starts at the first child on every tick, and halts a later one when an earlier one decides."""

    memory = False

    def start(self) -> None:
        # The events of each child's latest tick, so that a condition is reported only when it changes.
        self._latest_events: dict[Action[Any], list[Event]] = {}

    def update(self) -> Status:
        events = self._context.events
        for child in self._child_actions:
            mark = events.mark()
            status = self._tick_without_repeated_breaks(child)
            self._latest_events[child] = events.drop_if_repeated(mark, self._latest_events.get(child, []))
            if status is not self._continue_on:
                self._halt_all_but(child)
                return status
        return self._continue_on

    def _tick_without_repeated_breaks(self, child: Action[Any]) -> Status:
        """Ticks a child. The debugger does not stop at one that is only looked at again while a later child runs."""
        debugger = self._context.debugger
        was_muted = debugger.muted
        another_child_runs = bool(self._active) and child not in self._active
        debugger.muted = was_muted or another_child_runs
        try:
            return self._tick_child(child)
        finally:
            debugger.muted = was_muted

    def _halt_all_but(self, child: Action[Any]) -> None:
        for other in list(self._active):
            if other is not child:
                self._halt_child(other)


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


class SequenceAction(InOrderAction[Sequence]):
    pass


class Fallback(Group):
    """Try steps in order, until one succeeds.

    Example:
        - fallback:
            - goto: office
            - goto: lobby  # only if the office cannot be reached
    """

    verb = "fallback"


class FallbackAction(InOrderAction[Fallback]):
    _continue_on = FAILURE


class ReactiveSequence(Group):
    """Like `sequence`, but start at the first child on every tick: the last runs only while the conditions hold.

    Example:
        - reactive_sequence:
            - check: battery > 30%
            - goto: workshop  # halted as soon as the check fails
    """

    verb = "reactive_sequence"


class ReactiveSequenceAction(ReactiveAction[ReactiveSequence]):
    pass


class ReactiveFallback(Group):
    """Like `fallback`, but start at the first child on every tick: the last runs only until a condition holds.

    Example:
        - reactive_fallback:
            - check: distance_to(workshop) < 3m
            - goto: workshop  # halted as soon as it is that near
    """

    verb = "reactive_fallback"


class ReactiveFallbackAction(ReactiveAction[ReactiveFallback]):
    _continue_on = FAILURE


class Parallel(Group):
    """Run steps side by side. All must succeed, and the first failure halts the rest.

    Example:
        - parallel:
            - goto: kitchen
            - say: Follow me, please.
    """

    verb = "parallel"


class ParallelAction(CompositeAction[Parallel]):
    saved = ("waiting",)
    policy = ParallelPolicy.SuccessOnAll(synchronise=True)  # py_trees' displays read it

    def start(self) -> None:
        self.waiting = list(range(len(self.children)))  # the indexes of the children that have yet to succeed
        self._running_children: tuple[Action[Any], ...] = ()  # those same children, from the first tick on

    def update(self) -> Status:
        running_children = self._running_children
        if not running_children:
            return self._start_children()
        for child in running_children:
            self.current_child = child
            status = child._advance()
            if status is not RUNNING:
                self._on_child_ended(child, status)
                if status is FAILURE:
                    return FAILURE
                self._stop_waiting_for(child)
        return RUNNING if self.waiting else SUCCESS

    def _start_children(self) -> Status:
        self._running_children = tuple(self._child_actions[index] for index in self.waiting)
        for child in self._running_children:
            status = self._tick_child(child)
            if status is FAILURE:
                return FAILURE
            if status is SUCCESS:
                self._stop_waiting_for(child)
        return RUNNING if self.waiting else SUCCESS

    def _stop_waiting_for(self, child: Action[Any]) -> None:
        self.waiting = [index for index in self.waiting if self._child_actions[index] is not child]
        self._running_children = tuple(self._child_actions[index] for index in self.waiting)


class Race(Group):
    """Run steps side by side. The first to end decides, and the rest are halted.

    Example:
        - race:
            - wait_until: button.A
            - wait: 30s
    """

    verb = "race"


class RaceAction(CompositeAction[Race]):
    policy = ParallelPolicy.SuccessOnOne()

    def start(self) -> None:
        self._running_children: tuple[Action[Any], ...] = ()  # all of them, from the first tick on

    def update(self) -> Status:
        running_children = self._running_children
        if not running_children:
            return self._start_children()
        for child in running_children:
            status = child._advance()
            if status is not RUNNING:
                self._on_child_ended(child, status)
                return status
        return RUNNING

    def _start_children(self) -> Status:
        self._running_children = tuple(self._child_actions)
        for child in self._running_children:
            status = self._tick_child(child)
            if status is not RUNNING:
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

    verb = "if"
    short = "condition"
    _keys_beside_verb = ("then", "else")

    condition: Condition = Field(description="What decides")
    then: Steps = Field(description="Runs if it is true")
    else_: Steps = Field(None, alias="else", description="Runs if it is false")


class IfAction(Action[If]):
    saved = ("branch",)
    memory = True

    def start(self) -> None:
        self.branch: str | None = None  # the key of the list that was chosen

    def update(self) -> Status:
        if self.branch is None:
            is_true = self.step.condition.evaluate(self._context.signals.lookup)
            self.branch = "then" if is_true else "else"
            self.feedback_message = "true" if is_true else "false"
        if self.branch not in self._branches:
            return SUCCESS
        return self._tick_child(self._branches[self.branch])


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

    verb = "try"
    short = "steps"
    _keys_beside_verb = ("rescue", "always")

    steps: Steps = Field(description="What to try")
    rescue: Steps = Field(None, description="Runs after a failure, whose reason is `$error`; its result counts")
    always: Steps = Field(None, description="Runs last, after success or failure; `$error` is empty after success")

    @classmethod
    def _variables_in_branch(cls, key: str, fields: Mapping[str, Any], scope: Scope, owner: str) -> Mapping[str, Name]:
        return {} if key == "steps" else {"error": Name("text", variable_slot("error", owner))}


class TryAction(Action[Try]):
    saved = ("part", "unrescued")
    memory = True

    def start(self) -> None:
        self.part = "steps"  # the key of the list that it has got to
        # The reason of a failure that no rescue has made good, and that failure. A resumed run has only the reason.
        self.unrescued: str | None = None
        self._unrescued_failure: StepFailure | None = None

    def update(self) -> Status:
        if self.part == "steps":
            if self._tick_and_catch("steps") is RUNNING:
                return RUNNING
            self._context.variables[variable_slot("error", self._statement.id)] = self.unrescued or ""
            self.part = "rescue"
        if self.part == "rescue":
            needs_rescue = self.unrescued is not None and "rescue" in self._branches
            if needs_rescue and self._tick_and_catch("rescue") is RUNNING:
                return RUNNING
            self.part = "always"
        if "always" in self._branches:
            status = self._tick_child(self._branches["always"])
            if status is not SUCCESS:
                return status
        if self.unrescued is None:
            return SUCCESS
        self._failure = self._unrescued_failure or StepFailure(FailureKind.OTHER, self.unrescued, self._statement)
        return FAILURE

    def _tick_and_catch(self, key: str) -> Status:
        """Ticks one of its lists, and returns that list's status. Once it has ended, notes whether it failed."""
        status = self._tick_child(self._branches[key])
        if status is not RUNNING:
            self._unrescued_failure = self._failure
            self.unrescued = self._failure.reason if self._failure else None
        return status


class Invert(Group):
    """Turn a step's success into failure, and its failure into success.

    Example:
        - invert:
            - check: inside(lathe)
    """

    verb = "invert"

    steps: Steps = Field(description="The step")

    @classmethod
    def _expand_short_form(cls, value: Any) -> dict[str, Any]:
        return {"steps": value}


class InvertAction(InOrderAction[Invert]):
    def update(self) -> Status:
        status = super().update()
        if status is SUCCESS:
            return self.fail(f"'{self._child_actions[-1].name}' succeeded, and it is inverted")
        return SUCCESS if status is FAILURE else RUNNING


class CallRoutine(Step):
    """Run a routine.

    Example:
        - call: present  # from behaviours/routines.yaml
          with: {place: kitchen, lead_in: Follow me., story: We have lunch here.}
    """

    verb = "call"
    short = "routine"
    _keys_beside_verb = ("with",)
    _traits = (Trait.RUNS_CHILDREN_IN_ORDER,)

    routine: Text = Field(description="Its name under `routines`")
    with_: dict[str, Any] = Field({}, alias="with", description="Values for its params")


class CallRoutineAction(InOrderAction[CallRoutine]):
    def start(self) -> None:
        super().start()
        owner = self._statement.id
        if owner in self._context.restoring:
            return  # a resumed call keeps the values that it began with
        for name, value in self.step.with_.items():
            self._context.variables[variable_slot(name, owner)] = value
