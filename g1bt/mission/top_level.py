"""The keys at the top level of a mission's file, and the check that each holds the right shape of value."""

from typing import Any, NamedTuple

from g1bt.syntax.document import Scalar, YamlList, YamlMapping, is_empty
from g1bt.syntax.lookalikes import lookalike_hint
from g1bt.syntax.problems import Position, Problems, Source, fatal
from g1bt.syntax.reading import unknown_key_message
from g1bt.syntax.spelling import closest
from g1bt.syntax.units import shape_of, split_quantity

LANGUAGE_VERSION = 1


class TopLevelKey(NamedTuple):
    """What a key holds, and what the reference says of it."""

    shape: type
    meaning: str


TOP_LEVEL_KEYS = {
    "version": TopLevelKey(str, "The version of the language: 1"),
    "name": TopLevelKey(str, "What to call the mission; by default, the file's name"),
    "description": TopLevelKey(str, "Free text"),
    "include": TopLevelKey(list, "YAML files, relative to this one, that give any key but `steps` and `finally`"),
    "map": TopLevelKey(
        str, "The `.pcd` on the robot that `init_pose` and `save_map` use; never looked for on this computer"
    ),
    "language": TopLevelKey(str, "The lab's voice in which `say` and `ask` speak; by default the robot's own"),
    "places": TopLevelKey(
        dict, "Name to pose: `[x, y]`, `[x, y, yaw]`, `{x, y, yaw}` or `{x, y, z, q_x, q_y, q_z, q_w}`"
    ),
    "paths": TopLevelKey(
        list, "Lists of places; neighbours are joined by a straight line that is known to be walkable"
    ),
    "floorplan": TopLevelKey(str, "A local ROS map or drawn plan, or `[plan, mask, ...]`; a `.pcd` is a backdrop only"),
    "zones": TopLevelKey(dict, "Name to polygon, for `inside(zone)`, keep-out zones and fences"),
    "params": TopLevelKey(dict, "Name to default; `--set NAME=VALUE` overrides"),
    "defaults": TopLevelKey(dict, "Verb to fields, such as `goto: {tolerance: 0.4}`"),
    "safety": TopLevelKey(dict, "Changes to the built-in limits"),
    "simulation": TopLevelKey(dict, "The simulator's start, battery, quirks and events; ignored on a robot"),
    "routines": TopLevelKey(dict, "Name to `{params, steps}`, for `call`"),
    "guards": TopLevelKey(list, "Conditions that are watched all the time"),
    "steps": TopLevelKey(list, "The mission: a sequence"),
    "finally": TopLevelKey(list, "Steps after success, failure or a guard's `abort`; never after Ctrl-C or a stop"),
}
# A key that begins so is ignored, and can hold YAML anchors.
_IGNORED_PREFIXES = ("x-", ".")
_SHAPE_NAMES: dict[type, str] = {
    str: "text",
    list: "a list, with - before each item",
    dict: "a mapping of names to values",
}
# The keys by which other kinds of file are recognised.
_KEYS_OF_OTHER_FILES = {
    "mission": "a scenario, for g1bt test or g1bt run --scenario",
    "image": "a floor plan",
    "walls": "a floor plan",
}


def check_version(version: Any, problems: Problems) -> None:
    """Reports a wrong `version`. Raises MissionError for a file that is newer than this release."""
    if not isinstance(version, Scalar) or is_empty(version):
        return
    number, _unit = split_quantity(version) or (0, None)
    if number > LANGUAGE_VERSION:
        raise fatal(version.at, f"this file is version {version} and needs a newer g1bt; upgrade it")
    if number != LANGUAGE_VERSION:
        problems.error(version.at, f"version is that of the language: write {LANGUAGE_VERSION}, or leave it out")


def read_top_level(document: Any, source: Source, problems: Problems, *, is_include: bool) -> dict[str, Any]:
    """Returns the known keys that have a value of the right shape. Raises MissionError if the file is no mission."""
    if document is None and is_include:
        return {}
    if not isinstance(document, YamlMapping):
        found = "the file is empty" if document is None else f"the file holds {shape_of(document)}"
        fix = _hint_for_text(document) or "a mission is a mapping, with its steps under steps:"
        raise fatal(Position(source), f"{found}; {fix}")
    check_version(document.get("version"), problems)

    top: dict[str, Any] = {}
    for written_key, value in document.items():
        key = _known_key(written_key, document, problems)
        if key is None:
            continue
        if is_include and key in ("steps", "finally"):
            problems.error(written_key.at, f"an include cannot have {key}; make a routine of them and call it")
        elif is_empty(value):
            continue
        elif key == "include" and isinstance(value, Scalar):
            top[key] = [value]
        elif isinstance(value, TOP_LEVEL_KEYS[key].shape) or (key == "floorplan" and isinstance(value, YamlList)):
            top[key] = value
        else:
            fix = _hint_for_text(value) or f"it is {shape_of(value)}"
            problems.error(value.at, f"{key} must be {_SHAPE_NAMES[TOP_LEVEL_KEYS[key].shape]}; {fix}")
    return top


def _known_key(written: Scalar, document: YamlMapping, problems: Problems) -> str | None:
    """Returns the key that a written one stands for, or None if its value is to be passed over."""
    if written in TOP_LEVEL_KEYS:
        return written
    if written in _KEYS_OF_OTHER_FILES and "steps" not in document:
        raise fatal(written.at, f"this file is no mission: it looks like {_KEYS_OF_OTHER_FILES[written]}")
    if written.startswith(_IGNORED_PREFIXES):
        return None
    problems.error(written.at, unknown_key_message(written, TOP_LEVEL_KEYS))
    # Read on as if it were spelt right, so that one slip gives one message.
    meant = closest(written, TOP_LEVEL_KEYS)
    if meant is None or meant in document or not isinstance(document[written], TOP_LEVEL_KEYS[meant].shape):
        return None
    return meant


def _hint_for_text(value: object) -> str | None:
    return lookalike_hint(value) if isinstance(value, str) else None
