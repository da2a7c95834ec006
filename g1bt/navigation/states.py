"""How far the navigator has got with its request."""

from g1bt.common.state_machine import Symbol, TransitionTable


class NavState(Symbol):
    IDLE = "there is no request, or it has ended"
    UNPLANNED = "the request needs a route"
    PLANNING = "a route has been asked for"
    ROUTED = "there is a route, and the next segment has not begun"
    FOLLOWING = "the robot is on a segment, walking or held"
    ARRIVING = "the robot has reported its arrival near the segment's end, and may still be running on"


class NavEvent(Symbol):
    NEW_REQUEST = "a new request"
    ROUTE_REQUESTED = "route requested"
    ROUTE_FOUND = "route found"
    SEGMENT_BEGINS = "the next segment begins"
    ARRIVAL_REPORTED = "arrival reported"
    ARRIVAL_FALSE = "the arrival does not hold"
    AT_CORNER = "at rest at a corner"
    REPLAN = "the segment is no longer the way"
    AT_TARGET = "at the target"
    REQUEST_ENDED = "the request fails or is cancelled"


BUSY = frozenset(NavState) - {NavState.IDLE}
ON_A_SEGMENT = frozenset({NavState.FOLLOWING, NavState.ARRIVING})
WITH_A_ROUTE = ON_A_SEGMENT | {NavState.ROUTED}

NAV_TABLE = TransitionTable[NavState, NavEvent](
    (frozenset(NavState), NavEvent.NEW_REQUEST, NavState.UNPLANNED),
    ({NavState.UNPLANNED}, NavEvent.ROUTE_REQUESTED, NavState.PLANNING),
    ({NavState.PLANNING}, NavEvent.ROUTE_FOUND, NavState.ROUTED),
    ({NavState.ROUTED}, NavEvent.SEGMENT_BEGINS, NavState.FOLLOWING),
    (ON_A_SEGMENT, NavEvent.ARRIVAL_REPORTED, NavState.ARRIVING),
    ({NavState.ARRIVING}, NavEvent.ARRIVAL_FALSE, NavState.FOLLOWING),
    (ON_A_SEGMENT, NavEvent.AT_CORNER, NavState.ROUTED),
    (ON_A_SEGMENT, NavEvent.REPLAN, NavState.UNPLANNED),
    ({NavState.UNPLANNED, NavState.PLANNING, *ON_A_SEGMENT}, NavEvent.AT_TARGET, NavState.IDLE),
    (BUSY, NavEvent.REQUEST_ENDED, NavState.IDLE),
)
