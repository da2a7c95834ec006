"""Picks the format by the file's name, and writes the file whole or not at all."""

from collections.abc import Callable
from pathlib import Path
from typing import BinaryIO

from g1bt.common.errors import BadInput
from g1bt.records.reader import Record
from g1bt.syntax.text import open_atomically
from g1bt.viewer.export.bag import write_mcap
from g1bt.viewer.export.table import write_csv
from g1bt.viewer.web.document import report

_WRITERS: dict[str, Callable[[Record, BinaryIO], object]] = {
    ".html": lambda record, file: file.write(report(record)),
    ".csv": write_csv,
    ".mcap": write_mcap,
}


def export(record: Record, path: Path) -> None:
    if (write := _WRITERS.get(path.suffix.lower())) is None:
        raise BadInput(f"{path}: the name's ending picks the format; use one of {', '.join(_WRITERS)}")
    if path.exists() and path.samefile(record.path):
        raise BadInput(f"{path}: this is the record itself; give another name after -o")
    if not path.parent.is_dir():
        raise BadInput(f"{path.parent}: there is no such folder; make it first")
    with open_atomically(path) as file, record.reading():
        write(record, file)
