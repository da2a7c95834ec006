"""Tells whether a paused robot that moves is being driven by a person, or is walking on to its goal."""

import math

from g1bt.robot.sensing.state import RobotState

# A person may drive the robot anywhere, so only this much gain on the goal counts as walking to it.
_MAX_GAIN_M = 0.5


class HoldMonitor:
    """Watches one confirmed stop."""

    def __init__(self, robot: RobotState) -> None:
        self._robot = robot
        self.stood_at = -math.inf  # when the robot was last at rest
        # Gains count from this distance to the goal: where the robot last stood, or was driven back to.
        self._reference_m: float | None = None

    def has_gained_on_goal(self, distance: float | None, *, reports_walking: bool) -> bool:
        """Takes one tick's distance to the goal, and returns whether the robot has come too much nearer.

        Args:
            reports_walking: the robot says that it walks to its goal. A moment of rest is then no stop.
        """
        at_rest = not self._robot.moving and not reports_walking
        if at_rest or self._reference_m is None:
            self._reference_m = distance
            self.stood_at = self._robot.now
        elif reports_walking and distance is not None and distance > self._reference_m:
            self._reference_m = distance  # it has been driven back, and will walk on from there
        if distance is None or self._reference_m is None:
            return False
        return distance < self._reference_m - _MAX_GAIN_M
