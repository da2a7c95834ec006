"""The simulator's shortcuts give exactly what the plain forms give."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from g1bt.common.rounding import round4
from g1bt.g1.sim.physics.gait import advance_gait
from g1bt.robot.readings import Battery, LowState, Odometry
from tests.g1.sim.bench import Bench


@given(st.floats(-1e6, 1e6))
def test_round4_is_round(value):
    assert repr(round4(value)) == repr(round(value, 4))


@pytest.mark.parametrize("towards", [-math.inf, None, math.inf])
def test_round4_is_round_at_ties_and_beside_them(towards):
    for step in range(-2000, 2000):
        tie = (step + 0.5) / 1e4
        value = tie if towards is None else math.nextafter(tie, towards)
        assert repr(round4(value)) == repr(round(value, 4))


def walk_with_a_turn(*events):
    bench = Bench(*events)
    bench.go(3, 2, 2)
    return bench.run(15)


def test_a_walk_does_not_depend_on_what_is_cached():
    advance_gait.cache_clear()
    first = walk_with_a_turn().log
    assert repr(walk_with_a_turn().log) == repr(first)


@pytest.mark.parametrize("kind", [Odometry, LowState, Battery])
def test_a_reading_has_all_its_fields(kind):
    assert {len(reading) for reading in walk_with_a_turn().seen(kind)} == {len(kind._fields)}


def test_an_event_shows_at_once_in_the_readings_of_a_steady_walk():
    bench = walk_with_a_turn({"at": "6s", "button": "A", "for": "2s"})
    assert all(reading.buttons for reading in bench.seen(LowState, 6, 7.95))
    assert not any(reading.buttons for reading in bench.seen(LowState, since=8))
