"""A run's typed status, and the code of its outcome, as its record has them."""

import json
import re
from pathlib import Path

import pytest

import g1bt
from g1bt.cli.main import main
from g1bt.engine.outcome import OutcomeCode
from tests.driving import ROOT, SITE, write

WALK = "steps: [init_pose: home, goto: door]"
FENCE = "zones: {yard: {polygon: [[-1, -1], [7, -1], [7, 1], [-1, 1]], fence: true}}"


def with_events(text, *events):
    return f"{text}\nsimulation: {{events: [{', '.join(events)}]}}"


def statuses_in(record):
    lines = map(json.loads, Path(record).read_bytes().splitlines()[1:])
    return [line["scene"]["status"] for line in lines if "scene" in line]


@pytest.fixture
def statuses(tmp_path):
    return lambda text: statuses_in(g1bt.run(write(tmp_path, SITE + text), runs_dir=tmp_path).run)


def in_turn(values):
    """Without the values that repeat the one before."""
    return [value for index, value in enumerate(values) if index == 0 or values[index - 1] != value]


def holds_in(statuses):
    return {(hold["kind"], hold["freezes_tree"]) for status in statuses for hold in status["holds"]}


def test_a_run_goes_through_its_phases(statuses):
    phases = [status["phase"] for status in statuses(WALK + "\nfinally: [wait: 1s]")]
    assert in_turn(phases) == ["preflight", "running", "finally", "stopping", "ended"]


def test_the_activity_says_what_a_host_would(statuses):
    steps = "init_pose: home, goto: door, say: Hello, gesture: wave, ask: {text: Ok, default: x, timeout: 1s}, wait: 1s"
    seen = statuses(with_events(f"steps: [{steps}]", "{at: 7s, obstacle: ahead, for: 3s}"))
    kinds = in_turn([status["activity"]["kind"] for status in seen if status["activity"]["kind"] != "working"])
    expected = ["idle", "localising", "walking", "blocked", "walking", "speaking", "gesturing", "asking", "idle"]
    assert kinds == expected
    assert {"kind": "walking", "label": "walking to door"} in [status["activity"] for status in seen]
    assert {"kind": "working", "label": "wait 1s"} in [status["activity"] for status in seen]


@pytest.mark.parametrize(
    ("text", "hold"),
    [
        (with_events(WALK, "{at: 5s, operator: pause}", "{at: 7s, operator: resume}"), ("operator", True)),
        (with_events(WALK, "{at: 5s, button: F1}", "{at: 7s, button: F1}"), ("remote", True)),
        (with_events(WALK, "{at: 5s, dead_link: 1.3s}"), ("link", True)),
        (with_events(WALK + "\nguards: [when: button.A]", "{at: 5s, button: A}"), ("guard", False)),
        (
            with_events(WALK + "\nguards: [when: tilt > 1]", "{at: 5s, silence: lowstate, for: 4s}"),
            ("stale_signal", True),
        ),
        ("steps: [pause: 1s]", ("pause_step", False)),
        ("steps: [gesture: wave]", ("step", False)),
        ("steps: [gesture: wave]", ("arms", False)),
    ],
)
def test_each_reason_to_stand_has_its_kind(statuses, text, hold):
    assert hold in holds_in(statuses(text))


@pytest.mark.parametrize("name", ["the operator", "the remote (F1)", "the lost link", "no fresh milk"])
def test_a_steps_name_cannot_pass_for_another_hold(statuses, name):
    kinds = {kind for kind, _ in holds_in(statuses(f"steps: [{{gesture: wave, name: {name}}}]"))}
    assert kinds == {"step", "arms"}


@pytest.mark.parametrize(
    ("text", "code"),
    [
        (WALK, "completed"),
        ("steps: [finish: early]", "completed"),
        ("steps: [fail: safety stop]", "step_failed"),
        ("steps: [wait: 9s]\nguards: [{when: elapsed > 1, then: abort}]", "guard"),
        (with_events("steps: [wait_until: tilt > 1]", "{at: 2s, silence: lowstate}"), "stale_signal"),
        (with_events(WALK, "{at: 5s, operator: stop}"), "operator_stop"),
        (with_events(WALK, "{at: 5s, pose_jump: 3m}"), "pose_lost"),
        (with_events(WALK, "{at: 5s, dead_link: forever}"), "link_lost"),
        (with_events(WALK, "{at: 4s, battery: 5}"), "battery_critical"),
        (with_events(WALK, "{at: 5s, tilt: 1}"), "tilt"),
        (with_events(WALK, "{at: 5s, motor_temp: 95}"), "motor_hot"),
        (with_events(WALK, "{at: 5s, motor_fault: 3}"), "motor_fault"),
        (with_events(f"steps: [init_pose: home, wait: 30s]\n{FENCE}", "{at: 4s, drive: [[0, 3]]}"), "fence"),
        (
            "steps: [init_pose: home, race: [goto: far, wait: 4s], wait: 30s]\n"
            "simulation: {quirks: {ignores_pause: true}}",
            "pause_failed",
        ),
        (WALK + "\nsimulation: {battery: 5}", "not_ready"),
    ],
)
def test_each_way_to_end_has_its_code(tmp_path, text, code):
    result = g1bt.run(write(tmp_path, SITE + text), runs_dir=tmp_path)
    assert result.code == code, result.reason
    assert json.loads(Path(result.run).read_bytes().splitlines()[-1])["end"]["code"] == code


def test_the_manual_lists_every_code():
    section = (ROOT / "docs/commands.md").read_text(encoding="utf-8").split("| `code` | Means |")[1].split("\n\n")[0]
    first_column = "".join(row.split("|")[1] for row in section.splitlines()[2:])
    assert set(re.findall(r"`(\w+)`", first_column)) == {code.value for code in OutcomeCode}


def test_a_signal_that_goes_stale_while_a_resumed_run_relocalises_leads_to_finally(tmp_path, monkeypatch, capsys):
    mission = """
steps: [init_pose: home, goto: door]
finally: [log: cleaned up]
guards: [when: tilt > 1]
safety: {stale_signal: 1s}
"""
    events = "{at: 6s, operator: stop}", "{when: elapsed > 0.7 and pose.x > 0.5 and not localised, silence: lowstate}"
    slow_to_localise = "{when: not localised and pose.x > 0.5, lose: requests, api: 1804, for: 9s}"
    monkeypatch.chdir(tmp_path)
    g1bt.run(write(tmp_path, SITE + with_events(mission, *events, slow_to_localise)))
    main(["run", "--resume", "runs", "--json"])
    result = json.loads(capsys.readouterr().out)
    assert result["code"] == "stale_signal"
    assert result["log"] == ["cleaned up"]
    assert "relocalising" in [status["phase"] for status in statuses_in(result["run"])]
