"""The way that was walked, and the few straight legs that stand for it."""

import math
from collections import deque
from collections.abc import Sequence
from statistics import fmean

from g1bt.common.geometry import Point, distance_to_segment

# How far a leg may lie from the way that was walked: a 0.8 m door leaves the robot 0.17 m on either side.
TOLERANCE = 0.15

_STEP = 0.05
_LONGEST_STUB = 20  # in points
# Poses come ten times a second. Between two that are further apart than this, nobody knows what lies.
_LONGEST_STEP = 0.35
# The reported pose sways from side to side once in 1.1 s.
_POSES_A_SWAY = 11


class Steadier:
    """Takes the sway out of a walking robot's poses, and leaves a skip in."""

    def __init__(self) -> None:
        self._recent: deque[Point] = deque(maxlen=_POSES_A_SWAY)

    def steady(self, point: Point) -> Point:
        recent = self._recent
        if recent and math.dist(recent[-1], point) > _LONGEST_STEP:
            recent.clear()
        recent.append(point)
        return fmean(x for x, _ in recent), fmean(y for _, y in recent)


class Trail:
    """From a named place to where the robot is. A detour that comes back to it is forgotten."""

    def __init__(self, origin: str, start: Point) -> None:
        self.origin = origin
        self.points = [start]
        self._last = start

    def extend(self, point: Point) -> bool:
        """False if the pose has skipped, which ends the trail."""
        last, self._last = self._last, point
        if math.dist(last, point) > _LONGEST_STEP:
            return False
        points = self.points
        if math.dist(points[-1], point) >= _STEP:
            met = next((i for i, earlier in enumerate(points) if math.dist(earlier, point) < TOLERANCE), len(points))
            # The latest few are always near; cutting them would let the trail creep away from the way.
            if len(points) - met > 2 * TOLERANCE / _STEP:
                del points[met + 1 :]
            points.append(point)
        return True


def corners(walked: Sequence[Point]) -> list[Point]:
    """Between the line's ends, by Douglas and Peucker; then without those that a later split made needless."""
    line = _without_stubs(walked)

    def furthest(first: int, last: int) -> tuple[float, int]:
        between = range(first + 1, last)
        return max(((distance_to_segment(line[i], line[first], line[last]), i) for i in between), default=(0.0, first))

    kept, pending = [0], [len(line) - 1]
    while pending:
        away, index = furthest(kept[-1], pending[-1])
        if away > TOLERANCE:
            pending.append(index)
            continue
        kept.append(pending.pop())
        while len(kept) > 2 and furthest(kept[-3], kept[-1])[0] <= TOLERANCE:
            del kept[-2]
    return [line[index] for index in kept[1:-1]]


def _without_stubs(line: Sequence[Point]) -> list[Point]:
    """A forgotten detour leaves a stub where it branched off."""
    kept = [0]
    while (here := kept[-1]) < len(line) - 1:
        onward = range(here + 1, min(here + _LONGEST_STUB, len(line)))
        back = (i for i in onward if math.dist(line[here], line[i]) < _STEP * min(2, (i - here) / 2))
        kept.append(max(back, default=here + 1))
    return [line[index] for index in kept]
