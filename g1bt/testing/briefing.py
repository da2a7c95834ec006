"""Tells the judge what a mission says. It stands outside the judge, which may not import the steps."""

import math
from collections.abc import Iterator

from g1bt.mission.model import Mission
from g1bt.steps.builtin import gestures, leaving, relative, walking
from g1bt.steps.declaration import Statement
from g1bt.testing.judge.terms import FINALLY, STEPS, GuardTerms, LimitTerms, StepTerms, Terms

_LONGEST_HOLD = 15.0
# A walk waits at its first obstacle and at three more.
_WAITS = 4


def terms_of(mission: Mission) -> Terms:
    safety, site = mission.safety, mission.site
    layers = [(STEPS, mission.steps), (FINALLY, mission.final), *((guard.id, guard.do) for guard in mission.guards)]
    statements = [(layer, statement) for layer, root in layers if root for statement in root.walk()]
    guards = tuple(
        GuardTerms(
            id,
            rule.name or rule.when.text,
            rule.when,
            rule.until,
            rule.lasting,
            rule.timeout,
            rule.then,
            walks=do is not None and do.may_walk,
            returns=rule.returns,
            finishes=do is not None and any(step.model is leaving.Finish for step in do.walk()),
        )
        for id, _, rule, do in mission.guards
    )
    limits = LimitTerms(
        safety.battery_critical,
        safety.tilt,
        safety.motor_temp,
        safety.winding_temp,
        safety.motor_fault,
        safety.pose_gap,
        safety.blind_gap,
        safety.silence,
        safety.longest_outage,
        safety.pose_mismatch,
    )
    return Terms(
        {statement.id: _step(statement, layer, mission) for layer, statement in statements},
        guards,
        limits,
        site.places,
        site.enforced_zones,
        site.mask_across,
        mission.signals,
        safety.pause_button,
        pauses=any(statement.model is walking.Pause for _, statement in statements),
        longest_hold=max(_holds([statement for _, statement in statements]), default=0.0),
    )


def _step(statement: Statement, layer: str, mission: Mission) -> StepTerms:
    model, step, settings = statement.model, statement.step, mission.settings
    terms = StepTerms(model.verb if statement.built_in else "", statement.label, layer, not statement.children)
    if issubclass(model, walking.Walking):
        known = next(iter(statement.known_steps), None)
        if not isinstance(known, walking.Walking) or (step is None and _vary(statement)):
            return terms._replace(patience=math.inf)
        waits = settings.blocked_timeout if known.blocked_timeout is None else known.blocked_timeout
        patience = _WAITS * waits + getattr(known, "dwell", 0.0)
        terms = terms._replace(tolerance=known.tolerance or settings.tolerance, patience=patience)
    if isinstance(step, relative.Move):
        return terms._replace(length=math.hypot(step.forward, step.left))
    if isinstance(step, gestures.Hand):
        return terms._replace(hand=(step.to, step.side))
    return terms._replace(pause_for_good=isinstance(step, walking.Pause) and step.duration is None)


def _vary(statement: Statement) -> bool:
    """Whether a variable decides more than where the walk goes."""
    keys = ("tolerance", "blocked_timeout", "dwell")
    return len({tuple(getattr(step, key, None) for key in keys) for step in statement.variants}) > 1


def _holds(statements: list[Statement]) -> Iterator[float]:
    for statement in statements:
        if not statement.built_in:
            yield math.inf  # it may call the arms itself
        elif statement.model is gestures.Gesture:
            step = statement.step
            yield (2.0 if step.hold is None else step.hold) if isinstance(step, gestures.Gesture) else _LONGEST_HOLD
