"""The last second of a track. Its least-squares slope is the robot's speed: a causal Savitzky-Golay filter."""

import math
from collections import deque

WINDOW_S = 1.0
# Running sums gather rounding errors, which grow with the square of the time. So they start afresh this often.
_SUM_AFRESH_AFTER_S = 30.0


class TrackWindow:
    """The samples of the last `WINDOW_S`. Speed is read ten times a second, so its sums are kept up as samples come."""

    def __init__(self) -> None:
        self.samples: deque[tuple[float, float, float, float]] = deque()  # time, x, y, yaw
        self.clear()

    def clear(self) -> None:
        self.samples.clear()
        self._time_zero = -math.inf  # in the sums, t counts from here
        self._sum_t = 0.0
        self._sum_tt = 0.0
        self._sum_x = 0.0
        self._sum_y = 0.0
        self._sum_tx = 0.0
        self._sum_ty = 0.0

    def add(self, now: float, x: float, y: float, yaw: float) -> None:
        samples = self.samples
        if now - self._time_zero > _SUM_AFRESH_AFTER_S:
            self._sum_afresh(now)
        samples.append((now, x, y, yaw))
        t = now - self._time_zero
        self._sum_t += t
        self._sum_tt += t * t
        self._sum_x += x
        self._sum_y += y
        self._sum_tx += t * x
        self._sum_ty += t * y

        while samples[0][0] < now - WINDOW_S:
            time, x, y, _ = samples.popleft()
            t = time - self._time_zero
            self._sum_t -= t
            self._sum_tt -= t * t
            self._sum_x -= x
            self._sum_y -= y
            self._sum_tx -= t * x
            self._sum_ty -= t * y

    def speed(self) -> float:
        """Returns metres a second."""
        mean_t = self._sum_t / len(self.samples)
        spread = self._sum_tt - mean_t * self._sum_t
        return math.hypot(self._sum_tx - mean_t * self._sum_x, self._sum_ty - mean_t * self._sum_y) / spread

    def turn_rate(self) -> float:
        """Returns radians a second. It is seldom needed, so it keeps no sums."""
        mean_time = sum([time for time, _, _, _ in self.samples]) / len(self.samples)
        spread = 0.0
        slope = 0.0
        for time, _, _, yaw in self.samples:
            offset = time - mean_time
            spread += offset * offset
            slope += offset * yaw
        return slope / spread

    def _sum_afresh(self, now: float) -> None:
        recent = [sample for sample in self.samples if sample[0] >= now - WINDOW_S]
        self.clear()
        self._time_zero = now
        for sample in recent:
            self.add(*sample)
