"""The pose on the map: SLAM's reports, checked against odometry and carried by it through gaps."""

import math

from g1bt.common.geometry import Pose, coordinates, wrap
from g1bt.robot.readings import PoseReport
from g1bt.robot.sensing.track import Track
from g1bt.robot.sensing.track_fit import TrackFit

FIT_WINDOW = 10.0

_FIT_PERIOD = 0.25
_CARRY_AFTER = 0.3
_JUMP_ANGLE = 1.0
_WALKING_SPEED = 1.2
# One odd report may be a stranger's message; a jump stays.
_REPORTS_TO_A_JUMP = 3
_STILL = 0.1
_LONGEST_UNSEEN = 1.0


class Localisation:
    def __init__(self, odometry: Track, mismatch: float) -> None:
        self._odometry, self._mismatch = odometry, mismatch
        # Every report, trusted or not, for init_pose to judge.
        self.report: PoseReport | None = None
        self.report_at = -math.inf
        self.reports = 0
        self.last_fix: Pose | None = None  # outlives a reset
        self.reset(trusted=True)

    def reset(self, *, trusted: bool, mapping: bool = False) -> None:
        """Forgets the pose. Until it is reset as trusted, reports are not taken for the robot's pose."""
        self.trusted = trusted
        self.fault: str | None = None
        self.fix: Pose | None = None
        self.fixed_at = -math.inf
        self.mapping = mapping
        self._odometry_at_fix: Pose | None = None
        self._fit = TrackFit(int(FIT_WINDOW / _FIT_PERIOD))
        self._paired_at = -math.inf
        self._suspect = 0
        self._unseen_at_fix = 0.0
        self._froze = False
        self._still: tuple[float, Pose, Pose] | None = None

    def take(self, now: float, report: PoseReport) -> None:
        self.report, self.report_at = report, now
        self.reports += 1
        if not self.trusted:
            return
        pose = Pose(report.x, report.y, report.yaw)
        if report.mapping != self.mapping:
            # The first report settles which it is. After that, one of the other kind is on another map.
            if self.mapping or self.fix is not None:
                return
            self.mapping = True
        # While mapping, closing a loop moves the pose by right.
        if self.fix is not None and not self.mapping and (jump := self._jump(now, self.fix, pose)):
            self._suspect += 1
            if self._suspect >= _REPORTS_TO_A_JUMP:
                self.fault = self.fault or jump
            return
        self._suspect = 0
        self.fix = self.last_fix = pose
        self.fixed_at = now
        odometry = self._odometry_at_fix = self._odometry.pose if self._odometry.fresh(now) else None
        unbroken, self._unseen_at_fix = self._unbroken, self._odometry.unseen
        if odometry is None or not unbroken:
            self._fit.clear()
            self._still = None
        elif now - self._paired_at >= _FIT_PERIOD:
            self._fit.add(odometry, pose)
            self._paired_at = now
            self._watch_for_freeze(now, pose, odometry)

    def pose(self, now: float) -> Pose | None:
        fix, before = self.fix, self._odometry_at_fix
        if fix is None or before is None or now - self.fixed_at < _CARRY_AFTER:
            return fix
        return self._carried(fix, before)

    def settled(self, now: float) -> bool:
        """Whether SLAM itself has just given a pose that nothing casts doubt on."""
        return now - self.fixed_at < 1.5 and not self._suspect

    def vouched_for(self, now: float) -> bool:
        """Whether the pose is where the robot is now, and not only where it last was."""
        carried = self._odometry_at_fix is not None and self._odometry.fresh(now) and self._unbroken
        return self.fix is not None and not self._froze and (carried or (self.settled(now) and not self.fault))

    @property
    def _unbroken(self) -> bool:
        """Whether odometry has followed the robot since the last fix."""
        return self._odometry.unseen - self._unseen_at_fix <= _LONGEST_UNSEEN

    @property
    def drift(self) -> float | None:
        return self._fit.solve().residual if self._fit else None

    def _carried(self, fix: Pose, before: Pose) -> Pose:
        odometry = self._odometry.pose
        rotation = self._fit.solve().rotation if self._fit else fix.yaw - before.yaw
        x, y = Pose(fix.x, fix.y, rotation).ahead(odometry.x - before.x, odometry.y - before.y)
        return Pose(x, y, wrap(fix.yaw + odometry.yaw - before.yaw))

    def _jump(self, now: float, fix: Pose, pose: Pose) -> str | None:
        gap, moved = now - self.fixed_at, math.hypot(pose.x - fix.x, pose.y - fix.y)
        if gap < _CARRY_AFTER and moved < self._mismatch / 2 and abs(wrap(pose.yaw - fix.yaw)) < _JUMP_ANGLE / 2:
            return None
        before = self._odometry_at_fix
        if before is None or not self._odometry.fresh(now) or not self._unbroken:
            if moved <= self._mismatch + _WALKING_SPEED * gap:
                return None
            return f"the pose jumped {moved:.1f} m in {gap:.1f} s, to {coordinates(pose.point)}"
        expected = self._carried(fix, before)
        walked = math.dist(expected.point, fix.point)
        turned = abs(wrap(pose.yaw - expected.yaw))
        if math.dist(expected.point, pose.point) > self._mismatch + 0.1 * walked:
            return f"the pose jumped {moved:.1f} m, to {coordinates(pose.point)}, while odometry saw {walked:.1f} m"
        return f"the heading jumped {math.degrees(turned):.0f}° against odometry" if turned > _JUMP_ANGLE else None

    def _watch_for_freeze(self, now: float, pose: Pose, odometry: Pose) -> None:
        still = self._still
        if still is None or now - still[0] > FIT_WINDOW or math.dist(still[1].point, pose.point) > _STILL:
            self._still = now, pose, odometry
        elif (walked := math.dist(still[2].point, odometry.point)) > self._mismatch:
            self._froze = True
            self.fault = self.fault or f"the pose froze at {coordinates(pose.point)} while odometry saw {walked:.1f} m"
