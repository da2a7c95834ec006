"""What the debugger shows, and which nodes a line of a file stands for."""

from itertools import islice
from pathlib import Path

from g1bt.common.errors import BadInput
from g1bt.engine.engine import Engine
from g1bt.mission.model import Mission
from g1bt.records.schema import DebugInfo
from g1bt.steps.builtin.modifiers import MODIFIERS
from g1bt.syntax.expressions.compiler import Expression
from g1bt.syntax.expressions.operations import Unevaluable
from g1bt.syntax.fields import as_text
from g1bt.syntax.wording import listing, quote

_MOST_SHOWN = 30


def nodes_at(mission: Mission, where: str) -> str:
    """The ids for FILE:LINE, or for a line of the mission's own file."""
    file, _, line = where.strip().rpartition(":")
    names = [source.name for source in mission.sources]
    parts = Path(file).parts
    matches = [name for name in names if Path(name).parts[-len(parts) :] == parts] if file else names[:1]
    matches = matches or [name for name in names if Path(name).resolve() == Path(file).resolve()]
    if not matches or not line.isdecimal():
        raise BadInput(f"a break is FILE:LINE, with one of {listing(names)}, and not {quote(where)}")
    # A list of steps begins on the line of its first step, and a modifier stands above its step.
    steps = [step for step in mission.statements() if step.at.source.name == matches[0]]
    steps = [step for step in steps if step.id.rpartition(".")[2].isdecimal() and step.model.verb not in MODIFIERS]
    if ids := [step.id for step in steps if step.at.line == int(line)]:
        return " ".join(ids)
    nearest = min((step.at.line for step in steps), key=lambda number: abs(number - int(line)), default=None)
    raise BadInput(f"no step begins at {matches[0]}:{line}{f'; the nearest is on line {nearest}' if nearest else ''}")


def debug_view(engine: Engine) -> DebugInfo | None:
    context, debugger = engine.context, engine.context.debugger
    if (node := debugger.stopped_before) is None:
        return {"breaks": sorted(debugger.breakpoints)} if debugger.breakpoints else None
    signals = {name: read() for name, read in context.signals.readers.items()}
    rules = [rule for guard in engine.mission.guards for rule in (guard.rule.when, guard.rule.until) if rule]
    nearest = sorted(
        engine.mission.statements(),
        key=lambda step: (step.at.source is not node.at.source, abs(step.at.line - node.at.line)),
    )
    written = (getattr(step.step, "condition", None) for step in nearest)
    rules += islice((rule for rule in written if isinstance(rule, Expression)), _MOST_SHOWN)
    return {
        "breaks": sorted(debugger.breakpoints),
        "before": node.id,
        "variables": {slot[1:].partition("@")[0]: as_text(value)[:200] for slot, value in context.variables.items()},
        "conditions": {rule.text: _value_of(rule, engine) for rule in rules},
        "signals": {
            name: as_text(value)
            for name, value in signals.items()
            if value is not None and (value or "." not in name or "pose" in name)
        },
    }


def _value_of(rule: Expression, engine: Engine) -> str:
    try:
        return as_text(bool(rule.evaluate(engine.context.signals.lookup)))
    except Unevaluable:
        return "unknown"
