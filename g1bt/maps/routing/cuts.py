"""Where the way is cut, when there is no route."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from g1bt.common.geometry import Point
from g1bt.maps.plans.field import Array, Field, Grid
from g1bt.maps.segments import Bounds, Segment
from g1bt.maps.site import Site

# Of two gaps that are about as wide, the one nearer to the straight way is shown.
_DETOUR_COST = 0.02


class Cut(NamedTuple):
    grid: Grid
    reached: Array  # the cells that the robot can get to from the start
    gap: Segment | None  # the shortest line from there to the goal's side


def find_cut(site: Site, start: Point, goal: Point) -> Cut | None:
    """None where the robot has no room anywhere."""
    plan, zones, most = site.floorplan, list(site.binding_zones.values()), site.clearance + 1
    corners = [*(plan.bounds.corners if plan else ()), *(corner for zone in zones for corner in zone.polygon)]
    area = Bounds.around([start, goal, *corners]).grown(most)
    fields = [plan.field(area, most)] if plan else []
    grid = fields[0].grid if fields else Grid.covering(area)
    fields += [Field.of_zones(grid, zones, most)] if zones else []
    regions, count = ndimage.label(np.logical_and.reduce([field.distances >= site.clearance for field in fields]))
    if not count:
        return None
    rows, columns = np.nonzero(regions)
    x, y = grid.to_map(rows, columns)
    from_start, from_goal = (np.hypot(x - end[0], y - end[1]) for end in (start, goal))
    region_of = regions[rows, columns]
    ours, theirs = region_of[from_start.argmin()], region_of[from_goal.argmin()]
    if ours == theirs:
        return Cut(grid, regions == ours, None)
    widths, nearest = ndimage.distance_transform_edt(regions != ours, return_indices=True)
    costs = widths[rows, columns] * grid.resolution + _DETOUR_COST * (from_start + from_goal)
    best = np.where(region_of == theirs, costs, np.inf).argmin()
    near_x, near_y = grid.to_map(*nearest[:, rows[best], columns[best]])
    return Cut(grid, regions == ours, ((float(near_x), float(near_y)), (float(x[best]), float(y[best]))))
