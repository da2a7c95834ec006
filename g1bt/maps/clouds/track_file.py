"""Reads and writes the file beside a cloud that says where the robot walked while the cloud was made."""

from collections.abc import Sequence
from pathlib import Path

from g1bt.common.errors import BadInput
from g1bt.common.geometry import Point
from g1bt.syntax.fields import MAX_COORDINATE_M
from g1bt.syntax.text import read_text, write_atomically
from g1bt.syntax.wording import quote


def track_path(cloud: Path) -> Path:
    return cloud.with_suffix(".track.csv")


def write_track(cloud: Path, track: Sequence[Point]) -> None:
    write_atomically(track_path(cloud), "x,y\n" + "".join(f"{x:.2f},{y:.2f}\n" for x, y in track))


def read_track(cloud: Path) -> list[Point]:
    """Returns the cloud's track, which is empty if none was kept. Raises BadInput."""
    path = track_path(cloud)
    if not path.exists():
        return []
    track = []
    for number, line in enumerate(read_text(path).splitlines(), start=1):
        is_header = number == 1
        if is_header or not line.strip():
            continue
        point = _parse_point(line)
        if point is None:
            raise BadInput(f"{path}:{number}: expected x,y and found {quote(line)}; remove the line")
        track.append(point)
    return track


def _parse_point(line: str) -> Point | None:
    try:
        x, y = map(float, line.split(","))
    except ValueError:
        return None
    return (x, y) if abs(x) + abs(y) < MAX_COORDINATE_M else None
