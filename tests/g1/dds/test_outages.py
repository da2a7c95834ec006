"""A patrol over a cable that is cut now and then, between two namespaces."""

import math
import random
import time
from collections import Counter
from itertools import groupby

import pytest

from tests.g1.dds.harness import mid_walk, until
from tests.g1.sim.api_ids import CLOSE_SLAM, SPEAK

PLACES = {"a": (2.5, 0), "b": (2.5, 2.5), "home": (0, 0)}
PATROL = """\
places: {{a: [2.5, 0], b: [2.5, 2.5], home: [0, 0]}}
steps:
  - patrol: {{places: [a, b, home], laps: {laps}, dwell: 3s, each: [say: This is the next place on our round]}}
"""


def nearest(truth):
    return min((math.dist(truth.pose[:2], point), name) for name, point in PLACES.items())


def outage(computers, seconds):
    for computer in computers:
        computer.cut()
    time.sleep(seconds)
    for computer in computers:
        computer.mend()


def set_up(networks, laptop, watchdog):
    onboard = networks.behind(laptop)
    if watchdog:
        onboard.g1bt("watchdog", *onboard.flags)
    return onboard


def patrol_with_cuts(networks, laptop, watchdog, moments, seed, longest):
    onboard, dice, said = set_up(networks, laptop, watchdog), random.Random(seed), Counter()
    robot = onboard.robot(localised=True)
    laps = math.ceil(len(moments) / 2)
    run = laptop.run(PATROL.format(laps=laps))
    conditions = {
        "walking": lambda truth: truth.moving and nearest(truth)[0] > 1,
        "arriving": lambda truth: truth.moving and truth.goal and math.dist(truth.pose[:2], truth.goal[:2]) < 0.5,
        "parked": lambda truth: not truth.moving and not truth.goal and truth.walked > 1,
    }
    for moment in moments:
        if moment == "speaking":
            said["before"] = len(robot.requests(SPEAK))
            until(lambda: len(robot.requests(SPEAK)) > said["before"], lambda: run.output)
        else:
            robot.until(conditions[moment], run)
        time.sleep(dice.uniform(0, 0.4))
        outage((laptop, onboard), dice.uniform(1, longest))
        time.sleep(0.5)
    assert run.wait(60 * laps) == 0, run.output
    rests = [nearest(truth) for truth in robot.history if not truth.moving]
    visits = [name for name, _ in groupby(name for away, name in rests if away < 0.6)]
    assert visits == ["home", *[*PLACES] * laps]
    assert run.result()["visited"] == [*PLACES] * laps
    assert robot.requests(CLOSE_SLAM) == []
    assert "the link is back" in run.output


def test_short_outages_are_ridden_out(networks, nftables):
    networks.side_by_side(
        lambda laptop: patrol_with_cuts(networks, laptop, True, ["walking", "walking"], 1, 3),
        lambda laptop: patrol_with_cuts(networks, laptop, False, ["arriving", "speaking"], 2, 3),
    )


@pytest.mark.slow
@pytest.mark.timeout(900)
@pytest.mark.parametrize("watchdog", [True, False])
def test_thirty_outages(networks, nftables, watchdog):
    def ten(seed):
        moments = random.Random(seed).sample(["walking", "arriving", "parked", "speaking"] * 3, 10)
        return lambda laptop: patrol_with_cuts(networks, laptop, watchdog, moments, seed, 8)

    networks.side_by_side(*map(ten, range(3 * watchdog, 3 * watchdog + 3)))


@pytest.mark.slow
@pytest.mark.parametrize("watchdog", [True, False])
def test_a_long_outage_ends_the_run(networks, nftables, watchdog):
    laptop = networks.new()
    onboard = set_up(networks, laptop, watchdog)
    robot, run = mid_walk(laptop, onboard=onboard)
    time.sleep(2)
    outage((laptop, onboard), 15)
    assert run.result()["status"] == "aborted"
    assert "link_gap" in run.result()["reason"]
    stopped = robot.until_stopped(run)
    time.sleep(2)
    assert robot.truth.pose == stopped.pose
    assert stopped.pose[0] < (3 if watchdog else 9)
