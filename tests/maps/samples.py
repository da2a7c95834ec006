"""Small maps and clouds, made on the spot."""

from pathlib import Path

import numpy as np
from PIL import Image
from pypcd4 import Encoding, PointCloud

from g1bt.common.geometry import Place
from g1bt.maps.plans.drawn import DrawnPlan
from g1bt.maps.site import Site
from g1bt.robot.readings import Cloud

WHITE, GREY, BLACK = 254, 205, 0
CELLS_PER_METRE = 20
FLOAT32 = 7  # a datatype of PointField


def write_ros_map(folder, pixels, name="plan", suffix=".pgm", **keys):
    Image.fromarray(np.asarray(pixels)).save(folder / f"{name}{suffix}")
    header = {"image": f"{name}{suffix}", "resolution": 0.05, "origin": [0, 0, 0], **keys}
    path = folder / f"{name}.yaml"
    path.write_text("".join(f"{key}: {value}\n" for key, value in header.items()))
    return path


def office_floor(metres, seed=0):
    """Returns pixels of 5 cm for rooms of 7.5 m, each with a 0.9 m door in every wall and three pieces of furniture."""
    random = np.random.default_rng(seed)
    size = metres * CELLS_PER_METRE
    room = 150
    door_width = 18
    pixels = np.full((size, size), WHITE, np.uint8)
    for row in range(0, size, room):
        for column in range(0, size, room):
            for top, left, height, width in random.integers([25, 25, 8, 8], [100, 100, 28, 28], (3, 4)):
                pixels[row + top : row + top + height, column + left : column + left + width] = BLACK
            for wall in pixels[row : row + 2, column : column + room], pixels[row : row + room, column : column + 2].T:
                door = random.integers(10, room - 28)
                wall[:, :door] = wall[:, door + door_width :] = BLACK
    pixels[[0, -1]] = pixels[:, [0, -1]] = BLACK
    return pixels


def box(left, bottom, right, top):
    return (left, bottom), (right, bottom), (right, top), (left, top)


def site_of(places=None, paths=(), walls=(), furniture=(), **zones):
    """Returns a site. Places are given as name: (x, y), and paths as strings of one-letter names."""
    named = {name: Place(*point, name=name) for name, point in (places or {}).items()}
    plan = DrawnPlan(Path("plan.yaml"), walls, furniture) if walls or furniture else None
    return Site(named, tuple(map(tuple, paths)), zones, plan)


def two_rooms(count=200_000, seed=0):
    """Returns a cloud of 12 x 6 m on a leaning floor near z = -1.3, with a ceiling and a few stray points.

    A wall at x = 6 has a door from y = 2.5 to 3.5, with a lintel. A person has left a trail along y = 3.
    """
    random = np.random.default_rng(seed)
    parts = [  # share of the points, then from and to
        (0.3, (0, 0, 0), (12, 6, 0)),
        (0.2, (0, 0, 2.8), (12, 6, 2.8)),
        (0.1, (0, 0, 0), (12, 0, 2.8)),
        (0.1, (0, 6, 0), (12, 6, 2.8)),
        (0.06, (0, 0, 0), (0, 6, 2.8)),
        (0.06, (12, 0, 0), (12, 6, 2.8)),
        (0.05, (6, 0, 0), (6, 2.5, 2.8)),
        (0.05, (6, 3.5, 0), (6, 6, 2.8)),
        (0.01, (6, 2.5, 2.05), (6, 3.5, 2.8)),
        (0.0699, (2, 2.8, 0.3), (10, 3.2, 1.75)),
        (0.0001, (-900, -900, -20), (900, 900, 20)),
    ]
    points = np.concatenate(
        [random.uniform(low, high, (round(share * count), 3)).astype(np.float32) for share, low, high in parts]
    )
    points += random.standard_normal(points.shape, np.float32) * 0.01
    points[:, 2] += 0.02 * points[:, 0] - 1.3
    return random.permutation(points)


def write_pcd(path, points, encoding="binary"):
    PointCloud.from_xyz_points(np.asarray(points, np.float32)).save(path, Encoding(encoding))
    return path


def cloud_message(points, source="mapping"):
    fields = (("x", 0, FLOAT32), ("y", 4, FLOAT32), ("z", 8, FLOAT32))
    return Cloud(source, fields, len(points), 1, 12, 12 * len(points), False, np.asarray(points, "<f4").tobytes())
