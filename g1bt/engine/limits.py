"""The built-in limits, which end a run as a safety stop. docs/safety.md gives the reason for each."""

import math
from collections.abc import Mapping

from g1bt.common.geometry import Pose, Zone, format_point
from g1bt.engine.outcome import Outcome, OutcomeCode, safety_stop
from g1bt.maps.routing.keep_out import DEPTH_AT_REST_M, DEPTH_WHILE_WALKING_M, KeepOuts
from g1bt.mission.model import Safety
from g1bt.robot.readings import LowState
from g1bt.robot.robot import Robot
from g1bt.robot.sensing.state import OUTAGE_S

# How long a reading must stay bad. One stray message, a stumble or a dip under load is no reason to stop.
_MUST_LAST_S = {
    OutcomeCode.BATTERY_CRITICAL: 5.0,
    OutcomeCode.TILT: 0.2,
    OutcomeCode.MOTOR_HOT: 0.5,
    OutcomeCode.MOTOR_FAULT: 0.5,
}
# A silence is longer than its outage by the time between two messages.
_BETWEEN_MESSAGES_S = 0.25
# If all topics fell silent within this time of each other, it is the link that has gone.
_TOGETHER_S = 0.2


class SafetyLimits:
    def __init__(self, safety: Safety, zones: Mapping[str, Zone], robot: Robot) -> None:
        self._safety = safety
        self._state = robot.state
        self._goals = robot.goals
        self._keep_outs = KeepOuts(zones)
        self._fences = {name: zone for name, zone in zones.items() if zone.fence}
        self._zones = [zone for zone in zones.values() if zone.fence or zone.keep_out]

        self._rides_out_outages = bool(safety.longest_outage)
        if self._rides_out_outages:
            self._max_silence_s = max(safety.longest_outage, OUTAGE_S) + _BETWEEN_MESSAGES_S
        else:
            self._max_silence_s = safety.silence
        self._harmless_pose_gap_s = min(safety.blind_gap, safety.pose_gap)
        self._bad_since: dict[OutcomeCode, float] = {}
        self._checked_body: LowState | None = None
        self._checked_battery: float | None = None
        # The zones need no new look before the robot has gone as far from this point as the nearest edge was.
        self._zones_checked_at = (0.0, 0.0)
        self._zone_distance_m = 0.0
        self._pose_in_the_clear: Pose | None = None  # the latest that had not
        # The pose is inside a keep-out zone, by however little. `check_keep_outs` says whether that is a stop.
        self.in_a_keep_out = False

    def check(self) -> Outcome | None:
        """Returns the safety stop that is due, if any. Call it on every tick."""
        state = self._state
        localisation = state.localisation
        pose_is_in_doubt = localisation.fault or state.now - localisation.fixed_at > self._harmless_pose_gap_s
        if pose_is_in_doubt and (reason := self._why_pose_is_lost()):
            return safety_stop(OutcomeCode.POSE_LOST, reason)
        if state.now - state.heard_at > self._max_silence_s:
            limit = "link_gap" if self._rides_out_outages else "silence"
            return safety_stop(OutcomeCode.LINK_LOST, self._describe_silence(limit))

        # Readings that were in order, and have not changed, are still in order.
        has_changed = state.body is not self._checked_body or state.battery != self._checked_battery
        if (has_changed or self._bad_since) and (outcome := self._check_battery() or self._check_body()):
            return outcome
        pose = state.pose
        if pose is None or pose is self._pose_in_the_clear:
            return None
        if math.dist(pose[:2], self._zones_checked_at) >= self._zone_distance_m:
            return self._check_zones(pose)
        self._pose_in_the_clear = pose
        return None

    def check_keep_outs(self) -> Outcome | None:
        """For a robot that walks, or is about to. One that is parked or driven in a zone is left alone."""
        state = self._state
        if state.pose is None or state.localisation.mapping:
            return None
        point = state.pose.point
        zone = self._keep_outs.around(point, DEPTH_AT_REST_M if state.moving is False else DEPTH_WHILE_WALKING_M)
        if zone is None:
            return None
        cause = f"the robot is in the keep-out zone '{zone}', at {format_point(point)}"
        return safety_stop(
            OutcomeCode.KEEP_OUT, f"{cause}; check that it is localised, and walk it out with the remote"
        )

    def _why_pose_is_lost(self) -> str | None:
        state = self._state
        localisation = state.localisation
        # While mapping, a person drives. Stopping the run would only lose the map.
        if localisation.fix is None or (localisation.mapping and not self._goals.going):
            return None
        if localisation.fault:
            return f"{localisation.fault}; localise the robot again"

        safety = self._safety
        pose_gap = self._gap_since(localisation.fixed_at)
        if pose_gap > safety.blind_gap and self._gap_since(state.odometry.updated_at) > safety.blind_gap:
            all_is_silent = state.now - state.heard_at > safety.blind_gap - _TOGETHER_S
            if all_is_silent and not self._rides_out_outages:
                return self._describe_silence("blind_gap")
            return f"no pose and no odometry for {safety.blind_gap:g} s (the limit blind_gap); run g1bt doctor"
        if pose_gap > safety.pose_gap:
            return f"no pose for {safety.pose_gap:g} s: localisation is lost; localise the robot again"
        return None

    def _gap_since(self, time: float) -> float:
        """Returns the age of a topic's last message. An outage that is ridden out is no gap in any one topic."""
        return self._state.link_up_since(time) if self._rides_out_outages else self._state.now - time

    def _describe_silence(self, limit: str) -> str:
        silent_for = self._state.now - self._state.heard_at
        return f"silence from the robot for {silent_for:.1f} s (the limit {limit}); check the cable or the Wi-Fi"

    def _check_battery(self) -> Outcome | None:
        battery = self._checked_battery = self._state.battery
        limit = self._safety.battery_critical
        is_critical = battery is not None and battery <= limit
        if self._has_lasted(OutcomeCode.BATTERY_CRITICAL, is_critical):
            reason = f"the battery is critical at {battery:g}% (the limit is {limit:g}%); charge it"
            return safety_stop(OutcomeCode.BATTERY_CRITICAL, reason)
        return None

    def _check_body(self) -> Outcome | None:
        state = self._state
        body = self._checked_body = state.body
        if body is None:
            return None
        safety = self._safety
        tilt = state.tilt or 0.0
        is_tilted = tilt > safety.tilt
        is_hot = body.casing_temp > safety.motor_temp or body.winding_temp > safety.winding_temp
        if not (is_tilted or is_hot or state.motor_faults or self._bad_since):
            return None

        if self._has_lasted(OutcomeCode.TILT, is_tilted):
            reason = f"the robot tilts by {math.degrees(tilt):.0f}° (the limit is {math.degrees(safety.tilt):.0f}°)"
            return safety_stop(OutcomeCode.TILT, reason)
        if self._has_lasted(OutcomeCode.MOTOR_HOT, is_hot):
            seen = f"casing {body.casing_temp} °C, winding {body.winding_temp} °C"
            limits = f"the limits are {safety.motor_temp:g} and {safety.winding_temp:g}"
            reason = f"{state.name_of_motor(body.hottest_motor)} is too hot: {seen} ({limits})"
            return safety_stop(OutcomeCode.MOTOR_HOT, reason)
        # A fault in an arm fails only a gesture.
        faults = [fault for fault in state.motor_faults if fault.arm is None]
        if self._has_lasted(OutcomeCode.MOTOR_FAULT, safety.motor_fault and bool(faults)):
            return safety_stop(OutcomeCode.MOTOR_FAULT, f"{faults[0].description}; look it up in the app")
        return None

    def _has_lasted(self, limit: OutcomeCode, is_bad: bool) -> bool:
        """Takes one tick's verdict on a limit, and returns whether it has been bad for long enough."""
        if not is_bad:
            self._bad_since.pop(limit, None)
            return False
        since = self._bad_since.setdefault(limit, self._state.now)
        return self._state.now - since >= _MUST_LAST_S[limit]

    def _check_zones(self, pose: Pose) -> Outcome | None:
        """Checks the fences, and notes how far the robot may go before any zone needs another look."""
        if self._state.localisation.mapping:
            return None
        point = pose.point
        for name, fence in self._fences.items():
            if not fence.contains(point):
                reason = f"the robot is outside the fence '{name}', at {format_point(point)}; walk it back in"
                return safety_stop(OutcomeCode.FENCE, reason)
        self.in_a_keep_out = self._keep_outs.around(point, 0.0) is not None
        self._zones_checked_at = point
        self._zone_distance_m = min((zone.distance_to_edge(point) for zone in self._zones), default=math.inf)
        return None
