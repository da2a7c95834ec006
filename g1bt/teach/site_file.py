"""The file that is taught: what it says now, and saving to it without losing anything."""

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
from g1bt.mission.files import Files
from g1bt.mission.params import read_params
from g1bt.mission.site import read_site
from g1bt.mission.target import Simulation
from g1bt.steps.builtin.slam import InitPose
from g1bt.syntax.document import Table
from g1bt.syntax.fields import as_text
from g1bt.syntax.parser import parse
from g1bt.syntax.problems import Position, Problems, Source, fatal
from g1bt.syntax.reading import validate
from g1bt.syntax.scope import Scope
from g1bt.syntax.templates import bind_constants
from g1bt.syntax.text import MAX_FILE_BYTES, decode_unicode, read_bytes, read_text, write_atomically
from g1bt.teach import editing

# Each keeps a byte-order mark as a character, so the mark is written back as it was.
_ENCODINGS = ("utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be")


class Contents:
    """A site file or a mission. Its steps go unchecked: they may name the very places that are yet to be taught."""

    def __init__(self, path: Path, *, with_floorplan: bool = False) -> None:
        problems = Problems()
        if path.exists() and decode_unicode(read_bytes(path, MAX_FILE_BYTES)) is None:
            cause = "the file has bytes that are not UTF-8, and an edit would lose them"
            raise fatal(Position(Source(str(path), "")), f"{cause}; save it as UTF-8")
        blank = not path.exists() or parse(Source(str(path), read_text(path)), Problems()) is None
        self._top = top = {} if blank else Files(problems).read(str(path))
        self._start = Position(Source(str(path), ""))
        scope = Scope(problems, dict.fromkeys(top.get("places", ()), Place(0, 0)))
        read_params(top.get("params", {}), {}, scope)
        self.site, _ = read_site(top, scope, with_floorplan=with_floorplan)
        self.map = as_text(bind_constants(top["map"], scope)) if "map" in top else None
        self._scope = replace(scope, places=self.site.places, zones=self.site.zones)
        problems.raise_if_errors()

    def simulation(self) -> Simulation:
        raw = bind_constants(self._top.get("simulation", {}), self._scope)
        found = validate(Simulation, raw, self._start, self._scope, label="simulation")
        self._scope.problems.raise_if_errors()
        assert found is not None
        return found

    def first_init_pose(self) -> InitPose | None:
        """None also where its place has not been taught yet."""
        scope = replace(self._scope, problems=Problems())
        for step in self._top.get("steps", ()):
            if isinstance(step, Table) and InitPose.verb in step:
                raw: Any = bind_constants(step[InitPose.verb], scope)
                return validate(InitPose, raw if isinstance(raw, dict) and "at" in raw else {"at": raw}, step.at, scope)
        return None


class SiteFile:
    """Reads the file afresh for every place, so it may be edited meanwhile."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.map: str | None = None  # goes into a file that names none
        if path.exists() and not path.is_file():
            raise BadInput(f"{path} is no file; name a YAML file, such as config/site.yaml")
        folder = path.resolve().parent
        if not folder.is_dir():
            raise BadInput(f"there is no folder {path.parent}; make it first")
        if not os.access(folder, os.W_OK) or (path.exists() and not os.access(path, os.W_OK)):
            raise BadInput(f"{path} or its folder is read-only; allow writing, or name another file")
        self.at_start = Contents(path, with_floorplan=True)
        self._saved = self.at_start.site
        self._places: dict[str, Place] = {}
        self._paths: list[tuple[str, ...]] = []
        self._spare: Path | None = None

    @property
    def unsaved(self) -> bool:
        return bool(self._places or self._paths)

    def site(self) -> Site:
        """With what could not be saved yet."""
        with suppress(BadInput):  # half edited, perhaps: `save` will say so
            self._saved = Contents(self.path).site
        places, paths = {**self._saved.places, **self._places}, (*self._saved.paths, *self._paths)
        return replace(self.at_start.site, places=places, paths=paths)

    def save(self, places: Sequence[Place], path: Sequence[str] = ()) -> str | None:
        """Gives the trouble, if there is any. What it kept from being saved is tried again with the next place."""
        self._places.update({str(place.name): place for place in places})
        self._paths += [tuple(path)] if path else []
        try:
            self._rewrite()
            saved = Contents(self.path).site
        except editing.Uneditable:
            cause = "its `places` or `paths` cannot be changed without changing something else"
        except BadInput as error:
            cause = str(error).split("\n")[0]
        except OSError as error:
            cause = str(error.strerror)
        else:
            self._saved = saved
            self._places, self._paths = {}, []
            if self._spare:
                self._spare.unlink(missing_ok=True)
                self._spare = None
            return None
        return f"{self.path} is unchanged: {cause}. {self._keep_aside()}"

    def _rewrite(self) -> None:
        contents = Contents(self.path)
        mark, text, encoding = decode(self.path.read_bytes() if self.path.exists() else b"")
        if self.map and contents.map is None:
            text = editing.set_map(text, self.map)
        write_atomically(self.path, mark + self._added_to(text), encoding)

    def _added_to(self, text: str) -> str:
        for name, place in self._places.items():
            text = editing.set_place(text, name, pose_text(place))
        for path in self._paths:
            text = editing.add_path(text, list(path))
        return text

    def _keep_aside(self) -> str:
        text = self._added_to("")
        try:
            names = (self.path.with_name(f"{self.path.stem}.taught-{number}.yaml") for number in count(1))
            self._spare = self._spare or next(name for name in names if not name.exists())
            write_atomically(self._spare, text)
        except OSError:
            return f"Copy this into it:\n{text}"
        return f"What it lacks is in {self._spare}."


def pose_text(place: Place) -> str:
    yaw = "" if place.yaw is None else f", yaw: {round(math.degrees(place.yaw), 1) + 0.0:g}deg"
    return f"{{x: {round(place.x, 2) + 0.0:g}, y: {round(place.y, 2) + 0.0:g}{yaw}}}"


def decode(data: bytes) -> tuple[str, str, str]:
    """The byte-order mark, the text and the encoding. Only the right one gives YAML's punctuation and no NUL."""
    for encoding in _ENCODINGS:
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        body = text.lstrip("\ufeff")
        if "\0" not in body and "\ufffe" not in body and (not body or any(map(body.__contains__, "#:{\r\n"))):
            return text[: len(text) - len(body)], body, encoding
    raise editing.Uneditable
