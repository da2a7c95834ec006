import random
import struct
import threading

import numpy as np
import pytest

from g1bt.maps.clouds import cloud_copy as copy_module
from g1bt.maps.clouds.cloud_copy import CloudCopy
from g1bt.maps.clouds.pcd import read_points
from g1bt.maps.clouds.point_cloud2 import decode
from g1bt.maps.clouds.track_file import read_track
from g1bt.robot.readings import Cloud
from tests.maps.samples import FLOAT32, cloud_message, two_rooms

FLOAT64 = 8  # a datatype of PointField
POINTS = [(-7.01, 2.01, -1.29), (1.01, 2.01, 3.01), (1.51, -200.01, 0.01), (90.01, 0.01, 0.01)]


def saved_points(folder, *clouds, cloud_copy=None):
    cloud_copy = cloud_copy or CloudCopy()
    for cloud in clouds:
        cloud_copy.add(cloud)
    return read_points(cloud_copy.save(folder / "map.pcd"))


@pytest.mark.parametrize(
    ("layout", "offsets", "datatype", "row_padding"),
    [
        ("<3f", (0, 4, 8), FLOAT32, 0),
        ("<x3f13x", (1, 5, 9), FLOAT32, 3),
        (">3f20x", (0, 4, 8), FLOAT32, 0),
        ("<d4xdd", (0, 12, 20), FLOAT64, 8),
    ],
)
def test_any_layout_is_decoded(tmp_path, layout, offsets, datatype, row_padding):
    rows = [
        b"".join(struct.pack(layout, *point) for point in row) + bytes(row_padding) for row in (POINTS[:2], POINTS[2:])
    ]
    fields = tuple((axis, offset, datatype) for axis, offset in zip("xyz", offsets, strict=True))
    cloud = Cloud(
        "mapping", fields[::-1], 2, 2, struct.calcsize(layout), len(rows[0]), layout[0] == ">", b"".join(rows)
    )
    assert saved_points(tmp_path, cloud) == pytest.approx(np.array(POINTS), abs=0.026)


def test_repeats_and_points_without_a_position_are_left_out(tmp_path):
    cloud = cloud_message([*POINTS, (np.nan, 1, 1), (1, np.inf, 1), (1e30, 0, 0), (0, 0, 0)])
    assert len(saved_points(tmp_path, cloud, cloud, cloud_message(np.array(POINTS) + 0.005))) == 4


def test_malformed_clouds_are_counted(tmp_path):
    good = cloud_message(POINTS)
    cloud_copy = CloudCopy()
    changes = [
        {"data": good.data[:-1]},
        {"fields": good.fields[:2]},
        {"point_step": 0},
        {"point_step": 10},
        {"width": 2**32 - 1, "height": 2**32 - 1},
        {"fields": (("x", 2**32 - 1, FLOAT32), *good.fields[1:])},
        {"fields": (("x", 0, 9), *good.fields[1:])},
    ]
    assert (
        len(saved_points(tmp_path, *(good._replace(**change) for change in changes), good, cloud_copy=cloud_copy)) == 4
    )
    assert cloud_copy.malformed == len(changes)


def test_decoding_nonsense_raises_nothing_but_value_error():
    rng = random.Random(0)
    decoded = 0
    for _ in range(2000):
        fields = tuple((axis, rng.randrange(12), rng.randrange(10)) for axis in "xyz")
        sizes = rng.randrange(4), rng.randrange(3), rng.randrange(24), rng.randrange(80)
        try:
            points = decode(Cloud("mapping", fields, *sizes, rng.random() < 0.5, rng.randbytes(90)))
        except ValueError:
            continue
        assert np.isfinite(points).all()
        decoded += len(points)
    assert decoded > 50


def test_a_global_map_counts_unless_it_came_before_the_mapping(tmp_path):
    old, scan, new = (
        cloud_message([point], source)
        for point, source in zip(POINTS, ("global_map", "mapping", "global_map"), strict=False)
    )
    assert saved_points(tmp_path, old, scan, new) == pytest.approx(np.array(POINTS[1:3]), abs=0.026)
    assert len(saved_points(tmp_path, old)) == 1


def test_too_many_points_make_the_copy_coarser_not_partial(tmp_path):
    points = saved_points(tmp_path, cloud_message(two_rooms()), cloud_copy=CloudCopy(max_voxels=20_000))
    assert 2000 < len(points) <= 20_000
    assert np.percentile(points[:, 0], [1, 99]) == pytest.approx([0, 12], abs=0.3)


def test_a_slow_decoder_neither_blocks_nor_fills_the_memory(tmp_path, monkeypatch):
    go_on = threading.Event()
    monkeypatch.setattr(copy_module, "decode", lambda cloud: go_on.wait(20) and decode(cloud))
    cloud_copy = CloudCopy(max_queued_bytes=50_000)
    for _ in range(100):
        cloud_copy.add(cloud_message(POINTS))
    assert cloud_copy.dropped > 80
    go_on.set()
    assert len(saved_points(tmp_path, cloud_copy=cloud_copy)) == 4


def test_saving_never_overwrites_and_keeps_the_track_beside_the_cloud(tmp_path):
    cloud_copy = CloudCopy()
    wanted = tmp_path / "lab.pcd"
    assert cloud_copy.save(wanted) is None
    wanted.write_text("precious")
    cloud_copy.add(cloud_message(POINTS))
    for point in [(0, 0), (0.01, 0), (0.5, 0)]:
        cloud_copy.add_track_point(point)
    saved = cloud_copy.save(wanted)
    assert saved.name == "lab-2.pcd"
    assert wanted.read_text() == "precious"
    assert read_track(saved) == [(0, 0), (0.5, 0)]
