"""A site from above as plain data, which a record's header stores and the pages and `site_svg` draw.

Everything is in metres and radians in the map's frame.
"""

from collections.abc import Iterable
from typing import Literal, cast

from typing_extensions import NotRequired, TypedDict

from g1bt.common.geometry import Place, Point, Zone
from g1bt.maps.plans.drawn import DrawnPlan
from g1bt.maps.segments import BoundingBox
from g1bt.maps.site import Site

ZoneKind = Literal["keep_out", "fence", "zone"]
# Each point is [x, y].
Polyline = list[list[float]]

_POSITION_DECIMALS = 2
_YAW_DECIMALS = 3


class RasterPicture(TypedDict):
    """A PNG whose lower left corner is at x, y, and which is turned by yaw."""

    uri: str
    x: float
    y: float
    yaw: float
    width: float
    height: float


class ZonePicture(TypedDict):
    name: str
    polygon: Polyline
    kind: ZoneKind


class PlacePicture(TypedDict):
    name: str
    x: float
    y: float
    yaw: float | None


class SitePicture(TypedDict):
    """A site from above."""

    bounds: list[float]  # left, bottom, right and top of all that follows
    walls: list[Polyline]
    wall_thickness: NotRequired[float]
    furniture: list[Polyline]  # polygons
    raster: NotRequired[RasterPicture | None]
    zones: list[ZonePicture]
    paths: list[Polyline]
    places: list[PlacePicture]


def picture_of(site: Site) -> SitePicture:
    """Returns the site's picture. A drawn plan becomes lines; a ROS map, a mask or a backdrop becomes a raster."""
    drawn_plan = site.physical_plan if isinstance(site.physical_plan, DrawnPlan) else None
    extent = [place.point for place in site.places.values()]
    extent += [corner for zone in site.zones.values() for corner in zone.polygon]
    if site.floorplan:
        extent += site.floorplan.bounds.corners

    raster = None
    if site.floorplan is not drawn_plan or site.backdrop:
        from g1bt.maps.picture import raster_of  # loads numpy

        raster, raster_bounds = raster_of(site)
        extent += raster_bounds.corners

    bounds = BoundingBox.around(extent or [(0, 0)])
    return SitePicture(
        bounds=[round(side, _POSITION_DECIMALS) for side in bounds],
        walls=[_polyline(wall) for wall in drawn_plan.walls] if drawn_plan else [],
        wall_thickness=drawn_plan.thickness if drawn_plan else 0,
        furniture=[_polyline(piece) for piece in drawn_plan.furniture] if drawn_plan else [],
        raster=cast(RasterPicture | None, raster),
        zones=[_zone_picture(name, zone) for name, zone in site.zones.items()],
        paths=[_polyline(site.places[name].point for name in path if name in site.places) for path in site.paths],
        places=[_place_picture(name, place) for name, place in site.places.items()],
    )


def _zone_picture(name: str, zone: Zone) -> ZonePicture:
    kind: ZoneKind = "zone"
    if zone.keep_out:
        kind = "keep_out"
    elif zone.fence:
        kind = "fence"
    return ZonePicture(name=str(name), polygon=_polyline(zone.polygon), kind=kind)


def _place_picture(name: str, place: Place) -> PlacePicture:
    return PlacePicture(
        name=str(name),
        x=round(place.x, _POSITION_DECIMALS),
        y=round(place.y, _POSITION_DECIMALS),
        yaw=None if place.yaw is None else round(place.yaw, _YAW_DECIMALS),
    )


def _polyline(points: Iterable[Point]) -> Polyline:
    return [[round(x, _POSITION_DECIMALS), round(y, _POSITION_DECIMALS)] for x, y in points]
