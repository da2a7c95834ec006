import math

import pytest
from pytest import approx

from g1bt.common.geometry import Pose, wrap
from g1bt.g1.sensing.leg_odometry import LegOdometry, sole_corners
from g1bt.robot.readings import LowState
from tests.g1.sensing.recorded_walks import TOUR, lowstate, median_drift, read_walk, track_of
from tests.g1.sim.bench import Bench

UPRIGHT = (1.0, 0.0, 0.0, 0.0)


def test_the_soles_of_straight_legs_are_where_the_urdf_has_them():
    left = [(-0.05, 0.1435), (-0.05, 0.0935), (0.12, 0.1485), (0.12, 0.0885)]
    right = [(-0.05, -0.0935), (-0.05, -0.1435), (0.12, -0.0885), (0.12, -0.1485)]
    assert sole_corners(UPRIGHT, [0] * 12) == [approx((x, y, -0.7919), abs=1e-4) for x, y in left + right]


def test_drift_on_a_simulated_walk():
    assert median_drift(read_walk(TOUR)) <= 0.025


@pytest.mark.parametrize("name", ["sim_slow", "sim_tour", "lafan_walk1_subject1", "lafan_walk4_subject1"])
def test_drift_on_each_free_walk(outside_data, name):
    assert median_drift(read_walk(outside_data / "walks" / f"{name}.csv")) <= 0.025


def test_stepping_against_a_restraint_is_no_progress(outside_data):
    walk = read_walk(outside_data / "walks/sim_held.csv")
    # The restraint stops it at x = 1 m, 3 s in. It steps on for 27 s, and slides sideways along it.
    held = track_of(walk)[60:]
    assert max(pose.x for pose in held) - held[0].x < 0.2


@pytest.mark.parametrize(("goal", "speed"), [((6, 0), 0.4), ((-3, 4, -1), 0.4), ((5, -5), 1), ((0, 0, 3), 0.4)])
def test_it_reads_the_simulators_gait_as_the_true_motion(goal, speed):
    bench = Bench(walking_speed=speed)
    bench.go(*goal)
    track = track_of([(time, None, state) for time, state in bench.run(25).log if isinstance(state, LowState)])
    first, last, truth = Pose(*track[0]), track[-1], bench.robot.pose
    assert math.dist(first.ahead(truth.x, truth.y), last[:2]) < 0.03
    assert wrap(last.yaw - first.yaw - truth.yaw) == approx(0, abs=0.005)
    assert len(set(track[-20:])) == 1


def test_gaps_and_unusable_samples_cause_no_jump():
    walk, odometry = read_walk(TOUR), LegOdometry()
    for time, _, state in walk[:200]:
        before = odometry.update(time, state)
    assert odometry.update(10.0, lowstate(UPRIGHT, ())) is None
    assert odometry.update(10.05, lowstate((0, 0, 0, 0), state.legs)) is None
    for time in (12.0, 12.0, 11.0):
        assert odometry.update(time, walk[240][2])[:2] == before[:2]


def test_samples_that_come_in_pairs_lose_no_distance():
    walk = read_walk(TOUR)
    bunched = [(index // 2 / 10, position, state) for index, (_, position, state) in enumerate(walk)]
    assert median_drift(bunched) <= 0.05
