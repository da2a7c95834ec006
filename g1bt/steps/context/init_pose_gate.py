"""A guard that fires before the robot is localised cannot walk. It waits for the mission's init_pose."""

import math

# An init_pose keeps the gate shut a little beyond its tick, which bridges the gap between two attempts.
_BETWEEN_ATTEMPTS_S = 0.5


class InitPoseGate:
    """Times are on the clock of the mission's steps."""

    def __init__(self) -> None:
        self._shut_until = -math.inf
        # A guard has fired, and waits for the gate to open.
        self.guard_waits = False

    def shut(self) -> None:
        """An init_pose is sure to come."""
        self._shut_until = math.inf

    def keep_shut(self, now: float) -> None:
        """An init_pose is at work."""
        self._shut_until = now + _BETWEEN_ATTEMPTS_S

    def open(self) -> None:
        self._shut_until = -math.inf
        self.guard_waits = False

    def is_shut(self, now: float) -> bool:
        return now < self._shut_until
