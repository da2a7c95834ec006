"""The arguments that name a mission, shared by the commands that take one."""

import argparse
from pathlib import Path

from g1bt.common.errors import BadInput
from g1bt.mission.load import load_mission
from g1bt.mission.model import Mission
from g1bt.syntax.spelling import closest
from g1bt.syntax.wording import listing, quote

_MISSIONS_FOLDER = Path("missions")


def add_mission_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--set", action="append", default=[], metavar="NAME=VALUE", help="give a param a value")
    add_behaviours_argument(parser)


def add_behaviours_argument(parser: argparse.ArgumentParser) -> None:
    help_text = "custom steps (default: ./behaviours); give it again for more folders"
    parser.add_argument("--behaviours", action="append", type=Path, metavar="DIR", help=help_text)


def add_lab_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--lab", type=Path, metavar="FILE", help="the lab's voices and endpoints (config/lab.yaml)")


def open_mission(args: argparse.Namespace) -> Mission:
    """Returns the mission that the arguments name. Raises BadInput or MissionError."""
    return load_mission(find_mission(args.mission), overrides_from(args), args.behaviours)


def missions_in(folder: Path) -> list[Path]:
    """Returns a folder's own YAML files, and then those in its missions folder. What is no folder has none."""
    if not folder.is_dir():
        return []
    return [path for parent in (folder, folder / _MISSIONS_FOLDER) for path in sorted(parent.glob("*.y*ml"))]


def find_mission(name: str) -> Path:
    """Returns the file as it is given, or else in ./missions. Its ending may be left off. Raises BadInput."""
    for folder in (Path(), _MISSIONS_FOLDER):
        for ending in ("", ".yaml", ".yml"):
            path = folder / f"{name}{ending}"
            if path.exists() and not path.is_dir():
                return path
    raise BadInput(f"cannot find the mission {quote(name)}, here or in ./missions; {_fix_for_missing(Path(name))}")


def _fix_for_missing(given: Path) -> str:
    """Returns advice for a name that is no mission. If it is a folder, the advice is about the missions in there."""
    folder = given if given.is_dir() else Path()
    paths_by_stem = {path.stem: path for path in missions_in(folder)}
    if match := closest(given.stem, paths_by_stem):
        return f"did you mean {quote(paths_by_stem[match])}?"
    if paths_by_stem:
        return f"choose from {listing(map(str, paths_by_stem.values()))}"
    return "g1bt init DIR makes some examples"


def overrides_from(args: argparse.Namespace) -> dict[str, str]:
    """Returns the values that --set gives to params, by name. Raises BadInput."""
    overrides = {}
    for setting in getattr(args, "set", ()):
        name, equals, value = setting.partition("=")
        if not equals:
            raise BadInput(f"--set takes NAME=VALUE, as in --set laps=3, and not {quote(setting)}")
        overrides[name.strip()] = value
    return overrides
