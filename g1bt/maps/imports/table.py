"""CSV, as scripts and spreadsheets write it."""

import csv
import io
import math
import re
import unicodedata
from collections.abc import Iterator
from pathlib import Path

from g1bt.common.errors import BadInput
from g1bt.maps.imports.columns import Column, column_of, has_position, name_in, place_in, unit_of
from g1bt.maps.imports.connections import NEIGHBOURS
from g1bt.maps.imports.imported import MOST_PLACES, Imported, too_many
from g1bt.maps.imports.quaternions import Order, order_of
from g1bt.syntax.units import split_quantity
from g1bt.syntax.wording import listing, quote

_SEPARATORS = ",;\t|，； "
_HEADER_WITHIN = 50
_TOTALS = ("total", "totals", "sum", "grand total", "合计")
_MIGHT_BE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
# Thousands that cannot be mistaken: set off by a space or an apostrophe, or followed by the other mark.
_THOUSANDS = re.compile(r"(?<=\d)(?:[ '’](?=\d{3}(?!\d))|,(?=\d{3}\.\d)|\.(?=\d{3},\d))")


def read_table(path: Path, text: str, imported: Imported, order: Order | None) -> None:
    if text.count("\n") > MOST_PLACES + _HEADER_WITHIN:
        raise too_many(str(path))
    lines = text.split("\n")
    top, separator, columns = _header(lines) or _assumed_header(path, lines, imported, order)
    if units := _units(lines[top + 1 : top + 2], separator, columns):
        top, columns = top + 1, units
        imported.note(f"{path}:{top + 1}: this row was read as the units of the columns")
    rows = list(_rows(path, lines, top, separator, columns))
    _check_decimal_marks(rows)
    linking = [column for column in columns if NEIGHBOURS.search(column.label)]
    links: list[tuple[str, str, str]] = []
    for number, (where, cells) in enumerate(rows, start=1):
        if (name := name_in(cells)) and name.casefold() in _TOTALS and number == len(rows):
            imported.note(
                f"{where}: left out {quote(name)}, which looks like a spreadsheet's sums; rename it if it is not"
            )
            continue
        place = place_in([(column, text.replace(",", ".")) for column, text in cells], where)
        if name is None:
            name = f"{path.stem}_{number}"
            imported.note(f"{path}: places without a name are numbered; a column `name` would name them")
        name = imported.add_place(name, place, where)
        links += [(name, text, where) for column, text in cells if column in linking]
    for name, neighbours, where in links:
        for neighbour in [neighbours] if neighbours in imported.places else re.findall(r"[^;,|\s\[\]]+", neighbours):
            imported.add_path([name, neighbour], where)
    idle = (column for column in columns if column.label and column.meaning is None and column not in linking)
    if unused := [quote(column.label) for column in idle]:
        imported.note(f"{path}: these columns are not used: {listing(unused)}")
    for column in columns:
        bare = (text for _, cells in rows for its, text in cells if its is column and text[-1:].isdigit())
        if column.meaning == "yaw" and column.unit is None and any(text.strip("0.,") for text in bare):
            imported.note(
                f"{path}: {quote(column.label)} has no unit, so it is in radians; name it yaw_deg for degrees"
            )


def _split(line: str, separator: str) -> list[str]:
    line = line[:10_000].strip(" ").replace("\0", "")
    return [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])]


def _header(lines: list[str]) -> tuple[int, str, list[Column]] | None:
    """The first line that names x and y, whatever titles stand above it."""
    for top, line in enumerate(lines[:_HEADER_WITHIN]):
        for separator in _SEPARATORS:
            columns = [column_of(label) for label in _split(line.lstrip("#%"), separator)]
            # Prose has spaces too, and may well speak of x and y. A header has numbers under those two.
            if has_position(columns) and (separator != " " or _has_rows(lines[top + 1 : top + 4], columns)):
                return top, separator, columns
    return None


def _has_rows(lines: list[str], columns: list[Column]) -> bool:
    rows = [cells for line in lines if len(cells := _split(line, " ")) == len(columns)]
    numeric = [index for index, column in enumerate(columns) if column.meaning in ("x", "y")]
    fitting = (row for row in rows if all(split_quantity(row[index].replace(",", ".")) for index in numeric))
    return all(column.meaning for column in columns) or any(fitting)


def _assumed_header(
    path: Path, lines: list[str], imported: Imported, order: Order | None
) -> tuple[int, str, list[Column]]:
    """Seven numbers that end in a quaternion of length 1 can hardly be anything else. TUM has a time before them."""
    filled = [number for number, line in enumerate(lines) if line.strip() and not line.startswith("#")]
    for separator in _SEPARATORS if filled else "":
        if (width := len(_split(lines[filled[0]], separator))) not in (7, 8):
            continue
        rows = [[cell.replace(",", ".") for cell in _split(lines[number], separator)] for number in filled]
        if all(len(row) == width and _is_a_quaternion(row[-4:]) for row in rows):
            timed = width == 8 and all(split_quantity(row[0]) for row in rows)
            order = order_of([row[-4:] for row in rows], str(path), order, "xyzw" if timed else None)
            labels = ["time" if timed else "name"] * (width - 7) + ["x", "y", "z", *(f"q{axis}" for axis in order)]
            imported.note(f"{path}: no line names the columns, so {', '.join(labels)} was assumed")
            return filled[0] - 1, separator, [column_of(label) for label in labels]
    raise BadInput(
        f"{path}: no line names the columns x and y, so their order and units are unknown; "
        "add a first line such as name,x,y,yaw_deg"
    )


def _is_a_quaternion(cells: list[str]) -> bool:
    parts = [split_quantity(cell) for cell in cells]
    return all(parts) and abs(math.hypot(*(part[0] for part in parts if part)) - 1) < 0.05


def _units(lines: list[str], separator: str, columns: list[Column]) -> list[Column] | None:
    """The columns with their units, if the row under the header gives those."""
    cells = _split(lines[0], separator) if lines else []
    if separator == " " and len(cells) < len(
        columns
    ):  # no cell can be empty, so they go with the columns that have units
        rest = iter(cells)
        cells = [next(rest, "") if column.meaning in ("x", "y", "z", "yaw") else "" for column in columns]
    units = [unit_of(cell) for cell in cells] + [None] * len(columns)
    if not all(unit for column, unit in zip(columns, units, strict=False) if column.meaning in ("x", "y")):
        return None
    pairs = zip(columns, units, strict=False)
    return [column._replace(unit=unit or column.unit) if column.is_numeric else column for column, unit in pairs]


def _rows(
    path: Path, lines: list[str], top: int, separator: str, columns: list[Column]
) -> Iterator[tuple[str, list[tuple[Column, str]]]]:
    body = io.StringIO("\n".join(line.strip(" ") for line in lines[top + 1 :]))
    reader = csv.reader(body, delimiter=separator, skipinitialspace=True)
    labels = [column.label for column in columns]
    try:
        for row in reader:
            where, cells = f"{path}:{top + 1 + reader.line_num}", [cell.strip() for cell in row]
            if not any(cells) or cells == labels or _is_comment(cells, columns):
                continue
            if any(cells[len(columns) :]):
                fix = f"put quotes round a decimal comma, or a name with {quote(separator)} in it"
                raise BadInput(f"{where}: this row has {len(cells)} values for {len(columns)} columns; {fix}")
            pairs = zip(columns, cells, strict=False)
            yield where, [(column, _plain(text) if column.is_numeric else text) for column, text in pairs]
    except csv.Error as error:
        raise BadInput(
            f"{path}:{top + 1 + reader.line_num}: this is not valid CSV ({error}); check its quotes"
        ) from None


def _is_comment(cells: list[str], columns: list[Column]) -> bool:
    """`#1` is a name."""
    return cells[0].startswith("#") and (cells[0][1:2] in " #" or len(cells) < len(columns))


def _plain(number: str) -> str:
    return _THOUSANDS.sub("", re.sub("[‐-―−]", "-", unicodedata.normalize("NFKC", number)))


def _check_decimal_marks(rows: list[tuple[str, list[tuple[Column, str]]]]) -> None:
    """1,250 is one and a quarter, unless the rest of the file or a small unit gives cause to doubt it."""
    numbers = [(where, *cell) for where, cells in rows for cell in cells if cell[0].is_numeric]
    marks = {
        mark for _, _, text in numbers for mark in ".," if mark in text and not _MIGHT_BE_THOUSANDS.fullmatch(text)
    }
    for where, column, text in numbers:
        settled = text[-4:-3] in marks if marks else column.unit not in ("cm", "mm")
        if _MIGHT_BE_THOUSANDS.fullmatch(text) and not settled:
            readings = f"{text.replace(',', '.')} or {text[:-4]}{text[-3:]}"
            fix = "use one decimal mark throughout, and none for thousands"
            raise BadInput(f"{where}: {column.label} is {quote(text)}, which may be {readings}; {fix}")
