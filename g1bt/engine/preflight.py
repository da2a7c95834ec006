"""Whether the robot delivers what the mission needs: before the start, and while it runs."""

import math

from g1bt.g1.protocol.gaits import GET_GAIT, gait_in, why_it_cannot_walk
from g1bt.g1.protocol.motors import faults_in
from g1bt.g1.protocol.services import ARM, SPORT
from g1bt.mission.model import Mission
from g1bt.robot.rpc import Answer, Call
from g1bt.steps.builtin.gestures import Gesture, not_taught, taught_in
from g1bt.steps.builtin.slam import InitPose
from g1bt.steps.context import Context
from g1bt.syntax.signal_names import POSE_SIGNALS, SIGNALS

# Long enough to tell rest from motion, and to hear a robot that is localised already.
_SHORTEST_LOOK = 0.6
# robot_data comes every 2 s.
_LONGEST_LOOK = 3.0
_NOTICE_AFTER = 3.0
_LIST_GESTURES = 7107
_ASK_AGAIN = 0.25
_SILENT = 0.45


class Preflight:
    def __init__(self, mission: Mission, context: Context) -> None:
        self._context, self._critical = context, mission.safety.battery_critical
        self._needed = [(name, context.readers[name]) for name in sorted(mission.signals - POSE_SIGNALS)]
        self._lacking_since: dict[str, float] = {}
        self._warned: set[str] = set()
        # A robot that only speaks may as well sit.
        self._walks = any(step.model.moves or step.model is InitPose for step in mission.statements())
        self._gait: Call | None = None
        self._gait_asked_at = -math.inf
        self._errors_told = 0
        self._needs_taught, self._lists = mission.needs.taught, list[Call]()
        steps = (step for statement in mission.statements() for step in statement.known_steps)
        self._taught = [step.taught for step in steps if isinstance(step, Gesture) and step.taught]
        self._link_gap, self._silent_until = mission.safety.longest_outage, 0.0

    def ask(self) -> None:
        """For the gait, and for the taught motions if the mission has any."""
        context, now = self._context, self._context.state.now
        if answer := next((call.answer for call in self._lists if call.answer), None):
            context.taught = taught_in(answer.data) if answer.ok else None
        elif self._needs_taught and (not self._lists or now - self._lists[-1].sent_at > 2 * _ASK_AGAIN):
            self._lists.append(context.calls.send(now, ARM, _LIST_GESTURES, {}))
        if self._walks and not (self._gait and self._gait.answer) and now - self._gait_asked_at > _ASK_AGAIN:
            self._gait, self._gait_asked_at = self._context.calls.query(now, SPORT, GET_GAIT), now

    def wrong_gait(self) -> str | None:
        """No answer, or an id that nobody knows, refuses nothing."""
        answer = self._gait and self._gait.answer
        return why_it_cannot_walk(gait_in(answer.data)) if answer and answer.ok else None

    def tell_errors(self) -> None:
        errors = self._context.state.errors
        for error in errors[self._errors_told :]:
            self._context.warn(f"the robot's SLAM reports {Answer(error.code, error.info, None)}")
        self._errors_told = len(errors)

    def stale(self) -> str | None:
        """A signal that the mission names and that has no fresh reading."""
        for name, read in self._needed:
            if read() is None:
                return f"{name} (from {SIGNALS[name].source})"
        return None

    def looked_enough(self, waited: float) -> bool:
        state = self._context.state
        if self._link_gap and waited < self._link_gap + _LONGEST_LOOK:
            if state.now - state.heard_at > _SILENT and waited > _SILENT:
                self._silent_until = waited  # an outage at the start is ridden out like any other
            waited -= self._silent_until
        if waited >= _LONGEST_LOOK:
            return True
        if self._needs_taught and self._context.taught is None:
            return False
        return waited >= _SHORTEST_LOOK and self._context.state.battery() is not None and self.refusal() is None

    def refusal(self) -> str | None:
        state = self._context.state
        if state.now - state.heard_at > _LONGEST_LOOK:
            return "the SLAM service answers, but no state comes from the robot; run g1bt doctor"
        if gait := self.wrong_gait():
            return gait
        for name in self._taught:
            if unknown := not_taught(name, self._context.taught):
                return unknown
        if missing := self.stale():
            return f"the mission uses {missing}, which the robot does not deliver; run g1bt doctor"
        battery = state.battery()
        if battery is not None and battery <= self._critical:
            return f"the battery is critical at {battery:g}% (the limit is {self._critical:g}%); charge it first"
        return None

    def warn_of_gaps(self) -> None:
        """Says, once each, which limits are blind and which arms are lame."""
        state = self._context.state
        for fault in faults_in(state.body) if state.body else ():
            if fault.arm and (warning := f"{fault}; a gesture with that arm will fail") not in self._warned:
                self._warned.add(warning)
                self._context.warn(warning)
        if state.cut_off:
            self._lacking_since.clear()
            return
        for lacking, warning in (
            (
                self._needs_taught and self._context.taught is None,
                "the robot did not list its taught motions, so their names are unchecked",
            ),
            (state.on_legs, "the state estimator is silent, so odometry now comes from the legs"),
            (
                not state.odometry.fresh(state.now),
                "there is no odometry, so a pose that jumps or freezes may be missed",
            ),
            (state.body is None, "nothing comes on rt/lf/lowstate, so tilt, motors and the remote are not watched"),
            (state.battery() is None, "there is no battery reading, so a critical battery would be missed"),
        ):
            if not lacking:
                self._lacking_since.pop(warning, None)
            elif warning not in self._warned:
                since = self._lacking_since.setdefault(warning, state.now)
                if state.now - since >= _NOTICE_AFTER or "legs" in warning:
                    self._warned.add(warning)
                    self._context.warn(warning)
