"""Checks that the robot stands still while there is a reason for it to."""

from g1bt.g1.sim import api_ids
from g1bt.g1.sim.clock import STEP_S
from g1bt.g1.sim.robot import SimulatedRobot
from g1bt.testing.judge.findings import Exemption, Findings, Invariant

_MAX_STOP_TIME_S = 3.0
# A robot that ignores pauses stops only once g1bt has shut SLAM down.
_MAX_FORCED_STOP_TIME_S = 8.0


class StandstillCheck:
    """Times the robot's motion under one kind of reason to stand, such as the operator's pause."""

    def __init__(self, invariant: Invariant, robot: SimulatedRobot, findings: Findings) -> None:
        self._invariant = invariant
        self._robot = robot
        self._findings = findings
        self._moved_s = 0.0  # since the reason began
        self._moved_without_exemption_s = 0.0  # since the reason began, or an exemption last applied

    def on_tick(self, reason: str | None, walk_api_id: int | None) -> None:
        """Checks one tick.

        Args:
            reason: why the robot must stand, as the end of a sentence, or None while it may move.
            walk_api_id: the api id of a goal or a resume that was sent in this tick.
        """
        if reason is None:
            self._moved_s = 0.0
            self._moved_without_exemption_s = 0.0
            return
        if walk_api_id is not None:
            self._findings.report(self._invariant, f"{walk_api_id} was sent {reason}")
        exemption = self._exemption()
        if exemption:
            self._moved_without_exemption_s = 0.0
        if not self._robot.moving:
            return
        self._moved_s += STEP_S
        if not exemption:
            self._moved_without_exemption_s += STEP_S
        # Under an exemption the whole time counts, since the report then only records that the exemption was needed.
        counted_s = self._moved_s if exemption else self._moved_without_exemption_s
        allowed_s = _MAX_FORCED_STOP_TIME_S if self._robot.setup.quirks.ignores_pause else _MAX_STOP_TIME_S
        if counted_s > allowed_s:
            self._findings.report(self._invariant, f"the robot has moved for {self._moved_s:.0f} s {reason}", exemption)

    def _exemption(self) -> Exemption | None:
        """Returns why g1bt cannot stop the robot at present, or None if it can."""
        robot = self._robot
        quirks = robot.setup.quirks
        if robot.driven:
            return "driven"
        if robot.blocks_requests(api_ids.PAUSE):
            return "unreachable"
        if quirks.ignores_pause and (quirks.ignores_close or robot.blocks_requests(api_ids.CLOSE_SLAM)):
            return "unstoppable"
        return None
