"""Runs a set of scenarios in worker processes, with their own missions or with other people's."""

import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from g1bt.common.errors import BadInput
from g1bt.common.geometry import Point
from g1bt.maps.routing.routes import Router
from g1bt.mission.model import Mission
from g1bt.steps.registry import StepFolders
from g1bt.testing.scenarios.paces import run_at_either_pace
from g1bt.testing.scenarios.scenario import Scenario, load_scenario
from g1bt.testing.scenarios.submissions import ScenarioCase
from g1bt.testing.workers import Heartbeat, JobFailure, share_out


class CaseResult(NamedTuple):
    """The result of testing one mission in one scenario."""

    unmet: list[str]  # every reason for which it fails
    ran: bool = True  # false where the mission gave no run to judge
    wall_time_s: float = 0.0
    note: str = ""
    track: Sequence[Point] = ()  # where the robot went; kept only for a failure

    @property
    def passed(self) -> bool:
        return not self.unmet


class ScenarioSuite:
    """Loads scenarios, and runs cases in them."""

    def __init__(self, paths: Sequence[Path], behaviours: StepFolders) -> None:
        """Raises BadInput with the mistakes of every scenario, so that nobody is marked against a broken one."""
        self._paths = paths
        self._behaviours = behaviours
        self.scenarios: dict[Path, Scenario] = {}
        mistakes = []
        for path in paths:
            try:
                self.scenarios[path] = load_scenario(path, behaviours)
            except BadInput as error:
                mistakes.append(str(error))
        if mistakes:
            raise BadInput("\n".join(dict.fromkeys(mistakes)))

    def __reduce__(self) -> tuple[object, ...]:
        """Lets a spawned worker load the scenarios again, since a mission cannot be pickled."""
        return ScenarioSuite, (self._paths, self._behaviours)

    def owner_of(self, case: ScenarioCase) -> Path:
        """Returns the file or folder that gets the case's mark."""
        return case.owner or self.scenarios[case.scenario].mission.path

    def run(self, cases: Sequence[ScenarioCase], max_workers: int) -> Iterator[tuple[ScenarioCase, CaseResult]]:
        """Yields each case with its result, in the order in which they finish."""
        runnable = []
        for case in cases:
            if case.refusal:
                yield case, CaseResult([case.refusal], ran=False)
            else:
                runnable.append(case)
        # A student's Python may change anything in its process, so nobody else is marked there afterwards.
        for case, result in share_out(self._run_case, runnable, max_workers, needs_fresh_worker=_has_students_code):
            if isinstance(result, JobFailure):
                yield case, CaseResult([result.reason], ran=False)
            else:
                yield case, result

    def _run_case(self, case: ScenarioCase, heartbeat: Heartbeat) -> CaseResult:
        began_at = time.monotonic()
        scenario = self.scenarios[case.scenario]
        try:
            mission = _load_mission(case, scenario)
            verdict, pace_note = run_at_either_pace(scenario, mission, Router(mission.site), heartbeat)
        except BadInput as error:
            return CaseResult([str(error)], ran=False, wall_time_s=time.monotonic() - began_at)
        notes = [pace_note] if pace_note else []
        notes += [f"note: {warning.message}" for warning in mission.warnings if warning.code == "safety_replaced"]
        return CaseResult(
            verdict.unmet,
            wall_time_s=time.monotonic() - began_at,
            note="\n".join(notes),
            track=verdict.track if verdict.unmet else (),
        )


def _has_students_code(case: ScenarioCase) -> bool:
    return bool(case.behaviours)


def _load_mission(case: ScenarioCase, scenario: Scenario) -> Mission:
    own_path = scenario.mission.path
    # The answer to an exercise names its includes as the starter does, wherever it has been put.
    stands_for = own_path if scenario.file.exercise else None
    return scenario.load_other_mission(case.mission or own_path, case.behaviours, stands_for)
