"""Works out from the traffic what a guard's condition must be for g1bt."""

import math
from itertools import product
from typing import Any

from g1bt.g1.sim.robot import SimulatedRobot
from g1bt.robot.readings import BUTTONS
from g1bt.syntax.expressions.compiler import Expression
from g1bt.syntax.expressions.operations import Unavailable, Unevaluable
from g1bt.testing.judge.claims import Claims
from g1bt.testing.judge.pose import PoseCheck
from g1bt.testing.judge.spec import OBSTACLE_SIGNALS
from g1bt.testing.judge.traffic import FRESH_S, HEALTH_FRESH_S, NEVER, OBSTACLE_FRESH_S, TrafficMonitor

# For these the judge knows a range and not the value, so it cannot tell that a condition on them was never true.
INEXACT_SIGNALS = frozenset({"pose.x", "pose.y", "elapsed", "blocked_for", "tilt"})

# This long after the last warning, g1bt certainly takes the way to be clear.
_OBSTACLE_FORGOTTEN_S = 2.2
# g1bt may begin to count `blocked_for` this much later than the judge does.
_BLOCKED_FOR_MARGIN_S = 0.5
_POSITION_MARGIN_M = 0.1

# The values that g1bt may have for a signal.
_Values = tuple[Any, ...]
_UNKNOWN: _Values = ()
_WAY_CLEAR: _Values = (0,)  # for either of the obstacle signals


class SignalEstimator:
    """Evaluates conditions on all the values that g1bt may have for their signals."""

    def __init__(
        self, robot: SimulatedRobot, traffic: TrafficMonitor, pose: PoseCheck, claims: Claims, *, is_resumed: bool
    ) -> None:
        self._robot = robot
        self._traffic = traffic
        self._pose = pose
        self._claims = claims
        self.is_resumed = is_resumed

    def evaluate(self, condition: Expression, *, way_clear: bool = False) -> bool | None:
        """Returns the condition's value, or None unless all the possible values of its signals agree on it.

        With `way_clear` it is evaluated as if there were no obstacle.
        """
        names = sorted(condition.signals)
        choices = [_WAY_CLEAR if way_clear and name in OBSTACLE_SIGNALS else self._values_of(name) for name in names]
        results = {_evaluate(condition, dict(zip(names, values, strict=True))) for values in product(*choices)}
        return results.pop() if len(results) == 1 else None

    def _values_of(self, signal: str) -> _Values:
        if signal == "battery":
            return self._battery_values()
        if signal in OBSTACLE_SIGNALS:
            return self._obstacle_values(signal)
        if signal in ("pose.x", "pose.y"):
            return self._position_values(signal)
        if signal == "elapsed":
            return self._elapsed_values()
        return self._body_values(signal)

    def _battery_values(self) -> _Values:
        traffic = self._traffic
        if traffic.battery_at == NEVER:
            is_fresh = traffic.now - traffic.health_at < HEALTH_FRESH_S
        else:
            is_fresh = traffic.now - traffic.battery_at < FRESH_S
        return (traffic.battery_percent,) if is_fresh else _UNKNOWN

    def _obstacle_values(self, signal: str) -> _Values:
        traffic = self._traffic
        age_s = traffic.now - traffic.obstacle_at
        if age_s > _OBSTACLE_FORGOTTEN_S:
            return _WAY_CLEAR
        is_certain = age_s < OBSTACLE_FRESH_S
        if signal == "obstacle":
            return (True,) if is_certain else (False, True)
        if not is_certain:
            return (0.0, math.inf)
        shortest_s = max(0.0, traffic.obstacle_at - traffic.obstacle_since - _BLOCKED_FOR_MARGIN_S)
        return (shortest_s, math.inf)

    def _position_values(self, signal: str) -> _Values:
        is_fresh = self._traffic.now - self._traffic.pose_at < FRESH_S
        if not (self._pose.localised and is_fresh):
            return _UNKNOWN
        x, y = self._pose.reported_position
        value = x if signal == "pose.x" else y
        margin = self._pose.uncertainty_m + _POSITION_MARGIN_M
        return (value - margin, value, value + margin)

    def _elapsed_values(self) -> _Values:
        began_at = self._claims.began_at
        has_had_outage = self._traffic.outage_at != NEVER
        if began_at is None or self.is_resumed or has_had_outage:
            return _UNKNOWN
        return (self._traffic.now - began_at,)

    def _body_values(self, signal: str) -> _Values:
        """Returns the value of a signal that comes from lowstate. The judge knows of no further signals."""
        traffic = self._traffic
        body = traffic.body
        if body is None or traffic.now - traffic.body_at > FRESH_S:
            return _UNKNOWN
        if signal == "motor_temp":
            return (max(body.casing_temp, body.winding_temp),)
        if signal.startswith("button."):
            mask = 1 << BUTTONS.index(signal.removeprefix("button."))
            return (bool(body.buttons & mask),)
        if signal in ("tilt", "motor_fault") and traffic.body_at == traffic.now:
            return (self._robot.truth(signal),)
        return _UNKNOWN


def _evaluate(condition: Expression, values: dict[str, Any]) -> bool | None:
    """Returns None for a condition that names a variable, or has no value."""

    def lookup(name: str) -> Any:
        if name not in values:
            raise Unavailable("only the mission knows its variables")
        return values[name]

    try:
        return bool(condition.evaluate(lookup))
    except Unevaluable:
        return None
