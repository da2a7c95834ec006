"""Point clouds: `g1bt map` on ten million points in each encoding, and keeping a copy while mapping."""

import multiprocessing
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks.measuring import Stalls, cost_of, timed
from g1bt.maps.clouds.cloud_copy import CloudCopy
from tests.maps.samples import cloud_message, two_rooms, write_pcd

POINTS = 10_000_000


def write_hall(path, encoding):
    write_pcd(path, two_rooms(POINTS) * np.float32([8, 8, 1]), encoding)


def convert(folder, encoding):
    cloud = folder / "hall.pcd"
    # In a process of its own, since a child's peak memory starts from its parent's.
    writer = multiprocessing.Process(target=write_hall, args=(cloud, encoding))
    writer.start()
    writer.join()
    seconds, megabytes = cost_of("-m", "g1bt", "map", cloud, "-o", folder / "hall.yaml", "--force")
    reading, _ = cost_of("-c", "import sys, pypcd4; pypcd4.PointCloud.from_path(sys.argv[1])", cloud)
    print(
        f"  {encoding:18} {seconds:5.1f} s, {megabytes:4.0f} MB; {seconds / reading:.1f} times pypcd4's reading alone"
    )


def keep(folder):
    """Two minutes of a lidar at 10 Hz, ten times as fast."""
    random, cloud_copy, longest = np.random.default_rng(0), CloudCopy(), 0.0
    room = two_rooms(20_000)
    with Stalls() as stalls:
        for _ in range(1200):
            cloud = cloud_message(room + random.uniform(-20, 20, 3) * [1, 1, 0])
            longest = max(longest, timed(cloud_copy.add, cloud)[1])
            time.sleep(0.1 / 10)
        saved, saving = timed(cloud_copy.save, folder / "kept.pcd")
    print(f"Keeping 1,200 clouds of 20,000 points: {cloud_copy.dropped} dropped, voxels of {cloud_copy.voxel_size} m")
    print(f"  longest add {longest * 1e3:.1f} ms, longest stall {stalls.longest * 1e3:.0f} ms for another thread")
    print(f"  saved {saved.stat().st_size / 2**20:.0f} MB in {saving:.1f} s")


def main():
    with tempfile.TemporaryDirectory() as folder:
        print(f"g1bt map on {POINTS:,} points, 96 x 48 m")
        for encoding in ("binary", "binary_compressed", "ascii"):
            convert(Path(folder), encoding)
        keep(Path(folder))


if __name__ == "__main__":
    main()
