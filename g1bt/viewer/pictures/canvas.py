"""The sheet on which a floor plan is drawn: its size and scale, its grid, and the room that its labels take."""

import math
from collections.abc import Iterable, Iterator, Sequence

from g1bt.common.geometry import Point
from g1bt.maps.segments import BoundingBox
from g1bt.viewer.pictures import svg

WIDTH_PX = 960
MARGIN_PX = 32
# A line of text looks centred on a height if its baseline is this much lower.
BASELINE_DROP_PX = 4

_HEADER_HEIGHT_PX = 64
_FOOTER_HEIGHT_PX = 56
_MAX_MAP_HEIGHT_PX = 1100
_MAX_PX_PER_M = 120
# The space round the content, as a fraction of its longer side.
_PADDING_FRACTION = 0.04
_MIN_PADDING_M = 0.8

_GRID_STEPS_M = [digit * 10**power for power in range(7) for digit in (1, 2, 5)]
_MIN_GRID_STEP_PX = 45
_GRID_LABEL_OFFSET_PX = 14

_SCALE_BAR_ABOVE_BOTTOM_PX = 18
_SCALE_BAR_END_HEIGHT_PX = 5
_SCALE_BAR_LABEL_OFFSET_PX = (8, 2)
_HALF_LABEL_HEIGHT_PX = 7


class PlanCanvas:
    """Turns metres in the map's frame into pixels, so that the content fits between a header and a footer."""

    def __init__(self, content: BoundingBox) -> None:
        padding = max(_MIN_PADDING_M, _PADDING_FRACTION * max(content.width, content.height))
        bounds = content.grown(padding)
        map_width_px = WIDTH_PX - 2 * MARGIN_PX
        self.px_per_m = min(map_width_px / bounds.width, _MAX_MAP_HEIGHT_PX / bounds.height, _MAX_PX_PER_M)
        self.height_px = round(bounds.height * self.px_per_m) + _HEADER_HEIGHT_PX + _FOOTER_HEIGHT_PX
        self._bounds = bounds
        self._left_px = (WIDTH_PX - bounds.width * self.px_per_m) / 2
        self._grid_step_m = next(step for step in _GRID_STEPS_M if step * self.px_per_m >= _MIN_GRID_STEP_PX)
        self._reserved: list[BoundingBox] = []

    def to_pixel(self, point: Sequence[float]) -> Point:
        x, y = point
        x_px = self._left_px + (x - self._bounds.left) * self.px_per_m
        y_px = _HEADER_HEIGHT_PX + (self._bounds.top - y) * self.px_per_m
        return x_px, y_px

    def to_pixels(self, points: Iterable[Sequence[float]]) -> list[Point]:
        return [self.to_pixel(point) for point in points]

    def grid(self) -> Iterator[str]:
        """Yields the grid's lines, each with its coordinate."""
        left, bottom, right, top = self._bounds
        for x in self._grid_coordinates(left, right):
            x_px, _ = self.to_pixel((x, 0))
            y_px = self.height_px - _FOOTER_HEIGHT_PX + _GRID_LABEL_OFFSET_PX
            yield svg.polyline(self.to_pixels([(x, bottom), (x, top)]), "grid")
            yield svg.text((x_px, y_px), str(x), "note centred")
        for y in self._grid_coordinates(bottom, top):
            _, level_px = self.to_pixel((0, y))
            anchor = (self._left_px - _GRID_LABEL_OFFSET_PX, level_px + BASELINE_DROP_PX)
            yield svg.polyline(self.to_pixels([(left, y), (right, y)]), "grid")
            yield svg.text(anchor, str(y), "note centred")

    def scale_bar(self) -> Iterator[str]:
        """Yields a bar as long as one step of the grid, and its length in words."""
        left = MARGIN_PX
        right = left + self._grid_step_m * self.px_per_m
        y = self.height_px - _SCALE_BAR_ABOVE_BOTTOM_PX
        top = y - _SCALE_BAR_END_HEIGHT_PX
        label_dx, label_dy = _SCALE_BAR_LABEL_OFFSET_PX
        yield svg.polyline([(left, top), (left, y), (right, y), (right, top)], "rule")
        yield svg.text((right + label_dx, y + label_dy), f"{self._grid_step_m} m")

    def reserve_room(self, near: Point, width_px: float, offsets: Sequence[Point]) -> Point:
        """Reserves room for a line of text near a pixel, and returns its centre.

        It takes the first of the offsets at which the text is on the sheet and covers no other, or else the first.
        """
        x, y = near
        boxes = [_label_box(x + dx, y + dy, width_px) for dx, dy in offsets]
        box = next(filter(self._is_free, boxes), boxes[0])
        self._reserved.append(box)
        return box.left + width_px / 2, box.bottom + _HALF_LABEL_HEIGHT_PX

    def _is_free(self, box: BoundingBox) -> bool:
        is_on_the_sheet = box.left > 0 and box.right < WIDTH_PX
        return is_on_the_sheet and not any(box.overlaps(other) for other in self._reserved)

    def _grid_coordinates(self, low: float, high: float) -> range:
        step = self._grid_step_m
        return range(math.ceil(low / step) * step, math.floor(high) + 1, step)


def _label_box(x: float, y: float, width: float) -> BoundingBox:
    return BoundingBox(x - width / 2, y - _HALF_LABEL_HEIGHT_PX, x + width / 2, y + _HALF_LABEL_HEIGHT_PX)
