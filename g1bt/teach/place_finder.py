"""Turns where the robot stands, and the way it came, into places and paths."""

import math
from collections.abc import Callable, Container, Iterator
from itertools import count, pairwise

from g1bt.common.geometry import Place, Point, Pose
from g1bt.maps.routing.barriers import check_place
from g1bt.maps.segments import polyline_length
from g1bt.maps.site import Site
from g1bt.syntax.text import REPLACEMENT_CHARACTER
from g1bt.syntax.wording import plural, quote, tidy
from g1bt.teach.site_file import SiteFile, pose_text
from g1bt.teach.taught_robot import TaughtRobot, TeachingRefused
from g1bt.teach.trail import PATH_TOLERANCE_M, SwayFilter, Trail, find_corners

# Within this the robot is at a place, as it is when it arrives by itself.
_AT_PLACE_RADIUS_M = 0.5
# A corner of a new path that is this near to a known place becomes that place.
_CORNER_SNAP_RADIUS_M = PATH_TOLERANCE_M / 2
_MAX_NAME_CHARS = 60


class PlaceFinder:
    """Saves each place that a person names, with the path that the robot took to it from the last one."""

    def __init__(self, taught: TaughtRobot, site_file: SiteFile, say: Callable[[str], None]) -> None:
        self.taught = taught
        self.site_file = site_file
        self.say = say
        self.taught_names: set[str] = set()
        self.path_count = 0
        self._trail: Trail | None = None
        self._sway_filter = SwayFilter()
        taught.on_pose = self._on_pose

    def localise(self, at: Place, address: str) -> None:
        """Localises the robot on the map with that address, and begins anew from there. Raises TeachingRefused."""
        self.say(f"Localising at {at} on {address} ...")
        self.taught.localise(at, address)
        self.begin()

    def begin(self) -> None:
        """Says where the robot is. If that is a known place, the next place gets a path from it."""
        pose = self.taught.state.pose
        assert pose is not None
        here = _nearest_place(self.site_file.site(), pose.point, _AT_PLACE_RADIUS_M)
        position = pose_text(Place(*pose))
        if here:
            self._trail = Trail(str(here), pose.point)
            self.say(f"The robot is at {quote(here)}, {position}.")
        else:
            self._trail = None
            self.say(f"The robot is at {position}.")

    def mark(self) -> None:
        """Records the known place that the robot is at, or else a new numbered one. Raises TeachingRefused.

        This is for the remote's button, which cannot give a name.
        """
        pose = self.taught.standing_pose()
        site = self.site_file.site()
        known = _nearest_place(site, pose.point, _AT_PLACE_RADIUS_M)
        name = str(known) if known else next(_unused_names("place", site.places))
        self._record(name, pose, site)

    def name(self, name: str, *, replace: bool = False) -> None:
        """Records where the robot stands under that name. Raises TeachingRefused.

        With `replace`, a known place moves here.
        """
        name = tidy(name)
        if not _is_valid_name(name):
            fix = f"use up to {_MAX_NAME_CHARS} characters of UTF-8, without a $"
            raise TeachingRefused(f"{quote(name)} cannot be a name; {fix}")
        pose = self.taught.standing_pose()
        site = self.site_file.site()
        if name in site.places:
            _check_name_can_be_reused(name, pose, site, replace=replace)
        self._record(name, pose, site, replace=replace)

    def _record(self, name: str, pose: Pose, site: Site, *, replace: bool = False) -> None:
        """Saves the place, unless it is known and stays, and the path to it. The next trail starts here."""
        is_new = replace or name not in site.places
        place = Place(*pose, name=name) if is_new else site.places[name]
        path = self._path_to(place, site)
        new_places = [corner for corner in path[1:-1] if corner.name not in site.places]
        if is_new:
            new_places.append(place)
        save_error = None
        if new_places or path:
            save_error = self.site_file.save(new_places, [str(stop) for stop in path])

        self._trail = Trail(name, pose.point)
        if is_new:
            self.taught_names.add(name)
        if path:
            self.path_count += 1

        self.say(_summary(place, path, is_new=is_new))
        if is_new and (finding := check_place(site, place)):
            self.say(f"warning: {finding.message}")
        if save_error:
            self.say(f"warning: {save_error}")

    def _path_to(self, place: Place, site: Site) -> list[Place]:
        """Returns the path from the last place to this one. It is empty if it is unknown, or already in the file."""
        trail = self._trail
        if trail is None or trail.origin == place.name:
            return []
        # The last place may have been deleted or moved in an editor meanwhile.
        origin = site.places.get(trail.origin)
        if origin is None or math.dist(origin.point, trail.points[0]) > _AT_PLACE_RADIUS_M:
            return []

        line = [origin.point, *_part_between(trail.points, origin.point, place.point), place.point]
        corner_names = _unused_names(f"to_{place}", site.places)
        path = [origin]
        for corner in find_corners(line):
            known = _nearest_place(site, corner, _CORNER_SNAP_RADIUS_M)
            path.append(known or Place(*corner, name=next(corner_names)))
        path.append(place)

        known_edges = {frozenset(pair) for known_path in site.paths for pair in pairwise(known_path)}
        is_known = all({a.name, b.name} in known_edges for a, b in pairwise(path))
        return [] if is_known else path

    def _on_pose(self, pose: Pose) -> None:
        point = self._sway_filter.smooth(pose.point)
        trail = self._trail
        if trail and not trail.extend(point):
            self._trail = None
            consequence = f"so the next place gets no path from {quote(trail.origin)}"
            fix = "drive back to a known place and name it, to have one"
            self.say(f"warning: the pose skipped a stretch, {consequence}; {fix}")


def _is_valid_name(name: str) -> bool:
    if not 0 < len(name) <= _MAX_NAME_CHARS:
        return False
    return name.isprintable() and "$" not in name and REPLACEMENT_CHARACTER not in name


def _check_name_can_be_reused(name: str, pose: Pose, site: Site, *, replace: bool) -> None:
    """Raises TeachingRefused if the known place with that name is elsewhere, and may not be moved to the pose."""
    distance = math.dist(site.places[name].point, pose.point)
    if distance <= _AT_PLACE_RADIUS_M:
        return
    conflict = f"{quote(name)} is {distance:.1f} m from here"
    if any(name in path for path in site.paths):
        raise TeachingRefused(
            f"{conflict}, and paths lead to it; choose another name, or take it out of `paths` to move it"
        )
    if not replace:
        raise TeachingRefused(f"{conflict}; choose another name, or move it here with :replace {name}")


def _summary(place: Place, path: list[Place], *, is_new: bool) -> str:
    """Returns the sentence that tells the person what was recorded."""
    text = f"{quote(place)} is {pose_text(place)}" if is_new else f"Back at {quote(place)}, which stays as it is"
    if path:
        length = polyline_length(stop.point for stop in path)
        text += f"; the path from {quote(path[0])} is {length:.1f} m in {plural(len(path) - 1, 'leg')}"
    return f"{text}."


def _part_between(points: list[Point], start: Point, end: Point) -> list[Point]:
    """Returns the points from the one nearest to `start` to the one nearest to `end`. The rest is only shuffling."""
    indices = range(len(points))
    first = min(indices, key=lambda index: math.dist(points[index], start))
    last = min(indices[first:], key=lambda index: math.dist(points[index], end))
    return points[first : last + 1]


def _nearest_place(site: Site, point: Point, radius: float) -> Place | None:
    within_radius = [place for place in site.places.values() if math.dist(place.point, point) <= radius]
    return min(within_radius, key=lambda place: math.dist(place.point, point), default=None)


def _unused_names(stem: str, taken: Container[str]) -> Iterator[str]:
    names = (f"{stem}_{number}" for number in count(1))
    return (name for name in names if name not in taken)
