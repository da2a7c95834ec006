"""A floor plan made of lines and polygons. All that is not drawn is open floor."""

import math
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from g1bt.common.geometry import Point, Zone, distance_to_segment, edges
from g1bt.maps.segments import Bounds, Segment, gap_between, points_along

if TYPE_CHECKING:
    from g1bt.maps.plans.field import Field

DEFAULT_THICKNESS = 0.1


class _Stroke(NamedTuple):
    line: Segment
    radius: float
    bounds: Bounds


class DrawnPlan:
    cautious = None

    def __init__(
        self,
        path: Path,
        walls: Sequence[Sequence[Point]],
        furniture: Sequence[Sequence[Point]] = (),
        thickness: float = DEFAULT_THICKNESS,
    ) -> None:
        self.path, self.walls, self.furniture, self.thickness = path, walls, furniture, thickness
        self._wall_lines = [line for wall in walls for line in pairwise(wall)]
        self._furniture_lines = [line for piece in furniture for line in edges(piece)]
        self._strokes = [
            _Stroke(line, radius, Bounds.around(line).grown(radius))
            for lines, radius in ((self._wall_lines, thickness / 2), (self._furniture_lines, 0.0))
            for line in lines
        ]
        self._solids = [(Bounds.around(piece), Zone(tuple(piece))) for piece in furniture]
        self._tiles: dict[tuple[int, int], tuple[list[_Stroke], list[Zone]]] = {}
        self.bounds = Bounds.around(corner for stroke in self._strokes for corner in stroke.bounds.corners)

    def clearance_at(self, point: Point) -> float:
        strokes, solids = self._near(math.floor(point[0]), math.floor(point[1]))
        if any(solid.contains(point) for solid in solids):
            return 0.0
        return max(0.0, min(distance_to_segment(point, *line) - radius for line, radius, _ in strokes))

    def _near(self, left: int, bottom: int) -> tuple[list[_Stroke], list[Zone]]:
        """All that can be nearest to a point of this square metre."""
        if (left, bottom) not in self._tiles:
            tile, centre = Bounds(left, bottom, left + 1, bottom + 1), (left + 0.5, bottom + 0.5)
            gaps = [distance_to_segment(centre, *line) - radius for line, radius, _ in self._strokes]
            reach = min(gaps) + math.sqrt(2)
            self._tiles[left, bottom] = (
                [stroke for stroke, gap in zip(self._strokes, gaps, strict=True) if gap <= reach],
                [solid for bounds, solid in self._solids if bounds.overlaps(tile)],
            )
        return self._tiles[left, bottom]

    def is_unknown(self, point: Point) -> bool:
        return False

    def is_clear(self, leg: Segment, margin: float) -> bool:
        reach = Bounds.around(leg).grown(margin)
        return self.clearance_at(leg[0]) > 0 and all(
            gap_between(leg, line) > margin + radius for line, radius, bounds in self._strokes if bounds.overlaps(reach)
        )

    def wall_points(self, spacing: float) -> list[Point]:
        return list(dict.fromkeys(point for stroke in self._strokes for point in points_along(stroke.line, spacing)))

    def field(self, wanted: Bounds, most: float) -> "Field":
        import numpy as np

        from g1bt.maps.plans.field import Field, Grid

        grid, radius = Grid.covering(wanted), self.thickness / 2
        distances = grid.distances_to(self._furniture_lines, most)
        distances[grid.inside(self.furniture)] *= -1
        return Field(grid, np.minimum(distances, grid.distances_to(self._wall_lines, most + radius) - radius))
