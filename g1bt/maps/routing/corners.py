"""From a chain of cells to a few straight legs that are safe for a robot that stops short of each corner."""

import math
from typing import NamedTuple

import numpy as np

from g1bt.common.geometry import Point
from g1bt.maps.plans.field import Array
from g1bt.maps.routing.terrain import Terrain, next_stops
from g1bt.maps.routing.trimming import length, pruned, tightened

# How much longer than the chain a route may be for the sake of fewer stops.
_DETOUR = 1.04
# Metres of walking that a stop is worth.
_STOP_COST = 0.25
# Metres that a turn of one radian usually adds for the sake of safety.
_TURN_COST = 0.45
# Where a turn cannot be made from any one corner: how many run-ups to it are tried, and how many corners each may have.
_RUN_UPS, _MOST_STALLS = 8, 4
# Where corners are tried round a mark, turned to the heading: the fine pattern once the coarse one has failed.
_COARSE, _FINE = (
    np.append(0, np.outer(rings, np.exp(1j * np.linspace(0, math.tau, spokes, endpoint=False))))
    for rings, spokes in (((0.1, 0.22, 0.38, 0.6, 0.9), 10), ((0.05, 0.12, 0.2, 0.3, 0.45, 0.65, 0.9), 16))
)
_LOOK_AHEAD, _LOOK_BACK = 6, 20


class Stuck(NamedTuple):
    """The robot fits, but not if it stops short."""

    at: Point


class _Way(NamedTuple):
    corners: tuple[complex, ...]
    stops: Array
    cost: float
    mark: int  # the farthest mark that every stop can walk to


def corners_along(chain: Array, terrain: Terrain) -> list[Point] | Stuck:
    """The corners after the chain's first point, up to its last."""
    taut = _pulled_taut(chain, terrain)
    found = _search(taut, terrain, 1)
    if isinstance(found, Stuck):
        found = _search(taut, terrain, 2 * _RUN_UPS)
    if isinstance(found, Stuck):
        return found
    line = pruned(np.array([chain[0], *found, chain[-1]]), terrain)
    return [_point(corner) for corner in tightened(line, terrain, _DETOUR * float(length(chain)))[1:]]


def _pulled_taut(chain: Array, terrain: Terrain) -> Array:
    """The shortest line through points of the chain that keeps the clearance."""
    points = chain[_thinned(chain, terrain)]
    ends, back = np.arange(len(points))[:, None], np.arange(1, _LOOK_BACK + 1)
    b, a = (part[ends >= back] for part in np.broadcast_arrays(ends, ends - back))
    # Neighbours are always joined, if dearly: the chain itself runs between them.
    tolls = np.where(terrain.clear(points[a], points[b], terrain.clearance), 0.03, np.where(b - a == 1, 1, np.inf))
    lengths = np.abs(points[a] - points[b]) + tolls
    best, previous = [0.0] + [math.inf] * len(points), [0] * len(points)
    for start, end, span in zip(a.tolist(), b.tolist(), lengths.tolist(), strict=True):
        if best[start] + span < best[end]:
            best[end], previous[end] = best[start] + span, start
    line = [len(points) - 1]
    while line[-1]:
        line.append(previous[line[-1]])
    return points[line[::-1]]


def _thinned(chain: Array, terrain: Terrain) -> Array:
    """Indices of the bends that graze something, and of a point now and then between them."""
    steps = np.diff(chain)
    along = np.append(0, np.cumsum(np.abs(steps)))
    bends = np.concatenate([[True], np.abs(np.diff(steps)) > 1e-6, [True]])
    grazing = np.flatnonzero(bends & (terrain.spare(chain, terrain.clearance) < 0.1))
    kept = (
        [0, 1, len(chain) - 2, len(chain) - 1],
        np.unique(along // 1.5, return_index=True)[1],
        grazing[np.unique(along[grazing] // 0.15, return_index=True)[1]],
    )
    indices = np.unique(np.concatenate(kept))
    # In a narrow gap every bend may be needed.
    blocked = ~terrain.clear(chain[indices[:-1]], chain[indices[1:]], terrain.clearance)
    between = np.append(np.repeat(blocked, np.diff(indices)), False)
    return np.union1d(indices, np.flatnonzero(between & bends))


def _search(taut: Array, terrain: Terrain, breadth: int) -> tuple[complex, ...] | Stuck:
    """A beam search: each round tries corners round the next bend, and keeps the `breadth` most promising ways."""
    marks, remaining = _marks(taut)
    ways = [_Way((), taut[:1], 0.0, 0)]
    best: tuple[complex, ...] | None = None
    least, farthest, stalls = math.inf, 0, 0
    while ways and stalls < _MOST_STALLS:
        parents, stops = _reachable_corners(ways, marks, _FINE if stalls or breadth > 1 else _COARSE, terrain)
        corners = stops[:, 0]
        passed, behind, costs = (
            np.array(part)[parents] for part in zip(*((way.mark, way.stops[0], way.cost) for way in ways), strict=True)
        )
        seen = _farthest_marks(passed, stops, marks, terrain)
        costs += np.abs(corners - behind) + _STOP_COST
        onward = (seen > passed) | (seen == len(marks) - 1)
        # Putting off a hard turn always looks cheaper, so a corner that brings no new mark into view is a last resort.
        stalls = 0 if onward.any() else stalls + 1
        hopes = costs + np.abs(marks[seen] - corners) + remaining[seen]
        hopes[seen < 0 if stalls else ~onward] = np.inf
        most, apart = (max(_RUN_UPS, breadth), 0.3) if stalls else (breadth, 0.15)
        followers: list[_Way] = []
        for index in np.argsort(hopes, kind="stable"):
            if hopes[index] >= least or len(followers) == most:
                break
            way = (*ways[parents[index]].corners, complex(corners[index]))
            if seen[index] == len(marks) - 1:
                best, least = way, hopes[index]
            elif all(other.mark != seen[index] or abs(other.corners[-1] - way[-1]) > apart for other in followers):
                followers.append(_Way(way, stops[index], costs[index], seen[index]))
                farthest = max(farthest, seen[index])
        ways = followers
    return best or Stuck(_point(marks[farthest]))


def _point(number: complex) -> Point:
    return float(number.real), float(number.imag)


def _marks(taut: Array) -> tuple[Array, Array]:
    """Points to steer for, and the cost expected from each. One soon after each bend gives a way into a narrow gap."""
    steps = np.diff(taut)
    marks, remaining, ahead = [taut[-1]], [0.0], 0.0
    for index in range(len(steps) - 1, 0, -1):
        span, turn = abs(steps[index]), abs(np.angle(steps[index] * np.conj(steps[index - 1])))
        if span > 0.8:
            marks.append(taut[index] + steps[index] * 0.5 / span)
            remaining.append(ahead + span - 0.5 + 2 * _STOP_COST)
        ahead += span + _TURN_COST * turn + _STOP_COST
        marks.append(taut[index])
        remaining.append(ahead)
    return np.array(marks[::-1]), np.array(remaining[::-1])


def _reachable_corners(ways: list[_Way], marks: Array, rosette: Array, terrain: Terrain) -> tuple[Array, Array]:
    """Corners round each way's mark that it can walk to: the index of the way, and the stops at that corner."""
    stops, centres = np.array([way.stops for way in ways]), marks[[way.mark for way in ways]]
    headings = np.exp(1j * np.angle(centres - stops[:, 0]))
    corners = (centres[:, None] + headings[:, None] * rosette).ravel().round(3)
    parents = np.repeat(np.arange(len(ways)), len(rosette))
    kept = np.flatnonzero(terrain.spare(corners, terrain.clearance) >= 0)
    kept = kept[terrain.can_walk(stops[parents[kept]], corners[kept])]
    return parents[kept], next_stops(stops[parents[kept]], corners[kept])


def _farthest_marks(passed: Array, stops: Array, marks: Array, terrain: Terrain) -> Array:
    """For each set of stops, the last of the next few marks that it can walk to, or -1."""
    which, ahead = np.divmod(np.arange(len(stops) * _LOOK_AHEAD), _LOOK_AHEAD)
    mark = passed[which] + ahead
    which, mark = which[mark < len(marks)], mark[mark < len(marks)]
    visible = terrain.can_walk(stops[which], marks[mark])
    farthest = np.full(len(stops), -1)
    np.maximum.at(farthest, which[visible], mark[visible])
    return farthest
