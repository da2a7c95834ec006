"""A lab's own steps: how they are found, and what becomes of their faults."""

import math
import subprocess
import sys

import pytest

import g1bt
from g1bt.cli.main import main
from g1bt.steps import registry
from tests.driving import ROOT, write
from tests.g1.sim.api_ids import SET_GAIT

TEMPLATE = """\
import sys
import g1bt

class Mine(g1bt.Step):
    verb = "mine"

class MineAction(g1bt.Action[Mine]):
    def update(self):
        {update}

    def halt(self):
        {halt}
"""
BESIDE_A_WALK = "steps: [init_pose: home, parallel: [goto: far, sequence: [wait: 5s, mine]]]\nfinally: [log: end]"


@pytest.fixture
def custom(tmp_path):
    def make(update, halt="self.log('halted')"):
        return write(tmp_path, TEMPLATE.format(update=update, halt=halt), "behaviours/mine.py").parent

    return make


@pytest.mark.parametrize(
    ("update", "words"),
    [
        ("1 / 0", "mine.py:9: ZeroDivisionError"),
        ("sys.exit(0)", "mine.py:9: SystemExit"),
        ("pass", "mine.py:8: WrongStatus: MineAction.update returned None"),
        ("return True", "returned True"),
        ("self.signal('batery')", "mine.py:9: ValueError: unknown signal 'batery'; did you mean 'battery'?"),
        ("self.call('slam_operate', 1102)", "may not call"),
        ("self.call('sport', 7101, {'data': 1})", "may not call"),
    ],
)
def test_a_fault_in_a_custom_step_stops_the_robot_and_names_the_line(drive, custom, update, words):
    run = drive(BESIDE_A_WALK, behaviours=custom(update))
    assert run.result.exit_code == 1
    assert run.result.step == "mine"
    assert run.result.log == []
    assert words in run.result.reason
    assert not run.sent(SET_GAIT)
    run.assert_stands_for_good()


def test_a_halt_that_crashes_does_not_keep_the_robot_from_stopping(drive, custom):
    folder = custom("return g1bt.Status.RUNNING", halt="1 / 0")
    run = drive(BESIDE_A_WALK + "\nsimulation: {events: [{at: 10s, operator: stop}]}", behaviours=folder)
    assert "mine.py:12" in run.texts("warning")[0]
    run.assert_stands_for_good()


@pytest.mark.parametrize(("status", "log"), [("RUNNING", ["halted"]), ("SUCCESS", [])])
def test_halt_reaches_only_a_step_that_is_running(drive, custom, status, log):
    run = drive(
        "steps: [race: [sequence: [mine, wait: 5s, mine], wait: 1s]]", behaviours=custom(f"return g1bt.Status.{status}")
    )
    assert run.result.log == log


def test_a_computed_heading_may_be_any_angle(drive, custom):
    run = drive("steps: [init_pose: home, mine]", behaviours=custom("return self.goto((1, 0, 7.854))"))
    assert run.robot.pose.yaw == pytest.approx(math.pi / 2, abs=0.05)


def test_two_walks_that_the_checker_could_not_see_fail_cleanly(drive, custom):
    run = drive(BESIDE_A_WALK, behaviours=custom("return self.goto('desk')"))
    assert run.result.reason == "another step is already moving the robot"
    assert (6, 4) not in run.goals


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("def broken(:\n", "mine.py:1: SyntaxError"),
        ("\nimport nothing_here\n", "mine.py:2: ModuleNotFoundError"),
        (TEMPLATE.format(update="pass", halt="pass").replace('"mine"', '"goto"'), "'goto', which is taken"),
    ],
)
def test_a_file_that_cannot_be_loaded_is_bad_input(tmp_path, source, words):
    folder = write(tmp_path, source, "behaviours/mine.py").parent
    with pytest.raises(g1bt.G1btError, match=words) as caught:
        g1bt.load(write(tmp_path, "steps: [wait: 1]"), behaviours=folder)
    assert caught.value.exit_code == 2


def test_an_installed_package_gives_steps_by_an_entry_point(tmp_path):
    write(tmp_path, TEMPLATE.format(update="return self.fail('from the package')", halt="pass"), "lab_steps.py")
    write(tmp_path, "Name: lab-steps\nVersion: 1\n", "lab_steps-1.dist-info/METADATA")
    write(tmp_path, "[g1bt.steps]\nlab = lab_steps\n", "lab_steps-1.dist-info/entry_points.txt")
    write(tmp_path, "steps: [mine]")
    done = subprocess.run(
        [sys.executable, "-m", "g1bt", "run", "mission.yaml"], cwd=tmp_path, capture_output=True, text=True
    )
    assert "Why:  from the package" in done.stdout


def step_that_logs(folder, verb, text):
    source = TEMPLATE.format(update=f"self.log({text}); return g1bt.Status.SUCCESS", halt="pass")
    return write(folder, source.replace('"mine"', repr(verb)), f"{verb}_step.py").parent


def test_steps_come_from_every_folder_each_with_its_own_helpers(drive, tmp_path):
    folders = []
    for verb in ("beep", "blink"):
        write(tmp_path / verb, f"WORD = '{verb}ed'", "_words.py")
        folders.append(step_that_logs(tmp_path / verb, verb, "WORD"))
        file = folders[-1] / f"{verb}_step.py"
        file.write_text(f"from _words import WORD\n{file.read_text()}")
    mission = write(tmp_path, "steps: [beep, blink]")
    assert g1bt.run(g1bt.load(mission, behaviours=folders), runs_dir=None).log == ["beeped", "blinked"]
    assert main(["check", str(mission), *(f"--behaviours={folder}" for folder in folders)]) == 0


def test_of_two_folders_with_one_verb_the_last_counts(tmp_path):
    folders = [step_that_logs(tmp_path / name, "beep", repr(name)) for name in ("b", "a")]
    mission = g1bt.load(write(tmp_path, "steps: [beep]"), behaviours=folders)
    assert g1bt.run(mission, runs_dir=None).log == ["a"]
    assert "beep_step.py; to have both" in mission.warnings[0].message


BUILT_IN = [found.model.verb for module in registry.BUILT_IN_MODULES for found in registry.declared_in(module)]


@pytest.mark.parametrize("verb", ["led", *(verb for verb in BUILT_IN if verb not in registry.RESERVED_VERBS)])
def test_a_labs_verb_displaces_a_later_built_in(tmp_path, monkeypatch, verb):
    monkeypatch.setattr(registry, "RESERVED_VERBS", registry.RESERVED_VERBS - {"led"})
    folder = step_that_logs(tmp_path / "steps", verb, "'my own'")
    mission = g1bt.load(write(tmp_path, f"steps: [{verb}, log: next]"), behaviours=folder)
    assert g1bt.run(mission, runs_dir=None).log == ["my own", "next"]
    assert ["not the built-in one" in warning.message for warning in mission.warnings] == [True]
    assert not g1bt.load(write(tmp_path, "steps: [wait: 1]"), behaviours=folder).warnings


def overriding(tmp_path, method):
    source = TEMPLATE.format(update="self.log(self.step.verb); return g1bt.Status.SUCCESS", halt="pass")
    folder = write(tmp_path, f"{source}\n    def {method}\n", "behaviours/mine.py").parent
    return g1bt.load(write(tmp_path, "steps: [mine]"), behaviours=folder)


@pytest.mark.parametrize(
    ("method", "words"),
    [
        ("__init__(self, name='mine'): super().__init__(name)", "move its code to start"),
        ("__init__(self, *given): super().__init__('mine')", "move its code to start"),
        ("__init__(self, *given): self.left = 3", "move its code to start"),
        ("terminate(self): pass", r"write terminate\(self, new_status\)"),
    ],
)
def test_an_override_that_cannot_work_is_told_what_to_write(tmp_path, method, words):
    with pytest.raises(g1bt.G1btError, match=rf"mine.py:14:5: error: MineAction.*{words}"):
        overriding(tmp_path, method)


@pytest.mark.parametrize(
    ("method", "warnings"),
    [
        ("initialise(self): super().initialise(); self.left = self.step.verb", 0),
        ("__init__(self, *given): super().__init__(*given); self.left = 3", 0),
        ("terminate(self, new_status): super().terminate(new_status)", 0),
        ("initialise(self): self.left = self.step.verb", 0),
        ("terminate(self, new_status): pass", 0),
        ("setup(self): pass", 1),
    ],
)
def test_an_override_that_can_work_runs(tmp_path, method, warnings):
    mission = overriding(tmp_path, method)
    assert g1bt.run(mission, runs_dir=None).log == ["mine"]
    assert len(mission.warnings) == warnings


class TestShipped:
    @pytest.fixture
    def drive(self, drive):
        return lambda text: drive(text, behaviours=ROOT / "behaviours")

    def test_look_around(self, drive):
        run = drive("steps: [init_pose: home, look_around: 60deg]")
        yaws = [moment.pose.yaw for moment in run.trace]
        assert (min(yaws), max(yaws), yaws[-1]) == pytest.approx((-math.pi / 3, math.pi / 3, 0), abs=0.1)

    def test_cool_down_holds_a_walk(self, drive):
        run = drive("""
            steps: [init_pose: home, parallel: [goto: door, sequence: [wait: 4s, cool_down: 60]]]
            simulation: {events: [{at: 3s, motor_temp: 75, for: 20s}]}
        """)
        assert not run.moved_between(7.5, 23)
        assert run.away(6, 0) < 0.6

    def test_louder(self, drive):
        assert drive("steps: [volume: 50, louder: 25]").robot.volume == 75
