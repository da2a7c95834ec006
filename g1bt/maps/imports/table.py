"""Imports the rows of a CSV file, as scripts and spreadsheets write it."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from g1bt.common.errors import BadInput
from g1bt.maps.imports.columns import Column, LabelledValue, name_in, place_in
from g1bt.maps.imports.connections import NEIGHBOURS_KEY
from g1bt.maps.imports.imported import MAX_PLACES, ImportedSite, too_many_places
from g1bt.maps.imports.quaternions import QuaternionOrder
from g1bt.maps.imports.table_layout import MAX_HEADER_LINES, TableLayout, detect_layout
from g1bt.syntax.wording import listing, quote

_NAMES_OF_TOTAL_ROW = ("total", "totals", "sum", "grand total", "合计")
_NAME_IN_LIST = re.compile(r"[^;,|\s\[\]]+")
_TYPOGRAPHIC_DASH = re.compile("[‐-―−]")
# A number such as 1,250, whose mark may be for decimals or for thousands.
_AMBIGUOUS_NUMBER = re.compile(r"(?P<before>[-+]?[1-9]\d{0,2})(?P<mark>[.,])(?P<after>\d{3})")
# A mark for thousands that cannot be mistaken: a space or an apostrophe, or one that the other mark follows.
_THOUSANDS_MARK = re.compile(r"(?<=\d)(?:[ '’](?=\d{3}(?!\d))|,(?=\d{3}\.\d)|\.(?=\d{3},\d))")


class _TableRow(NamedTuple):
    where: str
    cells: list[LabelledValue]


def read_table(path: Path, text: str, imported: ImportedSite, order: QuaternionOrder | None) -> None:
    """Adds a place for each row, and a path to each neighbour that a row names. Raises BadInput."""
    if text.count("\n") > MAX_PLACES + MAX_HEADER_LINES:
        raise too_many_places(str(path))
    lines = text.split("\n")
    layout = detect_layout(path, lines, imported, order)
    rows = list(_read_rows(path, lines, layout))
    _check_decimal_marks(rows)

    # Paths are added after all the places, since a row may name a neighbour from a later one.
    named_rows = _add_places(path, rows, imported)
    neighbour_columns = [column for column in layout.columns if NEIGHBOURS_KEY.search(column.label)]
    for name, row in named_rows:
        for column, neighbours in row.cells:
            if column in neighbour_columns:
                _add_neighbours(name, neighbours, row.where, imported)

    unknown_columns = [column for column in layout.columns if column.label and column.meaning is None]
    unused_labels = [quote(column.label) for column in unknown_columns if column not in neighbour_columns]
    if unused_labels:
        imported.note(f"{path}: these columns are not used: {listing(unused_labels)}")
    for column in layout.columns:
        if column.meaning == "yaw" and column.unit is None and _has_bare_nonzero_number(rows, column):
            fix = "name it yaw_deg for degrees"
            imported.note(f"{path}: {quote(column.label)} has no unit, so it is in radians; {fix}")


def _add_places(path: Path, rows: list[_TableRow], imported: ImportedSite) -> list[tuple[str, _TableRow]]:
    """Adds the rows as places. Returns those that were added, each with its place's name."""
    named_rows = []
    for number, row in enumerate(rows, start=1):
        name = name_in(row.cells)
        is_last = number == len(rows)
        if is_last and name and name.casefold() in _NAMES_OF_TOTAL_ROW:
            fix = "rename it if it is not"
            imported.note(f"{row.where}: left out {quote(name)}, which looks like a spreadsheet's sums; {fix}")
            continue
        place = place_in([(column, text.replace(",", ".")) for column, text in row.cells], row.where)
        if name is None:
            name = f"{path.stem}_{number}"
            imported.note(f"{path}: places without a name are numbered; a column `name` would name them")
        named_rows.append((imported.add_place(name, place, row.where), row))
    return named_rows


def _add_neighbours(name: str, cell: str, where: str, imported: ImportedSite) -> None:
    # One place's name may have a space or a comma in it.
    neighbours = [cell] if cell in imported.places else _NAME_IN_LIST.findall(cell)
    for neighbour in neighbours:
        imported.add_path([name, neighbour], where)


def _has_bare_nonzero_number(rows: list[_TableRow], wanted: Column) -> bool:
    texts = (text for row in rows for column, text in row.cells if column is wanted)
    return any(text[-1:].isdigit() and text.strip("0.,") for text in texts)


def _read_rows(path: Path, lines: list[str], layout: TableLayout) -> Iterator[_TableRow]:
    """Yields the rows that have data: no blank line, comment or repeated header."""
    columns = layout.columns
    labels = [column.label for column in columns]
    body = io.StringIO("\n".join(line.strip(" ") for line in lines[layout.lines_before_rows :]))
    reader = csv.reader(body, delimiter=layout.separator, skipinitialspace=True)

    def current_line() -> str:
        return f"{path}:{layout.lines_before_rows + reader.line_num}"

    try:
        for raw_cells in reader:
            texts = [cell.strip() for cell in raw_cells]
            if not any(texts) or texts == labels or _is_comment(texts, columns):
                continue
            if any(texts[len(columns) :]):
                fix = f"put quotes round a decimal comma, or a name with {quote(layout.separator)} in it"
                raise BadInput(f"{current_line()}: this row has {len(texts)} values for {len(columns)} columns; {fix}")
            pairs = zip(columns, texts, strict=False)
            cells = [(column, _normalised_number(text) if column.is_numeric else text) for column, text in pairs]
            yield _TableRow(current_line(), cells)
    except csv.Error as error:
        raise BadInput(f"{current_line()}: this is not valid CSV ({error}); check its quotes") from None


def _is_comment(texts: list[str], columns: list[Column]) -> bool:
    """Returns whether a row is a comment. A full row that begins with a name such as `#1` is not."""
    first = texts[0]
    if not first.startswith("#"):
        return False
    return first == "#" or first.startswith(("# ", "##")) or len(texts) < len(columns)


def _normalised_number(text: str) -> str:
    """Returns the number with ASCII digits and signs, and without those marks for thousands that are certain."""
    in_ascii = _TYPOGRAPHIC_DASH.sub("-", unicodedata.normalize("NFKC", text))
    return _THOUSANDS_MARK.sub("", in_ascii)


def _check_decimal_marks(rows: list[_TableRow]) -> None:
    """Raises BadInput for a number whose mark may be for thousands.

    1,250 is one and a quarter, unless the rest of the file has decimal points, or the unit is a small one.
    """
    certain_marks: set[str] = set()
    ambiguous_numbers = []
    for row in rows:
        for column, text in row.cells:
            if not column.is_numeric:
                continue
            if match := _AMBIGUOUS_NUMBER.fullmatch(text):
                ambiguous_numbers.append((row.where, column, match))
            else:
                certain_marks.update(mark for mark in ".," if mark in text)
    for where, column, match in ambiguous_numbers:
        is_decimal = match["mark"] in certain_marks if certain_marks else column.unit not in ("cm", "mm")
        if not is_decimal:
            readings = f"{match['before']}.{match['after']} or {match['before']}{match['after']}"
            fix = "use one decimal mark throughout, and none for thousands"
            raise BadInput(f"{where}: {column.label} is {quote(match[0])}, which may be {readings}; {fix}")
