"""The steps that walk to places, and those that pause and resume a walk."""

import math
from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Literal

from py_trees.common import Status
from pydantic import Field

from g1bt.common.failures import FailureKind
from g1bt.common.geometry import Place
from g1bt.steps.action import FAILURE, RUNNING, SUCCESS, Action
from g1bt.steps.builtin.loops import LoopAction, describe_round
from g1bt.steps.builtin.variables import known_items
from g1bt.steps.context.events import SkippedPlace
from g1bt.steps.context.holds import Hold, HoldKind
from g1bt.steps.context.tree_scope import TreeScope
from g1bt.steps.declaration import Step, Steps, Trait
from g1bt.syntax.fields import Angle, CountOrForever, Distance, Duration, PlaceRef
from g1bt.syntax.problems import Severity
from g1bt.syntax.scope import Name, Scope, variable_slot

_MAX_PLAUSIBLE_TOLERANCE_M = 3.0


class Walking(Step):
    """The fields that all walks have."""

    moves = True

    tolerance: Annotated[Distance, Field(gt=0)] | None = Field(None, description="How near counts as there; 0.6 m")
    heading_tolerance: Annotated[Angle, Field(gt=0)] | None = Field(
        None, description="How far off a place's heading it may face; 20°"
    )
    blocked_timeout: Duration | None = Field(None, description="How long to wait at an obstacle; 30 s")

    def _problems_with_fields(self) -> Iterator[tuple[Severity, str]]:
        if self.tolerance is not None and self.tolerance > _MAX_PLAUSIBLE_TOLERANCE_M:
            yield "warning", f"a tolerance of {self.tolerance:g} m is very wide; did you mean {self.tolerance:g}cm?"


def _take_skip(action: Action[Any], place: Place, *, arrived: bool = False) -> bool:
    """Carries out the operator's request to skip, and returns whether it did. A guard's walk is never skipped."""
    context = action._context
    if action._statement.in_a_guard:
        return False
    context.skips.take()
    action._tree_scope.return_point = None
    if action._nav_request is not None:
        action._nav_request.cancel()
    if not arrived:
        context.history.add_skip(action._statement.id, SkippedPlace(str(place), by="operator"))
    context.events.tell(f"the operator has skipped {place}")
    return True


def _note_visit(action: Action[Any], place: Place) -> None:
    """Adds a place to those that the run has visited. A bare pose is not listed."""
    if place.name is not None:
        action._context.history.add_visit(action._statement.id, place.name)


class Goto(Walking):
    """Walk to a place, in as many legs as it takes.

    It follows `paths` where they join the two ends, else the floor plan, else the straight line.

    Example:
        - goto: kitchen
        - goto: {to: [3, 3, 180deg], tolerance: 40cm}
    """

    verb = "goto"
    short = "to"
    _takes_pose = True
    _traits = (Trait.VISITS_PLACES,)

    to: PlaceRef = Field(description="Where to go")

    def _destination_places(self) -> tuple[Place, ...]:
        return (self.to,)


class GotoAction(Action[Goto]):
    def update(self) -> Status:
        context = self._context
        if context.skips.pending and _take_skip(self, self.step.to):
            context.ticks.current.place_skipped = True
            return SUCCESS
        request = self._nav_request
        if request is not None and not request.ended:
            # Most ticks find it on its way. Then this is all that `_walk_to_place` would do.
            context.navigator.ask(request)
            self._tree_scope.return_point = None
            return RUNNING
        step = self.step
        status = self._walk_to_place(step.to, step.tolerance, step.blocked_timeout, step.heading_tolerance)
        if status is SUCCESS:
            _note_visit(self, step.to)
        return status


class Patrol(Walking):
    """Visit places in order, lap after lap.

    Example:
        - patrol:
            places: [lobby, workshop]
            laps: 2
            dwell: 5s
            each:
              - log: At $place in lap $lap
    """

    verb = "patrol"
    short = "places"
    _traits = (Trait.VISITS_PLACES, Trait.LOOPS)

    places: list[PlaceRef] = Field(min_length=1, description="The places of one lap")
    laps: CountOrForever = Field(1, description="How many times round")
    dwell: Duration = Field(0, description="How long to stay at each place, after `each`")
    each: Steps = Field(None, description="Steps for every place, with `$place` and `$lap`")
    order: Literal["written", "random"] = Field("written", description="With `random`, a new order each lap")
    on_blocked: Literal["fail", "skip"] = Field("fail", description="With `skip`, report the place and go on")

    @classmethod
    def _variables_in_branch(cls, key: str, fields: Mapping[str, Any], scope: Scope, owner: str) -> Mapping[str, Name]:
        places = known_items(fields.get("places"))
        slot = variable_slot("place", owner)
        if places and all(isinstance(name, str) for name in places):
            # An unknown name is reported at the patrol, and not again wherever `$place` stands.
            place = Name("text", slot, tuple(name for name in places if name in scope.places))
        else:
            place = Name("any", slot, tuple(places))
        return {"place": place, "lap": Name("number", variable_slot("lap", owner))}

    @classmethod
    def _loops_for_ever(cls, fields: Mapping[str, Any], step: Any) -> bool:
        return fields.get("laps") == "forever"

    def _destination_places(self) -> tuple[Place, ...]:
        return tuple(self.places)


class PatrolAction(LoopAction[Patrol]):
    """A round of this loop is one place: the walk to it, the steps under `each`, and the dwell."""

    saved = ("count", "arrived", "leave_at", "shuffled")

    def start(self) -> None:
        super().start()
        self.arrived = False
        self.leave_at: float | None = None  # it is set once `each` is done
        # For a random order: the lap's number, followed by the indexes of the places in that lap's order.
        self.shuffled: list[int] = []

    def update(self) -> Status:
        context = self._context
        request = self._nav_request
        if request is None or request.ended or context.skips.pending:
            return super().update()
        # Most ticks find it on its way. Then this is all that `_tick_rounds` would do.
        navigator = context.navigator
        navigator.ask(request)
        self._tree_scope.return_point = None
        if navigator.request is request and navigator.corners:
            context.ticks.current.busy_leaves += 1
        return RUNNING

    def _tick_rounds(self) -> Status:
        lap, index = divmod(self.count, len(self.step.places))
        if lap >= self.step.laps:
            return SUCCESS
        place = self._place_in_lap(lap, index)
        if self._context.skips.pending and _take_skip(self, place, arrived=self.arrived):
            for child in list(self._active):
                self._halt_child(child)
            return self._go_to_next_place()
        if not self.arrived:
            status = self._walk(place, lap)
            if status is FAILURE:
                return self._skip_if_blocked(place)
            if status is RUNNING:
                return RUNNING
            self.arrived = True
            _note_visit(self, place)
        return self._stay_at_place()

    def _place_in_lap(self, lap: int, index: int) -> Place:
        """Returns the place with that index in the lap's order. A random order is drawn when its lap begins."""
        places = self.step.places
        if self.step.order == "random" and self.shuffled[:1] != [lap]:
            self.shuffled = [lap, *self._context.shuffler.order(len(places))]
        if not self.shuffled:
            return places[index]
        _, *order = self.shuffled
        return places[order[index]]

    def _walk(self, place: Place, lap: int) -> Status:
        step = self.step
        if self._nav_request is None:
            self._announce(place, lap)
        status = self._walk_to_place(place, step.tolerance, step.blocked_timeout, step.heading_tolerance)
        # Only a walk with a route counts as work. Standing there already takes one tick, and is none.
        navigator = self._context.navigator
        if status is RUNNING and navigator.request is self._nav_request and navigator.corners:
            self._context.ticks.current.busy_leaves += 1
        return status

    def _stay_at_place(self) -> Status:
        """Runs the steps under `each`, and then dwells."""
        if self.leave_at is None:
            if "each" in self._branches:
                status = self._tick_child(self._branches["each"])
                if status is not SUCCESS:
                    return status
            self.leave_at = self.now + self.step.dwell
        if self.now < self.leave_at:
            self._context.ticks.current.busy_leaves += 1
            return RUNNING
        return self._go_to_next_place()

    def _announce(self, place: Place, lap: int) -> None:
        """Sets the feedback, `$place` and `$lap`."""
        variables = self._context.variables
        owner = self._statement.id
        self.feedback_message = f"{place}, lap {describe_round(lap + 1, self.step.laps)}"
        coordinates = [place.x, place.y] if place.yaw is None else [place.x, place.y, place.yaw]
        variables[variable_slot("place", owner)] = place.name or coordinates
        variables[variable_slot("lap", owner)] = float(lap + 1)

    def _skip_if_blocked(self, place: Place) -> Status:
        """Returns the patrol's status after its walk has failed."""
        was_blocked = self._failure is not None and self._failure.kind is FailureKind.BLOCKED
        if self.step.on_blocked == "fail" or not was_blocked:
            return FAILURE
        self._failure = None
        self._context.history.add_skip(self._statement.id, SkippedPlace(str(place), by="obstacle"))
        return self._go_to_next_place()

    def _go_to_next_place(self) -> Status:
        self.count += 1
        self.arrived = False
        self.leave_at = None
        self._nav_request = None
        if self.count < self.step.laps * len(self.step.places):
            self._tree_scope.return_point = None  # a walk comes next
        return self._wait_for_next_tick() if self.step.laps == math.inf else RUNNING


class Pause(Step):
    """Hold the robot still, for a walk in another branch. Without a duration the hold lasts until `resume`.

    Example:
        - parallel:
            - goto: workshop
            - sequence:
                - wait: 5s
                - pause: 3s
    """

    verb = "pause"
    short = "duration"
    _traits = (Trait.PAUSES, Trait.NEVER_FAILS)

    duration: Duration | None = Field(None, description="Resume by itself after this long")

    def _estimated_standing_time_s(self) -> float:
        return self.duration or 0.0


# The owner of the hold of a pause without a duration, which outlasts its step.
OPEN_ENDED_PAUSE = "pause"


def pause_hold(scope: TreeScope) -> Hold:
    """Returns the hold of a pause step in that tree."""
    return Hold(HoldKind.PAUSE_STEP, "a pause step", priority=scope.priority)


class PauseAction(Action[Pause]):
    saved = ("until",)

    def start(self) -> None:
        duration = self.step.duration
        self.until = self.now + (duration or 0)
        owner = OPEN_ENDED_PAUSE if duration is None else self
        self._context.holds.set(owner, pause_hold(self._tree_scope))

    def update(self) -> Status:
        # A resume step in another branch ends it early.
        is_holding = self._context.holds.has(self)
        return RUNNING if is_holding and self.now < self.until else SUCCESS


class Resume(Step):
    """End the holds of `pause` steps. A guard's hold and the operator's stay.

    Example:
        - parallel:
            - goto: workshop
            - sequence:
                - wait: 5s
                - pause
                - say: Mind the robot.
                - resume
    """

    verb = "resume"
    instant = True
    _traits = (Trait.RESUMES,)


class ResumeAction(Action[Resume]):
    def update(self) -> Status:
        self._context.holds.release_all(HoldKind.PAUSE_STEP)
        return SUCCESS
