"""Tells whether the robot is making progress on one segment."""

import math

from g1bt.common.geometry import Place, Pose, bearing, wrap

# In metres and in radians: the least gain that counts.
_MIN_GAIN = 0.1
_DRIVEN_BACK_M = 0.5
# Without a limit, a robot that goes to and fro would never fail its walk.
_MAX_RESTARTS = 10


class ProgressChecker:
    """Progress is a new best in one of three things: the distance, facing along the line, or the final heading.

    Only a new best counts, so a robot that spins on the spot soon stops making progress.
    """

    def __init__(self, start: Pose, goal: Place, tolerance: float) -> None:
        self._goal = goal
        self._tolerance = tolerance
        self._restarts = 0
        self._start_from(start, math.dist(start.point, goal.point))

    def _start_from(self, pose: Pose, distance: float) -> None:
        self._bearing = bearing(pose.point, self._goal.point)
        self._best_distance = distance
        self._farthest_since_best = distance
        self._best_turn_to_line = math.inf
        self._best_final_turn = math.inf
        self._counted_pose: Pose | None = None  # the latest that has been compared with all the bests

    def has_gained(self, pose: Pose) -> bool:
        """Takes one tick's pose, and returns whether it is progress."""
        if pose is self._counted_pose:  # a new pose comes only in every other tick
            return False
        distance = math.hypot(pose.x - self._goal.x, pose.y - self._goal.y)
        if distance < self._best_distance - _MIN_GAIN:
            self._best_distance = distance
            self._farthest_since_best = distance
            self._best_final_turn = math.inf
            return True

        if distance > self._farthest_since_best:
            self._farthest_since_best = distance
        elif distance < self._farthest_since_best - _DRIVEN_BACK_M and self.restart_if_driven_back(pose):
            return True  # someone has driven the robot back, and it is on its way again

        self._counted_pose = pose
        # The first heading that is measured only sets the mark.
        if distance > self._tolerance:
            turn = abs(wrap(pose.yaw - self._bearing))
            before = self._best_turn_to_line
            if turn < before - _MIN_GAIN:
                self._best_turn_to_line = turn
                return before != math.inf
        else:
            turn = abs(wrap(pose.yaw - (self._goal.yaw or 0.0)))
            before = self._best_final_turn
            if turn < before - _MIN_GAIN:
                self._best_final_turn = turn
                return before != math.inf
        return False

    def restart_if_driven_back(self, pose: Pose) -> bool:
        """Forgets the bests if the robot has been taken away from the goal since. Returns whether it did."""
        distance = math.hypot(pose.x - self._goal.x, pose.y - self._goal.y)
        if distance < self._best_distance + _DRIVEN_BACK_M or self._restarts >= _MAX_RESTARTS:
            return False
        self._restarts += 1
        self._start_from(pose, distance)
        return True
