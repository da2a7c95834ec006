"""Moving, and holding still."""

import math
from collections.abc import Iterator, Mapping
from random import Random
from typing import Annotated, Any, Literal

from py_trees.common import Status
from pydantic import Field

from g1bt.common.geometry import Place
from g1bt.steps.action import FAILURE, RUNNING, SUCCESS, Action
from g1bt.steps.builtin.loops import Loop, items_of
from g1bt.steps.context import Event, Hold
from g1bt.steps.declaration import Step, Steps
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


def _is_skipped(action: Action[Any], place: Place) -> bool:
    """By the operator. A guard's walk cannot be."""
    context = action._context
    if not context.skip_wanted or action._statement.id.startswith("guards."):
        return False
    context.skip_wanted, action._layer.station = False, None
    if action._walk:
        action._walk.end("skipped")
    if not getattr(action, "arrived", False):
        context.skipped.append(str(place))
        context.events.append(Event("skipped", action._statement.id, str(place)))
    context.tell(f"the operator has skipped {place}")
    return True


def _arrive(action: Action[Any], place: Place) -> None:
    if place.name is not None:
        action._context.visited.append(place.name)
        action._context.events.append(Event("visited", action._statement.id, place.name))


class Goto(Walking):
    """Walk to a place, in as many legs as it takes.

    It follows `paths` where they join the two ends, else the floor plan, else the straight line.

    Example:
        - goto: kitchen
        - goto: {to: [3, 3, 180deg], tolerance: 40cm}
    """

    verb, short, _takes_pose = "goto", "to", True

    to: PlaceRef = Field(description="Where to go")


class GotoAction(Action[Goto]):
    def update(self) -> Status:
        step = self.step
        if _is_skipped(self, step.to):
            self._context.skipping = True
            return SUCCESS
        status = self._go_to(step.to, step.tolerance, step.blocked_timeout, step.heading_tolerance)
        if status is SUCCESS:
            _arrive(self, step.to)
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
            context.shuffles += 1
            dice = Random(f"{context.seed}/{context.shuffles}")
            self.shuffled = [lap, *dice.sample(range(len(step.places)), len(step.places))]
        place = step.places[self.shuffled[index + 1] if self.shuffled else index]
        if _is_skipped(self, place):
            for child in list(self._active):
                self._halt_child(child)
            return self._go_on()
        if not self.arrived:
            if self._walk is None:
                self._announce(place, lap)
            status = self._go_to(place, step.tolerance, step.blocked_timeout, step.heading_tolerance)
            if status is FAILURE:
                return self._skip(place)
            if status is RUNNING:
                # Standing there already takes one tick, and is no work.
                navigator = self._context.navigator
                self._context.busy_leaves += navigator.walk is self._walk and bool(navigator.corners)
                return RUNNING
            self.arrived = True
            _arrive(self, place)
        if self.leave_at is None:
            if "each" in self._branches and (status := self._tick_child(self._branches["each"])) is not SUCCESS:
                return status
            self.leave_at = self.now + step.dwell
        if self.now < self.leave_at:
            self._context.busy_leaves += 1
            return RUNNING
        return self._go_on()

    def _announce(self, place: Place, lap: int) -> None:
        laps, owner = self.step.laps, self._statement.id
        self.feedback_message = f"{place}, lap {lap + 1}" + (f" of {laps:g}" if laps < math.inf else "")
        numbers = [place.x, place.y] if place.yaw is None else [place.x, place.y, place.yaw]
        self._context.variables[variable_slot("place", owner)] = place.name or numbers
        self._context.variables[variable_slot("lap", owner)] = lap + 1.0

    def _skip(self, place: Place) -> Status:
        if self.step.on_blocked == "fail" or not (self._walk and self._walk.blocked):
            return FAILURE
        self._failure = None
        self._context.skipped.append(str(place))
        self._context.events.append(Event("skipped", self._statement.id, str(place)))
        return self._go_on()

    def _go_on(self) -> Status:
        self.count, self.arrived, self.leave_at, self._walk = self.count + 1, False, None, None
        if self.count < self.step.laps * len(self.step.places):
            self._layer.station = None  # a walk comes next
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


class PauseAction(Action[Pause]):
    saved = ("until",)

    def start(self) -> None:
        duration = self.step.duration
        self.until = self.now + (duration or 0)
        self._context.holds["pause" if duration is None else self] = Hold("a pause step", self._layer.rank, True)

    def update(self) -> Status:
        return RUNNING if self.now < self.until and self in self._context.holds else SUCCESS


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
        holds = self._context.holds
        for key in [key for key, hold in holds.items() if hold.by_pause]:
            del holds[key]
        return SUCCESS
