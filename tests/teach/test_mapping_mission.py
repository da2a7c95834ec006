import math
from dataclasses import replace

import pytest

import g1bt
from g1bt.cli.main import main
from g1bt.g1.sim.faults.events import SimulatedEvent
from g1bt.maps.plans.plan_file import load_floorplan
from g1bt.mission.load import load_site
from g1bt.robot.link import RequiredInterfaces
from tests.driving import ROOT, drive_mission

MAPPING = ROOT / "missions/mapping.yaml"


def with_events(*events):
    mission = g1bt.load(MAPPING)
    simulation = mission.simulation.model_copy(
        update={"events": [SimulatedEvent.model_validate(event) for event in events]}
    )
    return replace(mission, simulation=simulation)


def test_the_example_gives_a_plan_with_the_sites_rooms_and_walls(tmp_path, capsys):
    result = g1bt.run(g1bt.load(MAPPING), runs_dir=tmp_path)
    assert result.status == "success" and math.dist(result.pose[:2], (0, 0)) < 0.1
    (cloud,) = tmp_path.glob("*.pcd")
    assert main(["map", str(cloud), "-o", str(tmp_path / "plan.yaml")]) == 0
    plan = load_floorplan(tmp_path / "plan.yaml")
    assert all(plan.clearance_at(place.point) > 0.35 for place in load_site(ROOT / "config/site.yaml").places.values())
    assert all(plan.clearance_at(wall) < 0.1 for wall in [(5, 2), (5.5, 6), (-2, 0), (5.5, -2)])


def test_a_slow_driver_keeps_the_map_and_is_never_fought():
    mission = with_events({"at": 5, "drive": [[3, 0]]}, {"at": 20, "pose_gap": 30}, {"at": 900, "button": "A"})
    run = drive_mission(replace(mission, needs=RequiredInterfaces()))  # the simulated lidar is slow
    assert run.result.status == "success" and run.robot.saved_maps == ["/home/unitree/new_map.pcd"]
    assert [item.request.api_id for item in run.robot.received if item.time < 900] == [1801]


@pytest.mark.parametrize("events", [[{"operator": "stop"}], [{"battery": 5}], [{"refuse": 1802}, {"button": "A"}]])
def test_a_run_that_ends_early_leaves_the_map_on_the_robot_and_the_cloud_here(events, tmp_path):
    mission = with_events(*({"at": 5, **event} for event in events))
    run = drive_mission(mission)
    assert run.result.status != "success" and not run.sent(1901) and run.robot.truth("localised")
    g1bt.run(mission, runs_dir=tmp_path)
    assert len(list(tmp_path.glob("*.pcd"))) == 1
