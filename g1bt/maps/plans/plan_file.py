"""Loads the YAML files that `floorplan` can name: drawn plans, ROS maps and keep-out masks.

The modules that need numpy are imported on use, since a drawn plan does without it.
"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import BeforeValidator, ConfigDict, Field, PlainValidator

from g1bt.common.geometry import Point, Pose
from g1bt.maps.plans.drawn import DEFAULT_WALL_THICKNESS_M, DrawnPlan
from g1bt.maps.plans.floorplan import FloorPlan
from g1bt.syntax.document import position_of
from g1bt.syntax.fields import Angle, Distance, Flag, Model, Number, Text, parse_pose
from g1bt.syntax.file_access import check_file_access
from g1bt.syntax.parser import parse
from g1bt.syntax.problems import Position, Problems, Source, fatal
from g1bt.syntax.reading import validate
from g1bt.syntax.scope import Scope
from g1bt.syntax.text import portable_path, read_text

if TYPE_CHECKING:
    from g1bt.maps.plans.map_image import MapImage
    from g1bt.maps.plans.masks import KeepOutMask

_MAX_DRAWING_SIDE_M = 500.0
# The defaults of map_saver.
_DEFAULT_FREE_THRESH = 0.196
_DEFAULT_OCCUPIED_THRESH = 0.65
# Masks for lanes have an occupied_thresh of 1, and Nav2 still keeps out of their black.
_MAX_MASK_OCCUPIED_THRESH = 0.999
_IMAGE_SUFFIXES = (".pgm", ".png", ".bmp", ".jpg", ".jpeg")


def _parse_corner(raw: Any) -> Point:
    if not isinstance(raw, list | dict):
        raise ValueError("expected a corner [x, y]; each item is a list of corners, as in [[0, 0], [4, 0]]")
    place = parse_pose(raw)
    if place.yaw is not None:
        raise ValueError("a corner is [x, y]; remove the third number, or write a decimal comma as a point")
    return place.point


def _check_origin(raw: Any) -> Any:
    if not isinstance(raw, list) or len(raw) != 3:
        raise ValueError("expected [x, y, yaw] of the image's lower left corner")
    x, y, yaw = raw
    # ROS 1's map_saver writes this for a map that has no rotation.
    return [x, y, "0"] if str(yaw).lstrip("-") == "nan" else raw


def _digit_as_flag(raw: Any) -> Any:
    return {"0": "false", "1": "true"}.get(str(raw), raw)


_Corner = Annotated[Point, PlainValidator(_parse_corner)]
_Probability = Annotated[Number, Field(ge=0, le=1)]


class _Drawing(Model):
    """The file of a drawn plan."""

    walls: list[Annotated[list[_Corner], Field(min_length=2)]] = Field(default_factory=list)
    furniture: list[Annotated[list[_Corner], Field(min_length=3)]] = Field(default_factory=list)
    thickness: Annotated[Distance, Field(gt=0, le=2)] = DEFAULT_WALL_THICKNESS_M


class _MapHeader(Model):
    """The YAML file of a ROS map, as map_server reads it."""

    # Other tools add keys of their own, and map_server ignores them.
    model_config = ConfigDict(extra="ignore")

    image: Text
    resolution: Annotated[Distance, Field(ge=0.005, le=0.5)]
    origin: Annotated[tuple[Distance, Distance, Angle], BeforeValidator(_check_origin)]
    negate: Annotated[Flag, BeforeValidator(_digit_as_flag)] = False
    occupied_thresh: _Probability = _DEFAULT_OCCUPIED_THRESH
    free_thresh: _Probability = _DEFAULT_FREE_THRESH
    mode: Literal["trinary", "scale", "raw"] = "trinary"


def load_floorplan(path: Path | str, warnings: Problems | None = None) -> FloorPlan:
    """Returns a ROS map if the file has an `image`, or a drawn plan if it has `walls`. Raises BadInput."""
    path = Path(path)
    content, raw, file_start = _read_plan_file(path)
    if isinstance(content, _Drawing):
        return _build_drawn_plan(path, content, file_start)
    plan = _build_ros_map(path, content, position_of(raw["image"], file_start))
    if plan.conservative and warnings:
        cause = f"free_thresh {content.free_thresh:g} turns this map's unknown grey into floor"
        fix = f"write free_thresh: {_DEFAULT_FREE_THRESH}, and paint white what you know to be floor"
        warnings.warn(raw["free_thresh"].at, f"{cause}, which routes cross where there is no other way; {fix}")
    return plan


def load_mask(path: Path) -> "KeepOutMask | None":
    """Returns the keep-out mask, or None if it has no black. Raises BadInput."""
    from g1bt.maps.plans.grid import Grid
    from g1bt.maps.plans.masks import KeepOutMask
    from g1bt.maps.plans.rosmap import WALL

    header, _, file_start = _read_plan_file(path)
    if not isinstance(header, _MapHeader):
        fix = "name the floor plan first, and draw areas as `zones`"
        raise fatal(file_start, f"a mask is a ROS map with an `image`; {fix}")
    occupied_thresh = min(header.occupied_thresh, _MAX_MASK_OCCUPIED_THRESH)
    black = _load_image(path, header).cells(free_thresh=0, occupied_thresh=occupied_thresh) == WALL
    if not black.any():
        return None
    return KeepOutMask(path, Grid(Pose(*header.origin), header.resolution, *black.shape), black)


def _read_plan_file(path: Path) -> tuple[_MapHeader | _Drawing, Any, Position]:
    """Returns the file's validated content, its content as written, and the position of its start."""
    if path.suffix.lower() in _IMAGE_SUFFIXES:
        raise fatal(Position.of_file(path), "an image has no scale; name the map's .yaml file instead")
    scope = Scope()
    source = Source(str(path), read_text(path))
    file_start = Position(source)
    raw = parse(source, scope.problems)
    if not isinstance(raw, dict) or not raw:
        problem = "is empty" if raw is None else "is not a floor plan"
        raise fatal(file_start, f"this file {problem}; it needs `walls` (a drawn plan) or `image` (a ROS map)")
    content: _MapHeader | _Drawing | None
    if "image" in raw or "resolution" in raw:
        content = validate(_MapHeader, raw, file_start, scope)
    else:
        content = validate(_Drawing, raw, file_start, scope)
    scope.problems.raise_if_errors()
    assert content is not None
    return content, raw, file_start


def _build_drawn_plan(path: Path, drawing: _Drawing, at: Position) -> FloorPlan:
    if not (drawing.walls or drawing.furniture):
        raise fatal(at, "this floor plan is empty; add `walls`, as in walls: [[[0, 0], [4, 0]]]")
    plan = DrawnPlan(path, drawing.walls, drawing.furniture, drawing.thickness)
    side = plan.bounds.longer_side
    if side > _MAX_DRAWING_SIDE_M:
        raise fatal(at, f"this plan is {side:,.0f} m across, and the limit is {_MAX_DRAWING_SIDE_M:g} m; use metres")
    return plan


def _build_ros_map(path: Path, header: _MapHeader, at: Position) -> FloorPlan:
    from g1bt.maps.plans.grid import Grid
    from g1bt.maps.plans.rosmap import FREE, MAX_CELLS, RosMap

    if header.free_thresh > header.occupied_thresh:
        raise fatal(at, "free_thresh is above occupied_thresh; the usual values are 0.196 and 0.65")
    image = _load_image(path, header)
    cells = image.cells(header.free_thresh, header.occupied_thresh)
    if not (cells == FREE).any():
        raise fatal(at, "this map is empty: no pixel is free floor; check the image, `negate` and `free_thresh`")
    grid = Grid(Pose(*header.origin), header.resolution, *cells.shape)

    conservative = None
    if header.free_thresh > _DEFAULT_FREE_THRESH and image.has_unknown_grey():
        conservative_cells = image.cells(_DEFAULT_FREE_THRESH, header.occupied_thresh)
        if (conservative_cells == FREE).any() and (conservative_cells != cells).any():
            conservative = RosMap(path, grid, conservative_cells)

    plan = RosMap(path, grid, cells, conservative)
    if plan.cells.size > MAX_CELLS:
        size = f"{plan.cells.size / 1e6:.0f} million cells, and the limit is {MAX_CELLS // 10**6} million"
        fix = f"write free_thresh: {_DEFAULT_FREE_THRESH}, crop it" if conservative else "crop it"
        raise fatal(at, f"this map is too big: {size}; {fix}, or use a coarser resolution")
    return plan


def _load_image(path: Path, header: _MapHeader) -> "MapImage":
    from g1bt.maps.plans.map_image import MapImage

    image_path = portable_path(path.parent, header.image)
    # map_saver often writes the absolute path that the image had on the computer where it was made.
    beside_header = path.parent / image_path.name
    if not image_path.exists() and beside_header.exists():
        image_path = beside_header
    check_file_access(image_path)
    return MapImage(image_path, header.mode, header.negate)
