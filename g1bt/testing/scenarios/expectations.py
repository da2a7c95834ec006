"""What a scenario expects of a run, judged on the simulator's truth wherever there is one."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, model_validator

from g1bt.common.geometry import Place, Point, format_heading, format_point, wrap
from g1bt.g1.sim.robot import SimulatedRobot
from g1bt.mission.model import Mission
from g1bt.navigation.request import DEFAULT_HEADING_TOLERANCE_RAD
from g1bt.runtime.result import Result
from g1bt.syntax.expressions.compiler import Condition, Expression
from g1bt.syntax.expressions.operations import Unevaluable
from g1bt.syntax.fields import Count, Distance, Duration, Model, PlaceRef, Text
from g1bt.syntax.wording import format_clock, listing, quote

_ONE_OR_MORE = BeforeValidator(lambda raw: raw if isinstance(raw, list) else [raw])

Conditions = Annotated[list[Condition], _ONE_OR_MORE]
Texts = Annotated[list[Text], _ONE_OR_MORE]
Statuses = Annotated[list[Literal["success", "failure", "aborted", "any"]], _ONE_OR_MORE]


class Bounds(Model):
    min: float = 0.0
    max: float = math.inf

    @model_validator(mode="before")
    @classmethod
    def _is_a_range(cls, raw: Any) -> Any:
        if isinstance(raw, str):
            raise ValueError(f"give min, max or both, as in {{max: {raw}}}")
        return raw

    @model_validator(mode="after")
    def _is_in_order(self) -> "Bounds":
        if self.min > self.max:
            raise ValueError("min is above max, so nothing could pass; swap them")
        return self

    def unmet(self, key: str, value: float, unit: str) -> Iterator[str]:
        if not self.min <= value <= self.max:
            bound = f"at least {self.min:g}" if value < self.min else f"at most {self.max:g}"
            yield f"{key}: expected {bound} {unit}, and it was {value:.1f} {unit}"


class Times(Bounds):
    min: Duration = 0.0
    max: Duration = math.inf


class Lengths(Bounds):
    min: Distance = 0.0
    max: Distance = math.inf


class Expect(Model):
    status: Statuses = Field(["success"], min_length=1, description="How the run ends")
    reason: Texts = Field([], description="Text in the reason for that end")
    visited: Annotated[list[PlaceRef], _ONE_OR_MORE] | None = Field(None, description="Where its walks end, in order")
    skipped: Texts | None = Field(None, description="The places that a patrol skips, in order")
    ends_at: PlaceRef | None = Field(None, description="Where it stands at the end")
    duration: Times | None = Field(None, description="Bounds on the run's time")
    distance: Lengths | None = Field(None, description="Bounds on how far it walks")
    always: Conditions = Field([], description="True all the time")
    never: Conditions = Field([], description="False all the time")
    eventually: Conditions = Field([], description="Come true, in this order")
    said: Texts = Field([], description="Text in what it says, in this order")
    log: Texts = Field([], description="Text in the log, in this order")
    not_said: Texts = Field([], description="Text that is in nothing it says")
    not_logged: Texts = Field([], description="Text that is nowhere in the log")
    played: Texts = Field([], description="Text in the names of the files that it plays, in this order")
    photos: Count | Texts | None = Field(
        None, union_mode="left_to_right", description="Text in the labels of its photos, in this order; or how many"
    )
    sent: Texts = Field(
        [], description="Text in the endpoints that it calls, each with its data as JSON, in this order"
    )
    uses: Texts = Field([], description="Verbs that are at work while the robot moves")
    saved_maps: Texts | None = Field(None, description="The addresses of the maps that it saves")


class Examiner:
    """Watches one run for a scenario. `world` is the scenario's own mission, whose places count."""

    def __init__(self, expect: Expect, world: Mission, robot: SimulatedRobot) -> None:
        self._expect, self._robot = expect, robot
        self._places, self._reach = world.site.places.values(), world.scope.tolerance
        self._rules = [*((rule, True) for rule in expect.always), *((rule, False) for rule in expect.never)]
        self._awaited = list(expect.eventually)
        self._arrivals: list[Point] = []
        self._broken: list[str] = []
        self.photos: list[str] = []  # their labels
        self.verbs_at_work: set[str] = set()

    def look(self) -> None:
        for rule, wanted in self._rules:
            if self._holds(rule) is not wanted:
                self._rules = [other for other in self._rules if other[0] is not rule]
                key, was = ("always", "false") if wanted else ("never", "true")
                self._broken.append(f"{key}: {quote(rule.text)} was {was} at {self._moment(rule)}")
        while self._awaited and self._holds(self._awaited[0]):
            del self._awaited[0]

    def note_arrival(self) -> None:
        self._arrivals.append(self._robot.pose.point)

    def unmet(self, result: Result) -> Iterator[str]:
        expect, robot = self._expect, self._robot
        if not {"any", result.status} & {*expect.status}:
            where = f"{result.file}:{result.line}: " if result.file else ""
            why = f": {where}{result.reason}" if result.reason else ""
            yield f"status: expected {' or '.join(expect.status)}, and it was {result.status}{why}"
        for text in expect.reason:
            if text.casefold() not in result.reason.casefold():
                yield f"reason: {quote(text)} is not in '{result.reason}'"
        if expect.visited is not None:
            yield from self._unvisited(expect.visited)
        if expect.ends_at is not None:
            yield from self._misplaced(expect.ends_at)
        if expect.duration:
            yield from expect.duration.unmet("duration", robot.time, "s")
        if expect.distance:
            yield from expect.distance.unmet("distance", robot.walked, "m")
        yield from self._broken
        if self._awaited:
            met = expect.eventually[: -len(self._awaited)]
            after = f" after {quote(met[-1].text)}" if met else ""
            yield f"eventually: {quote(self._awaited[0].text)} never came true{after}"
        yield from _missing("said", expect.said, robot.spoken)
        yield from _missing("log", expect.log, result.log)
        yield from _present("not_said", expect.not_said, robot.spoken)
        yield from _present("not_logged", expect.not_logged, result.log)
        yield from _missing("played", expect.played, robot.played)
        yield from _missing("sent", expect.sent, list(robot.sent))
        if isinstance(expect.photos, list):
            yield from _missing("photos", expect.photos, self.photos)
        elif expect.photos not in (None, len(self.photos)):
            yield f"photos: expected {expect.photos}, and there were {len(self.photos)}"
        for verb in expect.uses:
            if verb not in self.verbs_at_work:
                yield f"uses: no {quote(verb)} was at work while the robot moved"
        yield from _different("skipped", expect.skipped, result.skipped)
        yield from _different("saved_maps", expect.saved_maps, robot.saved_maps)

    def _holds(self, condition: Expression) -> bool | None:
        try:
            return bool(condition.evaluate(self._robot.truth))
        except Unevaluable:
            return None

    def _moment(self, rule: Expression) -> str:
        x, y, _ = self._robot.pose
        unknown = " (it had no value)" if self._holds(rule) is None else ""
        return f"{format_clock(self._robot.time)}{unknown}, with the robot at {format_point((x, y))}"

    def _unvisited(self, places: Sequence[Place]) -> Iterator[str]:
        # Where places overlap, the one that is expected gets the benefit.
        names = (self._name(point, places) or self._name(point, self._places) for point in self._arrivals)
        yield from _different("visited", _once_each(map(str, places)), _once_each(filter(None, names)))

    def _name(self, point: Point, places: Iterable[Place]) -> str | None:
        nearest = min(places, key=lambda place: math.dist(place.point, point), default=None)
        return str(nearest) if nearest and math.dist(nearest.point, point) <= self._reach else None

    def _misplaced(self, place: Place) -> Iterator[str]:
        x, y, yaw = self._robot.pose
        if (away := math.dist((x, y), place.point)) > self._reach:
            yield f"ends_at: expected {place}, and it ended {away:.1f} m from there, at {format_point((x, y))}"
        elif place.yaw is not None and abs(wrap(yaw - place.yaw)) > DEFAULT_HEADING_TOLERANCE_RAD:
            yield f"ends_at: expected it to face {format_heading(place.yaw)}, and it faced {format_heading(yaw)}"


def _once_each(names: Iterable[str]) -> list[str]:
    """Staying is not another visit."""
    return [name for name, _ in groupby(names)]


def _different(key: str, expected: list[str] | None, found: list[str]) -> Iterator[str]:
    if expected is not None and expected != found:
        yield f"{key}: expected [{listing(expected, 30)}], and it was [{listing(found, 30)}]"


def _present(key: str, texts: Sequence[str], lines: Sequence[str]) -> Iterator[str]:
    for text in texts:
        if found := next((line for line in lines if text.casefold() in line.casefold()), None):
            yield f"{key}: {quote(text)} is in {quote(found)}"


def _missing(key: str, texts: Sequence[str], lines: Sequence[str]) -> Iterator[str]:
    rest = iter(lines)
    for index, text in enumerate(texts):
        if not any(text.casefold() in line.casefold() for line in rest):
            after = f" after {quote(texts[index - 1])}" if index else ""
            shown = (
                [*map(quote, lines)] if len(lines) <= 6 else [*map(quote, lines[:2]), "...", *map(quote, lines[-4:])]
            )
            yield f"{key}: nothing has {quote(text)}{after}; there was {', '.join(shown) or 'nothing'}"
            return
