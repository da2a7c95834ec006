"""A local copy of the map that the robot is making, which it keeps only on its own computer."""

import math
from concurrent.futures import ThreadPoolExecutor
from itertools import count
from pathlib import Path

import numpy as np

from g1bt.common.geometry import Point
from g1bt.maps.clouds.pcd import columns_of, sound_points, track_path, track_text, write_points
from g1bt.maps.plans.field import Array
from g1bt.robot.readings import Cloud
from g1bt.syntax.text import write_atomically

_VOXEL = 0.05
_TRACK_STEP, _LONGEST_TRACK = 0.1, 200_000
# PointField's datatypes.
_TYPES = dict(enumerate(("i1", "u1", "i2", "u2", "i4", "u4", "f4", "f8"), start=1))
# A voxel is one integer, with this many bits for each axis.
_BITS = 20
_SHIFTS, _MIDDLE = np.array([2 * _BITS, _BITS, 0]), 1 << (_BITS - 1)
_CHUNK = 200_000


class CloudCopy:
    """Gathers clouds on a thread of its own. Call its methods from one thread."""

    def __init__(self, most_voxels: int = 4_000_000, most_queued_bytes: int = 64 * 2**20) -> None:
        self.malformed = 0
        self.dropped = 0  # clouds that came while the queue was full
        self.voxel = _VOXEL  # doubles whenever there would be more than `most_voxels`
        self._most_voxels, self._most_queued_bytes = most_voxels, most_queued_bytes
        self._worker = ThreadPoolExecutor(1, "cloud-copy")
        # Each has one writer, so they need no lock.
        self._bytes_given = self._bytes_done = 0
        self._voxels: Array = np.empty(0, np.int64)
        self._fresh: list[Array] = []
        self._mapping = False
        self._track: list[Point] = []

    def add(self, cloud: Cloud) -> None:
        """Returns at once."""
        if self._bytes_given - self._bytes_done > self._most_queued_bytes:
            self.dropped += 1
            return
        self._bytes_given += _weight(cloud)
        self._worker.submit(self._take, cloud)

    def walked(self, point: Point) -> None:
        track = self._track
        if len(track) < _LONGEST_TRACK and (not track or math.dist(track[-1], point) >= _TRACK_STEP):
            track.append(point)

    def save(self, path: Path) -> Path | None:
        """Waits for the queue, and writes the cloud and the track under a name that is free. None if no points came."""
        points = self._worker.submit(self._points).result()
        if not len(points):
            return None
        path.parent.mkdir(parents=True, exist_ok=True)
        names = (path.with_stem(f"{path.stem}-{number}") if number > 1 else path for number in count(1))
        target = next(name for name in names if not (name.exists() or track_path(name).exists()))
        with target.open("xb") as file:
            write_points(file, points)
        if self._track:
            write_atomically(track_path(target), track_text(self._track))
        return target

    def _take(self, cloud: Cloud) -> None:
        try:
            points = decode(cloud)
        except ValueError:
            self.malformed += 1
            return
        finally:
            self._bytes_done += _weight(cloud)
        if cloud.source == "mapping" and not self._mapping:
            # A global map from before the mapping began is an older one, in another frame.
            self._mapping, self._voxels, self._fresh = True, self._voxels[:0], []
        for first in range(0, len(points), _CHUNK):
            self._fresh.append(_distinct(self._voxels_of(points[first : first + _CHUNK])))
            if len(self._fresh) > 1000 or sum(map(len, self._fresh)) > max(_CHUNK, len(self._voxels) // 4):
                self._merge()

    def _merge(self) -> None:
        self._voxels, self._fresh = _distinct(np.concatenate([self._voxels, *self._fresh])), []
        while len(self._voxels) > self._most_voxels:
            centres = self._centres()
            self.voxel *= 2
            self._voxels = _distinct(self._voxels_of(centres))

    def _points(self) -> Array:
        self._merge()
        return self._centres()

    def _voxels_of(self, points: Array) -> Array:
        return np.asarray((np.floor(points / self.voxel).astype(np.int64) + _MIDDLE) @ (1 << _SHIFTS))

    def _centres(self) -> Array:
        axes = [((self._voxels >> shift & (1 << _BITS) - 1) - _MIDDLE).astype(np.float32) for shift in _SHIFTS]
        return np.asarray((np.column_stack(axes) + 0.5) * self.voxel)


def decode(cloud: Cloud) -> Array:
    """Rows of x, y and z. Raises ValueError if the layout does not fit the bytes."""
    fields = {name: (offset, datatype) for name, offset, datatype in cloud.fields}
    if any(axis not in fields or fields[axis][1] not in _TYPES for axis in "xyz"):
        raise ValueError("no usable x, y and z")
    if not cloud.width or not cloud.height:
        return np.empty((0, 3), np.float32)
    row_size = cloud.width * cloud.point_step
    # Some drivers leave row_step at 0.
    row_step = max(cloud.row_step, row_size) if cloud.height > 1 else row_size
    if not 0 < row_step * (cloud.height - 1) + row_size <= len(cloud.data):
        raise ValueError("fewer bytes than points")
    formats = [(">" if cloud.big_endian else "<") + _TYPES[fields[axis][1]] for axis in "xyz"]
    offsets = [fields[axis][0] for axis in "xyz"]
    if not all(0 <= offset < cloud.point_step for offset in offsets):
        raise ValueError("a field outside the point")
    layout = np.dtype({"names": list("xyz"), "formats": formats, "offsets": offsets, "itemsize": cloud.point_step})
    records: Array = np.ndarray((cloud.height, cloud.width), layout, cloud.data, strides=(row_step, cloud.point_step))
    points = sound_points(columns_of(records))
    # A Livox gives (0, 0, 0) for a ray that met nothing.
    return np.asarray(points[points.any(axis=1)])


def _weight(cloud: Cloud) -> int:
    """Even an empty cloud takes memory while it waits."""
    return len(cloud.data) + 4096


def _distinct(values: Array) -> Array:
    # Unlike np.unique in recent versions of numpy, a sort always lets other threads run.
    ordered = np.sort(values)
    return np.asarray(ordered[np.append(True, ordered[1:] != ordered[:-1])[: len(ordered)]])
