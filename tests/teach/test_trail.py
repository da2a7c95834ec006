import math
import random
from itertools import pairwise

from g1bt.common.geometry import distance_to_segment
from g1bt.teach.trail import PATH_TOLERANCE_M, Trail, find_corners


def walk(line, sway=0.0, seed=0):
    """A pose every 4 cm, as at walking pace."""
    dice, poses = random.Random(seed), []
    for (ax, ay), (bx, by) in pairwise(line):
        steps = math.ceil(math.dist((ax, ay), (bx, by)) / 0.04)
        poses += [(ax + (bx - ax) * i / steps, ay + (by - ay) * i / steps) for i in range(steps)]
    poses = [(x + dice.uniform(-sway, sway), y + dice.uniform(-sway, sway)) for x, y in [*poses, line[-1]]]
    trail = Trail("start", line[0])
    assert all(map(trail.extend, poses))
    return [line[0], *find_corners(trail.points), trail.points[-1]], poses


def test_a_swaying_walk_round_a_corner_is_two_legs():
    for seed in range(20):
        legs, _ = walk([(0, 0), (6, 0), (6, 4)], sway=0.04, seed=seed)
        assert len(legs) == 3 and math.dist(legs[1], (6, 0)) < 0.2


def test_a_look_into_a_side_room_is_no_part_of_the_path():
    for seed in range(10):
        assert len(walk([(0, 0), (3, 0), (3, 4), (3, 0), (6, 0)], 0.02, seed)[0]) == 2
        assert len(walk([(0, 0), (4, 0), (4, 2), (2, 2), (2, -2)], 0.02, seed)[0]) == 3


def test_no_leg_strays_from_where_the_robot_has_been():
    for seed in range(40):
        dice = random.Random(seed)
        line = [(dice.uniform(0, 3), dice.uniform(0, 3)) for _ in range(dice.randint(2, 7))]
        legs, _ = walk(line, sway=0.01, seed=seed)
        assert math.dist(legs[-1], line[-1]) < 0.07
        for spot in walk(legs)[1] if len(set(legs)) > 1 else ():
            assert min(distance_to_segment(spot, *leg) for leg in pairwise(line)) < PATH_TOLERANCE_M + 0.02, seed
