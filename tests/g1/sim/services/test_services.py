import json

import pytest

from g1bt.g1.protocol.messages import HandState
from g1bt.g1.protocol.services import ARM, SLAM, SPORT, VOICE
from g1bt.robot.link import HandCommand, RequiredInterfaces
from tests.g1.sim.api_ids import EXECUTE_ACTION, GET_VERSION, GET_VOLUME, SET_LED, SET_VOLUME, SPEAK, UNKNOWN_API_ID
from tests.g1.sim.bench import Bench

GRASP = (0, 0.7, 0.7, -1, -1.5, -1, -1.5)
WITH_HANDS = {"needs": RequiredInterfaces(hands=True)}


@pytest.mark.parametrize("service", [SLAM, SPORT, VOICE, ARM])
def test_the_handshake_and_an_unknown_api(service):
    bench = Bench()
    assert bench.replies(bench.send(GET_VERSION, "{}", service))[0].data.startswith("1.0.0.")
    assert bench.outcome(bench.send(UNKNOWN_API_ID, "{}", service)) == (3203, None)


def test_voice():
    bench = Bench()
    bench.send(SPEAK, {"index": 0, "text": "Hello", "speaker_id": 1}, VOICE)
    bench.send(SET_VOLUME, {"volume": 35}, VOICE)
    bench.send(SET_LED, {"R": 255, "G": 0, "B": 9}, VOICE)
    assert bench.outcome(bench.send(SET_LED, {"R": 256, "G": 0, "B": 0}, VOICE)) == (100, None)
    assert (bench.robot.spoken, bench.robot.volume, bench.robot.led) == (["Hello"], 35, (255, 0, 9))
    assert json.loads(bench.replies(bench.send(GET_VOLUME, "{}", VOICE))[0].data) == {"volume": 35}


def test_a_silent_voice():
    bench = Bench(silent_voice=True)
    request = bench.send(SPEAK, {"index": 0, "text": "Hello", "speaker_id": 1}, VOICE)
    assert not bench.run(5).replies(request)
    assert not bench.robot.spoken


def test_an_arm_action_answers_when_it_ends():
    bench = Bench()
    wave = bench.send(EXECUTE_ACTION, {"data": 26}, ARM)
    assert bench.outcome(bench.send(EXECUTE_ACTION, {"data": 17}, ARM))[0] == 7400
    assert not bench.run(4.1).replies(wave)
    assert bench.run(0.1).outcome(wave)[0] == 0
    assert bench.robot.gestures == [26]
    assert bench.robot.holding is None


@pytest.mark.parametrize("release", [99, 27, None])
def test_a_held_pose_must_be_let_go(release):
    bench = Bench()
    bench.send(EXECUTE_ACTION, {"data": 27}, ARM)
    assert bench.run(5).outcome(bench.send(EXECUTE_ACTION, {"data": 26}, ARM))[0] == 7401
    assert bench.robot.holding == 27
    if release:
        bench.send(EXECUTE_ACTION, {"data": release}, ARM)
    assert bench.run(2 if release else 20).robot.holding is None


@pytest.mark.parametrize(("key", "other"), [("data", "action_id"), ("action_id", "data")])
def test_the_arm_reads_one_key(key, other):
    bench = Bench(arm_key=key)
    assert bench.outcome(bench.send(EXECUTE_ACTION, {other: 26}, ARM))[0] == 7402
    bench.send(EXECUTE_ACTION, {key: 26, other: 26}, ARM)
    assert bench.robot.gestures == [26]


def test_a_hand_closes_within_its_limits():
    bench = Bench(options=WITH_HANDS)
    for side in ("left", "right"):
        bench.robot.handle(HandCommand(side, GRASP))
    assert bench.run(0.1).robot.hand_angles["left"] != GRASP
    assert bench.run(1).robot.hand_angles == {"left": GRASP, "right": (0, 0.611, 0, 0, 0, 0, 0)}


def test_an_object_presses_on_the_fingers_and_stops_them():
    bench = Bench({"at": "1s", "touch": "left"}, options=WITH_HANDS).run(1.5)
    bench.robot.handle(HandCommand("left", GRASP))
    first, *_, last = (state for state in bench.run(1).seen(HandState) if state.side == "left")
    assert max(last.pressures) - max(first.pressures) > 500
    assert min(last.angles) > -1
    assert bench.robot.truth("touch.left")
    assert not bench.robot.truth("touch.right")


def test_hands_report_only_what_is_there_and_wanted():
    assert not Bench().run(1).seen(HandState)
    assert not Bench(options=WITH_HANDS, no_hands=True).run(1).seen(HandState)
    assert Bench(options=WITH_HANDS, no_touch_sensors=True).run(1).seen(HandState)[0].pressures == ()
