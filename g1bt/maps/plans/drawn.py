"""A floor plan made of lines and polygons. All that is not drawn is open floor."""

import math
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from g1bt.common.geometry import Point, Zone, distance_to_segment, edges
from g1bt.maps.segments import BoundingBox, LineSegment, distance_between, points_along

if TYPE_CHECKING:
    from g1bt.maps.plans.distance_field import DistanceField

DEFAULT_WALL_THICKNESS_M = 0.1
_TILE_DIAGONAL_M = math.sqrt(2)


class _Stroke(NamedTuple):
    """A straight piece of a wall, or an edge of a piece of furniture. It covers all within `radius` of its line."""

    line: LineSegment
    radius: float
    bounds: BoundingBox

    @classmethod
    def along(cls, line: LineSegment, radius: float) -> "_Stroke":
        return cls(line, radius, BoundingBox.around(line).grown(radius))


class _Tile(NamedTuple):
    """What matters to the points of one square metre: the strokes that can be nearest, and the furniture on it."""

    strokes: list[_Stroke]
    furniture: list[Zone]


class DrawnPlan:
    """A `FloorPlan` whose walls are polylines of one thickness, and whose furniture is solid polygons."""

    conservative = None

    def __init__(
        self,
        path: Path,
        walls: Sequence[Sequence[Point]],
        furniture: Sequence[Sequence[Point]] = (),
        thickness: float = DEFAULT_WALL_THICKNESS_M,
    ) -> None:
        self.path = path
        self.walls = walls
        self.furniture = furniture
        self.thickness = thickness
        self._wall_lines = [line for wall in walls for line in pairwise(wall)]
        self._furniture_lines = [line for piece in furniture for line in edges(piece)]
        self._strokes = [_Stroke.along(line, thickness / 2) for line in self._wall_lines]
        self._strokes += [_Stroke.along(line, 0.0) for line in self._furniture_lines]
        self._furniture_areas = [(BoundingBox.around(piece), Zone(tuple(piece))) for piece in furniture]
        self._tiles: dict[tuple[int, int], _Tile] = {}
        self.bounds = BoundingBox.around(corner for stroke in self._strokes for corner in stroke.bounds.corners)

    @property
    def unmasked(self) -> "DrawnPlan":
        return self

    def mask_across(self, segment: LineSegment) -> Path | None:
        return None

    def clearance_at(self, point: Point) -> float:
        x, y = point
        strokes, furniture = self._tile_at(math.floor(x), math.floor(y))
        if furniture and any(piece.contains(point) for piece in furniture):
            return 0.0
        return max(0.0, min([distance_to_segment(point, start, end) - radius for (start, end), radius, _ in strokes]))

    def is_unknown(self, point: Point) -> bool:
        return False

    def is_clear(self, segment: LineSegment, margin: float) -> bool:
        start, _ = segment
        # A segment that lies wholly inside a piece of furniture meets none of its edges.
        if not self.clearance_at(start) > 0:
            return False
        area = BoundingBox.around(segment).grown(margin)
        nearby = (stroke for stroke in self._strokes if stroke.bounds.overlaps(area))
        return all(distance_between(segment, stroke.line) > margin + stroke.radius for stroke in nearby)

    def wall_points(self, spacing: float) -> list[Point]:
        points = (point for stroke in self._strokes for point in points_along(stroke.line, spacing))
        return list(dict.fromkeys(points))

    def distance_field(self, area: BoundingBox, max_distance: float) -> "DistanceField":
        import numpy as np

        from g1bt.maps.plans.distance_field import DistanceField
        from g1bt.maps.plans.grid import Grid

        grid = Grid.covering(area)
        to_furniture = grid.distances_to(self._furniture_lines, max_distance)
        to_furniture[grid.inside(self.furniture)] *= -1
        radius = self.thickness / 2
        to_walls = grid.distances_to(self._wall_lines, max_distance + radius) - radius
        return DistanceField(grid, np.minimum(to_furniture, to_walls))

    def _tile_at(self, left: int, bottom: int) -> _Tile:
        """Returns the tile with that lower left corner, which is worked out on first use."""
        tile = self._tiles.get((left, bottom))
        if tile is None:
            square = BoundingBox(left, bottom, left + 1, bottom + 1)
            centre = (left + 0.5, bottom + 0.5)
            distances = [distance_to_segment(centre, *line) - radius for line, radius, _ in self._strokes]
            # Within the tile, the distance to one stroke can fall by half a diagonal while that to another rises by it.
            limit = min(distances) + _TILE_DIAGONAL_M
            strokes = [stroke for stroke, distance in zip(self._strokes, distances, strict=True) if distance <= limit]
            furniture = [piece for bounds, piece in self._furniture_areas if bounds.overlaps(square)]
            tile = self._tiles[left, bottom] = _Tile(strokes, furniture)
        return tile
