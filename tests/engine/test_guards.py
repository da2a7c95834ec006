import itertools
import math

import pytest

from g1bt.robot.link import Command
from tests.g1.sim.api_ids import CLOSE_SLAM, GOTO, INIT_POSE, PAUSE, SET_VELOCITY

WALK = "steps: [init_pose: home, goto: door, goto: desk]\n"
LOW_BATTERY = "guards: [{when: battery < 20, for: 3s, do: [goto: home], then: abort}]\n"


def test_a_guard_pauses_in_the_tick_of_its_message_and_the_walk_goes_on_after(drive):
    run = drive(WALK + "guards: [when: button.A]\nsimulation: {events: [{at: 8s, button: A, for: 10s}]}")
    assert run.sent(PAUSE)[0].time <= 8.05
    assert not run.moved_between(9.5, 18)
    assert run.result.visited == ["door", "desk"]
    assert len(run.goals) == 2
    assert len(run.sent(INIT_POSE)) == 1
    assert run.away(6, 4) < 0.6


def test_a_dip_does_not_fire_a_debounced_guard(drive):
    run = drive(WALK + LOW_BATTERY + "simulation: {events: [{at: 8s, battery: 15, for: 2s}]}")
    assert run.away(6, 4) < 0.6


def test_a_recovery_does_not_abandon_the_walk_home(drive):
    run = drive(WALK + LOW_BATTERY + "finally: [log: end]\nsimulation: {events: [{at: 8s, battery: 15, for: 5s}]}")
    assert run.result.status == "aborted"
    assert run.result.log == ["end"]
    assert run.result.visited == ["home"]
    assert run.away(0, 0) < 0.6


def test_finish_is_a_success(drive):
    run = drive(WALK + "guards: [{when: pose.x > 3, then: finish}]")
    assert run.result.status == "success"
    assert run.result.visited == []
    assert run.away(3, 0) < 0.4
    run.assert_stands_for_good()


def test_after_a_guards_own_walk_the_mission_goes_on_from_there_at_the_same_step(drive):
    run = drive("""
        guards: [{when: battery < 20, do: [goto: home], until: battery > 80}]
        steps: [init_pose: home, log: once, patrol: [door, far]]
        simulation: {events: [{when: pose.x > 15, battery: 18}, {at: 130s, battery: 100}]}
    """)
    assert run.result.visited == ["door", "home", "far"]
    assert run.result.log == ["once"]
    assert not run.moved_between(run.time_of("visited", "home"), 130)
    assert run.away(25, 0) < 0.6


def test_the_missions_timers_freeze(drive):
    run = drive("""
        guards: [when: button.A]
        steps: [{wait: 10s, timeout: 12s}, log: done]
        simulation: {events: [{at: 5s, button: A, for: 20s}]}
    """)
    assert run.time_of("log") == pytest.approx(30.7, abs=0.3)


def test_an_earlier_guard_interrupts_a_later_one_which_then_goes_on(drive):
    run = drive("""
        guards:
          - {when: button.A, do: [log: first]}
          - {when: button.B, do: [log: second begins, goto: [0, 3], log: second ends]}
        steps: [init_pose: home, wait: 10s]
        simulation: {events: [{at: 3s, button: B}, {at: 10s, button: A, for: 8s}]}
    """)
    assert run.result.log == ["second begins", "first", "second ends"]
    assert not run.moved_between(11.5, 18)
    assert run.away(0, 3) < 0.6


def test_a_later_guard_waits_for_an_earlier_one(drive):
    run = drive("""
        guards: [{when: button.A, do: [wait: 5s, log: first]}, {when: button.B, do: [log: second]}]
        steps: [wait: 10s]
        simulation: {events: [{at: 2s, button: A}, {at: 3s, button: B, for: 8s}]}
    """)
    assert run.result.log == ["first", "second"]


@pytest.mark.parametrize(
    ("guard", "reason"),
    [
        ("{when: pose.x > 2, do: [fail: broken]}", "broken"),
        ("{when: pose.x > 2, timeout: 5s}", "timeout of 5 s"),
        ("{when: pose.x > 2 and 1 / (battery - battery) > 1}", "divides by zero"),
    ],
)
def test_a_guard_that_fails_fails_the_mission(drive, guard, reason):
    run = drive(WALK + f"guards: [{guard}]\nfinally: [log: end]")
    assert run.result.status == "failure"
    assert run.result.log == ["end"]
    assert reason in run.result.reason
    run.assert_stands_for_good()


def test_a_guard_on_the_pose_sleeps_until_the_robot_is_localised(drive):
    run = drive(
        "guards: [{when: not at(door), then: abort}]\nsteps: [wait: 3s, log: waited, init_pose: home, wait: 1s]"
    )
    assert run.result.status == "aborted"
    assert run.result.log == ["waited"]


@pytest.mark.parametrize("quirks", ["{}", "{no_obstacle_while_paused: true}"])
def test_a_guard_does_not_wait_at_an_obstacle_for_ever(drive, quirks):
    run = drive(
        WALK + f"guards: [when: obstacle]\nsimulation: {{quirks: {quirks}, events: [{{at: 6s, obstacle: ahead}}]}}"
    )
    assert run.result.status == "failure"
    assert run.result.duration < 200
    run.assert_stands_for_good()


def test_a_guards_own_timeout_takes_the_place_of_the_blocked_limit(drive):
    run = drive(
        WALK + "guards: [{when: obstacle, timeout: 2min}]\nsimulation: {events: [{at: 6s, obstacle: ahead, for: 90s}]}"
    )
    assert run.away(6, 4) < 0.6


def test_guards_still_watch_the_walk_in_finally(drive):
    run = drive("""
        guards: [when: button.A]
        steps: [init_pose: home, fail: oh]
        finally: [goto: door]
        simulation: {events: [{at: 6s, button: A, for: 6s}]}
    """)
    assert not run.moved_between(7.5, 12)
    assert run.result.reason == "oh"
    assert run.result.visited == ["door"]


@pytest.mark.parametrize("releases", list(itertools.permutations((20, 26, 32))))
def test_the_robot_walks_only_when_guard_pause_and_operator_have_all_let_go(drive, releases):
    guard, step, operator = releases
    run = drive(f"""
        guards: [when: button.A]
        steps:
          - init_pose: home
          - parallel:
              - goto: [9, 0]
              - sequence: [wait: 3s, pause, wait_until: elapsed > {step}, resume]
        simulation:
          events:
            - {{at: 7s, button: A, for: {guard - 7}}}
            - {{at: 9s, operator: pause}}
            - {{at: {operator}, operator: resume}}
    """)
    assert run.moved_between(3, 5)
    assert not run.moved_between(6.5, 32)
    assert not any(moment.goal_live for moment in run.trace if 5.5 < moment.time < 32)
    assert run.away(9, 0) < 0.6


def test_the_remotes_f1_pauses_and_resumes(drive):
    run = drive(WALK + "simulation: {events: [{at: 6s, button: F1}, {at: 16s, button: F1}]}")
    assert not run.moved_between(7.5, 16)
    assert run.away(6, 4) < 0.6


def test_a_robot_that_is_driven_aside_while_held_goes_on_from_where_it_stands(drive):
    run = drive(
        WALK + "simulation: {events: [{at: 6s, button: F1}, {at: 10s, drive: [[1, -3]]}, {at: 40s, button: F1}]}"
    )
    assert run.result.visited == ["door", "desk"]
    assert run.nearest(1, -3) < 0.5
    assert not run.sent(SET_VELOCITY, CLOSE_SLAM)


@pytest.mark.parametrize("command", [Command("stop"), Command("signal", "15"), Command("alarm", "seen")])
def test_finally_never_runs_after_a_stop(drive, command):
    def operator(session):
        if session.backend.link.now() == 8:
            session.command(command)

    run = drive(WALK + "finally: [goto: home]", each_tick=operator)
    assert len(run.goals) == 1
    assert not run.moved_between(9.5, math.inf)


def test_a_loop_of_instant_steps_does_not_starve_a_guard(drive):
    run = drive("""
        params: {n: 0}
        guards: [{when: button.A, then: abort}]
        steps: [{repeat: 1e12, do: [{repeat: 1e12, do: [set: {n: n + 1}]}]}]
        simulation: {events: [{at: 3s, button: A}]}
    """)
    assert run.result.status == "aborted"
    assert run.time_of("guard") == pytest.approx(3, abs=0.1)


class TestStepByStep:
    def test_each_segment_waits_for_a_yes(self, drive):
        answers = "simulation: {events: [{at: 10s, answer: yes}, {at: 60s, answer: y}]}"
        run = drive(WALK + answers, step=True)
        assert [round(sent.time) for sent in run.sent(GOTO)] == [10, 60]
        assert run.away(6, 4) < 0.6

    def test_a_no_names_the_walk_and_not_what_runs_beside_it(self, drive):
        steps = "steps: [init_pose: home, parallel: [goto: door, wait: 9s]]\n"
        assert drive(steps + "simulation: {events: [{at: 5s, answer: no}]}", step=True).result.step == "goto door"

    def test_a_no_ends_the_run(self, drive):
        run = drive(WALK + "finally: [goto: desk]\nsimulation: {events: [{at: 5s, answer: no}]}", step=True)
        assert run.result.status == "aborted"
        assert run.goals == []
