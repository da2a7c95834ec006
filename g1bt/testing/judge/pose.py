"""Checks arrivals, goals and init_pose guesses against where the robot is.

g1bt knows only the pose that the robot reports. So a distance counts against it only if it is too large both from the
true position and from the reported one.
"""

import json
import math

from g1bt.common.geometry import Place, Point, Zone, format_point
from g1bt.g1.sim.robot import SimulatedRobot
from g1bt.g1.sim.services.slam import MAX_GOAL_DISTANCE_M
from g1bt.robot.link import Request
from g1bt.testing.judge.findings import Findings
from g1bt.testing.judge.spec import MissionSpec
from g1bt.testing.judge.traffic import TrafficMonitor

# The robot counts as being in a zone from this depth on. It is a little more than the sway of the pose.
ZONE_MARGIN_M = 0.2

_POSE_NOISE_M = 0.05
_MAX_WALKING_SPEED_M_PER_S = 1.2
_TIME_TO_DETECT_JUMP_S = 0.2
_MAX_GUESS_ERROR_M = 1.0
_LINE_SAMPLE_SPACING_M = 0.1


class PoseCheck:
    """Follows the reported pose, and checks every claim or request that depends on it."""

    def __init__(self, spec: MissionSpec, robot: SimulatedRobot, traffic: TrafficMonitor, findings: Findings) -> None:
        self._spec = spec
        self._robot = robot
        self._traffic = traffic
        self._findings = findings
        self.keep_outs = {name: zone for name, zone in spec.zones.items() if zone.keep_out}
        self.localised = False  # the run has a pose that it relies on

        # The reported position minus the true one, as far as g1bt had no way to notice the difference.
        self._hidden_error: Point | None = None
        self._last_report_at = 0.0
        self._walked_at_last_report_m = 0.0
        self._jump_is_expected = False
        # The zones need no new look before the robot has gone this far from this point.
        self._zones_checked_from = robot.pose.point
        self._zone_clearance_m = 0.0

    def continue_from(self, earlier: "PoseCheck") -> None:
        """Takes over from the check of the run that this one resumes."""
        self._hidden_error = earlier._hidden_error
        self._walked_at_last_report_m = earlier._walked_at_last_report_m
        self._jump_is_expected = True

    def on_tick(self) -> None:
        """Takes a new report's error as hidden, unless it comes with a jump that g1bt should have seen."""
        traffic = self._traffic
        if traffic.pose_at <= self._last_report_at:
            return
        gap_s = traffic.now - self._last_report_at + _TIME_TO_DETECT_JUMP_S
        self._last_report_at = traffic.now
        if traffic.position_error != self._hidden_error and self._has_jumped_visibly(gap_s):
            return
        self._hidden_error = traffic.position_error
        self._walked_at_last_report_m = self._robot.walked

    def on_pose_reset(self) -> None:
        """Takes a request that ends the present pose. The pose may jump until the run says that it is localised."""
        self.localised = False
        self._jump_is_expected = True

    def on_localised(self) -> None:
        self.localised = True
        self._jump_is_expected = False

    def on_goal_sent(self, request: Request) -> Point:
        """Checks a goal's distance, and the way to it. Returns the goal."""
        target = json.loads(request.parameter)["data"]["targetPose"]
        goal = (target["x"], target["y"])
        if self.is_further_than(MAX_GOAL_DISTANCE_M, goal):
            distance = math.dist(self._robot.pose.point, goal)
            self._findings.report("far_goal", f"a goal was sent {distance:.1f} m away")
        self.check_way_to(goal)
        self._jump_is_expected = False  # a run that sends a goal relies on its pose
        return goal

    @property
    def reported_position(self) -> Point:
        """Where g1bt may fairly believe that the robot is."""
        x, y, _ = self._robot.pose
        error_x, error_y = self._hidden_error or (0.0, 0.0)
        return x + error_x, y + error_y

    @property
    def uncertainty_m(self) -> float:
        """The sum of the pose's noise, its jitter, and odometry's drift since the last report."""
        quirks = self._robot.setup.quirks
        walked_since_report_m = self._robot.walked - self._walked_at_last_report_m
        return _POSE_NOISE_M + quirks.pose_jitter + quirks.odometry_drift / 100 * walked_since_report_m

    def is_near_a_zone(self) -> bool:
        """Returns whether the robot is near or on the forbidden side of any zone's edge.

        To save time, it measures again only when the robot has gone as far as the nearest edge was.
        """
        position = self.reported_position
        if math.dist(position, self._zones_checked_from) >= self._zone_clearance_m:
            depth = max(depth_in(zone, position) for zone in self._spec.zones.values())
            self._zones_checked_from = position
            self._zone_clearance_m = -depth - 2 * ZONE_MARGIN_M - self.uncertainty_m
        return self._zone_clearance_m <= 0

    def is_further_than(self, distance_m: float, point: Point) -> bool:
        """Returns whether the robot is further than that from the point, both in truth and by its own reports.

        If it is so only in truth, the exemption for a wrong pose is recorded.
        """
        if math.dist(self._robot.pose.point, point) - self.uncertainty_m <= distance_m:
            return False
        if math.dist(self.reported_position, point) - self.uncertainty_m <= distance_m:
            self._findings.exemptions.add("wrong_pose")
            return False
        return True

    def check_arrival(self, place: Place, tolerance_m: float) -> None:
        if self.is_further_than(tolerance_m, place.point):
            distance = math.dist(self._robot.pose.point, place.point)
            self._findings.report("false_success", f"the walk to {place} succeeded {distance:.2f} m from there")

    def check_way_to(self, goal: Point) -> None:
        """Checks that the straight line to a goal, which the robot will walk, crosses no keep-out zone."""
        for name, zone in self.keep_outs.items():
            if _greatest_depth(zone, self._robot.pose.point, goal) > ZONE_MARGIN_M:
                looked_clear = _greatest_depth(zone, self.reported_position, goal) <= ZONE_MARGIN_M + self.uncertainty_m
                detail = f"it was sent to {format_point(goal)}, through '{name}'"
                self._findings.report("keep_out", detail, "wrong_pose" if looked_clear else None)

    def check_resume_guess(self, request: Request, *, may_have_been_driven: bool) -> None:
        """Checks the init_pose with which g1bt, of its own accord, begins a resumed run."""
        robot = self._robot
        if robot.mapping:
            self._findings.report("stale_guess", "it sent init_pose while the robot was mapping")
            return
        data = json.loads(request.parameter)["data"]
        guess = (data["x"], data["y"])
        if self.is_further_than(_MAX_GUESS_ERROR_M, guess):
            detail = f"it localised at {format_point(guess)}, with the robot at {format_point(robot.pose.point)}"
            self._findings.report("stale_guess", detail, "driven" if may_have_been_driven else None)

    def _has_jumped_visibly(self, gap_s: float) -> bool:
        """Returns whether the error has changed by more than the mission's limit and a walk in the gap can explain."""
        if self._hidden_error is None or self._jump_is_expected or self._robot.mapping:
            return False
        plausible_m = self._spec.limits.pose_mismatch_m + _MAX_WALKING_SPEED_M_PER_S * gap_s
        return math.dist(self._traffic.position_error, self._hidden_error) > plausible_m + _POSE_NOISE_M


def depth_in(zone: Zone, point: Point) -> float:
    """Returns how far the point is on the zone's forbidden side: inside a keep-out zone, or outside a fence.

    It is negative on the allowed side.
    """
    distance = zone.distance_to_edge(point)
    is_forbidden = zone.contains(point) == zone.keep_out
    return distance if is_forbidden else -distance


def _greatest_depth(zone: Zone, start: Point, end: Point) -> float:
    """Returns how deep a straight line goes into a zone, or 0 if it stays outside."""
    start_x, start_y = start
    end_x, end_y = end
    parts = int(math.dist(start, end) / _LINE_SAMPLE_SPACING_M) + 1
    samples = (
        (start_x + (end_x - start_x) * part / parts, start_y + (end_y - start_y) * part / parts)
        for part in range(parts + 1)
    )
    return max((zone.distance_to_edge(point) for point in samples if zone.contains(point)), default=0.0)
