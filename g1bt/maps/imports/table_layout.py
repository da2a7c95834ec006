"""Works out the layout of a CSV file: its separator, its columns with their units, and where its rows begin."""

import csv
import math
from pathlib import Path
from typing import NamedTuple

from g1bt.common.errors import BadInput
from g1bt.common.geometry import QUATERNION_LENGTH_TOLERANCE
from g1bt.maps.imports.columns import Column, column_of, has_position, unit_of
from g1bt.maps.imports.imported import ImportedSite
from g1bt.maps.imports.quaternions import POSE_LIST_LENGTH, QUATERNION_PART_COUNT, QuaternionOrder, detect_order
from g1bt.syntax.units import number_in

MAX_HEADER_LINES = 50

# In the order in which they are tried.
_SEPARATORS = ",;\t|，； "
_MAX_LINE_CHARS = 10_000
_ROWS_CHECKED_UNDER_HEADER = 3


class TableLayout(NamedTuple):
    """How to read the rows of a table."""

    lines_before_rows: int
    separator: str
    columns: list[Column]


def detect_layout(path: Path, lines: list[str], imported: ImportedSite, order: QuaternionOrder | None) -> TableLayout:
    """Returns the layout, and notes what had to be assumed. Raises BadInput if the columns cannot be told."""
    layout = _layout_from_header(lines) or _layout_of_bare_poses(path, lines, imported, order)
    if layout.lines_before_rows < len(lines):
        columns = _columns_with_units(lines[layout.lines_before_rows], layout)
        if columns:
            layout = TableLayout(layout.lines_before_rows + 1, layout.separator, columns)
            imported.note(f"{path}:{layout.lines_before_rows}: this row was read as the units of the columns")
    return layout


def _split(line: str, separator: str) -> list[str]:
    line = line[:_MAX_LINE_CHARS].strip(" ").replace("\0", "")
    cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    return [cell.strip() for cell in cells]


def _layout_from_header(lines: list[str]) -> TableLayout | None:
    """Returns the layout that the first line to name x and y gives, whatever titles stand above it."""
    for line_number, line in enumerate(lines[:MAX_HEADER_LINES], start=1):
        for separator in _SEPARATORS:
            columns = [column_of(label) for label in _split(line.lstrip("#%"), separator)]
            if not has_position(columns):
                continue
            lines_below = lines[line_number : line_number + _ROWS_CHECKED_UNDER_HEADER]
            if separator != " " or not _is_prose(columns, lines_below):
                return TableLayout(line_number, separator, columns)
    return None


def _is_prose(columns: list[Column], lines_below: list[str]) -> bool:
    """Returns whether words that were split at spaces are a sentence that speaks of x and y, and no header.

    A header has only known labels, or has numbers under x and y.
    """
    if all(column.meaning for column in columns):
        return False
    for line in lines_below:
        cells = _split(line, " ")
        if len(cells) == len(columns):
            coordinates = [cell for column, cell in zip(columns, cells, strict=True) if column.meaning in ("x", "y")]
            if all(number_in(cell.replace(",", ".")) is not None for cell in coordinates):
                return False
    return True


def _layout_of_bare_poses(
    path: Path, lines: list[str], imported: ImportedSite, order: QuaternionOrder | None
) -> TableLayout:
    """Returns the layout of a table without a header. Raises BadInput unless each row is a pose with a quaternion.

    Seven numbers that end in a quaternion of length 1 can hardly be anything else. A name may come before them, or a
    time, as in the TUM format.
    """
    row_indices = [index for index, line in enumerate(lines) if line.strip() and not line.startswith("#")]
    for separator in _SEPARATORS:
        rows = _as_pose_rows([lines[index] for index in row_indices], separator)
        if not rows:
            continue
        has_extra_column = len(rows[0]) > POSE_LIST_LENGTH
        is_tum = has_extra_column and all(number_in(first_cell) is not None for first_cell, *_ in rows)
        quaternions = [row[-QUATERNION_PART_COUNT:] for row in rows]
        order = order or detect_order(quaternions, str(path), usual_order="xyzw" if is_tum else None)
        labels = ["x", "y", "z", *(f"q{axis}" for axis in order)]
        if has_extra_column:
            labels.insert(0, "time" if is_tum else "name")
        imported.note(f"{path}: no line names the columns, so {', '.join(labels)} was assumed")
        return TableLayout(row_indices[0], separator, [column_of(label) for label in labels])
    raise BadInput(
        f"{path}: no line names the columns x and y, so their order and units are unknown; "
        "add a first line such as name,x,y,yaw_deg"
    )


def _as_pose_rows(lines: list[str], separator: str) -> list[list[str]] | None:
    """Returns the cells of each line, if all have seven or all have eight, and each ends in a quaternion."""
    rows: list[list[str]] = []
    for line in lines:
        row = [cell.replace(",", ".") for cell in _split(line, separator)]
        allowed_lengths = (len(rows[0]),) if rows else (POSE_LIST_LENGTH, POSE_LIST_LENGTH + 1)
        if len(row) not in allowed_lengths or not _is_unit_quaternion(row[-QUATERNION_PART_COUNT:]):
            return None
        rows.append(row)
    return rows


def _is_unit_quaternion(cells: list[str]) -> bool:
    numbers = [number for number in map(number_in, cells) if number is not None]
    return len(numbers) == len(cells) and abs(math.hypot(*numbers) - 1) < QUATERNION_LENGTH_TOLERANCE


def _columns_with_units(line: str, layout: TableLayout) -> list[Column] | None:
    """Returns the columns with their units, if the line under the header gives those for at least x and y."""
    cells = _split(line, layout.separator)
    if layout.separator == " " and len(cells) < len(layout.columns):
        # Between spaces no cell can be empty, so the cells belong to those columns that have a unit.
        remaining = iter(cells)
        cells = [next(remaining, "") if column.meaning in ("x", "y", "z", "yaw") else "" for column in layout.columns]
    columns = []
    for index, column in enumerate(layout.columns):
        unit = unit_of(cells[index]) if index < len(cells) else None
        if unit is None and column.meaning in ("x", "y"):
            return None
        columns.append(column._replace(unit=unit) if unit and column.is_numeric else column)
    return columns
