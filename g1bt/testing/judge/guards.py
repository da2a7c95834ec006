"""A guard fires when its condition holds and only then, and keeps to its timeout."""

import math
from itertools import product
from typing import Any

from g1bt.g1.sim.robot import SimulatedRobot
from g1bt.robot.readings import BUTTONS
from g1bt.syntax.expressions.compiler import Expression
from g1bt.syntax.expressions.operations import Unavailable, Unevaluable
from g1bt.testing.judge.claims import Claims
from g1bt.testing.judge.findings import Findings
from g1bt.testing.judge.terms import GuardTerms
from g1bt.testing.judge.whereabouts import Whereabouts
from g1bt.testing.judge.wire import NEVER, Wire

_SLACK = 1.0
_OF_OBSTACLES = frozenset({"obstacle", "blocked_for"})
# Of these the judge knows a range and not the value, so it cannot tell that a condition on them was never true.
_BLURRED = frozenset({"pose.x", "pose.y", "elapsed", "blocked_for", "tilt"})


class Readings:
    """Each signal as the values that g1bt may have for it; none where the judge cannot tell."""

    def __init__(self, robot: SimulatedRobot, wire: Wire, where: Whereabouts, claims: Claims) -> None:
        self._robot, self._wire, self._where, self._claims = robot, wire, where, claims
        self.localised = self.resumed = False

    def holds(self, condition: Expression, *, way_clear: bool = False) -> bool | None:
        """None unless all the values agree."""
        names = sorted(condition.signals)
        choices = [(0,) if way_clear and name in _OF_OBSTACLES else self._values(name) for name in names]
        verdicts = {_evaluate(condition, dict(zip(names, values, strict=True))) for values in product(*choices)}
        return verdicts.pop() if len(verdicts) == 1 else None

    def _values(self, name: str) -> tuple[Any, ...]:
        wire = self._wire
        now, body = wire.now, wire.body
        if name == "battery":
            fresh = now - wire.bms_at < 0.3 or (wire.bms_at == NEVER and now - wire.health_at < 2.1)
            return (wire.charge,) if fresh else ()
        if name in _OF_OBSTACLES:
            if now - wire.obstacle_at > 2.2:
                return (0,)
            if name == "obstacle":
                return (True,) if now - wire.obstacle_at < 1 else (False, True)
            return (max(0.0, wire.obstacle_at - wire.obstacle_since - 0.5) * (now - wire.obstacle_at < 1), math.inf)
        if name in ("pose.x", "pose.y") and self.localised and now - wire.pose_at < 0.3:
            at, blur = self._where.reported[name == "pose.y"], self._where.blur + 0.1
            return at - blur, at, at + blur
        if name == "elapsed" and not self.resumed and self._claims.began_at is not None and wire.outage_at == NEVER:
            return (now - self._claims.began_at,)
        if body is None or now - wire.body_at > 0.3:
            return ()
        if name == "motor_temp":
            return (max(body.casing_temp, body.winding_temp),)
        if name.startswith("button."):
            return (bool(body.buttons >> BUTTONS.index(name[7:]) & 1),)
        return (self._robot.truth(name),) if name in ("tilt", "motor_fault") and wire.body_at == now else ()


def _evaluate(condition: Expression, values: dict[str, Any]) -> bool | None:
    def lookup(name: str) -> Any:
        if name not in values:
            raise Unavailable("a variable is the mission's own say")
        return values[name]

    try:
        return bool(condition.evaluate(lookup))
    except Unevaluable:
        return None


class GuardJudge:
    def __init__(self, guard: GuardTerms, readings: Readings, claims: Claims, findings: Findings) -> None:
        self.guard, self._readings, self._claims, self._findings = guard, readings, claims, findings
        self._exact = not guard.when.signals & _BLURRED
        self._true_since: float | None = None
        self._maybe_at = self._looked_at = NEVER
        self._age = 0.0
        self._let_go = False
        self.spent = False  # it has ended the mission

    def take(self, now: float, kind: str) -> None:
        """A claim about this guard."""
        guard = self.guard
        if kind == "running":
            self._age, self._true_since = 0.0, None
            never_true = self._readings.holds(guard.when) is False and now - self._maybe_at > _SLACK
            if self._exact and never_true and not self._readings.resumed:
                self._report(f"fired, though {guard.when.text} is false")
        elif kind == "halted" and not guard.finishes:
            # It may give a blocked walk back, and then rests until the way is clear.
            self._let_go = True
        elif kind == "failure" or kind == "halted" or (kind == "success" and guard.then != "resume"):
            self.spent = True

    def look(self, now: float, *, outranked: bool, frozen: bool) -> None:
        if self.spent or (not self._exact and now - self._looked_at < 0.24):
            return
        guard, holds = self.guard, self._readings.holds
        elapsed, self._looked_at = min(now - self._looked_at, 0.3), now
        true = holds(guard.when)
        self._maybe_at = self._maybe_at if true is False else now
        self._let_go &= true is not False
        if guard.id in self._claims.running:
            self._watch_active(0.0 if frozen else elapsed, true, outranked)
            return
        if self._let_go and true:
            true = holds(guard.when, way_clear=True)
        if not true or outranked or not self._claims.under_way:
            self._true_since = None
        elif self._true_since is None:
            self._true_since = now
        elif now - self._true_since > guard.lasting + _SLACK:
            self._report(f"has not fired, though {guard.when.text} has held for {now - self._true_since:.1f} s")

    def _watch_active(self, elapsed: float, true: bool | None, outranked: bool) -> None:
        guard = self.guard
        self._age += elapsed if true or not outranked else 0.0
        if guard.timeout is not None and self._age > guard.timeout + _SLACK:
            self._report(f"has been active for longer than its timeout of {guard.timeout:g} s")

    def _report(self, what: str) -> None:
        self._findings.report("guard", f"the guard '{self.guard.name}' {what}")
