"""g1bt check"""

import argparse
import json
from pathlib import Path
from typing import Any

from g1bt.cli.missions import add_lab_argument, add_mission_arguments, find_mission, missions_in, overrides_from
from g1bt.common.errors import BadInput
from g1bt.mission.checks.itinerary import Estimate, Itinerary
from g1bt.mission.load import load_mission
from g1bt.mission.model import Mission
from g1bt.steps.registry import Behaviours
from g1bt.syntax.problems import MissionError, Position, Problem, Problems, Source, severity_summary
from g1bt.syntax.wording import printable


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", metavar="FILE", help="missions, files that they include, or scenarios")
    parser.add_argument("--strict", action="store_true", help="fail on warnings too")
    parser.add_argument("--json", action="store_true", help="print one JSON object, for editors")
    add_mission_arguments(parser)
    add_lab_argument(parser)


def main(args: argparse.Namespace) -> int:
    problems: dict[tuple[str, str], Problem] = {}
    estimates: dict[str, Any] = {}
    for name in (file for given in args.files for file in [*map(str, missions_in(Path(given)))] or [given]):
        mission, found = _check(name, args)
        # A mistake in a file that several of them include is told once.
        new = {key: problem for problem in found if (key := (str(problem.at), problem.message)) not in problems}
        problems.update(new)
        estimate = mission and Itinerary(mission.site, Problems()).follow(mission.steps, mission.final)
        if estimate:
            figures = {"length": estimate.length, "time": estimate.seconds, "battery": estimate.battery}
            estimates[name] = {**{key: round(value, 1) for key, value in figures.items()}, "exact": estimate.exact}
        if not args.json:
            verdict = _verdict(mission, estimate) if mission and estimate else ""
            if mission is None and all(problem.severity == "warning" for problem in found):
                verdict = "ok, as the lab's settings" if Path(name).name == "lab.yaml" else "ok, as a scenario"
            print(
                *new.values(),
                printable(f"{name}: {'; '.join(filter(None, (severity_summary(found), verdict)))}"),
                sep="\n",
            )
    failed = any(args.strict or problem.severity == "error" for problem in problems.values())
    if args.json:
        listed = [problem.as_json() for problem in problems.values()]
        print(json.dumps({"ok": not failed, "problems": listed, "estimates": estimates}))
    return BadInput.exit_code if failed else 0


def _check(name: str, args: argparse.Namespace) -> tuple[Mission | None, list[Problem]]:
    overrides = overrides_from(args)
    try:
        path = Path(name) if Path(name).is_dir() else find_mission(name)
        if path.resolve() == (args.lab or Path("config/lab.yaml")).resolve():
            from g1bt.runtime.lab.settings import load_lab

            load_lab(path)
            return None, []
        mission, problems = _load(path, overrides, args.behaviours)
        return mission, [*problems, *(_lacking(mission, args.lab) if mission else ())]
    except MissionError as error:
        return None, error.problems
    except BadInput as error:
        return None, [Problem(Position(Source(name, "")), "error", str(error).replace("\n", ". "))]


def _lacking(mission: Mission, path: Path | None) -> list[Problem]:
    """Only warnings, since the simulator needs neither voices nor endpoints; and none where there is no lab."""
    if not (mission.needs.sound or any(step.model.verb == "send" for step in mission.statements())):
        return []
    from g1bt.runtime.lab.requirements import missing_from
    from g1bt.runtime.lab.settings import load_lab

    return missing_from(lab, mission, "warning") if (lab := load_lab(path)) else []


def _load(path: Path, overrides: dict[str, str], behaviours: Behaviours) -> tuple[Mission | None, list[Problem]]:
    try:
        mission = load_mission(path, overrides, behaviours)
    except MissionError:
        # Only now, so that checking a sound mission does not wait for these imports.
        from g1bt.testing.scenarios.folders import is_scenario

        if not is_scenario(path):
            raise
        from g1bt.testing.scenarios.scenario import load_scenario

        return None, list(load_scenario(path, behaviours, overrides).warnings)
    return mission, list(mission.warnings)


def _verdict(mission: Mission, estimate: Estimate) -> str:
    if not mission.steps.children:
        return "ok, as a file to include (it has no steps)"
    if not estimate.length:
        return "ok"
    time = f"{estimate.seconds / 60:.0f} min" if estimate.seconds >= 90 else f"{estimate.seconds:.0f} s"
    figures = f"{estimate.length:.0f} m, {time} and {max(1, estimate.battery):.0f}% of the battery"
    return f"ok: about {figures}{'' if estimate.exact else ', plus what is decided while it runs'}"
