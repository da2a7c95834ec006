"""Checks, before anything moves, that the robot can do what the mission needs."""

from g1bt.engine.monitors import SignalMonitor
from g1bt.mission.model import Mission
from g1bt.steps.builtin.gestures import why_not_taught
from g1bt.steps.context.bundle import Context
from g1bt.steps.declaration import Trait

# Long enough to tell rest from motion, and to hear a robot that is localised already.
_MIN_CHECK_S = 0.6
# The slowest topic comes every 2 s.
_MAX_CHECK_S = 3.0
_SILENT_AFTER_S = 0.45


class Preflight:
    def __init__(self, mission: Mission, context: Context, signal_monitor: SignalMonitor) -> None:
        self._robot = context.robot
        self._signal_monitor = signal_monitor
        self._required = mission.needs
        self._battery_critical = mission.safety.battery_critical
        self._longest_outage = mission.safety.longest_outage
        self._silent_until = 0.0

        statements = list(mission.statements())
        # A robot that only speaks may as well sit.
        self._must_walk = any(statement.model.moves or statement.has(Trait.LOCALISES) for statement in statements)
        steps = [step for statement in statements for step in statement.known_steps]
        self._taught_motions = [name for step in steps for name in step._taught_motions()]

    def ask(self) -> None:
        """Asks the robot for what it does not publish. Call it on every tick of the check."""
        if self._required.taught and self._robot.arms is not None:
            self._robot.arms.list_taught()
        if self._must_walk:
            self._robot.ask_if_it_can_walk()

    def has_seen_enough(self, waited: float) -> bool:
        """Returns whether `refusal` can be believed by now. A robot that is plainly ready is not kept waiting."""
        state = self._robot.state
        if self._longest_outage and waited < self._longest_outage + _MAX_CHECK_S:
            # An outage at the start is ridden out like any other, so only the time since its end counts.
            if state.now - state.heard_at > _SILENT_AFTER_S and waited > _SILENT_AFTER_S:
                self._silent_until = waited
            waited -= self._silent_until
        if waited >= _MAX_CHECK_S:
            return True
        if self._required.taught and self._taught() is None:
            return False
        return waited >= _MIN_CHECK_S and state.battery is not None and self.refusal() is None

    def refusal(self) -> str | None:
        """Returns the cause and the fix, if the mission must not start."""
        state = self._robot.state
        if state.now - state.heard_at > _MAX_CHECK_S:
            return "the SLAM service answers, but no state comes from the robot; run g1bt doctor"
        if lacking := self._lacking_part():
            return f"the mission needs {lacking}, which this robot does not have"
        if wrong_gait := self._robot.why_it_cannot_walk():
            return wrong_gait
        for name in self._taught_motions:
            if unknown := why_not_taught(name, self._taught()):
                return unknown
        if stale := self._signal_monitor.first_stale():
            return f"the mission uses {stale}, which the robot does not deliver; run g1bt doctor"
        if state.battery is not None and state.battery <= self._battery_critical:
            limit = f"the limit is {self._battery_critical:g}%"
            return f"the battery is critical at {state.battery:g}% ({limit}); charge it first"
        return None

    def _lacking_part(self) -> str | None:
        required = self._required
        robot = self._robot
        parts = (
            ("a speaker", required.speaker, robot.speaker),
            ("arms", required.arms, robot.arms),
            ("hands", required.hands, robot.hands),
            ("a camera", required.camera, robot.camera),
        )
        return next((name for name, is_required, part in parts if is_required and part is None), None)

    def _taught(self) -> dict[str, float] | None:
        return None if self._robot.arms is None else self._robot.arms.taught
