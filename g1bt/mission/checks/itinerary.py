"""Where a mission will walk, as far as that can be known before it runs, and what that will take."""

import math
from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

from g1bt.common.geometry import Place, Point
from g1bt.maps.routing.routes import NoRoute, Router
from g1bt.maps.segments import LineSegment
from g1bt.maps.site import Site
from g1bt.navigation.segment import MAX_SEGMENT_LENGTH
from g1bt.steps.builtin import basics, control, loops, modifiers, relative, slam, sounds, voice, walking
from g1bt.steps.declaration import Statement, Step
from g1bt.steps.utterance import speaking_time
from g1bt.syntax.problems import Problems

# From logs of a G1 under a goal. A leg also takes 0.5 s to start, a turn of about 90° at 0.6 rad/s, and coming to rest.
WALKING_SPEED = 0.45
SECONDS_A_LEG = 4.0
# The simulator's.
PERCENT_AN_HOUR = 50.0

# On a floor plan each takes up to a tenth of a second.
_MOST_PLANNED = 200
# Steps that are gone through again for the items of a for_each.
_MOST_UNROLLED = 20_000
_IN_ORDER = (control.Sequence, control.CallRoutine, *(modifier.model for modifier in modifiers.MODIFIERS.values()))


class Stop(NamedTuple):
    place: Place
    statement: Statement
    turn: float  # its place in the order of walking


class Stretch(NamedTuple):
    """Some steps, summed up."""

    travels: bool = False
    first: Stop | None = None  # where it first walks to, from wherever the robot is
    last: Place | None = None
    length: float = 0.0
    seconds: float = 0.0
    exact: bool = True
    # Where it may first walk to instead, in a branch that is not taken for the usual one.
    asides: tuple[Stop, ...] = ()


class Estimate(NamedTuple):
    length: float
    seconds: float
    exact: bool  # else it leaves out what is decided while the mission runs

    @property
    def battery(self) -> float:
        return self.seconds / 3600 * PERCENT_AN_HOUR


_UNKNOWN = Stretch(exact=False)


class Itinerary:
    def __init__(self, site: Site, problems: Problems, unfit: Iterable[Point] = ()) -> None:
        self._site, self._router, self._problems = site, Router(site), problems
        self._unfit = set(unfit)
        self._known: dict[tuple[Point, Point], list[Point] | None] = {}
        self._turns: dict[tuple[Point, Point], float] = {}
        self._visits = self._unrolled = 0
        # For each for_each that is being gone through: the index of its item, by the number of its items.
        self._items: dict[int, int] = {}
        self._stops: dict[Point, Stop] = {}
        self._origin: Place | None = None
        self.cut_off: list[LineSegment] = []  # the ends of each walk that was reported to have no route

    @property
    def routes(self) -> list[list[Point]]:
        """Each different walk, in the order in which it is first made."""
        return [route for ends in sorted(self._turns, key=self._turns.__getitem__) if (route := self._known[ends])]

    @property
    def loose_ends(self) -> list[Place]:
        """Places that it may walk to from a start that is not known."""
        reached = {goal for _, goal in self._known} | {self._origin.point if self._origin else None}
        return [stop.place for point, stop in self._stops.items() if point not in reached]

    def follow(self, steps: Statement, final: Statement | None, others: Iterable[Statement] = ()) -> Estimate:
        whole = self._chain(self._sum_up(root) for root in (steps, final) if root)
        for root in others:
            self._sum_up(root)
        return Estimate(whole.length, whole.seconds, whole.exact and whole.first is None)

    def check_the_rest(self) -> None:
        """Looks for a way from the start to each place that no known walk leads to from there."""
        if not self._stops:
            return
        origin = self._origin = self._origin or next(iter(self._stops.values())).place
        reached = {origin.point}
        for start, goal in sorted(self._turns, key=self._turns.__getitem__):
            if start in reached and self._known[start, goal]:
                reached.add(goal)
        for point, stop in self._stops.items():
            if point not in reached:
                self._hop(origin, stop)

    def _sum_up(self, statement: Statement) -> Stretch:
        model, step = statement.model, statement.step
        if (index := self._items.get(len(statement.variants))) is not None:
            step = statement.variants[index]
        if isinstance(step, loops.ForEach) and self._can_unroll(statement, len(step.items)):
            return self._unroll(statement.children[0], len(step.items))
        parts = [self._sum_up(child) for child in statement.children]
        if model in (
            control.If,
            control.Try,
            control.Fallback,
            control.ReactiveSequence,
            control.ReactiveFallback,
            control.Race,
        ):
            return self._usual_branch(statement, parts)
        if model in _IN_ORDER:
            return self._chain(parts)
        if isinstance(step, slam.InitPose):
            self._origin = self._origin or step.at
            return Stretch(True, None, step.at, seconds=1.0)
        if isinstance(step, walking.Goto):
            return self._visit(step.to, statement)
        if isinstance(step, walking.Patrol):
            stay = [*parts, Stretch(seconds=step.dwell)]
            lap = self._chain(part for place in step.places for part in (self._visit(place, statement), *stay))
            return self._repeated(lap, step.laps)
        if isinstance(step, loops.Repeat) and parts:
            return self._repeated(parts[0], step.times)
        if model is control.Parallel and parts:
            walk = next((part for part in parts if part.travels), Stretch())
            return walk._replace(seconds=max(part.seconds for part in parts), exact=all(part.exact for part in parts))
        if isinstance(step, relative.Move):
            length = math.hypot(step.forward, step.left)
            return Stretch(True, None, None, length, length / WALKING_SPEED + SECONDS_A_LEG)
        for place in destinations(statement):
            self._visit(place, statement)
        if model in (relative.Turn, relative.Face):
            return Stretch(seconds=SECONDS_A_LEG)
        seconds = 0.0 if model.instant and not parts else _duration(step)
        return _UNKNOWN if seconds is None else Stretch(seconds=seconds)

    def _can_unroll(self, loop: Statement, items: int) -> bool:
        self._unrolled += items * sum(1 for _ in loop.walk())
        return bool(loop.children) and self._unrolled <= _MOST_UNROLLED

    def _unroll(self, body: Statement, items: int) -> Stretch:
        outer, rounds = self._items, []
        for index in range(items):
            self._items = {**outer, items: index}
            rounds.append(self._sum_up(body))
        self._items = outer
        return self._chain(rounds)

    def _usual_branch(self, statement: Statement, parts: list[Stretch]) -> Stretch:
        """Takes it that nothing fails, and that an `if` is false."""
        named = dict(zip(statement.branches, parts, strict=False))
        if statement.model is control.If:
            usual = [named.get("else", Stretch())]
        elif statement.model is control.Try:
            usual = [named[key] for key in ("steps", "always") if key in named]
        else:
            usual = [part for part in parts if part.travels][:1]
        others = [part for part in parts if not any(part is taken for taken in usual)]
        asides = [stop for part in others for stop in (part.first, *part.asides) if stop]
        whole = self._chain(usual)
        if statement.model is control.Try:  # a rescue starts from wherever the failure was
            return whole
        return whole._replace(exact=False, asides=(*whole.asides, *asides))

    def _visit(self, place: Place, statement: Statement) -> Stretch:
        self._visits += 1
        stop = Stop(place, statement, self._visits)
        self._stops.setdefault(place.point, stop)
        return Stretch(True, stop, place)

    def _chain(self, parts: Iterable[Stretch]) -> Stretch:
        travels, first, last, length, seconds, exact, _ = Stretch()
        asides: list[Stop] = []
        for part in parts:
            for stop in part.asides if travels else ():
                self._hop(last, stop)
            asides += () if travels else part.asides
            for piece in (self._hop(last, part.first), part) if travels and part.first else (part,):
                length, seconds, exact = length + piece.length, seconds + piece.seconds, exact and piece.exact
            if part.travels:
                travels, first, last = True, first if travels else part.first, part.last
        return Stretch(travels, first, last, length, seconds, exact, tuple(asides))

    def _repeated(self, body: Stretch, times: float) -> Stretch:
        if times <= 1:
            return body if times else Stretch()
        back = self._hop(body.last, body.first._replace(turn=self._visits + 0.5)) if body.first else Stretch()
        if times == math.inf:
            return body._replace(exact=False)
        return body._replace(
            length=body.length * times + back.length * (times - 1),
            seconds=body.seconds * times + back.seconds * (times - 1),
            exact=body.exact and back.exact,
        )

    def _hop(self, start: Place | None, stop: Stop) -> Stretch:
        if start is None or start.point in self._unfit or stop.place.point in self._unfit:
            return _UNKNOWN
        ends, site = (start.point, stop.place.point), self._site
        if ends[0] == ends[1]:
            return Stretch()
        if ends not in self._known:
            if len(self._known) > _MOST_PLANNED and (site.floorplan or site.enforced_zones):
                return _UNKNOWN
            try:
                self._known[ends] = [start.point, *self._router.route(*ends)]
            except NoRoute as error:
                self._known[ends] = None
                # Else either end may be the one that is cut off, which check_the_rest finds out.
                if self._origin is None or start.point == self._origin.point:
                    self._unfit.add(stop.place.point)
                    self.cut_off.append(ends)
                    self._problems.error(stop.statement.at, str(error))
        self._turns[ends] = min(stop.turn, self._turns.get(ends, math.inf))
        if (route := self._known[ends]) is None:
            return _UNKNOWN
        legs = [math.dist(a, b) for a, b in pairwise(route)]
        count = sum(math.ceil(leg / MAX_SEGMENT_LENGTH) for leg in legs)
        return Stretch(length=sum(legs), seconds=sum(legs) / WALKING_SPEED + count * SECONDS_A_LEG)


def destinations(statement: Statement) -> list[Place]:
    """Every place that the statement itself may walk to."""
    places: list[Place] = []
    for step in statement.known_steps:
        places += (
            [step.to] if isinstance(step, walking.Goto) else step.places if isinstance(step, walking.Patrol) else []
        )
    return places


def _duration(step: Step | None) -> float | None:
    if isinstance(step, basics.Wait | walking.Pause):
        return step.duration or 0.0
    if isinstance(step, sounds.Say):
        return speaking_time(step.text) * step.wait
    return 0.0 if isinstance(step, voice.Volume | voice.Led | slam.CloseSlam) else None
