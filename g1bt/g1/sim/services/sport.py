"""The sport service: velocity commands, and questions about the gait."""

import json
import math

from g1bt.g1.sim.clock import Clock
from g1bt.g1.sim.faults.quirks import Quirks
from g1bt.g1.sim.physics.dynamics import TURN_RATE, Body
from g1bt.g1.sim.services.calls import UNKNOWN_API, Answer, Malformed, number, parse, part

_LAST_GAIT_THAT_STANDS = 4
_SETTINGS = {7002: 0, 7003: 0, 7004: 0.08, 7005: 0.72}  # FSM mode, balance mode, swing height, stand height


class Sport:
    """7105 takes the legs from the goal for its duration and no longer. The simulated robot never steps sideways."""

    def __init__(self, body: Body, clock: Clock, quirks: Quirks) -> None:
        self.gait = quirks.gait
        self.until = 0.0
        self._speed = self._turn_rate = 0.0
        self._body, self._clock, self._quirks = body, clock, quirks

    @property
    def walks(self) -> bool:
        return self.gait > _LAST_GAIT_THAT_STANDS

    def call(self, api_id: int, parameter: str, answer: Answer) -> None:
        if api_id == 7105:
            self._set_velocity(parse(parameter), answer)
        elif api_id in _SETTINGS:
            answer(0, json.dumps({"data": _SETTINGS[api_id]}))
        elif api_id != 7001:
            answer(UNKNOWN_API, "")
        elif not self._quirks.no_gait_reply:
            answer(0, json.dumps({"data": self.gait}))

    def _set_velocity(self, data: object, answer: Answer) -> None:
        velocity, duration = part(data, "velocity"), number(part(data, "duration"))
        if not isinstance(velocity, list) or len(velocity) != 3:
            raise Malformed
        forward, _, turn = map(number, velocity)
        if not self._quirks.ignores_zero_velocity:
            top = self._body.top_speed
            self._speed, self._turn_rate = max(-top, min(top, forward)), max(-TURN_RATE, min(TURN_RATE, turn))
            self.until = self._clock.now + duration
        answer(0, "")

    def steer(self) -> tuple[float, float]:
        heading = self._body.yaw + (math.pi if self._speed < 0 else 0.0)
        return 0.0 if self._body.wall_towards(heading, math.inf) else self._speed, self._turn_rate
