"""Lays the odometry track on the SLAM track: the SVD (Kabsch) fit, over a sliding window.

Points are complex numbers here. In the plane, the SVD of the 2 x 2 covariance reduces to the phase and the size of one
complex sum. That never gives a reflection, however straight the track.
"""

import cmath
import math
from collections import deque
from typing import NamedTuple

from g1bt.common.geometry import Pose

# Each pose joins the fit with a second point this far ahead, which fixes the rotation of a standing robot's track.
LEVER_M = 0.5


class Fit(NamedTuple):
    rotation: float  # from the source's frame to the target's
    residual: float  # the RMS distance that remains


class TrackFit:
    """The fit over the latest `poses` pairs of poses."""

    def __init__(self, poses: int) -> None:
        # The terms of the fit's four sums. Old records replay only if these are added up in the same order.
        self._sources: deque[complex] = deque(maxlen=2 * poses)
        self._targets: deque[complex] = deque(maxlen=2 * poses)
        self._products: deque[complex] = deque(maxlen=2 * poses)
        self._squares: deque[float] = deque(maxlen=2 * poses)
        self._solved: Fit | None = None

    def clear(self) -> None:
        for terms in (self._sources, self._targets, self._products, self._squares):
            terms.clear()
        self._solved = None

    def add(self, source: Pose, target: Pose) -> None:
        source_point = complex(source.x, source.y)
        target_point = complex(target.x, target.y)
        self._add_points(source_point, target_point)
        self._add_points(source_point + cmath.rect(LEVER_M, source.yaw), target_point + cmath.rect(LEVER_M, target.yaw))
        self._solved = None

    def solve(self) -> Fit | None:
        """Returns the fit, or None before the first pair."""
        if self._solved is None and self._sources:
            points = len(self._sources)
            sources = sum(self._sources)
            targets = sum(self._targets)
            covariance = sum(self._products) - sources.conjugate() * targets / points
            spread = sum(self._squares) - (abs(sources) ** 2 + abs(targets) ** 2) / points
            squared_error = max(0.0, spread - 2 * abs(covariance))
            self._solved = Fit(cmath.phase(covariance), math.sqrt(squared_error / points))
        return self._solved

    def _add_points(self, source: complex, target: complex) -> None:
        self._sources.append(source)
        self._targets.append(target)
        self._products.append(source.conjugate() * target)
        self._squares.append(abs(source) ** 2 + abs(target) ** 2)
