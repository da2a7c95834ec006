"""The shipped missions themselves, in real time over DDS. They run side by side, since they mostly wait."""

import math
import re
import sys
import time
from functools import partial

import pytest

from tests.g1.dds.harness import CHECKOUT, until
from tests.g1.sim.api_ids import GOTO

LONGEST = 200
BEHAVIOURS = ["--behaviours", CHECKOUT / "behaviours"]


def example(network, name, **options):
    mission = CHECKOUT / "missions" / name
    return network.g1bt("run", mission, *network.flags, *BEHAVIOURS, "--yes", "--json", **options)


def patrol_against_g1bt_sim(python, network):
    quick = network.write(
        "quick.yaml", f"include: {CHECKOUT}/config/site.yaml\nsimulation: {{quirks: {{walking_speed: 1}}}}"
    )
    sim = network.sim(quick, python=python)
    run = example(network, "patrol.yaml")
    assert run.wait(LONGEST) == 0, run.output
    stops = [(float(x), float(y)) for x, y in re.findall(r"\( *(\S+), +(\S+), +\S+\)  stands", sim.out)]
    assert min(math.dist(stop, (10.5, 3)) for stop in stops) < 0.6
    assert math.dist(stops[-1], (0, 0)) < 0.6
    assert sim.poll() is None, "the simulator's cyclonedds must survive ours"


def patrol_across_a_cable_with_faults_replays(laptop, onboard):
    events = [
        {"when": "pose.x > 3", "obstacle": "ahead", "for": 3},
        {"at": 10, "garbage": 3},
        {"lose": "replies", "api": GOTO},
    ]
    robot = onboard.robot(quirks={"walking_speed": 1}, events=events)
    run = example(laptop, "patrol.yaml")
    robot.until_walking(run)
    for words in ("paused by the remote", "resumed by the remote"):
        robot.happen(button="F1")
        run.says(words)
        time.sleep(0.6)  # until the button is up again
    assert run.wait(LONGEST) == 0, run.output
    assert "Someone in the way" in run.output
    assert min(math.dist(truth.pose[:2], (10.5, 3)) for truth in robot.history) < 0.6
    for seed in "12":
        laptop.g1bt("replay", run.result()["run"], *BEHAVIOURS, env={"PYTHONHASHSEED": seed}).says("Identical")


def tour(silent, network):
    robot = network.robot(quirks={"walking_speed": 1, "silent_voice": silent})
    run = example(network, "tour.yaml")
    until(lambda: "question:" in run.output or run.poll() is not None, lambda: run.output, LONGEST)
    robot.happen(button="B")
    assert run.wait(LONGEST) == 0, run.output
    truth = robot.truth
    assert math.dist(truth.pose[:2], (0, 0)) < 0.6
    assert (truth.gestures.count(26), len(truth.spoken)) == (2, 0 if silent else 6)


@pytest.mark.slow
def test_the_patrol_across_a_cable(networks):
    laptop = networks.new()
    patrol_across_a_cable_with_faults_replays(laptop, networks.behind(laptop))


@pytest.mark.slow
def test_the_patrol_and_the_tour(networks, old_python):
    networks.side_by_side(
        partial(tour, True),
        partial(tour, False),
        partial(patrol_against_g1bt_sim, sys.executable),
        partial(patrol_against_g1bt_sim, old_python),
    )
