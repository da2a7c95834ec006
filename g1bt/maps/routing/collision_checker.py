"""Checks the clearance of many points, and of many segments, at once.

Points are complex numbers, x + iy, which keeps the arrays flat and the geometry short. A "row of stops" is a corner,
followed by the points short of it where the robot may have stopped.
"""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from g1bt.maps.plans.distance_field import DistanceField
from g1bt.maps.plans.grid import Array
from g1bt.maps.routing.segment_safety import MAX_SHORTFALL_M

# Interpolating between cells blurs a distance by about this much.
INTERPOLATION_ERROR_M = 0.005
# Planned corners are rounded to millimetres.
CORNER_DECIMALS = 3

# From an end that lacks clearance, the required margin comes back by this much for each metre: fast up to the margin
# for cutting corners, and slowly from there, so that a robot beside a wall need not first step away from it.
_FAST_RECOVERY_PER_M = 0.5
_SLOW_RECOVERY_PER_M = 0.05

_LONGEST_PIECE_M = 1.8
_SHORTEST_SPLIT_PIECE_M = 0.07
# The middles of the three parts into which a piece is split, as fractions of its length from its own middle.
_SPLIT_OFFSETS = np.array([-1 / 3, 0, 1 / 3])
_SPLIT_PARTS = len(_SPLIT_OFFSETS)
_NEARLY_ZERO_M = 1e-9


def next_stops(stops: Array, corners: Array) -> Array:
    """Returns the rows of stops after each row has walked to its corner, as `segment_safety.next_stops` does for one.

    To walk to the same corner again changes nothing.
    """
    new_corners = corners[:, None]
    old_corners = stops[:, :1]
    backwards = stops - new_corners
    earliest_arrivals = new_corners + backwards * MAX_SHORTFALL_M / np.maximum(MAX_SHORTFALL_M, np.abs(backwards))
    short_stops = np.where(new_corners == old_corners, stops, earliest_arrivals)
    needed_columns = _differs_from_previous(short_stops).any(axis=0)
    return np.hstack([new_corners, short_stops[:, needed_columns]])


def _differs_from_previous(stops: Array) -> Array:
    """Returns which stops differ from the one before in their row. After a long segment they all but coincide."""
    differs = np.ones(stops.shape, bool)
    differs[:, 1:] = np.abs(stops[:, 1:] - stops[:, :-1]) > INTERPOLATION_ERROR_M
    return differs


class CollisionChecker:
    """Checks points and segments of one route against distance fields.

    The route's start or goal may be nearer to an obstacle than the clearance. Near such an end the margin is reduced,
    but only for the field that has the obstacle.
    """

    def __init__(
        self, fields: Sequence[DistanceField], ends: Sequence[complex], clearance: float, cutting_margin: float
    ) -> None:
        self.clearance = clearance
        self.cutting_margin = cutting_margin
        # Each field, with the ends that are too near to its obstacles and the clearance that they have.
        self._fields: list[tuple[DistanceField, list[tuple[complex, float]]]] = []
        for field in fields:
            end_clearances = zip(ends, field.at(np.array(ends)), strict=True)
            tight_ends = [(end, end_clearance) for end, end_clearance in end_clearances if end_clearance < clearance]
            self._fields.append((field, tight_ends))

    def slack(self, points: Array, margin: float) -> Array:
        """Returns each point's metres of clearance beyond the margin, which are negative where it has too little."""
        slacks = []
        for field, tight_ends in self._fields:
            required: float | Array = margin
            for end, end_clearance in tight_ends:
                distances = np.abs(points - end)
                fast = np.minimum(self.cutting_margin, end_clearance + _FAST_RECOVERY_PER_M * distances)
                slow = end_clearance + _SLOW_RECOVERY_PER_M * distances
                required = np.minimum(required, np.maximum(fast, slow))
            slacks.append(field.at(points) - required)
        return np.asarray(reduce(np.minimum, slacks) + INTERPOLATION_ERROR_M)

    def are_clear(self, starts: Array, ends: Array, margin: float) -> Array:
        """Returns, for each segment, whether it keeps the margin.

        Segments are cut into pieces, and a piece is split again until the slack at its middle covers all of it.
        """
        vectors = ends - starts
        lengths = np.abs(vectors)
        directions = vectors / np.maximum(lengths, _NEARLY_ZERO_M)
        piece_counts = (lengths // _LONGEST_PIECE_M).astype(int) + 1
        first_pieces = np.cumsum(piece_counts) - piece_counts

        # For each piece: the index of its segment, its length, and how far along the segment its middle is.
        segments = np.repeat(np.arange(len(ends)), piece_counts)
        piece_lengths = (lengths / piece_counts)[segments]
        middles = (np.arange(len(segments)) - first_pieces[segments] + 0.5) * piece_lengths

        is_clear = np.ones(len(ends), bool)
        while len(segments):
            slack = self.slack(starts[segments] + directions[segments] * middles, margin)
            is_clear[segments[slack < 0]] = False
            to_split = is_clear[segments] & (piece_lengths > np.maximum(2 * slack, _SHORTEST_SPLIT_PIECE_M))
            middles = (middles[to_split, None] + piece_lengths[to_split, None] * _SPLIT_OFFSETS).ravel()
            segments = segments[to_split].repeat(_SPLIT_PARTS)
            piece_lengths = piece_lengths[to_split].repeat(_SPLIT_PARTS) / _SPLIT_PARTS
        return is_clear

    def can_walk(self, stops: Array, targets: Array) -> Array:
        """Returns, for each row of stops, whether its target is safe to walk to from the corner and short of it."""
        is_safe = self.are_clear(stops[:, 0], targets, self.clearance)
        short_stops = stops[is_safe, 1:]
        to_check = _differs_from_previous(short_stops)
        rows_among_safe, _ = np.nonzero(to_check)
        rows = np.flatnonzero(is_safe)[rows_among_safe]
        is_safe[rows[~self.are_clear(short_stops[to_check], targets[rows], self.cutting_margin)]] = False
        return is_safe
