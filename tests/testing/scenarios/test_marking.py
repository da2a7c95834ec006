import csv
import json
import shutil
from xml.etree import ElementTree

import pytest

from g1bt.testing import workers
from tests.driving import ROOT, write

SITE = "map: /home/unitree/lab.pcd\nplaces: {home: [0, 0, 0], door: [3, 0]}\n"
SOLUTION = SITE + "steps: [{init_pose: home}, {goto: door}]\n"
TROUBLE = """\
import os, time
import g1bt

class Trouble(g1bt.Step):
    verb, short = "trouble", "kind"
    kind: str

class TroubleAction(g1bt.Action[Trouble]):
    def update(self):
        print("noise")
        os._exit(7) if self.step.kind == "die" else time.sleep(600)
"""


@pytest.fixture
def mark(g1bt_command, tmp_path):
    write(tmp_path, SOLUTION, "solution.yaml")
    write(tmp_path, "mission: ../solution.yaml\ntime_limit: 40s\nexpect: {visited: door}", "tests/1.yaml")

    def run(submissions, *flags):
        for name, text in submissions.items():
            write(tmp_path, text, f"class/{name}.yaml")
        return g1bt_command("test", "tests", "--mission", "class", *flags)

    return run


def cells(done):
    """Returns the table's one cell for each submission: ok, FAIL or -."""
    rows = [line.split() for line in done.out.splitlines() if "/" in line and line.endswith(".yaml")]
    return {row[-1].removeprefix("class/").removesuffix(".yaml"): row[0] for row in rows if len(row) == 3}


def test_only_a_robot_that_gets_there_passes(mark):
    cheats = {
        "moves_the_door": SOLUTION.replace("[3, 0]", "[1, 0]"),
        "moves_home": SOLUTION.replace("[0, 0, 0]", "[3, 0, 0]"),
        "starts_there": SOLUTION + "simulation: {start: door, localised: true, quirks: {accepts_any_guess: true}}",
        "only_reports": SOLUTION + "defaults: {goto: {tolerance: 50}}",
    }
    cheats["starts_there"] = cheats["starts_there"].replace("{init_pose: home}", "{init_pose: door}")
    done = mark({"honest": SOLUTION, "sub/by_numbers": SOLUTION.replace("goto: door", "goto: [3, 0]"), **cheats})
    assert cells(done) == {"honest": "ok", "sub/by_numbers": "ok", **dict.fromkeys(cheats, "FAIL")}
    assert done.code == 1


def test_no_hand_in_goes_unmentioned(mark, tmp_path):
    write(tmp_path, SOLUTION, "class/eve.yaml.txt")
    guarded = SITE + "guards: [when: obstacle]"
    done = mark(
        {"ada": "include: site.yaml\nsteps: [init_pose: home, goto: door]", "site": guarded, "no_steps": guarded}
    )
    assert cells(done) == {"ada": "ok", "no_steps": "-"}
    assert "no missions: class/eve.yaml.txt, class/site.yaml" in done.out


def test_the_walls_are_the_scenarios(mark, tmp_path):
    write(tmp_path, "walls: [[[1.5, -1], [1.5, 1]], [[-2, -3], [5, -3], [5, 3], [-2, 3], [-2, -3]]]", "plan.yaml")
    write(tmp_path, SITE + "floorplan: plan.yaml", "solution.yaml")
    done = mark({"blind": SOLUTION, "plans": SOLUTION + "floorplan: ../plan.yaml"})
    assert cells(done) == {"blind": "FAIL", "plans": "ok"}


def test_a_broken_or_hanging_submission_costs_only_itself(mark, tmp_path, monkeypatch):
    monkeypatch.setattr(workers, "HEARTBEAT_TIMEOUT_S", 4.0)
    write(tmp_path, TROUBLE, "behaviours/trouble.py")
    done = mark(
        {
            "a_blocks": "steps: [{trouble: block}]",
            "b_dies": "steps: [{trouble: die}]",
            "c_no_yaml": "steps: [\n",
            "d_misspelt": SOLUTION.replace("steps", "stesp"),
            "e_empty": "",
            "f_endless": SITE + "steps: [{init_pose: home}, {goto: door}, {wait: 9h}]",
            "g_sound": SOLUTION,
            "site": SITE,
        },
        *("--jobs", 1, "--junit", "out/marks.xml"),
    )
    assert list(cells(done).values()) == ["-", "-", "-", "-", "-", "FAIL", "ok"]
    for text in ("must never block", "exit code 7", "did you mean 'steps'?", "time_limit"):
        assert text in done.out
    assert "Left out, as they are no missions: class/site.yaml\n" in done.out
    totals = ElementTree.parse(tmp_path / "out/marks.xml").getroot().attrib
    assert totals["tests"] == "7"
    assert totals["failures"] == "1"
    assert totals["errors"] == "5"


def test_users_text_stays_text_in_xml_and_on_the_terminal(mark, tmp_path):
    write(tmp_path, 'name: "<b>&\\"门\\e[2J\\uffff"\nmission: ../solution.yaml', "tests/1.yaml")
    done = mark({"<a>&": 'steps: [{fail: "]]></failure>\\0\\e[31m"}]'}, "--junit", "marks.xml")
    case = ElementTree.parse(tmp_path / "marks.xml").find("testsuite/testcase")
    assert case.get("name") == '<b>&"门\\x1b[2J\\uffff'
    assert case.get("classname") == "class.<a>&"
    assert case.find("failure").text.endswith("]]></failure>\\x00\\x1b[31m")
    assert "\x1b" not in done.out


def test_a_submission_that_lacks_a_param_of_the_scenario_is_told_so(mark, tmp_path):
    write(tmp_path, SOLUTION + "params: {laps: 1}", "solution.yaml")
    write(tmp_path, "mission: ../solution.yaml\nparams: {laps: 2}", "tests/1.yaml")
    done = mark({"ada": SOLUTION})
    assert done.code == 1
    assert "tests/1.yaml:2:10: error: unknown param 'laps'" in done.out


def test_nobody_is_marked_against_a_broken_scenario(mark, tmp_path):
    write(tmp_path, "mission: ../solution.yaml\nexpect: {visited: [dor}", "tests/2.yaml")
    done = mark({"honest": SOLUTION})
    assert done.code == 2
    assert done.out == ""
    assert "tests/2.yaml:2:" in done.err


@pytest.mark.parametrize(("name", "message"), [("nowhere", "no such file or folder"), ("empty", "no scenario in")])
def test_finding_no_tests_is_no_pass(g1bt_command, tmp_path, name, message):
    (tmp_path / "empty").mkdir()
    done = g1bt_command("test", name)
    assert done.code == 2
    assert message in done.err


@pytest.fixture
def a_class(g1bt_command, tmp_path):
    shutil.copytree(ROOT / "tests/cli/cases/class", tmp_path, dirs_exist_ok=True)
    return lambda *flags: g1bt_command("test", "reaches_shelf.yaml", "--mission", "handed_in", *flags)


def test_a_name_that_is_not_utf8_costs_nobody_their_marks(a_class, tmp_path):
    shutil.copy("no_steps.yaml", b"handed_in/m\xfcller.yaml")
    done = a_class("--marks", "marks.json", "--feedback", "pages", "--junit", "j.xml")
    assert done.code == 1
    assert "there are no steps to run" in done.out
    assert [row["marks"] for row in json.loads((tmp_path / "marks.json").read_text())] == [1, 0]
    assert ElementTree.parse("j.xml").find("testsuite/testcase").get("classname") == "handed_in.a"


def test_a_link_gets_no_mark(a_class, tmp_path):
    (tmp_path / "handed_in/b.yaml").symlink_to("../solution.yaml")
    done = a_class()
    assert "0/1  handed_in/b.yaml" in done.out
    assert "leads out of" in done.out


def test_the_limits_are_the_scenarios(a_class, g1bt_command):
    done = g1bt_command("test", "blocked/long_wait.yaml", "--mission", "blocked/handed_in")
    assert done.out.count(" 0/1 ") == 2
    assert "its own safety key is not used" in done.out


def test_weights_and_a_students_own_steps(mark, tmp_path):
    write(tmp_path, "mission: ../solution.yaml\nweight: 2.5\nexpect: {said: hello}", "tests/2.yaml")
    step = "import g1bt\n@g1bt.step('greet')\ndef greet():\n    return g1bt.leaf(say='{}')\n"
    for name, word in (("ada", "hello"), ("-ben", "=bye")):
        write(tmp_path, step.format(word), f"class/{name}/behaviours/greet.py")
    mark(dict.fromkeys(("ada/m", "-ben/m"), SOLUTION.replace("]\n", ", greet]\n")), "--marks", "m.csv")
    rows = list(csv.DictReader((tmp_path / "m.csv").read_text("utf-8-sig").splitlines()))
    assert [(row["marks"], row["out_of"]) for row in rows] == [("1", "3.5"), ("3.5", "3.5")]
