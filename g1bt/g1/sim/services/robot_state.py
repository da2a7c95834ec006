"""The robot_state service, which lists the robot's programs and switches them."""

import json
from collections.abc import Callable

from g1bt.g1.protocol.services import LIDAR_PROGRAM, ROBOT_STATE, SLAM_PROGRAM
from g1bt.g1.sim import api_ids
from g1bt.g1.sim.clock import SimClock
from g1bt.g1.sim.faults.quirks import Quirks
from g1bt.g1.sim.services.calls import (
    OK,
    UNKNOWN_API,
    MalformedParameter,
    Respond,
    get_number,
    get_text,
    parse_parameter,
)
from g1bt.robot.link import Request

BALANCE_PROGRAM = "ai_sport"

_PROGRAMS = (BALANCE_PROGRAM, LIDAR_PROGRAM, ROBOT_STATE, SLAM_PROGRAM)
_START_TIME_S = 1.0
_NO_SUCH_PROGRAM = 5201  # an RPC status

# A program's `status` in a reply.
_RUNNING = 0
_STOPPED = 1
_PROTECTED = 5


class RobotStateService:
    """Knows which programs run. `on_end` is called with the name of one that is switched off."""

    def __init__(self, clock: SimClock, quirks: Quirks, on_end: Callable[[str], None]) -> None:
        self.running = {name: name not in quirks.services_off for name in _PROGRAMS}
        self._switched_on = dict(self.running)
        self._clock = clock
        self._on_end = on_end

    def serve(self, request: Request, respond: Respond) -> None:
        if request.api_id == api_ids.LIST_PROGRAMS:
            programs = [
                {"name": name, "status": _RUNNING if runs else _STOPPED, "protect": int(name == ROBOT_STATE)}
                for name, runs in self.running.items()
            ]
            respond(OK, json.dumps(programs))
        elif request.api_id == api_ids.SWITCH_PROGRAM:
            self._switch(parse_parameter(request.parameter), respond)
        else:
            respond(UNKNOWN_API, "")

    def _switch(self, data: object, respond: Respond) -> None:
        name = get_text(data, "name")
        switch = get_number(data, "switch")
        if switch not in (0, 1):
            raise MalformedParameter
        if name not in self.running:
            respond(_NO_SUCH_PROGRAM, "")
            return
        if name == ROBOT_STATE:
            status = _PROTECTED
        elif switch:
            self._start(name)
            status = _RUNNING
        else:
            self._stop(name)
            status = _STOPPED
        respond(OK, json.dumps({"name": name, "status": status}))

    def _start(self, name: str) -> None:
        def finish_starting() -> None:
            # It may have been switched off again meanwhile.
            self.running[name] = self._switched_on[name]

        self._switched_on[name] = True
        self._clock.after(_START_TIME_S, finish_starting)

    def _stop(self, name: str) -> None:
        self._switched_on[name] = False
        self.running[name] = False
        self._on_end(name)
