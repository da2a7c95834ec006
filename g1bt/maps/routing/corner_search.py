"""Turns a path of cells into a few straight segments that are safe for a robot that stops short of each corner.

The path is first pulled taut, and its bends become subgoals. A beam search then tries corners round each subgoal in
turn, since the bend itself is seldom safe to stop short of. Points are complex numbers, x + iy.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from g1bt.common.geometry import Point
from g1bt.maps.plans.grid import Array
from g1bt.maps.routing.collision_checker import CORNER_DECIMALS, CollisionChecker, next_stops
from g1bt.maps.routing.smoothing import line_length, prune_corners, shorten

# How much longer than the path of cells a route may be for the sake of fewer stops.
_ACCEPTED_LENGTH_RATIO = 1.04

# Pulling taut: which points of the path are considered, and what a line between two of them costs beyond its length.
_SAMPLE_SPACING_M = 1.5
_TIGHT_BEND_SPACING_M = 0.15
_TIGHT_BEND_SLACK_M = 0.1
_MIN_STEP_CHANGE_M = 1e-6
_MAX_POINTS_PER_SHORTCUT = 20
_SHORTCUT_COST_M = 0.03
_BLOCKED_STEP_COST_M = 1.0

# The search. Its costs are in metres of walking.
_STOP_COST_M = 0.25
_TURN_COST_M_PER_RAD = 0.45  # what a turn usually adds for the sake of safety
_WIDE_BEAM = 16
_MIN_CANDIDATE_SPACING_M = 0.15
_SUBGOALS_LOOKED_AHEAD = 6
_NO_SUBGOAL = -1
# A segment that is long enough gets a second subgoal soon after its bend, which gives a way into a narrow gap.
_ENTRY_SUBGOAL_OFFSET_M = 0.5
_MIN_LENGTH_FOR_ENTRY_SUBGOAL_M = 0.8
# Where a turn cannot be made from any one corner, the search is stalled: it then tries several approaches to the turn,
# further apart, and each may take a few corners.
_STALLED_BEAM = 8
_STALLED_CANDIDATE_SPACING_M = 0.3
_MAX_STALLED_ROUNDS = 4


def _ring_pattern(radii: Sequence[float], points_per_ring: int) -> Array:
    """Returns the offsets of the centre, and of points on rings round it."""
    directions = np.exp(1j * np.linspace(0, math.tau, points_per_ring, endpoint=False))
    return np.append(0, np.outer(radii, directions))


# Where corners are tried round a subgoal. The fine pattern is used once the coarse one has failed.
_COARSE_PATTERN = _ring_pattern((0.1, 0.22, 0.38, 0.6, 0.9), points_per_ring=10)
_FINE_PATTERN = _ring_pattern((0.05, 0.12, 0.2, 0.3, 0.45, 0.65, 0.9), points_per_ring=16)


class TightTurn(NamedTuple):
    """A turn that the robot fits through, but not if it stops short."""

    at: Point


class _Candidate(NamedTuple):
    """The beginning of a route."""

    corners: tuple[complex, ...]
    stops: Array  # the last corner, and then the points short of it where the robot may stand
    cost: float
    subgoal: int  # the farthest subgoal that can be walked to from every stop


class _Extensions(NamedTuple):
    """The candidates of one round, each with one more corner. Every array has one entry for each."""

    parents: Array  # indices into the beam
    stops: Array
    costs: Array
    subgoals: Array  # as in a candidate, or _NO_SUBGOAL
    makes_progress: Array

    @property
    def corners(self) -> Array:
        return self.stops[:, 0]


def corners_along(cell_path: Array, checker: CollisionChecker) -> list[Point] | TightTurn:
    """Returns the corners after the path's first point, up to its last; or the turn for which none were found."""
    taut_line = _pull_taut(cell_path, checker)
    corners = _BeamSearch(taut_line, checker, beam_width=1).run()
    if isinstance(corners, TightTurn):
        corners = _BeamSearch(taut_line, checker, beam_width=_WIDE_BEAM).run()
    if isinstance(corners, TightTurn):
        return corners
    line = prune_corners(np.array([cell_path[0], *corners, cell_path[-1]]), checker)
    line = shorten(line, checker, target_length=_ACCEPTED_LENGTH_RATIO * float(line_length(cell_path)))
    return [_as_point(corner) for corner in line[1:]]


def _pull_taut(cell_path: Array, checker: CollisionChecker) -> Array:
    """Returns the shortest line through points of the path that keeps the clearance."""
    points = cell_path[_key_point_indices(cell_path, checker)]
    # Each point is paired with the few before it. The pairs are in the order of their ends.
    all_ends, steps_back = np.broadcast_arrays(
        np.arange(len(points))[:, None], np.arange(1, _MAX_POINTS_PER_SHORTCUT + 1)
    )
    exists = all_ends >= steps_back
    ends = all_ends[exists]
    starts = ends - steps_back[exists]

    is_clear = checker.are_clear(points[starts], points[ends], checker.clearance)
    # Neighbours can always be joined, at a price, since the path itself runs between them.
    cost_if_blocked = np.where(ends - starts == 1, _BLOCKED_STEP_COST_M, np.inf)
    costs = np.abs(points[starts] - points[ends]) + np.where(is_clear, _SHORTCUT_COST_M, cost_if_blocked)

    least_cost = [0.0] + [math.inf] * (len(points) - 1)
    previous = [0] * len(points)
    for start, end, cost in zip(starts.tolist(), ends.tolist(), costs.tolist(), strict=True):
        if least_cost[start] + cost < least_cost[end]:
            least_cost[end] = least_cost[start] + cost
            previous[end] = start
    backwards = [len(points) - 1]
    while backwards[-1] != 0:
        backwards.append(previous[backwards[-1]])
    return points[backwards[::-1]]


def _key_point_indices(cell_path: Array, checker: CollisionChecker) -> Array:
    """Returns the indices of the path's ends, of its bends near obstacles, and of a point now and then between them."""
    steps = np.diff(cell_path)
    along = np.append(0, np.cumsum(np.abs(steps)))
    is_bend = np.concatenate([[True], np.abs(np.diff(steps)) > _MIN_STEP_CHANGE_M, [True]])
    is_tight = checker.slack(cell_path, checker.clearance) < _TIGHT_BEND_SLACK_M
    tight_bends = np.flatnonzero(is_bend & is_tight)

    ends = [0, 1, len(cell_path) - 2, len(cell_path) - 1]
    samples = _first_in_each_interval(along, _SAMPLE_SPACING_M)
    spaced_bends = tight_bends[_first_in_each_interval(along[tight_bends], _TIGHT_BEND_SPACING_M)]
    indices = np.unique(np.concatenate([ends, samples, spaced_bends]))

    # In a narrow gap every bend may be needed.
    is_blocked = ~checker.are_clear(cell_path[indices[:-1]], cell_path[indices[1:]], checker.clearance)
    in_blocked_stretch = np.append(np.repeat(is_blocked, np.diff(indices)), False)
    return np.union1d(indices, np.flatnonzero(in_blocked_stretch & is_bend))


def _first_in_each_interval(distances: Array, interval: float) -> Array:
    _, indices = np.unique(distances // interval, return_index=True)
    return indices


class _BeamSearch:
    """Searches once for safe corners. Each round tries corners round the next subgoal, and keeps the best few."""

    def __init__(self, taut_line: Array, checker: CollisionChecker, beam_width: int) -> None:
        self._checker = checker
        self._beam_width = beam_width
        self._subgoals, self._remaining_costs = _subgoals_of(taut_line)
        self._goal_index = len(self._subgoals) - 1
        self._beam = [_Candidate(corners=(), stops=taut_line[:1], cost=0.0, subgoal=0)]
        self._stalled_rounds = 0
        self._farthest_subgoal = 0
        self._best_corners: tuple[complex, ...] | None = None
        self._best_cost = math.inf

    def run(self) -> tuple[complex, ...] | TightTurn:
        """Returns the corners between the start and the goal, or the farthest turn that was reached."""
        while self._beam and self._stalled_rounds < _MAX_STALLED_ROUNDS:
            extensions = self._extend_beam()
            self._stalled_rounds = 0 if extensions.makes_progress.any() else self._stalled_rounds + 1
            self._beam = self._select(extensions)
        return self._best_corners or TightTurn(_as_point(self._subgoals[self._farthest_subgoal]))

    def _extend_beam(self) -> _Extensions:
        """Returns every corner round a candidate's subgoal that the candidate can walk to."""
        checker = self._checker
        pattern = _FINE_PATTERN if self._stalled_rounds or self._beam_width > 1 else _COARSE_PATTERN
        beam_stops = np.array([candidate.stops for candidate in self._beam])
        beam_costs = np.array([candidate.cost for candidate in self._beam])
        beam_subgoals = np.array([candidate.subgoal for candidate in self._beam])
        last_corners = beam_stops[:, 0]

        centres = self._subgoals[beam_subgoals]
        headings = np.exp(1j * np.angle(centres - last_corners))
        corners = (centres[:, None] + headings[:, None] * pattern).ravel().round(CORNER_DECIMALS)
        parents = np.repeat(np.arange(len(self._beam)), len(pattern))
        kept = np.flatnonzero(checker.slack(corners, checker.clearance) >= 0)
        kept = kept[checker.can_walk(beam_stops[parents[kept]], corners[kept])]
        corners = corners[kept]
        parents = parents[kept]

        stops = next_stops(beam_stops[parents], corners)
        costs = beam_costs[parents] + (np.abs(corners - last_corners[parents]) + _STOP_COST_M)
        subgoals = self._farthest_reachable_subgoals(beam_subgoals[parents], stops)
        makes_progress = (subgoals > beam_subgoals[parents]) | (subgoals == self._goal_index)
        return _Extensions(parents, stops, costs, subgoals, makes_progress)

    def _farthest_reachable_subgoals(self, current: Array, stops: Array) -> Array:
        """Returns, for each row of stops, the last of the next few subgoals that it can walk to, or _NO_SUBGOAL."""
        rows, ahead = np.divmod(np.arange(len(stops) * _SUBGOALS_LOOKED_AHEAD), _SUBGOALS_LOOKED_AHEAD)
        subgoals = current[rows] + ahead
        exists = subgoals <= self._goal_index
        rows = rows[exists]
        subgoals = subgoals[exists]
        is_reachable = self._checker.can_walk(stops[rows], self._subgoals[subgoals])
        farthest = np.full(len(stops), _NO_SUBGOAL)
        np.maximum.at(farthest, rows[is_reachable], subgoals[is_reachable])
        return farthest

    def _select(self, extensions: _Extensions) -> list[_Candidate]:
        """Returns the next beam. An extension that can walk to the goal becomes the best route, if it is cheaper."""
        subgoals = extensions.subgoals
        corners = extensions.corners
        estimates = extensions.costs + np.abs(self._subgoals[subgoals] - corners) + self._remaining_costs[subgoals]
        # Putting off a hard turn always looks cheaper, so a corner that reaches no new subgoal is a last resort.
        if self._stalled_rounds:
            estimates[subgoals == _NO_SUBGOAL] = np.inf
            width = max(_STALLED_BEAM, self._beam_width)
            spacing = _STALLED_CANDIDATE_SPACING_M
        else:
            estimates[~extensions.makes_progress] = np.inf
            width = self._beam_width
            spacing = _MIN_CANDIDATE_SPACING_M

        beam: list[_Candidate] = []
        for index in np.argsort(estimates, kind="stable"):
            if estimates[index] >= self._best_cost or len(beam) == width:
                break
            corner = complex(corners[index])
            subgoal = subgoals[index]
            route = (*self._beam[extensions.parents[index]].corners, corner)
            if subgoal == self._goal_index:
                self._best_corners = route
                self._best_cost = estimates[index]
            elif not any(other.subgoal == subgoal and abs(other.corners[-1] - corner) <= spacing for other in beam):
                beam.append(_Candidate(route, extensions.stops[index], extensions.costs[index], subgoal))
                self._farthest_subgoal = max(self._farthest_subgoal, subgoal)
        return beam


def _subgoals_of(taut_line: Array) -> tuple[Array, Array]:
    """Returns the points to steer for, ending with the goal, and the cost that is expected from each to the goal."""
    steps = np.diff(taut_line)
    subgoals = [taut_line[-1]]
    remaining_costs = [0.0]
    cost_to_goal = 0.0
    for bend in reversed(range(1, len(steps))):
        length = abs(steps[bend])
        turn = abs(np.angle(steps[bend] * np.conj(steps[bend - 1])))
        if length > _MIN_LENGTH_FOR_ENTRY_SUBGOAL_M:
            subgoals.append(taut_line[bend] + steps[bend] * _ENTRY_SUBGOAL_OFFSET_M / length)
            remaining_costs.append(cost_to_goal + length - _ENTRY_SUBGOAL_OFFSET_M + 2 * _STOP_COST_M)
        cost_to_goal += length + _TURN_COST_M_PER_RAD * turn + _STOP_COST_M
        subgoals.append(taut_line[bend])
        remaining_costs.append(cost_to_goal)
    return np.array(subgoals[::-1]), np.array(remaining_costs[::-1])


def _as_point(number: complex) -> Point:
    return float(number.real), float(number.imag)
