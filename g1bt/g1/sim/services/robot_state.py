"""The robot_state service, which lists the robot's programs and switches them."""

import json
from collections.abc import Callable

from g1bt.g1.protocol.services import LIDAR_PROGRAM, ROBOT_STATE, SLAM_PROGRAM
from g1bt.g1.sim.clock import Clock
from g1bt.g1.sim.faults.quirks import Quirks
from g1bt.g1.sim.services.calls import UNKNOWN_API, Answer, Malformed, number, parse, part, text

BALANCE_PROGRAM = "ai_sport"

_PROTECTED = 5
_NO_SUCH_PROGRAM = 5201
_START_TIME = 1.0


class Programs:
    def __init__(self, clock: Clock, quirks: Quirks, on_end: Callable[[str], None]) -> None:
        names = BALANCE_PROGRAM, LIDAR_PROGRAM, ROBOT_STATE, SLAM_PROGRAM
        self.running = {name: name not in quirks.services_off for name in names}
        self._wanted = dict(self.running)
        self._clock, self._on_end = clock, on_end

    def call(self, api_id: int, parameter: str, answer: Answer) -> None:
        if api_id == 1003:
            listed = [
                {"name": name, "status": int(not runs), "protect": int(name == ROBOT_STATE)}
                for name, runs in self.running.items()
            ]
            answer(0, json.dumps(listed))
        elif api_id == 1001:
            data = parse(parameter)
            self._switch(text(part(data, "name")), number(part(data, "switch")), answer)
        else:
            answer(UNKNOWN_API, "")

    def _switch(self, name: str, switch: float, answer: Answer) -> None:
        if switch not in (0, 1):
            raise Malformed
        if name not in self.running:
            answer(_NO_SUCH_PROGRAM, "")
            return
        if name != ROBOT_STATE:
            self._wanted[name] = bool(switch)
            self._clock.after(_START_TIME * switch, lambda: self.running.update({name: self._wanted[name]}))
            if not switch:
                self._on_end(name)
        answer(0, json.dumps({"name": name, "status": _PROTECTED if name == ROBOT_STATE else int(not switch)}))
