"""The sport service: velocity commands, and questions about the gait."""

import json
import math

from g1bt.g1.sim import api_ids
from g1bt.g1.sim.clock import SimClock
from g1bt.g1.sim.faults.quirks import Quirks
from g1bt.g1.sim.physics.dynamics import MAX_TURN_RATE_RAD_PER_S, BodyDynamics
from g1bt.g1.sim.physics.limits import clamp
from g1bt.g1.sim.physics.steering import Velocities
from g1bt.g1.sim.services.calls import (
    OK,
    UNKNOWN_API,
    MalformedParameter,
    Respond,
    as_number,
    get_field,
    get_number,
    parse_parameter,
)
from g1bt.robot.link import Request

_ZERO_TORQUE_GAIT = 0
_HIGHEST_STANDING_GAIT = 4
_FIXED_SETTINGS = {
    api_ids.GET_FSM_MODE: 0,
    api_ids.GET_BALANCE_MODE: 0,
    api_ids.GET_SWING_HEIGHT: 0.08,
    api_ids.GET_STAND_HEIGHT: 0.72,
}


class SportService:
    """A velocity command overrides the goal for its duration and no longer. The robot never steps sideways."""

    def __init__(self, body: BodyDynamics, clock: SimClock, quirks: Quirks) -> None:
        self.can_walk = quirks.gait > _HIGHEST_STANDING_GAIT
        self.commanded_until = 0.0
        self._gait = quirks.gait
        self._speed = 0.0
        self._turn_rate = 0.0
        self._body = body
        self._clock = clock
        self._quirks = quirks

    def serve(self, request: Request, respond: Respond) -> None:
        if request.api_id == api_ids.SET_VELOCITY:
            self._set_velocity(parse_parameter(request.parameter))
            respond(OK, "")
        elif request.api_id == api_ids.GET_GAIT:
            if not self._quirks.no_gait_reply:
                respond(OK, json.dumps({"data": self._gait}))
        elif request.api_id in _FIXED_SETTINGS:
            respond(OK, json.dumps({"data": _FIXED_SETTINGS[request.api_id]}))
        else:
            respond(UNKNOWN_API, "")

    def go_limp(self) -> None:
        self._gait = _ZERO_TORQUE_GAIT
        self.can_walk = False

    def steer(self) -> Velocities:
        """Returns the commanded velocities, but no speed towards a wall."""
        heading = self._body.yaw + (math.pi if self._speed < 0 else 0.0)
        if self._body.wall_towards(heading, math.inf):
            return 0.0, self._turn_rate
        return self._speed, self._turn_rate

    def _set_velocity(self, data: object) -> None:
        velocity = get_field(data, "velocity")
        duration = get_number(data, "duration")
        if not isinstance(velocity, list) or len(velocity) != 3:
            raise MalformedParameter
        forward, _, turn_rate = map(as_number, velocity)
        if not self._quirks.ignores_zero_velocity:
            self._speed = clamp(forward, self._body.top_speed)
            self._turn_rate = clamp(turn_rate, MAX_TURN_RATE_RAD_PER_S)
            self.commanded_until = self._clock.now + duration
