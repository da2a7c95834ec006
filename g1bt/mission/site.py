"""The keys that describe where a mission walks."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import combinations
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from pydantic import Field, model_validator

from g1bt.common.errors import BadInput
from g1bt.common.geometry import Place, Zone, edges
from g1bt.maps.plans.plan_file import load_floorplan, load_mask
from g1bt.maps.segments import segments_cross
from g1bt.maps.site import Site
from g1bt.syntax.document import Scalar, YamlList, position_of
from g1bt.syntax.fields import Flag, Model, PartError, PoseValue, parse_pose
from g1bt.syntax.file_access import check_file_access
from g1bt.syntax.problems import MissionError, Position, Problems
from g1bt.syntax.reading import validate
from g1bt.syntax.scope import Scope
from g1bt.syntax.templates import bind_constants
from g1bt.syntax.text import portable_path
from g1bt.syntax.units import shape_of
from g1bt.syntax.wording import quote

# Stands in for a place with a mistake, so that each use of it is not one more.
_ANYWHERE = Place(0.0, 0.0)
_MASK_NAME = re.compile("mask|keep.?out", re.IGNORECASE)

T = TypeVar("T")


class ZoneRule(Model):
    polygon: list[PoseValue] = Field(min_length=3, max_length=1000, description="Its corners, as `[x, y]`")
    keep_out: Flag = Field(False, description="Routes go round it")
    fence: Flag = Field(False, description="Routes stay inside it, and leaving it is a safety stop")

    @model_validator(mode="after")
    def _is_sound(self) -> "ZoneRule":
        if self.keep_out and self.fence:
            raise ValueError("a zone is keep_out or a fence, not both; remove one")
        for one, other in combinations(edges([corner.point for corner in self.polygon]), 2):
            if segments_cross(one, other):
                sides = " and ".join(f"from {Place(*a)} to {Place(*b)}" for a, b in (one, other))
                raise ValueError(f"its edges {sides} cross; list the corners in their order round the zone")
        return self


def read_site(top: dict[str, Any], scope: Scope, *, with_floorplan: bool) -> tuple[Site, set[str]]:
    """The site, and the names of the places that have mistakes."""
    places, broken = {}, set()
    for name, raw in top.get("places", {}).items():
        errors = scope.problems.errors
        raw = bind_constants(raw, scope)
        try:
            place = parse_pose(raw)
        except ValueError as error:
            if errors == scope.problems.errors:
                at = position_of(error.part if isinstance(error, PartError) else raw, name.at)
                scope.problems.error(name.at if raw == "" else at, f"place {quote(name)}: {error}")
            place = _ANYWHERE
            broken.add(str(name))
        places[str(name)] = place._replace(name=str(name))
    zones = {}
    for name, raw in top.get("zones", {}).items():
        rule = validate(ZoneRule, bind_constants(raw, scope), name.at, scope, label=f"zone {quote(name)}")
        corners = tuple(corner.point for corner in rule.polygon) if rule else ()
        zones[str(name)] = Zone(corners, rule.keep_out, rule.fence) if rule else Zone(corners)
    scope = replace(scope, places=places)
    site = Site(places, tuple(_read_path(raw, scope) for raw in top.get("paths", ())), zones)
    if "floorplan" in top and with_floorplan:
        site = _with_floorplan(site, top["floorplan"], scope)
    return site, broken


def _read_path(raw: Any, scope: Scope) -> tuple[str, ...]:
    if not isinstance(raw, YamlList) or len(raw) < 2:
        scope.problems.error(raw.at, "each path is a list of two or more places, as in '- [home, door, desk]'")
        return ()
    errors = scope.problems.errors
    for name in raw:
        try:
            if not isinstance(name, Scalar):
                raise ValueError(f"a path holds the names of places, not {shape_of(name)}; name it under places")
            scope.place(name)
        except ValueError as error:
            scope.problems.error(name.at, str(error))
    return tuple(map(str, raw)) if errors == scope.problems.errors else ()


def _with_floorplan(site: Site, written: Any, scope: Scope) -> Site:
    """`written` is one file, or a list of the plan and its masks."""
    problems, names = scope.problems, written if isinstance(written, YamlList) else [written]
    bound = [bind_constants(name, scope) for name in names]
    if not names or not all(isinstance(name, str) for name in bound):
        problems.error(written.at, "floorplan takes a file, or a plan and its masks, as in [map.yaml, mask.yaml]")
        return site
    first, *others = [
        _PlanFile(portable_path(Path(position_of(name, raw.at).source.name).parent, name), name, raw.at)
        for name, raw in zip(bound, names, strict=True)
    ]
    if [file for file in (first, *others) if not file.is_found(problems)]:
        return site
    if any(file.path.suffix.lower() == ".pcd" for file in (first, *others)):
        if others:
            problems.error(
                written.at, "a point cloud cannot be used with a mask; make a floor plan of it with g1bt map"
            )
        return replace(site, backdrop=None if others else first.path)
    if _MASK_NAME.search(first.path.name) and others and not all(_MASK_NAME.search(f.path.name) for f in others):
        problems.warn(first.at, f"{quote(first.written)} is taken for the floor plan; if it is a mask, name it last")
    plan, masks = first.load(partial(load_floorplan, warnings=problems), problems), []
    for file in others:
        errors = problems.errors
        if mask := file.load(load_mask, problems):
            masks.append(mask)
        elif errors == problems.errors:
            problems.warn(file.at, "this mask has no black, so it keeps the robot out of nothing; check its `negate`")
    if plan and masks:
        from g1bt.maps.plans.masks import MaskedPlan

        plan = MaskedPlan(plan, masks)
    return replace(site, floorplan=plan)


class _PlanFile(NamedTuple):
    path: Path
    written: str
    at: Position

    def is_found(self, problems: Problems) -> bool:
        with suppress(OSError, ValueError):
            if self.path.is_file():
                check_file_access(self.path)
                return True
        fix = "it is a file on this computer, and its path starts from this file's folder"
        problems.error(self.at, f"cannot find the floor plan {quote(self.written)}; {fix}")
        return False

    def load(self, read: Callable[[Path], T], problems: Problems) -> T | None:
        try:
            return read(self.path)
        except MissionError as error:
            for problem in error.problems:
                problems.add(problem)
        except BadInput as error:
            problems.error(self.at, str(error))
        return None
