import itertools
import json
import subprocess
import sys

import pytest

import g1bt
from g1bt.cli.main import main
from g1bt.maps.plans.plan_file import load_floorplan
from g1bt.maps.routing.routes import Router
from g1bt.maps.site import DEFAULT_CLEARANCE_M
from g1bt.mission.load import load_site
from tests.driving import ROOT, drive_mission, write
from tests.maps.routing.reference import Reference, every_walk
from tests.maps.routing.walking import failures_on, walk_in_simulator

EXAMPLE = ROOT / "config/site.yaml"
INCLUDE = f"include: {json.dumps(str(EXAMPLE))}\n"


def test_every_walk_of_the_example_site_is_safe_and_those_along_paths_turn_only_at_places():
    site = load_site(EXAMPLE)
    router = Router(site)
    points = {place.point for place in site.places.values()}
    for a, b in itertools.permutations(site.places.values(), 2):
        corners = router.route(a.point, b.point)
        assert min(map(site.floorplan.clearance_at, every_walk(a.point, corners)[::10].tolist())) > 0.24
        assert "sofa" in (a.name, b.name) or set(corners) <= points


def test_a_drawn_plan_and_its_paths_need_no_numpy():
    script = (
        "import sys, pathlib, g1bt.maps.routing.routes as routes, g1bt.mission.load as load,"
        "g1bt.viewer.pictures.plan as plan;"
        "site = load.load_site(pathlib.Path(sys.argv[1])); plan.site_json(site); site.floorplan.wall_points(0.1);"
        "router = routes.Router(site); router.route((0, 0), (8, 6)); router.route((0, 0), (2, 1));"
        "sys.exit('numpy' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script, EXAMPLE]).returncode == 0


@pytest.mark.parametrize("short", [0, 0.5])
def test_a_round_of_the_example_site_meets_no_wall(tmp_path, short):
    run, held = walk_in_simulator(tmp_path, INCLUDE, "home", ["sofa", "office", "workshop", "charger"], short)
    assert not held
    assert run.away(-1, -2) < short + 0.1


@pytest.mark.parametrize("name", ["depot", "warehouse"])
def test_on_real_maps_a_robot_that_arrives_short_meets_no_wall(tmp_path, outside_data, name):
    """benchmarks/routes.py does the same for 200 pairs on each."""
    plan = outside_data / "nav2" / f"{name}.yaml"
    pairs = Reference(load_floorplan(plan), DEFAULT_CLEARANCE_M).pairs(starts=1, goals_each=2, seed=5)
    assert list(failures_on(tmp_path, plan, pairs)) == []


def test_a_real_labs_places_import_pass_the_check_and_are_toured(tmp_path, outside_data):
    lab, places = outside_data / "lab", tmp_path / "places.yaml"
    assert main(["import", *map(str, sorted(lab.glob("*.json"))), "-o", str(places)]) == 0
    site = load_site(places)
    assert len(site.places) == 9
    steps = f"steps:\n  - init_pose: ramp_start\n  - patrol: [{', '.join(site.places)}]\n"
    cloud = json.dumps(str(lab / "lab_map_every3rd.pcd"))
    mission = g1bt.load(write(tmp_path, f"include: places.yaml\nfloorplan: {cloud}\n{steps}"))
    assert not mission.warnings
    run = drive_mission(mission)
    assert max(run.nearest(*place.point) for place in site.places.values()) < 0.6


def test_a_mapping_mission_leaves_a_cloud_that_becomes_a_plan_of_the_same_rooms(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    mission = """
        simulation:
          start: home
          events: [{at: 2s, drive: [corridor_west, kitchen_door, kitchen], dwell: 0s}]
        steps: [start_mapping, wait: 40s, save_map]
    """
    assert g1bt.run(write(tmp_path, INCLUDE + mission.replace("\n        ", "\n")))
    [cloud] = tmp_path.rglob("*.pcd")
    assert main(["map", str(cloud), "-o", "plan.yaml"]) == 0
    truth, made = load_site(EXAMPLE).floorplan, load_floorplan("plan.yaml")
    for point in [(0, 0), (0, 2), (1.5, 3), (3, 4), (3, 6), (2, 1)]:
        assert made.clearance_at(point) == pytest.approx(truth.clearance_at(point), abs=0.12)
    assert all(made.clearance_at(point) < 0.1 for point in truth.wall_points(0.2))
