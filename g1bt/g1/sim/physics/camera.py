"""A plain view from the robot's head: floor, ceiling, and the plan's walls, darker with distance."""

import io
import math
from collections.abc import Iterator
from typing import NamedTuple

from g1bt.common.geometry import Point, Pose, bearing, wrap
from g1bt.maps.plans.floorplan import FloorPlan

_WIDTH_PX = 1920
_HEIGHT_PX = 1080
_HORIZON_PX = _HEIGHT_PX / 2
_COLUMN_WIDTH_PX = 8
_FIELD_OF_VIEW_RAD = math.radians(69)
_FOCAL_LENGTH_PX = _WIDTH_PX / 2 / math.tan(_FIELD_OF_VIEW_RAD / 2)
_JPEG_QUALITY = 70

_MIN_DEPTH_M = 0.1
_MAX_RANGE_M = 20.0
_HIT_CLEARANCE_M = 0.01
_MIN_RAY_STEP_M = 0.02
_MAX_RAY_STEP_M = 1.0

_CAMERA_HEIGHT_M = 1.2
_CEILING_HEIGHT_M = 2.6
_PERSON_HEIGHT_M = 1.7
_PERSON_RADIUS_M = 0.2
_MIN_PERSON_DISTANCE_M = 0.3

_CEILING_RGB = (232, 235, 240)
_FLOOR_RGB = (176, 164, 146)
_PERSON_RGB = (234, 88, 12)
_CAPTION_RGB = (22, 32, 46)
_CAPTION_POSITION_PX = (40, 30)
_CAPTION_SIZE_PX = 44
_NEAR_WALL_BRIGHTNESS = 215
_HALF_BRIGHTNESS_DISTANCE_M = 14
_STRIPE_CONTRAST = 7
_STRIPE_DEPTH_M = 0.03
_WALL_TINT_RGB = (-14, -4, 12)


class _Billboard(NamedTuple):
    """A rectangle that stands on the floor and faces the camera."""

    left_px: float
    right_px: float
    depth_m: float
    height_m: float
    colour: tuple[int, ...]


def render_jpeg(pose: Pose, plan: FloorPlan | None, people: list[Point]) -> bytes:
    """Returns the view from that pose, with a caption that says it is simulated."""
    from PIL import Image, ImageDraw

    image = Image.new("RGB", (_WIDTH_PX, _HEIGHT_PX), _CEILING_RGB)
    draw = ImageDraw.Draw(image)
    draw.rectangle((0, _HORIZON_PX, _WIDTH_PX, _HEIGHT_PX), _FLOOR_RGB)
    walls = _wall_columns(pose, plan) if plan else ()
    for billboard in (*walls, *_people_in_view(pose, people)):
        px_per_m = _FOCAL_LENGTH_PX / max(billboard.depth_m, _MIN_DEPTH_M)
        top = _HORIZON_PX - (billboard.height_m - _CAMERA_HEIGHT_M) * px_per_m
        bottom = _HORIZON_PX + _CAMERA_HEIGHT_M * px_per_m
        draw.rectangle((billboard.left_px, top, billboard.right_px, bottom), billboard.colour)
    caption = f"Simulated view from x {pose.x:.1f}, y {pose.y:.1f}, {math.degrees(pose.yaw):.0f}°"
    draw.text(_CAPTION_POSITION_PX, caption, _CAPTION_RGB, font_size=_CAPTION_SIZE_PX)
    jpeg = io.BytesIO()
    image.save(jpeg, "JPEG", quality=_JPEG_QUALITY)
    return jpeg.getvalue()


def _wall_columns(pose: Pose, plan: FloorPlan) -> Iterator[_Billboard]:
    for left in range(0, _WIDTH_PX, _COLUMN_WIDTH_PX):
        angle = math.atan2(_WIDTH_PX / 2 - left, _FOCAL_LENGTH_PX)
        ray = Pose(pose.x, pose.y, pose.yaw + angle)
        distance = _cast_ray(plan, ray)
        if distance < _MAX_RANGE_M:
            depth = distance * math.cos(angle)
            yield _Billboard(left, left + _COLUMN_WIDTH_PX, depth, _CEILING_HEIGHT_M, _wall_colour(ray, distance))


def _wall_colour(ray: Pose, distance: float) -> tuple[int, ...]:
    brightness = round(_NEAR_WALL_BRIGHTNESS / (1 + distance / _HALF_BRIGHTNESS_DISTANCE_M))
    # A stripe at every metre gives the eye something to judge distance by.
    x, y = ray.ahead(distance + _STRIPE_DEPTH_M)
    if (math.floor(x) + math.floor(y)) % 2:
        brightness -= _STRIPE_CONTRAST
    return tuple(brightness + tint for tint in _WALL_TINT_RGB)


def _people_in_view(pose: Pose, people: list[Point]) -> Iterator[_Billboard]:
    for person in people:
        angle = wrap(bearing(pose.point, person) - pose.yaw)
        if abs(angle) < _FIELD_OF_VIEW_RAD / 2:
            distance = max(_MIN_PERSON_DISTANCE_M, math.dist(pose.point, person))
            centre = _WIDTH_PX / 2 - _FOCAL_LENGTH_PX * math.tan(angle)
            half_width = _PERSON_RADIUS_M * _FOCAL_LENGTH_PX / distance
            yield _Billboard(centre - half_width, centre + half_width, distance, _PERSON_HEIGHT_M, _PERSON_RGB)


def _cast_ray(plan: FloorPlan, ray: Pose) -> float:
    """Returns the distance to the first wall, or at least the camera's range if there is none within it."""
    distance = 0.0
    while distance < _MAX_RANGE_M:
        clearance = plan.clearance_at(ray.ahead(distance))
        if clearance <= _HIT_CLEARANCE_M:
            break
        distance += min(max(clearance, _MIN_RAY_STEP_M), _MAX_RAY_STEP_M)
    return distance
