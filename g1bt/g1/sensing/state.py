"""What is known about the robot, and how old it is. Ages count from receipt: the robot's own stamps are often 0."""

import math
from collections import Counter, deque
from collections.abc import Callable
from typing import Any

from g1bt.common.geometry import Pose
from g1bt.g1.sensing.leg_odometry import LegOdometry
from g1bt.robot.readings import (
    Battery,
    ControlReport,
    HandReport,
    Health,
    Heard,
    Ignored,
    LoadedMap,
    LowState,
    Notice,
    Odometry,
    PlayState,
    PoseReport,
    Reading,
    TaskResult,
)
from g1bt.robot.sensing.localisation import Localisation
from g1bt.robot.sensing.track import Track

NEVER = -math.inf

_FAST_TOPIC_STALE = 1.5
# robot_data comes every 2 s.
_HEALTH_STALE = 6.0
_WARNING_LASTS = 2.0
_ESTIMATOR_SILENT = 0.5
# A silence this long is an outage of the link. The onboard watchdog takes it for one at the same time.
OUTAGE = 1.0
_TOPICS_RETURN = 0.3
_MOST_ERRORS = 20


class RobotState:
    def __init__(self, pose_mismatch: float = 1.0) -> None:
        self.now = 0.0
        self.heard_at = NEVER
        self.odometry = Track()
        self.on_legs = False
        self.distance_before = 0.0  # in the run that this one resumes
        self.localisation = Localisation(self.odometry, pose_mismatch)
        self.arrivals = 0
        self.arrival_target: tuple[float, float] | None = None
        self.playing = False
        self.played_from = self.played_until = NEVER
        self.heard: deque[tuple[float, str]] = deque(maxlen=20)
        self.loaded_map: str | None = None
        self.errors: list[Notice] = []  # each that the robot has reported, once
        self._outages: deque[tuple[float, float]] = deque(maxlen=100)
        self._odometry_due = NEVER
        self.ignored: Counter[str] = Counter()
        self._slam_track = Track()
        self._legs = LegOdometry()
        self._latest: dict[Any, tuple[float, Any]] = {}
        self._estimator_at = self._first_body_at = NEVER
        self._obstacle_until = self._warning_until = self._obstacle_since = NEVER
        self._takers: dict[type, Callable[[Any], None]] = {
            Odometry: self._take_odometry,
            LowState: self._take_body,
            PoseReport: self._take_pose,
            ControlReport: self._take_control,
            TaskResult: self._take_result,
            Notice: self._take_notice,
            HandReport: self._take_hand,
            LoadedMap: self._take_map,
            PlayState: self._take_play_state,
            Heard: lambda heard: self.heard.append((self.now, heard.text)),
        }

    def take(self, reading: Reading) -> None:
        """Set `now` first."""
        if type(reading) is Ignored:
            self.ignored[reading.kind] += 1
            return
        if self.now - self.heard_at > OUTAGE and self.heard_at != NEVER:
            self._outages.append((self.heard_at, self.now))
            self._odometry_due = self.now + _TOPICS_RETURN if self.odometry.fresh(self.heard_at) else NEVER
        self.heard_at = self.now
        self._latest[type(reading)] = self.now, reading
        if taker := self._takers.get(type(reading)):
            taker(reading)

    @property
    def cut_off(self) -> bool:
        return self.now - self.heard_at > OUTAGE

    def cut_off_since(self, time: float) -> bool:
        return self.cut_off or (bool(self._outages) and self._outages[-1][1] > time)

    def heard_since(self, time: float) -> float:
        """The seconds since then in which the link was up."""
        return self.heard_at - time - sum(end - max(start, time) for start, end in self._outages if end > time)

    def _fresh(self, key: Any, stale: float = _FAST_TOPIC_STALE) -> Any:
        latest = self._latest.get(key)
        return latest[1] if latest and self.now - latest[0] <= stale else None

    @property
    def pose(self) -> Pose | None:
        return self.localisation.pose(self.now)

    @property
    def body(self) -> LowState | None:
        body: LowState | None = self._fresh(LowState)
        return body

    @property
    def health(self) -> Health | None:
        health: Health | None = self._fresh(Health, _HEALTH_STALE)
        return health

    def control(self, since: float = NEVER) -> ControlReport | None:
        """The latest ctrl_info, if it is fresh and came after `since`."""
        report: ControlReport | None = self._fresh(ControlReport)
        return report if report and self._latest[ControlReport][0] > since else None

    def hand(self, side: str) -> HandReport | None:
        hand: HandReport | None = self._fresh(side)
        return hand

    def hand_at(self, side: str) -> float:
        return self._latest[side][0] if side in self._latest else NEVER

    def battery(self, part: int = 0) -> float | None:
        """Percent, volts (1) or temperature (2): Battery and Health both begin with those."""
        reading = self._fresh(Battery) or self.health
        return reading[part] if reading else None

    @property
    def track(self) -> Track | None:
        """The best source for speed, or None while there is none."""
        if self.odometry.known(self.now):
            return self.odometry
        return self._slam_track if self._slam_track.known(self.now) else None

    @property
    def moving(self) -> bool | None:
        track = self.track
        return track.moving if track else None

    @property
    def distance(self) -> float:
        return self.distance_before + self.odometry.distance + self._slam_track.distance

    @property
    def obstacle(self) -> bool:
        return self.now < self._obstacle_until or self.now < self._warning_until

    @property
    def blocked_for(self) -> float:
        return self.now - self._obstacle_since if self.obstacle else 0.0

    @property
    def tilt(self) -> float | None:
        if (body := self.body) is None:
            return None
        w, x, y, z = body.quaternion
        return 2 * math.atan2(math.hypot(x, y), math.hypot(w, z))

    def _take_odometry(self, reading: Odometry) -> None:
        self._estimator_at, self.on_legs = self.now, False
        if self._slam_track.updated > self.odometry.updated:
            self.odometry.rejoin()  # the distance of the gap has been counted from the poses
        self.odometry.add(self.now, reading.x, reading.y, reading.yaw, "estimator")

    def _take_body(self, body: LowState) -> None:
        now = self.now
        if now - self._estimator_at <= _ESTIMATOR_SILENT:
            return
        # Both topics come back together after a dropout, in either order; so time the silence from this one.
        if self._first_body_at < self._estimator_at or self._first_body_at == NEVER:
            self._first_body_at = now
        if (reading := self._legs.update(now, body)) and now - self._first_body_at > 0.2:
            self.on_legs = True
            if now - self.odometry.updated > OUTAGE:
                self.odometry.skip_to(now)  # the legs cannot tell what was walked meanwhile, but the IMU has the turn
            self.odometry.add(now, reading.x, reading.y, reading.yaw, "legs")

    def _take_pose(self, report: PoseReport) -> None:
        if self.now < self._odometry_due and not self.odometry.fresh(self.now):
            return  # the first pose after an outage is checked against odometry, which may come a moment later
        self.localisation.take(self.now, report)
        if not self.odometry.fresh(self.now):
            if self.odometry.updated >= self._slam_track.updated:
                self._slam_track.rejoin()
            self._slam_track.add(self.now, report.x, report.y, report.yaw, "slam")

    def _take_control(self, report: ControlReport) -> None:
        if report.obstacle:
            self._note_obstacle()
        self._obstacle_until = self.now + _FAST_TOPIC_STALE if report.obstacle else NEVER
        if report.arrived:
            self.arrivals += 1
            x, y = report.target_x, report.target_y
            self.arrival_target = None if x is None or y is None or x == y == 0 else (x, y)

    def _take_result(self, result: TaskResult) -> None:
        if result.arrived:
            self.arrivals += 1
            self.arrival_target = None

    def _take_notice(self, notice: Notice) -> None:
        if notice.obstacle:
            self._note_obstacle()
            self._warning_until = self.now + _WARNING_LASTS
            return
        if notice.code and notice not in self.errors and len(self.errors) < _MOST_ERRORS:
            self.errors.append(notice)
        if notice.pose_invalid and self.localisation.fix is not None:
            self.localisation.fault = self.localisation.fault or f"the robot reports: {notice.info}"

    def _note_obstacle(self) -> None:
        if not self.obstacle:
            self._obstacle_since = self.now

    def _take_play_state(self, state: PlayState) -> None:
        self.playing = state.playing
        if state.playing:
            self.played_from = self.now
        else:
            self.played_until = self.now

    def _take_map(self, loaded: LoadedMap) -> None:
        self.loaded_map = loaded.address

    def _take_hand(self, hand: HandReport) -> None:
        self._latest[hand.side] = self.now, hand
