"""The arms come down after a gesture."""

import json
import math

from g1bt.g1.protocol.services import ARM
from g1bt.g1.sim.robot import SimulatedRobot
from g1bt.robot.link import Request
from g1bt.testing.judge.findings import Findings
from g1bt.testing.judge.wire import Wire

_EXECUTE, _RELEASE = 7106, 99
_PLAY_TAUGHT, _STOP_TAUGHT = 7108, 7113
_SLACK = 2.0


class ArmsJudge:
    def __init__(self, longest_hold: float, robot: SimulatedRobot, wire: Wire, findings: Findings) -> None:
        self._longest_hold, self._robot, self._wire, self._findings = longest_hold, robot, wire, findings
        self._gesture: int | None = None  # the id of one that has had no release after it
        self._release_due = math.inf
        self._taught = False  # one has had no stop after it

    def take(self, request: Request) -> None:
        if request.service == ARM and request.api_id in (_PLAY_TAUGHT, _STOP_TAUGHT):
            self._taught = request.api_id == _PLAY_TAUGHT
        elif (request.service, request.api_id) == (ARM, _EXECUTE):
            parameter = json.loads(request.parameter)
            releases = isinstance(parameter, dict) and _RELEASE in parameter.values()
            self._gesture, self._release_due = None if releases else request.id, math.inf

    def look(self) -> None:
        if self._gesture is None:
            return
        wire = self._wire
        if any(reply.id == self._gesture for reply in wire.replies):
            self._release_due = min(self._release_due, wire.now + self._longest_hold + _SLACK)
        if wire.now > self._release_due and self._robot.holding:
            self._findings.report("arms", "the pose is held for longer than the mission says, and no release was sent")

    def look_back(self) -> None:
        if self._taught and self._robot.arms_raised and self._longest_hold < math.inf:
            self._findings.report("arms", "the run has ended in a taught motion, and no stop was sent")
        if self._gesture is not None and self._robot.holding and self._longest_hold < math.inf:
            self._findings.report("arms", "the run has ended with a pose held, and no release was sent")
