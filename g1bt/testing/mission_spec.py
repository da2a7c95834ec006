"""Turns a mission into the plain values that the judge reads. It is outside the judge, which may not import steps."""

import math

from g1bt.mission.model import Guard, Mission, Safety
from g1bt.steps.builtin import gestures, leaving, relative, walking
from g1bt.steps.declaration import Statement
from g1bt.testing.judge.spec import CUSTOM_VERB, FINALLY, STEPS, GuardSpec, HandSpec, LimitSpec, MissionSpec, StepSpec

_DEFAULT_GESTURE_HOLD_S = 2.0
_MAX_GESTURE_HOLD_S = 15.0
# A walk waits at its first obstacle and at three more.
_MAX_WAITS_AT_OBSTACLES = 4
_WALK_SETTINGS = ("tolerance", "blocked_timeout", "dwell")


def spec_of(mission: Mission) -> MissionSpec:
    roots = {STEPS: mission.steps, FINALLY: mission.final, **{guard.id: guard.do for guard in mission.guards}}
    steps = {
        statement.id: _step_spec(statement, tree, mission)
        for tree, root in roots.items()
        if root is not None
        for statement in root.walk()
    }
    statements = list(mission.statements())
    return MissionSpec(
        steps=steps,
        guards=tuple(map(_guard_spec, mission.guards)),
        limits=_limit_spec(mission.safety),
        places=mission.site.places,
        zones=mission.site.enforced_zones,
        mask_across=mission.site.mask_across,
        signals=mission.signals,
        pause_button=mission.safety.pause_button,
        has_pause_step=any(statement.model is walking.Pause for statement in statements),
        longest_gesture_hold_s=max(map(_gesture_hold_s, statements), default=0.0),
    )


def _guard_spec(guard: Guard) -> GuardSpec:
    rule = guard.rule
    return GuardSpec(
        id=guard.id,
        name=guard.name,
        when=rule.when,
        until=rule.until,
        must_last_s=rule.lasting,
        timeout_s=rule.timeout,
        then=rule.then,
        may_walk=guard.do is not None and guard.do.may_walk,
        returns=rule.returns,
        has_finish_step=guard.do is not None and any(step.model is leaving.Finish for step in guard.do.walk()),
    )


def _limit_spec(safety: Safety) -> LimitSpec:
    return LimitSpec(
        battery_percent=safety.battery_critical,
        tilt_rad=safety.tilt,
        casing_temp_c=safety.motor_temp,
        winding_temp_c=safety.winding_temp,
        stops_on_motor_fault=safety.motor_fault,
        pose_gap_s=safety.pose_gap,
        blind_gap_s=safety.blind_gap,
        silence_s=safety.silence,
        link_gap_s=safety.longest_outage,
        pose_mismatch_m=safety.pose_mismatch,
    )


def _step_spec(statement: Statement, tree: str, mission: Mission) -> StepSpec:
    verb = statement.model.verb if statement.built_in else CUSTOM_VERB
    spec = StepSpec(verb, statement.label, tree, is_leaf=not statement.children)
    if issubclass(statement.model, walking.Walking):
        walk = _walk_with_known_settings(statement)
        if walk is None:
            return spec._replace(allowed_wait_s=math.inf)
        defaults = mission.settings
        blocked_timeout = defaults.blocked_timeout if walk.blocked_timeout is None else walk.blocked_timeout
        spec = spec._replace(
            tolerance_m=walk.tolerance or defaults.tolerance,
            allowed_wait_s=_MAX_WAITS_AT_OBSTACLES * blocked_timeout + getattr(walk, "dwell", 0.0),
        )

    step = statement.step  # None if a variable decides any of its fields
    if isinstance(step, relative.Move):
        return spec._replace(length_m=math.hypot(step.forward, step.left))
    if isinstance(step, gestures.Hand):
        return spec._replace(hand=HandSpec(step.to, step.side))
    if isinstance(step, walking.Pause):
        return spec._replace(is_open_ended_pause=step.duration is None)
    return spec


def _walk_with_known_settings(statement: Statement) -> walking.Walking | None:
    """Returns one form of a walking step, or None if a variable decides more than where it goes."""
    walk = next(iter(statement.known_steps), None)
    if not isinstance(walk, walking.Walking):
        return None
    if statement.step is not None:
        return walk
    settings = {tuple(getattr(variant, key, None) for key in _WALK_SETTINGS) for variant in statement.variants}
    return None if len(settings) > 1 else walk


def _gesture_hold_s(statement: Statement) -> float:
    """Returns the longest that a step may hold the arms in a pose."""
    if not statement.built_in:
        return math.inf  # it may call the arms itself
    if statement.model is not gestures.Gesture:
        return 0.0
    step = statement.step
    if not isinstance(step, gestures.Gesture):
        return _MAX_GESTURE_HOLD_S  # a variable decides it
    return _DEFAULT_GESTURE_HOLD_S if step.hold is None else step.hold
