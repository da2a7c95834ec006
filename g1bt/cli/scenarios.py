"""The --scenario flag of `g1bt run` and `g1bt sim`."""

import argparse
from typing import TextIO

from g1bt.cli.missions import find_mission, overrides_from
from g1bt.mission.model import Mission
from g1bt.runtime.launch import Launch
from g1bt.runtime.result import Result
from g1bt.syntax.streams import redirect_to_null
from g1bt.syntax.wording import printable
from g1bt.testing.scenarios.scenario import Scenario, load_scenario
from g1bt.testing.scenarios.scenario_run import ScenarioRun, robot_for_scenario


def open_scenario(args: argparse.Namespace) -> tuple[Scenario, Mission]:
    """Returns the scenario, and the mission to run in it: the one on the command line, or else its own."""
    mission_path = None if args.mission is None else find_mission(args.mission)
    scenario = load_scenario(args.scenario, args.behaviours, overrides_from(args), fallback=mission_path)
    mission = scenario.mission if mission_path is None else scenario.load_other_mission(mission_path)
    return scenario, mission


def attach_scenario(plan: Launch, scenario: Scenario, seed: int | None) -> ScenarioRun:
    """Gives the launch the scenario's robot, and returns what will watch the run. `seed` overrides the file's."""
    plan.seed = scenario.file.seed if seed is None else seed
    plan.robot = robot_for_scenario(scenario, plan.mission, plan.mission.needs, plan.seed)
    scenario_run = ScenarioRun(scenario, plan.robot)
    plan.watch = scenario_run.watch
    return scenario_run


def tell_verdict(scenario_run: ScenarioRun, result: Result, stream: TextIO) -> list[str]:
    """Prints whether the expectations held, and returns those that did not."""
    unmet = scenario_run.verdict(result).unmet
    heading = "The scenario's expectations did not hold:" if unmet else "The scenario's expectations held."
    try:
        print(heading, *(f"  {printable(line)}" for line in unmet), sep="\n", file=stream, flush=True)
    except OSError:
        redirect_to_null(stream)
    return unmet
