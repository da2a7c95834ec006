"""Scenarios against their own missions, or against other people's."""

import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from g1bt.common.errors import BadInput
from g1bt.common.geometry import Point
from g1bt.maps.routing.routes import Router
from g1bt.mission.load import IMPOSED
from g1bt.mission.model import Mission
from g1bt.steps.registry import Behaviours
from g1bt.testing.scenarios.paces import run_at_either_pace
from g1bt.testing.scenarios.scenario import Scenario, load_scenario
from g1bt.testing.scenarios.submissions import Case
from g1bt.testing.workers import Lost, Pulse, share_out


class Mark(NamedTuple):
    unmet: list[str]
    ran: bool = True  # false where the mission gave no run to judge
    seconds: float = 0.0  # real ones
    note: str = ""
    track: Sequence[Point] = ()  # of a failure

    @property
    def passed(self) -> bool:
        return not self.unmet


class Suite:
    def __init__(self, paths: Sequence[Path], behaviours: Behaviours) -> None:
        """Raises BadInput with the mistakes of every scenario: nobody is marked against a broken one."""
        self._paths, self._behaviours = paths, behaviours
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
        return Suite, (self._paths, self._behaviours)

    def run(self, cases: Sequence[Case], jobs: int) -> Iterator[tuple[Case, Mark]]:
        yield from ((case, Mark([case.refusal], ran=False)) for case in cases if case.refusal)
        # A student's Python may change anything in its process, so nobody else is marked there afterwards.
        runnable = (case for case in cases if not case.refusal)
        for case, mark in share_out(self._mark, runnable, jobs, spoils=lambda case: bool(case.behaviours)):
            yield case, Mark([mark.why], ran=False) if isinstance(mark, Lost) else mark

    def _mark(self, case: Case, pulse: Pulse) -> Mark:
        began, scenario = time.monotonic(), self.scenarios[case.scenario]
        try:
            mission = _mission_of(case, scenario)
            verdict, note = run_at_either_pace(scenario, mission, Router(mission.site), pulse)
        except BadInput as error:
            return Mark([str(error)], ran=False, seconds=time.monotonic() - began)
        if any(warning.message == IMPOSED for warning in mission.warnings):
            note = "\n".join(filter(None, (note, f"note: {IMPOSED}")))
        return Mark(verdict.unmet, True, time.monotonic() - began, note, verdict.track if verdict.unmet else ())


def _mission_of(case: Case, scenario: Scenario) -> Mission:
    own = scenario.mission.path
    # Only an exercise's answers are all written as its starter is, wherever they have been put.
    stands_for = own if scenario.script.exercise else None
    return scenario.load_other(case.mission or own, case.behaviours, stands_for)
