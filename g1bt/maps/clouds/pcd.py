"""PCD files, and the walked track that is kept beside one."""

import struct
import warnings
from collections.abc import Sequence
from io import BytesIO
from itertools import islice
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from g1bt.common.errors import BadInput
from g1bt.common.geometry import Point
from g1bt.maps.plans.field import Array
from g1bt.syntax.fields import MAX_COORDINATE_M
from g1bt.syntax.text import read_text
from g1bt.syntax.wording import quote

MOST_POINTS = 50_000_000
_MOST_BYTES = 2 * 2**30
_HEADER_LINES, _HEADER_WIDTH = 100, 4096
_AGAIN = "copy or save it again"


def read_points(path: Path) -> Array:
    """Rows of x, y and z. Points that are not numbers, or beyond any map, are left out."""
    try:
        with path.open("rb") as file:
            header = _read_header(path, file)
            points = _read_text_rows(path, file, header) if header.data == "ascii" else _read_packed(path, file, header)
    except FileNotFoundError:
        hint = "a map on the robot must be copied to this computer first"
        raise BadInput(f"{path}: there is no such file; check the name and the folder: {hint}") from None
    except OSError as error:
        raise BadInput(f"{path}: cannot read this file: {error.strerror}") from None
    points = sound_points(points)
    if not len(points):
        raise BadInput(f"{path}: the cloud is empty: none of its points has a usable position; map the room again")
    return points


def sound_points(points: Array) -> Array:
    sound = (np.abs(points) < MAX_COORDINATE_M).all(axis=1)
    return points if sound.all() else points[sound]


def _read_header(path: Path, file: BinaryIO) -> Any:
    """Checks the sizes first, since pypcd4 believes whatever a header claims."""
    from pypcd4.pypcd4 import MetaData

    lines = []
    for line in islice(iter(lambda: file.readline(_HEADER_WIDTH), b""), _HEADER_LINES):
        lines.append(line.decode("utf-8-sig", "replace").strip())
        if lines[-1].startswith("DATA"):
            break
    if not lines:
        raise BadInput(f"{path}: the file is empty; {_AGAIN}")
    if not lines[-1].startswith("DATA"):
        raise BadInput(f"{path}: this is not a PCD file, or it is truncated: its header has no DATA line; {_AGAIN}")
    # COUNT is optional in the format, but not in pypcd4.
    ones = [f"COUNT {' 1' * len(line.split()[1:])}" for line in lines if line.startswith("FIELDS")]
    try:
        header = MetaData.parse_header([*ones, *(line for line in lines if not line.startswith("VERSION"))])
        size = sum(size * count for size, count in zip(header.size, header.count, strict=True))
        if header.points > MOST_POINTS or header.points * size > _MOST_BYTES or size > _HEADER_WIDTH:
            limit = f"the limit is {MOST_POINTS:,} points or {_MOST_BYTES // 2**30} GB"
            raise BadInput(f"{path}: the cloud is too big: it has {header.points:,} points, and {limit}; thin it")
        names = header.build_dtype().names or ()
    except (ValueError, LookupError):
        raise BadInput(f"{path}: the PCD header is incomplete or contradicts itself; {_AGAIN}") from None
    if not {"x", "y", "z"} <= set(names):
        raise BadInput(f"{path}: the cloud needs the fields x, y and z, and has {quote(' '.join(header.fields))}")
    if not header.points:
        raise BadInput(f"{path}: the cloud is empty: it has no points; map the room again")
    return header


def _read_text_rows(path: Path, file: BinaryIO, header: Any) -> Array:
    columns = [header.build_dtype().names.index(axis) for axis in "xyz"]
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about no rows, which is reported below
            points = np.loadtxt(file, np.float32, usecols=columns, ndmin=2, max_rows=header.points)
    except ValueError as error:
        raise BadInput(f"{path}: the cloud is truncated or damaged ({str(error)[:120]}); {_AGAIN}") from None
    if len(points) < header.points:
        raise _truncated(path, f"{len(points):,} of its {header.points:,} points")
    return points


def _read_packed(path: Path, file: BinaryIO, header: Any) -> Array:
    from pypcd4.pypcd4 import PointCloud

    start, left = file.tell(), path.stat().st_size - file.tell()
    needed = unpacked = header.points * header.build_dtype().itemsize
    if header.data != "binary" and left >= 8:
        packed, claimed = struct.unpack("<II", file.read(8))
        needed = packed + 8
        if claimed != unpacked:
            raise BadInput(f"{path}: the cloud is damaged: its header and its data disagree on the size; {_AGAIN}")
    if left < needed:
        raise _truncated(path, f"{left:,} of its {needed:,} bytes of points")
    file.seek(start)
    mended: Any = BytesIO(header.compose_header().encode() + file.read(needed))
    try:
        with mended:
            cloud = PointCloud.from_fileobj(mended).pc_data
    except (ValueError, TypeError, RuntimeError):
        raise BadInput(f"{path}: the cloud is damaged: its data cannot be unpacked; {_AGAIN}") from None
    return columns_of(cloud)


def columns_of(records: Array) -> Array:
    """Rows of x, y and z from records that have those fields."""
    with np.errstate(all="ignore"):
        return np.stack([records[axis].ravel() for axis in "xyz"], axis=1, dtype=np.float32, casting="unsafe")


def _truncated(path: Path, held: str) -> BadInput:
    return BadInput(f"{path}: the cloud is truncated: the file holds {held}; {_AGAIN}")


def write_points(file: BinaryIO, points: Array) -> None:
    from pypcd4.pypcd4 import PointCloud

    PointCloud.from_xyz_points(points).save(file)


def track_path(cloud: Path) -> Path:
    return cloud.with_suffix(".track.csv")


def track_text(track: Sequence[Point]) -> str:
    return "x,y\n" + "".join(f"{x:.2f},{y:.2f}\n" for x, y in track)


def read_track(cloud: Path) -> list[Point]:
    """Where the robot walked while this cloud was made, if that was kept."""
    path, track = track_path(cloud), []
    for number, line in enumerate(read_text(path).splitlines()[1:] if path.exists() else (), start=2):
        try:
            x, y = map(float, line.split(","))
            if not abs(x) + abs(y) < MAX_COORDINATE_M:
                raise ValueError
        except ValueError:
            if line.strip():
                raise BadInput(f"{path}:{number}: expected x,y and found {quote(line)}; remove the line") from None
        else:
            track.append((x, y))
    return track
