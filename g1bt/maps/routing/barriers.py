"""Finds what `g1bt check` can tell about places and paths from the geometry alone."""

from typing import NamedTuple

from g1bt.common.geometry import Place, Point, Zone, distance_to_segment
from g1bt.maps.routing.segment_safety import respects_zone, zone_clearance
from g1bt.maps.site import Site
from g1bt.syntax.problems import Severity
from g1bt.syntax.wording import quote

_ON_PATH_DISTANCE_M = 0.05
# Clearances are shown in centimetres, so a smaller lack would read as none.
_CLEARANCE_ROUNDING_M = 0.005


class SiteFinding(NamedTuple):
    """An error or a warning about a place or a path. The caller knows its position in the file."""

    severity: Severity
    message: str


class Barrier(NamedTuple):
    """Why the robot may not stand somewhere, as two parts of a message."""

    where: str
    fix: str


def barrier_at(site: Site, point: Point, *, walls: bool = True, zone_tolerance: float = 0.0) -> Barrier | None:
    """Returns the zone, mask or wall that forbids the point, if any.

    A point that is less than `zone_tolerance` metres over a zone's edge is let pass.
    """
    for name, zone in site.enforced_zones.items():
        if zone_clearance(zone, point) <= -zone_tolerance:
            if zone.keep_out:
                return Barrier(f"in the keep-out zone {quote(name)}", "move it out, or redraw the zone")
            return Barrier(f"outside the fence {quote(name)}", "move it inside, or widen the fence")
    if mask := site.mask_across((point, point)):
        return Barrier(f"in the keep-out mask {mask.name}", "move it out, or repaint the mask")
    plan = site.floorplan
    if not walls or plan is None or plan.clearance_at(point) > 0:
        return None
    where = "in unknown space on" if plan.is_unknown(point) else "in a wall or furniture of"
    return Barrier(f"{where} {plan.path.name}", "move it, correct the floor plan, or lead `paths` to it")


def check_place(site: Site, place: Place) -> SiteFinding | None:
    """Returns the worst that is wrong with where a place lies, if anything is."""
    point = place.point
    barrier = barrier_at(site, point)
    # Paths were walked, so they are believed over walls. Zones and masks still hold on them.
    fatal_barrier = barrier_at(site, point, walls=False) if barrier and _is_on_a_path(site, point) else barrier
    if fatal_barrier:
        return SiteFinding("error", f"{_label(place)} is {fatal_barrier.where}; {fatal_barrier.fix}")

    for name, zone in site.enforced_zones.items():
        if not zone.fence:
            continue
        clearance = zone_clearance(zone, point)
        if clearance < site.clearance:
            risk = "and crossing it is a safety stop; move it in, or widen the fence"
            return _warning(place, f"is only {clearance:.2f} m inside the fence {quote(name)}, {risk}")
    if barrier:
        return _warning(place, f"is {barrier.where}, but a path leads there; correct the floor plan")

    plan = site.floorplan
    if plan is None:
        return None
    if plan.conservative and plan.conservative.is_unknown(point):
        return _warning(place, f"is in the unknown grey of {plan.path.name}; check that it is floor")
    clearance = plan.clearance_at(point)
    if clearance < site.clearance - _CLEARANCE_ROUNDING_M:
        risk = f"so the robot may stop before it; leave {site.clearance:g} m"
        return _warning(place, f"is only {clearance:.2f} m from a wall, {risk}")
    return None


def check_path(site: Site, a: Place, b: Place) -> SiteFinding | None:
    """Returns an error if the line between two places passes through a zone or a mask.

    An end that is itself on the wrong side of one is left to `check_place`.
    """
    for name, zone in site.enforced_zones.items():
        if _is_allowed_by(zone, a) and _is_allowed_by(zone, b) and not respects_zone(zone, (a.point, b.point)):
            violation = "crosses the keep-out zone" if zone.keep_out else "leaves the fence"
            return _path_error(a, b, f"{violation} {quote(name)}; add a place that leads round, or redraw the zone")
    if any(site.mask_across((end.point, end.point)) for end in (a, b)):
        return None
    if mask := site.mask_across((a.point, b.point)):
        fix = "add a place that leads round, or repaint the mask"
        return _path_error(a, b, f"crosses the keep-out mask {mask.name}; {fix}")
    return None


def check_backdrop(site: Site) -> dict[str, SiteFinding]:
    """Returns warnings, by the name of the place, for places that do not fit the site's point cloud.

    A place on a path gets one only if it is off the cloud altogether.
    """
    if site.backdrop is None:
        return {}
    from g1bt.maps.clouds import backdrop

    projection = backdrop.project_backdrop(site.backdrop)
    cloud = site.backdrop.name
    findings = {}
    for name, place in site.places.items():
        if backdrop.is_unseen(projection, place.point):
            problem = f"is over {backdrop.SEEN_RADIUS_M:g} m from all that {cloud} shows; was it taught on another map?"
        elif not _is_on_a_path(site, place.point) and backdrop.is_in_a_wall(projection, place.point):
            problem = f"seems to be in a wall of {cloud}; look at it with `g1bt show --route`"
        else:
            continue
        findings[name] = SiteFinding("warning", f"{quote(name)} {problem}")
    return findings


def _is_allowed_by(zone: Zone, place: Place) -> bool:
    return zone_clearance(zone, place.point) > 0


def _is_on_a_path(site: Site, point: Point) -> bool:
    return any(distance_to_segment(point, a.point, b.point) < _ON_PATH_DISTANCE_M for a, b in site.path_edges)


def _warning(place: Place, problem: str) -> SiteFinding:
    return SiteFinding("warning", f"{_label(place)} {problem}")


def _path_error(a: Place, b: Place, problem: str) -> SiteFinding:
    return SiteFinding("error", f"the path from {_label(a)} to {_label(b)} {problem}")


def _label(place: Place) -> str:
    return quote(place.name) if place.name else str(place)
