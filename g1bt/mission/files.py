"""Reads a mission's file and its includes, and merges them into one mapping."""

import ntpath
import os
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from g1bt.mission.top_level import read_top_level
from g1bt.syntax.document import Scalar, YamlList, YamlMapping
from g1bt.syntax.lookalikes import lookalike_hint
from g1bt.syntax.parser import DocumentParser
from g1bt.syntax.problems import Position, Problems, Source, fatal
from g1bt.syntax.text import MAX_FILE_BYTES, REPLACEMENT_CHARACTER, portable_path, read_text
from g1bt.syntax.units import shape_of
from g1bt.syntax.wording import quote

_MAX_INCLUDE_DEPTH = 16
_MAX_FILES = 200
_BYTES_PER_MB = 2**20

# The keys that lead from the top level to a value.
_KeyPath = tuple[str, ...]
# Takes the path of a key for which two files have different values, the value that is kept, and the other.
_OnClash = Callable[[_KeyPath, Any, Any], None]


class MissionFiles:
    """Reads the files of one mission.

    Args:
        recorded: the files' texts by name, which are read in place of the disk.
        beside: a file next to which an include is looked for too.
    """

    def __init__(
        self, problems: Problems, recorded: Mapping[str, str] | None = None, beside: Path | None = None
    ) -> None:
        self._problems = problems
        self._recorded = recorded
        self._beside = beside
        self._parser = DocumentParser(problems)
        self._includes: dict[str, dict[str, Any]] = {}  # by name, so that each is read once
        # Every file that has been read, the mission's own first.
        self.sources: list[Source] = []

    def read(self, name: str, text: str | None = None) -> dict[str, Any]:
        """Returns the file's top level, with what its includes add. `text` stands for the file's content."""
        return self._read(Source(name, self._text_of(name) if text is None else text), included_by=())

    def _read(self, source: Source, included_by: tuple[str, ...]) -> dict[str, Any]:
        self.sources.append(source)
        self._check_text(source)
        own = read_top_level(self._parser.parse(source), source, self._problems, is_include=bool(included_by))
        inherited: dict[str, Any] = {}
        for entry in own.pop("include", ()):
            included = self._read_include(entry, included_by=(*included_by, source.name))
            _merge(inherited, included, partial(self._report_clash, entry, own))
        _merge(own, inherited, on_clash=None)
        return own

    def _check_text(self, source: Source) -> None:
        text_before, replacement, _ = source.text.partition(REPLACEMENT_CHARACTER)
        if replacement:
            at = Position(source, line=text_before.count("\n") + 1)
            message = "this line has bytes in another encoding, which are ignored; save the file as UTF-8"
            self._problems.warn(at, message)
        if sum(len(read.text) for read in self.sources) > MAX_FILE_BYTES:
            limit = MAX_FILE_BYTES // _BYTES_PER_MB
            raise fatal(Position(source), f"with this file the mission passes the limit of {limit} MB")

    def _text_of(self, name: str) -> str:
        if self._recorded is None:
            return read_text(Path(name))
        if name not in self._recorded:
            name = _find_in_record(self._recorded, "", name) or name
        return self._recorded[name]

    def _read_include(self, entry: Any, included_by: tuple[str, ...]) -> dict[str, Any]:
        """Returns the top level of the file that an entry under `include` names."""
        if not isinstance(entry, Scalar) or not entry:
            self._problems.error(entry.at, f"include takes file names, not {shape_of(entry)}")
            return {}
        name = self._find(included_by[-1], entry)
        if name is None and self._beside is not None:
            name = self._find(str(self._beside), entry)
        if name is None:
            fix = lookalike_hint(entry) or "its path starts from this file's folder"
            raise fatal(entry.at, f"cannot find the include {quote(entry)}; {fix}")
        if name in map(os.path.normpath, included_by):
            self._problems.error(entry.at, f"the includes go round in a cycle: {' -> '.join((*included_by, name))}")
            return {}
        if len(included_by) > _MAX_INCLUDE_DEPTH or len(self.sources) >= _MAX_FILES:
            raise fatal(entry.at, f"includes pass the limit of {_MAX_INCLUDE_DEPTH} levels or {_MAX_FILES} files")
        if name not in self._includes:
            self._includes[name] = self._read(Source(name, self._text_of(name)), included_by)
        return self._includes[name]

    def _find(self, including_file: str, entry: str) -> str | None:
        """Returns the name of the file that the entry stands for, or None if there is no such file."""
        if self._recorded is None:
            return _find_on_disk(including_file, entry)
        return _find_in_record(self._recorded, including_file, entry)

    def _report_clash(self, entry: Scalar, own: dict[str, Any], path: _KeyPath, kept: Any, other: Any) -> None:
        """Reports that two includes differ on a key, unless the file that includes them settles it."""
        if not _has_value_at(own, path):
            clash = f"two includes clash on {quote(path[-1])}, at {kept.at} and at {other.at}"
            self._problems.error(entry.at, f"{clash}; keep one, or set it here")


def _find_on_disk(including_file: str, entry: str) -> str | None:
    name = str(portable_path(Path(including_file).parent, entry))
    normalised = os.path.normpath(name)
    try:
        if not Path(name).is_file():
            return None
        # Past a symbolic link, .. leads somewhere else than it seems to.
        return normalised if Path(normalised).resolve() == Path(name).resolve() else name
    except (OSError, ValueError):
        return None


def _find_in_record(recorded: Mapping[str, str], including_file: str, entry: str) -> str | None:
    name = os.path.normpath(Path(including_file).parent / entry)
    if name in recorded:
        return name
    # The record may be from another system, and Windows' rules read the paths of all.
    windows_name = ntpath.normpath(ntpath.join(ntpath.dirname(including_file), entry))
    return next((known for known in recorded if ntpath.normpath(known) == windows_name), None)


def _merge(into: dict[Any, Any], other: dict[Any, Any], on_clash: _OnClash | None, parent: _KeyPath = ()) -> None:
    """Adds to `into` what it lacks. Where both have a value that cannot be merged, that of `into` is kept.

    A mapping or a list below it is replaced and never changed, since an include may be used again.
    """
    for key, value in other.items():
        if key not in into:
            into[key] = value
            continue
        kept = into[key]
        path = (*parent, key)
        if _merges_by_key(path) and isinstance(kept, YamlMapping) and isinstance(value, YamlMapping):
            into[key] = YamlMapping(kept)
            into[key].at = kept.at
            _merge(into[key], value, on_clash, path)
        elif not parent and key != "floorplan" and isinstance(value, YamlList):
            into[key] = _joined(kept, value)
        elif on_clash is not None and kept != value:
            on_clash(path, kept, value)


def _merges_by_key(path: _KeyPath) -> bool:
    """Whether the entries of the mapping at that path may come from several files."""
    match path:
        case (_,) | ("defaults", _) | ("simulation", "quirks"):
            return True
    return False


def _joined(first: YamlList, second: YamlList) -> YamlList:
    """Returns the items of both lists. Those of a file that both have included count once."""
    items_by_identity = {id(item): item for item in (*first, *second)}
    joined = YamlList(items_by_identity.values())
    joined.at = first.at
    return joined


def _has_value_at(value: Any, path: _KeyPath) -> bool:
    for key in path:
        if not isinstance(value, dict) or key not in value:
            return False
        value = value[key]
    return True
