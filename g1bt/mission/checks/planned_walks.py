"""Plans the walks of a mission before it runs, each once, and reports those that have no route."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from g1bt.common.geometry import Place, Point
from g1bt.maps.routing.routes import NoRoute, Router
from g1bt.maps.segments import LineSegment
from g1bt.maps.site import Site
from g1bt.steps.declaration import Statement
from g1bt.syntax.problems import Problems

# On a floor plan each takes up to a tenth of a second.
_MAX_PLANNED_ROUTES = 200


class PlannedVisit(NamedTuple):
    """A step's walk to a place."""

    place: Place
    statement: Statement
    order: float  # a visit with a lower number comes earlier in the run


class PlannedWalks:
    """The visits of one mission, and the routes between them. A walk is known by its two ends.

    Args:
        unreachable: the points that have been reported already, and to which nothing is planned.
    """

    def __init__(self, site: Site, problems: Problems, unreachable: Iterable[Point]) -> None:
        self._router = Router(site)
        self._planning_is_slow = bool(site.floorplan or site.enforced_zones)
        self._problems = problems
        self._unreachable = set(unreachable)
        self._routes: dict[LineSegment, list[Point] | None] = {}  # None where there is no route
        self._order_of_walk: dict[LineSegment, float] = {}  # that of the first visit that makes it
        self._first_visits: dict[Point, PlannedVisit] = {}
        self._visit_count = 0
        # Where the robot stands at the start.
        self.origin: Place | None = None
        # The walks that were reported to have no route.
        self.cut_off: list[LineSegment] = []

    def add_visit(self, place: Place, statement: Statement) -> PlannedVisit:
        self._visit_count += 1
        visit = PlannedVisit(place, statement, self._visit_count)
        self._first_visits.setdefault(place.point, visit)
        return visit

    def repeat_visit(self, visit: PlannedVisit) -> PlannedVisit:
        """Returns the visit as a loop's second round makes it: after all so far, and before any that is yet to come."""
        return visit._replace(order=self._visit_count + 0.5)

    def route_to(self, visit: PlannedVisit, start: Place) -> list[Point] | None:
        """Returns the route's corners with its start, or None if there is no route or it was not planned."""
        goal = visit.place.point
        if start.point in self._unreachable or goal in self._unreachable:
            return None
        if start.point == goal:
            return [goal]
        walk = (start.point, goal)
        if walk not in self._routes:
            if self._planning_is_slow and len(self._routes) > _MAX_PLANNED_ROUTES:
                return None
            self._routes[walk] = self._plan(walk, visit.statement)
        self._order_of_walk[walk] = min(visit.order, self._order_of_walk.get(walk, math.inf))
        return self._routes[walk]

    def routes_in_order(self) -> list[list[Point]]:
        """Returns the route of each different walk, in the order in which it is first made."""
        routes = (self._routes[walk] for walk in self._walks_in_order())
        return [route for route in routes if route]

    def places_without_a_walk(self) -> list[Place]:
        """Returns the places that the robot may walk to from a start that is not known."""
        reached = {goal for _, goal in self._routes}
        if self.origin is not None:
            reached.add(self.origin.point)
        return [visit.place for point, visit in self._first_visits.items() if point not in reached]

    def plan_from_origin(self) -> None:
        """Looks for a route from the origin to each place that no known walk leads to from there."""
        if not self._first_visits:
            return
        if self.origin is None:
            self.origin = next(iter(self._first_visits.values())).place
        reached = {self.origin.point}
        for start, goal in self._walks_in_order():
            if start in reached and self._routes[start, goal]:
                reached.add(goal)
        for point, visit in self._first_visits.items():
            if point not in reached:
                self.route_to(visit, self.origin)

    def _walks_in_order(self) -> list[LineSegment]:
        return sorted(self._order_of_walk, key=lambda walk: self._order_of_walk[walk])

    def _plan(self, walk: LineSegment, statement: Statement) -> list[Point] | None:
        start, goal = walk
        try:
            return [start, *self._router.route(start, goal)]
        except NoRoute as error:
            # Away from the origin, either end may be the one that is cut off. `plan_from_origin` finds out which.
            if self.origin is None or start == self.origin.point:
                self._unreachable.add(goal)
                self.cut_off.append(walk)
                self._problems.error(statement.at, str(error))
            return None
