"""A wish to be somewhere, and the straight legs that it is walked in."""

import math
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from g1bt.common.geometry import Place, Point, Pose, bearing, distance_to_segment, wrap

# The service takes 10 m, and a leg starts from wherever the last one fell short.
MAX_SEGMENT_LENGTH = 9.0
HEADING_TOLERANCE = 0.35

_CORNER_TOLERANCE = 0.75
_SHORTEST_LAST_LEG = 2.0
_AT_CORNER = 0.15
_HEADWAY = 0.1
_SWAY = 0.03
_TAKEN_BACK = 0.5
_MOST_FRESH_STARTS = 10


Route = tuple[Point, ...]


def still_ahead(corners: Route, pose: Pose) -> Route:
    """Without the corners at which the robot stands already."""
    while len(corners) > 1 and math.dist(pose.point, corners[0]) < _AT_CORNER:
        corners = corners[1:]
    return corners


class RouteRequest(NamedTuple):
    """Planning takes time, so it is asked for and comes back as an input, like anything else from outside."""

    id: int
    start: Point
    goal: Point
    avoid: tuple[Point, ...]
    # Where earlier walks were blocked: avoided too, if there is another way.
    shun: tuple[Point, ...] = ()
    straight: bool = False


class RouteResult(NamedTuple):
    id: int
    corners: tuple[Point, ...]
    failure: str = ""


class Segment:
    def __init__(
        self, start: Pose, goal: Place, tolerance: float, *, to_corner: bool, heading_tolerance: float = math.inf
    ) -> None:
        self.start, self.goal, self.tolerance = start, goal, tolerance
        self.to_corner, self._heading_tolerance = to_corner, heading_tolerance
        self.length = math.dist(start.point, goal.point)
        self.missed = ""  # how the last arrival that the robot reported was wrong
        self._bearing = bearing(start.point, goal.point)
        self._best = [self.length, math.inf, math.inf]
        self._furthest, self._fresh_starts = self.length, 0

    def away(self, pose: Pose) -> float:
        return math.hypot(pose.x - self.goal.x, pose.y - self.goal.y)

    def astray(self, pose: Pose) -> float:
        return distance_to_segment(pose.point, self.start.point, self.goal.point)

    def miss(self, pose: Pose) -> str:
        """How the pose falls short of the goal, or nothing."""
        if self.away(pose) > self.tolerance:
            return f"{self.away(pose):.2f} m from the goal, and the tolerance is {self.tolerance:g} m"
        turn = abs(wrap(pose.yaw - (self.goal.yaw or 0.0)))
        return f"facing {math.degrees(turn):.0f}° off" if turn > self._heading_tolerance else ""

    def gains(self, pose: Pose) -> bool:
        """Whether the robot is nearer than ever to the goal, the way there or the last heading. A spin soon is not."""
        away, best = self.away(pose), self._best
        if away < best[0] - _HEADWAY:
            best[:], self._furthest = (away, best[1], math.inf), away
            return True
        self._furthest = max(self._furthest, away)
        if away < self._furthest - _TAKEN_BACK and self.judge_afresh(pose):
            return True  # someone has driven it back, and it is on its way again
        if away > self.tolerance:
            index, turn = 1, abs(wrap(pose.yaw - self._bearing))
        else:
            index, turn = 2, abs(wrap(pose.yaw - (self.goal.yaw or 0.0)))
        if turn < best[index] - _HEADWAY:
            first, best[index] = best[index] == math.inf, turn
            return not first
        return False

    def judge_afresh(self, pose: Pose) -> bool:
        """Forgets how near the robot has been, if it has been taken back since. Only so often, so that a walk ends."""
        away = self.away(pose)
        if away < self._best[0] + _TAKEN_BACK or self._fresh_starts >= _MOST_FRESH_STARTS:
            return False
        self._best, self._furthest, self._bearing = (
            [away, math.inf, math.inf],
            away,
            bearing(pose.point, self.goal.point),
        )
        self._fresh_starts += 1
        return True


@dataclass(eq=False)
class NavRequest:
    target: Place
    tolerance: float
    blocked_timeout: float
    # `back` is to where the steps had put the robot, after a guard. A `relative` move or turn goes straight or not at
    # all, and is made however small it is.
    kind: Literal["place", "back", "relative"] = "place"
    heading_tolerance: float = HEADING_TOLERANCE
    ended: bool = False
    failure: str | None = None
    blocked: bool = False
    avoid: list[Point] = field(default_factory=list)
    blocked_for: float = 0.0
    stalled_for: float = 0.0
    replans: int = 0

    def end(self, failure: str | None = None) -> None:
        if not self.ended:
            self.ended, self.failure = True, failure

    def stands_at_target(self, pose: Pose) -> bool:
        reach, heading = (0.02, 0.02) if self.kind == "relative" else (self.tolerance, self.heading_tolerance / 2)
        return self._within(pose, reach, heading)

    def still_arrived(self, pose: Pose) -> bool:
        """A guard or a person may take the robot away between the arrival and the step that waits for it."""
        return self._within(pose, self.tolerance + _SWAY, self.heading_tolerance + _SWAY)

    def _within(self, pose: Pose, reach: float, heading: float) -> bool:
        turn = 0.0 if self.target.yaw is None else abs(wrap(pose.yaw - self.target.yaw))
        return math.dist(pose.point, self.target.point) <= reach and turn <= heading

    def next_leg(self, pose: Pose, corners: Route) -> Segment:
        (x, y), heading = corners[0], bearing(pose.point, corners[0])
        if (away := math.dist(pose.point, (x, y))) > MAX_SEGMENT_LENGTH:
            goal = Place(
                *Pose(pose.x, pose.y, heading).ahead(min(MAX_SEGMENT_LENGTH, away - _SHORTEST_LAST_LEG)), heading
            )
            return Segment(pose, goal, max(self.tolerance, _CORNER_TOLERANCE), to_corner=False)
        if len(corners) > 1:
            return Segment(pose, Place(x, y, heading), _CORNER_TOLERANCE, to_corner=True)
        exact = self.target.yaw is not None
        # A copy, since the drive tells one leg's goal from another's by identity.
        goal = self.target._replace(yaw=self.target.yaw if exact else heading)
        return Segment(
            pose, goal, self.tolerance, to_corner=True, heading_tolerance=self.heading_tolerance if exact else math.inf
        )
