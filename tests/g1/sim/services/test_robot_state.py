"""What the simulated robot says of its gait, its model and its programs, and what follows from them."""

import json

import pytest
from pydantic import ValidationError

from g1bt.g1.protocol.messages import SlamText
from g1bt.g1.protocol.services import ROBOT_STATE, SLAM, SPORT
from g1bt.robot.readings import LowState
from tests.g1.sim.api_ids import (
    GET_BALANCE_MODE,
    GET_FSM_MODE,
    GET_GAIT,
    GET_STAND_HEIGHT,
    GET_SWING_HEIGHT,
    GET_VERSION,
    LIST_PROGRAMS,
    SET_VELOCITY,
    SWITCH_PROGRAM,
)
from tests.g1.sim.bench import Bench


def ask(bench, service, api_id, parameter="{}"):
    return [json.loads(reply.data) for reply in bench.replies(bench.send(api_id, parameter, service))]


def switched_off(bench):
    [programs] = ask(bench, ROBOT_STATE, LIST_PROGRAMS)
    return [program["name"] for program in programs if program["status"]]


def switch(bench, name, on):
    return ask(bench, ROBOT_STATE, SWITCH_PROGRAM, {"name": name, "switch": on})[0]["status"]


@pytest.mark.parametrize(("gait", "walks"), [(0, False), (1, False), (4, False), (200, True), (801, True)])
def test_only_some_gaits_walk(gait, walks):
    bench = Bench(gait=gait)
    assert ask(bench, SPORT, GET_GAIT) == [{"data": gait}]
    bench.go(3, 0)
    bench.run(3).send(SET_VELOCITY, {"velocity": [0.3, 0, 0], "duration": 3}, SPORT)
    assert (bench.run(3).robot.walked > 0) == walks


def test_the_questions_to_sport_are_answered():
    assert ask(Bench(), SPORT, GET_GAIT) == [{"data": 501}]
    assert ask(Bench(no_gait_reply=True), SPORT, GET_GAIT) == []


@pytest.mark.parametrize("api_id", [GET_FSM_MODE, GET_BALANCE_MODE, GET_SWING_HEIGHT, GET_STAND_HEIGHT])
def test_the_settings_of_sport_can_be_read(api_id):
    assert ask(Bench(), SPORT, api_id)[0]["data"] >= 0


def test_the_model_shows_in_lowstate():
    assert [Bench(**quirks).run(1).seen(LowState)[-1].mode_machine for quirks in ({}, {"joints": "23"})] == [5, 4]
    with pytest.raises(ValidationError, match="23 or 29"):
        Bench(joints=24)


def test_slam_works_without_answering_the_version_query():
    bench = Bench(no_version_reply=True)
    assert not bench.replies(bench.send(GET_VERSION, "{}", SLAM))
    assert bench.replies(bench.send(GET_VERSION, "{}", SPORT))
    assert bench.outcome(bench.go(3, 0)) == (0, 0)


def test_losing_the_next_request_spares_version_queries():
    bench = Bench({"lose": "requests"})
    assert bench.replies(bench.send(GET_VERSION, "{}", SPORT))
    assert not bench.replies(bench.go(3, 0))


def test_slam_waits_for_its_two_programs():
    bench = Bench(services_off=["lidar_driver", "unitree_slam"])
    assert switched_off(bench) == ["lidar_driver", "unitree_slam"]
    assert not bench.replies(bench.localise(0, 0))
    assert not bench.run(3).seen(SlamText)
    assert switch(bench, "unitree_slam", 1) == 0
    assert bench.run(1).outcome(bench.localise(0, 0)) == (1, 501)
    assert bench.texts("ctrl_info")
    assert not bench.texts("pos_info")
    switch(bench, "lidar_driver", 1)
    assert bench.run(1).outcome(bench.localise(0, 0)) == (0, 0)
    assert switched_off(bench) == []


@pytest.mark.parametrize("name", ["lidar_driver", "unitree_slam", "ai_sport"])
def test_switching_a_program_off_ends_the_walk(name):
    bench = Bench()
    bench.go(9, 0)
    assert bench.run(4).robot.moving
    assert switch(bench, name, 0) == 1
    assert not bench.run(3).robot.moving
    assert switched_off(bench) == [name]


def test_what_cannot_be_switched():
    bench = Bench()
    assert switch(bench, "robot_state", 0) == 5
    for parameter, status in (({"name": "other", "switch": 1}, 5201), ({"name": "ai_sport", "switch": 2}, 3204)):
        assert bench.outcome(bench.send(SWITCH_PROGRAM, parameter, ROBOT_STATE)) == (status, None)
    assert switched_off(bench) == []
