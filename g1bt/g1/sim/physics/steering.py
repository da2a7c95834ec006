"""Getting the body somewhere: face the target, walk straight, brake, and turn to the final heading."""

import math
from collections import deque
from collections.abc import Iterable
from typing import Literal

from g1bt.common.geometry import Place, wrap
from g1bt.g1.sim.clock import STEP_S
from g1bt.g1.sim.physics.dynamics import MAX_TURN_RATE_RAD_PER_S, BodyDynamics
from g1bt.g1.sim.physics.limits import clamp

Velocities = tuple[float, float]  # speed and turn rate
STAND_STILL: Velocities = (0.0, 0.0)

_HEADING_TOLERANCE_RAD = 0.002
_MAX_WALKING_HEADING_ERROR_RAD = 0.2
_MIN_WALK_M = 0.03


class GoalApproach:
    """The controller for one target. It comes to rest `stop_short` metres before it."""

    def __init__(self, target: Place, stop_short: float) -> None:
        self.phase: Literal["aim", "walk", "brake", "turn", "done"] = "aim"
        self.blocked_by: Literal["obstacle", "wall"] | None = None
        self.remaining = math.inf  # metres to the target
        self._target_x = target.x
        self._target_y = target.y
        self._target_yaw = target.yaw
        self._stop_short = stop_short

    def only_turns(self, distance: float) -> bool:
        """Returns whether a target at that distance is too near to walk to."""
        return distance <= self._stop_short + _MIN_WALK_M

    def steer(self, body: BodyDynamics, x: float, y: float) -> Velocities:
        """Returns the velocities for a body that is believed to be at (x, y), and updates the attributes."""
        dx, dy = self._target_x - x, self._target_y - y
        distance = self.remaining = math.hypot(dx, dy)
        distance_to_stop = distance - self._stop_short
        self.blocked_by = None

        if self.phase == "walk":
            braking_distance = body.speed * body.speed / (2.0 * body.deceleration)
            if distance_to_stop <= braking_distance:
                return self._finish(body)
        elif self.phase != "aim" or self.only_turns(distance):
            return self._finish(body)

        heading = math.atan2(dy, dx)
        heading_error = wrap(heading - body.yaw)
        turn_rate = 0.0
        if abs(heading_error) < _HEADING_TOLERANCE_RAD:
            self.phase = "walk"
        else:
            turn_rate = _turn_rate_for(heading_error)
            if abs(heading_error) > _MAX_WALKING_HEADING_ERROR_RAD:
                self.phase = "aim"

        if body.obstacles and body.obstacle_towards(heading, distance):
            self.blocked_by = "obstacle"
            return STAND_STILL
        if body.wall_towards(heading, distance_to_stop):
            self.blocked_by = "wall"
            return STAND_STILL
        if self.phase == "walk":
            return body.top_speed, turn_rate
        # It stops before it turns on the spot.
        return STAND_STILL if body.speed else (0.0, turn_rate)

    def _finish(self, body: BodyDynamics) -> Velocities:
        """Brakes, and then turns to the target's heading if it has one."""
        if body.speed:
            if self.phase in ("aim", "walk"):
                self.phase = "brake"
            return STAND_STILL
        heading_error = 0.0 if self._target_yaw is None else wrap(self._target_yaw - body.yaw)
        if abs(heading_error) < _HEADING_TOLERANCE_RAD:
            self.phase = "done"
            return STAND_STILL
        self.phase = "turn"
        return 0.0, _turn_rate_for(heading_error)


class RemoteDriver:
    """A person with the remote, who takes the robot through some places and stands a while at each."""

    def __init__(self, places: Iterable[Place], dwell_time: float) -> None:
        self.approaches = deque(GoalApproach(place, 0.0) for place in places)  # to the places that are left
        self._dwell_time = dwell_time
        self._stood_for = 0.0

    def steer(self, body: BodyDynamics) -> Velocities:
        approach = self.approaches[0]
        velocities = approach.steer(body, body.x, body.y)
        if approach.phase == "done":
            self._stood_for += STEP_S
            if self._stood_for >= self._dwell_time:
                self.approaches.popleft()
                self._stood_for = 0.0
        return velocities


def _turn_rate_for(heading_error: float) -> float:
    """Returns the rate that removes the error in one step, as far as the robot can turn that fast."""
    return clamp(heading_error / STEP_S, MAX_TURN_RATE_RAD_PER_S)
