import math
import random

import numpy as np
import pytest

from g1bt.common.errors import BadInput
from g1bt.common.geometry import distance_to_segment
from g1bt.maps.plans import rosmap
from g1bt.maps.plans.plan_file import load_floorplan
from tests.maps.samples import BLACK, GREY, WHITE, write_ros_map


def drawn(folder, text):
    (folder / "plan.yaml").write_text(text)
    return load_floorplan(folder / "plan.yaml")


def room():
    """Returns pixels for 4 x 3 m. The top right square metre is wall, and the bottom left one is unknown."""
    pixels = np.full((60, 80), WHITE, np.uint8)
    pixels[:20, 60:] = BLACK
    pixels[40:, :20] = GREY
    return pixels


def test_a_drawn_plan_measures_to_the_faces_of_walls_and_furniture(tmp_path):
    plan = drawn(tmp_path, "thickness: 20cm\nwalls: [[[0, 0], [9, 0]]]\nfurniture: [[[4, 4], [8, 4], [8, 8], [4, 8]]]")
    assert [plan.clearance_at(point) for point in [(1, 1), (1, 0.05), (6, 3.5), (6, 6), (-30, 0)]] == pytest.approx(
        [0.9, 0, 0.5, 0, 29.9]
    )
    assert plan.bounds == pytest.approx((-0.1, -0.1, 9.1, 8))
    assert plan.is_clear(((0, 1), (9, 1)), 0.85)
    assert not plan.is_clear(((0, 1), (9, 1)), 0.95)
    assert not plan.is_clear(((1, 1), (1, -1)), 0)
    assert not plan.is_clear(((5, 6), (7, 6)), 0)
    assert all(plan.clearance_at(point) < 1e-9 for point in plan.wall_points(0.5))


def test_clearance_in_a_drawn_plan_is_to_the_nearest_of_all_walls(tmp_path):
    rng = random.Random(1)
    walls = [[[rng.uniform(-9, 9), rng.uniform(-9, 9)] for _ in "ab"] for _ in range(12)]
    plan = drawn(tmp_path, f"walls: {walls}")
    for _ in range(500):
        point = rng.uniform(-12, 12), rng.uniform(-12, 12)
        nearest = min(distance_to_segment(point, *wall) for wall in walls)
        assert plan.clearance_at(point) == pytest.approx(max(0, nearest - 0.05))


@pytest.mark.parametrize(
    ("pixels", "keys"),
    [
        (room(), {}),
        (room(), {"suffix": ".png", "mode": "scale", "another_tools_key": 1}),
        (255 - room(), {"negate": 1}),
        (255 - room(), {"negate": "true"}),
        (np.dstack([room()] * 3), {"suffix": ".png"}),
        (room().astype(np.uint16) * 257, {"suffix": ".png"}),
        (np.dstack([np.where(room() == GREY, WHITE, room()), (room() != GREY) * np.uint8(255)]), {"suffix": ".png"}),
        (np.select([room() == BLACK, room() == GREY], [100, 255]).astype(np.uint8), {"mode": "raw"}),
        (room(), {"origin": "[0, 0, -nan]", "image": "/home/someone/maps/plan.pgm"}),
    ],
)
def test_a_ros_map_is_read_by_map_servers_rules(tmp_path, pixels, keys):
    plan = load_floorplan(write_ros_map(tmp_path, pixels, **keys))
    assert plan.clearance_at((2.6, 2.3)) == pytest.approx(0.4, abs=0.01)  # to the wall
    assert plan.clearance_at((1.3, 0.7)) == pytest.approx(0.3, abs=0.01)  # to unknown space
    assert plan.clearance_at((2.5, 0.2)) == pytest.approx(0.2, abs=0.01)  # to the edge
    assert [plan.clearance_at(point) for point in [(3.5, 2.5), (0.5, 0.5), (-5, 1)]] == [0, 0, 0]
    assert [plan.is_unknown(point) for point in [(3.5, 2.5), (0.5, 0.5), (-5, 1)]] == [False, True, True]
    for x, y in plan.wall_points(0.1):
        assert 0 < min(x - 3, y - 2) < 0.05  # in the wall, at its face
    assert 15 <= len(plan.wall_points(0.1)) <= 25


def test_thresholds_decide_what_is_floor(tmp_path):
    assert load_floorplan(write_ros_map(tmp_path, room(), free_thresh=0.25)).clearance_at((0.5, 0.5)) > 0.45


def test_the_origin_moves_and_turns_the_map(tmp_path):
    plan = load_floorplan(write_ros_map(tmp_path, room(), origin=[10, 20, math.pi / 2]))
    assert plan.clearance_at((10 - 2.3, 20 + 2.6)) == pytest.approx(0.4, abs=0.01)
    assert plan.bounds == pytest.approx((7, 20, 10, 24), abs=0.06)
    assert plan.is_clear(((8.5, 20.5), (8.5, 23.5)), 0.35)
    assert not plan.is_clear(((7.5, 20.5), (7.5, 23.5)), 0)


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("", "is empty"),
        ("walls: []", "is empty"),
        ("- 1", "not a floor plan"),
        ("walls: [[[0, 0], [4,", "not valid YAML"),
        ("wall: [[[0, 0], [4, 0]]]", "did you mean 'walls'"),
        ("walls: [[0, 0], [4, 0]]", "a list of corners"),
        ("walls: [[[0, 0]]]", "at least 2"),
        ("walls: [[[0, 0], [4, 0, 1]]]", "third number"),
        ("walls: [[[0, 0], [9000, 0]]]", "use metres"),
        ("image: a.pgm\norigin: [0, 0, 0]", "needs 'resolution'"),
        ("image: a.pgm\nresolution: 0\norigin: [0, 0, 0]", "resolution"),
        ("image: a.pgm\nresolution: 0.05\norigin: [0, 0]", r"\[x, y, yaw\]"),
        ("image: a.pgm\nresolution: 0.05\norigin: [0, 0, 0]", "image is missing"),
    ],
)
def test_a_bad_plan_is_refused(tmp_path, text, complaint):
    with pytest.raises(BadInput, match=complaint):
        drawn(tmp_path, text)


@pytest.mark.parametrize("suffix", [".pgm", ".png"])
@pytest.mark.parametrize(
    ("damage", "complaint"),
    [
        (lambda data: data[: len(data) // 2], "truncated"),
        (lambda data: b"", "is empty"),
        (lambda data: b"hello", "not a PGM or PNG"),
        (lambda data: b"P5 9000 9000 255 ", "too big"),
        (lambda data: b"P5 900000 900000 255 ", "too big"),
    ],
)
def test_a_bad_image_is_refused(tmp_path, suffix, damage, complaint):
    path = write_ros_map(tmp_path, room(), suffix=suffix)
    image = path.with_suffix(suffix)
    image.write_bytes(damage(image.read_bytes()))
    with pytest.raises(BadInput, match=complaint):
        load_floorplan(path)


def test_a_map_without_floor_is_refused(tmp_path):
    with pytest.raises(BadInput, match="no pixel is free"):
        load_floorplan(write_ros_map(tmp_path, np.full((9, 9), GREY, np.uint8)))


def test_the_size_limit_leaves_out_an_unknown_border(tmp_path, monkeypatch):
    monkeypatch.setattr(rosmap, "MAX_CELLS", 6000)
    padded = load_floorplan(write_ros_map(tmp_path, np.pad(room(), 100, constant_values=GREY), origin=[-5, -5, 0]))
    assert padded.clearance_at((2.6, 2.3)) == pytest.approx(0.4, abs=0.01)
    with pytest.raises(BadInput, match="too big"):
        load_floorplan(write_ros_map(tmp_path, np.pad(room(), 100, constant_values=WHITE)))
