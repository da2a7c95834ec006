"""Each rule of the engine with other verbs and signals than its case has. The judge watches every one as well."""

import pytest

from tests.driving import SITE
from tests.testing.days import verdict_on

GO_HOME = "{when: button.A, do: [goto: home]}"
ZONE = "zones: {pit: {polygon: [[3, 0.5], [5, 0.5], [5, 2], [3, 2]], keep_out: true}}\n"
DAYS = {
    "a guard's move waits for an init_pose that comes after a speech": (
        "guards: [{when: tilt > 5deg, do: [move: 1], then: finish}]\nsteps: [say: Hello, init_pose: home, goto: door]",
        "events: [tilt: 9deg]\nexpect: {ends_at: [1, 0], distance: {max: 1m}}",
    ),
    "finally speaks, and does not walk, while the battery is not heard": (
        "guards: [when: battery < 20]\nsteps: [init_pose: home, goto: far]\nfinally: [say: Help, move: -2]",
        "events: [{at: 5s, silence: battery}, {at: 5s, silence: robot_data}]\n"
        "expect: {status: failure, said: Help, reason: no fresh battery, distance: {max: 5m}}",
    ),
    "a guard that holds still holds finally after another has aborted": (
        "guards: [{when: button.B, then: abort}, {when: tilt > 10deg}]\n"
        "steps: [init_pose: home, goto: door, wait: 1h]\nfinally: [goto: home]",
        "events: [{at: 20s, button: B}, {at: 20s, tilt: 20deg, for: 30s}]\n"
        "expect: {status: aborted, ends_at: home, never: pose.x < 5 and 20 < elapsed < 50}",
    ),
    "a finish guard does its steps in finally, which then goes on": (
        "guards: [{when: button.B, do: [say: Closing], then: finish}]\nsteps: [log: a]\nfinally: [wait: 9s, say: Bye]",
        "events: [{at: 3s, button: B}]\nexpect: {said: [Closing, Bye]}",
    ),
    "a tilt holds a walk that has been handed back": (
        "safety: {blocked_timeout: 5s}\nguards: [when: blocked_for > 1 or tilt > 10deg]\n"
        "steps: [init_pose: home, {goto: door, attempts: 9}]",
        "events: [{at: 5s, obstacle: ahead, for: 15s}, {at: 12s, tilt: 20deg, for: 30s}]\n"
        "expect: {ends_at: door, never: tilt > 10deg and pose.x > 2}",
    ),
    "a guard that turns the robot back at one spot ends the walk": (
        "guards: [{when: pose.x > 2, do: [goto: home]}]\nsteps: [init_pose: home, patrol: [door]]",
        "time_limit: 10min\nexpect: {status: failure, reason: turned the robot back}",
    ),
    "a guard with a timeout does not turn away from an obstacle for ever": (
        "guards: [{when: obstacle, do: [turn: 60deg], timeout: 40s}]\nsteps: [init_pose: home, goto: door]",
        "time_limit: 5min\nevents: [obstacle: [3, 0]]\nexpect: {status: failure, reason: blocked}",
    ),
    "a question at a place of a patrol is answered there": (
        f"guards: [{GO_HOME}]\nsteps: [init_pose: home, patrol: {{places: [door], each: [ask: Well?, say: Thanks]}}]",
        "events: [{at: 20s, button: A}, {at: 30s, answer: fine}]\n"
        "expect: {eventually: [at(door), at(home), at(door)], ends_at: door, said: Thanks}",
    ),
    "the walk back restores the heading of a turn": (
        f"guards: [{GO_HOME}]\nsteps: [init_pose: home, goto: door, turn: 90deg, pause: 20s]",
        "events: [{at: 25s, button: A}]\nexpect: {eventually: [at(door), at(home)], ends_at: [6, 0, 90deg]}",
    ),
    "a guard can keep the robot where it has taken it": (
        "guards: [{when: button.A, do: [goto: home], return: false}]\nsteps: [init_pose: home, goto: door, wait: 20s]",
        "events: [{at: 20s, button: A}]\nexpect: {ends_at: home}",
    ),
    "a guard keeps its own place under an earlier one": (
        f"guards: [{GO_HOME}, {{when: tilt > 5deg, do: [goto: door, wait: 20s], then: finish}}]\n"
        "steps: [init_pose: home, wait: 1h]",
        "events: [{at: 3s, tilt: 9deg}, {at: 25s, button: A}]\n"
        "expect: {eventually: [at(door), at(home)], ends_at: door}",
    ),
    "a move that a guard has carried off fails": (
        "guards: [{when: button.A, do: [goto: desk]}]\nsteps: [init_pose: home, move: 3]",
        "events: [{at: 4s, button: A}]\nexpect: {status: failure, reason: off the line, ends_at: desk}",
    ),
    "a move does not go round a zone": (
        ZONE + "steps: [init_pose: [2, 1, 0], move: 4]",
        "expect: {status: failure, reason: no straight way, distance: {max: 0m}}",
    ),
    "a face after a drive is made from where the robot stands": (
        "steps: [init_pose: home, face: desk]",
        "events: [{at: 2s, operator: pause}, {at: 6s, drive: [door]}, {at: 40s, operator: resume}]\n"
        "expect: {ends_at: [6, 0, 90deg]}",
    ),
    "a guard's walk waits for arms that a halted gesture left up": (
        f"guards: [{GO_HOME}]\nsteps: [init_pose: [3, 0], race: [gesture: hug, wait: 5s], wait: 40s]",
        "events: [{at: 5s, lose: requests, api: 7106, for: 9s}, {at: 8s, button: A}]\n"
        "expect: {never: moving and elapsed < 14, ends_at: home}",
    ),
    "a gesture whose release is never confirmed fails": (
        "steps: [gesture: shake_hand]",
        "events: [{at: 2s, lose: requests, api: 7106, for: forever}]\n"
        "expect: {status: failure, reason: never confirmed}",
    ),
    "a hand closes on what it holds": (
        "steps: [hand: {to: close, side: left}, hand: {to: open, side: both}]",
        "quirks: {no_touch_sensors: true}\nevents: [touch: left]\nexpect: {duration: {max: 6s}}",
    ),
    "the terminal does not undo the remote's pause": (
        "steps: [init_pose: home, move: 4]",
        "events: [{at: 3s, button: F1}, {at: 5s, operator: pause}, {at: 8s, operator: resume}, {at: 20s, button: F1}]\n"
        "expect: {never: moving and 6 < elapsed < 20, ends_at: [4, 0]}",
    ),
    "progress is judged afresh after a drive with no pause": (
        "steps: [init_pose: home, patrol: [[9, 0]]]",
        "events: [{at: 15s, drive: [[4.6, 0]], dwell: 0s}]\nexpect: {ends_at: [9, 0]}",
    ),
    "a line that has come to cross a zone is planned again": (
        ZONE + "steps: [init_pose: home, goto: [8, 0]]",
        "events: [{at: 3s, pose_jump: 70cm}, {at: 3.5s, pose_jump: 70cm}]\nexpect: {status: success}",
    ),
    "a blocked path is tried again after five minutes": (
        "safety: {blocked_timeout: 5s}\npaths: [[home, door], [home, desk, door]]\n"
        "steps: [init_pose: home, goto: door, goto: home, wait: 5min, goto: door]",
        "events: [{obstacle: [3, 0], for: 1min}]\nexpect: {never: pose.y > 1 and elapsed > 5min, ends_at: door}",
    ),
    "a dead wrist fails only the gesture that needs it": (
        "steps: [init_pose: home, goto: door, gesture: left_kiss, say: Next, gesture: right_kiss]",
        "events: [{motor_fault: 28, code: 0x80000000}]\n"
        "expect: {status: failure, ends_at: door, said: Next, reason: [right wrist yaw, lost connection]}",
    ),
    "warnings and slots that the model lacks stop nothing": (
        "guards: [{when: motor_fault, then: abort}]\nsteps: [init_pose: home, goto: door, gesture: hug]",
        "quirks: {joints: 23}\nevents: [{motor_fault: 3, code: 0x20000}, motor_fault: 13,"
        " motor_fault: 28, motor_fault: 33]",
    ),
    "a fault of a leg is seen behind a warning": (
        "steps: [wait: 5s]",
        "events: [{motor_fault: 0, code: 0x20000}, motor_fault: 14]\nexpect: {status: aborted, reason: waist pitch}",
    ),
    "a damped robot gets no goal": (
        "steps: [init_pose: home, goto: door]",
        "quirks: {gait: 1}\nexpect: {status: failure, reason: [damped, L2+Up], never: localised}",
    ),
    "a robot that sits may speak": ("steps: [say: Hello]", "quirks: {gait: 3}\nexpect: {said: Hello}"),
    "an unknown gait refuses nothing": ("steps: [init_pose: home, goto: door]", "quirks: {gait: 999}"),
    "a robot that is localised is left so": (
        "steps: [init_pose: {at: home, if_needed: true}, goto: desk]",
        "localised: true\nstart: door\nexpect: {distance: {max: 4.1m}}",
    ),
    "one that is on another map is not": (
        "steps: [init_pose: {at: home, map: /home/unitree/other.pcd, if_needed: true}]",
        "localised: true\nstart: door\nexpect: {status: failure, reason: [not at the start, --resume]}",
    ),
    "a narrow heading tolerance makes it turn": (
        "defaults: {goto: {heading_tolerance: 5deg}}\nsteps: [init_pose: home, patrol: [[0, 0, 9deg]]]",
        "expect: {eventually: pose.yaw > 8deg}",
    ),
    "a wide one does not": (
        "steps: [init_pose: home, goto: {to: [0, 0, 25deg], heading_tolerance: 60deg}]",
        "expect: {never: moving}",
    ),
    "a pose that does not fit after an outage is a safety stop": (
        "steps: [init_pose: home, goto: [9, 0]]",
        "events: [{at: 5s, dead_link: 4s}, {at: 7s, pose_jump: 1.6m}]\nexpect: {status: aborted, reason: pose jumped}",
    ),
    "an outage at the very start is ridden out": (
        "steps: [init_pose: home, log: $distance]",
        "events: [{at: 0.1s, dead_link: 8s}]\nexpect: {eventually: localised}",
    ),
    "an outage is ridden out on leg odometry": (
        "steps: [init_pose: home, goto: [9, 0]]",
        "quirks: {no_odometry: true}\nevents: [{at: 5s, dead_link: 9s}]\nexpect: {ends_at: [9, 0]}",
    ),
    "an arrival in an outage is found out": (
        "steps: [init_pose: home, goto: door]",
        "quirks: {endless_spin: true}\nevents: [{when: pose.x > 5, dead_link: 6s}]\nexpect: {duration: {max: 24s}}",
    ),
    "the onboard watchdog pauses it in an outage": (
        "steps: [init_pose: home, goto: door]",
        "quirks: {onboard_watchdog: true}\nevents: [{at: 5s, dead_link: 8s}]\n"
        "expect: {never: moving and 7.5 < elapsed < 13, ends_at: door}",
    ),
    "a speech and a gesture that went into a dead link are sent again": (
        "steps: [wait: 2s, say: Hello, wait: 2s, gesture: wave]",
        "events: [{at: 2.4s, dead_link: 5s}, {at: 10.5s, dead_link: 3s}]\nexpect: {said: Hello}",
    ),
    "a mission that sets blind_gap keeps its meaning": (
        "safety: {blind_gap: 3s}\nsteps: [init_pose: home, wait: 20s]",
        "events: [{at: 5s, dead_link: 4s}]\nexpect: {status: aborted, reason: silence}",
    ),
    "and so does link_gap 0": (
        "safety: {link_gap: 0}\nsteps: [init_pose: home, wait: 20s]",
        "events: [{at: 5s, dead_link: 2.5s}]\nexpect: {status: aborted, reason: blind_gap}",
    ),
}


@pytest.mark.parametrize("name", DAYS)
def test_the_day_goes_as_it_should(tmp_path, name):
    mission, day = DAYS[name]
    assert verdict_on(tmp_path, SITE + mission, day).unmet == []


def test_an_error_of_slam_is_told_once_and_its_data_is_not_used(drive):
    events = "[{at: 5s, slam_error: 503, for: 3s}, {at: 11s, slam_error: 503}]"
    run = drive(f"steps: [init_pose: home, goto: door]\nsimulation: {{events: {events}}}")
    [warning] = run.texts("warning")
    assert "code 503 (Simulated error)" in warning
    assert run.result
    assert run.away(6, 0) < 0.3


def test_the_status_says_who_holds_the_robot(drive):
    holders = []

    def note_holders(session):
        holders.append([hold.label for hold in session.engine.status().holds])

    events = "[{at: 2s, button: F1}, {at: 3s, operator: pause}, {at: 4s, operator: resume}, {at: 5s, button: F1}]"
    run = drive(f"steps: [wait: 5s]\nsimulation: {{events: {events}}}", each_tick=note_holders)
    assert ["the operator", "the remote (F1)"] in holders
    assert ["the remote (F1)"] in holders
    assert "still paused by the remote; press F1 there" in run.texts("info")
