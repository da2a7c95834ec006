"""Imports how places are connected: neighbours, edges and routes become `paths`, and other lists of stops params."""

import re
from pathlib import Path
from typing import Any

from g1bt.maps.imports.imported import ImportedSite
from g1bt.maps.imports.pose_shapes import is_pose
from g1bt.syntax.wording import quote, tidy

NEIGHBOURS_KEY = re.compile("neighbou?rs?|adjacent|adjacency|connect|links?$|edges$", re.IGNORECASE)

# All that is under such a key is taken to be walkable.
_PATHS_KEY = re.compile("^(routes?|paths?|edges|links|connections)$", re.IGNORECASE)
_EDGE_END_KEYS = (("from", "to"), ("source", "target"), ("start", "end"), ("a", "b"))
_MAX_DEPTH = 8


def read_connections(
    path: Path, document: Any, named_poses: list[tuple[str, dict[str, Any]]], imported: ImportedSite
) -> None:
    """Adds the connections in a document, whose poses have been imported under these names. Raises BadInput."""
    names_by_id = {str(pose["id"]): name for name, pose in named_poses if isinstance(pose.get("id"), str)}
    reader = _ConnectionReader(path, names_by_id, imported)
    for name, pose in named_poses:
        for key, value in pose.items():
            if NEIGHBOURS_KEY.search(key) and _is_list_of_names(value):
                reader.add_neighbours(name, value)
    reader.search(document, key="route", is_walkable=False, depth=0)


class _ConnectionReader:
    """Searches one document. It may refer to a place by its name or by its id."""

    def __init__(self, path: Path, names_by_id: dict[str, str], imported: ImportedSite) -> None:
        self._path = path
        self._names_by_id = names_by_id
        self._imported = imported

    def add_neighbours(self, name: str, neighbours: list[str]) -> None:
        where = f"{self._path}: the neighbours of {quote(name)}"
        for neighbour in neighbours:
            self._imported.add_path([name, self._name_of(neighbour)], where)

    def search(self, value: Any, key: str, *, is_walkable: bool, depth: int) -> None:
        """Adds the connections in a value that stands under `key`."""
        if depth > _MAX_DEPTH or is_pose(value):
            return
        if isinstance(value, dict):
            self._search_mapping(value, key, is_walkable=is_walkable, depth=depth)
        elif _is_list_of_names(value) and len(value) > 1:
            self._add_stops(value, key, is_walkable=is_walkable)
        elif isinstance(value, list):
            for item in value:
                self.search(item, key, is_walkable=is_walkable, depth=depth + 1)

    def _search_mapping(self, mapping: dict[str, Any], key: str, *, is_walkable: bool, depth: int) -> None:
        if is_walkable and (ends := _ends_of_edge(mapping)):
            self._imported.add_path([self._name_of(end) for end in ends], self._where(key))
        is_adjacency_table = bool(NEIGHBOURS_KEY.search(key))
        for inner_key, value in mapping.items():
            if is_adjacency_table and self._is_place(self._name_of(inner_key)) and _is_list_of_names(value):
                self.add_neighbours(self._name_of(inner_key), value)
            else:
                is_inner_walkable = is_walkable or bool(_PATHS_KEY.match(inner_key))
                self.search(value, inner_key, is_walkable=is_inner_walkable, depth=depth + 1)

    def _add_stops(self, references: list[str], key: str, *, is_walkable: bool) -> None:
        """Adds a list of stops as a path if it is walkable, or else as a param. One called `route` can be both."""
        where = self._where(key)
        stops = [tidy(self._name_of(reference)) for reference in references]
        are_places = [stop in self._imported.places for stop in stops]
        if is_walkable:
            self._imported.add_path(stops, where)
            if all(are_places) and key.lower() == "route":
                self._imported.add_stop_list(key, stops, where)
        elif all(are_places):
            self._imported.add_stop_list(key, stops, where)
        elif any(are_places):
            self._imported.note(f"{where}: left out, since not all of its stops are places")

    def _name_of(self, reference: str) -> str:
        return reference if self._is_place(reference) else self._names_by_id.get(reference, reference)

    def _is_place(self, name: str) -> bool:
        return tidy(name) in self._imported.places

    def _where(self, key: str) -> str:
        return f"{self._path}: {quote(key)}"


def _ends_of_edge(mapping: dict[str, Any]) -> list[str] | None:
    """Returns the two ends if the mapping is an edge such as {from: a, to: b}."""
    for keys in _EDGE_END_KEYS:
        if all(isinstance(mapping.get(key), str) for key in keys):
            return [mapping[key] for key in keys]
    return None


def _is_list_of_names(value: Any) -> bool:
    return isinstance(value, list) and all(isinstance(item, str) for item in value)
