import json
import math
import struct
from collections import Counter

import pytest
from pytest import approx

from g1bt.common.geometry import Pose, yaw_of
from g1bt.g1.protocol.messages import SlamText
from g1bt.robot.link import RequiredInterfaces
from g1bt.robot.readings import Battery, Cloud, LowState, Odometry
from tests.g1.sim.api_ids import GOTO, INIT_POSE, PAUSE, SAVE_MAP, START_MAPPING
from tests.g1.sim.bench import MAP, Bench, pose_json, walled

BOOTED = {"localised": False}
AT_ORIGIN = {"localised": False, "start": [0, 0]}
INDOOR = {"data": {"slam_type": "indoor"}}


def shape(value):
    return {key: shape(part) for key, part in value.items()} if isinstance(value, dict) else type(value)


def test_rates():
    bench = Bench().run(10)
    assert Counter(json.loads(message.text)["type"] for message in bench.seen(SlamText)) == {
        "pos_info": 100,
        "ctrl_info": 50,
        "robot_data": 5,
    }
    assert [len(bench.seen(kind)) for kind in (Odometry, LowState, Battery)] == [200] * 3


def test_messages_have_the_shape_of_captured_ones(outside_data):
    def captured(name):
        return shape(json.loads((outside_data / "messages" / f"{name}.json").read_text()))

    bench = Bench().run(1)
    bench.go(1, 0)
    bench.run(6)
    assert all(shape(text) == captured("ctrl_info_idle") for text in bench.texts("ctrl_info"))
    assert shape(bench.texts("task_result")[0]) == captured("task_result_arrived")
    assert shape(bench.texts("pos_info")[0])["data"] == captured("pos_info_abridged")["data"]


def test_only_a_fresh_pose_shows_localisation():
    bench = Bench(setup=BOOTED).run(1)
    assert bench.outcome(bench.go(1, 0)) == (4, 4)
    assert not bench.texts("pos_info")
    assert bench.outcome(bench.localise(5, 3, 1, address='/home/unitree/"实验室".pcd')) == (0, 0)
    assert bench.robot.pose == approx((5, 3, 1)), "with no start, it stands where the first guess says"
    assert not bench.texts("pos_info", until=1.85)
    assert bench.texts("pos_info")[0]["data"]["pcdName"] == '"实验室"'
    assert bench.texts("ctrl_info")[-1]["info"] == "not init"
    assert len(set(bench.seen(Odometry))) == 1
    assert bench.outcome(bench.localise(0, 0)) == (1, 509)


def test_the_start_in_the_file_wins():
    assert Bench(setup={"start": [1, 2]}, options={"start": Pose(7, 7, 0)}).robot.pose == (1, 2, 0)
    assert Bench(options={"start": Pose(7, 7, 0)}).robot.pose == (7, 7, 0)


@pytest.mark.parametrize(
    ("quirks", "outcomes"),
    [
        ({}, [(0, 0)] * 3),
        ({"poor_matches": 2}, [(1, 509), (1, 509), (0, 0)]),
        ({"no_lidar": True}, [(1, 501)]),
        ({"no_lidar": True, "empty_refusals": True}, [(1, None)]),
        ({"known_maps": ["/home/unitree/other.pcd"]}, [(1, 507)]),
        ({"not_ready_for": "1s"}, [(3202, None), (0, 0)]),
    ],
)
def test_localising(quirks, outcomes):
    bench = Bench(setup=AT_ORIGIN, **quirks)
    assert [bench.outcome(bench.localise(0.5, 0)) for _ in outcomes] == outcomes


@pytest.mark.parametrize(("quirks", "guess"), [({"localises_off_by": 2.7}, 0), ({"accepts_any_guess": True}, 2.7)])
def test_a_wrong_fix_sends_it_to_the_wrong_place(quirks, guess):
    bench = Bench(setup=AT_ORIGIN, **quirks)
    assert bench.outcome(bench.localise(0, guess)) == (0, 0)
    bench.go(2, 2.7)
    assert bench.run(8).away(2, 0) < 0.25
    assert bench.reported()["y"] == approx(2.7, abs=0.02)


def test_the_ten_metre_limit():
    bench = Bench()
    assert bench.outcome(bench.go(10.01, 0))[0]
    assert bench.robot.goal is None
    assert bench.outcome(bench.go(10, 0)) == (0, 0)


@pytest.mark.parametrize("api_id", [GOTO, START_MAPPING, SAVE_MAP, INIT_POSE])
@pytest.mark.parametrize(
    "parameter",
    ["", "[" * 5000, "7", '{"data": []}', {"data": {"targetPose": pose_json(math.nan, 0), "address": 3}}],
    ids=["empty", "deep", "number", "list", "values"],
)
def test_bad_json_is_502(api_id, parameter):
    bench = Bench()
    assert bench.outcome(bench.send(api_id, parameter)) == (1, 502)


@pytest.mark.parametrize("refuses", [False, True])
def test_pause_without_a_goal(refuses):
    bench = Bench(pause_needs_goal=refuses)
    status, _ = bench.outcome(bench.send(PAUSE))
    assert bool(status) == refuses
    assert bench.robot.paused != refuses


def test_mapping_saves_once_and_the_map_is_then_known():
    bench = Bench(setup=BOOTED, known_maps=[])
    bench.send(START_MAPPING, INDOOR)
    assert bench.run(1).texts("mapping_info")
    assert not bench.texts("pos_info")
    assert not bench.seen(Cloud)
    saves = [bench.send(SAVE_MAP, {"data": {"address": address}}) for address in ("/tmp/lab.pcd", MAP, MAP)]
    assert [bench.run(1).outcome(save) for save in saves] == [(1, 12), (0, 0), (1, 505)]
    assert bench.outcome(bench.localise(0, 0)) == (0, 0)


def test_clouds_show_the_floor_and_the_near_wall_and_nothing_behind_it():
    bench = Bench(options={"site": walled([(2, -9), (2, 9)]), "needs": RequiredInterfaces(clouds=True)})
    bench.send(START_MAPPING, INDOOR)
    (cloud,) = bench.run(0.5).seen(Cloud)
    assert cloud.point_step not in (12, 16)
    assert len(cloud.data) == cloud.width * cloud.point_step
    points = [struct.unpack_from("<3f", cloud.data, at) for at in range(0, len(cloud.data), cloud.point_step)]
    high = [x for x, _, z in points if z > -1.2]
    assert len(high) > 100
    assert all(1.94 < x < 2 for x in high)
    assert max(x for x, _, _ in points) < 2
    assert sum(z == approx(-1.3, abs=0.02) for _, _, z in points[::10]) > 100


@pytest.mark.parametrize("never", [False, True])
def test_global_map_comes_once(never):
    bench = Bench(
        options={"site": walled([(2, -9), (2, 9)]), "needs": RequiredInterfaces(clouds=True)}, no_global_map=never
    )
    bench.localise(0, 0)
    assert [cloud.source for cloud in bench.run(3).seen(Cloud)] == ([] if never else ["global_map"])


def test_a_standing_pose_jitters_by_up_to_a_centimetre_and_may_be_tilted():
    bench = Bench(setup={"start": [0, 0, 2]}, tilted_quaternions=True).run(10)
    poses = [text["data"]["currentPose"] for text in bench.texts("pos_info")]
    assert 0.005 < max(math.hypot(pose["x"], pose["y"]) for pose in poses) <= 0.01
    w, x, y, z = (poses[0][key] for key in ("q_w", "q_x", "q_y", "q_z"))
    assert w < 0
    assert yaw_of(w, x, y, z) == approx(2, abs=1e-3)
    assert math.degrees(math.acos(1 - 2 * (x * x + y * y))) == approx(13, abs=0.1)


def test_recurring_pose_gaps():
    bench = Bench(pose_gaps="10s").run(60)
    counts = [len(bench.texts("pos_info", start, start + 10)) for start in range(0, 60, 10)]
    assert counts == [100, 100, 0, 100, 100, 0]


@pytest.mark.parametrize(
    ("names", "states"), [("field", {"ROTATION", "FOLLOWING", "FINISHED"}), ("vendor", {"follow", "ready"})]
)
def test_state_names(names, states):
    bench = Bench(state_names=names)
    bench.go(0, 1)
    assert {text["data"]["stateMachine"]["state"] for text in bench.run(12).texts("ctrl_info")} == states


def test_missing_topics():
    bench = Bench(no_ctrl_info=True, no_odometry=True, no_bmsstate=True).run(3)
    assert not bench.texts("ctrl_info")
    assert not bench.seen(Odometry)
    assert not bench.seen(Battery)
    assert bench.seen(LowState)
    assert bench.texts("robot_data")[0]["data"]["batteryPower"] == 100
