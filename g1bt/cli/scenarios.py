"""The --scenario flag of run and sim."""

import argparse
from typing import TextIO

from g1bt.cli.missions import find_mission, overrides_from
from g1bt.mission.model import Mission
from g1bt.runtime.launch import Launch
from g1bt.runtime.result import Result
from g1bt.syntax.streams import redirect_to_null
from g1bt.syntax.wording import printable
from g1bt.testing.scenarios.scenario import Scenario, load_scenario
from g1bt.testing.scenarios.scenario_run import ScenarioRun, stage


def open_scenario(args: argparse.Namespace) -> tuple[Scenario, Mission]:
    """The scenario, and the mission to run in it: the one on the command line, else its own."""
    named = None if args.mission is None else find_mission(args.mission)
    scenario = load_scenario(args.scenario, args.behaviours, overrides_from(args), fallback=named)
    return scenario, scenario.load_other(named) if named else scenario.mission


def attach_scenario(plan: Launch, scenario: Scenario, seed: int | None) -> ScenarioRun:
    plan.seed = scenario.script.seed if seed is None else seed
    plan.robot = stage(scenario, plan.mission, plan.mission.needs, plan.seed)
    scenario_run = ScenarioRun(scenario, plan.robot)
    plan.watch = scenario_run.watch
    return scenario_run


def tell_verdict(scenario_run: ScenarioRun, result: Result, stream: TextIO) -> list[str]:
    unmet = scenario_run.verdict(result).unmet
    heading = f"The scenario's expectations {'did not hold:' if unmet else 'held.'}"
    try:
        print(heading, *(f"  {printable(line)}" for line in unmet), sep="\n", file=stream, flush=True)
    except OSError:
        redirect_to_null(stream)
    return unmet
