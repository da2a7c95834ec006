"""An Action may override py_trees' `initialise` and `terminate`, with or without a call of the inherited method."""

import pytest

import g1bt
from tests.driving import SITE, write

STEP = """
import g1bt

class Mine(g1bt.Step):
    verb = "mine"
    short = "does"
    does: str
    seconds: float = 1000

class MineAction(g1bt.Action[Mine]):
    saved = ("ticks",)

    def initialise(self):
        {before_initialise}
        self.log("initialise " + self.step.does)
        self.ticks = 0
        {after_initialise}

    def start(self):
        self.log("start")
        self.until = self.now + self.step.seconds
        if self.step.does == "hold":
            self.hold()

    def update(self):
        self.ticks += 1
        if self.step.does == "count" and self.ticks % 100 == 0:
            self.log(self.ticks)
            return g1bt.Status.SUCCESS if self.ticks == 200 else g1bt.Status.RUNNING
        if self.step.does == "walk":
            self.goto("far")
        return g1bt.Status.RUNNING if self.now < self.until else g1bt.Status.SUCCESS

    def halt(self):
        self.log("halt")

    def terminate(self, new_status):
        {before_terminate}
        self.log("terminate " + self.step.does + " " + new_status.name)
        {after_terminate}
"""
CUT_SHORT = "{{mine: {}, timeout: 5s, optional: true}}"
RUN_TO_ITS_END = "mine: {{does: {}, seconds: 5}}"


@pytest.fixture(params=["never", "before", "after"], ids=lambda when: f"super {when}")
def mission_with(request, tmp_path):
    """Writes the step, whose overrides call the inherited method before or after their own code, or never."""
    lines = dict.fromkeys(("before_initialise", "after_initialise", "before_terminate", "after_terminate"), "pass")
    lines[f"{request.param}_initialise"] = "super().initialise()"
    lines[f"{request.param}_terminate"] = "super().terminate(new_status)"
    folder = write(tmp_path, STEP.format(**lines), "behaviours/mine.py").parent
    return lambda text: g1bt.load(write(tmp_path, SITE + text), behaviours=folder)


def run(mission):
    return g1bt.run(mission, runs_dir=None)


def test_it_loads_without_a_warning(mission_with):
    assert mission_with("steps: [mine: idle]").warnings == ()


def test_each_hook_runs_once_in_a_step_that_is_cut_short(mission_with):
    log = run(mission_with(f"steps: [{CUT_SHORT.format('idle')}]")).log
    assert sorted(log) == ["halt", "initialise idle", "start", "terminate idle INVALID"]


def test_each_hook_but_halt_runs_once_a_round(mission_with):
    log = run(mission_with(f"steps: [{{repeat: 2, do: [{RUN_TO_ITS_END.format('idle')}]}}]")).log
    assert sorted(log) == sorted(["initialise idle", "start", "terminate idle SUCCESS"] * 2)


@pytest.mark.parametrize("step", [CUT_SHORT, RUN_TO_ITS_END], ids=["cut short", "to its end"])
def test_its_walk_ends_with_it(mission_with, step):
    with g1bt.Simulation(mission_with(f"steps: [init_pose: home, {step.format('walk')}, wait: 1min]")) as sim:
        assert sim.run_until("moving and pose.x > 0.5")
        assert sim.run_until("elapsed > 15s")
        assert not sim.signal("moving")
        assert sim.run().pose.x < 3.5


@pytest.mark.parametrize("step", [CUT_SHORT, RUN_TO_ITS_END], ids=["cut short", "to its end"])
def test_its_hold_ends_with_it(mission_with, step):
    steps = f"steps: [init_pose: home, {{parallel: [{step.format('hold')}, goto: door], timeout: 1min}}]"
    with g1bt.Simulation(mission_with(steps)) as sim:
        assert sim.run_until("elapsed > 5s")
        assert sim.signal("pose.x") < 0.1
        assert sim.run().visited == ["door"]


def test_what_it_has_saved_is_back_after_a_resume(mission_with, g1bt_command):
    mission = mission_with("steps: [mine: count]\nsimulation: {events: [{at: 8s, operator: stop}]}")
    assert "100" in g1bt.run(mission).log
    resumed = g1bt_command("run", "--resume", "runs")
    assert "log: 200" in resumed.out
    assert "log: 100" not in resumed.out


def test_a_step_whose_fields_cannot_be_filled_in_fails_without_any_hook(mission_with):
    result = run(mission_with("steps: [mine: {does: idle, seconds: $pose.x}]"))
    assert result.status == "failure"
    assert "not localised" in result.reason
    assert result.log == []
