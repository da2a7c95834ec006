"""Works out where a mission will walk, as far as that can be known before it runs, and what that will take."""

import math
from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

from g1bt.common.geometry import Place, Point
from g1bt.maps.segments import LineSegment
from g1bt.maps.site import Site
from g1bt.mission.checks.planned_walks import PlannedVisit, PlannedWalks
from g1bt.navigation.segment import MAX_SEGMENT_LENGTH
from g1bt.steps.builtin import control, loops, walking
from g1bt.steps.declaration import Statement, Step, Trait
from g1bt.syntax.problems import Problems

# From logs of a G1 under a goal.
_WALKING_SPEED_M_PER_S = 0.45
# A segment also takes 0.5 s to start, a turn of about 90° at 0.6 rad/s, and coming to rest.
_TIME_PER_SEGMENT_S = 4.0
_TIME_TO_LOCALISE_S = 1.0
# The simulator's.
_BATTERY_PERCENT_PER_HOUR = 50.0
_SECONDS_PER_HOUR = 3600

# The limit on the steps that are gone through again for the items of a for_each.
_MAX_UNROLLED_STEPS = 20_000
# The steps of which the run decides which children count.
_BRANCHING = (
    control.If,
    control.Try,
    control.Fallback,
    control.ReactiveSequence,
    control.ReactiveFallback,
    control.Race,
)


class MissionEstimate(NamedTuple):
    """What a mission will take, in metres and seconds."""

    length: float
    seconds: float
    exact: bool  # else it leaves out what is decided while the mission runs

    @property
    def battery(self) -> float:
        """The charge that it uses, in percent."""
        return self.seconds / _SECONDS_PER_HOUR * _BATTERY_PERCENT_PER_HOUR


class _WalkSummary(NamedTuple):
    """What some steps add up to. The walk to their first visit is not counted, since its start is not known yet."""

    length: float = 0.0
    seconds: float = 0.0
    exact: bool = True
    # They change where the robot is, or is taken to be. Only then do `first_visit` and `end` mean anything.
    relocates: bool = False
    first_visit: PlannedVisit | None = None
    end: Place | None = None  # None if it is not known
    # Where they may first walk to instead, in a branch that is not the usual one.
    other_first_visits: tuple[PlannedVisit, ...] = ()


_NOTHING = _WalkSummary()
_UNKNOWN = _WalkSummary(exact=False)


class Itinerary:
    """Follows a mission's steps without running them. A walk that has no route goes to `problems`.

    Args:
        unreachable: the points that have been reported already.
    """

    def __init__(self, site: Site, problems: Problems, unreachable: Iterable[Point] = ()) -> None:
        self._walks = PlannedWalks(site, problems, unreachable)
        self._unrolled_steps = 0
        # For each for_each that is being gone through: the index of its item, by the number of its items.
        # A statement with that many variants is taken to have one for each item.
        self._item_index_by_count: dict[int, int] = {}

    @property
    def routes(self) -> list[list[Point]]:
        """The route of each different walk, in the order in which it is first made."""
        return self._walks.routes_in_order()

    @property
    def loose_ends(self) -> list[Place]:
        """The places that the robot may walk to from a start that is not known."""
        return self._walks.places_without_a_walk()

    @property
    def cut_off(self) -> list[LineSegment]:
        """The ends of each walk that was reported to have no route."""
        return self._walks.cut_off

    def follow(self, steps: Statement, final: Statement | None, guards: Iterable[Statement] = ()) -> MissionEstimate:
        """Plans the walks of all these trees. Returns the estimate for the steps and `finally`, without the guards."""
        whole = self._in_sequence(self._summarise(root) for root in (steps, final) if root)
        for root in guards:
            self._summarise(root)
        start_is_known = whole.first_visit is None
        return MissionEstimate(whole.length, whole.seconds, whole.exact and start_is_known)

    def check_all_places_are_reachable(self) -> None:
        """Reports each place that has no route from the start. Call it after `follow`."""
        self._walks.plan_from_origin()

    def _summarise(self, statement: Statement) -> _WalkSummary:
        step = self._step_for_present_item(statement)
        if isinstance(step, loops.ForEach) and self._may_unroll(statement, len(step.items)):
            return self._unroll(statement.branches["do"], len(step.items))
        children = [self._summarise(child) for child in statement.children]
        if statement.model in _BRANCHING:
            return self._usual_branch(statement, children)
        if statement.has(Trait.RUNS_CHILDREN_IN_ORDER):
            return self._in_sequence(children)
        if isinstance(step, walking.Patrol):
            return self._patrol(step, statement, each=children)
        if isinstance(step, loops.Repeat) and children:
            return self._repeated(children[0], step.times)
        if statement.model is control.Parallel and children:
            return _side_by_side(children)
        if statement.has(Trait.TURNS_ON_THE_SPOT):
            return _WalkSummary(seconds=_TIME_PER_SEGMENT_S)
        if statement.model.instant and not children:
            return _NOTHING
        if step is not None:
            return self._summarise_leaf(step, statement)
        # The run decides where it walks. Each place that it may choose must still be reachable.
        for place in statement.destinations:
            self._walks.add_visit(place, statement)
        return _UNKNOWN

    def _summarise_leaf(self, step: Step, statement: Statement) -> _WalkSummary:
        if start := step._start_place():
            self._walks.origin = self._walks.origin or start
            return _WalkSummary(seconds=_TIME_TO_LOCALISE_S, relocates=True, end=start)
        if places := step._destination_places():
            return self._in_sequence(self._visit(place, statement) for place in places)
        length = step._relative_distance_m()
        if length is not None:
            return _WalkSummary(length, _walking_time(length, segments=1), relocates=True)
        seconds = step._estimated_standing_time_s()
        return _UNKNOWN if seconds is None else _WalkSummary(seconds=seconds)

    def _step_for_present_item(self, statement: Statement) -> Step | None:
        index = self._item_index_by_count.get(len(statement.variants))
        return statement.step if index is None else statement.variants[index]

    def _may_unroll(self, loop: Statement, item_count: int) -> bool:
        """Counts the loop's steps against the limit, and returns whether they are within it."""
        self._unrolled_steps += item_count * len(list(loop.walk()))
        return bool(loop.children) and self._unrolled_steps <= _MAX_UNROLLED_STEPS

    def _unroll(self, body: Statement, item_count: int) -> _WalkSummary:
        outer_indexes = self._item_index_by_count
        rounds = []
        for index in range(item_count):
            self._item_index_by_count = {**outer_indexes, item_count: index}
            rounds.append(self._summarise(body))
        self._item_index_by_count = outer_indexes
        return self._in_sequence(rounds)

    def _usual_branch(self, statement: Statement, children: list[_WalkSummary]) -> _WalkSummary:
        """Returns the summary for a run in which nothing fails, and an `if` is false."""
        branches = dict(zip(statement.branches, children, strict=False))
        if statement.model is control.Try:
            # A rescue is left out altogether, since it starts from wherever the failure was.
            return self._in_sequence(branches[key] for key in ("steps", "always") if key in branches)
        usual = branches.get("else", _NOTHING) if statement.model is control.If else _first_that_relocates(children)
        other_first_visits = list(usual.other_first_visits)
        for child in children:
            if child is not usual:
                other_first_visits += filter(None, (child.first_visit, *child.other_first_visits))
        return usual._replace(exact=False, other_first_visits=tuple(other_first_visits))

    def _patrol(self, patrol: walking.Patrol, statement: Statement, each: list[_WalkSummary]) -> _WalkSummary:
        dwell = _WalkSummary(seconds=patrol.dwell)
        lap = []
        for place in patrol.places:
            lap += [self._visit(place, statement), *each, dwell]
        return self._repeated(self._in_sequence(lap), patrol.laps)

    def _visit(self, place: Place, statement: Statement) -> _WalkSummary:
        return _WalkSummary(relocates=True, first_visit=self._walks.add_visit(place, statement), end=place)

    def _in_sequence(self, parts: Iterable[_WalkSummary]) -> _WalkSummary:
        """Adds up parts that run one after another, with the walks from each to the next."""
        summands = []
        # The first and the latest of the parts that relocate.
        first = latest = _NOTHING
        other_first_visits: list[PlannedVisit] = []
        for part in parts:
            if latest.relocates:
                for visit in part.other_first_visits:
                    self._walk_to(visit, latest.end)  # only to check that it has a route
                if part.first_visit:
                    summands.append(self._walk_to(part.first_visit, latest.end))
            else:
                other_first_visits += part.other_first_visits
            summands.append(part)
            if part.relocates:
                first = first if first.relocates else part
                latest = part
        return _WalkSummary(
            length=sum((summand.length for summand in summands), 0.0),
            seconds=sum((summand.seconds for summand in summands), 0.0),
            exact=all(summand.exact for summand in summands),
            relocates=first.relocates,
            first_visit=first.first_visit,
            end=latest.end,
            other_first_visits=tuple(other_first_visits),
        )

    def _repeated(self, body: _WalkSummary, times: float) -> _WalkSummary:
        """Adds up a loop's rounds, with the walks from the end of each to the start of the next."""
        if times == 0:
            return _NOTHING
        if times == 1:
            return body
        way_back = _NOTHING
        if body.first_visit:
            way_back = self._walk_to(self._walks.repeat_visit(body.first_visit), body.end)
        if times == math.inf:
            return body._replace(exact=False)
        return body._replace(
            length=body.length * times + way_back.length * (times - 1),
            seconds=body.seconds * times + way_back.seconds * (times - 1),
            exact=body.exact and way_back.exact,
        )

    def _walk_to(self, visit: PlannedVisit, start: Place | None) -> _WalkSummary:
        route = None if start is None else self._walks.route_to(visit, start)
        if route is None:
            return _UNKNOWN
        distances = [math.dist(corner, next_corner) for corner, next_corner in pairwise(route)]
        segments = sum(math.ceil(distance / MAX_SEGMENT_LENGTH) for distance in distances)
        return _WalkSummary(sum(distances), _walking_time(sum(distances), segments))


def _side_by_side(branches: list[_WalkSummary]) -> _WalkSummary:
    """Adds up the branches of a parallel, of which at most one walks."""
    return _first_that_relocates(branches)._replace(
        seconds=max(branch.seconds for branch in branches), exact=all(branch.exact for branch in branches)
    )


def _first_that_relocates(parts: list[_WalkSummary]) -> _WalkSummary:
    return next((part for part in parts if part.relocates), _NOTHING)


def _walking_time(length: float, segments: int) -> float:
    return length / _WALKING_SPEED_M_PER_S + segments * _TIME_PER_SEGMENT_S
