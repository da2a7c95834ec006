"""Leg angles for a walk: one foot stays where it is on the floor while the other swings."""

import math
from functools import cache

from g1bt.g1.sim.clock import STEP

_THIGH = 0.3366
_SHIN = 0.30001
_HIP_TO_ROLL = 0.030465
_HIP_AXES_TILT = 0.1749
_KNEE_BEHIND_YAW_AXIS = 0.078273
_HALF_STANCE = 0.1185
_HIP_HEIGHT = 0.57  # above the ankle
_LIFTS = (0.0, 0.03, 0.05, 0.06, 0.06, 0.05, 0.03, 0.0)  # of the swinging foot, in each tick of a footstep


class _Foot:
    """Its place and heading in the pelvis's frame, measured from where it is when the robot stands."""

    def __init__(self, side: int) -> None:
        self.x = self.y = self.yaw = 0.0
        self._home = side * _HALF_STANCE

    def stay(self, forward: float, turn: float) -> None:
        if turn:
            cos, sin, y = math.cos(turn), math.sin(turn), self.y + self._home
            self.x, self.y = self.x * cos + y * sin, y * cos - self.x * sin - self._home
            self.yaw -= turn
        self.x -= forward

    def swing(self, x: float, yaw: float, ticks_left: int) -> None:
        self.x += (x - yaw * self._home - self.x) / ticks_left
        self.y -= self.y / ticks_left
        self.yaw += (yaw - self.yaw) / ticks_left

    def angles(self, lift: float) -> tuple[float, ...]:
        straight = _straight_leg(round(self.x * 1000), lift)
        if not (self.y or self.yaw):
            return straight
        # Roll and yaw stay small, so they are solved to first order about the straight leg.
        pitch, _, _, knee, ankle, _ = straight
        cos, sin = math.cos(pitch - _HIP_AXES_TILT), math.sin(pitch - _HIP_AXES_TILT)
        y_by_roll = (_HIP_HEIGHT - lift) * cos - self.x * sin - _HIP_TO_ROLL
        y_by_yaw = -_KNEE_BEHIND_YAW_AXIS - _SHIN * math.sin(_HIP_AXES_TILT + knee)
        determinant = y_by_roll * cos + y_by_yaw * sin
        roll = (self.y * cos - y_by_yaw * self.yaw) / determinant
        yaw = (y_by_roll * self.yaw + sin * self.y) / determinant
        return pitch, round(roll, 4), round(yaw, 4), knee, ankle, round(-roll * cos - yaw * sin, 4)


class Gait:
    def __init__(self) -> None:
        self._left, self._right = _Foot(1), _Foot(-1)
        self._left_swings = False
        self._tick = 0
        self._footsteps_left = 0  # after a stop it takes a step with each foot to stand square
        self._standing = _straight_leg(0, 0.0) * 2

    def step(self, speed: float, turn_rate: float) -> tuple[float, ...]:
        """The twelve joint angles after one more tick at these velocities."""
        if speed or turn_rate:
            self._footsteps_left = 3
        elif not self._footsteps_left:
            return self._standing
        left, right, tick, ticks = self._left, self._right, self._tick, len(_LIFTS)
        swinging, standing = (left, right) if self._left_swings else (right, left)
        forward, turn, lift = speed * STEP, turn_rate * STEP, _LIFTS[tick]
        standing.stay(forward, turn)
        if tick:
            swinging.swing(forward * ticks / 2, turn * ticks / 2, ticks - tick)
        else:
            swinging.stay(forward, turn)
        legs = left.angles(lift) + right.angles(0.0) if self._left_swings else left.angles(0.0) + right.angles(lift)
        self._tick = (tick + 1) % ticks
        if not self._tick:
            self._left_swings = not self._left_swings
            self._footsteps_left -= 1
        return legs


@cache
def _straight_leg(millimetres_ahead: int, lift: float) -> tuple[float, ...]:
    x, depth = millimetres_ahead / 1000, _HIP_HEIGHT - lift
    reach = min(math.hypot(x, depth), _THIGH + _SHIN - 1e-6)
    knee = math.acos((reach**2 - _THIGH**2 - _SHIN**2) / (2 * _THIGH * _SHIN))
    pitch = -math.atan2(x, depth) - math.asin(_SHIN * math.sin(knee) / reach)
    return round(pitch, 4), 0.0, 0.0, round(knee, 4), round(-pitch - knee, 4), 0.0
