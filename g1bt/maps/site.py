"""Everything that a mission knows about where it walks."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path

from g1bt.common.geometry import Place, Zone
from g1bt.maps.plans.floorplan import FloorPlan
from g1bt.maps.segments import LineSegment

# From the robot's centre. The G1 is 0.45 m wide; with this clearance it still fits a 0.8 m door.
DEFAULT_CLEARANCE_M = 0.35


@dataclass(frozen=True)
class Site:
    """The places, the paths between them, the zones and the floor plan of one map."""

    places: Mapping[str, Place] = field(default_factory=dict)
    paths: tuple[tuple[str, ...], ...] = ()
    zones: Mapping[str, Zone] = field(default_factory=dict)
    floorplan: FloorPlan | None = None
    backdrop: Path | None = None  # a point cloud: drawn and warned about, never taken for walls
    clearance: float = DEFAULT_CLEARANCE_M

    @property
    def physical_plan(self) -> FloorPlan | None:
        """The floor plan without its keep-out masks: what the robot can bump into."""
        return self.floorplan.unmasked if self.floorplan else None

    def mask_across(self, segment: LineSegment) -> Path | None:
        """Returns the file of a keep-out mask that the segment enters, if any.

        Like a zone, and unlike a wall, a mask is obeyed even where a path leads through it.
        """
        return self.floorplan.mask_across(segment) if self.floorplan else None

    @property
    def path_edges(self) -> list[tuple[Place, Place]]:
        """Each pair of neighbouring places in `paths`, once, whichever way round it is listed."""
        edges: dict[frozenset[str], tuple[Place, Place]] = {}
        for path in self.paths:
            for a, b in pairwise(path):
                if a != b and a in self.places and b in self.places:
                    edges[frozenset((a, b))] = self.places[a], self.places[b]
        return list(edges.values())

    @property
    def enforced_zones(self) -> dict[str, Zone]:
        """The zones that restrict where the robot may walk: the keep-out zones and the fences."""
        return {name: zone for name, zone in self.zones.items() if zone.keep_out or zone.fence}
