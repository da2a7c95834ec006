"""Imports Nav2's route graphs, which are GeoJSON with coordinates in metres."""

from pathlib import Path
from typing import Any

from g1bt.common.errors import BadInput
from g1bt.maps.imports.columns import column_of, place_in
from g1bt.maps.imports.imported import ImportedSite
from g1bt.syntax.wording import listing, plural

_MAX_ONE_WAY_EDGES_LISTED = 6

# The ids of an edge's start and end.
_Edge = tuple[str, str]


def read_graph(path: Path, features: list[Any], imported: ImportedSite) -> None:
    """Adds the graph's nodes as places, and its edges as paths. Raises BadInput."""
    names_by_id: dict[str, str] = {}
    where_by_edge: dict[_Edge, str] = {}
    for number, feature in enumerate(features, start=1):
        where = f"{path}: feature {number}"
        properties = _mapping_under(feature, "properties")
        geometry = _mapping_under(feature, "geometry")
        coordinates = geometry.get("coordinates")
        if "startid" in properties and "endid" in properties:
            where_by_edge[str(properties["startid"]), str(properties["endid"])] = where
        elif geometry.get("type") != "Point":
            imported.note(f"{where}: left out, since it is neither a point nor an edge with startid and endid")
        elif "id" not in properties or not isinstance(coordinates, list):
            risk = "so this is no Nav2 route graph, and its numbers may be longitude and latitude"
            raise BadInput(f"{where}: the point lacks an id or coordinates, {risk}; if they are metres, add ids")
        else:
            node = str(properties["id"])
            names_by_id[node] = str(properties.get("name") or f"node_{node}")
            cells = [(column_of(axis), str(value)) for axis, value in zip("xy", coordinates, strict=False)]
            imported.add_place(names_by_id[node], place_in(cells, where), where)
    _add_edges(path, where_by_edge, names_by_id, imported)


def _add_edges(
    path: Path, where_by_edge: dict[_Edge, str], names_by_id: dict[str, str], imported: ImportedSite
) -> None:
    for edge, where in where_by_edge.items():
        for node in edge:
            if node not in names_by_id:
                raise BadInput(f"{where}: the edge names node {node}, and there is none; add it, or remove the edge")
    one_way = [f"{names_by_id[a]} to {names_by_id[b]}" for a, b in where_by_edge if (b, a) not in where_by_edge]
    if one_way:
        count = plural(len(one_way), "one-way edge")
        imported.note(f"{path}: paths go both ways, also for {count}: {listing(one_way, _MAX_ONE_WAY_EDGES_LISTED)}")
    for nodes in _join_edges(list(where_by_edge)):
        imported.add_path([names_by_id[node] for node in nodes], str(path))


def _mapping_under(feature: Any, key: str) -> dict[str, Any]:
    value = feature.get(key) if isinstance(feature, dict) else None
    return value if isinstance(value, dict) else {}


def _join_edges(edges: list[_Edge]) -> list[list[str]]:
    """Returns lists of nodes that join the edges end to end, and use each edge once, in either direction."""
    # For each node, an ordered set of the neighbours whose edge has not been used yet.
    unused: dict[str, dict[str, None]] = {}
    for a, b in edges:
        if a != b:
            unused.setdefault(a, {})[b] = None
            unused.setdefault(b, {})[a] = None
    # A path that starts where an odd number of edges meet is the longest.
    odd_nodes = [node for node, neighbours in unused.items() if len(neighbours) % 2 == 1]
    even_nodes = [node for node, neighbours in unused.items() if len(neighbours) % 2 == 0]
    paths = []
    for start in [*odd_nodes, *even_nodes]:
        while unused[start]:
            nodes = [start]
            while unused[nodes[-1]]:
                here = nodes[-1]
                neighbour = next(iter(unused[here]))
                del unused[here][neighbour]
                del unused[neighbour][here]
                nodes.append(neighbour)
            paths.append(nodes)
    return paths
