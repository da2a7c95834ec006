"""Reads the keys that describe where a mission walks: its places, paths, zones and floor plan."""

from dataclasses import replace
from itertools import combinations
from typing import Any

from pydantic import Field, model_validator

from g1bt.common.geometry import Place, Zone, edges
from g1bt.maps.segments import segments_cross
from g1bt.maps.site import Site
from g1bt.mission.floorplan import add_floorplan
from g1bt.syntax.document import Scalar, YamlList, position_of
from g1bt.syntax.fields import Flag, Model, PartError, PoseValue, parse_pose
from g1bt.syntax.reading import validate
from g1bt.syntax.scope import Scope
from g1bt.syntax.templates import bind_constants
from g1bt.syntax.units import shape_of
from g1bt.syntax.wording import quote

# Stands in for a place with a mistake, so that each use of it is not one more.
_STAND_IN_PLACE = Place(0.0, 0.0)


# A zone as it is written. It has no docstring, since that would go into the editor's schema.
class ZoneRule(Model):
    polygon: list[PoseValue] = Field(min_length=3, max_length=1000, description="Its corners, as `[x, y]`")
    keep_out: Flag = Field(False, description="Routes go round it")
    fence: Flag = Field(False, description="Routes stay inside it, and leaving it is a safety stop")

    @model_validator(mode="after")
    def _check_consistency(self) -> "ZoneRule":
        if self.keep_out and self.fence:
            raise ValueError("a zone is keep_out or a fence, not both; remove one")
        for one, other in combinations(edges([corner.point for corner in self.polygon]), 2):
            if segments_cross(one, other):
                sides = " and ".join(f"from {Place(*start)} to {Place(*end)}" for start, end in (one, other))
                raise ValueError(f"its edges {sides} cross; list the corners in their order round the zone")
        return self


def read_site(top: dict[str, Any], scope: Scope, *, with_floorplan: bool) -> tuple[Site, set[str]]:
    """Returns the site, and the names of the places that have mistakes."""
    places = {}
    broken_places = set()
    for name, raw in top.get("places", {}).items():
        place = _read_place(name, raw, scope)
        if place is None:
            broken_places.add(str(name))
        places[str(name)] = (place or _STAND_IN_PLACE)._replace(name=str(name))
    zones = {str(name): _read_zone(name, raw, scope) for name, raw in top.get("zones", {}).items()}
    scope = replace(scope, places=places)
    paths = tuple(_read_path(raw, scope) for raw in top.get("paths", ()))
    site = Site(places, paths, zones)
    if "floorplan" in top and with_floorplan:
        site = add_floorplan(site, top["floorplan"], scope)
    return site, broken_places


def _read_place(name: Scalar, raw: Any, scope: Scope) -> Place | None:
    """Returns the pose, or None if it has a mistake."""
    errors_before = scope.problems.errors
    bound = bind_constants(raw, scope)
    try:
        return parse_pose(bound)
    except ValueError as error:
        if scope.problems.errors == errors_before:  # otherwise a `$name` in it is the cause, and has been reported
            wrong_part = error.part if isinstance(error, PartError) else bound
            at = name.at if bound == "" else position_of(wrong_part, name.at)
            scope.problems.error(at, f"place {quote(name)}: {error}")
        return None


def _read_zone(name: Scalar, raw: Any, scope: Scope) -> Zone:
    """Returns the zone, which has no corners if it has a mistake."""
    rule = validate(ZoneRule, bind_constants(raw, scope), name.at, scope, label=f"zone {quote(name)}")
    if rule is None:
        return Zone(())
    corners = tuple(corner.point for corner in rule.polygon)
    return Zone(corners, rule.keep_out, rule.fence)


def _read_path(raw: Any, scope: Scope) -> tuple[str, ...]:
    """Returns the names of a path's places, or none if it has a mistake."""
    if not isinstance(raw, YamlList) or len(raw) < 2:
        scope.problems.error(raw.at, "each path is a list of two or more places, as in '- [home, door, desk]'")
        return ()
    errors_before = scope.problems.errors
    for name in raw:
        if not isinstance(name, Scalar):
            message = f"a path holds the names of places, not {shape_of(name)}; name it under places"
            scope.problems.error(name.at, message)
            continue
        try:
            scope.place(name)
        except ValueError as error:
            scope.problems.error(name.at, str(error))
    return tuple(map(str, raw)) if scope.problems.errors == errors_before else ()
