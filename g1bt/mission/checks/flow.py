"""Mistakes in how steps fit together."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from g1bt.mission.statements import Unreadable
from g1bt.steps.builtin import basics, control, leaving, loops, modifiers, slam
from g1bt.steps.builtin.gestures import Gesture
from g1bt.steps.builtin.walking import Patrol, Pause
from g1bt.steps.declaration import Statement, Trait
from g1bt.syntax.problems import Problems

_NEVER_FAIL = (basics.Log, basics.Wait, Pause)
_SEQUENCES = (control.Sequence, control.ReactiveSequence, control.CallRoutine)
_FALLBACKS = (control.Fallback, control.ReactiveFallback)
_INSTANT_IF_CHILDREN_ARE = (
    control.Group,
    control.If,
    control.Try,
    control.CallRoutine,
    modifiers.Optional,
    modifiers.Timeout,
)


class Facts(NamedTuple):
    """What a step and all below it can do."""

    succeeds: bool = True
    fails: bool = True
    slow: Statement | None = None
    motion: Statement | None = None
    gesture: Statement | None = None


def check_flow(statement: Statement, problems: Problems) -> Facts:
    model, children = statement.model, statement.children
    facts = [check_flow(child, problems) for child in children]
    if model in (control.Parallel, control.Race):
        _check_side_by_side(facts, problems)
    if model in (control.ReactiveSequence, control.ReactiveFallback):
        for slow in filter(None, (fact.slow for fact in facts[:-1])):
            why = f"{model.verb} starts it again on every tick"
            problems.error(
                slow.at, f"'{slow.label}' takes time, but {why}; only conditions such as check may come first"
            )
    if model in (control.Race, control.Invert, *_FALLBACKS) and not children and statement.step:
        problems.error(statement.at, f"{model.verb} needs at least one step; add one, or remove it")
    instant = model.instant or issubclass(model, _INSTANT_IF_CHILDREN_ARE) or is_bare_pause(statement)
    return Facts(
        *_endings(statement, facts, problems),
        slow=_first(fact.slow for fact in facts) or (None if instant else statement),
        motion=statement if model.moves else _first(fact.motion for fact in facts),
        gesture=statement if model is Gesture else _first(fact.gesture for fact in facts),
    )


def check_localising(roots: Sequence[Statement], has_map: bool, problems: Problems) -> None:
    """`roots` begins with the mission's own steps."""
    lacking: str | None = "before any init_pose"
    for statement in roots[0].walk():
        if statement.model in (slam.InitPose, slam.StartMapping, Unreadable):
            lacking = None
        elif statement.model in (slam.CloseSlam, slam.SaveMap) and not _is_conditional(statement):
            lacking = f"after {statement.model.verb} with no init_pose between"
        elif statement.model.moves and lacking:
            fix = "that works only if the robot is localised already, so put init_pose first"
            problems.warn(statement.at, f"'{statement.label}' comes {lacking}; {fix}")
            lacking = None
    for statement in () if has_map else (statement for root in roots for statement in root.walk()):
        key = "map" if statement.model is slam.InitPose else "address" if statement.model is slam.SaveMap else None
        if key and key not in statement.fields:
            fix = "add a top-level line such as 'map: /home/unitree/lab.pcd' (any such path does for the simulator)"
            problems.error(statement.at, f"{statement.model.verb} needs the map's address on the robot; {fix}")


def check_leaving(statement: Statement, problems: Problems, *, in_finally: bool, in_loop: bool = False) -> None:
    if statement.model is leaving.Break and not in_loop:
        problems.error(statement.at, "break needs a loop or a patrol round it; to end the mission, use finish")
    if statement.model is leaving.Finish and in_finally:
        problems.error(statement.at, "the mission has ended when finally runs, so finish means nothing here; use an if")
    for child in statement.children:
        check_leaving(child, problems, in_finally=in_finally, in_loop=in_loop or statement.has(Trait.LOOPS))


def is_bare_pause(statement: Statement) -> bool:
    return statement.model is Pause and "duration" not in statement.fields


def _is_conditional(statement: Statement) -> bool:
    return any(branch in statement.id.split(".") for branch in ("then", "else", "rescue"))


def _first(statements: Iterable[Statement | None]) -> Statement | None:
    return next(filter(None, statements), None)


def _check_side_by_side(facts: list[Facts], problems: Problems) -> None:
    walker = next((fact for fact in facts if fact.motion), None)
    for fact in facts:
        if walker is None or walker.motion is None or fact is walker:
            continue
        other = f"'{walker.motion.label}' (line {walker.motion.at.line})"
        if fact.motion:
            fix = "the robot can make one motion at a time, so put them in a sequence"
            problems.error(fact.motion.at, f"'{fact.motion.label}' runs in parallel with {other}; {fix}")
        elif fact.gesture:
            fix = "the robot must stand still for a gesture, so put it before or after the walk"
            problems.error(fact.gesture.at, f"'{fact.gesture.label}' runs in parallel with {other}; {fix}")


def _endings(statement: Statement, facts: list[Facts], problems: Problems) -> tuple[bool, bool]:
    """Whether it can succeed, and whether it can fail. In doubt, both."""
    model, step = statement.model, statement.step
    succeeding, failing = [fact.succeeds for fact in facts], [fact.fails for fact in facts]
    if model in _SEQUENCES or model in _FALLBACKS:
        onward, how = (succeeding, "succeeds") if model in _SEQUENCES else (failing, "fails")
        if not all(onward[:-1]):
            index = onward.index(False)
            before, after = statement.children[index : index + 2]
            why = f"'{before.label}' (line {before.at.line}) never {how}"
            problems.warn(after.at, f"'{after.label}' can never be reached, since {why}; remove it or move it up")
        if not facts:
            return True, True
        return (all(succeeding), any(failing)) if model in _SEQUENCES else (any(succeeding), all(failing))
    if isinstance(step, control.If) and step.condition.text.lower() in ("true", "false"):
        if dead := statement.branches.get("else" if step.condition.choices[0] else "then"):
            problems.warn(dead.at, f"these steps can never be reached: the condition is always {step.condition.text}")
    elif model is control.If and "else" in statement.branches:
        return any(succeeding), True
    if model is control.Parallel:
        return all(succeeding), True
    if model is modifiers.Attempts:
        return succeeding[0], failing[0]
    if model is modifiers.Timeout:
        return succeeding[0], True
    if isinstance(step, modifiers.Optional) and step.optional:
        return True, False
    if model in (leaving.Break, leaving.Finish):
        return False, False
    if statement.has(Trait.LOOPS) and any(inner.model is leaving.Break for inner in statement.walk()):
        return True, True
    forever = "forever" in (statement.fields.get("times"), statement.fields.get("laps"))
    if model is basics.Fail or (model in (loops.Repeat, Patrol) and forever):
        return False, True
    if isinstance(step, loops.While) and step.condition.text.lower() == "true":
        return False, True
    return True, not (model in _NEVER_FAIL and step is not None)
