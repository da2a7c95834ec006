"""Odometry from the legs and the pelvis IMU, for a robot whose state estimator is silent.

Of the soles' eight corners, the one that is low and agrees with the recent velocity is taken to stand still, and the
pelvis moves against it. Rotation comes from the IMU alone: a foot rolls from heel to toe, so a fit to the soles reads
that roll as the body turning. Dimensions are those of unitree_ros's g1_description, the same for 23 and 29 DoF.
"""

import math
from collections.abc import Sequence

from g1bt.common.geometry import yaw_of
from g1bt.robot.readings import LowState, Odometry

Vector = tuple[float, float, float]

_VELOCITY_WEIGHT = 0.1  # metres of height that weigh as much as 1 m/s of disagreement
_VELOCITY_MEMORY_S = 0.1
_MAX_GAP_S = 0.25  # beyond it no corner can be trusted to have stood still throughout
_HIP_AXES_TILT_RAD = 0.1749
# Forward and left of the ankle, in metres.
_SOLE_CORNERS = ((-0.05, 0.025), (-0.05, -0.025), (0.12, 0.03), (0.12, -0.03))
_SOLE_DEPTH_M = -0.035


class LegOdometry:
    """Sums the steps into a track from (0, 0), in the IMU's frame. What is walked in a gap of samples is left out."""

    def __init__(self) -> None:
        self._x = self._y = self._vx = self._vy = 0.0
        self._time = -math.inf
        self._corners: list[Vector] = []

    def update(self, time: float, state: LowState) -> Odometry | None:
        """Returns the pose after this sample, or None for a sample with no usable joints or attitude."""
        if len(state.legs) != 12 or len(state.quaternion) != 4 or not 0.5 < math.hypot(*state.quaternion) < 2:
            return None
        elapsed = time - self._time
        if elapsed > 0:  # of samples that come at one instant the first counts, and the next instant covers the rest
            corners = sole_corners(state.quaternion, state.legs)
            if elapsed <= _MAX_GAP_S:
                self._advance(corners, elapsed)
            else:
                self._vx = self._vy = 0.0
            self._time = time
            self._corners = corners
        return Odometry(self._x, self._y, yaw_of(*state.quaternion))

    def _advance(self, corners: list[Vector], elapsed: float) -> None:
        """Moves the pelvis against the corner that is most likely to have stood still."""
        expected_x, expected_y = self._vx * elapsed, self._vy * elapsed
        weight = _VELOCITY_WEIGHT / elapsed
        lowest_cost = math.inf
        dx = dy = 0.0
        for (x0, y0, z0), (x1, y1, z1) in zip(self._corners, corners, strict=True):
            cost = (z0 + z1) / 2 + weight * math.hypot(x0 - x1 - expected_x, y0 - y1 - expected_y)
            if cost < lowest_cost:
                lowest_cost = cost
                dx, dy = x0 - x1, y0 - y1
        self._x += dx
        self._y += dy
        blend = 1 - math.exp(-elapsed / _VELOCITY_MEMORY_S)
        self._vx += blend * (dx / elapsed - self._vx)
        self._vy += blend * (dy / elapsed - self._vy)


def sole_corners(quaternion: Sequence[float], legs: Sequence[float]) -> list[Vector]:
    """Returns the corners from the pelvis, along the world's axes: the left heel and toe, then the right."""
    w, x, y, z = quaternion
    scale = 2 / (w * w + x * x + y * y + z * z)
    pelvis = (
        (1 - scale * (y * y + z * z), scale * (x * y + w * z), scale * (x * z - w * y)),
        (scale * (x * y - w * z), 1 - scale * (x * x + z * z), scale * (y * z + w * x)),
        (scale * (x * z + w * y), scale * (y * z - w * x), 1 - scale * (x * x + y * y)),
    )
    return _sole(pelvis, legs[:6], 1) + _sole(pelvis, legs[6:], -1)


def _sole(pelvis: tuple[Vector, Vector, Vector], joints: Sequence[float], side: int) -> list[Vector]:
    """Returns one sole's corners, by forward kinematics. `side` is 1 for the left leg and -1 for the right.

    It goes down the leg joint by joint. `forward`, `left` and `up` are the axes of the link that it has reached.
    """
    hip_pitch, hip_roll, hip_yaw, knee, ankle_pitch, ankle_roll = joints
    forward, left, up = pelvis
    at = _shift((0.0, 0.0, 0.0), left, side * 0.064452, up, -0.1027)
    up, forward = _turn(up, forward, hip_pitch)
    at = _shift(at, left, side * 0.052, up, -0.030465)
    up, forward = _turn(up, forward, -_HIP_AXES_TILT_RAD)
    left, up = _turn(left, up, hip_roll)
    at = _shift(at, forward, 0.025001, up, -0.12412 - 0.17734)  # the second part lies along the yaw axis
    forward, left = _turn(forward, left, hip_yaw)
    at = _shift(at, forward, -0.078273, left, side * 0.0021489)
    up, forward = _turn(up, forward, _HIP_AXES_TILT_RAD + knee)
    at = _shift(at, left, side * -0.000094445, up, -0.30001)
    up, forward = _turn(up, forward, ankle_pitch)
    left, below = _turn(left, up, ankle_roll)
    at = _shift(at, up, -0.017558, below, _SOLE_DEPTH_M)
    return [_shift(at, forward, along, left, across) for along, across in _SOLE_CORNERS]


def _turn(a: Vector, b: Vector, angle: float) -> tuple[Vector, Vector]:
    """Returns two axes, turned by the angle from the first towards the second."""
    cos, sin = math.cos(angle), math.sin(angle)
    (ax, ay, az), (bx, by, bz) = a, b
    return (
        (cos * ax + sin * bx, cos * ay + sin * by, cos * az + sin * bz),
        (cos * bx - sin * ax, cos * by - sin * ay, cos * bz - sin * az),
    )


def _shift(at: Vector, a: Vector, along_a: float, b: Vector, along_b: float) -> Vector:
    """Returns the point, moved along two axes."""
    return (
        at[0] + along_a * a[0] + along_b * b[0],
        at[1] + along_a * a[1] + along_b * b[1],
        at[2] + along_a * a[2] + along_b * b[2],
    )
