"""Checks that a guard fires when its condition holds and only then, and that it keeps to its timeout."""

from g1bt.testing.judge.claims import Claim, Claims
from g1bt.testing.judge.findings import Findings
from g1bt.testing.judge.signals import INEXACT_SIGNALS, SignalEstimator
from g1bt.testing.judge.spec import GuardSpec
from g1bt.testing.judge.traffic import NEVER

_MARGIN_S = 1.0
# A condition on inexact signals is evaluated for every combination of their values, so it is done less often.
_INEXACT_CHECK_PERIOD_S = 0.24
# No more than this is added to a guard's active time at once.
_MAX_TIME_STEP_S = 0.3


class GuardCheck:
    """Follows one guard."""

    def __init__(self, guard: GuardSpec, signals: SignalEstimator, claims: Claims, findings: Findings) -> None:
        self.guard = guard
        self.is_retired = False  # it has ended the mission, and need not fire again
        self._signals = signals
        self._claims = claims
        self._findings = findings
        self._is_exact = guard.when.signals.isdisjoint(INEXACT_SIGNALS)

        self._checked_at = NEVER
        self._certainly_true_since: float | None = None
        self._possibly_true_at = NEVER
        self._active_for_s = 0.0
        self._ignores_obstacle = False

    def on_claim(self, now: float, claim: Claim) -> None:
        """Takes a claim about the guard's own node."""
        if claim.kind == "running":
            self._on_fired(now)
        elif claim.kind == "halted" and not self.guard.has_finish_step:
            # It may give a blocked walk back, and then ignores the obstacle until its condition has been false.
            self._ignores_obstacle = True
        elif claim.kind in ("failure", "halted") or (claim.kind == "success" and self.guard.then != "resume"):
            self.is_retired = True

    def on_tick(self, now: float, *, is_outranked: bool, timers_may_stand: bool) -> None:
        """Checks one tick.

        Args:
            is_outranked: a guard with a higher priority is active.
            timers_may_stand: g1bt may have stopped the mission's clocks, as it does under a pause.
        """
        since_last_check_s = now - self._checked_at
        if self.is_retired or (not self._is_exact and since_last_check_s < _INEXACT_CHECK_PERIOD_S):
            return
        self._checked_at = now
        is_true = self._signals.evaluate(self.guard.when)
        if is_true is False:
            self._ignores_obstacle = False
        else:
            self._possibly_true_at = now

        if self.guard.id not in self._claims.running:
            self._check_fires_in_time(now, is_true, is_outranked)
            return
        # Under a higher guard, the timeout runs only while this one could not have cleared anyway.
        if not timers_may_stand and (is_true or not is_outranked):
            self._active_for_s += min(since_last_check_s, _MAX_TIME_STEP_S)
        self._check_timeout()

    def _on_fired(self, now: float) -> None:
        self._active_for_s = 0.0
        self._certainly_true_since = None
        # A resumed run takes up a guard that was active, whatever its condition is by now.
        if not self._is_exact or self._signals.is_resumed:
            return
        is_false = self._signals.evaluate(self.guard.when) is False
        if is_false and now - self._possibly_true_at > _MARGIN_S:
            self._report(f"fired, though {self.guard.when.text} is false")

    def _check_fires_in_time(self, now: float, is_true: bool | None, is_outranked: bool) -> None:
        guard = self.guard
        if is_true and self._ignores_obstacle:
            is_true = self._signals.evaluate(guard.when, way_clear=True)
        if not is_true or is_outranked or not self._claims.under_way:
            self._certainly_true_since = None
            return
        if self._certainly_true_since is None:
            self._certainly_true_since = now
        true_for_s = now - self._certainly_true_since
        if true_for_s > guard.must_last_s + _MARGIN_S:
            self._report(f"has not fired, though {guard.when.text} has held for {true_for_s:.1f} s")

    def _check_timeout(self) -> None:
        timeout_s = self.guard.timeout_s
        if timeout_s is not None and self._active_for_s > timeout_s + _MARGIN_S:
            self._report(f"has been active for longer than its timeout of {timeout_s:g} s")

    def _report(self, what: str) -> None:
        self._findings.report("guard", f"the guard '{self.guard.name}' {what}")
