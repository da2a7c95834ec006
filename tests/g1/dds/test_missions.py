"""Whole runs against a robot in another process, and every way out of them."""

import math
import re
import signal
import subprocess
import sys
import time
from functools import partial

from tests.g1.dds.harness import mid_walk, until
from tests.g1.sim.api_ids import CLOSE_SLAM, GET_VERSION, GOTO, PAUSE, SET_VELOCITY

ERRAND = """
map: /home/unitree/lab.pcd
places: {home: [1, 1, 0], door: [3, 1]}
simulation: {quirks: {walking_speed: 1}}
steps:
  - init_pose: home
  - goto: door
"""


def against_g1bt_sim(python, network):
    sim = network.sim(network.write("errand.yaml", ERRAND), "--domain", 7, python=python)
    run = network.run(ERRAND, "--domain", 7)
    assert run.wait() == 0, run.output
    assert run.result()["visited"] == ["door"]
    x, y = re.findall(r"\( *(\S+), +(\S+), +\S+\)  stands", sim.says("stands").out)[-1]
    assert math.dist((float(x), float(y)), (3, 1)) < 0.6
    assert sim.poll() is None, "the simulator's cyclonedds must survive ours"
    assert network.pids() == {sim.pid}, "the watchdog ends with the run"


def across_a_cable(laptop, onboard):
    watchdog = onboard.g1bt("watchdog", *onboard.flags)
    robot = onboard.robot(quirks={"walking_speed": 1})
    run = laptop.run(ERRAND)
    assert run.wait() == 0, run.output
    assert math.dist(robot.truth.pose[:2], (3, 1)) < 0.6
    assert "Lost" not in watchdog.says("has ended with the robot at rest").out


def test_a_mission_on_either_cyclonedds_and_between_two_computers(networks, old_python):
    networks.side_by_side(
        partial(against_g1bt_sim, sys.executable),
        partial(against_g1bt_sim, old_python),
        lambda laptop: across_a_cable(laptop, networks.behind(laptop)),
    )


def assert_stopped_for_good(network, robot):
    truth = robot.truth
    assert not truth.moving
    assert not truth.goal_live
    assert len(robot.requests(GOTO)) == 1
    assert network.pids() == {robot.process.pid}


def signalled(number, times, network):
    robot, run = mid_walk(network)
    for _ in range(times):
        run.signal_job(number)
        time.sleep(0.1)
    assert run.wait() == 128 + number, run.output
    assert run.result()["status"] == "interrupted"
    assert_stopped_for_good(network, robot)


def output_closed(network):
    chatter = "{steps: [parallel: [goto: [9, 0], {repeat: forever, do: [log: still here, wait: 0.2]}]]}"
    robot, run = mid_walk(network, mission=chatter, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
    run.stdout.close()
    assert run.wait() == 128 + signal.SIGPIPE
    assert_stopped_for_good(network, robot)


def unconfirmed(laptop, onboard):
    robot, run = mid_walk(laptop, onboard=onboard, quirks={"walking_speed": 0.2})
    onboard.cut()
    run.signal_job(signal.SIGINT)
    assert run.wait() == 4, run.output
    assert robot.truth.moving
    # The watchdog outlives the run until it has done its job, and no longer.
    onboard.mend()
    assert robot.until_stopped(run).pose[0] < 8
    until(lambda: not laptop.pids())


def a_stop_without_slam(network):
    lost = [{"lose": "requests", "api": api_id, "for": "forever"} for api_id in (GET_VERSION, PAUSE, CLOSE_SLAM)]
    robot = network.robot(events=lost)
    stop = network.g1bt("stop", *network.flags)
    assert stop.wait() == 4, stop.output
    assert "NOT CONFIRMED" in stop.output
    assert '"velocity": [0.0, 0.0, 0.0]' in robot.requests(SET_VELOCITY)[0].parameter


def test_every_way_out_stops_the_robot_or_is_exit_4(networks, nftables):
    networks.side_by_side(
        lambda laptop: unconfirmed(laptop, networks.behind(laptop)),
        a_stop_without_slam,
        partial(signalled, signal.SIGINT, 2),
        partial(signalled, signal.SIGTERM, 1),
        partial(signalled, signal.SIGHUP, 1),
        output_closed,
    )
