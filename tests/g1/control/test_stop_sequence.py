"""The stop sequence by itself, against a robot whose every answer and motion the test decides."""

import pytest

from g1bt.g1.control.belief import Belief
from g1bt.g1.control.stop_sequence import StopSequence
from tests.g1.control.bench import CLOSE_SLAM, PAUSE, WALKING_SPEED, ZERO_VELOCITY, ScriptedRobot, control_report

REFUSED = 1
ACCEPTS_ALL = {PAUSE: 0, ZERO_VELOCITY: 0, CLOSE_SLAM: 0}


@pytest.fixture
def robot():
    return ScriptedRobot()


def begin_stop(robot, goal_live=Belief.YES, **options):
    stop = StopSequence(robot.robot.rpc, robot.robot.state, goal_live, **options)
    robot.update = stop.update
    robot.began_at = robot.now
    stop.update()
    return stop


def walk(robot):
    robot.speed = WALKING_SPEED
    robot.wait(1.5)


def after(robot, api_id):
    """The seconds from the stop's beginning to the first such request."""
    return robot.first_sent_at(api_id) - robot.began_at


def test_a_robot_that_obeys_is_only_paused(robot):
    robot.answers = {PAUSE: 0}
    walk(robot)
    stop = begin_stop(robot)
    robot.speed = 0
    robot.wait_until(lambda: stop.report)
    assert stop.report.confirmed
    assert robot.api_ids() == [PAUSE]


def test_an_unanswered_pause_is_repeated_several_times_a_second(robot):
    begin_stop(robot)
    robot.wait(2)
    assert len(robot.requests(PAUSE)) >= 8


def test_rest_without_an_answer_is_no_stop(robot):
    stop = begin_stop(robot)
    assert robot.wait_until(lambda: stop.report) == pytest.approx(10, abs=0.1)
    assert not stop.report.confirmed


def test_an_answer_without_odometry_is_no_stop(robot):
    robot.answers = ACCEPTS_ALL
    robot.has_odometry = False
    robot.wait(0.5)
    stop = begin_stop(robot)
    robot.wait_until(lambda: stop.report)
    assert not stop.report.confirmed


def test_a_robot_that_walks_on_gets_more_and_more_force(robot):
    robot.answers = ACCEPTS_ALL
    walk(robot)
    stop = begin_stop(robot)
    robot.wait_until(lambda: stop.report)
    assert after(robot, ZERO_VELOCITY) == pytest.approx(3, abs=0.1)
    assert after(robot, CLOSE_SLAM) == pytest.approx(5, abs=0.1)
    assert not stop.report.confirmed


def test_slam_is_closed_later_on_a_robot_that_stands(robot):
    begin_stop(robot)
    robot.wait(8)
    assert after(robot, CLOSE_SLAM) == pytest.approx(6.5, abs=0.1)


def test_rest_counts_only_once_the_zero_velocity_has_worn_off(robot):
    robot.answers = ACCEPTS_ALL
    walk(robot)
    stop = begin_stop(robot)
    robot.wait_until(lambda: robot.requests(ZERO_VELOCITY))
    robot.speed = 0
    assert robot.wait_until(lambda: stop.report) >= 3
    assert stop.report.confirmed
    assert not stop.closed_slam


def test_an_earlier_failing_stop_brings_force_sooner(robot):
    robot.answers = ACCEPTS_ALL
    walk(robot)
    begin_stop(robot, failing_for=2)
    robot.wait(2)
    assert after(robot, ZERO_VELOCITY) == pytest.approx(1, abs=0.1)


def test_no_stop_is_confirmed_while_a_goal_may_still_reach_the_robot(robot):
    robot.answers = {PAUSE: 0}
    stop = begin_stop(robot, not_before=robot.now + 6)
    assert robot.wait_until(lambda: stop.report) == pytest.approx(6, abs=0.1)
    assert robot.api_ids() == [PAUSE]


@pytest.mark.parametrize("answers", [{}, {PAUSE: 0}, {PAUSE: REFUSED}])
def test_a_robot_without_a_goal_of_ours_never_gets_force(robot, answers):
    robot.answers = answers
    walk(robot)  # a person drives it
    stop = begin_stop(robot, Belief.NO)
    robot.wait(12)
    assert stop.report.confirmed
    assert robot.api_ids() == [PAUSE]


def test_the_robots_own_report_of_the_pause_stands_in_for_a_lost_reply(robot):
    robot.report = control_report(walking=True, paused=True)
    stop = begin_stop(robot)
    robot.wait_until(lambda: stop.report)
    assert stop.report.confirmed
    assert not stop.used_force


@pytest.mark.parametrize(
    ("goal_live", "report", "needs_force"),
    [
        (Belief.UNKNOWN, None, False),
        (Belief.YES, None, True),
        (Belief.YES, control_report(walking=False), False),
        (Belief.UNKNOWN, control_report(walking=True), True),
        (Belief.UNKNOWN, control_report(obstacle=True), True),
    ],
)
def test_a_refused_pause_will_do_only_if_there_can_be_no_goal(robot, goal_live, report, needs_force):
    robot.answers = {**ACCEPTS_ALL, PAUSE: REFUSED}
    robot.report = report
    stop = begin_stop(robot, goal_live)
    robot.wait_until(lambda: stop.report)
    assert stop.used_force == needs_force


@pytest.mark.parametrize("is_last", [False, True])
def test_only_the_last_stop_distrusts_a_pause_that_the_robots_report_contradicts(robot, is_last):
    robot.answers = ACCEPTS_ALL
    robot.report = control_report(walking=True, obstacle=True)
    stop = begin_stop(robot, is_last=is_last)
    robot.wait_until(lambda: stop.report)
    assert stop.closed_slam == is_last
