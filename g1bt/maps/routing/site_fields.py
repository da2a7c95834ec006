"""Builds the distance fields of a site."""

from g1bt.maps.plans.distance_field import DistanceField
from g1bt.maps.plans.grid import Grid
from g1bt.maps.segments import BoundingBox
from g1bt.maps.site import Site


def site_fields(site: Site, area: BoundingBox, max_distance: float) -> tuple[Grid, list[DistanceField]]:
    """Returns a grid for the area, and on it a field for the floor plan and one for the zones, if the site has them."""
    fields = []
    if site.floorplan:
        walls = site.floorplan.distance_field(area, max_distance)
        fields.append(walls)
        grid = walls.grid
    else:
        grid = Grid.covering(area)
    if site.enforced_zones:
        fields.append(DistanceField.of_zones(grid, list(site.enforced_zones.values()), max_distance))
    return grid, fields
