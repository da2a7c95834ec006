"""Tells how the robot moves, from a track of poses in any fixed frame."""

import math
from typing import Literal

from g1bt.common.geometry import Pose, new_pose, wrap
from g1bt.robot.sensing.track_window import TrackWindow

# A standing robot reports up to 0.02 m/s and 0.065 rad/s.
REST_SPEED_M_S = 0.06
REST_TURN_RATE_RAD_S = 0.1

_STALE_S = 1.0
_MIN_WINDOW_S = 0.25
_SWING_RAD = 0.15
# A step of the source that is longer than this allows is a reset of the source, and no motion.
_MAX_JUMP_M = 0.5
_MAX_SPEED_M_S = 3.0
# Distance is summed in strides, so that sway and jitter add nothing. A turn ends a stride, or it would cut the corner.
_STRIDE_M = 0.25
_SWAY_M = 0.05
_CORNER_RAD = 0.5
# As multiples of the limits of rest: motion between the window's ends that is clearly rest, and clearly not.
_CLEARLY_AT_REST = 0.3
_CLEARLY_MOVING = 3.0

TrackSource = Literal["estimator", "legs", "slam"]


class Track:
    """One continuous track, across resets of its source and changes of source."""

    def __init__(self) -> None:
        self.updated_at = -math.inf
        self.unseen_s = 0.0  # the time whose motion is missing from the track
        self.distance = 0.0  # its length in metres
        self.window = TrackWindow()
        # The track's end, in its own frame. The yaw is not wrapped.
        self._x = 0.0
        self._y = 0.0
        self._yaw = 0.0
        self._source: TrackSource | None = None
        self._source_pose = (0.0, 0.0, 0.0)  # the source's latest x, y and yaw
        self._source_rotation = (1.0, 0.0)  # the cosine and sine that turn its frame into the track's
        self._strides_m = 0.0  # those that have ended
        # Where the open stride began.
        self._stride_x = 0.0
        self._stride_y = 0.0
        self._stride_yaw = 0.0

    @property
    def pose(self) -> Pose:
        return new_pose((self._x, self._y, self._yaw))

    @property
    def swings(self) -> bool:
        """Whether the robot has turned there and back within the window. That has no slope, so it is not `moving`."""
        yaws = [yaw for _, _, _, yaw in self.window.samples]
        return max(yaws) - min(yaws) > _SWING_RAD

    def add(self, now: float, x: float, y: float, yaw: float, source: TrackSource) -> None:
        """Extends the track by the source's motion since its last pose."""
        last_x, last_y, last_yaw = self._source_pose
        self._source_pose = x, y, yaw
        dx = x - last_x
        dy = y - last_y
        if source != self._source or math.hypot(dx, dy) > _MAX_JUMP_M + _MAX_SPEED_M_S * (now - self.updated_at):
            self._source = source
            self._source_rotation = math.cos(self._yaw - yaw), math.sin(self._yaw - yaw)
            self.skip_to(now)
        elif dx or dy or yaw != last_yaw:
            cos, sin = self._source_rotation
            self._x = self._x + dx * cos - dy * sin
            self._y = self._y + dx * sin + dy * cos
            if yaw != last_yaw:
                self._yaw += wrap(yaw - last_yaw)
            stride = math.hypot(self._x - self._stride_x, self._y - self._stride_y)
            self.distance = self._strides_m + stride if self._strides_m or stride > _SWAY_M else 0.0
            if stride >= _STRIDE_M or abs(self._yaw - self._stride_yaw) > _CORNER_RAD:
                self._end_stride(stride)

        self.updated_at = now
        self.window.add(now, self._x, self._y, self._yaw)

    def skip_to(self, now: float) -> None:
        """Counts the time since the last sample as unseen. The next sample must follow at once."""
        if self.window.samples:
            self.unseen_s += now - self.updated_at
            self.window.clear()

    def rejoin(self) -> None:
        """Takes the next sample for the same pose as the last."""
        self._source = None

    def is_fresh(self, now: float) -> bool:
        return now - self.updated_at <= _STALE_S

    def is_moving(self, now: float) -> bool | None:
        """Returns whether the robot walks or turns, or None if the track is too old or too short to tell."""
        if now - self.updated_at > _STALE_S:
            return None
        began_at, x, y, yaw = self.window.samples[0]
        span = self.updated_at - began_at
        if span < _MIN_WINDOW_S:
            return None
        # The window's two ends settle the clear cases, at a fraction of the filter's cost.
        walking = math.hypot(self._x - x, self._y - y) / REST_SPEED_M_S / span
        if walking >= _CLEARLY_MOVING:
            return True
        turning = abs(self._yaw - yaw) / REST_TURN_RATE_RAD_S / span
        if turning >= _CLEARLY_MOVING:
            return True
        if walking <= _CLEARLY_AT_REST and turning <= _CLEARLY_AT_REST:
            return False
        return self.window.speed() > REST_SPEED_M_S or abs(self.window.turn_rate()) > REST_TURN_RATE_RAD_S

    def _end_stride(self, stride: float) -> None:
        if stride <= _SWAY_M:
            return  # it is turning on the spot
        self._strides_m += stride
        self._stride_x = self._x
        self._stride_y = self._y
        self._stride_yaw = self._yaw
