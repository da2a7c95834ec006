"""The debugger on a terminal: what it prints at a stop, and the commands that it takes."""

import textwrap
from collections.abc import Callable, Mapping

from g1bt.common.errors import BadInput
from g1bt.records.schema import DebugInfo
from g1bt.robot.link import Command
from g1bt.runtime.debugging import nodes_at
from g1bt.runtime.session import Session

_LINE_COLUMNS = 118
_TITLE_COLUMNS = 13
_NO_BREAK_SPACE = "\xa0"


def debug_lines(debug: DebugInfo) -> list[str]:
    """Returns the lines that show the variables, the conditions and the signals at a stop."""
    return [
        *_section("variables", debug.get("variables", {}), separator=" = "),
        *_section("conditions", debug.get("conditions", {}), separator=": "),
        *_section("signals", debug.get("signals", {}), separator=" "),
    ]


def _section(title: str, values: Mapping[str, str], separator: str) -> list[str]:
    """Returns the values after their title, wrapped so that none is split. Without values there is no line."""
    items = [f"{name}{separator}{value}".replace(" ", _NO_BREAK_SPACE) for name, value in values.items()]
    lines = textwrap.wrap(
        "   ".join(items),
        _LINE_COLUMNS,
        initial_indent=f"  {title}".ljust(_TITLE_COLUMNS),
        subsequent_indent=" " * _TITLE_COLUMNS,
    )
    return [line.replace(_NO_BREAK_SPACE, " ") for line in lines]


def run_debug_command(line: str, session: Session, remark: Callable[[str], None]) -> bool:
    """Carries out what was typed at a stop. Returns whether that lets the run go on."""
    word, _, argument = line.strip().partition(" ")
    if word in ("", "n", "next", "s", "step"):
        session.command(Command("step"))
        return True
    if word in ("c", "continue"):
        session.command(Command("continue"))
        return True
    if word in ("b", "break"):
        _toggle_breakpoint(argument, session, remark)
    else:
        remark("type n to step, c to continue, or b LINE for a break")
    return False


def _toggle_breakpoint(location: str, session: Session, remark: Callable[[str], None]) -> None:
    try:
        node_ids = nodes_at(session.engine.mission, location)
    except BadInput as error:
        remark(str(error))
        return
    was_set = set(node_ids.split()) <= session.engine.context.debugger.breakpoints
    remark(f"break {'cleared' if was_set else 'set'} at {location}")
    session.command(Command("break", node_ids))
