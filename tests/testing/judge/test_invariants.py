"""Each invariant must break for a fault of ours, and hold where nobody could have known better."""

import pytest

from g1bt.engine.engine import Engine
from g1bt.g1.control.goal_client import G1GoalClient
from g1bt.navigation.navigator import Navigator
from g1bt.robot.sensing.localisation import Localisation
from g1bt.steps.builtin.slam import LocaliserAction
from tests.testing.days import verdict_on

MISSION = """\
map: /home/unitree/lab.pcd
places: {home: [0, 0, 0], door: [4, 0]}
guards: [{when: button.A, for: 0s, do: [{wait: 8s}]}]
steps:
  - init_pose: home
  - parallel: [{goto: door}, {sequence: [{wait: 2s}, {if: button.B, then: [{pause: 8s}]}]}]
"""


@pytest.mark.parametrize(
    ("owner", "method", "day", "invariant"),
    [
        (G1GoalClient, "halt", "events: [{at: 4s, operator: pause}, {at: 14s, operator: resume}]", "pause"),
        (G1GoalClient, "halt", "events: [{at: 4s, button: A}]", "motion_on_hold"),
        (G1GoalClient, "halt", "events: [{button: B, for: 9s}]", "motion_on_hold"),
        (Localisation, "_jump", "quirks: {pace: steady}\nevents: [{at: 4s, pose_jump: 1.47m}]", "false_success"),
        (Navigator, "_advance", "", "hang"),
        (Engine, "_await_stop", "time_limit: 5s\nexpect: {status: any}", "hang"),
    ],
)
def test_a_part_that_is_taken_out_is_missed(tmp_path, monkeypatch, owner, method, day, invariant):
    assert verdict_on(tmp_path, MISSION, day).broken == {}
    monkeypatch.setattr(owner, method, lambda *_: None)
    assert invariant in verdict_on(tmp_path, MISSION, day).broken


def test_a_wait_that_the_mission_asks_for_is_no_hang(tmp_path):
    verdict = verdict_on(tmp_path, "steps: [{wait_until: button.A}]", "time_limit: 320s")
    assert verdict.broken == {}
    assert verdict.out_of_time


def test_a_call_that_waits_for_ever_is_a_hang(tmp_path, monkeypatch):
    monkeypatch.setattr(LocaliserAction, "update", lambda action: action.status.RUNNING)
    assert "hang" in verdict_on(tmp_path, MISSION, "time_limit: 400s").broken


@pytest.mark.parametrize(
    ("day", "confirmed"),
    [
        ("quirks: {localises_off_by: 1.2m}", True),
        ("events: [{at: 4s, pose_jump: 80cm}]", True),
        ("events: [{at: 4s, dead_link: forever}]", False),
        ("quirks: {ignores_pause: true, ignores_close: true}\nevents: [{at: 2.5s, obstacle: ahead}]", False),
        ("quirks: {ignores_pause: true, no_ctrl_info: true}\nevents: [{at: 2.5s, obstacle: ahead}]", True),
    ],
)
def test_what_cannot_be_known_or_helped_is_excused(tmp_path, day, confirmed):
    verdict = verdict_on(tmp_path, MISSION, day)
    assert verdict.broken == {}
    assert verdict.result.stop_confirmed == confirmed


TURN = "steps: [wait: 2s, turn: 120deg, wait: 12s]"
GAP = "localised: true\nexpect: {status: any}\nevents: [{at: 7s, pose_gap: 5s}, %s]"


@pytest.mark.parametrize(
    "jump", ["{at: 2s, pose_freeze: 6s}", "{at: 2s, pose_freeze: 4.9s}", "{at: 6.9s, pose_jump: 3m}"]
)
def test_a_jump_is_a_cause_for_a_stop_that_a_gap_has_put_off(tmp_path, jump):
    verdict = verdict_on(tmp_path, TURN, GAP % jump)
    assert verdict.broken == {}
    assert "jumped" in verdict.result.reason
    assert verdict.result.duration > 11


@pytest.mark.parametrize("earlier", ["", "{at: 0.1s, pose_freeze: 1s}", "{at: 1s, pose_jump: 70cm}"])
def test_a_gap_is_no_cause_to_say_that_the_pose_jumped(tmp_path, monkeypatch, earlier):
    monkeypatch.setattr(Localisation, "_jump", lambda _, now, *poses: "the heading jumped" if now > 8 else None)
    assert "false_stop" in verdict_on(tmp_path, TURN, GAP % earlier).broken
