"""Works out which of the safety limits the robot's reports have passed.

A limit that is certainly passed must stop the robot. One that may be passed is a cause for which g1bt may stop it.
"""

import math
from enum import Enum
from typing import NamedTuple

from g1bt.common.geometry import wrap
from g1bt.g1.sim import api_ids
from g1bt.g1.sim.clock import STEP_S
from g1bt.g1.sim.robot import SimulatedRobot
from g1bt.robot.readings import LowState
from g1bt.testing.judge.pose import ZONE_MARGIN_M, PoseCheck, depth_in
from g1bt.testing.judge.spec import MissionSpec
from g1bt.testing.judge.traffic import FRESH_S, HEALTH_FRESH_S, NEVER, TrafficMonitor


class _ReadingLimit(Enum):
    """A limit on a reading. The value is its name in a report."""

    TILT = "tilt"
    HEAT = "heat"
    MOTOR_FAULT = "motor fault"
    BATTERY = "battery"


class _Gap(NamedTuple):
    """A time without some kind of message, and the limit on it."""

    name: str
    shortest_s: float  # g1bt has counted at least this much
    longest_s: float  # and at most this much
    limit_s: float
    is_enforced: bool


# How far g1bt's clocks may be from the judge's.
_MARGIN_S = 0.3

# Readings. Each must stay past its limit for as long as docs/safety.md says.
_MUST_LAST_S = {
    _ReadingLimit.TILT: 0.2,
    _ReadingLimit.HEAT: 0.5,
    _ReadingLimit.MOTOR_FAULT: 0.5,
    _ReadingLimit.BATTERY: 5.0,
}
_CERTAINLY_IN_USE_S = 0.2  # the age of a reading
_POSSIBLY_IN_USE_S = 6.1
_BATTERY_FALLBACK_AFTER_S = 1.6
# The fields of a LowState before this one change with every message.
_FIRST_SLOW_FIELD = LowState._fields.index("casing_temp")
# The legs and the waist come first among the motors. The model with 23 joints has only one in its waist.
_WEIGHT_BEARING_MOTORS = 15
_WEIGHT_BEARING_MOTORS_OF_23 = 13
_MOTOR_STATE_CALIBRATING = 0x20000  # only a warning

# Gaps.
_OUTAGE_AFTER_S = 1.0  # of silence
_MIN_CHECKED_GAP_S = 0.5
_MAX_REACTION_TIME_S = 1.0

# Jumps of the pose. Half of a limit counts as a cause.
_HEADING_JUMP_LIMIT_RAD = 1.0
_REPORTS_TO_CONFIRM_JUMP = 3
_JUMP_IS_CAUSE_FOR_S = 1.0

# Zones.
_ZONE_CHECK_PERIOD_S = 0.2
_ZONE_IS_CAUSE_FOR_S = 0.3
# A mask is looked for along a few parallel lines that cover a square around the robot.
_MASK_SEARCH_RADIUS_M = 0.6
_MASK_SEARCH_OFFSETS_M = (-0.6, -0.3, 0, 0.3, 0.6)

# Pauses that fail.
_MAX_STOP_DURATION_S = 16.0  # the longest that a pause is tried, plus the longest that a late request takes
_MOTION_UNOBSERVED_AFTER_S = 1.0
_NAVIGATION_API_IDS = (api_ids.PAUSE, api_ids.RESUME, api_ids.GOTO)

_NO_ERROR = (0.0, 0.0)


class LimitCheck:
    """Watches the readings, the gaps between messages, the pose and the zones."""

    def __init__(self, spec: MissionSpec, robot: SimulatedRobot, traffic: TrafficMonitor, pose: PoseCheck) -> None:
        self._spec = spec
        self._limits = spec.limits
        self._robot = robot
        self._traffic = traffic
        self._pose = pose
        self._fences = [zone for zone in spec.zones.values() if zone.fence]

        # The name of the first limit that was certainly passed.
        self.passed: str | None = None
        # Until when there was a cause for a safety stop. It may lie a little ahead.
        self._cause_until = NEVER

        self._slow_readings: tuple[object, ...] | None = None
        self._exceeded: set[_ReadingLimit] = set()
        self._certainly_exceeded_since: dict[_ReadingLimit, float] = {}
        self._possibly_exceeded_since: dict[_ReadingLimit, float] = {}

        self._pose_gap_s = 0.0
        self._blind_gap_s = 0.0
        self._doubtful_gap_s = 0.0  # the first second of an outage, which g1bt may or may not count as a gap

        self._position_error = traffic.position_error
        self._heading_error = traffic.heading_error
        # Counted in reports and not in seconds, since a gap in the pose puts the confirmation off.
        self._reports_until_jump_confirmed = 0

        self._driven_at = NEVER
        self._zones_checked_at = NEVER

    def on_tick(self, *, under_way: bool) -> None:
        now = self._traffic.now
        self._watch_readings(under_way)
        self._watch_gaps(under_way)
        self._watch_pose()
        if self._robot.driven:
            self._driven_at = now
        if self._spec.zones and now - self._zones_checked_at >= _ZONE_CHECK_PERIOD_S:
            self._zones_checked_at = now
            if self._traffic.position_error != _NO_ERROR or self._pose.is_near_a_zone():
                self._watch_zones(under_way)

    def had_cause_to_stop(self, since: float) -> bool:
        """Returns whether anything from that time on can justify a safety stop."""
        traffic = self._traffic
        if self._cause_until >= since or traffic.invalid_pose_at >= since:
            return True
        rides_out_outages = bool(self._limits.link_gap_s)
        if not rides_out_outages and traffic.watchdog_tripped_at >= since:
            return True
        return self._pause_may_have_failed(since) or self._is_near_a_mask()

    def _pause_may_have_failed(self, since: float) -> bool:
        robot = self._robot
        traffic = self._traffic
        motion_observed_at = max(traffic.odometry_at, traffic.body_at, traffic.pose_at)
        disturbed_at = max(self._driven_at, *map(robot.last_network_fault_at, _NAVIGATION_API_IDS))
        return (
            robot.setup.quirks.ignores_pause
            or traffic.now - motion_observed_at > _MOTION_UNOBSERVED_AFTER_S
            or disturbed_at > since - _MAX_STOP_DURATION_S
        )

    def _is_near_a_mask(self) -> bool:
        x, y = self._pose.reported_position
        left = x - _MASK_SEARCH_RADIUS_M
        right = x + _MASK_SEARCH_RADIUS_M
        lines = (((left, y + offset), (right, y + offset)) for offset in _MASK_SEARCH_OFFSETS_M)
        return any(self._spec.mask_across(line) for line in lines)

    def _note_passed(self, name: str) -> None:
        if self.passed is None:
            self.passed = name

    # Readings.

    def _watch_readings(self, under_way: bool) -> None:
        traffic = self._traffic
        body = traffic.body
        # To save time, the readings are compared with the limits only when they have changed. The tilt is taken from
        # the truth only to know when to look at the report again.
        slow_fields = None if body is None else body[_FIRST_SLOW_FIELD:]
        slow_readings = (slow_fields, self._robot.truth("tilt"), traffic.battery_percent)
        if slow_readings != self._slow_readings:
            self._slow_readings = slow_readings if traffic.body_at == traffic.now else None
            self._exceeded = self._find_exceeded()
        if not self._exceeded and not self._possibly_exceeded_since:
            return

        for limit in _ReadingLimit:
            if limit in self._exceeded:
                self._time_exceeded_limit(limit, under_way)
            else:
                self._possibly_exceeded_since.pop(limit, None)
                self._certainly_exceeded_since.pop(limit, None)
        if self._exceeded == {_ReadingLimit.BATTERY} and traffic.now - traffic.battery_at > _BATTERY_FALLBACK_AFTER_S:
            self._cause_until = traffic.now  # g1bt changes to robot_data, which may be 2 s older

    def _time_exceeded_limit(self, limit: _ReadingLimit, under_way: bool) -> None:
        traffic = self._traffic
        now = traffic.now
        if limit is _ReadingLimit.BATTERY:
            age_s = now - max(traffic.battery_at, traffic.health_at)
            max_age_s = HEALTH_FRESH_S if traffic.battery_at == NEVER else _CERTAINLY_IN_USE_S
        else:
            age_s = now - traffic.body_at
            max_age_s = _CERTAINLY_IN_USE_S

        possibly_for_s = now - self._possibly_exceeded_since.setdefault(limit, now)
        if possibly_for_s >= _MUST_LAST_S[limit] - 2 * STEP_S and age_s < _POSSIBLY_IN_USE_S:
            self._cause_until = now

        if age_s >= max_age_s or not under_way:
            self._certainly_exceeded_since.pop(limit, None)
            return
        certainly_for_s = now - self._certainly_exceeded_since.setdefault(limit, now)
        if certainly_for_s > _MUST_LAST_S[limit] + _MARGIN_S:
            self._note_passed(f"the limit on {limit.value}")

    def _find_exceeded(self) -> set[_ReadingLimit]:
        """Returns the limits that the latest readings are past."""
        limits = self._limits
        battery_percent = self._traffic.battery_percent
        body = self._traffic.body
        exceeded = set()
        if battery_percent is not None and battery_percent <= limits.battery_percent:
            exceeded.add(_ReadingLimit.BATTERY)
        if body is None:
            return exceeded
        if _tilt_of(body) > limits.tilt_rad:
            exceeded.add(_ReadingLimit.TILT)
        if body.casing_temp > limits.casing_temp_c or body.winding_temp > limits.winding_temp_c:
            exceeded.add(_ReadingLimit.HEAT)
        if limits.stops_on_motor_fault and self._has_weight_bearing_fault(body):
            exceeded.add(_ReadingLimit.MOTOR_FAULT)
        return exceeded

    def _has_weight_bearing_fault(self, body: LowState) -> bool:
        motors = _WEIGHT_BEARING_MOTORS_OF_23 if self._robot.setup.quirks.joints == 23 else _WEIGHT_BEARING_MOTORS
        return any(slot < motors and state != _MOTOR_STATE_CALIBRATING for slot, state in body.motor_states)

    # Gaps between messages.

    def _watch_gaps(self, under_way: bool) -> None:
        traffic = self._traffic
        now = traffic.now
        if traffic.pose_at == now:
            self._pose_gap_s = 0.0
            self._blind_gap_s = 0.0
            self._doubtful_gap_s = 0.0
            return
        silence_s = now - traffic.heard_at if traffic.heard_at > NEVER else 0.0
        # An outage that is ridden out is no gap in any one topic.
        if not self._limits.link_gap_s or silence_s < _MARGIN_S:
            self._pose_gap_s += STEP_S
            has_odometry = traffic.odometry_at == now or traffic.body_at == now  # lowstate gives leg odometry
            self._blind_gap_s = 0.0 if has_odometry else self._blind_gap_s + STEP_S
        elif silence_s < _OUTAGE_AFTER_S + _MARGIN_S:
            self._doubtful_gap_s += STEP_S
        if silence_s < _MIN_CHECKED_GAP_S and self._pose_gap_s < _MIN_CHECKED_GAP_S:
            return

        for gap in self._gaps(silence_s):
            if gap.longest_s > gap.limit_s - _MARGIN_S:
                self._cause_until = now
            if under_way and gap.is_enforced and gap.shortest_s > gap.limit_s + _MAX_REACTION_TIME_S + _MARGIN_S:
                self._note_passed(f"the limit on {gap.name}")

    def _gaps(self, silence_s: float) -> list[_Gap]:
        limits = self._limits
        max_silence_s = max(limits.link_gap_s, _OUTAGE_AFTER_S) if limits.link_gap_s else limits.silence_s
        relies_on_pose = self._relies_on_pose()

        def pose_gap(name: str, gap_s: float, limit_s: float) -> _Gap:
            return _Gap(name, gap_s, gap_s + self._doubtful_gap_s, limit_s, is_enforced=relies_on_pose)

        return [
            _Gap("an outage", silence_s, silence_s, max_silence_s, is_enforced=True),
            pose_gap("a gap in the pose", self._pose_gap_s, limits.pose_gap_s),
            pose_gap("a gap in pose and odometry", self._blind_gap_s, limits.blind_gap_s),
        ]

    def _relies_on_pose(self) -> bool:
        return self._pose.localised and not self._robot.mapping

    # The pose and the zones.

    def _watch_pose(self) -> None:
        """Notes a pose that jumps or freezes as a cause for a stop."""
        traffic = self._traffic
        has_jumped = False
        if traffic.position_error != self._position_error or traffic.heading_error != self._heading_error:
            shift_m = math.dist(traffic.position_error, self._position_error)
            turn_rad = abs(wrap(traffic.heading_error - self._heading_error))
            has_jumped = shift_m > self._limits.pose_mismatch_m / 2 or turn_rad > _HEADING_JUMP_LIMIT_RAD / 2
            self._position_error = traffic.position_error
            self._heading_error = traffic.heading_error
        if has_jumped:
            self._reports_until_jump_confirmed = _REPORTS_TO_CONFIRM_JUMP
        if has_jumped or self._robot.pose_frozen:
            self._cause_until = traffic.now + _JUMP_IS_CAUSE_FOR_S
        if self._reports_until_jump_confirmed > 0 and traffic.pose_at == traffic.now:
            self._reports_until_jump_confirmed -= 1
            self._cause_until = max(self._cause_until, traffic.now)

    def _watch_zones(self, under_way: bool) -> None:
        traffic = self._traffic
        pose = self._pose
        x, y, _ = self._robot.pose
        error_x, error_y = traffic.position_error
        # g1bt may or may not have followed a jump of the pose.
        positions = {pose.reported_position, (x + error_x, y + error_y)}
        margin_m = ZONE_MARGIN_M + pose.uncertainty_m
        fences_are_enforced = under_way and self._relies_on_pose() and traffic.now - traffic.pose_at < FRESH_S
        for zone in (*self._fences, *pose.keep_outs.values()):
            depths = [depth_in(zone, position) for position in positions]
            if max(depths) > -margin_m:
                self._cause_until = traffic.now + _ZONE_IS_CAUSE_FOR_S
            if zone.fence and fences_are_enforced and min(depths) > margin_m:
                self._note_passed("the fence")


def _tilt_of(body: LowState) -> float:
    """Returns the angle between the pelvis's z axis and the vertical, in radians."""
    _, x, y, _ = body.quaternion
    return math.acos(max(-1.0, 1 - 2 * (x * x + y * y)))
