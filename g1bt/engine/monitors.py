"""What holds a mission because the robot is not heard: an outage of the link, or a signal that has gone stale."""

import math

from g1bt.engine.preflight import Preflight
from g1bt.mission.model import Safety
from g1bt.steps.context import Context

# The onboard watchdog says ten times a second that it is stopping the robot.
_WATCHDOG_DONE = 0.5
TRIPPED = "a watchdog lost this run's heartbeat and stopped the robot: check the network"


class LinkMonitor:
    """The mission waits for the link, and for the onboard watchdog to finish its stop. Limits says for how long."""

    def __init__(self, safety: Safety, context: Context) -> None:
        self._context, self._ridden_out = context, bool(safety.longest_outage)
        self.since: float | None = None
        self._tripped_at = -math.inf

    def note_watchdog(self) -> str | None:
        """Gives the reason for a safety stop, where outages are not ridden out."""
        self._tripped_at = self._context.state.now
        return None if self._ridden_out else TRIPPED

    def update(self) -> None:
        context, state = self._context, self._context.state
        if self._ridden_out and (state.cut_off or state.now - self._tripped_at < _WATCHDOG_DONE):
            if self.since is None:
                self.since = state.heard_at
                context.warn("holding: the link to the robot is lost")
            context.navigator.drive.cut_off()
        elif self.since is not None:
            context.tell(f"the link is back after {state.now - self.since:.1f} s")
            context.navigator.drive.reconnect()
            self.since = None


class SignalMonitor:
    """Nothing walks while a signal that the mission names is stale. At first the mission waits, and then it fails."""

    def __init__(self, safety: Safety, readiness: Preflight, context: Context) -> None:
        self._patience, self._readiness, self._context = safety.stale_signal, readiness, context
        self.signal: str | None = None
        self._since = 0.0
        self.given_up = False  # `finally` runs with what there is, and its walks fail

    @property
    def reason(self) -> str:
        return f"the reading of {self.signal} went stale and did not come back; run g1bt doctor"

    def has_lasted(self, *, guard_waits: bool) -> bool:
        context, before = self._context, self.signal
        now = context.state.now
        self.signal = self._readiness.stale()
        if self.signal is None:
            if before:
                context.tell(f"{before} is back")
            self.given_up = False
        elif before is None or (self.given_up and not guard_waits):
            self._since = now
            if before is None:
                context.warn(f"holding: the reading of {self.signal} is stale")
        elif now - self._since > self._patience:
            self._since, self.given_up = now, True
            return True
        return False

    def start_afresh(self) -> None:
        """An outage is no signal's fault."""
        self._since = self._context.state.now
