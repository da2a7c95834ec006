"""Finds places and paths that do not fit the floor plan or the zones, and a site that is too large."""

from collections.abc import Iterable
from itertools import pairwise
from typing import Any

from g1bt.common.errors import BadInput
from g1bt.common.geometry import Place, Point
from g1bt.maps.routing.barriers import check_backdrop, check_path, check_place
from g1bt.maps.site import Site
from g1bt.steps.declaration import Statement
from g1bt.syntax.problems import Position, Problem, Problems
from g1bt.syntax.wording import quote

# The vendor's advice for the SLAM service.
_MAX_SITE_WIDTH_M = 45.0


def check_geography(
    site: Site, top: dict[str, Any], broken_places: set[str], statements: Iterable[Statement], problems: Problems
) -> set[Point]:
    """Returns the points that the robot cannot stand on.

    Args:
        top: the mission's top level, as written.
        broken_places: the names of the places whose poses have been reported as wrong already.
    """
    written_at = {site.places[name]: name.at for name in top.get("places", ()) if name not in broken_places}
    destinations: set[Place] = set()
    for statement in statements:
        for place in statement.destinations:
            destinations.add(place)
            if place.name is None:
                written_at.setdefault(place, statement.at)

    _check_extent(written_at, problems)
    unreachable = {site.places[name].point for name in broken_places}
    if site.floorplan or site.enforced_zones:
        # A place that this mission never walks to may be there to be faced, or for another mission.
        unused = written_at.keys() - destinations if "steps" in top else set()
        unreachable |= _check_places(site, written_at, unused, problems)
    _check_paths(site, top.get("paths", ()), broken_places, problems)
    if site.backdrop:
        try:
            for name, finding in check_backdrop(site).items():
                if name not in broken_places:
                    problems.warn(written_at[site.places[name]], finding.message)
        except BadInput as error:
            problems.error(top["floorplan"].at, str(error))
    return unreachable


def _check_places(site: Site, written_at: dict[Place, Position], unused: set[Place], problems: Problems) -> set[Point]:
    """Returns the points that the robot cannot stand on. An unused place gets no more than a warning."""
    unreachable = set()
    for place, at in written_at.items():
        finding = check_place(site, place)
        if finding is None:
            continue
        problems.add(Problem(at, "warning" if place in unused else finding.severity, finding.message))
        if finding.severity == "error":
            unreachable.add(place.point)
    return unreachable


def _check_paths(site: Site, written_paths: Iterable[Any], broken_places: set[str], problems: Problems) -> None:
    for path, written in zip(site.paths, written_paths, strict=True):
        for start, end in pairwise(path):
            if start in broken_places or end in broken_places:
                continue
            if finding := check_path(site, site.places[start], site.places[end]):
                problems.add(Problem(written.at, finding.severity, finding.message))


def _check_extent(written_at: dict[Place, Position], problems: Problems) -> None:
    """Warns of a site that is too wide in x or in y, at whichever of its two ends lies further from the origin."""
    if not written_at:
        return
    for axis, axis_name in enumerate("xy"):
        ordered = sorted(written_at, key=lambda place: place.point[axis])
        near, far = sorted((ordered[0], ordered[-1]), key=lambda place: abs(place.point[axis]))
        width = abs(far.point[axis] - near.point[axis])
        if width > _MAX_SITE_WIDTH_M:
            cause = f"{quote(far)} and {quote(near)} are {width:g} m apart in {axis_name}"
            limit = f"SLAM is made for maps under {_MAX_SITE_WIDTH_M:g} m"
            problems.warn(written_at[far], f"{cause}, and {limit}; check the units")
