"""Reads and writes point clouds as PCD files."""

import struct
import warnings
from io import BytesIO
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from g1bt.common.errors import BadInput
from g1bt.maps.plans.grid import Array
from g1bt.syntax.fields import MAX_COORDINATE_M
from g1bt.syntax.wording import quote

_MAX_POINTS = 50_000_000
_GIGABYTE = 2**30
_MAX_DATA_BYTES = 2 * _GIGABYTE
_MAX_POINT_BYTES = 4096
_MAX_HEADER_LINES = 100
_MAX_HEADER_LINE_BYTES = 4096
_MAX_QUOTED_ERROR_CHARS = 120
# Compressed data begins with its own size, and the size that it unpacks to.
_COMPRESSED_SIZES = struct.Struct("<II")
_FIX_FOR_DAMAGE = "copy or save it again"


def read_points(path: Path) -> Array:
    """Returns rows of x, y and z for the file's valid points. Raises BadInput."""
    try:
        with path.open("rb") as file:
            header = _read_header(path, file)
            read_data = _read_ascii_data if header.data == "ascii" else _read_binary_data
            points = read_data(path, file, header)
    except FileNotFoundError:
        hint = "a map on the robot must be copied to this computer first"
        raise BadInput(f"{path}: there is no such file; check the name and the folder: {hint}") from None
    except OSError as error:
        raise BadInput(f"{path}: cannot read this file: {error.strerror}") from None
    points = valid_points(points)
    if not len(points):
        raise BadInput(f"{path}: the cloud is empty: none of its points has a usable position; map the room again")
    return points


def write_points(file: BinaryIO, points: Array) -> None:
    from pypcd4.pypcd4 import PointCloud

    PointCloud.from_xyz_points(points).save(file)


def valid_points(points: Array) -> Array:
    """Returns the points without those that are not numbers, or are beyond any map."""
    is_valid = (np.abs(points) < MAX_COORDINATE_M).all(axis=1)
    return points if is_valid.all() else points[is_valid]


def xyz_of(records: Array) -> Array:
    """Returns rows of x, y and z from records that have those fields."""
    with np.errstate(all="ignore"):
        return np.stack([records[axis].ravel() for axis in "xyz"], axis=1, dtype=np.float32, casting="unsafe")


def _read_header(path: Path, file: BinaryIO) -> Any:
    """Returns pypcd4's metadata. The sizes are checked here, since pypcd4 believes whatever a header claims."""
    from pypcd4.pypcd4 import MetaData

    lines = _read_header_lines(path, file)
    # COUNT is optional in the format, but not in pypcd4.
    default_counts = [f"COUNT {' 1' * len(line.split()[1:])}" for line in lines if line.startswith("FIELDS")]
    lines_without_version = [line for line in lines if not line.startswith("VERSION")]
    try:
        header = MetaData.parse_header([*default_counts, *lines_without_version])
        _check_size(path, header)
        field_names = header.build_dtype().names or ()
    except (ValueError, LookupError):
        raise BadInput(f"{path}: the PCD header is incomplete or contradicts itself; {_FIX_FOR_DAMAGE}") from None
    if not {"x", "y", "z"} <= set(field_names):
        raise BadInput(f"{path}: the cloud needs the fields x, y and z, and has {quote(' '.join(header.fields))}")
    if not header.points:
        raise BadInput(f"{path}: the cloud is empty: it has no points; map the room again")
    return header


def _read_header_lines(path: Path, file: BinaryIO) -> list[str]:
    """Returns the lines up to and including the DATA line, and leaves the file at the start of the data."""
    lines = []
    for _ in range(_MAX_HEADER_LINES):
        raw_line = file.readline(_MAX_HEADER_LINE_BYTES)
        if not raw_line:
            break
        line = raw_line.decode("utf-8-sig", "replace").strip()
        lines.append(line)
        if line.startswith("DATA"):
            return lines
    if not lines:
        raise BadInput(f"{path}: the file is empty; {_FIX_FOR_DAMAGE}")
    cause = "this is not a PCD file, or it is truncated: its header has no DATA line"
    raise BadInput(f"{path}: {cause}; {_FIX_FOR_DAMAGE}")


def _check_size(path: Path, header: Any) -> None:
    point_bytes = sum(size * count for size, count in zip(header.size, header.count, strict=True))
    if header.points > _MAX_POINTS or header.points * point_bytes > _MAX_DATA_BYTES or point_bytes > _MAX_POINT_BYTES:
        limit = f"the limit is {_MAX_POINTS:,} points or {_MAX_DATA_BYTES // _GIGABYTE} GB"
        raise BadInput(f"{path}: the cloud is too big: it has {header.points:,} points, and {limit}; thin it")


def _read_ascii_data(path: Path, file: BinaryIO, header: Any) -> Array:
    columns = [header.build_dtype().names.index(axis) for axis in "xyz"]
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # numpy warns if there are no rows, which is reported below.
            points = np.loadtxt(file, np.float32, usecols=columns, ndmin=2, max_rows=header.points)
    except ValueError as error:
        detail = str(error)[:_MAX_QUOTED_ERROR_CHARS]
        raise BadInput(f"{path}: the cloud is truncated or damaged ({detail}); {_FIX_FOR_DAMAGE}") from None
    if len(points) < header.points:
        raise _truncated(path, f"{len(points):,} of its {header.points:,} points")
    return points


def _read_binary_data(path: Path, file: BinaryIO, header: Any) -> Array:
    from pypcd4.pypcd4 import PointCloud

    data_start = file.tell()
    available_bytes = path.stat().st_size - data_start
    unpacked_bytes = header.points * header.build_dtype().itemsize
    needed_bytes = unpacked_bytes
    is_compressed = header.data != "binary"
    if is_compressed and available_bytes >= _COMPRESSED_SIZES.size:
        packed_bytes, claimed_unpacked_bytes = _COMPRESSED_SIZES.unpack(file.read(_COMPRESSED_SIZES.size))
        needed_bytes = _COMPRESSED_SIZES.size + packed_bytes
        if claimed_unpacked_bytes != unpacked_bytes:
            cause = "the cloud is damaged: its header and its data disagree on the size"
            raise BadInput(f"{path}: {cause}; {_FIX_FOR_DAMAGE}")
    if available_bytes < needed_bytes:
        raise _truncated(path, f"{available_bytes:,} of its {needed_bytes:,} bytes of points")

    file.seek(data_start)
    # pypcd4 reads the header again, so it is given the one that was completed and checked.
    with_checked_header: Any = BytesIO(header.compose_header().encode() + file.read(needed_bytes))
    try:
        with with_checked_header:
            records = PointCloud.from_fileobj(with_checked_header).pc_data
    except (ValueError, TypeError, RuntimeError):
        raise BadInput(f"{path}: the cloud is damaged: its data cannot be unpacked; {_FIX_FOR_DAMAGE}") from None
    return xyz_of(records)


def _truncated(path: Path, content: str) -> BadInput:
    return BadInput(f"{path}: the cloud is truncated: the file holds {content}; {_FIX_FOR_DAMAGE}")
