"""The same poses in made-up layouts, spellings, separators and encodings: read right or refused, never misread."""

import json
import math
from random import Random

import pytest
import yaml

from g1bt.common.errors import BadInput
from g1bt.common.geometry import wrap
from g1bt.maps.imports.files import import_files

NAMES = {
    "utf-8": ["dock", "Küche", "前台", "goal"],
    "utf-8-sig": ["a", "b", "Café", "010"],
    "utf-16": ["dock", "Кухня", "gate", "no"],
    "cp1252": ["Küche", "Café", "Größe", "entrée"],
    "gbk": ["前台", "会议室", "厨房", "门"],
    "cp1251": ["Кухня", "Дверь", "Склад", "Зал"],
    "shift_jis": ["受付", "会議室", "台所", "ドア"],
    "cp1250": ["Łódź", "Wejście", "Kuchnia", "Sala"],
}
WRAPPERS = ["waypoints", "patrol_points", "my stuff", "poses", "Ziele"]


def some_poses(rng, names):
    headings = [0, math.pi, math.pi / 2, rng.uniform(-3, 3), rng.uniform(-3, 3)]
    return {name: (*(round(rng.uniform(-9, 9), 2) for _ in "xy"), rng.choice(headings)) for name in names}


def quaternion(yaw, order):
    return [round({"w": math.cos(yaw / 2), "z": math.sin(yaw / 2)}.get(axis, 0.0), 6) for axis in order]


def as_table(rng, poses):
    separator, order = rng.choice(",;\t| "), rng.choice(["xyzw", "wxyz"])
    scale, unit = rng.choice([(1, ""), (1, "m"), (100, "cm"), (1000, "mm")])
    position = rng.choice(
        [["x", "y"], ["X", "Y"], ["px", "py"], ["pos_x", "pos_y"], ["pose.position.x", "pose.position.y"]]
    )
    stem = rng.choice(["q", "o", "quat_", "orientation.", "rot_"])
    heading, angle_unit, value = rng.choice(
        [
            ([rng.choice(["yaw", "Theta", "heading"])], "rad", lambda yaw: [round(yaw, 5)]),
            (["yaw"], "deg", lambda yaw: [round(math.degrees(yaw), 2)]),
            ([stem + axis for axis in order], "", lambda yaw: quaternion(yaw, order)),
        ]
    )
    labels, units = (
        [rng.choice(["name", "Label", "id"]), *position, *heading],
        ["", unit, unit, *[angle_unit] * len(heading)],
    )
    rows = [[name, round(x * scale, 2), round(y * scale, 2), *value(yaw)] for name, (x, y, yaw) in poses.items()]
    if rng.random() < 0.15:
        rows = [[name, x, y, 0, *quaternion(yaw, order)] for name, (x, y, yaw) in poses.items()]
    elif unit and rng.random() < 0.4:
        rows = [labels, units, *rows]
    else:
        rows = [[f"{label}_{unit}" if unit else label for label, unit in zip(labels, units, strict=True)], *rows]
    comma = separator != "," and rng.random() < 0.4
    cells = [
        [str(cell).replace(".", ",") if comma and not isinstance(cell, str) else str(cell) for cell in row]
        for row in rows
    ]
    return ".csv", rng.choice(["\n", "\r\n"]).join(separator.join(row) for row in cells)


def as_document(rng, poses):
    order, inner = rng.choice(["xyzw", "wxyz"]), rng.choice(["pose", "location", "spot", "target_pose"])
    shape = rng.choice(
        [
            lambda x, y, yaw: {"x": x, "y": y, "yaw": yaw},
            lambda x, y, yaw: {inner: {"x": x, "y": y, "theta": yaw}},
            lambda x, y, yaw: {inner: {"x": x, "y": y}, "yaw_deg": math.degrees(yaw)},
            lambda x, y, yaw: {"position": [x, y, 0], "orientation": quaternion(yaw, order)},
            lambda x, y, yaw: {"position": [x, y, 0], "rpy": [0, 0, yaw]},
            lambda x, y, yaw: {"pose": [x, y, 0, *quaternion(yaw, order)]},
            lambda x, y, yaw: {"pose": [x, y, yaw]},
            lambda x, y, yaw: {
                inner: {
                    "position": {"x": x, "y": y},
                    "orientation": dict(zip(order, quaternion(yaw, order), strict=True)),
                },
                "twist": {"linear": {"x": 7, "y": 7}},
            },
        ]
    )
    document = rng.choice(
        [
            lambda: {name: shape(*pose) for name, pose in poses.items()},
            lambda: [{"name": name, **shape(*pose)} for name, pose in poses.items()],
            lambda: [{name: shape(*pose)} for name, pose in poses.items()],
        ]
    )()
    for _ in range(rng.randint(0, 3)):
        document = {rng.choice(WRAPPERS): document, **rng.choice([{}, {"loop": True}, {"origin": [1, 2, 0]}])}
    if rng.random() < 0.5:
        return ".json", json.dumps(document, ensure_ascii=False)
    return ".yaml", yaml.safe_dump(document, allow_unicode=True, sort_keys=False)


@pytest.mark.parametrize("writer", [as_table, as_document])
def test_none_is_misread(tmp_path, writer):
    read = 0
    causes = ("--encoding", "--quaternion", "may be z or the yaw", "decimal mark")
    for seed in range(600):
        rng = Random(seed)
        encoding = rng.choice([*NAMES, "utf-8", "utf-8", "cp1252"])
        poses = some_poses(rng, NAMES[encoding][: rng.randint(2, 4)])
        suffix, text = writer(rng, poses)
        (path := tmp_path / f"{seed}{suffix}").write_bytes(text.encode(encoding))
        try:
            places = import_files([path], encoding if rng.random() < 0.5 else None).places
        except BadInput as error:
            assert any(cause in str(error) for cause in causes), f"{error}\n{text}"
            continue
        assert list(places) == list(poses), text
        for place, (x, y, yaw) in zip(places.values(), poses.values(), strict=True):
            assert place.point == pytest.approx((x, y), abs=1e-3), text
            assert abs(wrap(place.yaw - yaw)) < 1e-3, text
        read += 1
    assert read > 380
