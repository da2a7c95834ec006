"""The link by itself, from small scripts, against a robot on cyclonedds 0.10.2 or against hand-made samples."""

import json

from tests.g1.sim.api_ids import GET_GAIT, GET_VERSION, SET_VOLUME

PRELUDE = """
import json, math, time
from g1bt.g1.dds.wire import cdr
from g1bt.g1.dds.wire.samples.odometry import pack_odometry
from g1bt.g1.dds.wire.sensors import ODOMETRY
from g1bt.g1.dds.wire import topics
from g1bt.g1.dds.client.binding import open_bus
from g1bt.g1.dds.connect import connect
from g1bt.g1.dds.client.profile import Profile
from g1bt.g1.protocol.messages import *
from g1bt.g1.protocol.services import *
from g1bt.robot.link import *
from g1bt.robot.readings import *
from tests.g1.sim.api_ids import *

got = []

def hear(condition):
    deadline = link.now() + 30
    while not any(map(condition, got)):
        assert link.now() < deadline, got[-10:]
        got.extend(link.receive())

def done(**more):
    link.close()
    print(json.dumps({"got": [[type(m).__name__, *m] for m in got], **more}, default=len))
"""


def of_kind(result, kind):
    return [message[1:] for message in result["got"] if message[0] == kind]


def everything_crosses(network, python):
    robot = network.robot(python=python, battery=63, quirks={"silent_voice": True}, profile={"sport_service": "loco"})
    result = network.script(
        PRELUDE
        + """
link = connect(Profile(sport_service="loco"), RequiredInterfaces(hands=True, clouds=True))
asked = time.monotonic()
link.send(Request(1, VOICE, SET_VOLUME, '{"volume": 5}'))
link.send(Request(2, SPORT, SET_VELOCITY, '{"velocity": [0, 0, 0], "duration": 1}'))
link.send(Request(3, ARM, LIST_ACTIONS, "{}"))
link.send(Request(4, SLAM, START_MAPPING, '{"data": {"slam_type": "indoor"}}'))
link.send(Request(5, SLAM, UNKNOWN_API_ID, "{}"))
link.send(Request(6, "no such/service", 1, "{}"))
link.send(Request(7, SLAM, 2**70, "{}"))
link.send(HandCommand("left", (math.nan,) * 7))
while time.monotonic() < asked + 2.3 or not any(type(m) is HandState and m.angles[1] > 0.2 for m in got):
    link.send(HandCommand("left", (0, 0.25, 0, 0, 0, 0, 0)))
    got.extend(link.receive())
for kind in (Cloud, Battery, Odometry, LowState, SlamText):
    hear(lambda m: type(m) is kind)
for id in (2, 3, 4, 5):
    hear(lambda m: type(m) is Reply and m.id == id)
done(asked=asked)
""",
        env={"CYCLONEDDS_URI": "<CycloneDDS><Domain><Discovery><Tag>other</Tag></Discovery></Domain></CycloneDDS>"},
    ).result()
    assert sorted(reply[:2] for reply in of_kind(result, "Reply")) == [[2, 0], [3, 0], [4, 0], [5, 3203]]
    assert of_kind(result, "Battery")[0][0] == 63
    assert len(of_kind(result, "LowState")[0][1]) == 12
    source, _, width, height, point_step, _, _, size = of_kind(result, "Cloud")[0]
    assert (source, size) == ("mapping", width * height * point_step)
    assert not of_kind(result, "Ignored")
    assert robot.truth.hand_angles["left"][1] > 0.2
    # The silent service's request was held, and then sent all the same.
    [volume] = robot.requests(SET_VOLUME)
    assert volume.time - result["asked"] > 1.9
    assert len(robot.requests()) == 5


def rubbish_is_only_counted(network):
    robot = network.robot(quirks={"only_fast_odometry": True})
    network.script(
        PRELUDE
        + """
link = connect(Profile())
info, odometry = link.bus.writer(topics.SLAM_INFO), link.bus.writer(ODOMETRY.fast_topic)
link.bus.writer(topics.responses(SLAM))
while True:
    for _ in range(200):
        info.write(cdr.pack_string("flood"))
    info.write(cdr.HEADER + cdr.octets(b"\\xff\\xfe\\0"))
    odometry.write(pack_odometry(Odometry(math.nan, 0, 0)))
    link.send(Request(1, SLAM, PAUSE, "{}"))
    time.sleep(0.02)
"""
    )
    result = network.script(
        PRELUDE
        + """
link = connect(Profile())
hear(lambda m: m == Ignored("malformed", "rt/slam_info"))
hear(lambda m: m == Ignored("malformed", "rt/odommodestate"))
hear(lambda m: m == Ignored("foreign", "rt/api/slam_operate/response"))
hear(lambda m: type(m) is Odometry)
time.sleep(0.3)
done(batch=len(link.receive()))
"""
    ).result()
    assert result["batch"] < 200
    assert not of_kind(result, "Reply"), "another client's request 1 is not ours"
    assert not of_kind(result, "HandState")
    json.dumps(result, allow_nan=False)
    assert robot.process.poll() is None


def a_stop_is_never_held_and_never_undone(network):
    robot = network.robot(events=[{"lose": "replies", "api": GET_VERSION, "for": "forever"}])
    network.script(
        PRELUDE
        + """
from g1bt.g1.dds.client import link
from g1bt.g1.dds.client import rpc
rpc.MAX_QUEUE_TIME_S = math.inf
link = link.DdsLink(open_bus(Profile()), rpc.new_token())
link.send(Request(1, SPORT, SET_VELOCITY, '{"velocity": [0.3, 0, 0], "duration": 9}'))
link.send(Request(2, SPORT, GET_GAIT, '{}'))
while not link.receive():
    link.send(Request(3, SPORT, SET_VELOCITY, '{"velocity": [0.0, 0.0, 0.0], "duration": 1}'))
rpc.MAX_QUEUE_TIME_S = 0
hear(lambda m: type(m) is Reply and m.id == 2)
done()
"""
    ).result()
    *stops, last = robot.requests()
    assert {tuple(json.loads(request.parameter)["velocity"]) for request in stops} == {(0, 0, 0)}
    assert last.api_id == GET_GAIT


def test_the_link(networks, old_python):
    networks.side_by_side(
        lambda network: everything_crosses(network, old_python),
        rubbish_is_only_counted,
        a_stop_is_never_held_and_never_undone,
    )
