"""The kinds of YAML file that `floorplan` can name."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import BeforeValidator, ConfigDict, Field, PlainValidator

from g1bt.common.geometry import Point, Pose
from g1bt.maps.plans.drawn import DEFAULT_THICKNESS, DrawnPlan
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
    from g1bt.maps.plans.masks import Mask
    from g1bt.maps.plans.rosmap import MapImage

_WIDEST_DRAWING = 500.0
_USUAL_FREE_THRESH = 0.196
_IMAGES = (".pgm", ".png", ".bmp", ".jpg", ".jpeg")


def _corner(raw: Any) -> Point:
    if not isinstance(raw, list | dict):
        raise ValueError("expected a corner [x, y]; each item is a list of corners, as in [[0, 0], [4, 0]]")
    place = parse_pose(raw)
    if place.yaw is not None:
        raise ValueError("a corner is [x, y]; remove the third number, or write a decimal comma as a point")
    return place.point


def _origin(raw: Any) -> Any:
    if not isinstance(raw, list) or len(raw) != 3:
        raise ValueError("expected [x, y, yaw] of the image's lower left corner")
    # ROS 1's map_saver writes this for a map that has no rotation.
    return [*raw[:2], "0"] if str(raw[2]).lstrip("-") == "nan" else raw


_Corner = Annotated[Point, PlainValidator(_corner)]
_Share = Annotated[Number, Field(ge=0, le=1)]


class _Drawing(Model):
    walls: list[Annotated[list[_Corner], Field(min_length=2)]] = Field(default_factory=list)
    furniture: list[Annotated[list[_Corner], Field(min_length=3)]] = Field(default_factory=list)
    thickness: Annotated[Distance, Field(gt=0, le=2)] = DEFAULT_THICKNESS


class _MapHeader(Model):
    # Other tools add keys of their own, and map_server ignores them.
    model_config = ConfigDict(extra="ignore")

    image: Text
    resolution: Annotated[Distance, Field(ge=0.005, le=0.5)]
    origin: Annotated[tuple[Distance, Distance, Angle], BeforeValidator(_origin)]
    negate: Annotated[Flag, BeforeValidator(lambda raw: {"0": "false", "1": "true"}.get(str(raw), raw))] = False
    occupied_thresh: _Share = 0.65
    free_thresh: _Share = _USUAL_FREE_THRESH
    mode: Literal["trinary", "scale", "raw"] = "trinary"


def load_floorplan(path: Path | str, warnings: Problems | None = None) -> FloorPlan:
    """A ROS map, which has an `image`, or a drawn plan, which has `walls`."""
    path = Path(path)
    content, raw, top = _read(path)
    if isinstance(content, _MapHeader):
        plan = _ros_map(path, content, position_of(raw["image"], top))
        if plan.cautious and warnings:
            cause = f"free_thresh {content.free_thresh:g} turns this map's unknown grey into floor"
            fix = f"write free_thresh: {_USUAL_FREE_THRESH}, and paint white what you know to be floor"
            warnings.warn(raw["free_thresh"].at, f"{cause}, which routes cross where there is no other way; {fix}")
        return plan
    if not (content.walls or content.furniture):
        raise fatal(top, "this floor plan is empty; add `walls`, as in walls: [[[0, 0], [4, 0]]]")
    plan = DrawnPlan(path, content.walls, content.furniture, content.thickness)
    if (span := max(plan.bounds.width, plan.bounds.height)) > _WIDEST_DRAWING:
        raise fatal(top, f"this plan is {span:,.0f} m across, and the limit is {_WIDEST_DRAWING:g} m; use metres")
    return plan


def load_mask(path: Path) -> "Mask | None":
    """None if it has no black."""
    from g1bt.maps.plans.field import Grid
    from g1bt.maps.plans.masks import Mask
    from g1bt.maps.plans.rosmap import WALL

    header, _, top = _read(path)
    if not isinstance(header, _MapHeader):
        raise fatal(top, "a mask is a ROS map with an `image`; name the floor plan first, and draw areas as `zones`")
    # Masks for lanes have an occupied_thresh of 1, and Nav2 still keeps out of their black.
    black = _image(path, header).cells(0, min(header.occupied_thresh, 0.999)) == WALL
    return Mask(path, Grid(Pose(*header.origin), header.resolution, *black.shape), black) if black.any() else None


def _read(path: Path) -> tuple[_MapHeader | _Drawing, Any, Position]:
    if path.suffix.lower() in _IMAGES:
        raise fatal(Position(Source(str(path), "")), "an image has no scale; name the map's .yaml file instead")
    scope, source = Scope(), Source(str(path), read_text(path))
    raw, top = parse(source, scope.problems), Position(source)
    if not isinstance(raw, dict) or not raw:
        what = "is empty" if raw is None else "is not a floor plan"
        raise fatal(top, f"this file {what}; it needs `walls` (a drawn plan) or `image` (a ROS map)")
    is_image = "image" in raw or "resolution" in raw
    content = validate(_MapHeader, raw, top, scope) if is_image else validate(_Drawing, raw, top, scope)
    scope.problems.raise_if_errors()
    assert content is not None
    return content, raw, top


def _image(path: Path, header: _MapHeader) -> "MapImage":
    from g1bt.maps.plans.rosmap import MapImage

    image = portable_path(path.parent, header.image)
    # map_saver often writes the absolute path that the image had on the computer where it was made.
    if not image.exists() and (path.parent / image.name).exists():
        image = path.parent / image.name
    check_file_access(image)
    return MapImage(image, header.mode, header.negate)


def _ros_map(path: Path, header: _MapHeader, at: Position) -> FloorPlan:
    from g1bt.maps.plans.field import Grid
    from g1bt.maps.plans.rosmap import FREE, MOST_CELLS, RosMap

    if header.free_thresh > header.occupied_thresh:
        raise fatal(at, "free_thresh is above occupied_thresh; the usual values are 0.196 and 0.65")
    image = _image(path, header)
    cells = image.cells(header.free_thresh, header.occupied_thresh)
    if not (cells == FREE).any():
        raise fatal(at, "this map is empty: no pixel is free floor; check the image, `negate` and `free_thresh`")
    grid, cautious = Grid(Pose(*header.origin), header.resolution, *cells.shape), None
    if header.free_thresh > _USUAL_FREE_THRESH and image.has_unknown_grey():
        seen = image.cells(_USUAL_FREE_THRESH, header.occupied_thresh)
        cautious = RosMap(path, grid, seen) if (seen == FREE).any() and (seen != cells).any() else None
    plan = RosMap(path, grid, cells, cautious)
    if plan.cells.size > MOST_CELLS:
        size = f"{plan.cells.size / 1e6:.0f} million cells, and the limit is {MOST_CELLS // 10**6} million"
        fix = f"write free_thresh: {_USUAL_FREE_THRESH}, crop it" if cautious else "crop it"
        raise fatal(at, f"this map is too big: {size}; {fix}, or use a coarser resolution")
    return plan
