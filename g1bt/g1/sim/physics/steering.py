"""Getting the body somewhere: face the target, walk straight, brake, turn to the final heading."""

import math
from collections import deque
from collections.abc import Iterable
from typing import Literal

from g1bt.common.geometry import Place, wrap
from g1bt.g1.sim.clock import STEP
from g1bt.g1.sim.physics.dynamics import TURN_RATE, Body

_ON_COURSE = 0.002
_TOO_FAR_OFF = 0.2
_NO_WALK = 0.03


class Approach:
    def __init__(self, target: Place, short: float) -> None:
        self.target = target
        self.phase: Literal["aim", "walk", "brake", "turn", "done"] = "aim"
        self.blocked_by: Literal["obstacle", "wall"] | None = None
        self.remaining = math.inf
        self._short = short

    def only_turns(self, distance: float) -> bool:
        return distance <= self._short + _NO_WALK

    def steer(self, body: Body, x: float, y: float) -> tuple[float, float]:
        """The speed and turn rate for a body that is believed to be at (x, y)."""
        dx, dy = self.target.x - x, self.target.y - y
        self.remaining = distance = math.hypot(dx, dy)
        self.blocked_by = None
        if self.phase in ("aim", "walk"):
            to_go = distance - self._short
            run_on = body.speed * body.speed / (2 * body.braking)
            heading = math.atan2(dy, dx)
            off = wrap(heading - body.yaw)
            if (self.phase == "aim" and self.only_turns(distance)) or (self.phase == "walk" and to_go <= run_on):
                self.phase = "brake"
            else:
                if body.obstacles and body.obstacle_towards(heading, distance):
                    self.blocked_by = "obstacle"
                elif body.wall_towards(heading, to_go):
                    self.blocked_by = "wall"
                if abs(off) > _TOO_FAR_OFF:
                    self.phase = "aim"
                elif abs(off) < _ON_COURSE:
                    self.phase = "walk"
                if self.blocked_by:
                    return 0.0, 0.0
                if self.phase == "walk":
                    return body.top_speed, _turn_rate(off)
                return 0.0, 0.0 if body.speed else _turn_rate(off)
        if body.speed:
            return 0.0, 0.0
        rate = 0.0 if self.target.yaw is None else _turn_rate(wrap(self.target.yaw - body.yaw))
        self.phase = "turn" if rate else "done"
        return 0.0, rate


class Driver:
    """A person with the remote, who takes the robot through some places and stands a while at each."""

    def __init__(self, places: Iterable[Place], dwell: float) -> None:
        self.ahead = deque(Approach(place, 0.0) for place in places)
        self._dwell = dwell
        self._stood = 0.0

    def steer(self, body: Body) -> tuple[float, float]:
        velocities = self.ahead[0].steer(body, body.x, body.y)
        if self.ahead[0].phase == "done":
            self._stood += STEP
            if self._stood >= self._dwell:
                self.ahead.popleft()
                self._stood = 0.0
        return velocities


def _turn_rate(off: float) -> float:
    return 0.0 if abs(off) < _ON_COURSE else max(-TURN_RATE, min(TURN_RATE, off / STEP))
