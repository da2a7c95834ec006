"""Our types and bytes against the vendor's. Nothing here opens a socket."""

import contextlib
import dataclasses
import json
import math
import random
import struct
from functools import partial
from pathlib import Path

import pytest

from g1bt.common.errors import RobotUnavailable
from g1bt.g1.dds.wire import cdr
from g1bt.g1.dds.wire.samples.battery import pack_battery, pack_full_battery, unpack_battery
from g1bt.g1.dds.wire.samples.cloud import pack_cloud, unpack_cloud
from g1bt.g1.dds.wire.samples.context import PackContext
from g1bt.g1.dds.wire.samples.hand import pack_hand_command, pack_hand_state, unpack_hand_command, unpack_hand_state
from g1bt.g1.dds.wire.samples.low_state import pack_full_low_state, pack_low_state, unpack_low_state
from g1bt.g1.dds.wire.samples.odometry import pack_full_odometry, pack_odometry, unpack_odometry
from g1bt.g1.dds.wire.sensors import SENSOR_TOPICS
from g1bt.g1.protocol.messages import HandState
from g1bt.robot.link import HandCommand
from g1bt.robot.readings import Battery, Cloud, LowState, Odometry
from tests.g1.sim.api_ids import PAUSE

pytest.importorskip("cyclonedds")
from g1bt.g1.dds.wire import idl

VECTORS = json.loads(Path(__file__).with_name("wire-vectors.json").read_text(encoding="utf-8"))


def vectors(name):
    found = [
        (vector["value"], bytes.fromhex(vector["cdr_hex"]))
        for vector in VECTORS
        if vector["type_name"] == name.replace(".", "::msg::dds_::")
    ]
    assert found
    return found


def by_the_binding(name, sample):
    """The whole sample as cyclonedds itself reads it, in the shape of a vector's value."""
    return json.loads(json.dumps(dataclasses.asdict(idl.declared(name).deserialize(sample)), default=list))


@pytest.mark.parametrize("name", idl.VENDOR_HASHES)
def test_types_are_the_vendors(name):
    assert idl.hashes(name) == idl.VENDOR_HASHES[name]
    for value, golden in vectors(name):
        assert by_the_binding(name, golden) == value


def test_every_sensor_has_a_type_whose_hashes_are_checked():
    assert {topic.type for sensor in SENSOR_TOPICS for topic in sensor.topics} <= set(idl.VENDOR_HASHES)


@pytest.fixture
def fresh_types():
    yield idl.declared.cache_clear(), idl.checked_types.cache_clear()
    idl.declared.cache_clear()
    idl.checked_types.cache_clear()


@pytest.mark.skipif(not hasattr(idl.types, "byte"), reason="uint8 is right on this binding")
def test_the_type_that_would_crash_the_robot_is_refused(monkeypatch, fresh_types):
    monkeypatch.setitem(idl._PRIMITIVES, "octet", idl.types.uint8)
    with pytest.raises(RobotUnavailable, match="could crash"):
        idl.checked_types()


def test_strings_have_the_golden_bytes():
    for value, golden in vectors("std_msgs.String_"):
        assert cdr.unpack_string(golden) == value["data"]
        assert cdr.pack_string(value["data"]) == golden + bytes(-len(golden) % 4)


def test_requests_have_the_golden_bytes():
    for value, golden in vectors("unitree_api.Request_"):
        header = value["header"]
        call = cdr.RequestSample(*header["identity"].values(), value["parameter"], header["policy"]["noreply"])
        call = call._replace(binary=bytes(byte % 256 for byte in value["binary"]))
        assert cdr.unpack_request(golden) == call
    assert cdr.pack_request(call) == golden


def test_responses_have_the_golden_bytes():
    for value, golden in vectors("unitree_api.Response_"):
        answer = cdr.ResponseSample(
            *value["header"]["identity"].values(), value["header"]["status"]["code"], value["data"]
        )
        answer = answer._replace(binary=bytes(byte % 256 for byte in value["binary"]))
        assert cdr.unpack_response(golden) == answer
    assert cdr.pack_response(answer) == golden


def test_odometry_is_read_from_the_right_offsets():
    [(value, golden)] = vectors("unitree_go.SportModeState_")
    assert unpack_odometry(golden) == (*value["position"][:2], value["imu_state"]["rpy"][2])


def test_low_state_is_read_from_the_right_offsets():
    [(value, golden)] = vectors("unitree_hg.LowState_")
    motors = value["motor_state"]
    assert unpack_low_state(golden).legs == ()
    assert dict(unpack_low_state(golden).motor_states)[12] == motors[12]["motorstate"]
    assert unpack_low_state(golden[:12] + b"\0" + golden[13:])._replace(motor_states=(), hottest_motor=-1) == LowState(
        tuple(value["imu_state"]["quaternion"]),
        tuple(motor["q"] for motor in motors[:12]),
        max(motor["temperature"][0] for motor in motors),
        max(motor["temperature"][1] for motor in motors),
        0,
        value["wireless_remote"][2] | value["wireless_remote"][3] << 8,
        value["mode_machine"],
    )


def test_the_battery_is_read_from_the_right_offsets():
    [(value, golden)] = vectors("unitree_hg.BmsState_")
    possible = golden[:104] + bytes([87]) + golden[105:]
    assert unpack_battery(possible) == (87, value["bmsvoltage"][0] / 1000, max(value["temperature"]))
    with pytest.raises(ValueError, match="percentage"):
        unpack_battery(golden)


def test_a_hand_is_read_from_the_right_offsets():
    for value, golden in vectors("unitree_hg.HandState_"):
        cells = tuple(cell for pad in value["press_sensor_state"] for cell in pad["pressure"])
        angles = tuple(motor["q"] for motor in value["motor_state"])
        assert unpack_hand_state("left", golden) == ("left", angles, cells)


def test_a_cloud_is_read_from_the_right_offsets():
    for value, golden in vectors("sensor_msgs.PointCloud2_"):
        fields = tuple((field["name"], field["offset"], field["datatype"]) for field in value["fields"])
        sizes = [value[key] for key in ("width", "height", "point_step", "row_step", "is_bigendian")]
        assert unpack_cloud("mapping", golden) == ("mapping", fields, *sizes, bytes(value["data"]))


def one_step_after(previous):
    """Returns the context of a walking robot at 1.05 s."""
    return PackContext(1.05, previous, 0.05, {"battery_voltage": 50, "speed": 0.4}.get)


near = partial(pytest.approx, abs=1e-3)


def test_the_simulator_fills_the_odometry_that_other_programs_read():
    after = Odometry(1.02, 1.99, 3.16 - math.tau)
    sample = pack_full_odometry(after, one_step_after(Odometry(1, 2, 3.13)))
    odometry = by_the_binding("unitree_go.SportModeState_", sample)
    assert unpack_odometry(sample) == near(after)
    assert [*odometry["velocity"], odometry["yaw_speed"]] == near([0.4, -0.2, 0, 0.6])
    assert odometry["imu_state"]["gyroscope"] == near([0, 0, 0.6])
    assert odometry["position"][2] == odometry["body_height"] > 0.5


def test_the_simulator_fills_the_low_state_that_other_programs_read():
    upright = LowState((1.0, 0.0, 0.0, 0.0), (0.1,) * 12, 40, 55, -1, 0, 4)
    leaning = LowState((0.995, 0.0, 0.0998, 0.0), (0.2,) * 12, 40, 55, 13, 6, 4)
    sample = pack_full_low_state(leaning, one_step_after(upright))
    state = by_the_binding("unitree_hg.LowState_", sample)
    assert unpack_low_state(sample) == leaning._replace(faulty_motor=-1), "this model has no slot 13"
    assert (state["tick"], state["mode_machine"], state["imu_state"]["rpy"]) == (1050, 4, near([0, 0.2, 0]))
    assert state["imu_state"]["accelerometer"] == near([-1.948, 0, 9.615])
    assert [motor["dq"] for motor in state["motor_state"]] == near([2] * 12 + [0] * 23)
    kinds = [(motor["mode"], motor["vol"], motor["temperature"]) for motor in state["motor_state"]]
    assert (kinds.count((1, 50, [40, 55])), kinds.count((0, 0, [0, 0]))) == (23, 12)


def test_the_simulator_fills_the_battery_that_other_programs_read():
    reading = Battery(55.0, 52.0, 31.0)
    battery = by_the_binding("unitree_hg.BmsState_", pack_full_battery(reading, one_step_after(reading)))
    assert (battery["soc"], battery["soh"], battery["current"], sum(battery["cell_vol"])) == (55, 100, -4500, 52000)


def test_a_hand_command_has_the_usual_modes_and_gains():
    grasp = (0.0, 0.75, 0.75, -1.0, -1.5, -1.0, -1.5)
    motors = by_the_binding("unitree_hg.HandCmd_", pack_hand_command(HandCommand("left", grasp)))["motor_cmd"]
    assert motors == [
        {"mode": 0x10 + index, "q": angle, "dq": 0, "tau": 0, "kp": 1.5, "kd": pytest.approx(0.1), "reserve": 0}
        for index, angle in enumerate(grasp)
    ]


@pytest.mark.parametrize("angles", [(), (0.0,) * 6, (math.nan,) * 7, (90.0,) * 7])
def test_what_is_no_pose_of_the_hand_is_never_packed(angles):
    with pytest.raises(ValueError, match="not"):
        pack_hand_command(HandCommand("left", angles))


XYZ = (("x", 0, 7), ("y", 4, 7), ("intensity", 8, 2))
KINDS = [
    ("std_msgs.String_", "到达", cdr.pack_string, cdr.unpack_string),
    ("unitree_api.Request_", cdr.RequestSample(2**62, PAUSE, "{}"), cdr.pack_request, cdr.unpack_request),
    ("unitree_api.Response_", cdr.ResponseSample(5, PAUSE, 3203, ""), cdr.pack_response, cdr.unpack_response),
    ("unitree_go.SportModeState_", Odometry(1.2345, -7.0, 3.1), pack_odometry, unpack_odometry),
    (
        "unitree_hg.LowState_",
        LowState((1.0, 0.0, 0.0, 0.0), (0.1,) * 12, 70, 95, 28, 0x0104, 5, ((28, 2**31),), 3),
        pack_low_state,
        unpack_low_state,
    ),
    ("unitree_hg.BmsState_", Battery(55.0, 48.125, 31.0), pack_battery, unpack_battery),
    (
        "unitree_hg.HandState_",
        HandState("right", (0.5,) * 7, (100000.0,) * 24),
        pack_hand_state,
        partial(unpack_hand_state, "right"),
    ),
    (
        "unitree_hg.HandCmd_",
        HandCommand("right", (0.5,) * 7),
        pack_hand_command,
        partial(unpack_hand_command, "right"),
    ),
    (
        "sensor_msgs.PointCloud2_",
        Cloud("global_map", XYZ, 1, 1, 9, 9, False, b"123456789"),
        pack_cloud,
        partial(unpack_cloud, "global_map"),
    ),
]
each_kind = pytest.mark.parametrize(("name", "message", "pack", "unpack"), KINDS, ids=[kind[0] for kind in KINDS])


@each_kind
def test_what_we_pack_is_what_the_binding_would(name, message, pack, unpack):
    sample = pack(message)
    assert unpack(sample) == message
    again = idl.declared(name).deserialize(sample).serialize()
    assert sample in (again, again + bytes(-len(again) % 4))


@each_kind
def test_a_damaged_sample_is_malformed_or_finite(name, message, pack, unpack):
    sample, dice = pack(message), random.Random(name)
    for damaged in (b"", sample[:7], b"\0\0" + sample[2:]):
        with pytest.raises(cdr.MALFORMED):
            unpack(damaged)
    for _ in range(300):
        at = dice.randrange(0, len(sample), 4)
        word = dice.choice([b"\xff" * 4, struct.pack("<f", math.inf), dice.randbytes(4)])
        with contextlib.suppress(*cdr.MALFORMED):
            json.dumps(unpack(sample[:at] + word + sample[at + 4 :]), allow_nan=False, default=list)


def test_any_text_can_be_sent():
    assert cdr.unpack_string(cdr.pack_string("a\0b\ud800")) == "a?b?"
