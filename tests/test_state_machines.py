"""Goes through every state and event of every machine. The rules here are stated apart from the tables."""

from itertools import product

import pytest

from g1bt.common.state_machine import StateMachine, TransitionTable
from g1bt.engine.guard_states import GUARD_TABLE, GuardEvent, GuardState
from g1bt.engine.phase import PHASE_TABLE, Phase, PhaseEvent
from g1bt.g1.control.goal_states import GOAL_TABLE, GoalEvent, GoalState
from g1bt.g1.control.stop_sequence import STOP_TABLE, StopEvent, StopState
from g1bt.navigation.states import NAV_TABLE, NavEvent, NavState
from tests.driving import ROOT
from tests.state_diagrams import MACHINES, PAGE, with_diagrams

each_machine = pytest.mark.parametrize("machine", MACHINES.values(), ids=MACHINES)


def after(table, state, event):
    machine = StateMachine(table, state)
    machine.fire(event)
    return machine.state


def every_step(table, states, events):
    """Each state and event, with the state that follows."""
    return [(state, event, after(table, state, event)) for state, event in product(states, events)]


def reachable(machine, start):
    found = set(start)
    while more := {following for _, _, following in every_step(machine.table, found, machine.events)} - found:
        found |= more
    return found


@each_machine
def test_every_event_in_every_state_gives_the_tables_state_or_changes_nothing(machine):
    rows = {(state, event): target for sources, event, target in machine.table.rows for state in sources}
    for state, event, following in every_step(machine.table, machine.states, machine.events):
        assert following is rows.get((state, event), state)


@each_machine
def test_every_state_can_be_reached(machine):
    assert reachable(machine, machine.first_states) == set(machine.states)


@each_machine
def test_every_event_has_a_row_and_is_fired_somewhere(machine):
    assert {event for _, event, _ in machine.table.rows} == set(machine.events)
    sources = [path.read_text(encoding="utf-8") for path in (ROOT / "g1bt").rglob("*.py")]
    firing = "".join(source.partition("\nclass ")[2] for source in sources if "fire(" in source)
    for event in machine.events:
        assert f"{machine.events.__name__}.{event.name}" in firing


def test_the_manual_draws_the_tables_of_the_code():
    page = PAGE.read_text(encoding="utf-8")
    assert with_diagrams(page) == page, "run: python -m tests.state_diagrams"


def test_no_table_is_left_out():
    sources = [path.read_text(encoding="utf-8") for path in (ROOT / "g1bt").rglob("*.py")]
    assert sum(source.count("= TransitionTable[") for source in sources) == len(MACHINES)


def test_two_rows_for_one_state_and_event_are_refused():
    row = {Phase.RUNNING}, PhaseEvent.END
    with pytest.raises(ValueError, match="two rows"):
        TransitionTable((*row, Phase.STOPPING), (*row, Phase.ENDED))


class TestPhase:
    STEPS = every_step(PHASE_TABLE, Phase, PhaseEvent)

    @pytest.mark.parametrize("phase", Phase)
    def test_a_run_can_be_ended_in_every_phase(self, phase):
        assert after(PHASE_TABLE, phase, PhaseEvent.END) in (Phase.STOPPING, Phase.ENDED)

    def test_a_run_that_has_started_ends_only_by_way_of_the_stop(self):
        sources = {state for state, _, following in self.STEPS if following is Phase.ENDED}
        assert sources == {Phase.PREFLIGHT, Phase.STOPPING, Phase.ENDED}

    def test_a_run_never_goes_back(self):
        order = list(Phase)
        assert [step for step in self.STEPS if order.index(step[2]) < order.index(step[0])] == []


class TestGoal:
    STEPS = every_step(GOAL_TABLE, GoalState, GoalEvent)
    TOLD_TO_WALK = (GoalState.SENT, GoalState.REPEATING, GoalState.REFUSED, GoalState.WAKING, GoalState.WALKING)

    @pytest.mark.parametrize("state", GoalState)
    def test_the_end_of_the_run_stops_the_robot_in_every_state(self, state):
        assert after(GOAL_TABLE, state, GoalEvent.LAST_STOP) is GoalState.STOPPING

    @pytest.mark.parametrize("state", TOLD_TO_WALK)
    def test_a_halt_stops_a_robot_that_was_told_to_walk(self, state):
        assert after(GOAL_TABLE, state, GoalEvent.HALT) is GoalState.STOPPING

    def test_only_go_and_resume_set_a_robot_off_and_only_from_rest(self):
        setting_off = {
            (state, event)
            for state, event, following in self.STEPS
            if state not in self.TOLD_TO_WALK and following in self.TOLD_TO_WALK
        }
        assert setting_off == set(product((GoalState.IDLE, GoalState.HELD), (GoalEvent.GO, GoalEvent.RESUME)))

    @pytest.mark.parametrize(
        "event", [GoalEvent.GOAL_ACCEPTED, GoalEvent.RESUME_ACCEPTED, GoalEvent.REFUSED_GOAL_ACCEPTED]
    )
    def test_a_late_request_stops_a_robot_that_should_stand(self, event):
        for state in set(GoalState).difference(self.TOLD_TO_WALK):
            assert after(GOAL_TABLE, state, event) is GoalState.STOPPING

    def test_only_a_confirmed_stop_holds_the_robot(self):
        entering = {(state, event) for state, event, following in self.STEPS if following is GoalState.HELD != state}
        assert entering == {(GoalState.STOPPING, GoalEvent.STOP_CONFIRMED)}


class TestStop:
    @pytest.mark.parametrize("state", [StopState.CONFIRMED, StopState.UNCONFIRMED])
    def test_its_verdict_is_final(self, state):
        assert {after(STOP_TABLE, state, event) for event in StopEvent} == {state}

    def test_a_mere_pause_never_turns_into_force(self):
        assert reachable(MACHINES["The stop sequence"], [StopState.PAUSE_ONLY]) == {
            StopState.PAUSE_ONLY,
            StopState.CONFIRMED,
        }

    def test_slam_is_closed_only_after_the_zero_velocity(self):
        steps = every_step(STOP_TABLE, StopState, StopEvent)
        sources = {state for state, _, following in steps if following is StopState.CLOSING}
        assert sources == {StopState.ZEROING, StopState.CLOSING}


@pytest.mark.parametrize("state", NavState)
def test_a_request_can_end_or_be_replaced_in_every_state_of_the_navigator(state):
    assert after(NAV_TABLE, state, NavEvent.REQUEST_ENDED) is NavState.IDLE
    assert after(NAV_TABLE, state, NavEvent.NEW_REQUEST) is NavState.UNPLANNED


@pytest.mark.parametrize("state", GuardState)
def test_a_guard_can_be_halted_and_retired_in_every_state(state):
    at_rest = (GuardState.WATCHING, GuardState.IGNORING_OBSTACLE, GuardState.RETIRED)
    assert after(GUARD_TABLE, state, GuardEvent.HALT) in at_rest
    assert after(GUARD_TABLE, state, GuardEvent.RETIRE) is GuardState.RETIRED


def test_a_retired_guard_stays_so():
    assert {after(GUARD_TABLE, GuardState.RETIRED, event) for event in GuardEvent} == {GuardState.RETIRED}
