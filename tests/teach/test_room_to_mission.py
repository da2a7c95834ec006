"""Map, teach, write, check and run, as docs/room-to-mission.md has it, against one `g1bt sim` over DDS."""

import math
import re
from itertools import groupby
from subprocess import PIPE

import pytest

from g1bt.mission.load import load_site
from tests.g1.dds.harness import CHECKOUT, until

ADDRESS = "/home/unitree/room.pcd"
# The short wall stands between the desk and the door. Only the simulator is given it.
WALLS = """\
    walls:
      - [[-1, -1], [3.5, -1], [3.5, 2.5], [-1, 2.5], [-1, -1]]
      - [[-1, 0.7], [1.3, 0.7]]
"""
# The battery only tells the second drive that mapping is over.
WORLD = """\
    floorplan: walls.yaml
    simulation:
      start: [0, 0, 0]
      quirks: {known_maps: [], walking_speed: 0.8}
      events:
        - {when: localised, drive: [[0.6, 0]], dwell: 0s}
        - {when: distance > 0.5 and not localised, battery: 70}
        - {when: localised and battery < 80, after: 2s, drive: [[2, 0], [2, 1.4]], dwell: 0s}
"""


def stands_at(sim, x, y, within=0.1):
    """By the simulator's own account."""
    changes = re.findall(r"\(\s*(\S+),\s*(\S+),\s*\S+\)  (stands|starts to move)", sim.out)
    return changes and changes[-1][2] == "stands" and math.dist([*map(float, changes[-1][:2])], (x, y)) < within


@pytest.mark.slow
def test_from_a_room_to_a_mission(network):
    def succeeds(process):
        assert process.wait() == 0, process.output + sim.output
        return process.out

    def type_at(x, y, line, process):
        until(lambda: stands_at(sim, x, y), lambda: process.output + sim.output)
        with process.stdin:
            process.stdin.write(line)
        return succeeds(process)

    g1bt, flags = network.g1bt, network.flags
    network.write("walls.yaml", WALLS)
    sim = network.sim(network.write("world.yaml", WORLD))

    mapping = g1bt("run", CHECKOUT / "missions/mapping.yaml", *flags, "--yes", f"--set=address={ADDRESS}", stdin=PIPE)
    cloud = re.search(r"Cloud: (\S+\.pcd)", type_at(0.6, 0, b"save\n", mapping))[1]

    site = network.write("config/room.yaml", "places:\n  desk: [0.6, 0]\n")
    type_at(2, 1.4, b"door\n", g1bt("teach", site, *flags, "--map", ADDRESS, "--at", "desk", stdin=PIPE))
    assert load_site(site).paths == (("desk", "to_door_1", "door"),)
    assert math.dist(load_site(site).places["door"].point, (2, 1.4)) < 0.05

    succeeds(g1bt("map", cloud, "-o", "config/plan.yaml", "--site", site))
    site.write_text(site.read_text() + "floorplan: plan.yaml\n")
    mission = network.write(
        "missions/errand.yaml", "include: ../config/room.yaml\nsteps: [init_pose: door, goto: desk]"
    )
    checking = g1bt("check", "--strict", mission)
    succeeds(g1bt("run", mission, *flags, "--yes"))
    succeeds(checking)
    until(lambda: stands_at(sim, 0.6, 0, within=0.6), lambda: sim.output)
    calls = [api_id for api_id, _ in groupby(re.findall(r"slam_operate (1[189]0\d)", sim.out))]
    assert calls == ["1801", "1802", "1901", "1804", "1102"], sim.out
