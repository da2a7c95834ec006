import inspect
import re
from typing import get_args

import pytest

from g1bt.common.state_machine import StateMachine
from g1bt.engine.guards import GuardRunner
from g1bt.engine.scheduler import TreeScheduler
from g1bt.g1.control.goal_client import G1GoalClient
from g1bt.g1.control.goal_states import Idle, Walking
from g1bt.g1.control.stop_sequence import StopSequence
from g1bt.navigation.navigator import Navigator
from tests.driving import ROOT

MACHINES = (TreeScheduler, GuardRunner, Navigator, G1GoalClient, StopSequence)


def table_of(machine):
    rows = [
        f"| {', '.join(state.__name__ for state in get_args(sources) or [sources])} | {event} | {target.__name__} |"
        for sources, event, target in machine.TABLE
    ]
    return "\n".join(["| In | On | To |", "|---|---|---|", *rows])


@pytest.mark.parametrize("machine", MACHINES)
def test_the_manual_shows_the_table_of_the_code(machine):
    page = (ROOT / "docs/architecture.md").read_text(encoding="utf-8")
    section = page.split(f"### {machine.__name__}\n")[1].split("\n#")[0]
    assert "\n".join(re.findall(r"^\|.*", section, re.MULTILINE)) == table_of(machine)


def test_no_machine_is_left_out_of_the_manual():
    assert set(StateMachine.__subclasses__()) == set(MACHINES)


@pytest.mark.parametrize("machine", MACHINES)
def test_every_event_of_a_table_is_one_that_the_code_raises(machine):
    code = inspect.getsource(machine).partition("def ")[2]
    assert [event for _, event, _ in machine.TABLE if f'"{event}"' not in code] == []


def test_a_change_outside_the_table_is_refused():
    drive = G1GoalClient(None, None)
    with pytest.raises(AssertionError, match="G1GoalClient may not go from Idle to Walking"):
        drive._on("it is not paused", Walking())
    assert drive.state == Idle(None)
