"""Whatever happens to the runner, the robot stops; and a robot has one runner."""

import os
import signal
import time

from tests.g1.dds.harness import LONG_WALK, mid_walk, until
from tests.g1.sim.api_ids import CLOSE_SLAM, GOTO, PAUSE, RESUME, SET_VELOCITY

BLOCKING_STEP = """
import time
from pathlib import Path

from g1bt import Action, Status, Step


class Doze(Step):
    verb = "doze"


class Dozing(Action[Doze]):
    def update(self):
        if not Path("block").exists():
            return Status.RUNNING
        while Path("block").exists():
            time.sleep(0.05)
        return Status.SUCCESS
"""


def assert_paused_in_time(robot, run, failure):
    began = time.monotonic()
    failure()
    robot.until_stopped(run)
    assert robot.requests(PAUSE, since=began)[0].time - began < 1.5
    return began


def assert_ends_without_walking_on(robot, run, since, reason):
    assert run.wait() == 1, run.output
    assert run.result()["status"] == "aborted"
    assert reason in run.result()["reason"]
    assert robot.requests(GOTO, RESUME, since=since) == []
    assert not robot.truth.goal_live


def killed(network):
    robot, run = mid_walk(network)
    assert_paused_in_time(robot, run, lambda: run.signal_job(signal.SIGKILL))
    successor = network.run("steps: [log: mine now]")
    assert successor.wait() == 0, successor.output
    assert network.pids() == {robot.process.pid}


def suspended(network):
    robot, run = mid_walk(network)
    since = assert_paused_in_time(robot, run, lambda: run.signal_job(signal.SIGSTOP))
    until(lambda: network.pids() == {robot.process.pid, run.pid})
    run.signal_job(signal.SIGCONT)
    assert_ends_without_walking_on(robot, run, since, "heartbeat")


def blocked_by_a_custom_step(network):
    network.write("behaviours/doze.py", BLOCKING_STEP)
    # The tick that wakes goes straight on to a new goal.
    robot, run = mid_walk(network, mission="steps: [race: [goto: [9, 0], doze], goto: [0, 3]]")
    block = network.folder / "block"
    since = assert_paused_in_time(robot, run, block.touch)
    block.unlink()
    assert_ends_without_walking_on(robot, run, since, "a step blocked")


def cut_off(laptop, onboard):
    watchdog = onboard.g1bt("watchdog", *onboard.flags)
    robot, run = mid_walk(laptop, onboard=onboard, mission=LONG_WALK.replace("{", "{safety: {link_gap: 0}, ", 1))
    watchdog.says("Watching").signal_job(signal.SIGHUP)
    # One way only: the runner still hears the robot, and would resume a walk that it finds paused.
    onboard.cut()
    since = assert_paused_in_time(robot, run, lambda: None)
    watchdog.says("The robot has stopped")
    onboard.mend()
    assert_ends_without_walking_on(robot, run, since, "a watchdog lost")
    watchdog.signal_job(signal.SIGTERM)
    assert watchdog.wait() == 128 + signal.SIGTERM


def a_second_runner_and_g1bt_stop(network):
    robot, run = mid_walk(network, quirks={"walking_speed": 0.2})
    since = time.monotonic()
    second = network.run(LONG_WALK)
    assert second.wait() == 3, second.output
    assert "Another g1bt run" in second.output
    assert robot.requests(since=since) == []
    assert robot.truth.moving

    stop = network.g1bt("stop", *network.flags)
    assert stop.wait() == 0, stop.output
    assert not robot.truth.moving
    assert run.wait() == 1, run.output
    assert robot.requests(GOTO, RESUME, since=since) == []


def two_start_together(network):
    robot = network.robot(localised=True)
    runs = [network.run(LONG_WALK), network.run(LONG_WALK)]
    [loser] = until(lambda: [run for run in runs if run.poll() is not None])
    assert loser.returncode == 3, loser.output
    assert "Another g1bt run" in loser.output
    robot.until_walking(*runs)
    assert len(robot.requests(GOTO)) == 1

    # The winner does not go on without its watchdog.
    [winner] = set(runs) - {loser}
    [watchdog] = network.pids() - {robot.process.pid, winner.pid}
    since = time.monotonic()
    os.kill(watchdog, signal.SIGKILL)
    assert_ends_without_walking_on(robot, winner, since, "watchdog process has ended")


def killed_while_a_person_maps(network):
    robot = network.robot()
    run = network.run("steps: [start_mapping, log: drive now, wait: 1h]").says("drive now")
    robot.happen(drive=[[9, 0]])
    robot.until_walking(run)
    run.signal_job(signal.SIGKILL)
    until(lambda: network.pids() == {robot.process.pid})
    assert robot.requests(PAUSE)
    assert robot.requests(CLOSE_SLAM, SET_VELOCITY) == []
    assert robot.truth.moving


def killed_on_a_walk_before_mapping(network):
    mission = "steps: [goto: [9, 0], start_mapping]"
    robot, run = mid_walk(network, mission=mission, quirks={"ignores_pause": True})
    run.signal_job(signal.SIGKILL)
    robot.until_stopped(run)
    assert robot.requests(CLOSE_SLAM)


def test_the_watchdog_spares_a_map_only_where_the_run_sent_no_goal(networks):
    networks.side_by_side(killed_while_a_person_maps, killed_on_a_walk_before_mapping)


def test_the_robot_walks_only_for_one_live_runner(networks, nftables):
    networks.side_by_side(
        killed,
        suspended,
        blocked_by_a_custom_step,
        lambda laptop: cut_off(laptop, networks.behind(laptop)),
        a_second_runner_and_g1bt_stop,
        two_start_together,
    )
