import pytest
from pytest import approx

from g1bt.g1.protocol.services import SLAM
from g1bt.g1.sim import link as link_module
from g1bt.g1.sim.link import SimLink
from g1bt.g1.sim.robot import SimulatedRobot
from g1bt.g1.sim.setup import SimulationSetup
from g1bt.robot.link import Reply, Request


class WallClock:
    now = 100.0

    def monotonic(self):
        return self.now

    def sleep(self, seconds):
        assert seconds <= 0.05
        self.now += seconds


@pytest.fixture
def wall(monkeypatch):
    monkeypatch.setattr(link_module, "time", clock := WallClock())
    return clock


def real_time_for(link, wall, seconds):
    began, end = wall.now, link.now() + seconds
    while link.now() < end:
        link.receive()
    return wall.now - began


def test_a_reply_comes_with_the_next_receive():
    link = SimLink(SimulatedRobot(SimulationSetup()))
    link.send(Request(7, SLAM, 1, "{}"))
    assert Reply(7, 0, "1.0.0.1") in link.receive()
    assert link.now() == 0.05


def test_the_pace_can_change_at_any_time(wall):
    link = SimLink(SimulatedRobot(SimulationSetup()))
    for speed, expected in [(None, 0), (1, 2), (10, 0.2), (0.25, 8), (None, 0)]:
        link.speed = speed
        assert real_time_for(link, wall, 2) == approx(expected, abs=0.06)


def test_a_stall_is_not_caught_up(wall):
    link = SimLink(SimulatedRobot(SimulationSetup()), speed=1)
    wall.now += 30
    assert real_time_for(link, wall, 2) == approx(2, abs=0.06)
