"""The names of a record's files."""

import re
import time
from pathlib import Path
from typing import BinaryIO

SUFFIX = ".jsonl"
GZIP_SUFFIX = ".jsonl.gz"

_MAX_MISSION_NAME_LENGTH = 40


def record_name(mission: str) -> str:
    """Returns the name for a run that begins now, without a suffix."""
    safe_name = re.sub(r"[^\w-]+", "-", mission)[:_MAX_MISSION_NAME_LENGTH]
    return f"{time.strftime('%Y%m%d-%H%M%S')}-{safe_name}"


def beside(record: Path, suffix: str) -> Path:
    """Returns the file of another kind that belongs to a record, such as its cloud."""
    return record.with_name(record.name.removesuffix(".gz")).with_suffix(suffix)


def create_beside_others(folder: Path, stem: str, suffix: str) -> tuple[Path, BinaryIO]:
    """Creates a file whose name, before the suffix, no other file in the folder has. A number is added if need be."""
    folder.mkdir(parents=True, exist_ok=True)
    number = 0
    while True:
        number += 1
        name = stem if number == 1 else f"{stem}_{number}"
        if any(folder.glob(f"{name}.*")):
            continue
        path = folder / f"{name}{suffix}"
        try:
            return path, path.open("xb")
        except FileExistsError:  # another run has just taken it
            continue
