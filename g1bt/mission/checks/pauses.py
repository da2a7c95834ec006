"""Finds a `pause` that nothing resumes. In doubt it says nothing: the engine catches the rest as they happen."""

from collections.abc import Iterable, Sequence

from g1bt.steps.builtin import control
from g1bt.steps.declaration import Statement, Trait
from g1bt.syntax.problems import Problems

_FIX = "add a resume, or give it a duration, as in 'pause: 5s'"


def is_open_ended_pause(statement: Statement) -> bool:
    """Whether it is a pause that lasts until a step resumes."""
    return statement.has(Trait.PAUSES) and "duration" not in statement.fields


def can_resume(statement: Statement) -> bool:
    """Whether it, or any step below it, ends a pause."""
    return statement.contains(Trait.RESUMES)


def check_pauses(steps: Statement, final: Statement | None, guards: Sequence[Statement], problems: Problems) -> None:
    """Checks the mission's steps, its `finally`, and the steps of each guard."""
    resuming_guards = [guard for guard in guards if can_resume(guard)]
    if not resuming_guards:
        for root in filter(None, (steps, final)):
            if pause := _pause_after(root, None, problems):
                problems.warn(pause.at, f"nothing resumes this pause; {_FIX}")
    if not guards or can_resume(steps):
        return
    for guard in guards:
        if any(other is not guard for other in resuming_guards):
            continue
        if pause := _pause_after(guard, None, problems):
            problems.error(pause.at, "nothing resumes this pause; remove it: a guard holds the robot by itself")


def _pause_after(statement: Statement, pause: Statement | None, problems: Problems) -> Statement | None:
    """Returns the pause that is in force after the statement, given the one that is in force before it.

    A pause that would hold a motion for ever is reported, and counts as ended from then on.
    """
    if is_open_ended_pause(statement):
        return pause or statement
    if statement.has(Trait.RESUMES):
        return None
    if statement.model.moves and pause:
        _report_endless_wait(pause, statement, problems)
        return None
    if statement.model in (control.Parallel, control.Race):
        return _pause_after_parallel(statement.children, pause, problems)
    if statement.model is control.If:
        return _pause_after_choice(statement.children, pause, problems)

    for child in statement.children:
        pause = _pause_after(child, pause, problems)
    if pause and statement.has(Trait.LOOPS):
        # The next round begins under the pause.
        if can_resume(statement):
            return None
        if motion := _first_motion([statement]):
            _report_endless_wait(pause, motion, problems)
            return None
    return pause


def _pause_after_choice(branches: list[Statement], pause: Statement | None, problems: Problems) -> Statement | None:
    """An earlier pause counts as ended if any branch ends it, and a new one as begun if any branch begins it."""
    pauses_left = [_pause_after(branch, pause, problems) for branch in branches]
    if pause and None in pauses_left:
        return None
    return next(filter(None, pauses_left), pause)


def _pause_after_parallel(branches: list[Statement], pause: Statement | None, problems: Problems) -> Statement | None:
    """A branch's pause holds the motions of the others, unless one of those others can resume."""
    resuming_branches = [branch for branch in branches if can_resume(branch)]
    pause_left = None
    for branch in branches:
        if any(other is not branch for other in resuming_branches):
            continue
        pause_of_branch = _pause_after(branch, pause, problems)
        if pause_of_branch is None:
            continue
        if motion := _first_motion(other for other in branches if other is not branch):
            _report_endless_wait(pause_of_branch, motion, problems)
            pause_left = None
        else:
            pause_left = pause_of_branch
    return pause_left


def _first_motion(roots: Iterable[Statement]) -> Statement | None:
    return next((statement for root in roots for statement in root.walk() if statement.model.moves), None)


def _report_endless_wait(pause: Statement, motion: Statement, problems: Problems) -> None:
    consequence = f"'{motion.label}' (line {motion.at.line}) would wait for ever"
    problems.error(pause.at, f"nothing resumes this pause, so {consequence}; {_FIX}")
