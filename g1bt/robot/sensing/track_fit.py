"""Lays the odometry track on the SLAM track: the SVD (Kabsch) fit, over a sliding window.

Points are complex numbers here. In the plane, the SVD of the 2 x 2 covariance reduces to the phase and the size of one
complex sum. That never gives a reflection, however straight the track.
"""

import cmath
import math
from collections import deque

from g1bt.common.geometry import Pose

# Each pose joins the fit with a second point this far ahead, which fixes the rotation of a standing robot's track.
LEVER_M = 0.5


class TrackFit:
    """The fit over the latest `poses` pairs of poses."""

    def __init__(self, poses: int) -> None:
        self._max_points = 2 * poses
        self.clear()

    def clear(self) -> None:
        # For each pair of points, the terms of the fit's four sums: source, target, product and squares.
        self._terms: deque[tuple[complex, complex, complex, float]] = deque()
        self._sources = 0j
        self._targets = 0j
        self._products = 0j
        self._squares = 0.0
        # The RMS distance that remains after the fit. None before the first pair.
        self.residual: float | None = None
        self._rotation: float | None = None

    def add(self, source: Pose, target: Pose) -> None:
        source_point = complex(source.x, source.y)
        target_point = complex(target.x, target.y)
        self._add_points(source_point, target_point)
        self._add_points(source_point + cmath.rect(LEVER_M, source.yaw), target_point + cmath.rect(LEVER_M, target.yaw))

        points = len(self._terms)
        covariance = self._products - self._sources.conjugate() * self._targets / points
        spread = self._squares - (abs(self._sources) ** 2 + abs(self._targets) ** 2) / points
        self.residual = math.sqrt(max(0.0, spread - 2 * abs(covariance)) / points)
        self._rotation = None

    def rotation(self) -> float | None:
        """Returns the angle from the source's frame to the target's, or None before the first pair.

        It is summed afresh, and not from the running sums: goals depend on it, and records replay only to the last bit.
        """
        if self._rotation is None and self._terms:
            sources, targets, products, _ = map(sum, zip(*self._terms, strict=True))
            self._rotation = cmath.phase(products - sources.conjugate() * targets / len(self._terms))
        return self._rotation

    def _add_points(self, source: complex, target: complex) -> None:
        product = source.conjugate() * target
        squares = abs(source) ** 2 + abs(target) ** 2
        self._terms.append((source, target, product, squares))
        if len(self._terms) > self._max_points:
            old_source, old_target, old_product, old_squares = self._terms.popleft()
            source -= old_source
            target -= old_target
            product -= old_product
            squares -= old_squares
        self._sources += source
        self._targets += target
        self._products += product
        self._squares += squares
