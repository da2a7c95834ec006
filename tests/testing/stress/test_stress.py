from pathlib import Path

import pytest
import yaml

from g1bt.common.geometry import Place
from g1bt.g1.sim.faults.events import EFFECTS
from g1bt.g1.sim.faults.quirks import Quirks
from g1bt.g1.sim.setup import SimulationSetup
from g1bt.testing.stress.effects import FaultTargets
from g1bt.testing.stress.endings import BROKEN
from g1bt.testing.stress.faults import make_fault_plan
from g1bt.testing.stress.sweep import Sweep
from g1bt.testing.workers import usable_cores
from tests.driving import ROOT, write
from tests.sweeps.mutants import apply_mutant

SITE = "map: /home/unitree/lab.pcd\nplaces: {home: [0, 0, 0], door: [3, 0], far: [11, 0]}\n"
ERRAND = SITE + "steps: [{init_pose: home}, {goto: door}]\n"
# Short, so that faults meet, and with every way of taking the robot from a walk.
CROWDED = """\
guards:
  - {when: battery < 20, for: 1s, do: [{goto: home}], then: abort}
  - {when: button.A, do: [{goto: home}]}
  - {when: obstacle, for: 1s}
steps: [{init_pose: home}, {goto: [2.5, 0]}, {goto: [2.5, 1, 90deg]}]
"""


def test_days_have_every_effect_and_every_quirk_that_the_simulator_has():
    targets = FaultTargets(100, [Place(1, 2)], "F1")
    days = [make_fault_plan(0, number, targets) for number in range(1000)]
    setups = [SimulationSetup.model_validate({"quirks": day.quirks, "events": day.events}) for day in days]
    assert {event.effect for setup in setups for event in setup.events} == set(EFFECTS)
    assert {name for day in days for name in day.quirks} == set(Quirks.model_fields)


def assert_no_invariant_breaks(path, runs):
    sweep = Sweep(path, {}, ROOT / "behaviours")
    scenarios = sweep.make_scenarios(0, runs)
    outcomes = dict(sweep.run(scenarios, usable_cores()))
    assert [(scenarios[index], outcome.reason) for index, outcome in outcomes.items() if outcome.status == BROKEN] == []
    assert [outcome.reason for outcome in outcomes.values() if "crashed" in outcome.reason] == []
    assert len(outcomes) == runs


@pytest.mark.parametrize(
    ("name", "runs"),
    [
        ("patrol", 10),
        ("mapping", 8),
        *(pytest.param(name, 20, marks=pytest.mark.slow) for name in ("tour", "delivery", "night_patrol")),
    ],
)
def test_the_examples_break_no_invariant(name, runs):
    assert_no_invariant_breaks(ROOT / f"missions/{name}.yaml", runs)


def test_a_crowded_mission_breaks_no_invariant(tmp_path):
    assert_no_invariant_breaks(write(tmp_path, SITE + CROWDED), 200)


def test_one_seed_gives_one_result_on_one_core_or_two(g1bt_command, tmp_path):
    write(tmp_path, ERRAND)
    one, two, other = (
        g1bt_command("stress", "mission", "--runs", 8, "--jobs", jobs, "--seed", seed)
        for jobs, seed in ((1, 1), (2, 1), (2, 3))
    )
    assert one == two
    assert one.code == 0
    assert "runs/stress/" in one.out
    assert one.out.splitlines()[1:] != other.out.splitlines()[1:]


def test_a_failure_is_told_by_cause_and_line_and_its_file_reproduces_it(g1bt_command, tmp_path):
    own = "params: {limit: 1min, word: a}\nsimulation: {start: home, events: [{at: $limit, answer: '010'}]}\n"
    write(tmp_path, SITE + own + "steps:\n- init_pose: home\n- {goto: door, timeout: $limit}\n")
    done = g1bt_command("stress", "mission", "--runs", 10, "--set", "limit=10s", "--set", "word='[x]'", "-o", "found")
    assert done.code == 0
    assert "at mission.yaml:7" in done.out
    files = sorted((tmp_path / "found").iterdir())
    tested = g1bt_command("test", "found")
    assert files
    assert f"0 of {len(files)} test" in tested.out
    for path in files:
        reason = yaml.safe_load(path.read_text())["name"]
        _, why_it_fails, *_ = g1bt_command("test", path).out.splitlines()
        assert reason in why_it_fails


def test_a_group_is_named_by_its_codes_and_shows_its_reasons(g1bt_command, tmp_path):
    write(tmp_path, "steps: [wait: 20s, fail: Gave up after $elapsed]")
    done = g1bt_command("stress", "mission", "--runs", 20, "--jobs", 1)
    assert done.out.count("failure    step_failed: fail\n") == 1
    assert done.out.count("such as Gave up after") == 1
    assert "or Gave up after" in done.out
    assert (tmp_path / "runs/stress/mission_fail.yaml").is_file()


def test_a_file_that_someone_has_edited_is_not_overwritten(g1bt_command, tmp_path):
    write(tmp_path, "steps: [{fail: always}]")
    g1bt_command("stress", "mission", "--runs", 1)
    [path] = (tmp_path / "runs/stress").iterdir()
    path.write_text("mine")
    g1bt_command("stress", "mission", "--runs", 1)
    assert path.read_text() == "mine"
    assert len(list(path.parent.iterdir())) == 2


def test_a_mission_that_loops_for_ever_is_stopped_and_is_no_hang(g1bt_command, tmp_path, monkeypatch):
    monkeypatch.setattr("g1bt.testing.stress.sweep.DEFAULT_TIME_LIMIT_S", 100)
    write(tmp_path, "steps: [{repeat: forever, do: [{wait: 1h}]}]")
    done = g1bt_command("stress", "mission", "--runs", 1, "--seed", 1)
    assert done.code == 0
    assert "unfinished" in done.out
    assert not list((tmp_path / "runs/stress").iterdir())


@pytest.mark.parametrize(
    ("mutant", "places", "runs", "invariant"),
    [
        ("any arrival is believed", "[door, home]", 30, "a success without the robot there"),
        ("segments have no limit", "[far]", 2, "a goal beyond 10 m"),
        ("the last stop is only claimed", "[door]", 16, "an end that leaves a live goal without saying so"),
    ],
)
def test_the_sweep_finds_and_shrinks_a_fault_of_ours(g1bt_command, tmp_path, mutant, places, runs, invariant):
    write(tmp_path, f"{SITE}steps: [{{init_pose: home}}, {{patrol: {places}}}]")
    with pytest.MonkeyPatch.context() as patch:
        apply_mutant(mutant, patch)  # the workers are forked, so they have it too
        done = g1bt_command("stress", "mission", "--runs", runs)
        assert done.code == 1
        assert f"BROKEN     {invariant}" in done.out
        scenarios = {path: yaml.safe_load(path.read_text()) for path in Path("runs/stress").iterdir()}
        [(path, keys)] = [(path, keys) for path, keys in scenarios.items() if keys["name"] == invariant]
        assert len(keys.get("events", ())) + len(keys.get("quirks", ())) <= 2
        assert f"invariant broken, {invariant}" in g1bt_command("test", path).out
    assert g1bt_command("test", path).code == 0
