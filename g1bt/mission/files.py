"""A mission's file and its includes, merged into one mapping."""

import ntpath
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from g1bt.syntax.document import Scalar, YamlList, YamlMapping, is_empty
from g1bt.syntax.lookalikes import lookalike_hint
from g1bt.syntax.parser import DocumentParser
from g1bt.syntax.problems import Position, Problems, Source, fatal
from g1bt.syntax.reading import unknown_key_message
from g1bt.syntax.spelling import closest
from g1bt.syntax.text import MAX_FILE_BYTES, REPLACEMENT_CHARACTER, portable_path, read_text
from g1bt.syntax.units import shape_of, split_quantity
from g1bt.syntax.wording import quote

VERSION = 1
DEEPEST_INCLUDE = 16
MOST_FILES = 200

# What each key holds, and what it means.
KEYS: dict[str, tuple[type, str]] = {
    "version": (str, "The version of the language: 1"),
    "name": (str, "What to call the mission; by default, the file's name"),
    "description": (str, "Free text"),
    "include": (list, "YAML files, relative to this one, that give any key but `steps` and `finally`"),
    "map": (str, "The `.pcd` on the robot that `init_pose` and `save_map` use; never looked for on this computer"),
    "language": (str, "The lab's voice in which `say` and `ask` speak; by default the robot's own"),
    "places": (dict, "Name to pose: `[x, y]`, `[x, y, yaw]`, `{x, y, yaw}` or `{x, y, z, q_x, q_y, q_z, q_w}`"),
    "paths": (list, "Lists of places; neighbours are joined by a straight line that is known to be walkable"),
    "floorplan": (str, "A local ROS map or drawn plan, or `[plan, mask, ...]`; a `.pcd` is a backdrop only"),
    "zones": (dict, "Name to polygon, for `inside(zone)`, keep-out zones and fences"),
    "params": (dict, "Name to default; `--set NAME=VALUE` overrides"),
    "defaults": (dict, "Verb to fields, such as `goto: {tolerance: 0.4}`"),
    "safety": (dict, "Changes to the built-in limits"),
    "simulation": (dict, "The simulator's start, battery, quirks and events; ignored on a robot"),
    "routines": (dict, "Name to `{params, steps}`, for `call`"),
    "guards": (list, "Conditions that are watched all the time"),
    "steps": (list, "The mission: a sequence"),
    "finally": (list, "Steps after success, failure or a guard's `abort`; never after Ctrl-C or a stop"),
}
_SHAPES: dict[type, str] = {str: "text", list: "a list, with - before each item", dict: "a mapping of names to values"}
_OTHER_FILES = {
    "mission": "a scenario, for g1bt test or g1bt run --scenario",
    "image": "a floor plan",
    "walls": "a floor plan",
}


def check_version(version: Any, problems: Problems) -> None:
    if isinstance(version, Scalar) and not is_empty(version):
        number = (split_quantity(version) or (0, None))[0]
        if number > VERSION:
            raise fatal(version.at, f"this file is version {version} and needs a newer g1bt; upgrade it")
        if number != VERSION:
            problems.error(version.at, f"version is that of the language: write {VERSION}, or leave it out")


class Files:
    """`recorded` gives the files' texts by name, in place of the disk."""

    def __init__(
        self, problems: Problems, recorded: Mapping[str, str] | None = None, beside: Path | None = None
    ) -> None:
        self._problems, self._recorded, self._beside = problems, recorded, beside
        self._parser = DocumentParser(problems)
        self._merged: dict[str, dict[str, Any]] = {}
        self.sources: list[Source] = []

    def read(self, name: str, chain: tuple[str, ...] = (), text: str | None = None) -> dict[str, Any]:
        if text is None:
            text = read_text(Path(name)) if self._recorded is None else self._recorded_text(name)
        source = Source(name, text)
        self.sources.append(source)
        if REPLACEMENT_CHARACTER in source.text:
            at = Position(source, source.text.partition(REPLACEMENT_CHARACTER)[0].count("\n") + 1, 1)
            self._problems.warn(
                at, "this line has bytes in another encoding, which are ignored; save the file as UTF-8"
            )
        if sum(len(source.text) for source in self.sources) > MAX_FILE_BYTES:
            raise fatal(
                Position(source), f"with this file the mission passes the limit of {MAX_FILE_BYTES // 2**20} MB"
            )
        own = self._top_level(self._parser.parse(source), source, included=bool(chain))
        inherited: dict[str, Any] = {}
        for entry in own.pop("include", ()):
            self._merge(inherited, self._include(entry, name, (*chain, name)), own, entry)
        self._merge(own, inherited, own, None)
        return own

    def _recorded_text(self, name: str) -> str:
        texts = self._recorded or {}
        return texts[name if name in texts else self._find("", name) or name]

    def _include(self, entry: Any, parent: str, chain: tuple[str, ...]) -> dict[str, Any]:
        if not isinstance(entry, Scalar) or not entry:
            self._problems.error(entry.at, f"include takes file names, not {shape_of(entry)}")
            return {}
        name = self._find(parent, entry) or (self._find(str(self._beside), entry) if self._beside else None)
        if name is None:
            fix = lookalike_hint(entry) or "its path starts from this file's folder"
            raise fatal(entry.at, f"cannot find the include {quote(entry)}; {fix}")
        if name in map(os.path.normpath, chain):
            self._problems.error(entry.at, f"the includes go round in a cycle: {' -> '.join((*chain, name))}")
            return {}
        if len(chain) > DEEPEST_INCLUDE or len(self.sources) >= MOST_FILES:
            raise fatal(entry.at, f"includes pass the limit of {DEEPEST_INCLUDE} levels or {MOST_FILES} files")
        if name not in self._merged:
            self._merged[name] = self.read(name, chain)
        return self._merged[name]

    def _find(self, parent: str, entry: str) -> str | None:
        if self._recorded is not None:
            # The record may be from another system, and Windows' rules read the paths of all.
            exact, folder = os.path.normpath(Path(parent).parent / entry), ntpath.dirname(parent)
            wanted = ntpath.normpath(ntpath.join(folder, entry))
            alike = (known for known in self._recorded if ntpath.normpath(known) == wanted)
            return exact if exact in self._recorded else next(alike, None)
        name = str(portable_path(Path(parent).parent, entry))
        tidy = os.path.normpath(name)
        try:
            if not Path(name).is_file():
                return None
            # Past a symbolic link, .. leads somewhere else than it seems to.
            return tidy if Path(tidy).resolve() == Path(name).resolve() else name
        except (OSError, ValueError):
            return None

    def _top_level(self, raw: Any, source: Source, *, included: bool) -> dict[str, Any]:
        if raw is None and included:
            return {}
        if not isinstance(raw, YamlMapping):
            found = "the file is empty" if raw is None else f"the file holds {shape_of(raw)}"
            hint = lookalike_hint(raw) if isinstance(raw, str) else None
            raise fatal(Position(source), f"{found}; {hint or 'a mission is a mapping, with its steps under steps:'}")
        check_version(raw.get("version"), self._problems)
        top: dict[str, Any] = {}
        for written, value in raw.items():
            key = written
            if key in _OTHER_FILES and "steps" not in raw:
                raise fatal(key.at, f"this file is no mission: it looks like {_OTHER_FILES[key]}")
            if key.startswith(("x-", ".")):  # a home for anchors
                continue
            if key not in KEYS:
                self._problems.error(key.at, unknown_key_message(key, KEYS))
                # Read on as if it were spelt right, so that one slip gives one message.
                key = closest(key, KEYS)
                if key is None or key in raw or not isinstance(value, KEYS[key][0]):
                    continue
            if included and key in ("steps", "finally"):
                self._problems.error(written.at, f"an include cannot have {key}; make a routine of them and call it")
            elif key == "include" and isinstance(value, Scalar) and not is_empty(value):
                top[key] = [value]
            elif (isinstance(value, KEYS[key][0]) and not is_empty(value)) or (key, type(value)) == (
                "floorplan",
                YamlList,
            ):
                top[key] = value
            elif not is_empty(value):
                hint = lookalike_hint(value) if isinstance(value, str) else None
                self._problems.error(
                    value.at, f"{key} must be {_SHAPES[KEYS[key][0]]}; {hint or f'it is {shape_of(value)}'}"
                )
        return top

    def _merge(self, into: Any, other: Any, own: Any, entry: Scalar | None, path: tuple[str, ...] = ()) -> None:
        """Adds what `into` lacks. With an `entry`, `other` is an include, which must not clash with earlier ones."""
        for key, value in other.items():
            mergeable = not path or path == ("defaults",) or (*path, key) == ("simulation", "quirks")
            if key not in into:
                into[key] = value
            elif mergeable and isinstance(value, YamlMapping) and isinstance(into[key], YamlMapping):
                merged = YamlMapping(into[key])
                merged.at, into[key] = into[key].at, merged
                self._merge(merged, value, own.get(key, {}) if isinstance(own, dict) else {}, entry, (*path, key))
            elif not path and key != "floorplan" and isinstance(value, YamlList):
                joined = YamlList({id(item): item for item in (*into[key], *value)}.values())
                joined.at, into[key] = into[key].at, joined
            elif entry is not None and key not in own and into[key] != value:
                both = f"at {into[key].at} and at {value.at}"
                self._problems.error(entry.at, f"two includes clash on {quote(key)}, {both}; keep one, or set it here")
