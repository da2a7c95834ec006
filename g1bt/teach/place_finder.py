"""Turns where the robot stands, and the way it came, into places and paths."""

import math
from collections.abc import Callable, Container, Iterator
from itertools import count, pairwise

from g1bt.common.geometry import Place, Point, Pose
from g1bt.maps.routing.barriers import check_place
from g1bt.maps.site import Site
from g1bt.syntax.wording import plural, quote, tidy
from g1bt.teach.site_file import SiteFile, pose_text
from g1bt.teach.taught_robot import Refused, TaughtRobot
from g1bt.teach.trail import TOLERANCE, Steadier, Trail, corners

# Within this the robot is at a place, as it is when it arrives by itself.
SAME_PLACE = 0.5

_LONGEST_NAME = 60


class PlaceFinder:
    def __init__(self, taught: TaughtRobot, site_file: SiteFile, say: Callable[[str], None]) -> None:
        self.taught, self.site_file, self.say = taught, site_file, say
        self.named: list[str] = []
        self.paths = 0
        self._trail: Trail | None = None
        self._steadier = Steadier()
        taught.on_pose = self._follow

    def localise(self, at: Place, address: str) -> None:
        self.say(f"Localising at {at} on {address} ...")
        self.taught.localise(at, address)
        self.begin()

    def begin(self) -> None:
        """A robot that starts at a known place has a path from there."""
        pose = self.taught.state.pose
        assert pose is not None
        here = _nearest(self.site_file.site(), pose.point, SAME_PLACE)
        self._trail = here and Trail(str(here), pose.point)
        self.say(f"The robot is at {f'{quote(here)}, ' if here else ''}{pose_text(Place(*pose))}.")

    def mark(self) -> None:
        """For the remote, which cannot spell: the place that it is at, or else a new one."""
        pose, site = self.taught.stance(), self.site_file.site()
        known = _nearest(site, pose.point, SAME_PLACE)
        self._record(str(known) if known else next(_free_names("place", site.places)), pose, site)

    def name(self, name: str, *, replace: bool = False) -> None:
        name = tidy(name)
        if not name or len(name) > _LONGEST_NAME or not name.isprintable() or {"$", "\ufffd"} & set(name):
            raise Refused(f"{quote(name)} cannot be a name; use up to {_LONGEST_NAME} characters of UTF-8, without a $")
        pose, site = self.taught.stance(), self.site_file.site()
        known = site.places.get(name)
        if known and (away := math.dist(known.point, pose.point)) > SAME_PLACE:
            taken = f"{quote(name)} is {away:.1f} m from here"
            if any(name in path for path in site.paths):
                raise Refused(
                    f"{taken}, and paths lead to it; choose another name, or take it out of `paths` to move it"
                )
            if not replace:
                raise Refused(f"{taken}; choose another name, or move it here with :replace {name}")
        self._record(name, pose, site, replace=replace)

    def _record(self, name: str, pose: Pose, site: Site, *, replace: bool = False) -> None:
        known = None if replace else site.places.get(name)
        place = known or Place(*pose, name=name)
        way = self._way_to(place, site)
        new = [*(corner for corner in way[1:-1] if corner.name not in site.places), *([] if known else [place])]
        trouble = self.site_file.save(new, [str(step) for step in way]) if new or way else None
        self._trail = Trail(name, pose.point)
        self.named += [] if known else [name]
        self.paths += bool(way)
        told = f"Back at {quote(name)}, which stays as it is" if known else f"{quote(name)} is {pose_text(place)}"
        if way:
            length = sum(math.dist(a.point, b.point) for a, b in pairwise(way))
            told += f"; the path from {quote(way[0])} is {length:.1f} m in {plural(len(way) - 1, 'leg')}"
        self.say(f"{told}.")
        finding = None if known else check_place(site, place)
        for warning in filter(None, (finding and finding.message, trouble)):
            self.say(f"warning: {warning}")

    def _way_to(self, place: Place, site: Site) -> list[Place]:
        """From the last place to this one; empty if it is not known, or is in the file already."""
        trail = self._trail
        origin = trail and site.places.get(trail.origin)
        # The last place may have been deleted or moved in an editor meanwhile.
        if not trail or not origin or origin.name == place.name:
            return []
        if math.dist(origin.point, trail.points[0]) > SAME_PLACE:
            return []
        line = [origin.point, *_onward(trail.points, origin.point, place.point), place.point]
        names = _free_names(f"to_{place}", site.places)
        way = [origin]
        for corner in corners(line):
            way.append(_nearest(site, corner, TOLERANCE / 2) or Place(*corner, name=next(names)))
        way.append(place)
        joined = {frozenset(pair) for path in site.paths for pair in pairwise(path)}
        return [] if all({a.name, b.name} in joined for a, b in pairwise(way)) else way

    def _follow(self, pose: Pose) -> None:
        trail, point = self._trail, self._steadier.steady(pose.point)
        if trail and not trail.extend(point):
            self._trail = None
            fix = "drive back to a known place and name it, to have one"
            self.say(
                f"warning: the pose skipped a stretch, so the next place gets no path from {quote(trail.origin)}; {fix}"
            )


def _onward(points: list[Point], start: Point, end: Point) -> list[Point]:
    """Without what lies before it passes nearest to its first place, or after its last: that is only shuffling."""
    indices = range(len(points))
    first = min(indices, key=lambda index: math.dist(points[index], start))
    last = min(indices[first:], key=lambda index: math.dist(points[index], end))
    return points[first : last + 1]


def _nearest(site: Site, point: Point, within: float) -> Place | None:
    near = [place for place in site.places.values() if math.dist(place.point, point) <= within]
    return min(near, key=lambda place: math.dist(place.point, point), default=None)


def _free_names(stem: str, taken: Container[str]) -> Iterator[str]:
    return (name for number in count(1) if (name := f"{stem}_{number}") not in taken)
