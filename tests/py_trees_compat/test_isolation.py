"""py_trees is left as it was when a run ends, however it ends."""

import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from py_trees import composites, decorators, timers
from py_trees.behaviour import Behaviour
from py_trees.blackboard import Blackboard
from py_trees.common import Access, Status

import g1bt
from tests.driving import write

COUNT_STEP = """
import g1bt
from py_trees.behaviour import Behaviour
from py_trees.blackboard import Blackboard
from py_trees.common import Access, Status

class Count(Behaviour):
    def __init__(self, ending):
        super().__init__("count")
        self.ending = ending
        self.board = self.attach_blackboard_client()
        self.board.register_key("count", Access.EXCLUSIVE_WRITE)

    def update(self):
        self.board.count = 1
        Blackboard.set("unregistered", 2)
        assert {"/count", "/unregistered"} <= Blackboard.keys()
        return Status[self.ending]

@g1bt.step("count")
def count(ending: str = "SUCCESS"):
    return Count(ending)
"""
# Each with the status of the run.
ENDINGS = {
    "steps: [count]": "success",
    "steps: [count: FAILURE]": "failure",
    "steps: [count: no_status]": "aborted",
    "steps: [{count: RUNNING, timeout: 1s}]": "failure",
    "steps: [count: RUNNING]\nguards: [{when: elapsed > 1s, then: finish}]": "success",
    "steps: [count: RUNNING]\nsimulation: {events: [{at: 2s, operator: stop}]}": "aborted",
    "steps: [count: RUNNING]\nsimulation: {events: [{at: 2s, tilt: 60deg}]}": "aborted",
}


def contents_of_blackboard():
    registered = {key: (*entry.read, *entry.write, *entry.exclusive) for key, entry in Blackboard.metadata.items()}
    return dict(Blackboard.storage), registered, dict(Blackboard.clients)


@pytest.fixture
def assert_untouched():
    """Gives the test an empty blackboard, and a function that compares py_trees with how it was at its first call."""
    Blackboard.clear()
    tables = (Blackboard.storage, Blackboard.metadata, Blackboard.clients)
    contents = []

    def check():
        assert timers.time is time
        assert decorators.time is time
        for table, original in zip((Blackboard.storage, Blackboard.metadata, Blackboard.clients), tables, strict=True):
            assert table is original
            assert type(table) is dict
        contents.append(contents_of_blackboard())
        assert contents[-1] == contents[0]

    yield check
    Blackboard.clear()


@pytest.fixture
def load(tmp_path):
    folder = write(tmp_path, COUNT_STEP, "behaviours/count.py").parent
    return lambda text: g1bt.loads(text, behaviours=folder)


class Calls(Behaviour):
    """Calls a function on each tick, and succeeds."""

    def __init__(self, function):
        super().__init__("calls")
        self.function = function

    def update(self):
        self.function()
        return Status.SUCCESS


@pytest.mark.parametrize(("text", "status"), ENDINGS.items())
def test_a_run_leaves_nothing_behind(load, assert_untouched, text, status):
    assert_untouched()
    assert g1bt.run(load(text), runs_dir=None).status == status
    assert_untouched()


def test_ctrl_c_leaves_nothing_behind(assert_untouched):
    interrupt = Calls(lambda: signal.raise_signal(signal.SIGINT))
    root = composites.Sequence("root", True, [interrupt, timers.Timer("nap", 5)])
    assert_untouched()
    with pytest.raises(KeyboardInterrupt):
        g1bt.run(g1bt.from_tree(root), runs_dir=None)
    assert_untouched()


def test_a_second_run_can_have_the_same_exclusive_key(load):
    mission = load("steps: [count]")
    assert [g1bt.run(mission, runs_dir=None).status for _ in range(2)] == ["success", "success"]


def test_a_run_sees_what_was_registered_before_it_and_changes_only_its_copy(assert_untouched):
    seen = []

    def look_and_unregister():
        seen.extend(Blackboard.keys_filtered_by_clients([client.id()]))
        client.unregister()

    root = Calls(look_and_unregister)
    client = root.attach_blackboard_client()
    client.register_key("early", Access.WRITE)
    client.early = 1
    assert_untouched()
    assert g1bt.run(g1bt.from_tree(root), runs_dir=None)
    assert seen == ["/early"]
    assert_untouched()


def test_resetting_a_tree_for_its_second_run_writes_nothing_outside(assert_untouched):
    class NotesItsEnd(Calls):
        def terminate(self, new_status):
            Blackboard.set("ended", new_status.name)

    mission = g1bt.from_tree(NotesItsEnd(lambda: None))
    assert_untouched()
    for _ in range(2):
        assert g1bt.run(mission, runs_dir=None)
    assert_untouched()


def test_a_simulation_without_with_changes_nothing_between_its_ticks(load, assert_untouched):
    assert_untouched()
    sim = g1bt.Simulation(load("steps: [race: [count: RUNNING, wait: 1s]]"))
    sim.tick(3)
    assert_untouched()
    assert sim.run()
    assert_untouched()


def test_a_simulation_in_with_has_its_blackboard_until_an_error_ends_the_block(load, assert_untouched):
    assert_untouched()
    with pytest.raises(ZeroDivisionError), g1bt.Simulation(load("steps: [count: RUNNING]")) as sim:
        sim.tick(3)
        assert Blackboard.get("count") == 1
        assert list(Blackboard.clients.values()) == ["count"]
        raise ZeroDivisionError
    assert_untouched()


def test_simulations_may_be_closed_in_the_order_in_which_they_were_opened(load, assert_untouched):
    assert_untouched()
    first = g1bt.Simulation(load("steps: [wait: 1s]")).__enter__()
    second = g1bt.Simulation(load("steps: [count: RUNNING]")).__enter__()
    second.tick()
    first.__exit__(None, None, None)
    try:
        assert Blackboard.get("count") == 1
    finally:
        second.__exit__(None, None, None)
    assert_untouched()


def test_of_two_runs_in_threads_the_first_to_end_takes_nothing_from_the_other(assert_untouched):
    all_inside = threading.Barrier(3, timeout=30)
    may_go_on = {"first": threading.Event(), "second": threading.Event()}
    seen = {}

    def run(name):
        def wait_inside_py_trees():
            Blackboard.set("owner", name)
            all_inside.wait()
            may_go_on[name].wait(30)
            seen[name] = Blackboard.get("owner")

        root = composites.Sequence("root", True, [Calls(wait_inside_py_trees), timers.Timer("nap", 5)])
        return g1bt.run(g1bt.from_tree(root), runs_dir=None)

    assert_untouched()
    with ThreadPoolExecutor(2) as pool:
        runs = {name: pool.submit(run, name) for name in may_go_on}
        all_inside.wait()
        outside_meanwhile = (Blackboard.exists("owner"), timers.time.time())
        for name, event in may_go_on.items():
            event.set()
            assert runs[name].result().duration == pytest.approx(5, abs=0.2)
    assert seen == {"first": "first", "second": "second"}
    assert outside_meanwhile == (False, pytest.approx(time.time(), abs=60))
    assert_untouched()
