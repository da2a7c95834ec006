import itertools
import math
import random
from dataclasses import replace

import numpy as np
import pytest

from g1bt.common.geometry import Zone
from g1bt.maps.plans.plan_file import load_floorplan
from g1bt.maps.routing.routes import NoRoute, Router
from g1bt.maps.routing.segment_safety import zone_clearance
from g1bt.maps.segments import polyline_length
from g1bt.maps.site import DEFAULT_CLEARANCE_M, Site
from tests.maps.routing.reference import Reference, every_walk, samples, walk
from tests.maps.samples import box, office_floor, site_of, write_ros_map

# Clearances are as exact as a grid allows.
MIN_CLEARANCE_M = DEFAULT_CLEARANCE_M - 0.01
MIN_CUTTING_CLEARANCE_M = DEFAULT_CLEARANCE_M - 0.11
SQUARE = {"a": (0, 0), "b": (6, 0), "c": (6, 4), "d": (0, 5)}
TWO_ROOMS = [[*box(-2, -3, 10, 3), (-2, -3)], [(4, -3), (4, 1)], [(4, 2), (4, 3)]]


def as_planned(start, corners):
    return samples(walk(start, corners, itertools.repeat(0)))


def least_clearance(site, points):
    return min(map(site.floorplan.clearance_at, points.tolist()))


def test_with_nothing_known_the_route_is_the_straight_line():
    assert Router(Site()).route((0, 0), (30, 4)) == [(30, 4)]


@pytest.mark.parametrize(
    ("start", "goal", "corners"),
    [
        ((0, 0), "c", "bc"),
        ((0, 0), "d", "d"),
        ((0.4, 0.4), "c", "bc"),  # near a place
        ((5.5, 0), "c", "c"),  # short of one
        ((3, 0.2), "d", "ad"),  # part of the way along
        ((3, 0.2), "b", "b"),
        ((0, 4), "c", "dc"),
        ((6, 3.6), "c", "c"),
        ((6, 4), "c", "c"),
        ((3, 2), "c", "c"),  # on no path
    ],
)
def test_the_shortest_way_along_paths(start, goal, corners):
    router = Router(site_of(SQUARE, ["abcda"]))
    assert router.route(start, SQUARE[goal]) == [SQUARE[name] for name in corners]


def test_a_goal_may_lie_part_of_the_way_along_a_path():
    router = Router(site_of(SQUARE, ["abc"]))
    assert router.route((0, 0), (6.1, 2)) == [(6, 0), (6.1, 2)]
    assert router.route((1, 0), (2, 0)) == [(2, 0)]


def test_paths_that_do_not_meet_are_not_used():
    assert Router(site_of(SQUARE, ["ab", "cd"])).route((0, 0), (6, 4)) == [(6, 4)]


def test_a_blocked_path_is_tried_another_way():
    router = Router(site_of(SQUARE, ["abcda"]))
    assert router.route((3, 0), (6, 0), avoid=[(3.5, 0)]) == [(0, 0), (0, 5), (6, 4), (6, 0)]
    with pytest.raises(NoRoute, match="no route to b: an obstacle"):
        router.route((0, 2), (6, 0), avoid=[(3.5, 0), (0, 2.5)])


def test_without_a_floor_plan_an_obstacle_is_not_passed_blindly():
    with pytest.raises(NoRoute, match="obstacle"):
        Router(site_of(fence=Zone(box(-9, -9, 9, 9), fence=True))).route((0, 0), (5, 0), avoid=[(0.5, 0)])


def test_with_a_floor_plan_an_obstacle_is_walked_round():
    router = Router(site_of({"a": (0, 0), "b": (3, 0)}, ["ab"], TWO_ROOMS))
    corners = router.route((1, 0), (3, 0), avoid=[(1.5, 0)])
    assert corners[-1] == (3, 0)
    assert np.hypot(*(every_walk((1, 0), corners) - (1.5, 0)).T).min() > 0.48
    with pytest.raises(NoRoute, match="obstacle"):
        router.route((3.5, 1.5), (8, 0), avoid=[(4, 1.5)])


def test_paths_outrank_walls():
    site = site_of({"a": (0, 0), "b": (4, 0), "c": (8, 0)}, ["abc"], TWO_ROOMS)
    assert Router(site).route((0, 0), (8, 0)) == [(4, 0), (8, 0)]
    assert Router(site).route((0, 0), (4, 0)) == [(4, 0)]


def test_a_path_beyond_a_wall_is_not_joined_through_it():
    site = site_of({"a": (4.36, -2), "b": (4.36, 0)}, ["ab"], TWO_ROOMS)
    start = (3.7, -2)
    assert least_clearance(site, every_walk(start, Router(site).route(start, (4.36, 0)))) > 0.24


def test_a_path_through_a_false_wall_combines_with_the_planner():
    site = site_of({"a": (0, 0), "b": (6, 0)}, ["ab"], [TWO_ROOMS[0], [(4, -3), (4, 3)]])
    assert Router(site).route((0, 0), (9, 2)) == [(6, 0), (9, 2)]
    assert Router(site).route((9, 2), (0, 0)) == [(6, 0), (0, 0)]


def test_a_corner_of_a_path_is_widened_where_stopping_short_would_hit_a_door():
    site = site_of({"a": (0, 0), "b": (5, 0), "c": (5, 5)}, ["abc"], [[(0, 0.8), (4.5, 0.8)], [(5.5, 0.8), (9, 0.8)]])
    assert least_clearance(site, every_walk((0, 0), [(5, 0), (5, 5)])) < 0.1
    assert least_clearance(site, every_walk((0, 0), Router(site).route((0, 0), (5, 5)))) > MIN_CUTTING_CLEARANCE_M


@pytest.mark.parametrize("paths", [[], ["ab"]])
def test_a_keep_out_zone_is_walked_round_even_on_a_path(paths):
    pit = Zone(box(2, -1, 4, 1), keep_out=True)
    points = every_walk((0, 0), Router(site_of(SQUARE, paths, pit=pit)).route((0, 0), (6, 0))).tolist()
    assert not any(map(pit.contains, points))
    assert min(map(pit.distance_to_edge, points)) > MIN_CUTTING_CLEARANCE_M


def test_a_route_stays_inside_a_fence():
    fence = Zone(((-1, -1), (7, -1), (7, 7), (5, 7), (5, 1), (-1, 1)), fence=True)
    points = every_walk((0, 0), Router(site_of(yard=fence)).route((0, 0), (6, 6))).tolist()
    assert all(map(fence.contains, points))
    assert min(map(fence.distance_to_edge, points)) > MIN_CUTTING_CLEARANCE_M


def test_zones_bind_on_a_turned_ros_map(tmp_path):
    plan = load_floorplan(write_ros_map(tmp_path, np.full((200, 200), 254, np.uint8), origin=[3, -7, 0.8]))
    pit = Zone(box(2, -1, 4, 1), keep_out=True)
    corners = Router(Site(zones={"pit": pit}, floorplan=plan)).route((0, 0), (6, 0))
    assert min(map(pit.distance_to_edge, every_walk((0, 0), corners).tolist())) > MIN_CUTTING_CLEARANCE_M


def test_ends_far_from_all_that_is_drawn():
    site = site_of(walls=[[(0, -2), (0, 2)]])
    corners = Router(site).route((-40, 0), (50, 0))
    assert len(corners) == 2
    assert least_clearance(site, as_planned((-40, 0), corners)) > MIN_CLEARANCE_M


@pytest.mark.parametrize("gap", [0.03, 0.1, 0.2, 0.34])
def test_an_end_inside_the_clearance_is_left_and_reached_without_passing_through_the_wall(gap):
    site = site_of(walls=TWO_ROOMS)
    tight = (3.95 - gap, -2)
    beyond = (5, -2)
    for start, goal in itertools.permutations([tight, beyond]):
        corners = Router(site).route(start, goal)
        assert least_clearance(site, every_walk(start, corners)) > min(gap, MIN_CUTTING_CLEARANCE_M) - 0.01


def test_a_robot_that_has_strayed_into_a_zone_gets_out():
    pit = Zone(box(2, -1, 4, 1), keep_out=True)
    points = as_planned((2.1, 0), Router(site_of(pit=pit)).route((2.1, 0), (6, 0))).tolist()
    assert max(pit.distance_to_edge(point) for point in points if pit.contains(point)) < 0.11


@pytest.mark.parametrize(
    ("start", "goal", "complaint"),
    [
        ((0, 0), (4, 0), r"to \(4.00, 0.00\): it is in a wall"),
        ((0, 0), (1, 2.5), "in the keep-out zone 'pit'"),
        ((0, 0), (30, 0), "outside the fence 'yard'"),
        ((0, 0), (11, 0), "leave no way 0.7 m wide"),
        ((4, 0), (0, 0), "the robot, at .* is in a wall"),
    ],
)
def test_no_route_says_why(start, goal, complaint):
    zones = {"pit": Zone(box(0, 2, 2, 3), keep_out=True), "yard": Zone(box(-5, -5, 15, 5), fence=True)}
    with pytest.raises(NoRoute, match=complaint):
        Router(site_of(walls=TWO_ROOMS, **zones)).route(start, goal)


def test_a_larger_clearance_closes_a_door():
    with pytest.raises(NoRoute, match="1 m wide"):
        Router(replace(site_of(walls=TWO_ROOMS), clearance=0.5)).route((0, 0), (8, 0))


@pytest.mark.parametrize("seed", range(6))
def test_a_door_of_80_cm_is_passed_from_any_side_at_any_angle(seed):
    rng = random.Random(seed)
    turn = rng.uniform(0, math.tau)

    def turned(x, y):
        return x * math.cos(turn) - y * math.sin(turn), x * math.sin(turn) + y * math.cos(turn)

    outline = [(0, 0.45), (0, 4), (-4, 4), (-4, -4), (0, -4), (0, -0.45)]
    site = site_of(walls=[[turned(*corner) for corner in outline]])
    router = Router(site)
    for _ in range(6):
        start, goal = (turned(side * rng.uniform(0.45, 2), rng.uniform(-3, 3)) for side in rng.sample([-1, 1], 2))
        corners = router.route(start, goal)
        assert least_clearance(site, as_planned(start, corners)) > MIN_CLEARANCE_M
        assert least_clearance(site, every_walk(start, corners)[::3]) > MIN_CUTTING_CLEARANCE_M


def test_a_route_does_not_depend_on_earlier_ones():
    site = site_of(walls=TWO_ROOMS)
    used = Router(site)
    used.prepare()
    used.route((-20, 0), (30, 0))
    used.route((0, 0), (8, 0), avoid=[(0.5, 0)])
    assert used.route((0, -2), (8, -2)) == Router(site).route((0, -2), (8, -2))


def length_ratios(path, starts, goals_each):
    """Yields each route's length over the shortest on the grid, having checked its clearance."""
    site = Site(floorplan=load_floorplan(path))
    router = Router(site)
    reference = Reference(site.floorplan, site.clearance)
    for start, goal, shortest in reference.pairs(starts, goals_each, seed=2):
        corners = router.route(start, goal)
        assert corners[-1] == goal
        assert reference.least_clearance(as_planned(start, corners)) > MIN_CLEARANCE_M
        assert reference.least_clearance(every_walk(start, corners)[::4]) > MIN_CUTTING_CLEARANCE_M
        yield polyline_length([start, *corners]) / shortest


def test_routes_through_an_office_keep_their_clearance(tmp_path):
    assert np.median(list(length_ratios(write_ros_map(tmp_path, office_floor(15)), 4, 5))) < 1.02


@pytest.mark.parametrize(("name", "starts"), [("depot", 8), ("warehouse", 1)])
def test_routes_on_real_maps_are_clear_and_short(outside_data, name, starts):
    """benchmarks/routes.py does the same for 200 pairs on each."""
    assert max(length_ratios(outside_data / "nav2" / f"{name}.yaml", starts, 10)) <= 1.05


def test_a_vast_fence_does_not_blur_the_walls():
    site = site_of(walls=TWO_ROOMS, world=Zone(box(-9000, -9000, 9000, 9000), fence=True))
    assert least_clearance(site, every_walk((0, 0), Router(site).route((0, 0), (8, 0)))) > MIN_CUTTING_CLEARANCE_M


def test_a_goal_too_far_to_plan_to_or_under_an_obstacle_has_no_route():
    router = Router(site_of(walls=[[(4, -3), (4, 3)]]))
    with pytest.raises(NoRoute, match="in metres"):
        router.route((0, 0), (8000, 0))
    with pytest.raises(NoRoute, match="obstacle"):
        router.route((0, 0), (0.8, 0), avoid=[(0.5, 0)])


def random_site(rng):
    def spot(around=(0, 0), reach=6):
        return tuple(part + rng.uniform(-reach, reach) for part in around)

    def polygon():
        centre = spot()
        return tuple(spot(centre, 1.5) for _ in range(3))

    zones = {f"pit{number}": Zone(polygon(), keep_out=True) for number in range(rng.randrange(3))}
    if rng.random() < 0.5:
        zones["yard"] = Zone(
            (spot((-7, -7), 2), spot((7, -7), 2), spot((7, 7), 2), spot(), spot((-7, 7), 2)), fence=True
        )
    walls = [[start := spot(), spot(start, 4)] for _ in range(rng.randrange(1, 9))]
    paths = rng.choice([[], ["abc", "cde"], ["abcda"]])
    return site_of({name: spot() for name in "abcde"}, paths, walls, [polygon()], **zones), spot


@pytest.mark.parametrize("seed", range(10))
def test_on_any_site_a_route_honours_the_zones_and_without_paths_the_walls(seed):
    rng = random.Random(seed)
    site, spot = random_site(rng)
    router = Router(site)
    places = [place.point for place in site.places.values()]
    for _ in range(8):
        start = spot(rng.choice(places), 0.4)
        goal = rng.choice([*places, spot()])
        try:
            corners = router.route(start, goal, [spot(start, 0.5)] if rng.random() < 0.2 else [])
        except NoRoute:
            continue
        assert corners[-1] == goal
        points = every_walk(start, corners)[::5]
        for zone in site.zones.values():
            allowed = min(0, zone_clearance(zone, start)) - 0.01
            assert min(zone_clearance(zone, point) for point in points.tolist()) >= allowed
        if not site.paths:
            allowed = min(MIN_CUTTING_CLEARANCE_M, *map(site.floorplan.clearance_at, (start, goal))) - 0.02
            assert least_clearance(site, points) > allowed
