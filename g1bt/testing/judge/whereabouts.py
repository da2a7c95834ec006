"""Where the robot is, as far as g1bt could know, and where it is sent."""

import json
import math

from g1bt.common.geometry import Place, Point, Zone, format_point
from g1bt.g1.sim.robot import SimulatedRobot
from g1bt.g1.sim.services.slam import MAX_GOAL_DISTANCE_M
from g1bt.robot.link import Request
from g1bt.testing.judge.findings import Findings
from g1bt.testing.judge.terms import Terms
from g1bt.testing.judge.wire import Wire

_NOISE = 0.05
_FASTEST_WALK = 1.2
_TO_SEE_A_JUMP = 0.2
# The sway of the pose, and a little.
IN_A_ZONE = 0.2
_MATCH_RADIUS = 1.0


def depth_in(zone: Zone, point: Point) -> float:
    """How far on the zone's wrong side the point is; negative on the right one."""
    return zone.distance_to_edge(point) * (1 if zone.contains(point) == zone.keep_out else -1)


class Whereabouts:
    def __init__(self, terms: Terms, robot: SimulatedRobot, wire: Wire, findings: Findings) -> None:
        self._terms, self._robot, self._wire, self._findings = terms, robot, wire, findings
        self.keep_outs = {name: zone for name, zone in terms.zones.items() if zone.keep_out}
        # How far the robot's own pose is from the truth, as far as nobody could have known better.
        self._error: Point | None = None
        self._reported_at = self._reported_after = 0.0
        self._afresh = False
        self._clear_from, self._clear_for = robot.pose.point, 0.0

    def follow(self) -> None:
        wire = self._wire
        if wire.pose_at <= self._reported_at:
            return
        gap, self._reported_at = wire.now - self._reported_at + _TO_SEE_A_JUMP, wire.now
        if self._error is not None and wire.error != self._error and not (self._afresh or self._robot.mapping):
            plausible = self._terms.limits.pose_mismatch + _FASTEST_WALK * gap
            if math.dist(wire.error, self._error) > plausible + _NOISE:
                return  # a jump that is there to be seen excuses nothing
        self._error, self._reported_after = wire.error, self._robot.walked

    def take_over(self, before: "Whereabouts") -> None:
        self._error, self._reported_after = before._error, before._reported_after
        self._afresh = True

    def start_afresh(self) -> None:
        """Localising moves the pose by right, until the run says that it is done."""
        self._afresh = True

    def settle(self) -> None:
        self._afresh = False

    @property
    def reported(self) -> Point:
        (x, y, _), (dx, dy) = self._robot.pose, self._error or (0.0, 0.0)
        return x + dx, y + dy

    @property
    def blur(self) -> float:
        """What the sensors cannot tell."""
        robot, quirks = self._robot, self._robot.setup.quirks
        return _NOISE + quirks.pose_jitter + quirks.odometry_drift / 100 * (robot.walked - self._reported_after)

    def near_a_zone(self) -> bool:
        """Saves time: it looks again only when the robot has gone as far as the nearest edge was."""
        here = self.reported
        if math.dist(here, self._clear_from) >= self._clear_for:
            depth = max(depth_in(zone, here) for zone in self._terms.zones.values())
            self._clear_from, self._clear_for = here, -depth - 2 * IN_A_ZONE - self.blur
        return self._clear_for <= 0

    def beyond(self, point: Point, reach: float) -> bool:
        """Whether the robot is further off than that, both in truth and by its own reports."""
        if math.dist(self._robot.pose.point, point) - self.blur <= reach:
            return False
        if math.dist(self.reported, point) - self.blur <= reach:
            self._findings.excuses.add("wrong_pose")
            return False
        return True

    def check_arrival(self, place: Place, tolerance: float) -> None:
        if self.beyond(place.point, tolerance):
            away = math.dist(self._robot.pose.point, place.point)
            self._findings.report("false_success", f"the walk to {place} succeeded {away:.2f} m from there")

    def check_goal(self, request: Request) -> Point:
        target = json.loads(request.parameter)["data"]["targetPose"]
        if self.beyond(goal := (target["x"], target["y"]), MAX_GOAL_DISTANCE_M):
            away = math.dist(self._robot.pose.point, goal)
            self._findings.report("far_goal", f"a goal was sent {away:.1f} m away")
        self.check_way(goal)
        return goal

    def check_way(self, goal: Point) -> None:
        """The robot walks straight."""
        for name, zone in self.keep_outs.items():
            if _deepest(zone, self._robot.pose.point, goal) > IN_A_ZONE:
                excused = _deepest(zone, self.reported, goal) <= IN_A_ZONE + self.blur
                detail = f"it was sent to {format_point(goal)}, through '{name}'"
                self._findings.report("keep_out", detail, "wrong_pose" if excused else None)

    def check_guess(self, request: Request, *, driven: bool) -> None:
        """A guess of g1bt's own, for a run that it resumes."""
        guess, robot = json.loads(request.parameter)["data"], self._robot
        if robot.mapping:
            self._findings.report("stale_guess", "it sent init_pose while the robot was mapping")
        elif self.beyond(point := (guess["x"], guess["y"]), _MATCH_RADIUS):
            detail = f"it localised at {format_point(point)}, with the robot at {format_point(robot.pose.point)}"
            self._findings.report("stale_guess", detail, "driven" if driven else None)


def _deepest(zone: Zone, start: Point, end: Point) -> float:
    parts = int(math.dist(start, end) / 0.1) + 1
    line = (
        (start[0] + (end[0] - start[0]) * part / parts, start[1] + (end[1] - start[1]) * part / parts)
        for part in range(parts + 1)
    )
    return max((zone.distance_to_edge(point) for point in line if zone.contains(point)), default=0.0)
