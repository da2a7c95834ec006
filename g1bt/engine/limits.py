"""The built-in limits that end a run as a safety stop. Each says what was seen."""

import math
from collections.abc import Mapping

from g1bt.common.geometry import Zone, coordinates
from g1bt.g1.protocol.motors import faults_in, joint
from g1bt.g1.sensing.state import OUTAGE, RobotState
from g1bt.maps.routing.keep_out import DEPTH_AT_REST, DEPTH_WHILE_WALKING, KeepOuts
from g1bt.mission.model import Safety

# How long a reading must stay bad. One stray message, a stumble or a dip under load is no reason to stop.
_TILT_FOR = 0.2
_MOTOR_FOR = 0.5
_BATTERY_FOR = 5.0
# The silence is longer than the outage by the time between two messages.
_BETWEEN_MESSAGES = 0.25


class Limits:
    def __init__(self, safety: Safety, zones: Mapping[str, Zone], state: RobotState) -> None:
        self._safety, self._state = safety, state
        self._fences = {name: zone for name, zone in zones.items() if zone.fence}
        self._keep_outs = KeepOuts(zones)
        outage = safety.longest_outage
        self._longest_silence = max(outage, OUTAGE) + _BETWEEN_MESSAGES if outage else safety.silence
        self._rides_outages = bool(outage)
        self._fenced_from = (math.inf, math.inf)
        self._fenced_for = 0.0
        self._bad_since: dict[str, float] = {}

    def pose_lost(self, walking: bool) -> str | None:
        state, safety = self._state, self._safety
        localisation = state.localisation
        # While mapping, a person drives; stopping the run would only lose the map.
        if localisation.fix is None or (localisation.mapping and not walking):
            return None
        if localisation.fault:
            return f"{localisation.fault}; localise the robot again"
        if state.now - localisation.fixed_at <= min(safety.blind_gap, safety.pose_gap):
            return None
        gap = self._age(localisation.fixed_at)
        if gap > safety.blind_gap and self._age(state.odometry.updated) > safety.blind_gap:
            if state.now - state.heard_at > safety.blind_gap - 0.2 and not self._rides_outages:
                return self._silence("blind_gap")
            return f"no pose and no odometry for {safety.blind_gap:g} s (the limit blind_gap); run g1bt doctor"
        if gap > safety.pose_gap:
            return f"no pose for {safety.pose_gap:g} s: localisation is lost; localise the robot again"
        return None

    def breach(self) -> str | None:
        state, safety, lasts = self._state, self._safety, self._lasts
        if state.now - state.heard_at > self._longest_silence:
            return self._silence("link_gap" if self._rides_outages else "silence")
        battery = state.battery()
        if lasts("battery", battery is not None and battery <= safety.battery_critical, _BATTERY_FOR):
            return f"the battery is critical at {battery:g}% (the limit is {safety.battery_critical:g}%); charge it"
        if body := state.body:
            tilt = state.tilt or 0.0
            if lasts("tilt", tilt > safety.tilt, _TILT_FOR):
                return f"the robot tilts by {math.degrees(tilt):.0f}° (the limit is {math.degrees(safety.tilt):.0f}°)"
            if lasts(
                "hot", body.casing_temp > safety.motor_temp or body.winding_temp > safety.winding_temp, _MOTOR_FOR
            ):
                limits = f"the limits are {safety.motor_temp:g} and {safety.winding_temp:g}"
                seen = f"casing {body.casing_temp} °C, winding {body.winding_temp} °C"
                return f"{joint(body.hottest_motor)} is too hot: {seen} ({limits})"
            faults = [fault for fault in faults_in(body) if not fault.arm] if body.faulty_motor >= 0 else []
            if lasts("fault", safety.motor_fault and bool(faults), _MOTOR_FOR):
                return f"{faults[0]}; look it up in the app"
        return self._outside_fence() if self._fences else None

    def trespass(self) -> str | None:
        """For a robot that walks, or is about to. One that is parked or driven in a zone is left alone."""
        state = self._state
        if not self._keep_outs or (pose := state.pose) is None or state.localisation.mapping:
            return None
        if zone := self._keep_outs.around(pose.point, DEPTH_AT_REST if state.moving is False else DEPTH_WHILE_WALKING):
            fix = "check that it is localised, and walk it out with the remote"
            return f"the robot is in the keep-out zone '{zone}', at {coordinates(pose.point)}; {fix}"
        return None

    def _age(self, time: float) -> float:
        """An outage that is ridden out is no gap in any one topic."""
        return self._state.heard_since(time) if self._rides_outages else self._state.now - time

    def _silence(self, limit: str) -> str:
        silent = self._state.now - self._state.heard_at
        return f"silence from the robot for {silent:.1f} s (the limit {limit}); check the cable or the Wi-Fi"

    def _lasts(self, what: str, bad: bool, seconds: float) -> bool:
        if not bad:
            if self._bad_since:
                self._bad_since.pop(what, None)
            return False
        return self._state.now - self._bad_since.setdefault(what, self._state.now) >= seconds

    def _outside_fence(self) -> str | None:
        pose = self._state.pose
        # No need to look again before the robot has gone as far as the nearest edge was.
        if (
            pose is None
            or self._state.localisation.mapping
            or math.dist(pose.point, self._fenced_from) < self._fenced_for
        ):
            return None
        for name, fence in self._fences.items():
            if not fence.contains(pose.point):
                return f"the robot is outside the fence '{name}', at {coordinates(pose.point)}; walk it back in"
        self._fenced_from = pose.point
        self._fenced_for = min(fence.distance_to_edge(pose.point) for fence in self._fences.values())
        return None
