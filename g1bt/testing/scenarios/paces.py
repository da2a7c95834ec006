"""Gives a failed scenario a second try at the simulator's steady pace, for which its times may have been written."""

from dataclasses import replace

from g1bt.maps.routing.routes import Router
from g1bt.mission.model import Mission
from g1bt.testing.scenarios.scenario import Scenario
from g1bt.testing.scenarios.scenario_run import Verdict, run_scenario
from g1bt.testing.workers import Heartbeat


def run_at_either_pace(
    scenario: Scenario, mission: Mission, router: Router, heartbeat: Heartbeat
) -> tuple[Verdict, str]:
    """Returns the verdict, and a note that is empty unless the scenario passed only at the steady pace.

    There is no second try after a broken invariant, or for a scenario that names its pace.
    """
    verdict = run_scenario(scenario, mission, router, heartbeat)
    if not verdict.unmet or verdict.broken or scenario.file.quirks.pace is not None:
        return verdict, ""
    steady_verdict = run_scenario(_at_steady_pace(scenario), mission, router, heartbeat)
    if steady_verdict.unmet:
        return verdict, ""
    note = (
        f"note: it passes only at the steady pace. At a real robot's pace, {verdict.unmet[0]}\n"
        "Adjust the scenario's times, or add 'quirks: {pace: steady}' to it."
    )
    return steady_verdict, note


def _at_steady_pace(scenario: Scenario) -> Scenario:
    quirks = scenario.file.quirks.model_copy(update={"pace": "steady"})
    return replace(scenario, file=scenario.file.model_copy(update={"quirks": quirks}))
