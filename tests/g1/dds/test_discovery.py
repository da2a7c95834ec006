"""Finding the robot and each other, between namespaces on a bridge of their own."""

import time

import pytest

from tests.g1.dds.harness import LAPTOP, LONG_WALK, ONBOARD

SECOND_LAPTOP, NOBODY = "192.0.2.3", "192.0.2.9"
ERRAND = "steps: [goto: [0.8, 0]]"
# As the robot's own programs may be: CycloneDDS's defaults, and so a random unicast port.
DEFAULT_INDEX = """
from g1bt.g1.dds.client import bus
bus.configuration = lambda profile: (
    f'<CycloneDDS><Domain><General><Interfaces><NetworkInterface address="{profile.address}"/></Interfaces></General>'
    '</Domain></CycloneDDS>'
)
"""


def on_a_bridge(networks, hub, *addresses):
    computers = [networks.new(inside=hub) for _ in addresses]
    for computer, address in zip(computers, addresses, strict=True):
        computer.join(hub, address)
    return computers


def test_multicast_and_peers_against_the_robots_version(networks, nftables, old_python):
    def errand(hub, *flags, multicast_passes=True):
        laptop, onboard = on_a_bridge(networks, hub, LAPTOP, ONBOARD)
        for computer in () if multicast_passes else (laptop, onboard):
            computer.drop("ip daddr 224.0.0.0/4")
        robot = onboard.robot(localised=True, python=old_python, prelude=DEFAULT_INDEX)
        run = laptop.run(ERRAND, *flags)
        assert run.wait() == 0, run.output
        assert robot.truth.pose[0] > 0.4

    networks.side_by_side(
        errand,
        lambda hub: errand(hub, "--peer", NOBODY),
        lambda hub: errand(hub, "--peer", ONBOARD, multicast_passes=False),
    )


def test_two_laptops_that_hear_only_the_robot_notice_each_other(networks, nftables):
    one, onboard, other = on_a_bridge(networks, networks.new(), LAPTOP, ONBOARD, SECOND_LAPTOP)
    one.drop(f"ip saddr {SECOND_LAPTOP}")
    other.drop(f"ip saddr {LAPTOP}")
    robot = onboard.robot(localised=True, quirks={"walking_speed": 0.2})
    run = one.run(LONG_WALK, "--peer", ONBOARD)
    robot.until_walking(run)
    second = other.run(LONG_WALK, "--peer", ONBOARD)
    assert second.wait() == 3
    assert "Another g1bt run" in second.output
    assert robot.truth.moving
    assert other.g1bt("stop", *other.flags, "--peer", ONBOARD).wait() == 0
    assert run.result()["reason"] == "stopped by the operator"
    assert not robot.truth.goal_live


@pytest.mark.slow
def test_a_peer_that_appears_after_a_minute_is_found(networks, nftables):
    laptop, onboard = on_a_bridge(networks, networks.new(), LAPTOP, ONBOARD)
    for computer in (laptop, onboard):
        computer.drop("ip daddr 224.0.0.0/4")
    watchdog = laptop.g1bt("watchdog", *laptop.flags, "--peer", ONBOARD).says("Waiting")
    time.sleep(65)
    onboard.robot(localised=True)
    watchdog.says("Ready")
