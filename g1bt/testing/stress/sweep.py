"""Runs one mission under many fault plans, and shrinks a scenario that went wrong to the faults that it needs."""

import os
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import NamedTuple

from g1bt.common.geometry import Place
from g1bt.engine.outcome import OutcomeCode
from g1bt.maps.routing.routes import Router
from g1bt.mission.files import MissionFiles
from g1bt.mission.load import load_mission
from g1bt.runtime.launch import require_steps
from g1bt.steps.registry import StepFolders
from g1bt.syntax.problems import Problems
from g1bt.testing.scenarios.scenario import DEFAULT_TIME_LIMIT_S, scenario_from_text
from g1bt.testing.scenarios.scenario_run import Verdict, run_scenario
from g1bt.testing.stress.effects import FaultTargets
from g1bt.testing.stress.endings import BROKEN, UNFINISHED, Ending, RunOutcome, outcome_of
from g1bt.testing.stress.faults import FaultPlan, make_fault_plan
from g1bt.testing.stress.scenario_yaml import RawMapping, as_yaml, override_as_value, without_positions
from g1bt.testing.workers import Heartbeat, JobFailure, share_out

# A run gets this on top of twice its usual time, and an endless one gets only this. A hang takes less to show.
_SPARE_TIME_S = 600
# An endless mission has its faults within this time.
_ENDLESS_FAULT_WINDOW_S = 240.0
# For a mission that has no places, or no pause button.
_FALLBACK_PLACES = (Place(0, 0), Place(2, 0))
_FALLBACK_PAUSE_BUTTON = "F1"


class FailingScenario(NamedTuple):
    """A scenario that ends badly."""

    ending: Ending
    keys: RawMapping  # of its file
    reason: str  # that its run gave


class Sweep:
    """Makes and runs the scenarios of one mission.

    Each scenario is the mission's own `simulation`, which may play the people that it needs, with faults on top.
    """

    def __init__(self, path: Path, overrides: Mapping[str, str], behaviours: StepFolders) -> None:
        self.mission = load_mission(path, overrides, behaviours)
        require_steps(self.mission)
        top_level = MissionFiles(Problems()).read(str(path))
        self._own_simulation: RawMapping = without_positions(top_level.get("simulation", {}))
        self._router = Router(self.mission.site)
        self._router.prepare()
        self._is_endless = False

    def __reduce__(self) -> tuple[object, ...]:
        """Lets a spawned worker load the mission again, since a mission cannot be pickled."""
        return Sweep, (self.mission.path, self.mission.overrides, self.mission.behaviours)

    def make_scenarios(self, seed: int, count: int) -> list[RawMapping]:
        """Returns the keys of each scenario. It first makes a run without faults, to spread them over its time."""
        usual_duration_s = self._time_a_run_without_faults()
        self._is_endless = usual_duration_s is None
        if usual_duration_s is None:
            targets = self._fault_targets(_ENDLESS_FAULT_WINDOW_S)
            time_limit_s = _SPARE_TIME_S
        else:
            targets = self._fault_targets(usual_duration_s)
            time_limit_s = _SPARE_TIME_S + round(2 * usual_duration_s)
        return [self._scenario_keys(make_fault_plan(seed, number, targets), time_limit_s) for number in range(count)]

    def run(self, scenarios: list[RawMapping], max_workers: int) -> Iterator[tuple[int, RunOutcome]]:
        """Yields the index of each scenario with its outcome, in the order in which they finish."""
        for (index, _), verdict in share_out(self._run_indexed, enumerate(scenarios), max_workers):
            yield index, outcome_of(verdict, self.mission)

    def went_wrong(self, ending: Ending) -> bool:
        """Returns whether an ending is a failure of the mission or of g1bt. Call it after `make_scenarios`."""
        if ending.status == UNFINISHED:
            return not self._is_endless
        return ending.status != "success" and ending.code is not OutcomeCode.OPERATOR_STOP

    def shrink(self, failures: list[FailingScenario], max_workers: int) -> Iterator[FailingScenario]:
        """Yields each scenario with only the faults that its ending needs. One that blocks or dies stays whole."""
        for failure, shrunk in share_out(self._shrink, failures, max_workers):
            yield failure if isinstance(shrunk, JobFailure) else shrunk

    def scenario_text(self, failure: FailingScenario, folder: Path) -> str:
        """Returns a scenario file for that folder, which fails for as long as the run ends as it did."""
        ending = failure.ending
        # With these two, the run's own status and reason are not what went wrong.
        ended_by_itself = ending.status not in (BROKEN, UNFINISHED)
        name = failure.reason if ended_by_itself and failure.reason else ending.label
        keys: RawMapping = {"name": name, "mission": self._mission_path_from(folder).as_posix()}
        if self.mission.overrides:
            keys["params"] = {param: override_as_value(text) for param, text in self.mission.overrides.items()}
        keys |= failure.keys
        if ended_by_itself:
            del keys["time_limit"]
        keys["expect"] = {"status": "any" if ending.status == BROKEN else "success"}
        return as_yaml(keys)

    def _mission_path_from(self, folder: Path) -> Path:
        path = self.mission.path.resolve()
        try:
            return Path(os.path.relpath(path, folder.resolve()))
        except ValueError:  # on another drive
            return path

    def _time_a_run_without_faults(self) -> float | None:
        """Returns the run's duration in seconds, or None if it does not end."""
        keys = {**self._own_simulation, "time_limit": f"{DEFAULT_TIME_LIMIT_S:g}s"}
        [(_, verdict)] = share_out(self._run_one, [keys], max_workers=1)
        if isinstance(verdict, JobFailure) or verdict.out_of_time:
            return None
        return verdict.result.duration

    def _fault_targets(self, duration_s: float) -> FaultTargets:
        places = list(self.mission.site.places.values()) or _FALLBACK_PLACES
        pause_button = self.mission.safety.pause_button
        return FaultTargets(duration_s, places, _FALLBACK_PAUSE_BUTTON if pause_button == "none" else pause_button)

    def _scenario_keys(self, plan: FaultPlan, time_limit_s: int) -> RawMapping:
        own = self._own_simulation
        return {
            **own,
            "seed": str(plan.seed),
            "time_limit": f"{time_limit_s}s",
            "quirks": {**own.get("quirks", {}), **plan.quirks},
            "events": [*own.get("events", ()), *plan.events],
        }

    def _run_one(self, keys: RawMapping, heartbeat: Heartbeat) -> Verdict:
        # The scenario goes by way of its text, so that the file that is saved cannot mean anything else.
        scenario = scenario_from_text(as_yaml(keys), self.mission)
        return run_scenario(scenario, self.mission, self._router, heartbeat)

    def _run_indexed(self, job: tuple[int, RawMapping], heartbeat: Heartbeat) -> Verdict:
        _, keys = job
        return self._run_one(keys, heartbeat)

    def _shrink(self, failure: FailingScenario, heartbeat: Heartbeat) -> FailingScenario:
        """Leaves out one part at a time, until no part can be left out without changing the ending."""
        # The mission's own people stay, unless the fault is g1bt's: it is no news that a mission fails without them.
        protected = {} if failure.ending.status == BROKEN else self._own_simulation
        has_shrunk = True
        while has_shrunk:
            has_shrunk = False
            for remove_part in _possible_removals(failure.keys, protected):
                keys = remove_part(failure.keys)
                outcome = outcome_of(self._run_one(keys, heartbeat), self.mission)
                if failure.ending in outcome.endings:
                    failure = FailingScenario(failure.ending, keys, outcome.reason)
                    has_shrunk = True
        return failure


def _possible_removals(keys: RawMapping, protected: RawMapping) -> list[Callable[[RawMapping], RawMapping]]:
    """Returns a function for each event, quirk and seed that is not protected, which gives a scenario without it."""
    removals: list[Callable[[RawMapping], RawMapping]] = []
    for event in keys["events"]:
        if event not in protected.get("events", ()):
            removals.append(partial(_without_event, event))
    for name, value in keys["quirks"].items():
        if protected.get("quirks", {}).get(name) != value:
            removals.append(partial(_without_quirk, name))
    if "seed" in keys:
        removals.append(_without_seed)
    return removals


def _without_event(event: RawMapping, keys: RawMapping) -> RawMapping:
    return {**keys, "events": [other for other in keys["events"] if other is not event]}


def _without_quirk(name: str, keys: RawMapping) -> RawMapping:
    return {**keys, "quirks": {other: value for other, value in keys["quirks"].items() if other != name}}


def _without_seed(keys: RawMapping) -> RawMapping:
    return {key: value for key, value in keys.items() if key != "seed"}
