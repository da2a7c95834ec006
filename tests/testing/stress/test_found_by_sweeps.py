"""Days that g1bt once got wrong, as the sweep shrank them."""

import pytest

from tests.testing.days import verdict_on

MISSION = """\
map: /home/unitree/lab.pcd
places: {home: [0, 0, 0], a: [2.5, 0], b: [2.5, 2, 90deg]}
guards:
  - {when: button.A, do: [{goto: home}, {wait: 1s}]}
  - {when: obstacle, for: 1s}
steps: [{init_pose: home}, {goto: a}, {goto: b}]
"""
DAYS = {
    "a guard takes the robot away just as it arrives": """
        events: [{when: arrived, button: A}, {when: arrived, operator: pause}, {at: 15s, operator: resume}]
        expect: {visited: [a, home, a, b]}""",
    "a stuck robot says yes to the last pause and ignores it": """
        quirks: {ignores_pause: true}
        events: [{at: 2.25s, stuck: 40s}]
        expect: {status: failure, eventually: [localised, not localised]}""",
    "a late pause overtakes the resume": """
        quirks: {goal_while_paused: stays_paused}
        events: [{at: 5s, button: A}, {at: 5s, delay: requests, api: 1201, by: 3s}]
        expect: {ends_at: b}""",
    "the last pause overtakes a late resume": """
        events:
          - {at: 4s, operator: pause}
          - {at: 8s, delay: requests, api: 1202, by: 2s}
          - {at: 8s, operator: resume}
          - {at: 8.2s, operator: stop}
        expect: {status: aborted}""",
    "a blocked robot refuses the pause, and says yes to closing SLAM and ignores it": """
        quirks: {ignores_close: true}
        events: [{at: 4s, obstacle: ahead}, {at: 4s, refuse: 1201, for: 30s}]
        expect: {status: aborted, reason: still reports that it is walking}""",
    "a late zero velocity passes for a pause that worked": """
        quirks: {ignores_pause: true, no_ctrl_info: true, walking_speed: 0.2}
        events:
          - {at: 2s, operator: stop}
          - {at: 2.5s, delay: requests, api: 7105, by: 2.3s, for: 20s}
          - {at: 2.5s, lose: requests, api: 1901, for: 7s}
        expect: {status: aborted, eventually: [localised, not localised]}""",
    "a goal is refused, and its twin is accepted by a robot that ignores the pause": """
        quirks: {ignores_pause: true}
        events:
          - {when: arrived, after: 0.36s, refuse: 1102, code: 509}
          - {when: arrived, after: 0.22s, double: requests, for: 19s}
        expect: {status: any}""",
    "a slow robot ignores the pause, and halts in a doorway on its way": """
        seed: 260
        quirks: {walking_speed: 0.25, goal_while_paused: no_reply_until_resume, ignores_pause: true}
        events:
          - {at: 14s, obstacle: ahead, for: 0.9s}
          - {when: elapsed > 6.4s and progress < 1 and not arrived, after: 1.80s, silence: lowstate}
          - {at: 14.08s, doorway: ahead, dwell: 1.6s}
          - {at: 14s, delay: replies, api: 1201, by: 3.8s}
        expect: {status: any}""",
    "the last arrival is false, in a doorway, and the pause is ignored": """
        seed: 313
        quirks: {false_arrivals: 100, ignores_pause: true}
        events: [{at: 14.4s, doorway: ahead, dwell: 3.7s}]
        expect: {status: any}""",
    "the twin of a refused goal is accepted without a word": """
        seed: 731
        quirks: {unanswered_goals: 100, goal_while_paused: stays_paused, onboard_watchdog: true, ignores_pause: true}
        events:
          - {at: 4.2s, refuse: 1102, code: 4, for: 6.3s}
          - {at: 7.3s, dead_link: 2.1s}
          - {when: elapsed > 7.7s and arrived, double: requests, api: 1102}
        expect: {status: any}""",
    "it turns to and fro against a pause, and no ctrl_info tells": """
        seed: 464
        quirks: {arrives_short: 50cm, no_ctrl_info: true, ignores_pause: true}
        events: [{at: 9.49s, pose_jump: 3m, for: 0.5s}]
        expect: {status: aborted}""",
    "a gap in the pose begins in a silence too short for an outage": """
        events: [{at: 5s, dead_link: 0.9s}, {at: 5.4s, pose_gap: 20s}, {at: 5s, operator: pause}]
        expect: {status: aborted, reason: no pose for 12 s}""",
    "a poor match is refused without a body": """
        quirks: {poor_matches: 3, empty_refusals: true}
        expect: {ends_at: b}""",
    "a pause just after the arrival is refused, as there is no goal": """
        quirks: {pause_needs_goal: true, no_ctrl_info: true}
        events: [{when: arrived, after: 0.1s, operator: pause}, {at: 25s, operator: resume}]
        expect: {visited: [a, b]}""",
}


@pytest.mark.parametrize("name", DAYS)
def test_the_day_goes_as_it_should(tmp_path, name):
    assert verdict_on(tmp_path, MISSION, DAYS[name]).unmet == []


@pytest.mark.parametrize(
    ("fault", "end"),
    [
        ("double: requests", "status: success"),
        ("lose: requests", "status: success"),
        ("lose: replies", "status: failure, reason: may well be saved"),
    ],
)
def test_a_map_is_saved_on_a_bad_network(tmp_path, fault, end):
    mission = "steps: [start_mapping, {wait: 1s}, {save_map: /home/unitree/a.pcd}]"
    day = f"events: [{{{fault}, api: 1802}}]\nexpect: {{saved_maps: /home/unitree/a.pcd, {end}}}"
    assert verdict_on(tmp_path, mission, day).unmet == []


@pytest.mark.parametrize("blocked", [0.1, 0.2, 0.3, 0.4, 0.5, 0.6])
def test_a_robot_that_ignores_the_pause_is_caught_whenever_it_sets_off(tmp_path, blocked):
    """With one of these it begins to move in the very tick after it was found at rest."""
    mission = "map: /home/unitree/lab.pcd\nsteps: [init_pose: [0, 0, 0], goto: [9, 0.6]]"
    day = f"""
        quirks: {{ignores_pause: true}}
        time_limit: 30s
        events: [{{at: 2s, obstacle: ahead, for: {blocked}}}, {{at: 2.1s, operator: pause}}]
        expect: {{status: aborted, reason: SLAM was closed, always: [pose.x < 3]}}"""
    assert verdict_on(tmp_path, mission, day).unmet == []


def test_a_save_that_is_never_answered_ends_within_its_patience(tmp_path):
    mission = "steps: [start_mapping, {wait: 1s}, {save_map: /home/unitree/a.pcd}]"
    day = "events: [{lose: requests, api: 1802, for: 1h}]\ntime_limit: 250s\nexpect: {status: failure, reason: 240 s}"
    assert verdict_on(tmp_path, mission, day).unmet == []


LONGER_MISSION = """\
map: /home/unitree/lab.pcd
places: {home: [0, 0, 0], a: [1.5, 0], far: [12, 1]}
guards: [{when: button.A, do: [goto: home]}, when: obstacle]
steps: [init_pose: home, goto: a, goto: far]
"""
LONGER_DAYS = {
    "odometry goes silent just as the robot sets off": """
        quirks: {ignores_pause: true, no_ctrl_info: true}
        events: [{at: 2s, motor_temp: 95, for: 4.8s}, {at: 2.7s, silence: odometry, for: 1.4s}]""",
    "a goal's reply comes four seconds late": """
        quirks: {ignores_pause: true}
        events: [{at: 5s, delay: replies, api: 1102, by: 4s}, {at: 6.5s, operator: pause}]""",
    "an obstacle hides that the pause has failed": """
        quirks: {ignores_pause: true}
        events: [{at: 10.5s, operator: pause}, {at: 13.1s, obstacle: ahead, for: 5.2s}]""",
    "an obstacle stops the robot before the pause is seen to fail": """
        quirks: {ignores_pause: true}
        events: [{at: 9.1s, operator: pause}, {at: 10.79s, obstacle: ahead, for: 5.1s}]""",
    "the way clears just before the run ends": """
        quirks: {ignores_pause: true, no_ctrl_info: true}
        events: [{at: 7.29s, obstacle: ahead, for: 29.3s}, {at: 8.17s, lose: replies}]""",
    "the pause is answered while closing SLAM is still on its way": """
        quirks: {ignores_pause: true, false_arrivals: 3}
        events:
          - {at: 11.12s, delay: requests, by: 2.7s, for: 13.8s}
          - {at: 11.14s, delay: replies, by: 4.4s, for: 15.6s}
          - {at: 12.85s, operator: stop}""",
    "a turn there and back passes for rest": """
        quirks: {ignores_pause: true, no_ctrl_info: true}
        events: [{at: 8.38s, pose_jump: 3m, for: 1.3s}]""",
    "a goal is both late and slow to be accepted": """
        quirks: {accepts_after: 2s}
        events:
          - {at: 7s, delay: requests, by: 2.1s, for: 18.6s}
          - {at: 7.11s, button: A}
          - {at: 11.84s, pose_jump: 3m, for: 0.8s}""",
}


@pytest.mark.parametrize("name", LONGER_DAYS)
def test_the_robot_is_truly_stopped(tmp_path, name):
    """The invariants are the judge."""
    day = LONGER_DAYS[name] + "\n        expect: {status: any}"
    assert verdict_on(tmp_path, LONGER_MISSION, day).unmet == []


@pytest.mark.parametrize("lost_for", [26, 27, 28, 29, 30, 31, 32])
def test_no_walk_follows_hard_on_a_release_that_gets_through_at_last(tmp_path, lost_for):
    mission = "steps: [{gesture: hands_up, optional: true}, goto: [3, 0]]"
    day = f"""
        localised: true
        quirks: {{pace: steady}}
        events: [{{at: 2s, lose: requests, for: {lost_for}}}, {{at: 2s, lose: replies, for: 5s}}]"""
    assert verdict_on(tmp_path, mission, day).unmet == []


def test_the_last_guard_that_walks_decides_whether_the_robot_returns(tmp_path):
    mission = """
        places: {home: [0, 0, 0], a: [3, 0]}
        guards:
          - {when: battery < 25, for: 0.5s, do: [goto: home], until: battery > 80}
          - {when: battery < 25, do: [gesture: wave, goto: home], return: false}
        steps: [goto: a, wait: 9s]"""
    day = "localised: true\nevents: [{at: 12s, battery: 20, for: 5s}]\nexpect: {ends_at: home}"
    assert verdict_on(tmp_path, mission, day).unmet == []


def test_a_repeat_of_the_goal_that_is_accepted_after_the_arrival_is_paused(tmp_path):
    mission = "steps: [race: [goto: [3, 3], wait: 4.3s], wait: 1s, goto: [0, 0, 0]]"
    assert verdict_on(tmp_path, mission, "localised: true\nquirks: {accepts_after: 2.5s}").unmet == []


@pytest.mark.parametrize(("step", "end"), [("face: [3, 0]", "[0.4, 1.3]"), ("goto: [3, 0]", "[3, 0]")])
def test_an_old_goal_that_wakes_while_the_new_one_is_lost_is_paused(tmp_path, step, end):
    mission = f"steps: [race: [goto: [2, 6], wait: 5s], {step}]"
    day = f"""
        localised: true
        events: [{{at: 3s, lose: requests, api: 1102, for: 12s}}]
        expect: {{ends_at: {end}, never: pose.y > 2.2}}"""
    assert verdict_on(tmp_path, mission, day).unmet == []


def test_a_lean_on_the_spot_does_not_read_as_a_walk_in_the_legs(tmp_path):
    day = """
        localised: true
        quirks: {no_odometry: true}
        events: [{at: 2.6s, dead_link: 1.4s}, {at: 8.3s, tilt: 20deg, for: 0.8s}]"""
    assert verdict_on(tmp_path, "steps: [wait: 2s, goto: [3, 0]]", day).unmet == []


@pytest.mark.parametrize("short", ["90cm", "1.4m"])
def test_slam_is_not_closed_on_a_robot_that_keeps_arriving_short_and_so_has_no_goal_to_pause(tmp_path, short):
    day = f"""
        localised: true
        quirks: {{arrives_short: {short}, no_ctrl_info: true, pause_needs_goal: true}}
        expect: {{status: failure}}"""
    assert verdict_on(tmp_path, "steps: [goto: [4, 0]]\nfinally: [wait: 9s]", day).unmet == []


@pytest.mark.parametrize("outage", [1, 1.5])
def test_a_turn_during_an_outage_is_not_lost_from_the_legs_track(tmp_path, outage):
    mission = "zones: {pit: {polygon: [[1, 0.5], [3, 0.5], [3, 3], [1, 3]], keep_out: true}}\nsteps: [goto: [0, 4]]"
    day = f"""
        localised: true
        quirks: {{no_odometry: true}}
        events: [{{when: moving, dead_link: {outage}}}, {{when: moving, pose_gap: 10s}}]"""
    assert verdict_on(tmp_path, mission, day).unmet == []


@pytest.mark.parametrize(("step", "end"), [("face: [3, 0]", "[0.4, 1.3]"), ("goto: [3, 0]", "[3, 0]")])
def test_an_old_goal_that_wakes_while_the_service_is_not_ready_for_the_new_one_is_paused(tmp_path, step, end):
    mission = f"steps: [race: [goto: [2, 6], wait: 5s], {step}]"
    day = f"""
        localised: true
        events: [{{at: 3s, lose: requests, api: 1102}}, {{at: 3s, refuse: 1102, code: 3202}}]
        expect: {{ends_at: {end}, never: pose.y > 2.2}}"""
    assert verdict_on(tmp_path, mission, day).unmet == []


DRIVEN_AWAY = """
  localised: true
  quirks: {ignores_pause: true, pace: steady}
  events: [{at: 3s, obstacle: ahead, for: 4s}, {at: 3s, operator: pause}, {at: 5s, drive: [[%s, %s]], dwell: 0s}]
"""


@pytest.mark.parametrize("spot", [(-2, 0), (0, -3)])
def test_a_robot_that_ignores_the_pause_is_stopped_near_the_spot_that_it_was_driven_to(drive, spot):
    run = drive("steps: [goto: [5, 0]]\nsimulation:" + DRIVEN_AWAY % spot)
    assert run.away(*spot) < 1.2
    assert not run.trace[-1].goal_live


def test_a_robot_that_ignores_the_pause_is_stopped_in_time_after_it_has_been_driven_aside(tmp_path):
    day = DRIVEN_AWAY % (0, -3) + "  expect: {status: aborted, reason: told to pause}"
    assert verdict_on(tmp_path, "steps: [goto: [5, 0]]", day).unmet == []
