"""A floor plan made of cells, as ROS's map_server reads them from an image."""

import math
import warnings
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Literal

import numpy as np
from PIL import Image, UnidentifiedImageError

from g1bt.common.errors import BadInput
from g1bt.common.geometry import Point, Pose
from g1bt.maps.plans.field import Array, Field, Grid
from g1bt.maps.segments import Bounds, Segment

FREE, WALL, UNKNOWN = 0, 1, 2

# The occupancy of the grey, 205, in which map_saver draws what was never seen.
_UNKNOWN_GREY = 50 / 255

MOST_CELLS = 16_000_000
# Some SLAM tools pad a small map with a wide unknown border, which is cut off before the limit above applies.
_MOST_PIXELS = 4 * MOST_CELLS


class RosMap:
    def __init__(self, path: Path, grid: Grid, cells: Array, cautious: "RosMap | None" = None) -> None:
        """`cells` holds FREE, WALL or UNKNOWN, with row 0 at the origin."""
        rows, columns = (np.flatnonzero((cells != UNKNOWN).any(axis=axis)).tolist() for axis in (1, 0))
        # The rim of unknown cells makes the edge of the image an obstacle like any other.
        self.cells = np.pad(cells[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1], 1, constant_values=UNKNOWN)
        corner = grid.origin.ahead((columns[0] - 1) * grid.resolution, (rows[0] - 1) * grid.resolution)
        self.grid = replace(
            grid, origin=Pose(*corner, grid.origin.yaw), rows=self.cells.shape[0], columns=self.cells.shape[1]
        )
        self.path, self.bounds, self.cautious = path, self.grid.bounds, cautious

    @cached_property
    def _field(self) -> Field:
        from scipy.ndimage import distance_transform_edt

        # The transform measures to the centre of a cell, and a wall's face is half a cell nearer.
        distances = (distance_transform_edt(self.cells == FREE) - 0.5) * self.grid.resolution
        return Field(self.grid, distances.astype(np.float32))

    def field(self, wanted: Bounds, most: float) -> Field:
        return self._field

    def clearance_at(self, point: Point) -> float:
        row, column = self.grid.to_cell(*point)
        if not (0 <= row < self.grid.rows - 1 and 0 <= column < self.grid.columns - 1):
            return 0.0
        (a, b), (c, d) = self._field.distances[int(row) : int(row) + 2, int(column) : int(column) + 2].tolist()
        up, across = row % 1, column % 1
        return max(0.0, float((a + (b - a) * across) * (1 - up) + (c + (d - c) * across) * up))

    def is_unknown(self, point: Point) -> bool:
        row, column = (round(index) for index in self.grid.to_cell(*point))
        on_the_map = 0 <= row < self.grid.rows and 0 <= column < self.grid.columns
        return not on_the_map or bool(self.cells[row, column] == UNKNOWN)

    def is_clear(self, leg: Segment, margin: float) -> bool:
        if not all(self.bounds.contains(end) for end in leg):
            return False
        points = np.linspace(complex(*leg[0]), complex(*leg[1]), int(2 * math.dist(*leg) / self.grid.resolution) + 2)
        return bool(self._field.at(points).min() > margin)

    def wall_points(self, spacing: float) -> list[Point]:
        free = self.cells == FREE
        beside_floor = np.zeros_like(free)
        for axis in (0, 1):
            beside_floor |= np.roll(free, 1, axis) | np.roll(free, -1, axis)
        rows, columns = np.nonzero(beside_floor & (self.cells == WALL))
        stride = max(1, math.floor(spacing / self.grid.resolution))
        _, kept = np.unique(rows // stride * self.grid.columns + columns // stride, return_index=True)
        x, y = self.grid.to_map(rows[kept], columns[kept])
        return list(zip(x.tolist(), y.tolist(), strict=True))


class MapImage:
    def __init__(self, path: Path, mode: Literal["trinary", "scale", "raw"], negate: bool) -> None:
        self._levels, self._opaque = _read_image(path)
        shade = np.arange(3 * 255 + 1) / (3 * 255)
        self._occupancy = shade * 2.55 if mode == "raw" else shade if negate else 1 - shade

    def cells(self, free_thresh: float, occupied_thresh: float) -> Array:
        """map_server's rules. What they do not call free is not walkable, so `scale` is no different from `trinary`."""
        occupancy = self._occupancy
        kinds = np.select(
            [occupancy > 1.001, occupancy > occupied_thresh, occupancy < free_thresh], [UNKNOWN, WALL, FREE], UNKNOWN
        )
        cells = kinds.astype(np.uint8)[self._levels]
        if self._opaque is not None:
            cells[~self._opaque] = UNKNOWN
        return cells[::-1]

    def has_unknown_grey(self) -> bool:
        is_grey = np.isclose(self._occupancy, _UNKNOWN_GREY)[self._levels]
        return bool((is_grey if self._opaque is None else is_grey & self._opaque).any())


def _read_image(path: Path) -> tuple[Array, Array | None]:
    """The sum of red, green and blue for each pixel, and which are opaque if not all are."""
    too_big = f"{path}: the image is too big for a floor plan: crop it, or use a coarser resolution"
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", Image.DecompressionBombWarning)
            with Image.open(path, formats=("PPM", "PNG", "BMP", "JPEG", "TIFF", "GIF")) as image:
                if image.width * image.height > _MOST_PIXELS:
                    raise BadInput(f"{too_big} ({image.width:,} x {image.height:,} pixels)")
                image.load()
                if image.mode.startswith("I"):
                    return (np.clip(np.asarray(image), 0, 65535) // 257).astype(np.uint16) * 3, None
                if image.mode == "L" and "transparency" not in image.info:
                    return np.asarray(image).astype(np.uint16) * 3, None
                pixels = np.asarray(image.convert("RGBA"))
                return pixels[..., :3].sum(axis=2, dtype=np.uint16), pixels[..., 3] == 255
    except Image.DecompressionBombError:
        raise BadInput(too_big) from None
    except FileNotFoundError:
        raise BadInput(f"{path}: the map's image is missing: copy it here, or correct `image`") from None
    except UnidentifiedImageError:
        what = "is not a PGM or PNG image" if path.stat().st_size else "is empty"
        raise BadInput(f"{path}: the map's image {what}: copy or save it again") from None
    except (OSError, ValueError, SyntaxError, EOFError) as error:
        if isinstance(error, OSError) and error.errno:
            raise BadInput(f"{path}: the map's image cannot be read: {error.strerror}") from None
        raise BadInput(f"{path}: the map's image is truncated or damaged ({error}): copy or save it again") from None
