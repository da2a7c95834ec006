"""Reads recorded walks, and holds leg odometry against their truth."""

import csv
import math
import statistics
from pathlib import Path

from g1bt.g1.sensing.leg_odometry import LegOdometry
from g1bt.robot.readings import LowState

# The first 30 s of a MuJoCo walk of the vendor's model.
TOUR = Path(__file__).parent / "walks/sim_tour.csv"


def lowstate(quaternion, legs):
    return LowState(tuple(quaternion), tuple(legs), 40, 40, -1, 0)


def read_walk(path):
    """(time, true position, LowState) at 20 Hz."""
    with path.open() as file:
        rows = [[float(cell) for cell in row[:20]] for row in csv.reader(file) if row[0] != "time"]
    if path.name.startswith("sim"):
        return [(row[0], row[1:3], lowstate(row[4:8], row[8:20])) for row in rows]
    # Motion capture comes at 30 Hz, so every other sample lies half way between two frames.
    walk = []
    for index in range(int((len(rows) - 1) / 1.5)):
        a, b = rows[math.floor(index * 1.5)], rows[math.ceil(index * 1.5)]
        sign = math.copysign(1, sum(p * q for p, q in zip(a[3:7], b[3:7], strict=True)))
        row = [(p + (sign * q if 3 <= column < 7 else q)) / 2 for column, (p, q) in enumerate(zip(a, b, strict=True))]
        walk.append((index / 20, row[:2], lowstate([row[6], *row[3:6]], row[7:19])))
    return walk


def track_of(walk):
    odometry = LegOdometry()
    return [odometry.update(time, state) for time, _, state in walk]


def median_drift(walk):
    """Of the 10 s windows with a walk of 1 m or more: the error at the end, as a share of the way walked."""
    track, truth, drifts = track_of(walk), [position for _, position, _ in walk], []
    for start in range(0, len(walk) - 200, 20):
        end = start + 200
        # In strides of half a second, so that the pelvis's sway does not count as way.
        way = sum(math.dist(truth[index], truth[index + 10]) for index in range(start, end, 10))
        error = [track[end][axis] - track[start][axis] - truth[end][axis] + truth[start][axis] for axis in (0, 1)]
        if way >= 1:
            drifts.append(math.hypot(*error) / way)
    return statistics.median(drifts)
