"""A guard that walks the robot away, again and again from one spot, would keep a walk from ever ending."""

import math

from g1bt.common.geometry import Point
from g1bt.navigation.request import NavRequest

_SAME_SPOT = 1.0


class GuardRetries:
    """Those that one guard has dealt to one walk at one spot."""

    def __init__(self) -> None:
        self._walk: NavRequest | None = None
        self._spot: Point = (0.0, 0.0)
        self.since = 0.0
        self.count = 0
        self._counted = True

    def note_firing(self, walk: NavRequest, spot: Point, now: float) -> None:
        if walk is not self._walk or math.dist(spot, self._spot) > _SAME_SPOT:
            self._walk, self._spot, self.since, self.count = walk, spot, now, 0
        self._counted = False

    def note_walking(self) -> None:
        self.count, self._counted = self.count + (not self._counted), True

    def forget(self) -> None:
        self._walk = None
