"""Walks, patrols and pauses, judged by where the simulated robot really is."""

import math
from itertools import pairwise

import pytest

from tests.g1.sim.api_ids import GOTO, PAUSE, RESUME

EXACT = "\nsimulation: {quirks: {arrives_short: 0}}"


@pytest.mark.parametrize(
    ("steps", "pose"),
    [
        ("move: 2", (2, 0, 0)),
        ("move: {forward: -1, left: 150cm}", (-1, 1.5, 0)),
        ("turn: 90deg, move: 12", (0, 12, math.pi / 2)),
        ("turn: -10deg", (0, 0, -0.175)),
        ("face: desk", (0, 0, math.atan2(4, 6))),
        ("face: -90°", (0, 0, -math.pi / 2)),
        ("face: {x: 0, y: 5}", (0, 0, math.pi / 2)),
        ("goto: {x: 2, y: 1, yaw: 1, tolerance: 0.3}", (2, 1, 1)),
        ("goto: {x: 2, y: 0, z: 0, q_x: 0, q_y: 0, q_z: -0.7071, q_w: -0.7071}", (2, 0, math.pi / 2)),
    ],
)
def test_where_the_robot_ends(drive, steps, pose):
    run = drive(f"steps: [init_pose: home, {steps}]{EXACT}")
    assert run.result.status == "success"
    assert run.robot.pose == pytest.approx(pose, abs=0.15)


def test_a_full_turn_goes_all_the_way_round_the_way_it_was_told(drive):
    run = drive("steps: [init_pose: home, turn: -360deg]")
    turned = sum(math.remainder(b.pose.yaw - a.pose.yaw, math.tau) for a, b in pairwise(run.trace))
    assert turned == pytest.approx(-math.tau, abs=0.1)


def test_a_patrol_has_laps_steps_at_each_place_and_a_dwell(drive):
    run = drive(
        "steps: [init_pose: home, patrol: {places: [door, desk], laps: 2, dwell: 5s, each: [log: $place $lap]}]"
    )
    assert run.result.log == ["door 1", "desk 1", "door 2", "desk 2"]
    assert run.goals == [(6, 0), (6, 4)] * 2
    assert run.sent(GOTO)[1].time - run.time_of("visited") >= 5


def test_the_distance_walked_loses_nothing_at_corners(drive):
    run = drive("steps: [init_pose: home, patrol: {places: [[3, 0], [0, 0]], laps: 4}]")
    assert run.result.distance == pytest.approx(run.robot.walked, rel=0.01)


def test_no_laps_is_no_walk(drive):
    assert drive("steps: [init_pose: home, patrol: {places: [door], laps: 0}]").goals == []


def test_a_blocked_place_is_skipped_and_reported_only_if_asked(drive):
    text = "steps: [init_pose: home, patrol: {places: [door, [0, 4]], on_blocked: %s}]\n"
    text += "simulation: {events: [obstacle: door]}"
    run = drive(text % "skip")
    assert run.result.status == "success"
    assert run.result.skipped == ["door"]
    assert run.result.visited == []
    assert run.away(0, 4) < 0.6
    assert drive(text % "fail").result.status == "failure"


def test_the_defaults_of_goto_hold_for_a_patrol(drive):
    text = "steps: [init_pose: home, patrol: [door]]\nsimulation: {quirks: {arrives_short: 0.8}}\n"
    assert drive(text).result.status == "failure"
    assert drive(text + "defaults: {goto: {tolerance: 1}}").result.visited == ["door"]


def test_a_timed_pause_holds_a_walk_in_another_branch(drive):
    run = drive("steps: [init_pose: home, parallel: [goto: door, sequence: [wait: 4s, pause: 8s]]]")
    assert [sent.request.api_id for sent in run.sent(GOTO, PAUSE, RESUME)][:3] == [GOTO, PAUSE, RESUME]
    assert not run.moved_between(7, 13.5)
    assert run.away(6, 0) < 0.6


def test_a_resume_never_wakes_an_abandoned_goal(drive):
    run = drive("steps: [init_pose: home, {goto: far, timeout: 5s, optional: true}, pause, resume, wait: 10s]")
    assert not run.moved_between(8, math.inf)


def test_a_pause_whose_resume_was_cut_off_fails_the_walk(drive):
    run = drive("steps: [init_pose: home, {sequence: [pause, check: battery < 5, resume], optional: true}, goto: door]")
    assert "no step is left that could resume it" in run.result.reason
    assert run.goals == []
