"""Finds a `pause` that nothing resumes. In doubt it says nothing: the engine catches the rest as they happen."""

from collections.abc import Sequence

from g1bt.mission.checks.flow import is_bare_pause
from g1bt.mission.statements import Unreadable
from g1bt.steps.builtin import control
from g1bt.steps.builtin.walking import Resume
from g1bt.steps.declaration import Statement, Trait
from g1bt.syntax.problems import Problems

_FIX = "or give it a duration, as in 'pause: 5s'"


def can_resume(statement: Statement) -> bool:
    return any(step.model in (Resume, Unreadable) for step in statement.walk())


def check_pauses(steps: Statement, final: Statement | None, guards: Sequence[Statement], problems: Problems) -> None:
    resuming = [guard for guard in guards if can_resume(guard)]
    for root in filter(None, (steps, final)):
        if not resuming and (pause := _follow(root, None, problems)):
            problems.warn(pause.at, f"nothing resumes this pause; add a resume, {_FIX}")
    for guard in guards:
        if not can_resume(steps) and resuming in ([], [guard]) and (pause := _follow(guard, None, problems)):
            problems.error(pause.at, "nothing resumes this pause; remove it: a guard holds the robot by itself")


def _follow(statement: Statement, pause: Statement | None, problems: Problems) -> Statement | None:
    """The pause that is still in force after the statement."""
    model, children = statement.model, statement.children
    if is_bare_pause(statement):
        return pause or statement
    if model in (Resume, Unreadable):
        return None
    if model.moves and pause:
        return _report(pause, statement, problems)
    if model in (control.Parallel, control.Race):
        return _follow_side_by_side(children, pause, problems)
    if model is control.If:
        left = [_follow(child, pause, problems) for child in children]
        return None if pause and None in left else next(filter(None, left), pause)
    for child in children:
        pause = _follow(child, pause, problems)
    if statement.has(Trait.LOOPS) and pause:
        if can_resume(statement):
            return None
        if motion := _motion_in(statement):
            return _report(pause, motion, problems)
    return pause


def _follow_side_by_side(branches: list[Statement], pause: Statement | None, problems: Problems) -> Statement | None:
    resuming = [branch for branch in branches if can_resume(branch)]
    left = None
    for branch in branches:
        if resuming in ([], [branch]) and (found := _follow(branch, pause, problems)):
            motion = next(filter(None, (_motion_in(other) for other in branches if other is not branch)), None)
            left = _report(found, motion, problems) if motion else found
    return left


def _motion_in(statement: Statement) -> Statement | None:
    return next((step for step in statement.walk() if step.model.moves), None)


def _report(pause: Statement, motion: Statement, problems: Problems) -> Statement | None:
    waits = f"'{motion.label}' (line {motion.at.line}) would wait for ever"
    problems.error(pause.at, f"nothing resumes this pause, so {waits}; add a resume, {_FIX}")
    return None
