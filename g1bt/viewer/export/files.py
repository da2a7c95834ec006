"""Exports a record in the format that the file's name asks for."""

from collections.abc import Callable
from pathlib import Path
from typing import BinaryIO

from g1bt.common.errors import BadInput
from g1bt.records.reader import Record
from g1bt.syntax.text import open_atomically
from g1bt.viewer.export.bag import write_mcap
from g1bt.viewer.export.table import write_csv
from g1bt.viewer.web.document import report


def _write_html(record: Record, file: BinaryIO) -> None:
    file.write(report(record))


_WRITERS_BY_SUFFIX: dict[str, Callable[[Record, BinaryIO], None]] = {
    ".html": _write_html,
    ".csv": write_csv,
    ".mcap": write_mcap,
}


def export(record: Record, path: Path) -> None:
    """Writes the file whole or not at all. Raises BadInput for a bad path or a damaged record."""
    write = _WRITERS_BY_SUFFIX.get(path.suffix.lower())
    if write is None:
        raise BadInput(f"{path}: the name's ending picks the format; use one of {', '.join(_WRITERS_BY_SUFFIX)}")
    if path.exists() and path.samefile(record.path):
        raise BadInput(f"{path}: this is the record itself; give another name after -o")
    if not path.parent.is_dir():
        raise BadInput(f"{path.parent}: there is no such folder; make it first")
    with open_atomically(path) as file, record.reading():
        write(record, file)
