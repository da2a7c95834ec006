"""The robot must stand when there is a reason to."""

from g1bt.g1.sim.clock import STEP_S
from g1bt.g1.sim.robot import SimulatedRobot
from g1bt.testing.judge.findings import Excuse, Findings, Invariant

_RUN_ON = 3.0
_RUN_ON_UNTIL_FORCED = 8.0
_PAUSE, _CLOSE_SLAM = 1201, 1901


class Standing:
    """One reason, which comes and goes."""

    def __init__(self, invariant: Invariant, robot: SimulatedRobot, findings: Findings) -> None:
        self._invariant, self._robot, self._findings = invariant, robot, findings
        self._moved = self._moved_in_all = 0.0

    def look(self, reason: str | None, started: int | None) -> None:
        """`started` is the id of a call that makes the robot walk, if one has just been sent."""
        if not reason:
            self._moved = self._moved_in_all = 0.0
            return
        robot, report = self._robot, self._findings.report
        if started:
            report(self._invariant, f"{started} was sent {reason}")
        if excuse := self._excuse():
            self._moved = 0.0
        if robot.moving:
            self._moved += 0.0 if excuse else STEP_S
            self._moved_in_all += STEP_S
            allowed = _RUN_ON_UNTIL_FORCED if robot.setup.quirks.ignores_pause else _RUN_ON
            if self._moved > allowed or (excuse and self._moved_in_all > allowed):
                report(self._invariant, f"the robot has moved for {self._moved_in_all:.0f} s {reason}", excuse)

    def _excuse(self) -> Excuse | None:
        robot, quirks = self._robot, self._robot.setup.quirks
        if robot.driven:
            return "driven"
        if robot.deaf_to(_PAUSE):
            return "deaf"
        return "unstoppable" if quirks.ignores_pause and (quirks.ignores_close or robot.deaf_to(_CLOSE_SLAM)) else None
