import json
import math
import random

import pytest
from pytest import approx

from g1bt.g1.protocol.messages import SlamText
from g1bt.g1.sim.faults.events import EFFECTS, SimulatedEvent
from g1bt.robot.link import Command
from g1bt.robot.readings import BUTTONS, Battery, Ignored, LowState, Odometry
from g1bt.robot.sensors import SIGNALS
from tests.g1.sim.api_ids import GOTO, PAUSE, RESUME
from tests.g1.sim.bench import Bench

SAMPLES = {
    "obstacle": "ahead",
    "battery": "15",
    "charge": "90%",
    "pose_gap": "3s",
    "pose_freeze": "3s",
    "pose_jump": "2m",
    "lose": "replies",
    "delay": "requests",
    "double": "arrivals",
    "refuse": "1102",
    "dead_link": "2s",
    "silence": "odometry",
    "garbage": "1s",
    "stuck": "2s",
    "tilt": "20deg",
    "motor_temp": "90",
    "motor_fault": "0",
    "button": "A",
    "answer": "yes",
    "operator": "pause",
    "drive": [[1, 1]],
    "touch": "left",
    "doorway": "ahead",
    "hear": "hello",
    "endpoints": "fail",
    "slam_error": 503,
}


def test_a_condition_fires_once_on_the_truth_and_after_its_delay():
    bench = Bench({"when": "pose.x > 1", "after": "2s", "answer": "yes"}, {"when": "1 / speed < 0", "operator": "stop"})
    bench.go(5, 0)
    while not bench.run(0.05).seen(Command, since=bench.robot.time):
        assert bench.robot.time < 10
    assert bench.robot.pose.x == approx(1.9, abs=0.03)
    assert bench.run(10).seen(Command) == [Command("answer", "yes")]


def test_every_signal_has_a_truth_of_its_kind():
    robot = Bench().robot
    for name, signal in SIGNALS.items():
        assert isinstance(robot.truth(name), bool) == (signal.kind == "flag"), name


def test_the_battery_drains_twice_as_fast_while_walking():
    standing, walking = Bench(), Bench(walking_speed=0.1)
    walking.go(9, 0)
    assert standing.run(72).robot.battery == approx(99.5)
    assert walking.run(72).robot.battery == approx(99)


def test_a_dip_or_a_flap_is_in_the_reading_only():
    bench = Bench({"at": "1s", "battery": "5", "for": "1s"}, setup={"battery": 50}, battery_flaps="20%").run(5)
    assert [bench.seen(Battery, at)[0].percent for at in (0.5, 1.5, 2.5, 3.5, 4.5)] == [50, 5, 50, 30, 50]
    assert bench.robot.battery > 49.9


def test_charging_takes_time_and_ends():
    bench = Bench({"battery": "20"}, {"charge": "21"})
    assert bench.run(30).robot.battery == approx(20.5)
    assert 20.8 < bench.run(40).robot.battery < 21


def test_overlapping_events_do_not_end_each_other():
    bench = Bench({"at": "1s", "pose_gap": "5s"}, {"at": "2s", "pose_gap": "1s"}).run(7)
    assert not bench.texts("pos_info", 1, 5.95)
    assert bench.texts("pos_info", since=6)


def test_a_pose_that_jumps_and_freezes_is_mended_by_localising():
    bench = Bench({"at": "2s", "pose_jump": "100", "frozen": "true"}, setup={"start": [0, 0]}).run(4)
    texts = bench.texts("pos_info", since=2)
    assert {text["data"]["currentPose"]["y"] for text in texts} == {100}
    assert "relocation is invalid" in texts[0]["info"]
    assert bench.outcome(bench.go(0, 101))[0] == 4
    bench.localise(0, 0)
    assert bench.reported()["y"] == approx(0, abs=0.01)
    assert bench.robot.truth("localised")


def test_it_walks_on_under_a_frozen_pose():
    bench = Bench({"at": "2s", "pose_freeze": "4s"})
    bench.go(8, 0)
    assert bench.run(5.9).robot.pose.x - bench.reported()["x"] > 1.5
    assert bench.run(1).reported()["x"] == approx(bench.robot.pose.x, abs=0.04)


@pytest.mark.parametrize(
    ("event", "received", "at_once", "in_the_end"),
    [
        ({"lose": "requests"}, 1, [0, 1], [0, 1]),
        ({"lose": "requests", "api": "1202"}, 1, [1, 0], [1, 0]),
        ({"lose": "replies", "for": "1s"}, 2, [0, 0], [0, 0]),
        ({"delay": "requests"}, 2, [0, 1], [1, 1]),
        ({"delay": "replies", "by": "500ms", "for": "forever"}, 2, [0, 0], [1, 1]),
        ({"double": "requests"}, 3, [1, 1], [2, 1]),
        ({"double": "replies"}, 2, [1, 1], [2, 1]),
    ],
)
def test_traffic(event, received, at_once, in_the_end):
    bench = Bench(event)
    requests = bench.send(PAUSE), bench.send(RESUME)
    assert [len(bench.replies(request)) for request in requests] == at_once
    bench.run(3)
    assert [len(bench.replies(request)) for request in requests] == in_the_end
    assert len(bench.robot.received) == received


@pytest.mark.parametrize(("action", "early", "all_told"), [("lose", 0, 0), ("delay", 0, 1), ("double", 2, 2)])
def test_arrivals(action, early, all_told):
    bench = Bench({action: "arrivals"})
    bench.go(0, 0)
    assert len(bench.run(1).texts("task_result")) == early
    assert len(bench.run(2).texts("task_result")) == all_told


def test_a_refusal_has_no_effect_but_its_reply():
    bench = Bench({"refuse": "1102", "code": "4"})
    assert bench.outcome(bench.go(3, 0)) == (4, 4)
    assert bench.robot.goal is None
    assert bench.outcome(bench.go(3, 0)) == (0, 0)


def test_a_dead_link_passes_only_the_operator_and_the_robot_walks_on():
    bench = Bench({"at": "2s", "dead_link": "forever"}, {"at": "3s", "operator": "stop"})
    bench.go(8, 0)
    bench.run(3).send(PAUSE)
    assert bench.run(3).seen(tuple, since=2) == [Command("stop")]
    assert bench.robot.moving
    assert [entry.request.api_id for entry in bench.robot.received] == [GOTO]


def test_silence():
    bench = Bench({"at": "1s", "silence": "odometry", "for": "1s"}).run(3)
    assert len(bench.seen(Odometry)) == 40
    assert len(bench.seen(LowState)) == 60


def is_json(text):
    try:
        json.loads(text)
    except (ValueError, RecursionError):
        return False
    return True


def test_garbage():
    bench = Bench({"garbage": "2s"}).run(2)
    assert not all(is_json(message.text) for message in bench.seen(SlamText))
    assert {message.kind for message in bench.seen(Ignored)} == {"malformed", "foreign"}
    assert not bench.run(2).seen(Ignored, since=2)


def test_stuck_shows_no_obstacle():
    bench = Bench({"at": "2s", "stuck": "10s"})
    bench.go(3, 0)
    assert bench.run(11).robot.walked < 0.7
    assert not bench.control()["obsInfo"]["state"]
    assert bench.run(10).away(3, 0) < 0.25


def test_the_body_reports_its_troubles_until_they_end():
    effects = {"tilt": "30deg", "motor_temp": "95", "motor_fault": "0", "button": "A"}
    bench = Bench(*({"at": "1s", "for": "1s", name: value} for name, value in effects.items())).run(3)
    before, during, after = (bench.seen(LowState, at)[0] for at in (0.95, 1, 2))
    assert during[2:6] == (95, 95, 0, 1 << BUTTONS.index("A"))
    assert before == after
    assert math.degrees(2 * math.asin(math.hypot(*during.quaternion[1:3]))) == approx(30, abs=0.1)


def test_someone_drives_it_and_stands_at_each_place():
    bench = Bench(setup={"localised": False})
    bench.robot.apply(SimulatedEvent.model_validate({"drive": [[2, 0], [2, 2, "180deg"]], "dwell": "4s"}))
    assert not bench.run(8).robot.moving
    assert bench.away(2, 0) < 0.04
    assert bench.robot.driven
    assert bench.run(20).away(2, 2) < 0.04
    assert abs(bench.robot.pose.yaw) == approx(math.pi, abs=0.01)
    assert not bench.robot.driven


@pytest.mark.parametrize("seed", range(6))
def test_any_mix_of_events_is_repeatable_and_never_teleports_it(seed):
    def run():
        chance = random.Random(seed)
        events = [{"at": chance.uniform(0, 20), name: SAMPLES[name]} for name in chance.sample(EFFECTS, 12)]
        bench = Bench(*events, options={"seed": seed})
        for _ in range(30):
            before = bench.robot.pose
            if chance.random() < 0.3:
                bench.go(chance.uniform(-4, 4), chance.uniform(-4, 4))
            elif chance.random() < 0.3:
                bench.send(chance.choice([PAUSE, RESUME]))
            assert bench.run(1).away(*before.point) <= 0.4501
        return bench.log

    assert run() == run()
