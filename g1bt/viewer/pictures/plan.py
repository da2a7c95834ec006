"""Draws a site from above, with the routes of a mission."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any, cast

from g1bt.common.geometry import Point, Pose, bearing
from g1bt.maps.segments import BoundingBox, LineSegment, point_towards, polyline_length
from g1bt.maps.site import Site
from g1bt.syntax.wording import plural
from g1bt.viewer.pictures import svg
from g1bt.viewer.pictures.canvas import BASELINE_DROP_PX, MARGIN_PX, WIDTH_PX, PlanCanvas
from g1bt.viewer.pictures.site_picture import PlacePicture, RasterPicture, SitePicture, ZonePicture, picture_of

_TITLE_BASELINE_PX = 32
_CAPTION_BASELINE_PX = 52
_CHARACTER_WIDTH_PX = 7
_WIDE_CHARACTER_WIDTH_PX = 13
_MIN_WALL_WIDTH_PX = 1
_FENCE_LABEL_GAP_PX = 6

# A goal that no route reaches gets a ring, and a cross marks where the way is cut.
_MAX_DISCONNECTIONS = 8
_UNREACHABLE_RING_RADIUS_PX = 11
_HALF_CROSS_SIZE_PX = 8
_CROSS_LABEL_WIDTH_PX = 120
_CROSS_LABEL_OFFSETS_PX = [(0, -26), (0, 26)]

_CORNER_RADIUS_PX = 3
_MIN_SEGMENT_FOR_ARROW_PX = 40
# Off centre, so that the arrows of a way there and back do not cover each other.
_ARROW_POSITION_FRACTION = 0.62
_ARROW_BASE_PX = -5

_PLACE_RADIUS_PX = 5
_PLACE_RESERVED_WIDTH_PX = 12
# From the place to its name's centre if that is above or below it, and to its nearer end if it is beside it.
_NAME_NEAR_PX = 24
_NAME_FAR_PX = 40
_NAME_BESIDE_PX = 16

# A badge holds the numbers of the walks that end at one goal.
_MAX_NUMBERS_IN_BADGE = 4
_BADGE_HEIGHT_PX = 17
_BADGE_PADDING_PX = 11
_BADGE_CHARACTER_WIDTH_PX = 6
_BADGE_GAP_PX = 8
_BADGE_ABOVE_PX = 16

_LEGEND_ABOVE_BOTTOM_PX = 20
_LEGEND_SWATCH_WIDTH_PX = 24
_LEGEND_HALF_SWATCH_HEIGHT_PX = 6
_LEGEND_TEXT_INDENT_PX = 34
_LEGEND_ENTRY_GAP_PX = 20

_STYLE = """
text{font:13px system-ui,sans-serif;fill:#1f2937}
.halo{paint-order:stroke;stroke:#fff;stroke-width:3px;stroke-linejoin:round}
.title{font-size:20px;font-weight:600}.note{fill:#6b7280}.centred{text-anchor:middle}
polyline{fill:none;stroke-linejoin:round;stroke-linecap:round}
.grid{stroke:#e8ebf0}.wall{stroke:#1f2937}.furniture{fill:#d5dae1;stroke:#9aa3b0}.rule{stroke:#1f2937;stroke-width:2}
.zone{fill:#0d9488;fill-opacity:.08;stroke:#0d9488}
.keep_out{fill:#dc2626;fill-opacity:.14;stroke:#dc2626}
.fence{fill:none;stroke:#d97706;stroke-width:1.5;stroke-dasharray:8 5}
.path{stroke:#16a34a;stroke-opacity:.28;stroke-width:9}
.route{stroke:#2563eb;stroke-width:2.5}.arrow,.stop{fill:#2563eb}
.cut{fill:none;stroke:#dc2626;stroke-width:3}.alarm{fill:#dc2626;font-weight:600}
.place{fill:#fff;stroke:#1f2937;stroke-width:2}.heading{fill:#1f2937}
.number{fill:#fff;font-size:11px;font-weight:600;text-anchor:middle}
"""


def site_json(site: Site) -> dict[str, Any]:
    """Returns the site's picture as the plain mapping that a record's header stores."""
    return dict(picture_of(site))


def site_svg(
    site: Site, routes: Sequence[Sequence[Point]] = (), title: str = "", cut_off: Sequence[LineSegment] = ()
) -> str:
    """Returns the picture as SVG.

    Args:
        routes: each is one walk, from its start to its goal. The goals are numbered in order.
        cut_off: the two ends of each walk that has no route.
    """
    picture = picture_of(site)
    walks = [route for route in routes if route]
    extent = list(BoundingBox(*picture["bounds"]).corners)
    extent += [point for walk in (*walks, *cut_off) for point in walk]
    canvas = PlanCanvas(BoundingBox.around(extent))
    # Later elements cover earlier ones, and their labels give way to those that are already placed.
    elements = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH_PX} {canvas.height_px}" width="{WIDTH_PX}" '
        f'height="{canvas.height_px}" role="img"><title>{svg.escaped(title)}</title><style>{_STYLE}</style>',
        '<rect width="100%" height="100%" fill="#fff"/>',
        *canvas.grid(),
        *_draw_floor(canvas, picture),
        *_draw_disconnections(canvas, site, cut_off),
        *(element for walk in walks for element in _draw_walk(canvas, walk)),
        *_draw_places(canvas, picture["places"]),
        *_draw_goal_numbers(canvas, walks),
        svg.text((MARGIN_PX, _TITLE_BASELINE_PX), title, "title"),
        svg.text((MARGIN_PX, _CAPTION_BASELINE_PX), _caption(walks, cut_off), "note"),
        *canvas.scale_bar(),
        *_draw_legend(canvas, picture, has_route=bool(walks)),
        "</svg>\n",
    ]
    return "\n".join(elements)


def _caption(walks: Sequence[Sequence[Point]], cut_off: Sequence[LineSegment]) -> str:
    parts = []
    if walks:
        parts.append(f"{plural(len(walks), 'walk')}, {sum(map(polyline_length, walks)):,.1f} m")
    if cut_off:
        parts.append(f"{plural(len(cut_off), 'goal')} with no route; the robot can reach only the blue area")
    return "; ".join(parts)


def _draw_floor(canvas: PlanCanvas, picture: SitePicture) -> Iterator[str]:
    """Yields the raster, the furniture, the zones, the walls and the paths."""
    if raster := picture["raster"]:
        yield _draw_raster(canvas, raster)
    for piece in picture["furniture"]:
        yield svg.polygon(canvas.to_pixels(piece), "furniture")
    for zone in picture["zones"]:
        yield svg.polygon(canvas.to_pixels(zone["polygon"]), zone["kind"])
    wall_width = max(_MIN_WALL_WIDTH_PX, picture["wall_thickness"] * canvas.px_per_m)
    for wall in picture["walls"]:
        yield svg.polyline(canvas.to_pixels(wall), "wall", f'stroke-width="{wall_width:.1f}"')
    for path in picture["paths"]:
        yield svg.polyline(canvas.to_pixels(path), "path")
    for zone in picture["zones"]:
        yield _draw_zone_name(canvas, zone)


def _draw_zone_name(canvas: PlanCanvas, zone: ZonePicture) -> str:
    """A fence has its name above it, and any other zone in its middle."""
    box = BoundingBox.around(canvas.to_pixels(zone["polygon"]))
    x = (box.left + box.right) / 2
    css_class = "note centred halo"
    if zone["kind"] == "fence":
        upper_edge = box.bottom  # pixels count downwards
        return svg.text((x, upper_edge - _FENCE_LABEL_GAP_PX), zone["name"], css_class)
    return _centred_text((x, (box.bottom + box.top) / 2), zone["name"], css_class)


def _draw_raster(canvas: PlanCanvas, raster: RasterPicture) -> str:
    x, y = canvas.to_pixel((raster["x"], raster["y"]))
    width = raster["width"]
    height = raster["height"]
    transform = f"translate({x:.1f} {y:.1f}) rotate({-math.degrees(raster['yaw']):.3f}) scale({canvas.px_per_m:.4f})"
    return f'<image href="{raster["uri"]}" y="{-height}" width="{width}" height="{height}" transform="{transform}"/>'


def _draw_disconnections(canvas: PlanCanvas, site: Site, cut_off: Sequence[LineSegment]) -> Iterator[str]:
    """Yields the marks for walks that have no route, and a tint on the floor that the first of them can reach."""
    if not cut_off:
        return
    from g1bt.maps.picture import tint_of  # loads numpy
    from g1bt.maps.routing.disconnection import find_disconnection

    for index, (start, goal) in enumerate(cut_off[:_MAX_DISCONNECTIONS]):
        disconnection = find_disconnection(site, start, goal)
        if disconnection and index == 0:
            tint = tint_of(disconnection.grid, disconnection.reached)
            yield _draw_raster(canvas, cast(RasterPicture, tint))
        yield svg.circle(canvas.to_pixel(goal), _UNREACHABLE_RING_RADIUS_PX, "cut")
        if disconnection and disconnection.gap:
            yield from _draw_gap(canvas, disconnection.gap)


def _draw_gap(canvas: PlanCanvas, gap: LineSegment) -> Iterator[str]:
    """Yields a dotted line across the place where the way is cut, with a cross and a label at its middle."""
    start, end = gap
    x, y = canvas.to_pixel(point_towards(start, end, math.dist(start, end) / 2))
    half = _HALF_CROSS_SIZE_PX
    yield svg.polyline(canvas.to_pixels(gap), "cut", 'stroke-dasharray="2 6"')
    yield svg.polyline([(x - half, y - half), (x + half, y + half)], "cut")
    yield svg.polyline([(x - half, y + half), (x + half, y - half)], "cut")
    centre = canvas.reserve_room((x, y), _CROSS_LABEL_WIDTH_PX, _CROSS_LABEL_OFFSETS_PX)
    yield _centred_text(centre, "the way is cut here", "centred halo alarm")


def _draw_walk(canvas: PlanCanvas, walk: Sequence[Point]) -> Iterator[str]:
    corners = canvas.to_pixels(walk)
    yield svg.polyline(corners, "route")
    for start, end in pairwise(corners):
        length = math.dist(start, end)
        if length > _MIN_SEGMENT_FOR_ARROW_PX:
            x, y = point_towards(start, end, _ARROW_POSITION_FRACTION * length)
            yield svg.arrowhead(Pose(x, y, bearing(start, end)), "arrow", _ARROW_BASE_PX)
        yield svg.circle(end, _CORNER_RADIUS_PX, "stop")


def _draw_places(canvas: PlanCanvas, places: list[PlacePicture]) -> Iterator[str]:
    """Yields each place's circle, heading and name. No name covers a circle where that can be helped."""
    centres = canvas.to_pixels((place["x"], place["y"]) for place in places)
    for centre in centres:
        canvas.reserve_room(centre, _PLACE_RESERVED_WIDTH_PX, offsets=[(0, 0)])
    for place, centre in zip(places, centres, strict=True):
        if place["yaw"] is not None:
            # Pixels count downwards, so angles turn the other way.
            yield svg.arrowhead(Pose(*centre, -place["yaw"]), "heading", _PLACE_RADIUS_PX)
        yield svg.circle(centre, _PLACE_RADIUS_PX, "place")
        yield _draw_place_name(canvas, place["name"], centre)


def _draw_place_name(canvas: PlanCanvas, name: str, place: Point) -> str:
    width = sum(_CHARACTER_WIDTH_PX if character.isascii() else _WIDE_CHARACTER_WIDTH_PX for character in name)
    beside = width / 2 + _NAME_BESIDE_PX
    offsets = [
        (0, _NAME_NEAR_PX),
        (0, -_NAME_NEAR_PX),
        (beside, 0),
        (-beside, 0),
        (0, _NAME_FAR_PX),
        (0, -_NAME_FAR_PX),
    ]
    return _centred_text(canvas.reserve_room(place, width, offsets), name, "centred halo")


def _draw_goal_numbers(canvas: PlanCanvas, walks: Sequence[Sequence[Point]]) -> Iterator[str]:
    """Yields a badge at each goal. Goals that agree to a tenth of a metre share one."""
    numbers_by_goal: dict[Point, list[str]] = {}
    for number, walk in enumerate(walks, start=1):
        x, y = walk[-1]
        numbers_by_goal.setdefault((round(x, 1), round(y, 1)), []).append(str(number))
    for goal, numbers in numbers_by_goal.items():
        if len(numbers) > _MAX_NUMBERS_IN_BADGE:
            numbers = [*numbers[: _MAX_NUMBERS_IN_BADGE - 1], "…"]
        yield from _draw_badge(canvas, ", ".join(numbers), canvas.to_pixel(goal))


def _draw_badge(canvas: PlanCanvas, text: str, goal: Point) -> Iterator[str]:
    width = _BADGE_PADDING_PX + _BADGE_CHARACTER_WIDTH_PX * len(text)
    near = width / 2 + _BADGE_GAP_PX
    far = near + _BADGE_GAP_PX
    offsets = [(near, -_BADGE_ABOVE_PX), (-near, -_BADGE_ABOVE_PX), (far, 0), (-far, 0)]
    x, y = canvas.reserve_room(goal, width, offsets)
    radius = _BADGE_HEIGHT_PX / 2
    size = f'width="{width}" height="{_BADGE_HEIGHT_PX}" rx="{radius}"'
    yield f'<rect class="stop" x="{x - width / 2:.1f}" y="{y - radius:.1f}" {size}/>'
    yield _centred_text((x, y), text, "number")


def _draw_legend(canvas: PlanCanvas, picture: SitePicture, *, has_route: bool) -> Iterator[str]:
    """Yields an entry for each kind of line that the picture has, from right to left."""
    zone_kinds = {zone["kind"] for zone in picture["zones"]}
    is_shown = {
        "fence": "fence" in zone_kinds,
        "keep_out": "keep_out" in zone_kinds,
        "path": bool(picture["paths"]),
        "route": has_route,
    }
    left = WIDTH_PX - MARGIN_PX
    y = canvas.height_px - _LEGEND_ABOVE_BOTTOM_PX
    for kind in is_shown:
        if not is_shown[kind]:
            continue
        left -= _LEGEND_TEXT_INDENT_PX + _CHARACTER_WIDTH_PX * len(kind) + _LEGEND_ENTRY_GAP_PX
        right = left + _LEGEND_SWATCH_WIDTH_PX
        if kind == "keep_out":
            swatch = BoundingBox(left, y - _LEGEND_HALF_SWATCH_HEIGHT_PX, right, y + _LEGEND_HALF_SWATCH_HEIGHT_PX)
            yield svg.polygon(swatch.corners, kind)
        else:
            yield svg.polyline([(left, y), (right, y)], kind)
        yield svg.text((left + _LEGEND_TEXT_INDENT_PX, y + BASELINE_DROP_PX), kind.replace("_", " "))


def _centred_text(centre: Point, text: str, css_class: str) -> str:
    x, y = centre
    return svg.text((x, y + BASELINE_DROP_PX), text, css_class)
