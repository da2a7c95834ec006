"""What holds a mission because of the robot's own state: an outage, a stale signal, or raised arms.

Each monitor is updated on every tick, and sets or releases its own hold.
"""

import math

from g1bt.common.failures import Failure, FailureKind
from g1bt.engine.outcome import Outcome, OutcomeCode, safety_stop
from g1bt.mission.model import Mission, Safety
from g1bt.robot.sensors import POSE_SIGNALS
from g1bt.steps.context.bundle import Context
from g1bt.steps.context.holds import Hold, HoldKind

# The onboard watchdog says ten times a second that it is stopping the robot.
_WATCHDOG_DONE_AFTER_S = 0.5
_LINK_HOLD = Hold(HoldKind.LINK, "the lost link", freezes_tree=True)
_ARMS_HOLD = Hold(HoldKind.ARMS, "the raised arms")


class LinkMonitor:
    """Holds the mission until the link is back, and the onboard watchdog has finished its stop.

    SafetyLimits says how long that may take.
    """

    def __init__(self, safety: Safety, context: Context) -> None:
        self._context = context
        self._rides_out_outages = bool(safety.longest_outage)
        self._tripped_at = -math.inf
        self._down_since = 0.0
        self.holding = False

    def note_watchdog_tripped(self) -> Outcome | None:
        """Returns a safety stop, if the mission does not ride out outages."""
        self._tripped_at = self._context.state.now
        if self._rides_out_outages:
            return None
        reason = "a watchdog lost this run's heartbeat and stopped the robot: check the network"
        return safety_stop(OutcomeCode.LINK_LOST, reason)

    def update(self) -> None:
        context = self._context
        state = context.state
        watchdog_is_stopping = state.now - self._tripped_at < _WATCHDOG_DONE_AFTER_S
        if self._rides_out_outages and (state.link_down or watchdog_is_stopping):
            if not self.holding:
                self.holding = True
                self._down_since = state.heard_at
                context.holds.set(self, _LINK_HOLD)
                context.events.warn("holding: the link to the robot is lost")
            context.robot.goals.link_lost()
        elif self.holding:
            self.release()
            context.events.tell(f"the link is back after {state.now - self._down_since:.1f} s")
            context.robot.goals.link_restored()

    def release(self) -> None:
        self.holding = False
        self._context.holds.release(self)


class SignalMonitor:
    """Lets nothing walk while a signal that the mission names is stale.

    At first the whole mission waits. After `stale_signal` seconds it fails. Its `finally` then runs with what there is,
    and any walk in there fails.
    """

    def __init__(self, mission: Mission, context: Context) -> None:
        self._context = context
        self._timeout_s = mission.safety.stale_signal
        names = sorted(mission.signals - POSE_SIGNALS)
        self._readers = [(name, context.signals.readers[name]) for name in names]
        self.stale: str | None = None  # the signal, with its source
        self._stale_since = 0.0
        self._given_up = False

    def first_stale(self) -> str | None:
        """Returns a signal that the mission names and that has no fresh reading, with its source."""
        for name, read in self._readers:
            if read() is None:
                return f"{name} (from {self._context.robot.source_of(name)})"
        return None

    def failure_for_walks(self) -> Failure | None:
        if self.stale is None:
            return None
        return Failure(FailureKind.STALE_SIGNAL, f"the robot does not walk while there is no fresh {self.stale}")

    def update(self, *, link_down: bool, under_a_guard: bool) -> Outcome | None:
        """Returns the end of the steps or of `finally`, when a signal has been stale for too long."""
        if link_down:
            self._stale_since = self._context.state.now  # an outage is no signal's fault
            return None
        before = self.stale
        self.stale = self.first_stale()
        if self.stale is not None:
            return self._wait(self.stale, is_new=before is None, under_a_guard=under_a_guard)
        if before is not None:
            self._context.events.tell(f"{before} is back")
            self._given_up = False
            self.release()
        return None

    def release(self) -> None:
        self._context.holds.release(self)

    def _wait(self, signal: str, *, is_new: bool, under_a_guard: bool) -> Outcome | None:
        context = self._context
        now = context.state.now
        outcome = None
        if is_new:
            self._stale_since = now
            context.events.warn(f"holding: the reading of {signal} is stale")
        elif self._given_up and not under_a_guard:
            # `finally` may take its time. Only a guard that waits for the signal would wait for ever.
            self._stale_since = now
        elif now - self._stale_since > self._timeout_s:
            self._stale_since = now
            self._given_up = True
            reason = f"the reading of {signal} went stale and did not come back; run g1bt doctor"
            outcome = Outcome("failure", OutcomeCode.STALE_SIGNAL, reason)
        context.holds.set(self, Hold(HoldKind.STALE_SIGNAL, f"no fresh {signal}", freezes_tree=not self._given_up))
        return outcome


class ArmsMonitor:
    """Lets nothing walk until the arms are known to be down. A gesture can outlive its step."""

    def __init__(self, context: Context) -> None:
        self._arms = context.robot.arms
        self._holds = context.holds
        self._holding = False

    def update(self) -> None:
        if self._arms is None or self._arms.busy == self._holding:
            return
        self._holding = self._arms.busy
        if self._holding:
            self._holds.set(self, _ARMS_HOLD)
        else:
            self._holds.release(self)
