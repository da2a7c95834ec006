"""Checks that a robot which finds itself in a keep-out zone does not walk on. `PoseCheck` checks the way to a goal."""

from g1bt.common.geometry import Point
from g1bt.g1.sim import api_ids
from g1bt.g1.sim.robot import SimulatedRobot
from g1bt.testing.judge.findings import Findings
from g1bt.testing.judge.pose import ZONE_MARGIN_M, PoseCheck, depth_in
from g1bt.testing.judge.standstill import StandstillCheck
from g1bt.testing.judge.traffic import NEVER, TrafficMonitor

_TIME_TO_DETECT_MOTION_S = 0.5
# For as long as the robot walks in a zone, g1bt must repeat its pause at least this often.
_MAX_TIME_BETWEEN_PAUSES_S = 3.0


class KeepOutCheck:
    """Follows which keep-out zone the robot is in, by its own reports."""

    def __init__(self, robot: SimulatedRobot, traffic: TrafficMonitor, pose: PoseCheck, findings: Findings) -> None:
        self._robot = robot
        self._traffic = traffic
        self._pose = pose
        self._findings = findings
        self._standstill = StandstillCheck("keep_out", robot, findings)

        self._zone: str | None = None
        self._goal: Point | None = None
        self._pause_sent_at = NEVER
        self._last_not_walking_in_zone_at = NEVER

    def on_pause_sent(self) -> None:
        self._pause_sent_at = self._traffic.now

    def on_goal_sent(self, goal: Point) -> None:
        self._goal = goal

    def on_tick(self, walk_api_id: int | None) -> None:
        """Checks one tick. `walk_api_id` is the api id of a goal or a resume that was sent in it."""
        if not self._pose.keep_outs:
            return
        robot = self._robot
        now = self._traffic.now
        if self._traffic.pose_at == now:
            self._zone = self._find_zone()

        walks_in_zone = self._zone and robot.moving and robot.goal_live and not robot.driven
        if not walks_in_zone:
            self._last_not_walking_in_zone_at = now
        has_had_time_to_notice = now - self._last_not_walking_in_zone_at > _TIME_TO_DETECT_MOTION_S
        if has_had_time_to_notice and now - self._pause_sent_at > _MAX_TIME_BETWEEN_PAUSES_S:
            self._findings.report("keep_out", f"it walks in '{self._zone}', and no pause has been sent")

        # The robot may have been moved during the pause, so the way to its old goal is a new one.
        if walk_api_id == api_ids.RESUME and self._goal is not None:
            self._pose.check_way_to(self._goal)
        reason = f"in '{self._zone}'" if self._zone and not robot.mapping else None
        self._standstill.on_tick(reason, walk_api_id=None)

    def _find_zone(self) -> str | None:
        """Returns the name of a keep-out zone that the reported position is certainly in."""
        pose = self._pose
        if not pose.is_near_a_zone():
            return None
        for name, zone in pose.keep_outs.items():
            if depth_in(zone, pose.reported_position) > ZONE_MARGIN_M + pose.uncertainty_m:
                return name
        return None
