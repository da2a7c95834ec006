"""What `g1bt check` can tell about places and paths from the geometry."""

from typing import Literal, NamedTuple

from g1bt.common.geometry import Place, Point, distance_to_segment
from g1bt.maps.routing import leg_safety
from g1bt.maps.site import Site
from g1bt.syntax.wording import quote

_ON_A_PATH = 0.05


class Finding(NamedTuple):
    severity: Literal["error", "warning"]
    message: str


class Barrier(NamedTuple):
    """Why the robot may not stand somewhere."""

    where: str
    fix: str


def barrier_at(site: Site, point: Point, *, walls: bool = True, stray: float = 0.0) -> Barrier | None:
    for name, zone in site.binding_zones.items():
        if leg_safety.room_in(zone, point) <= -stray:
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


def check_place(site: Site, place: Place) -> Finding | None:
    point = place.point
    if (barrier := barrier_at(site, point)) and _is_on_a_path(site, point):
        barrier = barrier_at(site, point, walls=False)
    if barrier:
        return Finding("error", f"{_label(place)} is {barrier.where}; {barrier.fix}")
    for name, zone in site.binding_zones.items():
        if zone.fence and (room := leg_safety.room_in(zone, point)) < site.clearance:
            risk = "and crossing it is a safety stop; move it in, or widen the fence"
            return Finding("warning", f"{_label(place)} is only {room:.2f} m inside the fence {quote(name)}, {risk}")
    if barrier := barrier_at(site, point):
        return Finding("warning", f"{_label(place)} is {barrier.where}, but a path leads there; correct the floor plan")
    if (plan := site.floorplan) and plan.cautious and plan.cautious.is_unknown(point):
        return Finding("warning", f"{_label(place)} is in the unknown grey of {plan.path.name}; check that it is floor")
    if site.floorplan and (room := site.floorplan.clearance_at(point)) < site.clearance - 0.005:
        risk = f"so the robot may stop before it; leave {site.clearance:g} m"
        return Finding("warning", f"{_label(place)} is only {room:.2f} m from a wall, {risk}")
    return None


def check_path(site: Site, a: Place, b: Place) -> Finding | None:
    """An end that is itself on the wrong side of a zone is left to `check_place`."""
    for name, zone in site.binding_zones.items():
        if min(leg_safety.room_in(zone, end.point) for end in (a, b)) > 0 and not leg_safety.honours(
            zone, (a.point, b.point)
        ):
            what = "crosses the keep-out zone" if zone.keep_out else "leaves the fence"
            fix = "add a place that leads round, or redraw the zone"
            return Finding("error", f"the path from {_label(a)} to {_label(b)} {what} {quote(name)}; {fix}")
    ends_are_out = not any(site.mask_across((end.point, end.point)) for end in (a, b))
    if ends_are_out and (mask := site.mask_across((a.point, b.point))):
        fix = "add a place that leads round, or repaint the mask"
        return Finding(
            "error", f"the path from {_label(a)} to {_label(b)} crosses the keep-out mask {mask.name}; {fix}"
        )
    return None


def check_backdrop(site: Site) -> dict[str, Finding]:
    """Warnings by the name of the place. A place on a path is doubted only if it is off the cloud altogether."""
    if site.backdrop is None:
        return {}
    from g1bt.maps.clouds import backdrop

    scan, cloud, findings = backdrop.backdrop_scan(site.backdrop), site.backdrop.name, {}
    for name, place in site.places.items():
        if backdrop.is_unseen(scan, place.point):
            doubt = f"is over {backdrop.UNSEEN_WITHIN:g} m from all that {cloud} shows; was it taught on another map?"
        elif not _is_on_a_path(site, place.point) and backdrop.is_in_a_wall(scan, place.point):
            doubt = f"seems to be in a wall of {cloud}; look at it with `g1bt show --route`"
        else:
            continue
        findings[name] = Finding("warning", f"{quote(name)} {doubt}")
    return findings


def _is_on_a_path(site: Site, point: Point) -> bool:
    return any(distance_to_segment(point, a.point, b.point) < _ON_A_PATH for a, b in site.path_edges)


def _label(place: Place) -> str:
    return quote(place.name) if place.name else str(place)
