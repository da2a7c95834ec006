import json
import re
from xml.etree import ElementTree

import pytest

from tests.driving import SITE, write

TEN_MISTAKES = """\
map: /home/unitree/lab.pcd
colour: blue
places:
  home: [0, 0, 0]
  door: [6, 0, 90]
guards:
  - when: batery < 20
    then: abort
steps:
  - init_pose: home
  - goto: dor
  - wiat: 5s
  - wait: 5m
  - patrol: {places: [door], lapz: 2}
  - log: Lap $lap
  - call: greet
  - parallel: [goto: door, goto: home]
"""


def test_ten_mistakes_get_ten_messages(g1bt_command, tmp_path):
    write(tmp_path, TEN_MISTAKES)
    done = g1bt_command("check", "mission.yaml")
    found = re.findall(r"^mission.yaml:(\d+):(\d+): error: (.*)\n +\d+ \| (.*)\n +\| ( *)\^$", done.out, re.MULTILINE)
    expected = [
        (2, "colour", "unknown key 'colour'"),
        (5, "90", "did you mean 90deg?"),
        (7, "batery", "did you mean 'battery'?"),
        (11, "dor", "did you mean 'door'?"),
        (12, "wiat", "did you mean 'wait'?"),
        (13, "5m", "is a distance; expected a duration"),
        (14, "lapz", "did you mean 'laps'?"),
        (15, "Lap", "unknown name 'lap'"),
        (16, "greet", "unknown routine 'greet'"),
        (17, "goto: home", "one motion at a time"),
    ]
    assert (done.code, done.out.splitlines()[-1]) == (2, "mission.yaml: 10 errors")
    for (line, column, message, source, indent), (wanted_line, culprit, words) in zip(found, expected, strict=True):
        assert (int(line), len(indent)) == (wanted_line, int(column) - 1)
        assert source[len(indent) :].startswith(culprit)
        assert words in message


def test_run_checks_first_and_leaves_no_record(g1bt_command, tmp_path):
    done = g1bt_command("run", write(tmp_path, TEN_MISTAKES))
    assert (done.code, done.out, done.err.count(": error: ")) == (2, "", 10)
    assert not (tmp_path / "runs").exists()


def test_json_for_editors_covers_every_file(g1bt_command, tmp_path):
    done = g1bt_command("check", "--json", write(tmp_path, TEN_MISTAKES).name, "missing.yaml")
    report = json.loads(done.out)
    assert (done.code, report["ok"], len(report["problems"])) == (2, False, 11)
    assert {key: report["problems"][3][key] for key in ("file", "line", "column", "severity")} == {
        "file": "mission.yaml",
        "line": 11,
        "column": 11,
        "severity": "error",
    }


def test_only_strict_fails_on_a_warning(g1bt_command, tmp_path):
    path = write(tmp_path, SITE + "steps: [goto: door]")
    assert (g1bt_command("check", path).code, g1bt_command("check", "--strict", path).code) == (0, 2)


def test_the_estimate_is_near_what_the_simulated_robot_does(g1bt_command, drive):
    run = drive("steps: [init_pose: home, patrol: {places: [far, desk], laps: 3, dwell: 10s}, goto: home]")
    estimate = json.loads(g1bt_command("check", "--json", "mission.yaml").out)["estimates"]["mission.yaml"]
    assert estimate["exact"]
    assert estimate["length"] == pytest.approx(run.robot.walked, rel=0.05)
    assert estimate["time"] == pytest.approx(run.robot.time, rel=0.15)
    assert estimate["battery"] == pytest.approx(100 - run.robot.battery, rel=0.2)


def test_show_gives_the_tree_as_text_and_as_svg_with_names_as_text(g1bt_command, tmp_path):
    write(tmp_path, 'name: Tour\nsteps: [{repeat: 2, do: [{log: "<b>&\\e[2J", attempts: 2}]}, wait: 1]')
    assert g1bt_command("show", "mission").out.splitlines() == [
        "Tour",
        "├─ repeat 2",
        "│  └─ do",
        "│     └─ attempts 2",
        "│        └─ log <b>&\\x1b[2J",
        "└─ wait 1",
    ]
    assert g1bt_command("show", "mission", "-o", "tree.svg").code == 0
    assert "log <b>&\\x1b[2J" in ElementTree.parse(tmp_path / "tree.svg").getroot().itertext()


def test_show_gives_the_walks_in_their_order(g1bt_command, tmp_path):
    write(tmp_path, SITE + "steps: [init_pose: home, patrol: {places: [door, desk], laps: 2}, goto: home]")
    walks = g1bt_command("show", "mission", "--route").out.splitlines()
    assert walks == ["home -> door", "door -> desk", "desk -> door", "desk -> home"]


@pytest.mark.parametrize(
    ("steps", "walks"),
    [
        ("{for_each: [door, desk], do: [goto: $item]}, goto: home", "home -> door, door -> desk, desk -> home"),
        ("goto: door, {if: obstacle, then: [goto: desk]}, goto: home", "home -> door, door -> desk, door -> home"),
        ("{try: [goto: door], rescue: [goto: far]}, goto: desk", "home -> door, door -> desk, ? -> far"),
        ("move: 2, goto: desk", "? -> desk"),
    ],
)
def test_show_starts_each_walk_where_the_robot_is(g1bt_command, tmp_path, steps, walks):
    write(tmp_path, SITE + f"steps: [init_pose: home, {steps}]")
    assert ", ".join(g1bt_command("show", "mission", "--route").out.splitlines()) == walks


def test_show_gives_the_route(g1bt_command, tmp_path):
    write(tmp_path, SITE + "paths: [[home, door, desk]]\nsteps: [init_pose: home, goto: desk]")
    assert g1bt_command("show", "mission", "--route").out == "home -> door -> desk\n"
    assert g1bt_command("show", "mission", "--route", "-o", "route.svg").code == 0
    assert "desk" in ElementTree.parse(tmp_path / "route.svg").getroot().itertext()


def test_a_working_folder_stands_for_its_own_files_and_those_in_missions(g1bt_command, tmp_path):
    g1bt_command("init", ".")
    done = g1bt_command("check", ".")
    assert done.code == 0, done.out
    assert "patrol.yaml: ok" in done.out

    (tmp_path / "rounds.yaml").write_text("steps: [wait: 1s]", encoding="utf-8")
    (tmp_path / "missions/slip.yaml").write_text("steps: [wiat: 1s]", encoding="utf-8")
    done = g1bt_command("check", ".")
    assert done.code == 2
    assert "rounds.yaml: ok" in done.out
    assert "slip.yaml: 1 error" in done.out
