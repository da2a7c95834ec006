"""Mistakes in where things are."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from g1bt.common.errors import BadInput
from g1bt.common.geometry import Place, Point
from g1bt.maps.routing.barriers import check_backdrop, check_path, check_place
from g1bt.maps.site import Site
from g1bt.mission.checks.itinerary import destinations
from g1bt.steps.declaration import Statement
from g1bt.syntax.problems import Position, Problem, Problems
from g1bt.syntax.wording import quote

# The vendor's advice for the SLAM service.
WIDEST_SITE = 45.0


def check_geography(
    site: Site, top: dict[str, Any], broken: set[str], roots: Sequence[Statement], problems: Problems
) -> set[Point]:
    """Gives the points that the robot cannot stand on."""
    spots: dict[Place, Position] = {site.places[name]: name.at for name in top.get("places", ()) if name not in broken}
    unfit = {site.places[name].point for name in broken}
    used: set[Place] = set()
    for statement in (statement for root in roots for statement in root.walk() if statement.model.moves):
        for place in destinations(statement):
            used.add(place)
            if place.name is None:
                spots.setdefault(place, statement.at)
    _check_extent(spots, problems)
    for place, at in spots.items() if site.floorplan or site.enforced_zones else ():
        if finding := check_place(site, place):
            # A place that this mission never walks to may be there to be faced, or for another mission.
            idle = place not in used and "steps" in top
            problems.add(Problem(at, "warning" if idle else finding.severity, finding.message))
            if finding.severity == "error":
                unfit.add(place.point)
    for path, written in zip(site.paths, top.get("paths", ()), strict=True):
        for a, b in pairwise(path):
            if not broken & {a, b} and (finding := check_path(site, site.places[a], site.places[b])):
                problems.add(Problem(written.at, *finding))
    if site.backdrop:
        try:
            for name, finding in check_backdrop(site).items():
                if name not in broken:
                    problems.warn(spots[site.places[name]], finding.message)
        except BadInput as error:
            problems.error(top["floorplan"].at, str(error))
    return unfit


def _check_extent(spots: dict[Place, Position], problems: Problems) -> None:
    for axis, name in enumerate("xy") if spots else ():
        ordered = sorted(spots, key=lambda place: place.point[axis])
        near, far = sorted((ordered[0], ordered[-1]), key=lambda place: abs(place.point[axis]))
        if (span := abs(far.point[axis] - near.point[axis])) > WIDEST_SITE:
            apart = f"{quote(far)} and {quote(near)} are {span:g} m apart in {name}"
            problems.warn(spots[far], f"{apart}, and SLAM is made for maps under {WIDEST_SITE:g} m; check the units")
