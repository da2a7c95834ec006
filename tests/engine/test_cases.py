"""Faults that the engine once had, each in the smallest mission that shows it."""

import json
import math
from pathlib import Path

import pytest

import g1bt
from g1bt.maps.routing.routes import Router
from g1bt.records.reader import Record
from g1bt.records.resume import resume
from g1bt.runtime.backends import simulate
from g1bt.runtime.session import Session
from g1bt.testing.scenarios.scenario import load_scenario
from g1bt.testing.scenarios.scenario_run import run_scenario
from tests.driving import drive_mission
from tests.g1.sim.api_ids import GOTO, INIT_POSE

CASES = Path(__file__).with_name("cases")


@pytest.mark.parametrize("path", sorted(CASES.glob("*.test.yaml")), ids=lambda path: path.name)
def test_the_scenario_holds(path):
    scenario = load_scenario(path)
    assert run_scenario(scenario, scenario.mission, Router(scenario.mission.site), lambda: None).unmet == []


def test_the_hand_is_open_when_the_step_says_so():
    angles = []

    def note(session):
        if session.engine.context.history.log and not angles:
            angles.extend(session.backend.robot.hand_angles["right"])

    assert drive_mission(g1bt.load(CASES / "hand_on_a_timer.yaml"), each_tick=note).result
    assert max(map(abs, angles)) < 0.21


def resumed(tmp_path, name):
    """Runs and resumes a case. Returns the second run's result, its robot, and the true pose at each event's text."""
    mission = g1bt.load(CASES / f"resume_{name}.yaml")
    first = g1bt.run(mission, runs_dir=tmp_path)
    assert not first
    mission, resumption = resume(Record(Path(first.run)), mission, on_robot=False)
    backend = simulate(mission)
    logged_at = {}

    def note_poses(now, inputs, output):
        for event in output.events:
            logged_at[event.text] = backend.robot.pose

    session = Session(mission, backend, resume=resumption)
    session.observers.append(note_poses)
    return session.run(), backend.robot, logged_at


def sent(robot):
    return [item.request.api_id for item in robot.received]


def test_a_pose_that_the_robot_may_have_left_is_not_used(tmp_path):
    result, robot, _ = resumed(tmp_path, "at_stale_pose")
    assert robot.pose.x > 7.7
    assert GOTO not in sent(robot)
    assert INIT_POSE not in sent(robot)
    assert result.exit_code == 3
    assert "may have walked on" in result.reason
    assert "--at" in result.reason


def test_at_says_where_it_has_been_put(tmp_path, g1bt_command):
    assert g1bt_command("run", CASES / "resume_at_stale_pose.yaml").code == 4
    assert "no place 'hom'; did you mean 'home'" in g1bt_command("run", "--resume", "runs", "--at", "hom").err
    done = g1bt_command("run", "--resume", "runs", "--at", "home", "--json")
    assert done.code == 0
    assert json.loads(done.out)["visited"] == ["door"]


def test_mapping_goes_on(tmp_path):
    result, robot, _ = resumed(tmp_path, "while_mapping")
    assert result
    assert INIT_POSE not in sent(robot)
    assert robot.saved_maps == ["/home/unitree/lab.pcd"]


def test_a_new_round_starts_from_its_beginning(tmp_path):
    result, robot, _ = resumed(tmp_path, "into_next_round")
    assert result.log == ["New round", "Begin", "New round", "Begin", "End"]
    assert robot.time > 40


def test_a_count_is_not_read_again(tmp_path):
    result, _, _ = resumed(tmp_path, "repeat_count")
    assert result.log == ["3 left", "2 left", "1 left", "0 left"]


def test_a_step_that_ran_out_of_time_gets_it_again(tmp_path):
    result, robot, _ = resumed(tmp_path, "after_timeout")
    assert result
    assert robot.pose.x > 3.4


def test_a_question_keeps_its_timer(tmp_path):
    result, robot, _ = resumed(tmp_path, "ask_timer")
    assert result
    assert 10 < robot.time < 13


def test_finally_goes_on_to_its_end(tmp_path):
    result, robot, _ = resumed(tmp_path, "skips_finally")
    assert result
    assert math.hypot(*robot.pose.point) < 0.6


def test_it_goes_back_to_its_place(tmp_path):
    result, _, logged_at = resumed(tmp_path, "away_from_place")
    assert result
    assert math.dist(logged_at["Inspected ward"].point, (8, 0)) < 0.6
