"""Checks that the arms come down after a gesture, and before a walk."""

import json
import math

from g1bt.g1.protocol.services import ARM
from g1bt.g1.sim import api_ids
from g1bt.g1.sim.robot import SimulatedRobot
from g1bt.robot.link import Request
from g1bt.testing.judge.findings import Findings
from g1bt.testing.judge.traffic import TrafficMonitor

# The id of the arm action that lowers the arms.
_RELEASE_ACTION = 99
_RELEASE_MARGIN_S = 2.0


class ArmsCheck:
    """Follows the requests to the arms. `longest_hold_s` is infinite if a custom step may use the arms itself."""

    def __init__(
        self, longest_hold_s: float, robot: SimulatedRobot, traffic: TrafficMonitor, findings: Findings
    ) -> None:
        self._longest_hold_s = longest_hold_s
        self._robot = robot
        self._traffic = traffic
        self._findings = findings
        self._unreleased_request_id: int | None = None  # of a gesture that no release has followed
        self._release_due_at = math.inf
        self._taught_motion_unstopped = False

    def on_request(self, request: Request) -> None:
        if request.service != ARM:
            return
        if request.api_id in (api_ids.PLAY_TAUGHT, api_ids.STOP_TAUGHT):
            self._taught_motion_unstopped = request.api_id == api_ids.PLAY_TAUGHT
        elif request.api_id == api_ids.EXECUTE_ACTION:
            parameter = json.loads(request.parameter)
            is_release = isinstance(parameter, dict) and _RELEASE_ACTION in parameter.values()
            self._unreleased_request_id = None if is_release else request.id
            self._release_due_at = math.inf

    def on_walk_sent(self, api_id: int) -> None:
        if self._robot.arms_raised:
            self._findings.report("arms", f"{api_id} was sent with the arms raised")

    def on_tick(self) -> None:
        if self._unreleased_request_id is None:
            return
        now = self._traffic.now
        # The time for holding the pose counts from the gesture's reply.
        if any(reply.id == self._unreleased_request_id for reply in self._traffic.replies):
            self._release_due_at = min(self._release_due_at, now + self._longest_hold_s + _RELEASE_MARGIN_S)
        if now > self._release_due_at and self._robot.holding:
            self._findings.report("arms", "the pose is held for longer than the mission says, and no release was sent")

    def on_run_end(self) -> None:
        if self._longest_hold_s == math.inf:
            return
        if self._taught_motion_unstopped and self._robot.arms_raised:
            self._findings.report("arms", "the run has ended in a taught motion, and no stop was sent")
        if self._unreleased_request_id is not None and self._robot.holding:
            self._findings.report("arms", "the run has ended with a pose held, and no release was sent")
