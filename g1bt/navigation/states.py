"""How far the navigator has got with its walk."""

from dataclasses import dataclass

from g1bt.common.geometry import Pose
from g1bt.common.state_machine import Transition
from g1bt.navigation.request import Route, Segment


@dataclass(frozen=True)
class Idle:
    """There is no walk, or it has ended: on this leg, if it was cut short."""

    leg: Segment | None = None
    arrived: bool = False


@dataclass(frozen=True)
class Unplanned:
    pass


@dataclass(frozen=True)
class Planning:
    route_id: int


@dataclass(frozen=True)
class Routed:
    corners: Route


@dataclass(frozen=True)
class OnLeg:
    corners: Route
    leg: Segment


@dataclass(frozen=True)
class Arriving:
    """The robot has reported its arrival near the leg's end, and may still be running on."""

    corners: Route
    leg: Segment
    reported_at: float
    reported_from: Pose


Following = OnLeg | Arriving
Busy = Unplanned | Planning | Routed | Following
NavigatorState = Idle | Busy

TABLE: tuple[Transition, ...] = (
    (Idle | Busy, "another walk is wanted", Unplanned),
    (Unplanned, "a route is asked for", Planning),
    (Planning, "the route comes", Routed),
    (Routed, "the next leg begins", OnLeg),
    (Following, "it reports its arrival", Arriving),
    (Arriving, "the report does not hold", OnLeg),
    (Following, "it rests at a corner", Routed),
    (Following, "the leg is no longer the way", Unplanned),
    (Unplanned | Planning | Following, "it stands at the target", Idle),
    (Busy, "the walk fails or is halted", Idle),
)
