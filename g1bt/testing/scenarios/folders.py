"""Finds the scenarios and the missions in folders, and tells them from other YAML files by their top-level keys."""

import os
import re
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, NamedTuple

from g1bt.common.errors import BadInput
from g1bt.mission.top_level import TOP_LEVEL_KEYS
from g1bt.syntax.parser import parse
from g1bt.syntax.problems import MissionError, Problems, Source
from g1bt.syntax.text import read_text
from g1bt.testing.scenarios.scenario import IGNORED_KEY_PREFIXES, is_true_flag

_UNINDENTED_KEY = re.compile(r"^(\w+)\s*:", re.MULTILINE)
_YAML_SUFFIXES = (".yaml", ".yml")
# Keys that suggest each kind of file.
_SCENARIO_KEYS = {"mission", "expect", "events", "quirks"}
_MISSION_KEYS = {"name", "include", "guards"}
_FLOOR_PLAN_KEYS = {"walls", "image"}
_INCLUDE_KEYS = {"places", "routines", "floorplan", "guards", "defaults", "safety"}


class FileSelection(NamedTuple):
    """The result of a search. No file is selected twice."""

    selected: list[Path]
    left_out: list[Path]


def is_scenario(path: Path) -> bool:
    keys = _keys_of(path)
    return "steps" not in keys and not keys.isdisjoint(_SCENARIO_KEYS)


def is_submission(path: Path) -> bool:
    """Returns True unless the file is plainly no mission, so that a broken mission fails and does not vanish."""
    if path.is_symlink():
        return True  # a link is not followed, and gets its own row
    keys = _keys_of(path)
    if "steps" in keys:
        return True
    is_floor_plan = not keys.isdisjoint(_FLOOR_PLAN_KEYS)
    return not (is_floor_plan or "expect" in keys or _is_include(path, keys))


def find_files(paths: Iterable[Path], is_wanted: Callable[[Path], bool], noun: str) -> FileSelection:
    """Selects the files that are named, and the wanted YAML files in the folders that are named.

    The other files of those folders are left out. Raises BadInput if a path does not exist or a folder has no wanted
    file, for which `noun` is the word.
    """
    selected: list[Path] = []
    left_out: list[Path] = []
    for path in paths:
        if not path.exists():
            raise BadInput(f"{path}: there is no such file or folder; check the name")
        if not path.is_dir():
            selected.append(path)
            continue
        files = _visible_files(path)
        wanted = [file for file in files if file.suffix.lower() in _YAML_SUFFIXES and is_wanted(file)]
        if not wanted:
            raise BadInput(f"{path}: there is no {noun} in this folder; they are files that end in .yaml or .yml")
        selected += wanted
        left_out += [file for file in files if file not in wanted]
    return FileSelection(_each_once(selected), left_out)


def find_scenarios(paths: Iterable[Path]) -> FileSelection:
    """Selects the scenarios to run. It leaves out the folder of a course that lies among a lab's own scenarios."""
    selected: list[Path] = []
    course_of_skipped: dict[Path, Path] = {}  # by scenario
    for path in paths:
        scenarios = find_files([path], is_scenario, "scenario").selected
        course_of = {scenario: course for scenario in scenarios if (course := _course_below(path, scenario))}
        own_scenarios = [scenario for scenario in scenarios if scenario not in course_of]
        if own_scenarios:
            selected += own_scenarios
            course_of_skipped.update(course_of)
        else:
            selected += scenarios
    # Another of the paths may have named the course itself.
    absolute_paths = {scenario.absolute() for scenario in selected}
    courses = [course for scenario, course in course_of_skipped.items() if scenario.absolute() not in absolute_paths]
    return FileSelection(_each_once(selected), list(dict.fromkeys(courses)))


def _each_once(paths: Iterable[Path]) -> list[Path]:
    first_spellings: dict[Path, Path] = {}
    for path in paths:
        first_spellings.setdefault(path.absolute(), path)
    return list(first_spellings.values())


def _course_below(folder: Path, scenario: Path) -> Path | None:
    """Returns the folder of the course that the scenario is an exercise of, if that lies below `folder`."""
    top_level = _read_top_level(scenario)
    if not isinstance(top_level.get("mission"), str) or not is_true_flag(top_level.get("exercise")):
        return None
    lesson = Path(os.path.normpath(scenario.parent / top_level["mission"])).parent
    course = lesson.parent
    return course if _normalised(folder) in _normalised(course).parents else None


def _normalised(path: Path) -> Path:
    """Returns the absolute path with no `..` in it. Unlike `Path.resolve`, it follows no link."""
    return Path(os.path.abspath(path))  # noqa: PTH100


def _is_include(path: Path, keys: set[str]) -> bool:
    """Returns whether a file without steps is one that missions include."""
    if keys.isdisjoint(_INCLUDE_KEYS) or not keys <= TOP_LEVEL_KEYS.keys():
        return False
    # One that looks like a mission, and that no other file names, is a mission whose steps were forgotten.
    return keys.isdisjoint(_MISSION_KEYS) or _is_named_nearby(path)


def _is_named_nearby(path: Path) -> bool:
    """Returns whether a YAML file in the same folder, or in the one above, has this file's name in it."""
    others = (other for folder in path.parents[:2] for other in folder.glob("*.y*ml") if other != path)
    return any(other.is_file() and os.fsencode(path.name) in other.read_bytes() for other in others)


def _visible_files(folder: Path) -> list[Path]:
    def is_hidden(path: Path) -> bool:
        return any(part.startswith(".") for part in path.relative_to(folder).parts)

    paths = sorted(folder.rglob("*"))
    return [path for path in paths if (path.is_file() or path.is_symlink()) and not is_hidden(path)]


def _keys_of(path: Path) -> set[str]:
    return {key for key in _read_top_level(path) if not key.startswith(IGNORED_KEY_PREFIXES)}


def _read_top_level(path: Path) -> dict[str, Any]:
    """Returns the file's top-level mapping. Of a file that cannot be parsed, it has the keys that can be made out."""
    text = ""
    try:
        text = read_text(path)
        raw = parse(Source(str(path), text), Problems())
    except MissionError:
        return dict.fromkeys(_UNINDENTED_KEY.findall(text))
    return raw if isinstance(raw, dict) else {}
