"""The arguments that name a mission, shared by the commands that take one."""

import argparse
from pathlib import Path

from g1bt.common.errors import BadInput
from g1bt.mission.load import load_mission
from g1bt.mission.model import Mission
from g1bt.syntax.spelling import closest
from g1bt.syntax.wording import listing, quote

_FOLDER = Path("missions")


def add_mission_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--set", action="append", default=[], metavar="NAME=VALUE", help="give a param a value")
    add_behaviours_argument(parser)


def add_behaviours_argument(parser: argparse.ArgumentParser) -> None:
    about = "custom steps (default: ./behaviours); give it again for more folders"
    parser.add_argument("--behaviours", action="append", type=Path, metavar="DIR", help=about)


def add_lab_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--lab", type=Path, metavar="FILE", help="the lab's voices and endpoints (config/lab.yaml)")


def open_mission(args: argparse.Namespace) -> Mission:
    return load_mission(find_mission(args.mission), overrides_from(args), args.behaviours)


def missions_in(folder: Path) -> list[Path]:
    """Its own YAML files, and those in its missions folder. None for what is no folder."""
    homes = (folder, folder / _FOLDER) if folder.is_dir() else ()
    return [path for home in homes for path in sorted(home.glob("*.y*ml"))]


def find_mission(name: str) -> Path:
    """The file as given, then in ./missions; its ending may be left off."""
    for folder in (Path(), _FOLDER):
        for ending in ("", ".yaml", ".yml"):
            if (path := folder / f"{name}{ending}").exists() and not path.is_dir():
                return path
    known = {path.stem: path for path in missions_in(Path(name) if Path(name).is_dir() else Path())}
    if match := closest(Path(name).stem, known):
        fix = f"did you mean {quote(known[match])}?"
    else:
        fix = f"choose from {listing(map(str, known.values()))}" if known else "g1bt init DIR makes some examples"
    raise BadInput(f"cannot find the mission {quote(name)}, here or in ./missions; {fix}")


def overrides_from(args: argparse.Namespace) -> dict[str, str]:
    overrides = {}
    for setting in getattr(args, "set", ()):
        name, equals, value = setting.partition("=")
        if not equals:
            raise BadInput(f"--set takes NAME=VALUE, as in --set laps=3, and not {quote(setting)}")
        overrides[name.strip()] = value
    return overrides
