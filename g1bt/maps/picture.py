"""Renders a ROS map or a backdrop as a small PNG."""

import base64
import io
import math
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from g1bt.maps.plans.floorplan import FloorPlan
from g1bt.maps.plans.grid import Array, Grid
from g1bt.maps.plans.masks import MaskedPlan
from g1bt.maps.plans.rosmap import FREE, UNKNOWN, WALL, RosMap
from g1bt.maps.segments import BoundingBox
from g1bt.maps.site import Site

_MAX_SIDE_PIXELS = 1200
_PLACEMENT_DECIMALS = 4
# Indices into a palette. Where cells are merged into one pixel, the highest index wins.
_FLOOR = 0
_UNSEEN = 1
_KEEP_OUT = 2  # in a floor plan
_LOW_OBSTACLE = 2  # in a backdrop
_SOLID = 3
# Red, green, blue and alpha for each index.
_PLAN_PALETTE = bytes.fromhex("ffffff00 9aa3b055 dc262655 1f2937ff")
_BACKDROP_PALETTE = bytes.fromhex("ffffff00 9aa3b030 aab2bdff 4b5563ff")
_TINT_PALETTE = bytes.fromhex("ffffff00 2563eb22")


def raster_of(site: Site) -> tuple[dict[str, Any], BoundingBox]:
    """Returns the picture of the site's floor plan or backdrop with its placement, and the area that it covers."""
    if site.floorplan:
        return _plan_raster(site.floorplan), site.floorplan.bounds
    assert site.backdrop is not None
    return _backdrop_raster(site.backdrop)


def tint_of(grid: Grid, cells: Array) -> dict[str, Any]:
    """Returns a picture that tints the true cells, with its placement."""
    return _encode(grid, cells.astype(np.uint8), _TINT_PALETTE)


def _plan_raster(plan: FloorPlan) -> dict[str, Any]:
    """Returns the picture of a plan's cells and masks. Drawn walls are left out, since viewers draw them as lines."""
    if isinstance(plan.unmasked, RosMap):
        ros_map = plan.unmasked.conservative or plan.unmasked
        grid = ros_map.grid
        indices = _translate(ros_map.cells, {FREE: _FLOOR, WALL: _SOLID, UNKNOWN: _UNSEEN})
    else:
        grid = Grid.covering(plan.bounds)
        indices = np.full(grid.shape, _FLOOR, np.uint8)
    if isinstance(plan, MaskedPlan):
        x, y = grid.to_map(*np.indices(grid.shape, np.float32))
        is_masked = plan.distances_to_masks(x, y) <= 0
        indices[is_masked & (indices != _SOLID)] = _KEEP_OUT
    return _encode(grid, indices, _PLAN_PALETTE)


def _backdrop_raster(path: Path) -> tuple[dict[str, Any], BoundingBox]:
    from g1bt.maps.clouds import tracing
    from g1bt.maps.clouds.backdrop import project_backdrop

    projection = project_backdrop(path)
    greys = tracing.trace(projection)
    indices = _translate(greys, {tracing.GREY: _UNSEEN, tracing.DARK: _LOW_OBSTACLE, tracing.BLACK: _SOLID})
    return _encode(projection.grid, indices, _BACKDROP_PALETTE), projection.grid.bounds


def _translate(cells: Array, index_by_value: dict[int, int]) -> Array:
    """Returns the palette index for each cell of one byte. A value that is not listed is floor."""
    table = np.full(256, _FLOOR, np.uint8)
    for value, index in index_by_value.items():
        table[value] = index
    return np.asarray(table[cells])


def _encode(grid: Grid, indices: Array, palette: bytes) -> dict[str, Any]:
    """Returns the picture as a data URI, with the pose of its lower left corner and its size in metres."""
    cells_per_pixel = math.ceil(max(grid.shape) / _MAX_SIDE_PIXELS)
    for axis in (0, 1):
        indices = np.maximum.reduceat(indices, np.arange(0, indices.shape[axis], cells_per_pixel), axis)
    rows, columns = indices.shape
    grid = replace(grid, resolution=grid.resolution * cells_per_pixel, rows=rows, columns=columns)

    image = Image.fromarray(indices[::-1])  # An image's first row is its top.
    image.putpalette(palette, "RGBA")
    png = io.BytesIO()
    image.save(png, "PNG", optimize=True)
    uri = f"data:image/png;base64,{base64.b64encode(png.getvalue()).decode()}"
    placement = {**grid.origin._asdict(), "width": columns * grid.resolution, "height": rows * grid.resolution}
    return {"uri": uri, **{key: round(value, _PLACEMENT_DECIMALS) for key, value in placement.items()}}
