import math
import random

import pytest

from g1bt.robot.link import Command
from tests.g1.sim.api_ids import CLOSE_SLAM, GOTO, PAUSE, SET_VELOCITY

THERE_AND_BACK = "steps: [init_pose: home, goto: door, goto: desk, goto: home]\n"
ONE_WALK = "steps: [init_pose: home, goto: door]\n"
# The second goal is sent to a robot that has been paused.
CHANGE_OF_MIND = "steps: [init_pose: home, {goto: far, timeout: 8s, optional: true}, goto: [2, 4]]\n"


def quirks(text):
    return f"simulation: {{quirks: {{{text}}}}}\n"


def events(*texts):
    return f"simulation: {{events: [{', '.join(texts)}]}}\n"


def test_a_long_walk_is_made_in_segments_of_at_most_ten_metres(drive):
    run = drive("steps: [init_pose: home, goto: far]\n" + quirks("arrives_short: 0.5"))
    assert run.result.visited == ["far"]
    assert run.away(25, 0) < 0.6
    assert len(run.goals) == 3
    assert all(math.dist(sent.pose.point, goal) < 9.1 for sent, goal in zip(run.sent(GOTO), run.goals, strict=True))
    run.assert_stands_for_good()


@pytest.mark.parametrize("seed", range(8))
def test_random_walks_end_where_they_should_with_no_goal_too_far(drive, seed):
    rng = random.Random(seed)
    targets = [
        [round(rng.uniform(-15, 15), 2), round(rng.uniform(-15, 15), 2), round(rng.uniform(-3, 3), 2)] for _ in "ab"
    ]
    steps = ", ".join(f"goto: {target}" for target in targets)
    run = drive(f"steps: [init_pose: home, {steps}]\n" + quirks(f"arrives_short: {rng.uniform(0, 0.5):.2f}"), seed=seed)
    assert run.result.status == "success"
    assert run.nearest(*targets[0][:2]) < 0.6
    assert run.away(*targets[1][:2]) < 0.6
    assert abs(math.remainder(run.robot.pose.yaw - targets[1][2], math.tau)) < 0.35
    assert all(math.dist(sent.pose.point, goal) <= 10 for sent, goal in zip(run.sent(GOTO), run.goals, strict=True))


def test_a_place_without_a_yaw_is_reached_facing_the_way_it_walked(drive):
    assert drive("steps: [init_pose: home, goto: [0, 3]]").robot.pose.yaw == pytest.approx(math.pi / 2, abs=0.1)


def test_a_goal_that_the_robot_stands_at_sends_nothing(drive):
    assert drive("steps: [init_pose: home, goto: home]").goals == []


def test_a_goal_that_differs_only_in_its_heading_makes_the_robot_turn(drive):
    run = drive("steps: [init_pose: home, goto: [0, 0, 90deg]]")
    assert run.robot.pose.yaw == pytest.approx(math.pi / 2, abs=0.1)


@pytest.mark.parametrize(
    "quirk",
    [
        "arrives_short: 0.5",
        "walking_speed: 0.15",
        "walking_speed: 0.9",
        "accepts_after: 3s",
        "unanswered_goals: 3",
        "unanswered_goals: 3, no_ctrl_info: true",
        "late_arrival: true",
        "false_arrivals: 2",
        "false_arrivals: 2, stops_at_false_arrival: true",
        "arrived_stays_true: true",
        "no_ctrl_info: true",
        "state_names: vendor",
        "state_names: unknown",
        "pause_needs_goal: true",
        "not_ready_for: 4s",
        "poor_matches: 3",
        "pose_gaps: 11s",
        "pose_jitter: 0.03",
        "tilted_quaternions: true",
        "no_global_map: true",
        "odometry_drift: 3",
        "no_odometry: true",
        "no_bmsstate: true",
        "battery_flaps: 95",
    ],
)
def test_a_walk_survives(drive, quirk):
    run = drive(THERE_AND_BACK + quirks(quirk))
    assert run.result.status == "success"
    assert run.result.visited == ["door", "desk", "home"]
    assert run.nearest(6, 0) < 0.6
    assert run.nearest(6, 4) < 0.6
    assert run.away(0, 0) < 0.6
    run.assert_stands_for_good()


@pytest.mark.parametrize(
    "event",
    [
        "{at: 1s, lose: requests, api: 1102}",
        "{lose: requests, api: 1804}",
        "{lose: replies, for: 40s}",
        "{delay: replies, for: forever}",
        "{delay: requests, api: 1102, by: 3s}",
        "{double: replies, for: forever}",
        "{double: requests, for: forever}",
        "{double: arrivals, for: forever}",
        "{delay: arrivals, for: forever, by: 5s}",
        "{lose: arrivals}, {silence: ctrl_info}",
        "{garbage: forever}",
        "{at: 8s, dead_link: 1.5s}",
        "{at: 8s, stuck: 8s}",
        "{refuse: 1102, code: 3202}",
    ],
)
def test_a_walk_survives_a_bad_network(drive, event):
    run = drive(THERE_AND_BACK + events(event))
    assert run.result.status == "success", run.result.reason
    assert run.nearest(6, 0) < 0.6
    assert run.nearest(6, 4) < 0.6
    assert run.away(0, 0) < 0.6


def test_garbage_is_counted(drive):
    assert set(drive(ONE_WALK + events("{garbage: 5s}")).result.ignored) == {"malformed", "unknown", "foreign"}


@pytest.mark.parametrize("control", ["", ", no_ctrl_info: true"])
@pytest.mark.parametrize("mode", ["starts", "stays_paused", "no_reply_until_resume"])
class TestGoalWhilePaused:
    def test_in_the_middle_of_a_run(self, drive, mode, control):
        run = drive(CHANGE_OF_MIND + quirks(f"goal_while_paused: {mode}{control}"))
        assert run.away(2, 4) < 0.6
        assert max(moment.pose.x for moment in run.trace) < 3.5

    def test_on_a_robot_that_an_earlier_run_left_paused(self, drive, mode, control):
        run = drive(
            "steps: [init_pose: home, goto: [0, 4]]\n"
            + quirks(f"starts_paused: true, goal_while_paused: {mode}{control}")
        )
        assert run.away(0, 4) < 0.6
        assert max(abs(moment.pose.x) for moment in run.trace) < 0.3


def test_a_lost_goal_does_not_let_the_old_one_walk_off(drive):
    run = drive(CHANGE_OF_MIND + events("{at: 9s, lose: requests, api: 1102}"))
    assert run.away(2, 4) < 0.6
    assert max(moment.pose.x for moment in run.trace) < 3.5


def test_an_unanswered_goal_that_is_walked_is_not_sent_again(drive):
    assert len(drive(ONE_WALK + quirks("unanswered_goals: 1")).goals) == 1


def test_an_old_arrival_is_not_taken_for_a_short_move(drive):
    run = drive("steps: [init_pose: home, goto: door, move: 0.55]\n" + quirks("late_arrival: true, arrives_short: 0"))
    assert run.away(6.55, 0) < 0.1
    run.assert_stands_for_good()


def test_standing_at_the_goal_is_no_success_without_a_report(drive):
    run = drive(
        ONE_WALK
        + events(
            "{lose: arrivals, for: forever}",
            "{silence: ctrl_info}",
            "{at: 5s, lose: requests, api: 1102, for: forever}",
        )
    )
    assert run.away(6, 0) < 0.6
    assert run.result.status == "failure"


@pytest.mark.parametrize(
    ("mission", "reason"),
    [
        (ONE_WALK + quirks("arrives_short: 0.9"), "reported its arrival 0.88 m"),
        ("steps: [init_pose: home, turn: 90deg]\n" + quirks("endless_spin: true"), "no progress for 15 s"),
        (ONE_WALK + events("{at: 6s, stuck: forever}"), "no progress for 15 s"),
        (ONE_WALK + events("{at: 6s, obstacle: ahead}"), "blocked by an obstacle for 30 s"),
        (ONE_WALK + events("{refuse: 1102, code: 4}"), "code 4"),
        (ONE_WALK + events("{lose: requests, api: 1102, for: forever}"), "neither answered the goal nor moved"),
    ],
)
def test_a_walk_that_cannot_arrive_fails_and_leaves_the_robot_paused(drive, mission, reason):
    run = drive(mission)
    assert run.result.status == "failure"
    assert run.result.exit_code == 1
    assert run.result.visited == []
    assert reason in run.result.reason
    assert run.result.duration < 60
    assert run.sent(PAUSE)
    run.assert_stands_for_good()


@pytest.mark.parametrize("report", ["ctrl_info", "warning", "key_warning"])
def test_an_obstacle_is_waited_for_however_it_is_reported(drive, report):
    setup = f"simulation: {{quirks: {{obstacle_report: {report}}}, events: [{{at: 6s, obstacle: ahead, for: 25s}}]}}"
    run = drive(ONE_WALK + setup)
    assert run.away(6, 0) < 0.6
    assert len(run.goals) == 1


def test_a_blocked_path_is_tried_another_way(drive):
    run = drive(ONE_WALK + "paths: [[home, door, desk, home]]\n" + events("{obstacle: [3, 0]}"))
    assert run.result.visited == ["door"]
    assert run.nearest(6, 4) < 0.75
    assert run.away(6, 0) < 0.6


def test_a_walk_without_a_pose_says_so(drive):
    run = drive("steps: [goto: door]")
    assert "not localised" in run.result.reason
    assert run.goals == []


def test_a_robot_that_is_localised_already_needs_no_init_pose(drive):
    assert drive("steps: [goto: door]\nsimulation: {localised: true}").away(6, 0) < 0.6


PHASES = {
    "before the reply": lambda robot: any(item.request.api_id == GOTO for item in robot.received),
    "turning": lambda robot: robot.pose.yaw > 0.3,
    "walking": lambda robot: robot.pose.y > 1,
    "slowing down": lambda robot: robot.pose.y > 2.7,
    "at arrival": lambda robot: robot.pose.y > 2.7 and robot.goal is None,
}


@pytest.mark.parametrize(
    "quirk", ["accepts_after: 0s", "accepts_after: 3s", "pause_needs_goal: true, accepts_after: 1s"]
)
@pytest.mark.parametrize("phase", PHASES)
def test_a_halt_in_any_phase_stops_the_robot(drive, phase, quirk):
    halted = []

    def operator(session):
        robot = session.backend.robot
        if not halted and PHASES[phase](robot):
            halted.append(robot.pose)
            session.command(Command("signal", "2"))

    run = drive("steps: [init_pose: home, goto: [0, 3], wait: 5s]\n" + quirks(quirk), each_tick=operator)
    assert run.result.status == "interrupted"
    assert run.result.exit_code == 130
    assert run.away(*halted[0].point) < 0.3
    assert not run.sent(CLOSE_SLAM)
    run.assert_stands_for_good()


@pytest.mark.parametrize("after", [0.1, 0.5, 1.2, 3, 8, 11.5])
def test_a_walk_that_loses_a_race_stays_paused_while_the_mission_goes_on(drive, after):
    run = drive(
        f"steps: [init_pose: home, race: [goto: [0, 4], wait: {after}], log: over, wait: 15s]\n"
        + quirks("accepts_after: 1s")
    )
    assert not run.moved_between(run.time_of("log") + 1.5, math.inf)


class TestStop:
    @staticmethod
    def stopped_walk(*more_events, quirk=""):
        """Returns a mission whose walk the operator stops after 8 s."""
        all_events = ", ".join(["{at: 8s, operator: stop}", *more_events])
        return f"steps: [init_pose: home, goto: far]\nsimulation: {{events: [{all_events}], quirks: {{{quirk}}}}}"

    def test_the_pause_is_repeated_until_it_is_answered(self, drive):
        run = drive(self.stopped_walk("{at: 7s, lose: requests, for: 2s}"))
        assert run.result.exit_code == 1
        assert run.sent(SET_VELOCITY, CLOSE_SLAM) == []
        run.assert_stands_for_good()

    def test_a_robot_that_ignores_the_pause_gets_a_zero_velocity_and_then_slam_is_closed(self, drive):
        run = drive(self.stopped_walk(quirk="ignores_pause: true"))
        assert run.parameters(SET_VELOCITY)[0]["velocity"] == [0, 0, 0]
        assert run.sent(PAUSE)[0].time < run.sent(SET_VELOCITY)[0].time < run.sent(CLOSE_SLAM)[0].time
        assert run.result.stop_confirmed
        run.assert_stands_for_good()

    def test_a_robot_that_ignores_everything_gives_exit_4(self, drive):
        run = drive(self.stopped_walk(quirk="ignores_pause: true, ignores_zero_velocity: true, ignores_close: true"))
        assert run.result.exit_code == 4
        assert run.result.stop_confirmed is False
        assert run.robot.moving is True

    def test_a_dead_link_gives_exit_4(self, drive):
        run = drive(self.stopped_walk("{at: 7s, dead_link: forever}"))
        assert run.result.exit_code == 4
        assert run.robot.goal_live is True

    def test_rest_at_an_obstacle_is_not_taken_for_a_stop(self, drive):
        run = drive(self.stopped_walk("{at: 5s, obstacle: ahead, for: 20s}", "{at: 7s, lose: requests, for: forever}"))
        assert run.result.exit_code == 4

    def test_a_person_who_drives_is_not_fought(self, drive):
        run = drive("steps: [start_mapping, wait: 8s]\n" + events("{at: 3s, drive: [door]}"))
        assert run.result.exit_code == 0
        assert run.sent(SET_VELOCITY, CLOSE_SLAM) == []
