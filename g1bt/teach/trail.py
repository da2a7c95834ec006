"""Records the way that the robot was driven, and reduces it to a few straight segments."""

import math
from collections import deque
from collections.abc import Sequence
from statistics import fmean

from g1bt.common.geometry import Point, distance_to_segment

# How far a segment may lie from the way that was walked: a 0.8 m door leaves the robot 0.17 m on either side.
PATH_TOLERANCE_M = 0.15

_POINT_SPACING_M = 0.05
# The latest few points of a trail are always near the robot. More than this many are a detour that has come back.
_MAX_POINTS_WITHOUT_DETOUR = 2 * PATH_TOLERANCE_M / _POINT_SPACING_M
_MAX_SPUR_POINTS = 20
_MAX_SPUR_GAP_M = 2 * _POINT_SPACING_M
# Poses come ten times a second. Between two that are further apart than this, the way is unknown.
_MAX_POSE_STEP_M = 0.35
# The reported pose sways from side to side once in 1.1 s.
_POSES_PER_SWAY = 11


class SwayFilter:
    """A moving average that takes the sway out of a walking robot's positions, and leaves a jump in."""

    def __init__(self) -> None:
        self._recent: deque[Point] = deque(maxlen=_POSES_PER_SWAY)

    def smooth(self, point: Point) -> Point:
        """Takes the next position, and returns the smoothed one."""
        recent = self._recent
        if recent and math.dist(recent[-1], point) > _MAX_POSE_STEP_M:
            recent.clear()
        recent.append(point)
        return fmean(x for x, _ in recent), fmean(y for _, y in recent)


class Trail:
    """The points from a named place to where the robot is. A detour that comes back to the trail is forgotten."""

    def __init__(self, origin: str, start: Point) -> None:
        self.origin = origin
        self.points = [start]
        self._latest = start

    def extend(self, point: Point) -> bool:
        """Takes the next position. Returns False if the pose has jumped, which ends the trail."""
        step = math.dist(self._latest, point)
        self._latest = point
        if step > _MAX_POSE_STEP_M:
            return False
        if math.dist(self.points[-1], point) >= _POINT_SPACING_M:
            self._drop_detour_ending_at(point)
            self.points.append(point)
        return True

    def _drop_detour_ending_at(self, point: Point) -> None:
        for index, earlier in enumerate(self.points):
            if math.dist(earlier, point) < PATH_TOLERANCE_M:
                # Dropping the latest few points too would let the trail creep away from the way that was walked.
                if len(self.points) - index > _MAX_POINTS_WITHOUT_DETOUR:
                    del self.points[index + 1 :]
                return


def find_corners(walked: Sequence[Point]) -> list[Point]:
    """Returns the few corners, without the two ends, that keep a line within the tolerance of the walked one.

    This is the algorithm of Douglas and Peucker, which here also drops a corner that a later split made needless.
    """
    line = _without_spurs(walked)
    kept = [0]
    pending = [len(line) - 1]
    while pending:
        deviation, index = _farthest_from_chord(line, kept[-1], pending[-1])
        if deviation > PATH_TOLERANCE_M:
            pending.append(index)
            continue
        kept.append(pending.pop())
        while len(kept) > 2:
            before, _, after = kept[-3:]
            deviation, _ = _farthest_from_chord(line, before, after)
            if deviation > PATH_TOLERANCE_M:
                break
            kept[-3:] = before, after
    return [line[index] for index in kept[1:-1]]


def _farthest_from_chord(line: Sequence[Point], first: int, last: int) -> tuple[float, int]:
    """Returns the distance and the index of the point between two others that is farthest from their segment."""
    between = range(first + 1, last)
    deviations = ((distance_to_segment(line[index], line[first], line[last]), index) for index in between)
    return max(deviations, default=(0.0, first))


def _without_spurs(line: Sequence[Point]) -> list[Point]:
    """Returns the line without the short spurs, out and back, that forgotten detours leave where they branched off."""
    kept = [0]
    while kept[-1] < len(line) - 1:
        here = kept[-1]
        ahead = range(here + 1, min(here + _MAX_SPUR_POINTS, len(line)))
        returns = (index for index in ahead if _has_come_back(line, here, index))
        kept.append(max(returns, default=here + 1))
    return [line[index] for index in kept]


def _has_come_back(line: Sequence[Point], first: int, last: int) -> bool:
    """Returns whether two points are close together, and less than half as far apart as the way between them."""
    way_between = _POINT_SPACING_M * (last - first)
    return math.dist(line[first], line[last]) < min(_MAX_SPUR_GAP_M, way_between / 2)
