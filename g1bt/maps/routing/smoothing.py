"""Makes a safe route simpler and shorter, and keeps it safe.

A "line" is the start, the corners and the goal, as complex numbers x + iy.
"""

import math
from itertools import accumulate

import numpy as np

from g1bt.maps.plans.grid import Array
from g1bt.maps.routing.collision_checker import CORNER_DECIMALS, CollisionChecker, next_stops

# This far after a changed corner, it no longer matters to the robot's stops which way it came.
_INFLUENCE_DISTANCE_M = 2.5
_MAX_PASSES = 4
_MIN_GAIN_PER_PASS_M = 0.01
_MIN_GAIN_PER_CHANGE_M = 0.002
# What a further corner must gain to be worth its stop.
_EXTRA_CORNER_COST_M = 0.02

_TRIAL_COUNT = 160
_MAX_SHIFT_M = 0.35
# A chamfer replaces one corner with two, each up to this far from it along one of its segments.
_MAX_CHAMFER_SETBACK_M = 0.8
_MIN_CHAMFER_LENGTH_M = 0.45


def _quasi_random(*primes: int) -> Array:
    """Returns evenly spread numbers from 0 to 1, the same on every computer: a row a trial, and a column a prime."""
    return np.asarray(np.outer(np.arange(1, _TRIAL_COUNT + 1), np.sqrt(primes)) % 1)


# For each trial, how two points are moved. Small shifts are more frequent than large ones.
_SHIFTS = _MAX_SHIFT_M * _quasi_random(2, 3) ** 2 * np.exp(1j * math.tau * _quasi_random(5, 7))
_CHAMFER_SETBACKS = _MAX_CHAMFER_SETBACK_M * _quasi_random(11, 13)


def line_length(lines: Array) -> Array:
    """Returns the length of a line, or of each row's line."""
    return np.asarray(np.abs(np.diff(lines)).sum(axis=-1))


def prune_corners(line: Array, checker: CollisionChecker) -> Array:
    """Returns the line without the corners that later ones have made needless."""
    while len(line) > 2:
        removable = _removable_corners(line, checker)
        if not removable:
            break
        line = np.delete(line, removable)
    return line


def shorten(line: Array, checker: CollisionChecker, target_length: float) -> Array:
    """Returns the line with its corners shifted and chamfered, until it is short enough or gains no more."""
    for pass_number in range(_MAX_PASSES):
        # A chamfer adds a stop, so the first pass tries to do without.
        may_chamfer = pass_number > 0
        length_before = line_length(line)
        for index in reversed(range(1, len(line) - 1)):
            if line_length(line) <= target_length:
                return line
            line = _improve_corner(line, index, checker, may_chamfer=may_chamfer)
        if may_chamfer and line_length(line) > length_before - _MIN_GAIN_PER_PASS_M:
            break
    return line


def _removable_corners(line: Array, checker: CollisionChecker) -> list[int]:
    """Returns the indices of corners that are safe to leave out, far enough apart not to affect each other."""
    corners = np.arange(1, len(line) - 1)
    last_affected = np.array([_last_affected_index(line, int(corner) + 1) for corner in corners])
    # For each corner, a row with the points after it, filled up with the last one that is affected.
    steps_ahead = 1 + np.arange((last_affected - corners).max())
    following = np.minimum(corners[:, None] + steps_ahead, last_affected[:, None])
    stops_before = _stops_along(line[:-2])
    is_needless = _are_safe(stops_before, line[following], checker)

    removable: list[int] = []
    affected_until = 0
    for corner, last in zip(corners[is_needless], last_affected[is_needless], strict=True):
        if corner > affected_until:
            removable.append(corner)
            affected_until = last
    return removable


def _improve_corner(line: Array, index: int, checker: CollisionChecker, *, may_chamfer: bool) -> Array:
    """Returns the line with the best safe change to this corner and the next one, or unchanged if none is a gain."""
    trials = _trial_changes(line, index, may_chamfer=may_chamfer)
    adds_corner = trials[:, 1] != trials[:, 2]

    # Each trial is judged on the stretch from the point before the corner to the last one that it can affect.
    end = _last_affected_index(line, index + 1) + 1
    before = np.full(len(trials), line[index - 1])
    after = np.tile(line[index + 2 : end], (len(trials), 1))
    stretches = np.column_stack([before, trials, after])
    penalties = np.where(adds_corner, _EXTRA_CORNER_COST_M, 0.0)
    gains = line_length(line[index - 1 : end]) - line_length(stretches) - penalties

    gainful = np.flatnonzero(gains > _MIN_GAIN_PER_CHANGE_M)
    stops = np.tile(_stops_along(line[:index])[-1], (len(gainful), 1))
    safe = gainful[_are_safe(stops, stretches[gainful, 1:], checker)]
    if not len(safe):
        return line
    best = safe[np.argmax(gains[safe])]
    replacement = trials[best] if adds_corner[best] else trials[best, :-1]
    return np.concatenate([line[:index], replacement, line[index + 2 :]])


def _trial_changes(line: Array, index: int, *, may_chamfer: bool) -> Array:
    """Returns rows of three points that could replace this corner and the next. One that needs two repeats its last."""
    previous, corner, following = line[index - 1 : index + 2]
    corner_shifts, following_shifts = _SHIFTS.T
    following_is_goal = index + 2 == len(line)
    shifted_following = np.full(_TRIAL_COUNT, following) if following_is_goal else following + following_shifts
    trials = np.column_stack([corner + corner_shifts, shifted_following, shifted_following])
    if may_chamfer:
        directions = np.exp(1j * np.angle([previous - corner, following - corner]))
        chamfers = corner + _CHAMFER_SETBACKS * directions + _SHIFTS / 2
        chamfers = chamfers[line_length(chamfers) > _MIN_CHAMFER_LENGTH_M]
        trials = np.concatenate([trials, np.column_stack([chamfers, np.full(len(chamfers), following)])])
    # A point that has not moved is not rounded, since the goal must be met exactly.
    return np.where(trials == following, following, trials.round(CORNER_DECIMALS))


def _last_affected_index(line: Array, changed: int) -> int:
    """Returns the index of the last point whose approach can be affected by a change of the way into `changed`."""
    distances_onward = np.cumsum(np.abs(np.diff(line[changed:])))
    return min(len(line) - 1, changed + 1 + int(np.searchsorted(distances_onward, _INFLUENCE_DISTANCE_M)))


def _stops_along(line: Array) -> Array:
    """Returns a row of stops for each point of the line. Short rows are filled up with their last stop."""
    rows = list(accumulate(line[1:, None], next_stops, initial=line[:1, None]))
    columns = np.arange(max(row.size for row in rows))
    return np.array([row.take(columns, mode="clip") for row in rows])


def _are_safe(stops: Array, corners: Array, checker: CollisionChecker) -> Array:
    """Returns, for each row, whether its corners can be walked in turn from its stops. A repeated corner is skipped."""
    safe_rows = np.arange(len(stops))
    for column in corners.T:
        targets = column[safe_rows]
        moves = targets != stops[:, 0]
        is_safe = ~moves
        is_safe[moves] = checker.can_walk(stops[moves], targets[moves])
        stops = next_stops(stops[is_safe], targets[is_safe])
        safe_rows = safe_rows[is_safe]
    return np.isin(np.arange(len(corners)), safe_rows)
