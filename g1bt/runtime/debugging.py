"""Finds the nodes that a breakpoint's line stands for, and gathers what the debugger shows."""

from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from g1bt.common.errors import BadInput
from g1bt.engine.engine import Engine
from g1bt.mission.model import Mission
from g1bt.records.schema import DebugInfo
from g1bt.robot.sensors import POSE_SIGNALS
from g1bt.steps.context.bundle import Context
from g1bt.steps.declaration import Statement, Trait
from g1bt.syntax.expressions.compiler import Expression
from g1bt.syntax.expressions.operations import Unevaluable
from g1bt.syntax.fields import as_text
from g1bt.syntax.wording import listing, quote

_MAX_STEP_CONDITIONS_SHOWN = 30
_MAX_VALUE_LENGTH = 200


def nodes_at(mission: Mission, where: str) -> str:
    """Returns the ids of the steps at FILE:LINE, or at a line of the mission's own file, with spaces between them.

    Raises BadInput if no step begins there.
    """
    file, _, line = where.strip().rpartition(":")
    source_names = [source.name for source in mission.sources]
    name = _find_source(file, source_names)
    if name is None or not line.isdecimal():
        raise BadInput(f"a break is FILE:LINE, with one of {listing(source_names)}, and not {quote(where)}")
    steps = [step for step in mission.statements() if step.at.source.name == name and _can_have_a_breakpoint(step)]
    ids = [step.id for step in steps if step.at.line == int(line)]
    if ids:
        return " ".join(ids)
    message = f"no step begins at {name}:{line}"
    if steps:
        nearest = min(steps, key=lambda step: abs(step.at.line - int(line)))
        message += f"; the nearest is on line {nearest.at.line}"
    raise BadInput(message)


def debug_view(engine: Engine) -> DebugInfo | None:
    """Returns the breakpoints and, at a stop, the run's values. It is None for a run that is not being debugged."""
    context = engine.context
    breakpoints = context.debugger.breakpoints
    next_step = context.debugger.stopped_before
    if next_step is None:
        return {"breaks": sorted(breakpoints)} if breakpoints else None
    conditions = [*_conditions_of_guards(engine.mission), *_conditions_near(next_step, engine.mission)]
    return {
        "breaks": sorted(breakpoints),
        "before": next_step.id,
        "variables": _variables_to_show(context),
        "conditions": {condition.text: _describe_truth(condition, context) for condition in conditions},
        "signals": _signals_to_show(context),
    }


def _find_source(file: str, source_names: list[str]) -> str | None:
    """Returns the first name that ends in that path, or else leads to the same file. No path means the mission's."""
    if not file:
        return source_names[0]
    parts = Path(file).parts
    for name in source_names:
        if Path(name).parts[-len(parts) :] == parts:
            return name
    return next((name for name in source_names if Path(name).resolve() == Path(file).resolve()), None)


def _can_have_a_breakpoint(statement: Statement) -> bool:
    """False for a list of steps and for a modifier, which begin on the same line as a step."""
    _, _, last_part_of_id = statement.id.rpartition(".")
    is_an_item_of_a_list = last_part_of_id.isdecimal()
    return is_an_item_of_a_list and not statement.has(Trait.IS_A_MODIFIER)


def _conditions_of_guards(mission: Mission) -> Iterator[Expression]:
    for guard in mission.guards:
        yield from filter(None, (guard.rule.when, guard.rule.until))


def _conditions_near(next_step: Statement, mission: Mission) -> Iterator[Expression]:
    """Returns the conditions of the nearest steps, with those in the same file first."""

    def distance(statement: Statement) -> tuple[bool, int]:
        is_in_another_file = statement.at.source is not next_step.at.source
        return is_in_another_file, abs(statement.at.line - next_step.at.line)

    fields = (getattr(statement.step, "condition", None) for statement in sorted(mission.statements(), key=distance))
    return islice((field for field in fields if isinstance(field, Expression)), _MAX_STEP_CONDITIONS_SHOWN)


def _describe_truth(condition: Expression, context: Context) -> str:
    try:
        return as_text(bool(condition.evaluate(context.signals.lookup)))
    except Unevaluable:
        return "unknown"


def _variables_to_show(context: Context) -> dict[str, str]:
    shown = {}
    for slot, value in context.variables.items():
        name, _, _owner = slot.removeprefix("$").partition("@")
        shown[name] = as_text(value)[:_MAX_VALUE_LENGTH]
    return shown


def _signals_to_show(context: Context) -> dict[str, str]:
    """Returns the fresh readings. Of a family such as the buttons, only those that are on are shown."""
    shown = {}
    for name, read in context.signals.readers.items():
        value = read()
        is_one_of_a_family = "." in name and name not in POSE_SIGNALS
        if value is not None and (value or not is_one_of_a_family):
            shown[name] = as_text(value)
    return shown
