"""Checks a run against what its scenario expects, on the simulator's truth wherever there is one.

Each function here that yields text yields one sentence for each expectation that is not met.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from g1bt.common.geometry import Place, Point, format_heading, format_point, wrap
from g1bt.g1.sim.robot import SimulatedRobot
from g1bt.mission.model import Mission
from g1bt.navigation.request import DEFAULT_HEADING_TOLERANCE_RAD
from g1bt.runtime.result import Result
from g1bt.syntax.expressions.compiler import Expression
from g1bt.syntax.expressions.operations import Unevaluable
from g1bt.syntax.wording import format_clock, listing, quote
from g1bt.testing.scenarios.expectations import Bounds, Expectations

_MAX_NAMES_SHOWN = 30
# Of a long log, a message shows only the start and the end.
_FIRST_LINES_SHOWN = 2
_LAST_LINES_SHOWN = 4


class _ConstantCondition(NamedTuple):
    """A condition under `always` or `never`."""

    key: str
    condition: Expression
    required_value: bool


class ExpectationChecker:
    """Watches one run. `world` is the scenario's own mission, whose places count whichever mission is run."""

    def __init__(self, expect: Expectations, world: Mission, robot: SimulatedRobot) -> None:
        self._expect = expect
        self._robot = robot
        self._places = world.site.places.values()
        self._place_radius_m = world.scope.tolerance

        # A condition is dropped from these once it has been violated, or has come true.
        self._constant_conditions = [
            *(_ConstantCondition("always", condition, required_value=True) for condition in expect.always),
            *(_ConstantCondition("never", condition, required_value=False) for condition in expect.never),
        ]
        self._awaited_conditions = list(expect.eventually)
        self._violations: list[str] = []
        self._arrivals: list[Point] = []
        self._photo_labels: list[str] = []
        self._verbs_while_moving: set[str] = set()

    def on_tick(self) -> None:
        for rule in self._constant_conditions:
            value = self._evaluate(rule.condition)
            if value is not rule.required_value:
                self._note_violation(rule, had_value=value is not None)
        while self._awaited_conditions and self._evaluate(self._awaited_conditions[0]):
            del self._awaited_conditions[0]

    def on_arrival(self) -> None:
        self._arrivals.append(self._robot.pose.point)

    def on_photo(self, label: str) -> None:
        self._photo_labels.append(label)

    def on_motion(self, running_verbs: Iterable[str]) -> None:
        self._verbs_while_moving.update(running_verbs)

    def unmet_status(self, result: Result) -> Iterator[str]:
        expected = self._expect.status
        if "any" in expected or result.status in expected:
            return
        where = f"{result.file}:{result.line}: " if result.file else ""
        why = f": {where}{result.reason}" if result.reason else ""
        yield f"status: expected {' or '.join(expected)}, and it was {result.status}{why}"

    def unmet(self, result: Result) -> Iterator[str]:
        """Checks every expectation but the status."""
        expect = self._expect
        robot = self._robot
        for text in expect.reason:
            if not _contains(result.reason, text):
                yield f"reason: {quote(text)} is not in '{result.reason}'"
        if expect.visited is not None:
            yield from self._check_visited(expect.visited)
        if expect.ends_at is not None:
            yield from self._check_end_pose(expect.ends_at)
        yield from _check_bounds("duration", expect.duration, robot.time, "s")
        yield from _check_bounds("distance", expect.distance, robot.walked, "m")
        yield from self._violations
        yield from self._check_eventually()
        yield from _check_in_order("said", expect.said, robot.spoken)
        yield from _check_in_order("log", expect.log, result.log)
        yield from _check_absent("not_said", expect.not_said, robot.spoken)
        yield from _check_absent("not_logged", expect.not_logged, result.log)
        yield from _check_in_order("played", expect.played, robot.played)
        yield from _check_in_order("sent", expect.sent, list(robot.sent))
        yield from self._check_photos()
        for verb in expect.uses:
            if verb not in self._verbs_while_moving:
                yield f"uses: no {quote(verb)} was at work while the robot moved"
        yield from _check_equal("skipped", expect.skipped, result.skipped)
        yield from _check_equal("saved_maps", expect.saved_maps, robot.saved_maps)

    def _evaluate(self, condition: Expression) -> bool | None:
        """Returns the condition's true value, or None if it has none."""
        try:
            return bool(condition.evaluate(self._robot.truth))
        except Unevaluable:
            return None

    def _note_violation(self, rule: _ConstantCondition, *, had_value: bool) -> None:
        self._constant_conditions = [other for other in self._constant_conditions if other is not rule]
        was = "false" if rule.required_value else "true"
        when = format_clock(self._robot.time)
        remark = "" if had_value else " (it had no value)"
        where = format_point(self._robot.pose.point)
        self._violations.append(
            f"{rule.key}: {quote(rule.condition.text)} was {was} at {when}{remark}, with the robot at {where}"
        )

    def _check_eventually(self) -> Iterator[str]:
        if not self._awaited_conditions:
            return
        met = self._expect.eventually[: -len(self._awaited_conditions)]
        after = f" after {quote(met[-1].text)}" if met else ""
        yield f"eventually: {quote(self._awaited_conditions[0].text)} never came true{after}"

    def _check_photos(self) -> Iterator[str]:
        expected = self._expect.photos
        if isinstance(expected, list):
            yield from _check_in_order("photos", expected, self._photo_labels)
        elif expected is not None and expected != len(self._photo_labels):
            yield f"photos: expected {expected}, and there were {len(self._photo_labels)}"

    def _check_visited(self, expected: Sequence[Place]) -> Iterator[str]:
        visited = []
        for point in self._arrivals:
            # Where places overlap, the one that is expected gets the benefit of the doubt.
            name = self._name_of_place_at(point, expected) or self._name_of_place_at(point, self._places)
            if name:
                visited.append(name)
        yield from _check_equal("visited", _without_repeats(map(str, expected)), _without_repeats(visited))

    def _name_of_place_at(self, point: Point, places: Iterable[Place]) -> str | None:
        nearest = min(places, key=lambda place: math.dist(place.point, point), default=None)
        if nearest is None or math.dist(nearest.point, point) > self._place_radius_m:
            return None
        return str(nearest)

    def _check_end_pose(self, place: Place) -> Iterator[str]:
        pose = self._robot.pose
        distance = math.dist(pose.point, place.point)
        if distance > self._place_radius_m:
            yield f"ends_at: expected {place}, and it ended {distance:.1f} m from there, at {format_point(pose.point)}"
        elif place.yaw is not None and abs(wrap(pose.yaw - place.yaw)) > DEFAULT_HEADING_TOLERANCE_RAD:
            yield f"ends_at: expected it to face {format_heading(place.yaw)}, and it faced {format_heading(pose.yaw)}"


def _check_bounds(key: str, bounds: Bounds | None, value: float, unit: str) -> Iterator[str]:
    if bounds is None or bounds.min <= value <= bounds.max:
        return
    bound = f"at least {bounds.min:g}" if value < bounds.min else f"at most {bounds.max:g}"
    yield f"{key}: expected {bound} {unit}, and it was {value:.1f} {unit}"


def _check_equal(key: str, expected: list[str] | None, found: list[str]) -> Iterator[str]:
    if expected is not None and expected != found:
        expected_text = listing(expected, _MAX_NAMES_SHOWN)
        found_text = listing(found, _MAX_NAMES_SHOWN)
        yield f"{key}: expected [{expected_text}], and it was [{found_text}]"


def _check_absent(key: str, texts: Sequence[str], lines: Sequence[str]) -> Iterator[str]:
    for text in texts:
        found = next((line for line in lines if _contains(line, text)), None)
        if found:
            yield f"{key}: {quote(text)} is in {quote(found)}"


def _check_in_order(key: str, texts: Sequence[str], lines: Sequence[str]) -> Iterator[str]:
    """Checks that each text is in a later line than the text before it. Only the first that is missing is told."""
    remaining_lines = iter(lines)
    for index, text in enumerate(texts):
        if not any(_contains(line, text) for line in remaining_lines):
            after = f" after {quote(texts[index - 1])}" if index > 0 else ""
            yield f"{key}: nothing has {quote(text)}{after}; there was {_excerpt(lines)}"
            return


def _contains(line: str, text: str) -> bool:
    return text.casefold() in line.casefold()


def _excerpt(lines: Sequence[str]) -> str:
    if not lines:
        return "nothing"
    if len(lines) <= _FIRST_LINES_SHOWN + _LAST_LINES_SHOWN:
        return ", ".join(map(quote, lines))
    return ", ".join([*map(quote, lines[:_FIRST_LINES_SHOWN]), "...", *map(quote, lines[-_LAST_LINES_SHOWN:])])


def _without_repeats(names: Iterable[str]) -> list[str]:
    """Drops a name that repeats the one before it, since staying at a place is not another visit."""
    return [name for name, _ in groupby(names)]
