"""What has been imported so far, and its text as a site file."""

import math
import re
from collections.abc import Sequence
from itertools import pairwise

from g1bt.common.errors import BadInput
from g1bt.common.geometry import Place
from g1bt.syntax.document import as_yaml_scalar
from g1bt.syntax.wording import printable, quote, tidy

MOST_PLACES = 200_000


def too_many(where: str) -> BadInput:
    return BadInput(f"{where}: import takes up to {MOST_PLACES:,} places; thin the file out, or split it")


class Imported:
    def __init__(self) -> None:
        self.places: dict[str, Place] = {}
        self.paths: list[list[str]] = []
        self.map: str | None = None
        self.routes: dict[str, list[str]] = {}
        self.notes: dict[str, None] = {}  # in order, and each once
        self.offered = 0  # places read, also those that were here already or were left out
        self._sources: dict[str, str] = {}
        self._map_source = ""
        self._edges: set[frozenset[str]] = set()

    def add_place(self, name: str, place: Place, where: str) -> str:
        name = tidy(name)
        self.offered += 1
        if self.offered > MOST_PLACES:
            raise too_many(where)
        if not name or name != printable(name) or "$" in name:
            raise BadInput(f"{where}: {quote(name)} cannot be a place's name; use one line of text, without a $")
        if self.places.setdefault(name, place) != place:
            raise BadInput(f"{where}: {quote(name)} is also at {self._sources[name]}, with another pose; rename one")
        self._sources.setdefault(name, where)
        return name

    def add_route(self, key: str, stops: list[str], where: str) -> None:
        name = f"{re.sub('[^a-z0-9]+', '_', key.lower()).strip('_')}_stops".lstrip("_0123456789")
        while self.routes.setdefault(name, stops) != stops:
            name += "_2"
        self.note(f"{where}: this list of stops is now the param {name}; walk it with 'patrol: ${name}'")

    def add_path(self, names: Sequence[str], where: str) -> None:
        """A path that only walks others again, or backwards, adds nothing."""
        names = [tidy(name) for name in names]
        for name in names:
            if name not in self.places:
                raise BadInput(f"{where}: there is no place {quote(name)}; add it, or import its file first")
        edges = {frozenset(pair) for pair in pairwise(names) if pair[0] != pair[1]}
        if edges - self._edges:
            self._edges |= edges
            self.paths.append([name for name, before in zip(names, [None, *names], strict=False) if name != before])

    def set_map(self, address: str, where: str) -> None:
        if self.map not in (None, address):
            clash = f"is for the map {quote(address)}, but {self._map_source} is for {quote(self.map)}"
            raise BadInput(f"{where}: this {clash}; import each map's places by themselves")
        self.map, self._map_source = address, where

    def note(self, text: str) -> None:
        self.notes[text] = None

    def as_yaml(self) -> str:
        lines = [f"map: {as_yaml_scalar(self.map)}"] if self.map else []
        lines += ["places:", *(f"  {as_yaml_scalar(name)}: {_pose(place)}" for name, place in self.places.items())]
        if self.paths:
            lines += ["paths:", *(f"  - [{', '.join(map(as_yaml_scalar, path))}]" for path in self.paths)]
        if self.routes:
            lines += [
                "params:",
                *(f"  {key}: [{', '.join(map(as_yaml_scalar, stops))}]" for key, stops in self.routes.items()),
            ]
        return "\n".join(lines) + "\n"


def _pose(place: Place) -> str:
    parts = {"x": place.x, "y": place.y, "z": round(place.z, 4) or None, "yaw": place.yaw}
    text = ", ".join(f"{key}: {round(value, 4) + 0.0}" for key, value in parts.items() if value is not None)
    return f"{{{text}}}" if place.yaw is None else f"{{{text}}}  # {round(math.degrees(place.yaw))}°"
