"""How the robot moves, from a track of poses in any fixed frame."""

import math
from collections import deque
from operator import itemgetter

from g1bt.common.geometry import Pose, wrap

WINDOW = 1.0
# A standing robot reports up to 0.02 m/s and 0.065 rad/s.
REST_SPEED = 0.06
REST_TURN = 0.1

_SWING = 0.15
_STALE = 1.0
_SHORTEST_WINDOW = 0.25
_FASTEST = 3.0
# Distance is summed in strides, so that sway and jitter add nothing. A turn ends one, or it would cut the corner.
_STRIDE = 0.25
_SWAY = 0.05
_CORNER = 0.5
_TIME = itemgetter(0)


class Track:
    """One continuous track, across resets of its source and changes of source."""

    def __init__(self) -> None:
        self.updated = -math.inf
        self.pose = Pose(0.0, 0.0, 0.0)  # its yaw is not wrapped
        self.unseen = 0.0  # seconds whose motion is missing from the track
        self._source = ""
        self._raw = (0.0, 0.0, 0.0)
        self._turn = (1.0, 0.0)
        self._samples: deque[tuple[float, float, float, float]] = deque()
        self._strides = 0.0
        self._stride_start = (0.0, 0.0)
        self._stride_yaw = 0.0
        # Worked out once for each sample.
        self._moving: bool | None = None
        self._velocity: tuple[float, float] | None = None

    def add(self, now: float, x: float, y: float, yaw: float, source: str) -> None:
        last_x, last_y, last_yaw = self._raw
        self._raw = x, y, yaw
        dx, dy = x - last_x, y - last_y
        pose = self.pose
        if source != self._source or math.hypot(dx, dy) > 0.5 + _FASTEST * (now - self.updated):
            self._source, self._turn = source, (math.cos(pose.yaw - yaw), math.sin(pose.yaw - yaw))
            self.skip_to(now)
        elif dx or dy or yaw != last_yaw:
            cos, sin = self._turn
            x, y = pose.x + dx * cos - dy * sin, pose.y + dx * sin + dy * cos
            pose = self.pose = Pose(x, y, pose.yaw + wrap(yaw - last_yaw))
            stride = math.hypot(x - self._stride_start[0], y - self._stride_start[1])
            if stride >= _STRIDE or (stride > _SWAY and abs(pose.yaw - self._stride_yaw) > _CORNER):
                self._strides += stride
                self._stride_start, self._stride_yaw = (x, y), pose.yaw
        self.updated, self._moving, self._velocity = now, None, None
        samples = self._samples
        samples.append((now, *pose))
        while samples[0][0] < now - WINDOW:
            samples.popleft()

    def skip_to(self, now: float) -> None:
        """Counts the time since the last sample as unseen. The next must follow at once."""
        self.unseen += now - self.updated if self._samples else 0.0
        self._samples.clear()

    def rejoin(self) -> None:
        """Takes the next sample for the same pose as the last."""
        self._source = ""

    def fresh(self, now: float) -> bool:
        return now - self.updated <= _STALE

    def known(self, now: float) -> bool:
        """Whether there is enough of it to tell rest from motion."""
        return now - self.updated <= _STALE and self.updated - self._samples[0][0] >= _SHORTEST_WINDOW

    @property
    def distance(self) -> float:
        rest = math.dist(self.pose.point, self._stride_start)
        return self._strides + (rest if self._strides or rest > _SWAY else 0.0)

    @property
    def moving(self) -> bool:
        if self._moving is None:
            self._moving = self._judge_motion()
        return self._moving

    @property
    def swings(self) -> bool:
        """A turn there and back has no slope, and so is not `moving`."""
        yaws = [sample[3] for sample in self._samples]
        return max(yaws) - min(yaws) > _SWING

    def _judge_motion(self) -> bool:
        (began, x, y, yaw), pose = self._samples[0], self.pose
        span = self.updated - began
        pace = max(math.hypot(pose.x - x, pose.y - y) / REST_SPEED, abs(pose.yaw - yaw) / REST_TURN) / span
        # The window's ends settle the clear cases, at a fraction of the filter's cost.
        if not 0.3 < pace < 3:
            return pace >= 3
        speed, turn = self.velocity()
        return speed > REST_SPEED or abs(turn) > REST_TURN

    def velocity(self) -> tuple[float, float]:
        """Speed and turn rate by a causal Savitzky-Golay filter of order 1: the window's least-squares slope."""
        if self._velocity:
            return self._velocity
        mean = sum(map(_TIME, self._samples)) / len(self._samples)
        spread = vx = vy = turn = 0.0
        for time, x, y, yaw in self._samples:
            offset = time - mean
            spread += offset * offset
            vx += offset * x
            vy += offset * y
            turn += offset * yaw
        self._velocity = math.hypot(vx, vy) / spread, turn / spread
        return self._velocity
