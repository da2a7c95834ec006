"""Runs mission text through scenario text."""

from g1bt.maps.routing.routes import Router
from g1bt.mission.load import load_mission
from g1bt.testing.scenarios.scenario import scenario_from_text
from g1bt.testing.scenarios.scenario_run import run_scenario
from tests.driving import write


def verdict_on(folder, mission_text, scenario_text):
    """Runs a mission through a scenario, under the judge, and returns the Verdict."""
    mission = load_mission(write(folder, mission_text))
    scenario = scenario_from_text(scenario_text or "{}", mission)
    return run_scenario(scenario, mission, Router(mission.site), heartbeat=lambda: None)
