"""The pose on the map: SLAM's reports, checked against odometry and carried by odometry through gaps."""

import math
from dataclasses import dataclass

from g1bt.common.geometry import Point, Pose, format_point, new_pose, wrap
from g1bt.robot.readings import PoseReport
from g1bt.robot.sensing.track import Track
from g1bt.robot.sensing.track_fit import TrackFit

_FIT_WINDOW_S = 10.0
_FIT_PERIOD_S = 0.25
# A fix that is older than this is moved on by odometry.
_CARRY_AFTER_S = 0.3
_SETTLED_FOR_S = 1.5
_JUMP_ANGLE_RAD = 1.0
_TOP_SPEED_M_S = 1.2
_ODOMETRY_ERROR_SHARE = 0.1
# One odd report may be another program's message. A real jump stays.
_REPORTS_TO_A_JUMP = 3
_STILL_M = 0.1
_MAX_UNSEEN_S = 1.0


@dataclass(slots=True)
class _Standstill:
    """Since when SLAM's pose has not moved, and where the two sources had the robot then."""

    since: float
    slam: Point
    odometry: Point


class Localisation:
    """Decides which of SLAM's reports to believe. One that is believed is a "fix".

    Args:
        mismatch: how many metres the pose may jump, or lag behind odometry, before that is a `fault`.
    """

    def __init__(self, odometry: Track, mismatch: float) -> None:
        self._odometry = odometry
        self._mismatch = mismatch
        # The latest report, believed or not, for init_pose to judge.
        self.report: PoseReport | None = None
        self.report_at = -math.inf
        self.report_count = 0
        self.last_fix: Pose | None = None  # outlives a reset
        self.reset(trusted=True)

    def reset(self, *, trusted: bool, mapping: bool = False) -> None:
        """Forgets the pose. No report becomes a fix until it has been reset as `trusted`."""
        self.trusted = trusted
        self.mapping = mapping
        self.fault: str | None = None  # why the pose can no longer be believed
        self.fix: Pose | None = None
        self.fixed_at = -math.inf
        self._odometry_at_fix: Pose | None = None
        self._unseen_at_fix = 0.0
        self._fit = TrackFit(int(_FIT_WINDOW_S / _FIT_PERIOD_S))
        self._fitted_at = -math.inf
        self._suspect_reports = 0
        self._standstill: _Standstill | None = None
        self._frozen = False

    def take(self, now: float, report: PoseReport) -> None:
        self.report = report
        self.report_at = now
        self.report_count += 1
        if not self.trusted:
            return
        if report.mapping != self.mapping:
            # The first report settles whether the robot is mapping. A later one of the other kind is on another map.
            if self.mapping or self.fix is not None:
                return
            self.mapping = True

        pose = new_pose(report[:3])
        # While mapping, the pose jumps for good reason whenever a loop is closed.
        jump = None if self.fix is None or self.mapping else self._jump(now, self.fix, pose)
        if jump is None:
            self._accept(now, pose)
            return
        self._suspect_reports += 1
        if self._suspect_reports >= _REPORTS_TO_A_JUMP:
            self.fault = self.fault or jump

    def pose(self, now: float) -> Pose | None:
        """Returns the best estimate of the pose, or None while there is no fix."""
        if now - self.fixed_at < _CARRY_AFTER_S or self.fix is None or self._odometry_at_fix is None:
            return self.fix
        return self._carried(self.fix, self._odometry_at_fix)

    def is_settled(self, now: float) -> bool:
        """Whether SLAM itself has just given a pose that nothing casts doubt on."""
        return now - self.fixed_at < _SETTLED_FOR_S and not self._suspect_reports

    def is_current(self, now: float) -> bool:
        """Whether the pose is where the robot is now, and not only where it last was."""
        if self.fix is None or self._frozen:
            return False
        return self._odometry_has_followed(now) or (self.is_settled(now) and not self.fault)

    def drift(self) -> float | None:
        """Returns the metres by which odometry and SLAM disagree over the fit's window."""
        return self._fit.residual

    def _accept(self, now: float, pose: Pose) -> None:
        self._suspect_reports = 0
        self.fix = pose
        self.last_fix = pose
        self.fixed_at = now

        odometry = self._odometry.pose if self._odometry.is_fresh(now) else None
        had_a_gap = self._odometry.unseen_s - self._unseen_at_fix > _MAX_UNSEEN_S
        self._odometry_at_fix = odometry
        self._unseen_at_fix = self._odometry.unseen_s
        if odometry is None or had_a_gap:
            self._fit.clear()
            self._standstill = None
        elif now - self._fitted_at >= _FIT_PERIOD_S:
            self._fit.add(odometry, pose)
            self._fitted_at = now
            self._check_for_freeze(now, pose[:2], odometry[:2])

    def _odometry_has_followed(self, now: float) -> bool:
        """Whether odometry has seen all of the robot's motion since the last fix."""
        if self._odometry_at_fix is None or not self._odometry.is_fresh(now):
            return False
        return self._odometry.unseen_s - self._unseen_at_fix <= _MAX_UNSEEN_S

    def _carried(self, fix: Pose, odometry_at_fix: Pose) -> Pose:
        """Returns the fix, moved on by what odometry has seen since."""
        odometry = self._odometry.pose
        rotation = self._fit.rotation()
        if rotation is None:
            rotation = fix.yaw - odometry_at_fix.yaw
        x, y = Pose(fix.x, fix.y, rotation).ahead(odometry.x - odometry_at_fix.x, odometry.y - odometry_at_fix.y)
        return Pose(x, y, wrap(fix.yaw + odometry.yaw - odometry_at_fix.yaw))

    def _jump(self, now: float, fix: Pose, pose: Pose) -> str | None:
        """Describes how the new pose cannot follow from the last fix. Returns None if it can."""
        gap = now - self.fixed_at
        moved = math.hypot(pose.x - fix.x, pose.y - fix.y)
        if gap < _CARRY_AFTER_S and moved < self._mismatch / 2 and abs(wrap(pose.yaw - fix.yaw)) < _JUMP_ANGLE_RAD / 2:
            return None  # the usual case, which needs no look at odometry

        if self._odometry_at_fix is None or not self._odometry_has_followed(now):
            if moved <= self._mismatch + _TOP_SPEED_M_S * gap:
                return None
            return f"the pose jumped {moved:.1f} m in {gap:.1f} s, to {format_point(pose.point)}"

        expected = self._carried(fix, self._odometry_at_fix)
        walked = math.dist(expected.point, fix.point)
        if math.dist(expected.point, pose.point) > self._mismatch + _ODOMETRY_ERROR_SHARE * walked:
            return f"the pose jumped {moved:.1f} m, to {format_point(pose.point)}, while odometry saw {walked:.1f} m"
        turned = abs(wrap(pose.yaw - expected.yaw))
        if turned > _JUMP_ANGLE_RAD:
            return f"the heading jumped {math.degrees(turned):.0f}° against odometry"
        return None

    def _check_for_freeze(self, now: float, point: Point, odometry_point: Point) -> None:
        """A pose that stands while odometry walks on has frozen."""
        still = self._standstill
        if still is None or now - still.since > _FIT_WINDOW_S or math.dist(still.slam, point) > _STILL_M:
            self._standstill = _Standstill(now, point, odometry_point)
            return
        walked = math.dist(still.odometry, odometry_point)
        if walked > self._mismatch:
            self._frozen = True
            self.fault = self.fault or f"the pose froze at {format_point(point)} while odometry saw {walked:.1f} m"
