"""Where walks have given up at an obstacle. Later walks keep away from there while they have another way."""

import math

from g1bt.common.geometry import Point

# A trolley or a shut door may be gone by then.
TRY_AGAIN_AFTER = 300.0
_PASSED = 0.2


class BlockedSpots:
    def __init__(self) -> None:
        self.met_at: dict[Point, float] = {}

    def spots(self, now: float) -> tuple[Point, ...]:
        self.met_at = {spot: time for spot, time in self.met_at.items() if now - time < TRY_AGAIN_AFTER}
        return tuple(self.met_at)

    def pass_by(self, point: Point) -> None:
        self.met_at = {spot: time for spot, time in self.met_at.items() if math.dist(spot, point) > _PASSED}
