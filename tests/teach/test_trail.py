import math
import random
from itertools import pairwise

import pytest

from g1bt.common.geometry import distance_to_segment
from g1bt.teach.trail import PATH_TOLERANCE_M, Trail, find_corners


def walk(line, sway=0.0, seed=0):
    """Returns the simplified line and the poses of a walk with a pose every 4 cm, as at walking pace."""
    rng = random.Random(seed)
    poses = []
    for (ax, ay), (bx, by) in pairwise(line):
        steps = math.ceil(math.dist((ax, ay), (bx, by)) / 0.04)
        poses += [(ax + (bx - ax) * i / steps, ay + (by - ay) * i / steps) for i in range(steps)]
    poses = [(x + rng.uniform(-sway, sway), y + rng.uniform(-sway, sway)) for x, y in [*poses, line[-1]]]
    trail = Trail("start", line[0])
    assert all(map(trail.extend, poses))
    return [line[0], *find_corners(trail.points), trail.points[-1]], poses


@pytest.mark.parametrize("seed", range(20))
def test_a_swaying_walk_round_a_corner_is_two_segments(seed):
    simplified, _ = walk([(0, 0), (6, 0), (6, 4)], sway=0.04, seed=seed)
    assert len(simplified) == 3
    assert math.dist(simplified[1], (6, 0)) < 0.2


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize(
    ("line", "point_count"),
    [([(0, 0), (3, 0), (3, 4), (3, 0), (6, 0)], 2), ([(0, 0), (4, 0), (4, 2), (2, 2), (2, -2)], 3)],
)
def test_a_look_into_a_side_room_is_no_part_of_the_path(line, point_count, seed):
    simplified, _ = walk(line, sway=0.02, seed=seed)
    assert len(simplified) == point_count


@pytest.mark.parametrize("seed", range(40))
def test_no_segment_strays_from_where_the_robot_has_been(seed):
    rng = random.Random(seed)
    line = [(rng.uniform(0, 3), rng.uniform(0, 3)) for _ in range(rng.randint(2, 7))]
    simplified, _ = walk(line, sway=0.01, seed=seed)
    assert math.dist(simplified[-1], line[-1]) < 0.07
    if len(set(simplified)) > 1:
        _, points = walk(simplified)
        for point in points:
            assert min(distance_to_segment(point, *segment) for segment in pairwise(line)) < PATH_TOLERANCE_M + 0.02
