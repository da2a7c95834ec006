"""Draws the state machines' tables into docs/architecture.md: python -m tests.state_diagrams"""

import re
from pathlib import Path
from typing import NamedTuple

from g1bt.common.state_machine import Symbol, TransitionTable
from g1bt.engine import guard_states, phase
from g1bt.g1.control import goal_states, stop_sequence
from g1bt.navigation import states

PAGE = Path(__file__).parents[1] / "docs/architecture.md"


class Machine(NamedTuple):
    table: TransitionTable
    first_states: tuple[Symbol, ...]
    events: type[Symbol]
    # Sets of states that are drawn as one box, so that an event of them all needs one arrow. Large ones first.
    groups: dict

    @property
    def states(self):
        return type(self.first_states[0])


# By the heading of their section.
MACHINES = {
    "The run's phase": Machine(phase.PHASE_TABLE, (phase.Phase.PREFLIGHT,), phase.PhaseEvent, {"Active": phase.ACTIVE}),
    "A guard": Machine(
        guard_states.GUARD_TABLE,
        (guard_states.GuardState.WATCHING,),
        guard_states.GuardEvent,
        {"Fired": guard_states.ACTIVE},
    ),
    "The navigator": Machine(
        states.NAV_TABLE,
        (states.NavState.IDLE,),
        states.NavEvent,
        {"Any": set(states.NavState), "Busy": states.BUSY},
    ),
    "The goal client": Machine(
        goal_states.GOAL_TABLE,
        (goal_states.GoalState.IDLE,),
        goal_states.GoalEvent,
        {
            "Any": set(goal_states.GoalState),
            "Going": goal_states.GOING,
            "NotGoing": set(goal_states.GoalState) - goal_states.GOING,
            "Stopped": goal_states.WITH_A_STOP,
        },
    ),
    "The stop sequence": Machine(
        stop_sequence.STOP_TABLE,
        (stop_sequence.StopState.PAUSING, stop_sequence.StopState.PAUSE_ONLY),
        stop_sequence.StopEvent,
        {"Escalating": stop_sequence.ESCALATING},
    ),
}


def diagram(machine):
    """Returns the machine as a Mermaid state diagram."""
    lines = ["stateDiagram-v2", "    classDef several stroke-dasharray: 4 4, fill: none"]
    for name, members in machine.groups.items():
        lines.append(f'    state "{_in_words(machine, members)}" as {name}')
        lines.append(f"    class {name} several")
    lines += [f"    [*] --> {state.name}" for state in machine.first_states]
    arrows = {}
    for sources, event, target in machine.table.rows:
        for source in _boxes(machine, set(sources)):
            arrows.setdefault((source, target.name), []).append(event.value)
    lines += [f"    {source} --> {target}: {'<br>'.join(events)}" for (source, target), events in arrows.items()]
    return "\n".join(lines)


def _boxes(machine, states):
    """Returns the names of the groups and single states that make up these states."""
    boxes = []
    for name, members in machine.groups.items():
        if members <= states:
            boxes.append(name)
            states = states - members
    return boxes + [state.name for state in machine.states if state in states]


def _in_words(machine, members):
    if members == set(machine.states):
        return "any state"
    return "any of<br>" + "<br>".join(state.name for state in machine.states if state in members)


def with_diagrams(page):
    """Returns the page with the first diagram under each machine's heading drawn anew."""
    for heading, machine in MACHINES.items():
        pattern = rf"(### {re.escape(heading)}\n.*?```mermaid\n).*?(```)"
        page, count = re.subn(pattern, rf"\g<1>{diagram(machine)}\n\2", page, count=1, flags=re.DOTALL)
        assert count == 1, f"docs/architecture.md has no diagram under '{heading}'"
    return page


if __name__ == "__main__":
    PAGE.write_text(with_diagrams(PAGE.read_text(encoding="utf-8")), encoding="utf-8")
