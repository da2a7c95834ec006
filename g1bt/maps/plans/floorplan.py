"""The interface of a floor plan: the walls that the planner avoids and the simulated robot bumps into."""

from pathlib import Path
from typing import TYPE_CHECKING, Protocol

from g1bt.common.geometry import Point
from g1bt.maps.segments import BoundingBox, LineSegment

if TYPE_CHECKING:
    from g1bt.maps.plans.distance_field import DistanceField


class FloorPlan(Protocol):
    """A drawn plan or a ROS map, with or without keep-out masks."""

    @property
    def path(self) -> Path: ...

    @property
    def bounds(self) -> BoundingBox: ...

    @property
    def conservative(self) -> "FloorPlan | None":
        """The same plan with its unknown grey left unknown, if a ROS map's threshold turns that grey into floor."""

    @property
    def unmasked(self) -> "FloorPlan":
        """The plan without its keep-out masks. A plan that has none gives itself."""

    def mask_across(self, segment: LineSegment) -> Path | None:
        """Returns the file of a keep-out mask that the segment enters, if any."""

    def clearance_at(self, point: Point) -> float:
        """Returns the metres to the nearest wall or unknown space, or 0 inside one."""

    def is_unknown(self, point: Point) -> bool: ...

    def is_clear(self, segment: LineSegment, margin: float) -> bool:
        """Returns whether every point of the segment has more clearance than the margin."""

    def wall_points(self, spacing: float) -> list[Point]:
        """Returns points along the walls and the furniture, about `spacing` apart."""

    def distance_field(self, area: BoundingBox, max_distance: float) -> "DistanceField":
        """Returns clearances, right up to at least `max_distance`, for as much of the area as can be walked."""
