"""Reads the file that is being taught, and saves to it without losing anything."""

import math
import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Any

from g1bt.common.errors import BadInput
from g1bt.common.geometry import Place
from g1bt.maps.site import Site
from g1bt.mission.files import MissionFiles
from g1bt.mission.params import read_params
from g1bt.mission.site import read_site
from g1bt.mission.target import SimulationSetup
from g1bt.steps.builtin.slam import InitPose
from g1bt.syntax.document import YamlMapping
from g1bt.syntax.fields import as_text
from g1bt.syntax.parser import parse
from g1bt.syntax.problems import MissionError, Position, Problems, Source, fatal
from g1bt.syntax.reading import validate
from g1bt.syntax.scope import Scope
from g1bt.syntax.templates import bind_constants
from g1bt.syntax.text import MAX_FILE_BYTES, decode_unicode, read_bytes, read_text, write_atomically
from g1bt.teach import editing

# Each keeps a byte-order mark as a character, so the mark is written back as it was.
_ENCODINGS = ("utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be")
_BYTE_ORDER_MARK = "\ufeff"
_SWAPPED_BYTE_ORDER_MARK = "\ufffe"
_YAML_PUNCTUATION = "#:{\r\n"


class SiteFileContents:
    """What a site file or a mission says. Its steps are not checked: they may name places that are yet to be taught."""

    def __init__(self, path: Path, *, with_floorplan: bool = False) -> None:
        """Reads the file, which may be missing or empty. Raises BadInput."""
        problems = Problems()
        self._file_start = Position.of_file(path)
        self._top = _read_top_level(path, problems)
        # The params are read before the places, and need only their names.
        placeholder_places = dict.fromkeys(self._top.get("places", ()), Place(0, 0))
        scope = Scope(problems, placeholder_places)
        read_params(self._top.get("params", {}), {}, scope)
        self.site, _ = read_site(self._top, scope, with_floorplan=with_floorplan)
        self.map = as_text(bind_constants(self._top["map"], scope)) if "map" in self._top else None
        self._scope = replace(scope, places=self.site.places, zones=self.site.zones)
        problems.raise_if_errors()

    def simulation(self) -> SimulationSetup:
        """Returns the file's settings for the simulator. Raises MissionError."""
        raw = bind_constants(self._top.get("simulation", {}), self._scope)
        simulation = validate(SimulationSetup, raw, self._file_start, self._scope, label="simulation")
        self._scope.problems.raise_if_errors()
        assert simulation is not None
        return simulation

    def first_init_pose(self) -> InitPose | None:
        """Returns the first init_pose among the steps, or None if there is none or its place is not taught yet."""
        scope = replace(self._scope, problems=Problems())
        for step in self._top.get("steps", ()):
            if isinstance(step, YamlMapping) and InitPose.verb in step:
                raw: Any = bind_constants(step[InitPose.verb], scope)
                is_long_form = isinstance(raw, dict) and "at" in raw
                return validate(InitPose, raw if is_long_form else {"at": raw}, step.at, scope)
        return None


class SiteFile:
    """The file that places are saved to. It is read afresh for every place, so it may be edited meanwhile."""

    def __init__(self, path: Path) -> None:
        """Raises BadInput if the file has mistakes, or could not be written."""
        _check_writable(path)
        self.path = path
        self.map: str | None = None  # goes into a file that names none
        self.at_start = SiteFileContents(path, with_floorplan=True)
        self._saved_site = self.at_start.site
        self._unsaved_places: dict[str, Place] = {}
        self._unsaved_paths: list[tuple[str, ...]] = []
        self._recovery_file: Path | None = None

    @property
    def unsaved(self) -> bool:
        return bool(self._unsaved_places or self._unsaved_paths)

    def site(self) -> Site:
        """Returns the site as the file has it now, with what could not be saved yet."""
        # The file may be half edited. `save` will report that.
        with suppress(BadInput):
            self._saved_site = SiteFileContents(self.path).site
        places = {**self._saved_site.places, **self._unsaved_places}
        paths = (*self._saved_site.paths, *self._unsaved_paths)
        return replace(self.at_start.site, places=places, paths=paths)

    def save(self, places: Sequence[Place], path: Sequence[str] = ()) -> str | None:
        """Adds the places and the path to the file. Returns None, or a message that says why that failed.

        What could not be saved goes to a file beside it, and is tried again with the next place.
        """
        self._unsaved_places.update({str(place.name): place for place in places})
        if path:
            self._unsaved_paths.append(tuple(path))
        try:
            self._rewrite()
            self._saved_site = SiteFileContents(self.path).site
        except editing.Uneditable:
            cause = "its `places` or `paths` cannot be changed without changing something else"
        except MissionError as error:
            cause = error.problems[0].heading
        except BadInput as error:
            cause = str(error)
        except OSError as error:
            cause = str(error.strerror)
        else:
            self._forget_unsaved()
            return None
        return f"{self.path} is unchanged: {cause}. {self._write_recovery_file()}"

    def _rewrite(self) -> None:
        contents = SiteFileContents(self.path)
        mark, text, encoding = decode_for_editing(self.path.read_bytes() if self.path.exists() else b"")
        if self.map and contents.map is None:
            text = editing.set_map(text, self.map)
        write_atomically(self.path, mark + self._with_unsaved(text), encoding)

    def _with_unsaved(self, text: str) -> str:
        for name, place in self._unsaved_places.items():
            text = editing.set_place(text, name, pose_text(place))
        for path in self._unsaved_paths:
            text = editing.add_path(text, list(path))
        return text

    def _forget_unsaved(self) -> None:
        self._unsaved_places = {}
        self._unsaved_paths = []
        if self._recovery_file:
            self._recovery_file.unlink(missing_ok=True)
            self._recovery_file = None

    def _write_recovery_file(self) -> str:
        """Writes what is unsaved to a file of its own. Returns a sentence that says where, or else gives the text."""
        text = self._with_unsaved("")
        try:
            if self._recovery_file is None:
                candidates = (self.path.with_name(f"{self.path.stem}.taught-{number}.yaml") for number in count(1))
                self._recovery_file = next(candidate for candidate in candidates if not candidate.exists())
            write_atomically(self._recovery_file, text)
        except OSError:
            return f"Copy this into it:\n{text}"
        return f"What it lacks is in {self._recovery_file}."


def pose_text(place: Place) -> str:
    """Returns the pose as YAML, to the centimetre and the tenth of a degree."""
    # Adding 0.0 turns -0.0 into 0.0.
    entries = [f"x: {round(place.x, 2) + 0.0:g}", f"y: {round(place.y, 2) + 0.0:g}"]
    if place.yaw is not None:
        entries.append(f"yaw: {round(math.degrees(place.yaw), 1) + 0.0:g}deg")
    return f"{{{', '.join(entries)}}}"


def decode_for_editing(data: bytes) -> tuple[str, str, str]:
    """Returns the byte-order mark (or empty text), the text after it, and the encoding. Raises Uneditable.

    Nothing is normalised, so the three give the same bytes again.
    """
    for encoding in _ENCODINGS:
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        body = text.lstrip(_BYTE_ORDER_MARK)
        if _is_decoded_rightly(body):
            return text.removesuffix(body), body, encoding
    raise editing.Uneditable


def _is_decoded_rightly(text: str) -> bool:
    """Returns whether the text has YAML's punctuation and no NUL, which only the right encoding gives."""
    if "\0" in text or _SWAPPED_BYTE_ORDER_MARK in text:
        return False
    return not text or any(char in text for char in _YAML_PUNCTUATION)


def _check_writable(path: Path) -> None:
    if path.exists() and not path.is_file():
        raise BadInput(f"{path} is no file; name a YAML file, such as config/site.yaml")
    folder = path.resolve().parent
    if not folder.is_dir():
        raise BadInput(f"there is no folder {path.parent}; make it first")
    is_read_only_file = path.exists() and not os.access(path, os.W_OK)
    if is_read_only_file or not os.access(folder, os.W_OK):
        raise BadInput(f"{path} or its folder is read-only; allow writing, or name another file")


def _read_top_level(path: Path, problems: Problems) -> Any:
    """Returns the file's top-level keys, with its includes merged in. A missing or blank file has none."""
    if not path.exists():
        return {}
    if decode_unicode(read_bytes(path, MAX_FILE_BYTES)) is None:
        cause = "the file has bytes that are not UTF-8, and an edit would lose them"
        raise fatal(Position.of_file(path), f"{cause}; save it as UTF-8")
    is_blank = parse(Source(str(path), read_text(path)), Problems()) is None
    return {} if is_blank else MissionFiles(problems).read(str(path))
