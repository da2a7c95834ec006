"""Collects what has been imported, and writes it as a site file."""

import math
import re
from collections.abc import Sequence
from itertools import groupby, pairwise

from g1bt.common.errors import BadInput
from g1bt.common.geometry import Place
from g1bt.syntax.document import as_yaml_scalar
from g1bt.syntax.wording import printable, quote, tidy

MAX_PLACES = 200_000
_POSE_DECIMALS = 4


def too_many_places(where: str) -> BadInput:
    return BadInput(f"{where}: import takes up to {MAX_PLACES:,} places; thin the file out, or split it")


class ImportedSite:
    """The places, paths and map from all the files so far, and notes on what was assumed or left out.

    Its methods raise BadInput for what contradicts that.
    """

    def __init__(self) -> None:
        self.places: dict[str, Place] = {}
        self.paths: list[list[str]] = []
        self.map: str | None = None
        self.stop_lists: dict[str, list[str]] = {}  # by the name of the param that each becomes
        self.notes: dict[str, None] = {}  # an ordered set
        self.places_read = 0  # also those that were here already, or were left out
        self._where_by_place: dict[str, str] = {}
        self._where_of_map = ""
        self._edges: set[frozenset[str]] = set()

    def add_place(self, name: str, place: Place, where: str) -> str:
        """Adds a place, and returns the tidied name that it has from now on."""
        name = tidy(name)
        self.places_read += 1
        if self.places_read > MAX_PLACES:
            raise too_many_places(where)
        if not name or name != printable(name) or "$" in name:
            raise BadInput(f"{where}: {quote(name)} cannot be a place's name; use one line of text, without a $")
        if self.places.setdefault(name, place) != place:
            first_where = self._where_by_place[name]
            raise BadInput(f"{where}: {quote(name)} is also at {first_where}, with another pose; rename one")
        self._where_by_place.setdefault(name, where)
        return name

    def add_stop_list(self, key: str, stops: list[str], where: str) -> None:
        """Adds a list of places as a param, which is named after the key that the list stood under."""
        stem = re.sub("[^a-z0-9]+", "_", key.lower()).strip("_")
        name = f"{stem}_stops".lstrip("_0123456789")
        while self.stop_lists.setdefault(name, stops) != stops:
            name += "_2"
        self.note(f"{where}: this list of stops is now the param {name}; walk it with 'patrol: ${name}'")

    def add_path(self, names: Sequence[str], where: str) -> None:
        """Adds a path, unless it only walks others again, or backwards."""
        names = [tidy(name) for name in names]
        for name in names:
            if name not in self.places:
                raise BadInput(f"{where}: there is no place {quote(name)}; add it, or import its file first")
        without_repeats = [name for name, _ in groupby(names)]
        edges = {frozenset(pair) for pair in pairwise(without_repeats)}
        if not edges <= self._edges:
            self._edges |= edges
            self.paths.append(without_repeats)

    def set_map(self, address: str, where: str) -> None:
        if self.map not in (None, address):
            conflict = f"is for the map {quote(address)}, but {self._where_of_map} is for {quote(self.map)}"
            raise BadInput(f"{where}: this {conflict}; import each map's places by themselves")
        self.map = address
        self._where_of_map = where

    def note(self, text: str) -> None:
        self.notes[text] = None

    def as_yaml(self) -> str:
        lines = []
        if self.map:
            lines.append(f"map: {as_yaml_scalar(self.map)}")
        lines.append("places:")
        lines += [f"  {as_yaml_scalar(name)}: {_format_pose(place)}" for name, place in self.places.items()]
        if self.paths:
            lines.append("paths:")
            lines += [f"  - {_format_names(path)}" for path in self.paths]
        if self.stop_lists:
            lines.append("params:")
            lines += [f"  {param}: {_format_names(stops)}" for param, stops in self.stop_lists.items()]
        return "\n".join(lines) + "\n"


def _format_names(names: list[str]) -> str:
    return f"[{', '.join(map(as_yaml_scalar, names))}]"


def _format_pose(place: Place) -> str:
    values = {"x": place.x, "y": place.y}
    if round(place.z, _POSE_DECIMALS) != 0:
        values["z"] = place.z
    comment = ""
    if place.yaw is not None:
        values["yaw"] = place.yaw
        comment = f"  # {round(math.degrees(place.yaw))}°"
    # Adding 0.0 turns -0.0 into 0.0.
    entries = ", ".join(f"{key}: {round(value, _POSE_DECIMALS) + 0.0}" for key, value in values.items())
    return f"{{{entries}}}{comment}"
