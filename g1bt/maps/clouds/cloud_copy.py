"""Keeps a local copy of the map that the robot is making, which the robot stores only on its own computer."""

import math
from concurrent.futures import ThreadPoolExecutor
from itertools import count
from pathlib import Path

import numpy as np

from g1bt.common.geometry import Point
from g1bt.maps.clouds.pcd import write_points
from g1bt.maps.clouds.point_cloud2 import decode
from g1bt.maps.clouds.track_file import track_path, write_track
from g1bt.maps.plans.grid import Array
from g1bt.robot.readings import Cloud

_INITIAL_VOXEL_SIZE_M = 0.05
_TRACK_SPACING_M = 0.1
_MAX_TRACK_POINTS = 200_000
# Even an empty cloud takes memory while it waits.
_QUEUE_OVERHEAD_BYTES = 4096

# A voxel's key is one integer, with this many bits for its index on each axis. An offset makes the indices positive.
_BITS_PER_AXIS = 20
_AXIS_SHIFTS = np.array([2 * _BITS_PER_AXIS, _BITS_PER_AXIS, 0])
_AXIS_MASK = (1 << _BITS_PER_AXIS) - 1
_INDEX_OFFSET = 1 << (_BITS_PER_AXIS - 1)

_POINTS_PER_BATCH = 200_000
# Merging sorts all the voxels, so new ones wait until there are this many batches, or this share of the known ones.
_MAX_PENDING_BATCHES = 1000
_MAX_PENDING_FRACTION = 0.25


class CloudCopy:
    """Gathers clouds into a voxel grid, on a thread of its own. Call its methods from one thread."""

    def __init__(self, max_voxels: int = 4_000_000, max_queued_bytes: int = 64 * 2**20) -> None:
        self.malformed = 0  # clouds that could not be decoded
        self.dropped = 0  # clouds that came while the queue was full
        self.voxel_size = _INITIAL_VOXEL_SIZE_M  # doubles whenever there would be more than `max_voxels`
        self._max_voxels = max_voxels
        self._max_queued_bytes = max_queued_bytes
        self._worker = ThreadPoolExecutor(max_workers=1, thread_name_prefix="cloud-copy")
        # Each of these two has one writer, so they need no lock.
        self._bytes_submitted = 0
        self._bytes_processed = 0
        self._voxel_keys: Array = np.empty(0, np.int64)
        self._pending_batches: list[Array] = []
        self._has_mapping_begun = False
        self._track: list[Point] = []

    def add(self, cloud: Cloud) -> None:
        """Queues a cloud, and returns at once."""
        if self._bytes_submitted - self._bytes_processed > self._max_queued_bytes:
            self.dropped += 1
            return
        self._bytes_submitted += _queued_bytes(cloud)
        self._worker.submit(self._process, cloud)

    def add_track_point(self, point: Point) -> None:
        """Adds the robot's position to the track."""
        if len(self._track) >= _MAX_TRACK_POINTS:
            return
        if not self._track or math.dist(self._track[-1], point) >= _TRACK_SPACING_M:
            self._track.append(point)

    def save(self, path: Path) -> Path | None:
        """Waits for the queue, and writes the cloud and the track. A name that is taken gets a number.

        Returns the cloud's path, or None if no points came.
        """
        points = self._worker.submit(self._all_points).result()
        if not len(points):
            return None
        path.parent.mkdir(parents=True, exist_ok=True)
        target = _unused_path(path)
        with target.open("xb") as file:
            write_points(file, points)
        if self._track:
            write_track(target, self._track)
        return target

    def _process(self, cloud: Cloud) -> None:
        try:
            points = decode(cloud)
        except ValueError:
            self.malformed += 1
            return
        finally:
            self._bytes_processed += _queued_bytes(cloud)
        if cloud.source == "mapping" and not self._has_mapping_begun:
            self._has_mapping_begun = True
            # A global map from before the mapping began is an older one, in another frame.
            self._voxel_keys = np.empty(0, np.int64)
            self._pending_batches = []
        for first in range(0, len(points), _POINTS_PER_BATCH):
            self._pending_batches.append(_unique(self._keys_of(points[first : first + _POINTS_PER_BATCH])))
            if self._is_merge_due():
                self._merge()

    def _is_merge_due(self) -> bool:
        if len(self._pending_batches) > _MAX_PENDING_BATCHES:
            return True
        pending_keys = sum(map(len, self._pending_batches))
        return pending_keys > max(_POINTS_PER_BATCH, _MAX_PENDING_FRACTION * len(self._voxel_keys))

    def _merge(self) -> None:
        self._voxel_keys = _unique(np.concatenate([self._voxel_keys, *self._pending_batches]))
        self._pending_batches = []
        while len(self._voxel_keys) > self._max_voxels:
            centres = self._voxel_centres()
            self.voxel_size *= 2
            self._voxel_keys = _unique(self._keys_of(centres))

    def _all_points(self) -> Array:
        self._merge()
        return self._voxel_centres()

    def _keys_of(self, points: Array) -> Array:
        indices = np.floor(points / self.voxel_size).astype(np.int64) + _INDEX_OFFSET
        return np.asarray(indices @ (1 << _AXIS_SHIFTS))

    def _voxel_centres(self) -> Array:
        indices = (((self._voxel_keys >> shift) & _AXIS_MASK) - _INDEX_OFFSET for shift in _AXIS_SHIFTS)
        corners = np.column_stack([axis.astype(np.float32) for axis in indices])
        return np.asarray((corners + 0.5) * self.voxel_size)


def _unused_path(path: Path) -> Path:
    """Returns the first of map.pcd, map-2.pcd and so on that has neither a cloud nor a track."""
    candidates = (path.with_stem(f"{path.stem}-{number}") if number > 1 else path for number in count(1))
    return next(candidate for candidate in candidates if not (candidate.exists() or track_path(candidate).exists()))


def _queued_bytes(cloud: Cloud) -> int:
    return len(cloud.data) + _QUEUE_OVERHEAD_BYTES


def _unique(values: Array) -> Array:
    # Unlike np.unique in recent versions of numpy, a sort always lets other threads run.
    ordered = np.sort(values)
    is_first = np.ones(len(ordered), bool)
    is_first[1:] = ordered[1:] != ordered[:-1]
    return np.asarray(ordered[is_first])
