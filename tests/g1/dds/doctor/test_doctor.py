"""What `doctor`, `run` and `stop` say of a robot that is healthy, troubled or absent."""

import json
import os
import re
import time
from importlib.metadata import version
from pathlib import Path

from tests.g1.dds.harness import until
from tests.g1.sim.api_ids import GET_GAIT, GOTO, LIST_PROGRAMS, SWITCH_PROGRAM

OTHER_FIRMWARE = """
import time
from g1bt.g1.dds.wire import cdr
from g1bt.g1.dds.wire import idl
from g1bt.g1.dds.wire import topics
from g1bt.g1.dds.wire.sensors import BATTERY
from g1bt.g1.dds.client.binding import open_bus
from g1bt.g1.dds.client.profile import Profile

idl.DECLARATIONS["unitree_hg.BmsState_"] = "serial u32, " + idl.DECLARATIONS["unitree_hg.BmsState_"]
idl.VENDOR_HASHES["unitree_hg.BmsState_"] = idl.hashes("unitree_hg.BmsState_")
bus = open_bus(Profile())
battery, requests = bus.writer(BATTERY.topic), bus.writer(topics.requests("slam_operate"))
goal = '{"data": {"targetPose": {"x": 9, "y": 0, "z": 0, "q_x": 0, "q_y": 0, "q_z": 0, "q_w": 1}, "mode": 1}}'
while True:
    requests.write(cdr.pack_request(cdr.RequestSample(1, 1102, goal)))
    time.sleep(1)
"""


def findings(doctor):
    return {subject: (level, rest) for level, subject, rest in re.findall(r"^([a-z]+) +(\S+) +(.*)", doctor.out, re.M)}


def a_healthy_robot(network):
    watchdog = network.g1bt("watchdog", *network.flags)
    robot = network.robot(localised=True)
    watchdog.says("Ready")
    doctor = network.g1bt("doctor", *network.flags)
    assert doctor.wait() == 0, doctor.output
    found = findings(doctor)
    assert {found[subject][0] for subject in found if subject not in ("ROS", "CYCLONEDDS_URI")} == {"ok"}, doctor.out
    assert "1.0.0.1" in found["slam_operate"][1]
    assert 12 < float(found["rt/lf/odommodestate"][1].removesuffix(" Hz")) < 30
    assert (found["gait"][1], found["map"][1]) == ("501, which walks", "/home/unitree/map.pcd")
    assert "29 joints" in found["model"][1]
    assert found["lidar_driver"][1] == found["unitree_slam"][1] == "runs"
    assert {request.api_id for request in robot.requests()} == {GET_GAIT, LIST_PROGRAMS}, "it may only ask questions"


def a_troubled_set_up(network):
    network.write("unitree_sdk2py/__init__.py", "")
    network.script(OTHER_FIRMWARE)
    quirks = dict.fromkeys(["no_lidar", "no_bmsstate", "only_fast_odometry", "silent_voice"], True)
    network.robot(localised=True, quirks=quirks, profile={"sport_service": "loco"}).until_walking()
    doctor = network.g1bt("doctor", *network.flags, env={"ROS_DISTRO": "foxy", "CYCLONEDDS_URI": "/no/such.xml"})
    assert doctor.wait() == 0, doctor.output
    expected = {
        "ROS": ("warning", "libddsc"),
        "CYCLONEDDS_URI": ("note", "ignored"),
        "sport": ("warning", "sport_service: loco"),
        "voice": ("note", "say"),
        "rt/utlidar/cloud_livox_mid360": ("warning", "lidar_driver"),
        "rt/lf/odommodestate": ("note", "nobody publishes it; rt/odommodestate is used"),
        "rt/lf/bmsstate": ("note", "other firmware; the battery is read from robot_data"),
        "goal": ("warning", "the app's navigation"),
    }
    if not version("cyclonedds").startswith("0."):
        expected["unitree_sdk2py"] = ("warning", "cyclonedds==0.10.2")
    found = findings(doctor)
    for subject, (level, words) in expected.items():
        assert found[subject][0] == level, doctor.out
        assert words in found[subject][1], doctor.out


def slam_is_off(network):
    network.robot(quirks={"services_off": ["unitree_slam"]})
    doctor, run = network.g1bt("doctor", *network.flags), network.run("steps: [log: hello]")
    for command in (doctor, run):
        assert command.wait() == 3
        assert "switch on unitree_slam" in command.output


def no_robot(network):
    started = time.monotonic()
    run = network.run("steps: [log: hello]")
    others = [network.g1bt(name, *network.flags) for name in ("stop", "doctor")]
    until(lambda: os.waitid(os.P_PID, run.pid, os.WEXITED | os.WNOWAIT | os.WNOHANG))
    # Time spent in the queue for a core is the other tests', not ours.
    queued = int(Path(f"/proc/{run.pid}/schedstat").read_text().split()[1]) / 1e9
    assert time.monotonic() - started - queued < 10
    for command in (run, *others):
        assert command.wait() == 3
        assert "start `g1bt sim`" in command.output
    assert not network.pids()


def test_each_set_up_fault_is_named(networks):
    networks.side_by_side(a_healthy_robot, a_troubled_set_up, slam_is_off, no_robot)


def services_that_are_off(network):
    robot = network.robot(quirks={"services_off": ["lidar_driver", "unitree_slam"]})
    declined = network.g1bt("doctor", "--fix", *network.flags)
    assert declined.wait() == 3
    assert "--fix" in findings(declined)["unitree_slam"][1]
    assert robot.requests(SWITCH_PROGRAM) == []
    agreed = network.g1bt("doctor", "--fix", *network.flags, stdin=network.write("yes", "y\n").open())
    assert agreed.wait() == 0, agreed.output
    switched = [json.loads(request.parameter) for request in robot.requests(SWITCH_PROGRAM)]
    assert switched == [{"name": "lidar_driver", "switch": 1}, {"name": "unitree_slam", "switch": 1}]


def a_damped_robot_with_a_dead_wrist(network):
    robot = network.robot(localised=True, quirks={"gait": 1}, events=[{"motor_fault": 28, "code": "0x80000000"}])
    doctor, run = network.g1bt("doctor", *network.flags), network.run("steps: [goto: [1, 0]]")
    assert (doctor.wait(), run.wait()) == (3, 3)
    assert "L2+Up" in findings(doctor)["gait"][1]
    assert "L2+Up" in run.output
    assert findings(doctor)["motor"][0] == "warning"
    assert "right wrist yaw" in doctor.out
    assert robot.requests(GOTO) == []


def a_robot_that_answers_no_query(network):
    robot = network.robot(localised=True, quirks={"no_version_reply": True, "no_gait_reply": True})
    run = network.run("steps: [goto: [1, 0]]")
    assert run.wait() == 0, run.output
    assert robot.truth.pose[0] > 0.6, run.output


def test_readiness(networks):
    networks.side_by_side(services_that_are_off, a_damped_robot_with_a_dead_wrist, a_robot_that_answers_no_query)
