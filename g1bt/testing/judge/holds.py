"""Works out whether the robot is under a hold: a stale signal, an outage, a guard, a pause step or the run's end."""

from g1bt.testing.judge.claims import Claim, Claims
from g1bt.testing.judge.spec import FINALLY, MissionSpec, StepSpec
from g1bt.testing.judge.traffic import NEVER, STALE_AFTER_S, TrafficMonitor

# How far g1bt's clocks may be from the judge's.
_MARGIN_S = 0.3
_HEALTH_STALE_AFTER_S = 6.0
_CERTAIN_OUTAGE_AFTER_S = 1.3
# g1bt may keep the mission's timers standing for this long after an outage.
_OUTAGE_RECOVERY_S = 3.0
# With no node running for this long, the mission has ended.
_ENDED_AFTER_S = 0.2
_BODY_SIGNAL_PREFIXES = ("tilt", "motor_", "button.")


class HoldTracker:
    """Follows the claims and the traffic, and says why the robot must stand."""

    def __init__(self, spec: MissionSpec, traffic: TrafficMonitor, claims: Claims, *, is_resumed: bool) -> None:
        self._spec = spec
        self._traffic = traffic
        self._claims = claims
        self._needs_body = any(signal.startswith(_BODY_SIGNAL_PREFIXES) for signal in spec.signals)
        self._needs_battery = any(signal.startswith("battery") for signal in spec.signals)
        self._trees = {step.tree for step in spec.steps.values()}

        # The last time at which a node ran, or the mission had yet to begin.
        self.mission_active_at = NEVER
        self._tree_under_open_ended_pause: str | None = None
        # The trees that a guard has walked away from. Their walk back goes ahead of a pause step.
        self._displaced_trees = set(self._trees) if is_resumed else set()

    def on_tick(self) -> None:
        if self._claims.running or not self._claims.mission_began:
            self.mission_active_at = self._traffic.now

    def on_step_claim(self, claim: Claim, step: StepSpec) -> None:
        self._displaced_trees.discard(step.tree)
        if step.is_open_ended_pause and claim.kind == "running":
            self._tree_under_open_ended_pause = step.tree
        elif step.verb == "resume" or claim.starts(FINALLY):
            self._tree_under_open_ended_pause = None

    def on_guard_goal_sent(self, guard_id: str) -> None:
        self._displaced_trees |= self._trees - {guard_id}

    def reason_to_stand(self) -> str | None:
        """Returns the hold that is certainly in force, as the end of a sentence, or None."""
        if reason := self._missing_reading(_MARGIN_S):
            return reason
        traffic = self._traffic
        if traffic.stop_requested or traffic.now - self.mission_active_at > _ENDED_AFTER_S:
            return "after the end of the mission"
        guard = self._claims.guard_in_charge
        if guard is not None:
            # With its steps done it may still walk back to their place, after an earlier guard.
            has_walk_to_do = guard.steps_id in self._claims.running or guard.id in self._displaced_trees
            if not (guard.may_walk and has_walk_to_do):
                return f"under the guard '{guard.name}'"
        return "under a pause step" if self.is_under_pause_step() else None

    def timers_may_stand(self) -> bool:
        """Returns whether g1bt may have stopped the mission's clocks."""
        traffic = self._traffic
        return (
            traffic.paused_by_operator
            or self._missing_reading(-_MARGIN_S) is not None
            or traffic.now - traffic.outage_at < _OUTAGE_RECOVERY_S
        )

    def is_under_pause_step(self) -> bool:
        """Returns whether a `pause` step holds the tree that is in charge."""
        if not self._spec.has_pause_step:
            return False
        tree = self._claims.tree_in_charge
        if tree in self._displaced_trees:
            return False
        if self._tree_under_open_ended_pause == tree:
            return True
        steps = self._spec.steps
        running = (steps[node] for node in self._claims.running if node in steps)
        return any(step.verb == "pause" and step.tree == tree for step in running)

    def _missing_reading(self, margin_s: float) -> str | None:
        """Returns the hold for a stale signal or an outage, or None.

        A positive margin asks whether a signal is certainly stale, and a negative one whether it may be.
        """
        traffic = self._traffic
        now = traffic.now
        if traffic.heard_at == NEVER:
            return None
        if self._needs_body and now - traffic.body_at > STALE_AFTER_S + margin_s:
            return "while a signal that the mission names is stale"
        if self._needs_battery:
            battery_overdue_s = now - traffic.battery_at - STALE_AFTER_S
            health_overdue_s = now - traffic.health_at - _HEALTH_STALE_AFTER_S
            if battery_overdue_s > margin_s and health_overdue_s > margin_s:
                return "while the battery's reading is stale"
        if self._spec.limits.link_gap_s and now - traffic.heard_at > _CERTAIN_OUTAGE_AFTER_S:
            return "while the link is down"
        return None
