"""A guard that walks the robot away from the same spot again and again would keep a walk from ever ending."""

import math

from g1bt.common.geometry import Point
from g1bt.navigation.request import NavRequest

_SAME_SPOT_M = 1.0


class GuardRetries:
    """Counts how often one guard has turned a walk back at the same spot."""

    def __init__(self) -> None:
        self.count = 0
        self.since = 0.0  # when the guard first fired there
        self._request: NavRequest | None = None
        self._spot: Point = (0.0, 0.0)
        self._firing_counted = True

    def note_firing(self, request: NavRequest, spot: Point, now: float) -> None:
        if request is not self._request or math.dist(spot, self._spot) > _SAME_SPOT_M:
            self.count = 0
            self.since = now
            self._request = request
            self._spot = spot
        self._firing_counted = False

    def note_walking(self) -> None:
        """A firing counts only if the guard's steps walk."""
        if not self._firing_counted:
            self.count += 1
            self._firing_counted = True

    def reset(self) -> None:
        self._request = None
