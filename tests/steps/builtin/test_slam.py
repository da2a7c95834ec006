"""Localising and mapping, judged by what the simulated robot received."""

import math

import pytest

from tests.g1.sim.api_ids import CLOSE_SLAM, GOTO, INIT_POSE, PAUSE, RESUME, SAVE_MAP, START_MAPPING


def test_all_seven_calls_are_reachable_with_the_vendors_parameters(drive):
    run = drive("""
        steps:
          - start_mapping
          - wait: 3s
          - save_map: /home/unitree/new.pcd
          - wait: 15s
          - init_pose: {at: [0, 0, 0], map: /home/unitree/new.pcd}
          - parallel: [goto: door, sequence: [wait: 3s, pause, wait: 3s, resume]]
          - close_slam
          - wait: 15s
    """)
    assert run.result.status == "success"
    upright = {"z": 0, "q_x": 0, "q_y": 0, "q_z": pytest.approx(0, abs=0.01), "q_w": pytest.approx(1, abs=0.01)}
    assert run.parameters(START_MAPPING) == [{"data": {"slam_type": "indoor"}}]
    assert run.parameters(SAVE_MAP) == [{"data": {"address": "/home/unitree/new.pcd"}}]
    assert run.parameters(INIT_POSE) == [{"data": {"x": 0, "y": 0, **upright, "address": "/home/unitree/new.pcd"}}]
    assert run.parameters(GOTO) == [{"data": {"targetPose": {"x": 6, "y": 0, **upright}, "mode": 1}}]
    assert [run.parameters(api_id)[0] for api_id in (PAUSE, RESUME, CLOSE_SLAM)] == [{"data": {}}] * 3


@pytest.mark.parametrize(
    ("steps", "simulation", "words"),
    [
        ("start_mapping", "quirks: {no_lidar: true}", ("501", "lidar_driver")),
        ("save_map", "", ("505", "not mapping")),
        ("start_mapping, wait: 2s, save_map: /tmp/a.pcd", "", ("code 12", "/home/unitree")),
        ("init_pose: home", "quirks: {known_maps: [/home/unitree/other.pcd]}", ("507", "PC1")),
        ("init_pose: home", "quirks: {known_maps: [/a.pcd], empty_refusals: true}", ("refused init_pose", "doctor")),
        ("init_pose: home", "start: [3, 3]", ("509", "not where init_pose says")),
        ("init_pose: home", "quirks: {localises_off_by: 2.7}", ("2.7 m from home",)),
        ("init_pose: home", "events: [pose_gap: forever]", ("sent no pose",)),
        ("init_pose: home", "quirks: {not_ready_for: 1h}", ("3202", "not ready")),
        ("close_slam", "events: [{lose: requests, api: 1901, for: forever}]", ("did not answer",)),
    ],
)
def test_a_refusal_gives_the_code_and_what_to_do(drive, steps, simulation, words):
    run = drive(f"steps: [{steps}, goto: door]\nsimulation: {{{simulation}}}")
    assert run.result.status == "failure"
    assert run.goals == []
    assert all(word in run.result.reason for word in words), run.result.reason


def test_a_poor_match_is_tried_again_with_nearby_guesses(drive):
    guesses = [
        p["data"]
        for p in drive("steps: [init_pose: desk]\nsimulation: {quirks: {poor_matches: 3}}").parameters(INIT_POSE)
    ]
    assert len({(guess["x"], guess["y"]) for guess in guesses}) == 4
    assert all(math.dist((guess["x"], guess["y"]), (6, 4)) < 0.5 for guess in guesses)


def test_a_pose_that_was_not_trusted_is_never_walked_on(drive):
    run = drive("steps: [{init_pose: home, optional: true}, goto: door]\nsimulation: {quirks: {localises_off_by: 2.7}}")
    assert run.result.status == "failure"
    assert run.goals == []


def test_a_wrong_guess_that_the_robot_believes_cannot_be_noticed(drive):
    run = drive("steps: [init_pose: home, goto: door]\nsimulation: {start: [0, 2], quirks: {accepts_any_guess: true}}")
    assert run.result.status == "success"
    assert run.away(6, 2) < 0.6


def test_localising_again_is_no_jump(drive):
    run = drive("steps: [init_pose: home, goto: door, init_pose: [6, 0, 0], goto: desk]")
    assert run.result.visited == ["door", "desk"]


def test_saving_is_never_repeated(drive):
    run = drive(
        "steps: [start_mapping, wait: 2s, save_map]\nsimulation: {events: [{delay: replies, api: 1802, by: 100s}]}"
    )
    assert run.result.status == "success"
    assert len(run.sent(SAVE_MAP)) == 1


@pytest.mark.parametrize("interruption", ["button: A", "operator: pause"])
def test_an_interrupted_init_pose_does_not_take_a_pose_from_before_a_gap_for_a_fresh_one(drive, interruption):
    resume = "{at: 10s, operator: resume}"
    run = drive(
        "guards: [{when: button.A, do: [wait: 8s]}]\nsteps: [init_pose: home, goto: [3, 0]]\n"
        f"simulation: {{events: [{{at: 1.8s, {interruption}}}, {{at: 4s, pose_gap: 14s}}, {resume}]}}"
    )
    assert run.away(3, 0) < 0.6
    assert max(moment.pose.x for moment in run.trace if moment.time < 18) < 0.05
