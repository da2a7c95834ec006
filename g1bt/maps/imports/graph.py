"""Nav2's route graphs, which are GeoJSON with coordinates in metres."""

from pathlib import Path
from typing import Any

from g1bt.common.errors import BadInput
from g1bt.maps.imports.columns import column_of, place_in
from g1bt.maps.imports.imported import Imported
from g1bt.syntax.wording import listing, plural


def read_graph(path: Path, features: list[Any], imported: Imported) -> None:
    names: dict[str, str] = {}
    edges: dict[tuple[str, str], str] = {}
    for number, feature in enumerate(features, start=1):
        where = f"{path}: feature {number}"
        properties, geometry = _part(feature, "properties"), _part(feature, "geometry")
        coordinates = geometry.get("coordinates")
        if "startid" in properties and "endid" in properties:
            edges[str(properties["startid"]), str(properties["endid"])] = where
        elif geometry.get("type") != "Point":
            imported.note(f"{where}: left out, since it is neither a point nor an edge with startid and endid")
        elif "id" not in properties or not isinstance(coordinates, list):
            doubt = "so this is no Nav2 route graph, and its numbers may be longitude and latitude"
            raise BadInput(f"{where}: the point lacks an id or coordinates, {doubt}; if they are metres, add ids")
        else:
            node = str(properties["id"])
            names[node] = str(properties.get("name") or f"node_{node}")
            cells = [(column_of(axis), str(value)) for axis, value in zip("xy", coordinates, strict=False)]
            imported.add_place(names[node], place_in(cells, where), where)
    for ends, where in edges.items():
        for end in ends:
            if end not in names:
                raise BadInput(f"{where}: the edge names node {end}, and there is none; add it, or remove the edge")
    if one_way := [f"{names[a]} to {names[b]}" for a, b in edges if (b, a) not in edges]:
        imported.note(
            f"{path}: paths go both ways, also for {plural(len(one_way), 'one-way edge')}: {listing(one_way, 6)}"
        )
    for trail in _trails(list(edges)):
        imported.add_path([names[node] for node in trail], str(path))


def _part(feature: Any, key: str) -> dict[str, Any]:
    part = feature.get(key) if isinstance(feature, dict) else None
    return part if isinstance(part, dict) else {}


def _trails(edges: list[tuple[str, str]]) -> list[list[str]]:
    """Joins the edges end to end, each once."""
    unwalked: dict[str, dict[str, None]] = {}
    for a, b in edges:
        if a != b:
            unwalked.setdefault(a, {})[b] = unwalked.setdefault(b, {})[a] = None
    trails = []
    # A trail that starts where an odd number of edges meet is the longest.
    for start in sorted(unwalked, key=lambda node: len(unwalked[node]) % 2 == 0):
        while unwalked[start]:
            trail = [start]
            while onward := unwalked[trail[-1]]:
                node = next(iter(onward))
                del onward[node], unwalked[node][trail[-1]]
                trail.append(node)
            trails.append(trail)
    return trails
