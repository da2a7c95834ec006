"""A site from above: as plain data for the web page, and as a picture."""

import math
from collections.abc import Iterable, Iterator, Sequence
from html import escape
from itertools import pairwise
from typing import Any

from g1bt.common.geometry import Point, Pose, bearing
from g1bt.maps.segments import BoundingBox, LineSegment, point_towards, polyline_length
from g1bt.maps.site import Site
from g1bt.syntax.wording import plural, printable
from g1bt.viewer.pictures.site_picture import picture_of

_WIDTH, _TALLEST, _MARGIN, _HEADER, _FOOTER = 960, 1100, 32, 64, 56
_MOST_CUTS = 8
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
    """Each route is one walk, from its start to its goal. The goals are numbered in order.

    `cut_off` holds the ends of walks that have no route.
    """
    data, walks = site_json(site), [route for route in routes if route]
    sheet = _Sheet(
        BoundingBox.around(
            [*BoundingBox(*data["bounds"]).corners, *(point for walk in (*walks, *cut_off) for point in walk)]
        )
    )
    summary = f"{plural(len(walks), 'walk')}, {sum(map(polyline_length, walks)):,.1f} m" if walks else ""
    if cut_off:
        lost = f"{plural(len(cut_off), 'goal')} with no route; the robot can reach only the blue area"
        summary = f"{summary}; {lost}" if summary else lost
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {_WIDTH} {sheet.height}" width="{_WIDTH}" '
        f'height="{sheet.height}" role="img"><title>{_text(title)}</title><style>{_STYLE}</style>',
        '<rect width="100%" height="100%" fill="#fff"/>',
        *sheet.grid(),
        *_ground(sheet, data),
        *_cuts(sheet, site, cut_off),
        *(part for walk in walks for part in _walk(sheet, walk)),
        *_places(sheet, data["places"]),
        *_numbers(sheet, walks),
        _label((_MARGIN, 32), title, "title"),
        _label((_MARGIN, 52), summary, "note"),
        *sheet.scale_bar(),
        *_legend(sheet, data, bool(walks)),
        "</svg>\n",
    ]
    return "\n".join(parts)


class _Sheet:
    """Turns metres into pixels."""

    def __init__(self, content: BoundingBox) -> None:
        self._bounds = bounds = content.grown(max(0.8, 0.04 * max(content.width, content.height)))
        self.scale = min((_WIDTH - 2 * _MARGIN) / bounds.width, _TALLEST / bounds.height, 120)
        self.height = round(bounds.height * self.scale) + _HEADER + _FOOTER
        self._left = (_WIDTH - bounds.width * self.scale) / 2
        steps = (digit * 10**power for power in range(7) for digit in (1, 2, 5))
        self._step = next(step for step in steps if step * self.scale >= 45)
        self._taken: list[BoundingBox] = []

    def at(self, point: Sequence[float]) -> Point:
        x, y = point[0] - self._bounds.left, self._bounds.top - point[1]
        return self._left + x * self.scale, _HEADER + y * self.scale

    def shape(self, tag: str, points: Iterable[Sequence[float]], kind: str, more: str = "") -> str:
        return _shape(tag, map(self.at, points), kind, more)

    def grid(self) -> Iterator[str]:
        (left, bottom, right, top), step = self._bounds, self._step
        for x in range(math.ceil(left / step) * step, math.floor(right) + 1, step):
            yield self.shape("polyline", [(x, bottom), (x, top)], "grid")
            yield _label((self.at((x, 0))[0], self.height - _FOOTER + 14), str(x), "note centred")
        for y in range(math.ceil(bottom / step) * step, math.floor(top) + 1, step):
            yield self.shape("polyline", [(left, y), (right, y)], "grid")
            yield _label((self._left - 14, self.at((0, y))[1] + 4), str(y), "note centred")

    def scale_bar(self) -> Iterator[str]:
        y, end = self.height - 18, _MARGIN + self._step * self.scale
        yield _shape("polyline", [(_MARGIN, y - 5), (_MARGIN, y), (end, y), (end, y - 5)], "rule")
        yield _label((end + 8, y + 2), f"{self._step} m")

    def room_for(self, x: float, y: float, width: float, offsets: Sequence[Point]) -> Point:
        """The centre for a line of text near a spot: the first of the offsets at which it covers no other."""
        boxes = [BoundingBox(x + dx - width / 2, y + dy - 7, x + dx + width / 2, y + dy + 7) for dx, dy in offsets]
        free = (box for box in boxes if box.left > 0 and box.right < _WIDTH and not any(map(box.overlaps, self._taken)))
        self._taken.append(box := next(free, boxes[0]))
        return box.left + width / 2, box.bottom + 7


def _ground(sheet: _Sheet, data: dict[str, Any]) -> Iterator[str]:
    if raster := data["raster"]:
        yield _image(sheet, raster)
    for piece in data["furniture"]:
        yield sheet.shape("polygon", piece, "furniture")
    for zone in data["zones"]:
        yield sheet.shape("polygon", zone["polygon"], zone["kind"])
    for wall in data["walls"]:
        yield sheet.shape(
            "polyline", wall, "wall", f' stroke-width="{max(1, data["wall_thickness"] * sheet.scale):.1f}"'
        )
    for path in data["paths"]:
        yield sheet.shape("polyline", path, "path")
    for zone in data["zones"]:
        box = BoundingBox.around(map(sheet.at, zone["polygon"]))
        y = box.bottom - 6 if zone["kind"] == "fence" else (box.bottom + box.top) / 2 + 4
        yield _label(((box.left + box.right) / 2, y), zone["name"], "note centred halo")


def _image(sheet: _Sheet, raster: dict[str, Any]) -> str:
    (x, y), width, height = sheet.at((raster["x"], raster["y"])), raster["width"], raster["height"]
    place = f"translate({x:.1f} {y:.1f}) rotate({-math.degrees(raster['yaw']):.3f}) scale({sheet.scale:.4f})"
    return f'<image href="{raster["uri"]}" y="{-height}" width="{width}" height="{height}" transform="{place}"/>'


def _cuts(sheet: _Sheet, site: Site, cut_off: Sequence[LineSegment]) -> Iterator[str]:
    for number, ends in enumerate(cut_off[:_MOST_CUTS]):
        from g1bt.maps.picture import tint_of
        from g1bt.maps.routing.disconnection import find_disconnection

        cut = find_disconnection(site, *ends)
        if cut and not number:
            yield _image(sheet, tint_of(cut.grid, cut.reached))
        yield _dot(sheet.at(ends[1]), 11, "cut")
        if cut and cut.gap:
            x, y = sheet.at(point_towards(*cut.gap, math.dist(*cut.gap) / 2))
            yield sheet.shape("polyline", cut.gap, "cut", ' stroke-dasharray="2 6"')
            yield from (_shape("polyline", [(x - 8, y - rise), (x + 8, y + rise)], "cut") for rise in (8, -8))
            x, y = sheet.room_for(x, y, 120, [(0, -26), (0, 26)])
            yield _label((x, y + 4), "the way is cut here", "centred halo alarm")


def _walk(sheet: _Sheet, walk: Sequence[Point]) -> Iterator[str]:
    yield sheet.shape("polyline", walk, "route")
    for a, b in pairwise(map(sheet.at, walk)):
        if math.dist(a, b) > 40:
            # Off centre, so that the arrows of a way there and back do not cover each other.
            yield _arrow(Pose(*point_towards(a, b, 0.62 * math.dist(a, b)), bearing(a, b)), -5, "arrow")
        yield _dot(b, 3, "stop")


def _places(sheet: _Sheet, places: list[dict[str, Any]]) -> Iterator[str]:
    spots = [sheet.at((place["x"], place["y"])) for place in places]
    for spot in spots:
        sheet.room_for(*spot, 12, [(0, 0)])
    for place, spot in zip(places, spots, strict=True):
        if place["yaw"] is not None:
            yield _arrow(Pose(*spot, -place["yaw"]), 5, "heading")
        yield _dot(spot, 5, "place")
        width = sum(7 if char.isascii() else 13 for char in place["name"])
        side = width / 2 + 16
        x, y = sheet.room_for(*spot, width, [(0, 24), (0, -24), (side, 0), (-side, 0), (0, 40), (0, -40)])
        yield _label((x, y + 4), place["name"], "centred halo")


def _numbers(sheet: _Sheet, walks: Sequence[Sequence[Point]]) -> Iterator[str]:
    visits: dict[Point, list[str]] = {}
    for number, walk in enumerate(walks, start=1):
        visits.setdefault((round(walk[-1][0], 1), round(walk[-1][1], 1)), []).append(str(number))
    for goal, numbers in visits.items():
        text = ", ".join(numbers if len(numbers) <= 4 else [*numbers[:3], "…"])
        width = 11 + 6 * len(text)
        side = width / 2 + 8
        x, y = sheet.room_for(*sheet.at(goal), width, [(side, -16), (-side, -16), (side + 8, 0), (-side - 8, 0)])
        yield f'<rect class="stop" x="{x - width / 2:.1f}" y="{y - 8.5:.1f}" width="{width}" height="17" rx="8.5"/>'
        yield _label((x, y + 4), text, "number")


def _legend(sheet: _Sheet, data: dict[str, Any], has_route: bool) -> Iterator[str]:
    shown = {zone["kind"] for zone in data["zones"]} | {"route" * has_route, "path" * bool(data["paths"])}
    x, y = _WIDTH - _MARGIN, sheet.height - 20
    for kind in ("fence", "keep_out", "path", "route"):
        if kind in shown:
            x -= 54 + 7 * len(kind)
            box = kind == "keep_out"
            sample = BoundingBox(x, y - 6, x + 24, y + 6).corners if box else ((x, y), (x + 24, y))
            yield _shape("polygon" if box else "polyline", sample, kind)
            yield _label((x + 34, y + 4), kind.replace("_", " "))


def _arrow(at: Pose, base: float, kind: str) -> str:
    return _shape("polygon", [at.ahead(base, 5), at.ahead(base + 10), at.ahead(base, -5)], kind)


def _shape(tag: str, points: Iterable[Point], kind: str, more: str = "") -> str:
    return f'<{tag} class="{kind}" points="{" ".join(f"{x:.1f},{y:.1f}" for x, y in points)}"{more}/>'


def _dot(at: Point, radius: float, kind: str) -> str:
    return f'<circle class="{kind}" cx="{at[0]:.1f}" cy="{at[1]:.1f}" r="{radius}"/>'


def _label(at: Point, text: str, kind: str = "") -> str:
    return f'<text class="{kind}" x="{at[0]:.1f}" y="{at[1]:.1f}">{_text(text)}</text>'


def _text(text: str) -> str:
    return escape(printable(text))
