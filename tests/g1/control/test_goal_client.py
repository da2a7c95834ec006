"""The goal client by itself, against a robot whose every answer and motion the test decides."""

import pytest

from g1bt.common.geometry import Place
from g1bt.g1.control.goal_states import GoalState
from tests.g1.control.bench import (
    CLOSE_SLAM,
    GOTO,
    PAUSE,
    RESUME,
    WALKING_SPEED,
    ZERO_VELOCITY,
    ScriptedRobot,
    control_report,
)

DOOR = Place(8, 0, 0)
DESK = Place(4, 3, 0)
NOT_LOCALISED = 4
NOT_READY = 3202
OBEYS = {GOTO: 0, PAUSE: 0, RESUME: 0}


@pytest.fixture
def robot():
    return ScriptedRobot()


@pytest.fixture
def goals(robot):
    return robot.robot.goals


def bring_to(state, robot):
    """Takes a new client to that state by the usual way. Afterwards the robot answers nothing."""
    goals = robot.robot.goals
    if state is not GoalState.IDLE:
        robot.answers = {
            GoalState.SENT: {},
            GoalState.REPEATING: {},
            GoalState.REFUSED: {GOTO: NOT_LOCALISED},
            GoalState.WAKING: {GOTO: 0},
            GoalState.STOP_FAILED: {GOTO: 0, RESUME: 0},
        }.get(state, OBEYS)
        goals.go(DOOR)
    if state in (GoalState.STOPPING, GoalState.HELD, GoalState.STOP_FAILED, GoalState.LINK_DOWN):
        robot.wait_until(lambda: goals.state is GoalState.WALKING)
        goals.link_lost() if state is GoalState.LINK_DOWN else goals.halt()
    robot.wait_until(lambda: goals.state is state)
    robot.api_ids()
    robot.answers = {}


COMMANDS = {
    "go": lambda goals: goals.go(DESK),
    "resume": lambda goals: goals.resume(),
    "finish": lambda goals: goals.finish(),
    "halt": lambda goals: goals.halt(),
    "take_over": lambda goals: goals.take_over(),
    "link_lost": lambda goals: goals.link_lost(),
    "link_restored": lambda goals: goals.link_restored(),
    "last_stop": lambda goals: goals.last_stop(),
}
NEVER_WALKS_FROM = (GoalState.STOPPING, GoalState.STOP_FAILED, GoalState.LINK_DOWN)


@pytest.mark.parametrize("command", COMMANDS)
@pytest.mark.parametrize("state", GoalState, ids=lambda state: state.name)
def test_in_every_state_only_go_and_resume_make_it_walk_and_the_run_can_still_end(robot, goals, state, command):
    bring_to(state, robot)
    before = robot.count_sent()
    COMMANDS[command](goals)
    if command not in ("go", "resume") or state in NEVER_WALKS_FROM:
        assert {GOTO, RESUME}.isdisjoint(robot.api_ids(since=before))

    before = robot.count_sent()
    robot.answers = {PAUSE: 0, ZERO_VELOCITY: 0, CLOSE_SLAM: 0}
    goals.last_stop()
    robot.wait_until(lambda: goals.stop_report)
    assert {GOTO, RESUME}.isdisjoint(robot.api_ids(since=before))
    assert robot.requests(PAUSE)


def test_a_robot_that_sets_off_gets_one_goal_and_nothing_else(robot, goals):
    robot.answers = OBEYS
    goals.go(DOOR)
    robot.speed = WALKING_SPEED
    robot.wait(5)
    assert goals.state is GoalState.WALKING
    assert len(robot.sent) == 1


def test_a_held_robot_that_accepts_a_new_goal_is_resumed_after_it(robot, goals):
    bring_to(GoalState.HELD, robot)
    before = robot.count_sent()
    robot.answers = OBEYS
    goals.go(DESK)
    robot.wait(1)
    assert robot.api_ids(since=before) == [GOTO, RESUME]


def test_a_held_robot_that_is_silent_is_resumed_after_2_s_with_the_goal_right_behind(robot, goals):
    bring_to(GoalState.HELD, robot)
    before = robot.count_sent()
    goals.go(DESK)
    robot.wait(1.9)
    assert robot.api_ids(since=before) == [GOTO]
    robot.wait(0.7)
    assert robot.api_ids(since=before) == [GOTO, RESUME, GOTO]


def test_a_robot_that_walks_to_its_old_goal_is_stopped(robot, goals):
    bring_to(GoalState.HELD, robot)
    goals.go(DESK)
    robot.wait_until(lambda: goals.state is GoalState.REPEATING)
    robot.report = control_report(walking=True, target=DOOR.point)
    robot.speed = WALKING_SPEED
    robot.wait(2)
    assert robot.api_ids()[-1] == PAUSE


def test_the_robots_report_of_the_goal_stands_in_for_a_lost_reply(robot, goals):
    goals.go(DOOR)
    robot.report = control_report(walking=True, target=DOOR.point)
    robot.wait(1)
    assert goals.goal.accepted


@pytest.mark.parametrize(("code", "for_good"), [(NOT_LOCALISED, True), (NOT_READY, False)])
def test_only_a_service_that_is_not_ready_is_worth_asking_again(robot, goals, code, for_good):
    robot.answers = {GOTO: code}
    goals.go(DOOR)
    robot.wait(0.1)
    assert goals.refusal.code == code
    assert goals.refused_for_good == for_good


def test_a_goal_that_is_accepted_after_the_pause_is_paused_again(robot, goals):
    robot.answers = {PAUSE: 0}
    goals.go(DOOR)
    goals.halt()
    robot.wait(1.5)
    pauses = len(robot.requests(PAUSE))
    robot.reply(robot.requests(GOTO)[0])
    robot.wait(0.05)
    assert len(robot.requests(PAUSE)) == pauses + 1


def test_a_refused_goal_whose_copy_is_accepted_is_paused(robot, goals):
    bring_to(GoalState.REFUSED, robot)
    robot.reply(robot.requests(GOTO)[0])
    robot.wait(0.05)
    assert robot.api_ids() == [GOTO, PAUSE]


def test_no_stop_is_confirmed_within_6_s_of_an_unanswered_goal(robot, goals):
    robot.answers = {PAUSE: 0}
    goals.go(DOOR)
    goals.halt()
    assert robot.wait_until(lambda: goals.stop_report) == pytest.approx(6, abs=0.1)


def test_a_held_robot_that_walks_on_to_its_goal_is_stopped_again(robot, goals):
    bring_to(GoalState.HELD, robot)
    robot.wait(0.5)
    robot.speed = WALKING_SPEED
    robot.wait_until(lambda: goals.stopping)
    assert robot.x < 0.75


@pytest.mark.parametrize(
    ("speed", "report"), [(-WALKING_SPEED, None), (WALKING_SPEED, control_report(walking=True, paused=True))]
)
def test_a_held_robot_that_a_person_drives_gets_no_force(robot, goals, speed, report):
    bring_to(GoalState.HELD, robot)
    before = robot.count_sent()
    robot.report = report
    robot.speed = speed
    robot.wait(12)
    assert robot.api_ids(since=before) == [PAUSE]


def test_while_the_link_is_down_only_pauses_go_out(robot, goals):
    bring_to(GoalState.LINK_DOWN, robot)
    before = robot.count_sent()
    robot.wait(12)
    assert robot.api_ids(since=before) == [PAUSE]


def test_an_arrival_at_an_obstacle_is_not_believed(robot, goals):
    bring_to(GoalState.WALKING, robot)
    robot.report = control_report(walking=True, obstacle=True)
    robot.wait(0.05)
    goals.finish()
    assert goals.unfinished
    assert robot.api_ids()[-1] == PAUSE


def test_a_goal_that_an_earlier_client_has_left_is_paused(robot, goals):
    robot.report = control_report(walking=True)
    robot.wait(0.05)
    goals.take_over()
    assert robot.api_ids() == [PAUSE]


def test_a_stop_that_has_closed_slam_ends_the_mission_even_if_it_has_worked(robot, goals):
    bring_to(GoalState.WALKING, robot)
    robot.answers = {PAUSE: 0, ZERO_VELOCITY: 0, CLOSE_SLAM: 0}
    robot.speed = WALKING_SPEED
    robot.wait(1)
    goals.halt()
    robot.wait_until(lambda: robot.requests(CLOSE_SLAM))
    robot.speed = 0
    robot.wait_until(lambda: goals.stop_report)
    assert goals.stop_report.confirmed
    assert goals.failed_stop is not None
