"""The debugger's words on a terminal."""

import textwrap
from collections.abc import Callable, Iterator

from g1bt.common.errors import BadInput
from g1bt.records.schema import Entry
from g1bt.robot.link import Command
from g1bt.runtime.debugging import nodes_at
from g1bt.runtime.session import Session


def debug_lines(view: Entry) -> Iterator[str]:
    for title, joint in (("variables", " = "), ("conditions", ": "), ("signals", " ")):
        if parts := [f"{name}{joint}{value}".replace(" ", "\xa0") for name, value in view.get(title, {}).items()]:
            lines = textwrap.wrap("   ".join(parts), 118, initial_indent=f"  {title:11}", subsequent_indent=" " * 13)
            yield from (line.replace("\xa0", " ") for line in lines)


def obey(line: str, session: Session, remark: Callable[[str], None]) -> bool:
    """Whether the run goes on."""
    word, _, rest = line.strip().partition(" ")
    if word in ("", "n", "next", "s", "step"):
        session.command(Command("step"))
        return True
    if word in ("c", "continue"):
        session.command(Command("continue"))
        return True
    if word in ("b", "break"):
        try:
            ids = nodes_at(session.engine.mission, rest)
        except BadInput as error:
            remark(str(error))
        else:
            was_set = set(ids.split()) <= session.engine.context.debugger.breakpoints
            remark(f"break {'cleared' if was_set else 'set'} at {rest}")
            session.command(Command("break", ids))
    else:
        remark("type n to step, c to continue, or b LINE for a break")
    return False
