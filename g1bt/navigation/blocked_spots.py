"""Remembers where walks have given up at an obstacle. Later walks keep away from there while they have another way."""

import math

from g1bt.common.geometry import Point

# A trolley or a shut door may be gone by then.
_FORGET_AFTER_S = 300.0
_PASSED_WITHIN_M = 0.2


class BlockedSpots:
    def __init__(self) -> None:
        self._met_at: dict[Point, float] = {}

    def add(self, spot: Point, now: float) -> None:
        self._met_at[spot] = now

    def recent(self, now: float) -> tuple[Point, ...]:
        self._met_at = {spot: time for spot, time in self._met_at.items() if now - time < _FORGET_AFTER_S}
        return tuple(self._met_at)

    def forget_near(self, point: Point) -> None:
        """The robot has walked through this point, so any obstacle there has gone."""
        for spot in list(self._met_at):
            if math.dist(spot, point) <= _PASSED_WITHIN_M:
                del self._met_at[spot]
