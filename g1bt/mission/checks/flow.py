"""Finds mistakes in how steps fit together: steps that cannot run side by side, or are never reached."""

from collections.abc import Iterable
from typing import NamedTuple

from g1bt.mission.checks.pauses import is_open_ended_pause
from g1bt.steps.builtin import control, modifiers
from g1bt.steps.declaration import Statement, Trait
from g1bt.syntax.problems import Problems

_SEQUENCES = (control.Sequence, control.ReactiveSequence, control.CallRoutine)
_FALLBACKS = (control.Fallback, control.ReactiveFallback)
_REACTIVE = (control.ReactiveSequence, control.ReactiveFallback)
_SIDE_BY_SIDE = (control.Parallel, control.Race)
_NEED_A_CHILD = (control.Race, control.Invert, *_FALLBACKS)
_INSTANT_IF_CHILDREN_ARE = (
    control.Group,
    control.If,
    control.Try,
    control.CallRoutine,
    modifiers.Optional,
    modifiers.Timeout,
)


class _Endings(NamedTuple):
    """The ways in which a step can end. In doubt, it can do both."""

    can_succeed: bool = True
    can_fail: bool = True


class _FlowSummary(NamedTuple):
    """What a step and all below it can do."""

    endings: _Endings
    # The first of those steps that takes time, that moves the robot, and that makes a gesture.
    slow_step: Statement | None
    motion: Statement | None
    gesture: Statement | None


def check_flow(root: Statement, problems: Problems) -> None:
    """Checks how the children of each step in the tree fit together."""
    _check_and_summarise(root, problems)


def check_leaving(statement: Statement, problems: Problems, *, in_finally: bool, in_loop: bool = False) -> None:
    """Reports a `break` or a `finish` that has nothing to leave."""
    if statement.has(Trait.LEAVES_A_LOOP) and not in_loop:
        problems.error(statement.at, "break needs a loop or a patrol round it; to end the mission, use finish")
    if statement.has(Trait.FINISHES_THE_MISSION) and in_finally:
        problems.error(statement.at, "the mission has ended when finally runs, so finish means nothing here; use an if")
    for child in statement.children:
        check_leaving(child, problems, in_finally=in_finally, in_loop=in_loop or statement.has(Trait.LOOPS))


def _check_and_summarise(statement: Statement, problems: Problems) -> _FlowSummary:
    model = statement.model
    children = [_check_and_summarise(child, problems) for child in statement.children]
    if model in _SIDE_BY_SIDE:
        _check_side_by_side(children, problems)
    if model in _REACTIVE:
        _check_conditions_are_instant(model.verb, children[:-1], problems)
    if model in _NEED_A_CHILD and not children and statement.step:
        problems.error(statement.at, f"{model.verb} needs at least one step; add one, or remove it")
    endings = [child.endings for child in children]
    _check_children_are_reached(statement, endings, problems)

    slow_step = _first(child.slow_step for child in children)
    if slow_step is None and _takes_time_itself(statement):
        slow_step = statement
    motion = statement if model.moves else _first(child.motion for child in children)
    gesture = statement if statement.has(Trait.GESTURES) else _first(child.gesture for child in children)
    return _FlowSummary(_endings_of(statement, endings), slow_step, motion, gesture)


def _takes_time_itself(statement: Statement) -> bool:
    model = statement.model
    return not (model.instant or issubclass(model, _INSTANT_IF_CHILDREN_ARE) or is_open_ended_pause(statement))


def _first(statements: Iterable[Statement | None]) -> Statement | None:
    return next(filter(None, statements), None)


def _check_side_by_side(branches: list[_FlowSummary], problems: Problems) -> None:
    """Reports a motion or a gesture beside the first branch that moves."""
    first_motion = _first(branch.motion for branch in branches)
    if first_motion is None:
        return
    conflict = f"runs in parallel with '{first_motion.label}' (line {first_motion.at.line})"
    for branch in branches:
        if branch.motion is first_motion:
            continue
        if branch.motion:
            fix = "the robot can make one motion at a time, so put them in a sequence"
            problems.error(branch.motion.at, f"'{branch.motion.label}' {conflict}; {fix}")
        elif branch.gesture:
            fix = "the robot must stand still for a gesture, so put it before or after the walk"
            problems.error(branch.gesture.at, f"'{branch.gesture.label}' {conflict}; {fix}")


def _check_conditions_are_instant(verb: str, conditions: list[_FlowSummary], problems: Problems) -> None:
    for condition in conditions:
        if slow_step := condition.slow_step:
            cause = f"'{slow_step.label}' takes time, but {verb} starts it again on every tick"
            problems.error(slow_step.at, f"{cause}; only conditions such as check may come first")


def _check_children_are_reached(statement: Statement, children: list[_Endings], problems: Problems) -> None:
    if statement.model in _SEQUENCES:
        _warn_of_first_unreached(statement, [child.can_succeed for child in children], "succeeds", problems)
    elif statement.model in _FALLBACKS:
        _warn_of_first_unreached(statement, [child.can_fail for child in children], "fails", problems)
    elif condition := _constant_condition(statement):
        dead_branch = statement.branches.get("else" if condition.lower() == "true" else "then")
        if dead_branch is not None:
            problems.warn(dead_branch.at, f"these steps can never be reached: the condition is always {condition}")


def _warn_of_first_unreached(statement: Statement, lets_next_run: list[bool], ending: str, problems: Problems) -> None:
    """Warns of the child behind the first that never has the `ending` on which the next one runs."""
    if all(lets_next_run[:-1]):
        return
    index = lets_next_run.index(False)
    blocker = statement.children[index]
    unreached = statement.children[index + 1]
    cause = f"'{blocker.label}' (line {blocker.at.line}) never {ending}"
    problems.warn(unreached.at, f"'{unreached.label}' can never be reached, since {cause}; remove it or move it up")


def _constant_condition(statement: Statement) -> str | None:
    """Returns the condition as it is written, for an `if` on a plain true or false."""
    step = statement.step
    if isinstance(step, control.If) and step.condition.text.lower() in ("true", "false"):
        return step.condition.text
    return None


def _endings_of(statement: Statement, children: list[_Endings]) -> _Endings:
    """Returns how a step can end, given how its children can."""
    if not children:
        return _endings_by_traits(statement)
    model = statement.model
    successes = [child.can_succeed for child in children]
    failures = [child.can_fail for child in children]
    if model in _SEQUENCES:
        return _Endings(can_succeed=all(successes), can_fail=any(failures))
    if model in _FALLBACKS:
        return _Endings(can_succeed=any(successes), can_fail=all(failures))
    if model is control.If and "else" in statement.branches and not _constant_condition(statement):
        return _Endings(can_succeed=any(successes))
    if model in (control.Parallel, modifiers.Timeout):
        return _Endings(can_succeed=all(successes))
    if model is modifiers.Attempts:
        return children[0]
    if isinstance(statement.step, modifiers.Optional) and statement.step.optional:
        return _Endings(can_fail=False)
    return _endings_by_traits(statement)


def _endings_by_traits(statement: Statement) -> _Endings:
    if statement.has(Trait.LEAVES_A_LOOP) or statement.has(Trait.FINISHES_THE_MISSION):
        return _Endings(can_succeed=False, can_fail=False)
    if statement.has(Trait.ALWAYS_FAILS):
        return _Endings(can_succeed=False)
    if statement.model._loops_for_ever(statement.fields, statement.step):
        return _Endings(can_succeed=statement.contains(Trait.LEAVES_A_LOOP))
    if statement.has(Trait.NEVER_FAILS) and statement.step is not None:
        return _Endings(can_fail=False)
    return _Endings()
