"""Which limits the robot's reports have passed: surely, so that it must stop, or maybe, so that it may."""

import math

from g1bt.common.geometry import wrap
from g1bt.g1.sim.clock import STEP_S
from g1bt.g1.sim.robot import SimulatedRobot
from g1bt.robot.readings import LowState
from g1bt.testing.judge.terms import Terms
from g1bt.testing.judge.whereabouts import IN_A_ZONE, Whereabouts, depth_in
from g1bt.testing.judge.wire import NEVER, Wire

# How long each must last, as docs/safety.md says.
_LASTS = {"tilt": 0.2, "heat": 0.5, "motor fault": 0.5, "battery": 5.0}
_HEADING_JUMP, _REPORTS_TO_A_JUMP = 1.0, 3
_SLACK = 0.3
_READING_LASTS = 1.6
_HEALTH_LASTS = 6.1
# The longest that a pause is tried, and a late request takes.
_STOP_TAKES = 16.0
_PAUSE, _RESUME, _GOTO = 1201, 1202, 1102


class Limits:
    def __init__(self, terms: Terms, robot: SimulatedRobot, wire: Wire, where: Whereabouts) -> None:
        self._terms, self._robot, self._wire, self._where = terms, robot, wire, where
        self._fences = [zone for zone in terms.zones.values() if zone.fence]
        self.passed: str | None = None
        self.cause_at = NEVER  # when there was last a reason for a safety stop
        self.localised = False  # the run has a pose that it relies on
        self._sure_since: dict[str, float] = {}
        self._maybe_since: dict[str, float] = {}
        self._slow_readings: tuple[object, ...] = ()
        self._past: list[str] = []
        self._without_pose = self._blind = 0.0
        self._error, self._heading_error = wire.error, wire.heading_error
        self._reports_due = 0  # until the latest jump has stayed; a gap puts them off
        self._unsure = 0.0  # the first second of an outage may count as a gap, or not
        self._driven_at = self._zones_at = NEVER

    def look(self, *, under_way: bool) -> None:
        wire = self._wire
        self._watch_readings(under_way)
        self._watch_link(under_way)
        if wire.error != self._error or wire.heading_error != self._heading_error or self._robot.pose_frozen:
            self._watch_pose()
        if self._reports_due and wire.pose_at == wire.now:
            self._reports_due, self.cause_at = self._reports_due - 1, max(self.cause_at, wire.now)
        if self._robot.driven:
            self._driven_at = wire.now
        if self._terms.zones and wire.now - self._zones_at >= 0.2:
            self._zones_at = wire.now
            if wire.error != (0.0, 0.0) or self._where.near_a_zone():
                self._watch_zones(under_way)

    def gives_cause(self, since: float) -> bool:
        robot, wire, quirks = self._robot, self._wire, self._robot.setup.quirks
        troubled = max(self._driven_at, *map(robot.troubled_at, (_PAUSE, _RESUME, _GOTO)))
        unseen = wire.now - max(wire.odometry_at, wire.body_at, wire.pose_at) > 1
        pause_may_fail = quirks.ignores_pause or unseen or troubled > since - _STOP_TAKES
        tripped_at = NEVER if self._terms.limits.link_gap else wire.tripped_at
        return max(self.cause_at, wire.invalid_at, tripped_at) >= since or pause_may_fail or self._near_a_mask()

    def _near_a_mask(self) -> bool:
        x, y = self._where.reported
        return any(self._terms.masked(((x - 0.6, y + dy), (x + 0.6, y + dy))) for dy in (-0.6, -0.3, 0, 0.3, 0.6))

    def _watch_readings(self, under_way: bool) -> None:
        wire, body = self._wire, self._wire.body
        if (slow := (body and body[2:], self._robot.truth("tilt"), wire.charge)) != self._slow_readings:
            # The tilt is read from the truth only to know when to look at the report again.
            self._slow_readings = slow if wire.body_at == wire.now else ()
            self._past = self._beyond(body)
        if not (self._past or self._maybe_since):
            return
        for name, lasts in _LASTS.items():
            age = wire.now - (max(wire.bms_at, wire.health_at) if name == "battery" else wire.body_at)
            if name not in self._past:
                self._maybe_since.pop(name, None)
            elif wire.now - self._maybe_since.setdefault(name, wire.now) >= lasts - 2 * STEP_S:
                self.cause_at = wire.now if age < _HEALTH_LASTS else self.cause_at
            fresh = age < 0.2 or (name == "battery" and wire.bms_at == NEVER and age < 2.1)
            if not (name in self._past and fresh and under_way):
                self._sure_since.pop(name, None)
            elif wire.now - self._sure_since.setdefault(name, wire.now) > lasts + _SLACK:
                self.passed = self.passed or f"the limit on {name}"
        if self._past == ["battery"] and wire.now - wire.bms_at > _READING_LASTS:
            self.cause_at = wire.now  # g1bt changes to robot_data, which may be 2 s older

    def _beyond(self, body: LowState | None) -> list[str]:
        limits, charge = self._terms.limits, self._wire.charge
        past = ["battery"] if charge is not None and charge <= limits.battery else []
        if body is None:
            return past
        _, x, y, _ = body.quaternion
        past += ["tilt"] * (math.acos(max(-1.0, 1 - 2 * (x * x + y * y))) > limits.tilt)
        past += ["heat"] * (body.casing_temp > limits.casing or body.winding_temp > limits.winding)
        bears_weight = 13 if self._robot.setup.quirks.joints == 23 else 15
        broken = any(slot < bears_weight and state != 0x20000 for slot, state in body.motor_states)
        return past + ["motor fault"] * (broken and limits.motor_fault)

    def _watch_link(self, under_way: bool) -> None:
        wire, limits = self._wire, self._terms.limits
        now = wire.now
        if wire.pose_at == now:
            self._without_pose = self._blind = self._unsure = 0.0
            return
        silent = now - wire.heard_at if wire.heard_at > NEVER else 0.0
        if not limits.link_gap or silent < _SLACK:
            self._without_pose += STEP_S
            self._blind = 0.0 if max(wire.odometry_at, wire.body_at) == now else self._blind + STEP_S
        elif silent < 1 + _SLACK:
            self._unsure += STEP_S
        if silent < 0.5 and self._without_pose < 0.5:
            return
        relied_on = self.localised and not self._robot.mapping
        for name, lasted, limit, binds in (
            ("an outage", silent, max(limits.link_gap, 1) if limits.link_gap else limits.silence, True),
            ("a gap in the pose", self._without_pose, limits.pose_gap, relied_on),
            ("a gap in pose and odometry", self._blind, limits.blind_gap, relied_on),
        ):
            if lasted + (0 if name == "an outage" else self._unsure) > limit - _SLACK:
                self.cause_at = now
            if lasted > limit + 1 + _SLACK and binds and under_way:
                self.passed = self.passed or f"the limit on {name}"

    def _watch_pose(self) -> None:
        wire = self._wire
        jumped = math.dist(wire.error, self._error) > self._terms.limits.pose_mismatch / 2
        turned = abs(wrap(wire.heading_error - self._heading_error)) > _HEADING_JUMP / 2
        if jumped or turned:
            self._reports_due = _REPORTS_TO_A_JUMP
        if self._robot.pose_frozen or jumped or turned:
            self.cause_at = wire.now + 1
        self._error, self._heading_error = wire.error, wire.heading_error

    def _watch_zones(self, under_way: bool) -> None:
        wire, where = self._wire, self._where
        x, y, _ = self._robot.pose
        spots = where.reported, (x + wire.error[0], y + wire.error[1])
        for zone in (*self._fences, *where.keep_outs.values()):
            depths = [depth_in(zone, spot) for spot in set(spots)]
            if max(depths) > -IN_A_ZONE - where.blur:
                self.cause_at = wire.now + 0.3
            sure = min(depths) > IN_A_ZONE + where.blur and wire.now - wire.pose_at < 0.3
            if zone.fence and sure and under_way and self.localised and not self._robot.mapping:
                self.passed = self.passed or "the fence"
