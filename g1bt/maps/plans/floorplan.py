"""Floor plans: the walls that the planner and the simulator believe in."""

from pathlib import Path
from typing import TYPE_CHECKING, Protocol

from g1bt.common.geometry import Point
from g1bt.maps.segments import Bounds, Segment

if TYPE_CHECKING:
    from g1bt.maps.plans.field import Field


class FloorPlan(Protocol):
    @property
    def path(self) -> Path: ...

    @property
    def bounds(self) -> Bounds: ...

    @property
    def cautious(self) -> "FloorPlan | None":
        """Where a ROS map's threshold makes floor of its unknown grey: the same plan with that left unknown."""

    def clearance_at(self, point: Point) -> float:
        """Metres to the nearest wall or unknown space: 0 inside one."""

    def is_unknown(self, point: Point) -> bool: ...

    def is_clear(self, leg: Segment, margin: float) -> bool:
        """Whether every point of the leg has more clearance than the margin."""

    def wall_points(self, spacing: float) -> list[Point]:
        """Points along the walls and the furniture, about `spacing` apart."""

    def field(self, wanted: Bounds, most: float) -> "Field":
        """Clearances up to at least `most`, over as much of the wanted area as can be walked."""
