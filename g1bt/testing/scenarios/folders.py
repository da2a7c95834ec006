"""Which files in a folder are scenarios, and which are missions."""

import os
import re
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from g1bt.common.errors import BadInput
from g1bt.mission.top_level import KEYS
from g1bt.syntax.parser import parse
from g1bt.syntax.problems import MissionError, Problems, Source
from g1bt.syntax.text import read_text
from g1bt.testing.scenarios.scenario import is_set

_UNINDENTED_KEY = re.compile(r"^(\w+)\s*:", re.MULTILINE)
_ENDINGS = (".yaml", ".yml")
_OF_A_SCENARIO = {"mission", "expect", "events", "quirks"}
_OF_A_MISSION = {"name", "include", "guards"}
_OF_A_FLOOR_PLAN = {"walls", "image"}
_OF_AN_INCLUDE = {"places", "routines", "floorplan", "guards", "defaults", "safety"}


def is_scenario(path: Path) -> bool:
    keys = _keys(path)
    return bool(keys & _OF_A_SCENARIO) and "steps" not in keys


def is_submission(path: Path) -> bool:
    """Anything that is not plainly something else, so that a broken mission fails and does not vanish."""
    keys = set() if path.is_symlink() else _keys(path)  # a link is not followed, and gets its own row
    include = keys & _OF_AN_INCLUDE and keys <= KEYS.keys() and (not keys & _OF_A_MISSION or _is_named_nearby(path))
    return "steps" in keys or not (include or keys & _OF_A_FLOOR_PLAN or "expect" in keys)


def gather(names: Iterable[Path], wanted: Callable[[Path], bool], noun: str) -> tuple[list[Path], list[Path]]:
    """The files that are named or are in the folders named, each once; and the folders' other files."""
    found: dict[Path, Path] = {}
    others: list[Path] = []
    for name in names:
        if not name.exists():
            raise BadInput(f"{name}: there is no such file or folder; check the name")
        inside = _files(name) if name.is_dir() else []
        chosen = (
            [path for path in inside if path.suffix.lower() in _ENDINGS and wanted(path)] if name.is_dir() else [name]
        )
        if not chosen:
            raise BadInput(f"{name}: there is no {noun} in this folder; they are files that end in .yaml or .yml")
        others += [path for path in inside if path not in chosen]
        for path in chosen:
            found.setdefault(path.absolute(), path)
    return list(found.values()), others


def find_scenarios(names: Iterable[Path]) -> tuple[list[Path], list[Path]]:
    """The scenarios to run, and the courses that are passed over because they lie among a lab's own scenarios."""
    found: dict[Path, Path] = {}
    courses: dict[Path, Path] = {}
    for name in names:
        paths = gather([name], is_scenario, "scenario")[0]
        below = {path: course for path in paths if (course := _course_below(name, path))}
        if len(below) < len(paths):
            courses.update(below)
            paths = [path for path in paths if path not in below]
        for path in paths:
            found.setdefault(path.absolute(), path)
    passed_over = (course for path, course in courses.items() if path.absolute() not in found)
    return list(found.values()), list(dict.fromkeys(passed_over))


def _course_below(folder: Path, scenario: Path) -> Path | None:
    """An exercise's mission lies in its lesson's folder, and that in the course's."""
    raw = _top_level(scenario)
    if not isinstance(raw.get("mission"), str) or not is_set(raw.get("exercise")):
        return None
    course = Path(os.path.normpath(scenario.parent / raw["mission"])).parent.parent
    return course if Path(os.path.abspath(folder)) in Path(os.path.abspath(course)).parents else None  # noqa: PTH100


def _is_named_nearby(path: Path) -> bool:
    """Whether a file beside it or above it may include it. Else it is a mission whose steps were forgotten."""
    others = (other for folder in path.parents[:2] for other in folder.glob("*.y*ml") if other != path)
    return any(other.is_file() and os.fsencode(path.name) in other.read_bytes() for other in others)


def _files(folder: Path) -> list[Path]:
    def visible(path: Path) -> bool:
        return not any(part.startswith(".") for part in path.relative_to(folder).parts)

    paths = sorted(folder.rglob("*"))
    return [path for path in paths if (path.is_file() or path.is_symlink()) and visible(path)]


def _keys(path: Path) -> set[str]:
    return {key for key in _top_level(path) if not key.startswith(("x-", "."))}


def _top_level(path: Path) -> dict[str, Any]:
    text = ""
    try:
        text = read_text(path)
        raw = parse(Source(str(path), text), Problems())
    except MissionError:
        return dict.fromkeys(_UNINDENTED_KEY.findall(text))
    return raw if isinstance(raw, dict) else {}
