"""Everything that a mission knows about where it walks."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path

from g1bt.common.geometry import Place, Zone
from g1bt.maps.plans.floorplan import FloorPlan
from g1bt.maps.segments import Segment

# From the robot's centre. The G1 is 0.45 m wide; with this clearance it still fits a 0.8 m door.
DEFAULT_CLEARANCE = 0.35


@dataclass(frozen=True)
class Site:
    places: Mapping[str, Place] = field(default_factory=dict)
    paths: tuple[tuple[str, ...], ...] = ()
    zones: Mapping[str, Zone] = field(default_factory=dict)
    floorplan: FloorPlan | None = None
    backdrop: Path | None = None  # a point cloud: drawn and warned about, never taken for walls
    clearance: float = DEFAULT_CLEARANCE

    @property
    def physical_plan(self) -> FloorPlan | None:
        """The floor plan without its keep-out masks: what the robot can bump into."""
        return getattr(self.floorplan, "bare", self.floorplan)

    def mask_across(self, leg: Segment) -> Path | None:
        """The keep-out mask that the leg enters. Like a zone, and unlike a wall, it outranks paths."""
        across = getattr(self.floorplan, "mask_across", None)
        return across(leg) if across else None

    @property
    def path_edges(self) -> list[tuple[Place, Place]]:
        """Each pair of neighbours in `paths`, once."""
        pairs = {
            (min(a, b), max(a, b)): (self.places[a], self.places[b])
            for path in self.paths
            for a, b in pairwise(path)
            if a != b and a in self.places and b in self.places
        }
        return list(pairs.values())

    @property
    def binding_zones(self) -> dict[str, Zone]:
        """The keep-out zones and the fences."""
        return {name: zone for name, zone in self.zones.items() if zone.keep_out or zone.fence}
