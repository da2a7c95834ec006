"""Tells how the robot moves, from a track of poses in any fixed frame."""

import math
from collections import deque
from typing import Literal, NamedTuple

from g1bt.common.geometry import Pose, wrap

# Speed is the slope of the track over this time.
WINDOW_S = 1.0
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


class Velocity(NamedTuple):
    speed: float  # m/s
    turn_rate: float  # rad/s


class Track:
    """One continuous track, across resets of its source and changes of source."""

    def __init__(self) -> None:
        self.updated_at = -math.inf
        self.unseen_s = 0.0  # the time whose motion is missing from the track
        # The track's end, in its own frame. The yaw is not wrapped.
        self._x = 0.0
        self._y = 0.0
        self._yaw = 0.0
        self._window: deque[tuple[float, float, float, float]] = deque()  # time, x, y, yaw
        self._source: TrackSource | None = None
        self._source_pose = (0.0, 0.0, 0.0)  # the source's latest x, y and yaw
        self._source_rotation = (1.0, 0.0)  # the cosine and sine that turn its frame into the track's
        self._strides_m = 0.0
        self._stride_start = Pose(0.0, 0.0, 0.0)
        # Worked out at most once for each sample.
        self._moving: bool | None = None
        self._velocity: Velocity | None = None

    @property
    def pose(self) -> Pose:
        return Pose(self._x, self._y, self._yaw)

    @property
    def distance(self) -> float:
        """The length of the track in metres."""
        open_stride = math.hypot(self._x - self._stride_start.x, self._y - self._stride_start.y)
        if self._strides_m or open_stride > _SWAY_M:
            return self._strides_m + open_stride
        return 0.0

    @property
    def swings(self) -> bool:
        """Whether the robot has turned there and back within the window. That has no slope, so it is not `moving`."""
        yaws = [yaw for _, _, _, yaw in self._window]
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
            self._count_stride()

        self.updated_at = now
        self._moving = None
        self._velocity = None
        window = self._window
        window.append((now, self._x, self._y, self._yaw))
        while window[0][0] < now - WINDOW_S:
            window.popleft()

    def skip_to(self, now: float) -> None:
        """Counts the time since the last sample as unseen. The next sample must follow at once."""
        if self._window:
            self.unseen_s += now - self.updated_at
            self._window.clear()

    def rejoin(self) -> None:
        """Takes the next sample for the same pose as the last."""
        self._source = None

    def is_fresh(self, now: float) -> bool:
        return now - self.updated_at <= _STALE_S

    def tells_motion(self, now: float) -> bool:
        """Whether the track is fresh, and long enough to tell rest from motion."""
        return now - self.updated_at <= _STALE_S and self.updated_at - self._window[0][0] >= _MIN_WINDOW_S

    def is_moving(self) -> bool:
        """Whether the robot walks or turns. Ask only if the track `tells_motion`."""
        if self._moving is None:
            # The window's two ends settle the clear cases, at a fraction of the filter's cost.
            began_at, x, y, yaw = self._window[0]
            walking = math.hypot(self._x - x, self._y - y) / REST_SPEED_M_S
            turning = abs(self._yaw - yaw) / REST_TURN_RATE_RAD_S
            motion = (walking if walking > turning else turning) / (self.updated_at - began_at)
            if _CLEARLY_AT_REST < motion < _CLEARLY_MOVING:
                speed, turn_rate = self.velocity()
                self._moving = speed > REST_SPEED_M_S or abs(turn_rate) > REST_TURN_RATE_RAD_S
            else:
                self._moving = motion >= _CLEARLY_MOVING
        return self._moving

    def velocity(self) -> Velocity:
        """Returns the least-squares slope of the window, which is a causal Savitzky-Golay filter of order 1."""
        if self._velocity is None:
            mean_time = sum([sample[0] for sample in self._window]) / len(self._window)
            spread = slope_x = slope_y = slope_yaw = 0.0
            for time, x, y, yaw in self._window:
                offset = time - mean_time
                spread += offset * offset
                slope_x += offset * x
                slope_y += offset * y
                slope_yaw += offset * yaw
            self._velocity = Velocity(math.hypot(slope_x, slope_y) / spread, slope_yaw / spread)
        return self._velocity

    def _count_stride(self) -> None:
        start_x, start_y, start_yaw = self._stride_start
        stride = math.hypot(self._x - start_x, self._y - start_y)
        at_a_corner = stride > _SWAY_M and abs(self._yaw - start_yaw) > _CORNER_RAD
        if stride >= _STRIDE_M or at_a_corner:
            self._strides_m += stride
            self._stride_start = self.pose
