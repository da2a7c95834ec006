"""A plain view from the robot's head: floor, ceiling, and the plan's walls, darker with distance."""

import io
import math

from g1bt.common.geometry import Point, Pose, bearing, wrap
from g1bt.maps.plans.floorplan import FloorPlan

SIZE = (1920, 1080)
_COLUMNS = 240
_FIELD = math.radians(69)
_FARTHEST = 20.0
_EYE, _CEILING = 1.2, 2.6


def picture(pose: Pose, plan: FloorPlan | None, people: list[Point]) -> bytes:
    from PIL import Image, ImageDraw

    (width, height), image = SIZE, Image.new("RGB", SIZE, (232, 235, 240))
    draw, focal, column = ImageDraw.Draw(image), width / 2 / math.tan(_FIELD / 2), width // _COLUMNS

    def upright(left: float, right: float, depth: float, top: float, colour: tuple[int, ...]) -> None:
        scale = focal / max(depth, 0.1)
        draw.rectangle((left, height / 2 - (top - _EYE) * scale, right, height / 2 + _EYE * scale), colour)

    draw.rectangle((0, height / 2, width, height), (176, 164, 146))
    for left in range(0, width, column) if plan else ():
        angle = math.atan2(width / 2 - left, focal)
        if plan and (reach := _reach(plan, Pose(pose.x, pose.y, pose.yaw + angle))) < _FARTHEST:
            # A stripe at every metre gives the eye something to judge distance by.
            stripe = sum(map(math.floor, Pose(pose.x, pose.y, pose.yaw + angle).ahead(reach + 0.03))) % 2
            light = round(215 / (1 + reach / 14)) - 7 * stripe
            upright(left, left + column, reach * math.cos(angle), _CEILING, (light - 14, light - 4, light + 12))
    for spot in people:
        angle, away = wrap(bearing(pose.point, spot) - pose.yaw), max(0.3, math.dist(pose.point, spot))
        if abs(angle) < _FIELD / 2:
            middle, half = width / 2 - focal * math.tan(angle), 0.2 * focal / away
            upright(middle - half, middle + half, away, 1.7, (234, 88, 12))
    draw.text(
        (40, 30),
        f"Simulated view from x {pose.x:.1f}, y {pose.y:.1f}, {math.degrees(pose.yaw):.0f}°",
        (22, 32, 46),
        font_size=44,
    )
    image.save(whole := io.BytesIO(), "JPEG", quality=70)
    return whole.getvalue()


def _reach(plan: FloorPlan, ray: Pose) -> float:
    along = 0.0
    while along < _FARTHEST and (room := plan.clearance_at(ray.ahead(along))) > 0.01:
        along += min(max(room, 0.02), 1.0)
    return along
