"""Moving, and holding still."""

import math
from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Literal

from py_trees.common import Status
from pydantic import Field

from g1bt.common.failures import FailureKind
from g1bt.common.geometry import Place
from g1bt.steps.action import FAILURE, RUNNING, SUCCESS, Action
from g1bt.steps.builtin.loops import Loop, items_of
from g1bt.steps.context.events import SkippedPlace
from g1bt.steps.context.holds import Hold, HoldKind
from g1bt.steps.context.tree_scope import TreeScope
from g1bt.steps.declaration import Step, Steps, Trait
from g1bt.syntax.fields import (
    Angle,
    CountOrForever,
    Distance,
    Duration,
    PlaceRef,
)
from g1bt.syntax.problems import Severity
from g1bt.syntax.scope import Name, Scope, variable_slot


class Walking(Step):
    moves = True

    tolerance: Annotated[Distance, Field(gt=0)] | None = Field(None, description="How near counts as there; 0.6 m")
    heading_tolerance: Annotated[Angle, Field(gt=0)] | None = Field(
        None, description="How far off a place's heading it may face; 20°"
    )
    blocked_timeout: Duration | None = Field(None, description="How long to wait at an obstacle; 30 s")

    def _remarks(self) -> Iterator[tuple[Severity, str]]:
        if self.tolerance is not None and self.tolerance > 3:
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
    if place.name is not None:
        action._context.history.add_visit(action._statement.id, place.name)


class Goto(Walking):
    """Walk to a place, in as many legs as it takes.

    It follows `paths` where they join the two ends, else the floor plan, else the straight line.

    Example:
        - goto: kitchen
        - goto: {to: [3, 3, 180deg], tolerance: 40cm}
    """

    verb, short, _takes_pose = "goto", "to", True
    _traits = (Trait.VISITS_PLACES,)

    to: PlaceRef = Field(description="Where to go")


class GotoAction(Action[Goto]):
    def update(self) -> Status:
        step = self.step
        if self._context.skips.pending and _take_skip(self, step.to):
            self._context.ticks.current.place_skipped = True
            return SUCCESS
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

    verb, short, _loops = "patrol", "places", True
    _traits = (Trait.VISITS_PLACES,)

    places: list[PlaceRef] = Field(min_length=1, description="The places of one lap")
    laps: CountOrForever = Field(1, description="How many times round")
    dwell: Duration = Field(0, description="How long to stay at each place, after `each`")
    each: Steps = Field(None, description="Steps for every place, with `$place` and `$lap`")
    order: Literal["written", "random"] = Field("written", description="With `random`, a new order each lap")
    on_blocked: Literal["fail", "skip"] = Field("fail", description="With `skip`, report the place and go on")

    @classmethod
    def _names_for(cls, key: str, fields: Mapping[str, Any], scope: Scope, owner: str) -> Mapping[str, Name]:
        places = items_of(fields.get("places"))
        named = all(isinstance(place, str) for place in places)
        known = tuple(place for place in places if not named or place in scope.places)
        return {
            "place": Name("text" if named and places else "any", variable_slot("place", owner), known),
            "lap": Name("number", variable_slot("lap", owner)),
        }


class PatrolAction(Loop[Patrol]):
    saved = ("count", "arrived", "leave_at", "shuffled")

    def start(self) -> None:
        super().start()
        self.arrived = False
        self.shuffled: list[int] = []  # the lap, and its order
        self.leave_at: float | None = None

    def _go_round(self) -> Status:
        step, context = self.step, self._context
        lap, index = divmod(self.count, len(step.places))
        if lap >= step.laps:
            return SUCCESS
        if step.order == "random" and self.shuffled[:1] != [lap]:
            self.shuffled = [lap, *context.shuffler.order(len(step.places))]
        place = step.places[self.shuffled[index + 1] if self.shuffled else index]
        if context.skips.pending and _take_skip(self, place, arrived=self.arrived):
            for child in list(self._active):
                self._halt_child(child)
            return self._go_on()
        if not self.arrived:
            if self._nav_request is None:
                self._announce(place, lap)
            status = self._walk_to_place(place, step.tolerance, step.blocked_timeout, step.heading_tolerance)
            if status is FAILURE:
                return self._skip_if_blocked(place)
            if status is RUNNING:
                # Standing there already takes one tick, and is no work.
                if context.navigator.request is self._nav_request and context.navigator.corners:
                    context.ticks.current.busy_leaves += 1
                return RUNNING
            self.arrived = True
            _note_visit(self, place)
        if self.leave_at is None:
            if "each" in self._branches and (status := self._tick_child(self._branches["each"])) is not SUCCESS:
                return status
            self.leave_at = self.now + step.dwell
        if self.now < self.leave_at:
            self._context.ticks.current.busy_leaves += 1
            return RUNNING
        return self._go_on()

    def _announce(self, place: Place, lap: int) -> None:
        laps, owner = self.step.laps, self._statement.id
        self.feedback_message = f"{place}, lap {lap + 1}" + (f" of {laps:g}" if laps < math.inf else "")
        numbers = [place.x, place.y] if place.yaw is None else [place.x, place.y, place.yaw]
        self._context.variables[variable_slot("place", owner)] = place.name or numbers
        self._context.variables[variable_slot("lap", owner)] = lap + 1.0

    def _skip_if_blocked(self, place: Place) -> Status:
        """For a walk that has failed."""
        was_blocked = self._failure is not None and self._failure.kind is FailureKind.BLOCKED
        if self.step.on_blocked == "fail" or not was_blocked:
            return FAILURE
        self._failure = None
        self._context.history.add_skip(self._statement.id, SkippedPlace(str(place), by="obstacle"))
        return self._go_on()

    def _go_on(self) -> Status:
        self.count, self.arrived, self.leave_at, self._nav_request = self.count + 1, False, None, None
        if self.count < self.step.laps * len(self.step.places):
            self._tree_scope.return_point = None  # a walk comes next
        return self._spin() if self.step.laps == math.inf else RUNNING


class Pause(Step):
    """Hold the robot still, for a walk in another branch. Without a duration the hold lasts until `resume`.

    Example:
        - parallel:
            - goto: workshop
            - sequence:
                - wait: 5s
                - pause: 3s
    """

    verb, short = "pause", "duration"

    duration: Duration | None = Field(None, description="Resume by itself after this long")


# The owner of the hold of a pause without a duration, which outlasts its step.
OPEN_ENDED_PAUSE = "pause"


def pause_hold(scope: TreeScope) -> Hold:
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
        return RUNNING if self.now < self.until and self._context.holds.has(self) else SUCCESS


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

    verb, instant = "resume", True


class ResumeAction(Action[Resume]):
    def update(self) -> Status:
        self._context.holds.release_all(HoldKind.PAUSE_STEP)
        return SUCCESS
