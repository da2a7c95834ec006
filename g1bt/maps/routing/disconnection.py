"""Finds where the floor is cut in two when there is no route, so that a picture can show it."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from g1bt.common.geometry import Point
from g1bt.maps.plans.grid import Array, Grid
from g1bt.maps.routing.site_fields import site_fields
from g1bt.maps.segments import BoundingBox, LineSegment
from g1bt.maps.site import Site

# Of two gaps that are about as wide, the one nearer to the straight way is shown.
_DETOUR_COST_PER_M = 0.02
_FIELD_MARGIN_M = 1


class Disconnection(NamedTuple):
    """How far the robot can get towards a goal that has no route."""

    grid: Grid
    reached: Array  # the cells that the robot can get to from the start
    gap: LineSegment | None  # the shortest line from there to the goal's side; None if both are on one side


def find_disconnection(site: Site, start: Point, goal: Point) -> Disconnection | None:
    """Returns the start's side of the floor and the gap to the goal's, or None if the robot has no room anywhere."""
    max_distance = site.clearance + _FIELD_MARGIN_M
    area = _area_of(site, start, goal).grown(max_distance)
    grid, fields = site_fields(site, area, max_distance)
    is_free = np.logical_and.reduce([field.distances >= site.clearance for field in fields])
    regions, region_count = ndimage.label(is_free)
    if not region_count:
        return None

    # From here on, arrays have one entry for each free cell.
    rows, columns = np.nonzero(regions)
    x, y = grid.to_map(rows, columns)
    from_start, from_goal = (np.hypot(x - end_x, y - end_y) for end_x, end_y in (start, goal))
    cell_regions = regions[rows, columns]
    start_region = cell_regions[from_start.argmin()]
    goal_region = cell_regions[from_goal.argmin()]
    reached = regions == start_region
    if start_region == goal_region:
        return Disconnection(grid, reached, None)

    gap_widths, nearest_reached = ndimage.distance_transform_edt(~reached, return_indices=True)
    costs = gap_widths[rows, columns] * grid.resolution + _DETOUR_COST_PER_M * (from_start + from_goal)
    best = np.where(cell_regions == goal_region, costs, np.inf).argmin()
    near_x, near_y = grid.to_map(*nearest_reached[:, rows[best], columns[best]])
    gap = (float(near_x), float(near_y)), (float(x[best]), float(y[best]))
    return Disconnection(grid, reached, gap)


def _area_of(site: Site, start: Point, goal: Point) -> BoundingBox:
    points = [start, goal]
    if site.floorplan:
        points += site.floorplan.bounds.corners
    for zone in site.enforced_zones.values():
        points += zone.polygon
    return BoundingBox.around(points)
