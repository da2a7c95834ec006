"""Lays the odometry track on the SLAM track: the SVD (Kabsch) fit, over a sliding window.

In the plane, the SVD of the 2 x 2 covariance reduces to the phase and size of one complex sum. That never gives a
reflection, however straight the track.
"""

import cmath
import math
from collections import deque
from typing import NamedTuple

from g1bt.common.geometry import Pose

# Each pose joins the fit with a second point this far ahead, which fixes the rotation of a standing robot's track.
LEVER = 0.5


class Fit(NamedTuple):
    rotation: float
    residual: float  # the RMS distance that remains


class TrackFit:
    def __init__(self, poses: int) -> None:
        # For each point a and its counterpart b: a, b, their product, and their squares.
        self._terms: deque[tuple[complex, complex, complex, float]] = deque(maxlen=2 * poses)
        self._solved: Fit | None = None

    def __bool__(self) -> bool:
        return bool(self._terms)

    def clear(self) -> None:
        self._terms.clear()

    def add(self, source: Pose, target: Pose) -> None:
        a, b = complex(source.x, source.y), complex(target.x, target.y)
        for p, q in ((a, b), (a + cmath.rect(LEVER, source.yaw), b + cmath.rect(LEVER, target.yaw))):
            self._terms.append((p, q, p.conjugate() * q, abs(p) ** 2 + abs(q) ** 2))
        self._solved = None

    def solve(self) -> Fit:
        if self._solved is None:
            count = len(self._terms)
            a, b, products, squares = map(sum, zip(*self._terms, strict=True))
            covariance = products - a.conjugate() * b / count
            spread = squares - (abs(a) ** 2 + abs(b) ** 2) / count
            self._solved = Fit(cmath.phase(covariance), math.sqrt(max(0.0, spread - 2 * abs(covariance)) / count))
        return self._solved
