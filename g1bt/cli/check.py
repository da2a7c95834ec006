"""`g1bt check` finds every mistake in missions, scenarios and the lab's settings."""

import argparse
import json
from pathlib import Path
from typing import Any, NamedTuple

from g1bt.cli.missions import add_lab_argument, add_mission_arguments, find_mission, missions_in, overrides_from
from g1bt.common.errors import BadInput
from g1bt.mission.checks.itinerary import Itinerary, MissionEstimate
from g1bt.mission.load import load_mission
from g1bt.mission.model import Mission
from g1bt.steps.declaration import Trait
from g1bt.steps.registry import StepFolders
from g1bt.syntax.problems import MissionError, Position, Problem, Problems, Source, severity_summary
from g1bt.syntax.wording import printable

_DEFAULT_LAB_FILE = Path("config/lab.yaml")
# A longer estimate is given in minutes.
_MIN_TIME_IN_MINUTES_S = 90
_SECONDS_PER_MINUTE = 60


class _CheckedFile(NamedTuple):
    mission: Mission | None  # None for a file with errors, a scenario and the lab's settings
    problems: list[Problem]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", metavar="FILE", help="missions, files that they include, or scenarios")
    parser.add_argument("--strict", action="store_true", help="fail on warnings too")
    parser.add_argument("--json", action="store_true", help="print one JSON object, for editors")
    add_mission_arguments(parser)
    add_lab_argument(parser)


def main(args: argparse.Namespace) -> int:
    # By position and message, so that a mistake in a file that several others include is told once.
    problems: dict[tuple[str, str], Problem] = {}
    estimates: dict[str, Any] = {}
    for name in _files_in(args.files):
        checked = _check_file(name, args)
        found = {(str(problem.at), problem.message): problem for problem in checked.problems}
        new_problems = {key: problem for key, problem in found.items() if key not in problems}
        problems.update(new_problems)

        estimate = None
        if mission := checked.mission:
            estimate = Itinerary(mission.site, Problems()).follow(mission.steps, mission.final)
            estimates[name] = _estimate_json(estimate)
        if not args.json:
            for problem in new_problems.values():
                print(problem)
            parts = [severity_summary(checked.problems), _verdict(name, checked, estimate)]
            print(printable(f"{name}: {'; '.join(part for part in parts if part)}"))

    failed = any(args.strict or problem.severity == "error" for problem in problems.values())
    if args.json:
        problems_json = [problem.as_json() for problem in problems.values()]
        print(json.dumps({"ok": not failed, "problems": problems_json, "estimates": estimates}))
    return BadInput.exit_code if failed else 0


def _files_in(arguments: list[str]) -> list[str]:
    """Returns the arguments, with each folder that has missions replaced by those."""
    names = []
    for argument in arguments:
        missions = [str(path) for path in missions_in(Path(argument))]
        names += missions or [argument]
    return names


def _check_file(name: str, args: argparse.Namespace) -> _CheckedFile:
    """Returns what is wrong with a file. One that cannot be read has that as its problem."""
    overrides = overrides_from(args)
    try:
        path = Path(name) if Path(name).is_dir() else find_mission(name)
        if path.resolve() == (args.lab or _DEFAULT_LAB_FILE).resolve():
            from g1bt.runtime.lab.settings import load_lab

            load_lab(path)
            return _CheckedFile(None, [])
        checked = _check_mission_or_scenario(path, overrides, args.behaviours)
        if checked.mission is not None:
            checked.problems.extend(_missing_from_lab(checked.mission, args.lab))
        return checked
    except MissionError as error:
        return _CheckedFile(None, error.problems)
    except BadInput as error:
        problem = Problem(Position(Source(name, "")), "error", str(error).replace("\n", ". "))
        return _CheckedFile(None, [problem])


def _check_mission_or_scenario(path: Path, overrides: dict[str, str], behaviours: StepFolders) -> _CheckedFile:
    """Returns the warnings. Raises MissionError if there are errors."""
    try:
        mission = load_mission(path, overrides, behaviours)
    except MissionError:
        # Only now, so that checking a sound mission does not wait for these imports.
        from g1bt.testing.scenarios.folders import is_scenario

        if not is_scenario(path):
            raise
        from g1bt.testing.scenarios.scenario import load_scenario

        return _CheckedFile(None, list(load_scenario(path, behaviours, overrides).warnings))
    return _CheckedFile(mission, list(mission.warnings))


def _missing_from_lab(mission: Mission, lab_file: Path | None) -> list[Problem]:
    """Returns a problem for each voice and endpoint that the lab lacks, and none where there is no lab.

    They are only warnings, since the simulator needs neither.
    """
    calls_an_endpoint = any(statement.has(Trait.CALLS_AN_ENDPOINT) for statement in mission.statements())
    if not (mission.needs.sound or calls_an_endpoint):
        return []
    from g1bt.runtime.lab.requirements import missing_lab_entries
    from g1bt.runtime.lab.settings import load_lab

    lab = load_lab(lab_file)
    return missing_lab_entries(lab, mission, "warning") if lab else []


def _estimate_json(estimate: MissionEstimate) -> dict[str, Any]:
    return {
        "length": round(estimate.length, 1),
        "time": round(estimate.seconds, 1),
        "battery": round(estimate.battery, 1),
        "exact": estimate.exact,
    }


def _verdict(name: str, checked: _CheckedFile, estimate: MissionEstimate | None) -> str:
    """Returns the words that say that a file is sound, or an empty text if it has errors."""
    if checked.mission is not None and estimate is not None:
        return _verdict_on_mission(checked.mission, estimate)
    if any(problem.severity != "warning" for problem in checked.problems):
        return ""
    if Path(name).name == _DEFAULT_LAB_FILE.name:
        return "ok, as the lab's settings"
    return "ok, as a scenario"


def _verdict_on_mission(mission: Mission, estimate: MissionEstimate) -> str:
    if not mission.steps.children:
        return "ok, as a file to include (it has no steps)"
    if not estimate.length:
        return "ok"
    if estimate.seconds >= _MIN_TIME_IN_MINUTES_S:
        time = f"{estimate.seconds / _SECONDS_PER_MINUTE:.0f} min"
    else:
        time = f"{estimate.seconds:.0f} s"
    figures = f"{estimate.length:.0f} m, {time} and {max(1, estimate.battery):.0f}% of the battery"
    caveat = "" if estimate.exact else ", plus what is decided while it runs"
    return f"ok: about {figures}{caveat}"
