import math
import random
from itertools import pairwise

import pytest
from pytest import approx

from g1bt.common.geometry import Place, wrap
from g1bt.g1.protocol.messages import SlamText
from g1bt.g1.protocol.services import SPORT
from g1bt.robot.readings import Odometry
from tests.g1.sim.api_ids import CLOSE_SLAM, PAUSE, RESUME, SET_VELOCITY
from tests.g1.sim.bench import Bench, walled

STOP = {"velocity": [0, 0, 0], "duration": 1}
WALL = [(3, -5), (3, 5)]


def walking(*events, **quirks):
    bench = Bench(*events, **quirks)
    bench.go(8, 0)
    return bench.run(4)


@pytest.mark.parametrize("seed", range(12))
def test_any_goal_ends_at_rest_short_of_it_and_is_reported_once(seed):
    chance = random.Random(seed)
    x, y, yaw = chance.uniform(-6, 6), chance.uniform(-6, 6), chance.uniform(-3, 3)
    short, speed = chance.choice([0, 0.2, 0.5]), chance.choice([0.4, 1])
    bench = Bench(arrives_short=short, walking_speed=speed)
    assert bench.outcome(bench.go(x, y, yaw)) == (0, 0)
    bench.run(36)
    assert bench.away(x, y) == approx(short, abs=0.08)
    assert wrap(bench.robot.pose.yaw - yaw) == approx(0, abs=0.01)
    assert len(bench.texts("task_result")) == 1
    assert (bench.robot.moving, bench.robot.goal, bench.robot.goal_live) == (False, None, False)


def test_at_the_steady_pace_it_takes_a_second_to_start_and_runs_on_after_a_pause():
    bench = Bench(pace="steady")
    bench.go(8, 0)
    assert bench.run(0.5).robot.speed == 0
    assert bench.run(0.6).robot.speed == approx(0.4)
    bench.send(PAUSE)
    paused_at = bench.robot.pose.x
    assert 0.1 < bench.run(60).robot.pose.x - paused_at < 0.2
    assert bench.robot.goal
    assert not bench.robot.goal_live
    assert bench.control()["stateMachine"]["isPause"]
    bench.send(RESUME)
    assert bench.run(25).away(8, 0) < 0.25


def test_a_goal_within_the_short_radius_is_only_turned_to():
    bench = Bench(arrives_short=0.5)
    bench.go(0.4, 0, 1)
    assert bench.run(4).robot.pose == approx((0, 0, 1))
    assert bench.texts("task_result")


def test_endless_spin_is_for_turns_only_and_a_pause_ends_it():
    bench = Bench(endless_spin=True)
    bench.go(1, 0)
    assert not bench.run(5).robot.moving
    bench.go(1, 0, 1)
    assert bench.run(30).robot.moving
    assert len(bench.texts("task_result")) == 1
    bench.send(PAUSE)
    assert not bench.run(1).robot.moving


@pytest.mark.parametrize(
    ("mode", "answered", "walks"),
    [("starts", True, True), ("stays_paused", True, False), ("no_reply_until_resume", False, False)],
)
def test_a_goal_on_a_robot_that_was_left_paused(mode, answered, walks):
    bench = Bench(starts_paused=True, goal_while_paused=mode)
    assert bench.robot.paused
    assert bench.robot.goal == (3, 0, 0)
    request = bench.go(0, 3)
    bench.run(5)
    assert (bool(bench.replies(request)), bench.robot.moving, bench.robot.goal_live) == (answered, walks, walks)
    bench.send(RESUME)
    assert (bench.run(1.2).robot.pose.x > 0.05) == (not answered), "only then does the old goal resume"
    assert bench.run(20).away(0, 3) < 0.25
    assert bench.outcome(request) == (0, 0)


def test_a_pause_overtakes_a_slow_goal():
    bench = Bench(accepts_after="2s")
    goal, pause = bench.go(5, 0), bench.send(PAUSE)
    assert bench.replies(pause)
    assert not bench.replies(goal)
    assert bench.robot.goal_live
    assert bench.run(4).robot.moving


def test_an_unanswered_goal_is_walked():
    bench = Bench(unanswered_goals=1)
    request = bench.go(2, 0)
    assert bench.run(8).texts("task_result")
    assert not bench.replies(request)
    assert bench.replies(bench.go(0, 0))


def test_the_previous_arrival_lingers_into_the_next_goal():
    bench = Bench(late_arrival=True, arrived_stays_true=True)
    bench.go(1, 0)
    bench.run(10).go(8, 0)
    assert len(bench.run(0.8).texts("task_result", since=10)) == 1
    assert bench.control()["is_arrived"]
    assert not bench.run(1).control()["is_arrived"]


@pytest.mark.parametrize(("stops", "away", "reports"), [(False, 0.2, 2), (True, 3.85, 1)])
def test_false_arrival(stops, away, reports):
    bench = walking(false_arrivals=1, stops_at_false_arrival=stops).run(20)
    assert bench.away(8, 0) == approx(away, abs=0.05)
    assert len(bench.texts("task_result")) == reports


def test_each_way_of_stopping_can_be_ignored():
    bench = walking(ignores_pause=True, ignores_zero_velocity=True, ignores_close=True)
    assert bench.outcome(bench.send(PAUSE)) == bench.outcome(bench.send(CLOSE_SLAM)) == (0, 0)
    bench.send(SET_VELOCITY, STOP, SPORT)
    assert bench.run(1).robot.speed == approx(0.45)


def test_a_zero_velocity_holds_for_its_duration_and_closing_holds_for_good():
    bench = walking()
    bench.send(SET_VELOCITY, STOP, SPORT)
    assert not bench.run(0.9).robot.moving
    assert bench.run(2).robot.moving
    bench.send(CLOSE_SLAM)
    assert not bench.run(2).robot.moving
    assert not bench.robot.goal_live
    assert not bench.texts("pos_info", since=7)


def test_a_velocity_command_drives_it_up_to_a_wall():
    bench = Bench(options={"site": walled(WALL)})
    bench.send(SET_VELOCITY, {"velocity": [0.4, 0, 0], "duration": 30}, SPORT)
    assert bench.run(15).robot.pose.x == approx(2.75, abs=0.04)


def test_it_waits_for_someone_in_the_way_and_then_walks_on():
    bench = walking({"at": "4s", "obstacle": "ahead", "for": "60s"})
    (person,) = bench.robot.obstacles
    assert not bench.run(50).robot.moving
    assert bench.away(*person) > 0.45
    assert bench.robot.goal_live
    assert bench.control()["obsInfo"] == {"state": True, "time": approx(50, abs=0.3)}
    assert bench.run(30).away(8, 0) < 0.25


def test_someone_beside_the_way_or_well_beyond_the_goal_is_no_obstacle():
    assert walking({"obstacle": [4, 0.6]}, {"obstacle": [8.8, 0]}).run(20).away(8, 0) < 0.25


@pytest.mark.parametrize("report", ["warning", "key_warning"])
def test_an_obstacle_told_only_as_a_warning(report):
    bench = walking({"obstacle": [2, 0]}, obstacle_report=report).run(2)
    warnings = [message for message in bench.seen(SlamText) if "obstacles nearby" in message.text]
    assert {message.key for message in warnings} == {report == "key_warning"}
    assert bench.texts("warning")[0]["errorCode"]
    assert not bench.control()["obsInfo"]["state"]


@pytest.mark.parametrize("hidden", [False, True])
def test_an_obstacle_while_paused(hidden):
    bench = walking({"obstacle": [2, 0]}, no_obstacle_while_paused=hidden)
    bench.send(PAUSE)
    assert bench.run(1).control()["obsInfo"]["state"] != hidden
    assert bench.robot.truth("obstacle")


@pytest.mark.parametrize("y", [0, 2, 4.5])
def test_a_wall_blocks_it_and_it_can_walk_away(y):
    bench = Bench(options={"site": walled(WALL)})
    bench.go(4, y)
    assert bench.run(20).robot.at_wall
    assert bench.control()["obsInfo"]["state"]
    assert bench.robot.pose.x == approx(2.75, abs=0.04)
    bench.go(0, 0)
    assert bench.run(25).away(0, 0) < 0.25


def test_a_taught_path_outranks_a_wall():
    site = walled(WALL, places={"a": Place(0, 0), "b": Place(6, 0)}, paths=(("a", "b"),))
    bench = Bench(options={"site": site})
    bench.go(6, 0)
    assert bench.run(20).away(6, 0) < 0.25


def test_odometry_has_its_own_frame_and_drifts():
    bench = walking(odometry_drift="2%").run(20)
    first, *_, last = bench.seen(Odometry)
    assert math.dist(first[:2], (0, 0)) > 0.5
    assert abs(math.dist(first[:2], last[:2]) / bench.robot.walked - 1) == approx(0.02, abs=0.001)


def test_it_walks_as_the_logs_do():
    bench = Bench()
    bench.go(8, 0, math.pi / 2)
    assert not bench.run(0.4).robot.moving
    assert bench.run(0.3).robot.pose.x > 0.04
    began = bench.run(1.3).robot.pose.x
    assert 0.43 < (bench.run(11).robot.pose.x - began) / 11 < 0.48
    poses = [text["data"]["currentPose"] for text in bench.texts("pos_info", since=2.01)]
    sideways, yaws = [pose["y"] for pose in poses], [math.degrees(2 * math.asin(pose["q_z"])) for pose in poses]
    assert (min(sideways), max(sideways)) == approx((-0.07, 0.07), abs=0.01)
    assert (min(yaws), max(yaws)) == approx((-7, 7), abs=0.3)
    assert sum(a < 0 <= b for a, b in pairwise(yaws)) in (9, 10), "a period of 1.1 s"
    assert bench.robot.pose[1:] == (0, 0), "the body itself keeps its line"
    assert 0.56 < bench.run(6.5).control()["stateMachine"]["vyaw"] < 0.66
    rest = bench.run(3).reported()
    assert not bench.robot.moving
    assert bench.away(rest["x"], rest["y"]) <= 0.01


def test_a_slow_start():
    bench = Bench(start_delay="2.5s")
    bench.go(8, 0)
    assert not bench.run(2.45).robot.moving
    assert bench.run(0.3).robot.moving


def test_each_walk_through_a_doorway_stalls_there_and_reports_no_obstacle():
    bench = Bench({"doorway": [3, 0], "dwell": "8s"})
    for x in (6, 0):
        bench.go(x, 0)
        while bench.away(3, 0) > 0.4:
            bench.run(0.05)
        stalled_at = bench.run(1).robot.pose
        assert bench.run(6.5).robot.pose == stalled_at
        assert bench.robot.goal_live
        assert not bench.control()["obsInfo"]["state"]
        assert bench.run(12).away(x, 0) < 0.25
