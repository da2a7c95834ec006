"""Speech, light, gestures, hands and questions."""

import math

import pytest

import g1bt
from g1bt.robot.link import HandCommand, RequiredInterfaces
from tests.driving import ROOT, SITE, drive_mission, write
from tests.g1.sim.api_ids import EXECUTE_ACTION, GOTO, SET_LED, SPEAK

# The vendor's ids of its preset gestures.
HUG = 19
WAVE = 26
SHAKE_HAND = 27
RELEASE_ARMS = 99


def test_the_voice_follows_the_script_and_speeches_do_not_overlap(drive):
    run = drive(
        "steps: [say: {text: Hello and welcome to the lab, wait: false}, log: now, say: 欢迎来到实验室, log: done]"
    )
    assert [(p["speaker_id"], p["index"]) for p in run.parameters(SPEAK)] == [(1, 1), (0, 2)]
    first, second = (sent.time for sent in run.sent(SPEAK))
    assert run.time_of("log", "now") - first < 0.2
    assert second - first > 2
    assert run.time_of("log", "done") - second > 1.5


def test_volume_and_light(drive):
    run = drive("steps: [volume: 35%, led: red, led: [1, 2, 3], led: '#00ff80']")
    assert run.robot.volume == 35
    assert run.robot.led == (0, 255, 128)
    times = [sent.time for sent in run.sent(SET_LED)]
    assert min(times[1] - times[0], times[2] - times[1]) >= 0.199


def test_a_silent_voice_is_a_warning_unless_it_is_required(drive):
    silent = "\nsimulation: {quirks: {silent_voice: true}}"
    run = drive("steps: [say: hello, led: red]" + silent)
    assert run.result.status == "success"
    assert len(run.texts("warning")) == 2
    assert drive("steps: [say: {text: hello, required: true}]" + silent).result.status == "failure"


@pytest.mark.parametrize("key", ["data", "action_id"])
def test_a_gesture_is_sent_once_under_both_keys_and_released(drive, key):
    run = drive(f"steps: [gesture: wave, gesture: shake_hand]\nsimulation: {{quirks: {{arm_key: {key}}}}}")
    assert [parameter["data"] for parameter in run.parameters(EXECUTE_ACTION)] == [
        WAVE,
        RELEASE_ARMS,
        SHAKE_HAND,
        RELEASE_ARMS,
    ]
    assert run.result.status == "success"
    assert run.robot.holding is None


@pytest.mark.parametrize("when", [2, 6])
@pytest.mark.parametrize(
    "text",
    [
        "steps: [gesture: hug]\nsimulation: {events: [{at: %d, operator: stop}]}",
        "steps: [{gesture: hug, timeout: %d, optional: true}, wait: 7s]",
    ],
    ids=["stopped", "timed out"],
)
def test_a_halted_gesture_lets_go(drive, text, when):
    run = drive(text % when)
    for _ in range(100):
        run.robot.step()
    assert run.robot.gestures[0] == HUG
    assert run.robot.holding is None


def test_a_gesture_in_a_guard_waits_for_rest_and_the_walk_waits_for_the_arms(drive):
    run = drive("""
        guards: [{when: button.A, do: [gesture: hug]}]
        steps: [init_pose: home, goto: door]
        simulation: {events: [{at: 6s, button: A}]}
    """)
    began, released = (sent.time for sent in run.sent(EXECUTE_ACTION))
    assert not run.moved_between(began, released)
    assert run.away(6, 0) < 0.6


def test_a_guards_walk_waits_for_the_missions_gesture(drive):
    run = drive("""
        guards: [{when: button.A, do: [goto: door]}]
        steps: [init_pose: home, gesture: hug]
        simulation: {events: [{at: 3s, button: A}]}
    """)
    assert run.sent(GOTO)[0].time > run.sent(EXECUTE_ACTION)[1].time


def test_a_hand_closes_in_a_ramp_inside_its_limits(drive):
    sent = []

    def listen(session):
        if not sent:
            sent.append(None)
            session.observers.append(
                lambda _, __, out: sent.extend(c for c in out.outgoing if isinstance(c, HandCommand))
            )

    run = drive("steps: [hand: {to: close, side: both}]", each_tick=listen)
    grasp = (0, 0.7, 0.7, -1, -1.5, -1, -1.5)
    assert run.robot.hand_angles["left"] == pytest.approx(grasp, abs=0.05)
    assert run.robot.hand_angles["right"] == pytest.approx([-angle for angle in grasp], abs=0.05)
    left = [command.angles for command in sent[1:] if command.side == "left"]
    assert max(math.dist(left[index], left[index + 1]) for index in range(len(left) - 1)) < 0.2


def test_touch_is_a_signal_and_a_missing_hand_is_told(drive):
    steps = "steps: [wait_until: touch.left, hand: {to: close, side: left}]\n"
    assert drive(steps + "simulation: {events: [{at: 5s, touch: left}]}").result.duration == pytest.approx(6.5, abs=0.5)
    assert drive(steps + "simulation: {quirks: {no_touch_sensors: true}}").result.exit_code == 3
    assert "Dex3" in drive("steps: [hand: open]\nsimulation: {quirks: {no_hands: true}}").result.reason


def test_services_and_topics_are_opened_only_where_they_are_used(tmp_path):
    assert g1bt.load(write(tmp_path, SITE + "steps: [init_pose: home]")).needs == RequiredInterfaces()
    assert g1bt.load(write(tmp_path, "steps: [say: hi, hand: open]")).needs == RequiredInterfaces(
        speaker=True, hands=True
    )


@pytest.mark.parametrize(
    ("events", "answer"),
    [
        ("{at: 3s, answer: DESK}", "desk"),
        ("{at: 3s, answer: 2}", "desk"),
        ("{at: 3s, answer: d}, {at: 4s, answer: de}", "desk"),
        ("{at: 3s, button: B}", "desk"),
        ("{at: 3s, button: X}", "door"),
        ("", "door"),
    ],
)
def test_a_question_takes_an_option_a_button_or_its_default(drive, events, answer):
    run = drive(f"""
        steps:
          - init_pose: home
          - ask: {{text: "Where?", options: [door, desk], default: door, into: where}}
            timeout: 10s
          - goto: $where
        simulation: {{events: [{events}]}}
    """)
    assert run.result.visited == [answer]


def test_a_question_with_nobody_there_fails_in_a_minute(drive):
    result = drive("steps: [ask: Ready?]").result
    assert result.status == "failure"
    assert round(result.duration) == 60


def test_two_questions_at_once_take_turns(drive):
    run = drive("""
        steps: [parallel: [ask: {text: one, into: a}, ask: {text: two, into: b}], log: $a $b]
        simulation: {events: [{at: 2s, answer: x}, {at: 4s, answer: y}]}
    """)
    assert run.result.log == ["x y"]
    assert run.texts("question") == ["one", "two"]


def test_the_tour_is_given_even_if_the_voice_never_answers(tmp_path):
    text = (ROOT / "missions/tour.yaml").read_text().replace("../", f"{ROOT}/")
    mission = g1bt.load(write(tmp_path, text + "  quirks: {silent_voice: true}\n"), behaviours=ROOT / "behaviours")
    run = drive_mission(mission)
    assert run.result.status == "success"
    assert run.result.visited == ["workshop", "office", "home"]
    assert run.robot.spoken == []
