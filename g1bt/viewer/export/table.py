"""Writes a record as CSV, with a row for each pose."""

import codecs
import csv
from typing import BinaryIO, NamedTuple

from g1bt.records.reader import Record
from g1bt.records.schema import TickLine
from g1bt.syntax.wording import printable
from g1bt.viewer.lines import event_lines
from g1bt.viewer.ticks import SampledTicks, column_names, pose_in

_FORMULA_STARTS = ("=", "+", "-", "@")
_EVENT_SEPARATOR = " | "


class _CsvRow(NamedTuple):
    numbers: list[float | None]
    events: str


def write_csv(record: Record, file: BinaryIO) -> None:
    """Writes the table in UTF-8. Its columns are the time, each signal, and the events in words."""
    nodes = {node["id"]: node for node in record.header["nodes"]}
    table = csv.writer(codecs.getwriter("utf-8")(file))
    table.writerow([*map(as_cell, column_names(record.header)), "events"])

    # Events from a time without a pose join the next row. If none comes, they get rows of their own.
    unwritten: list[_CsvRow] = []
    for line in SampledTicks(record):
        numbers = _numbers_in(line)
        events = _EVENT_SEPARATOR.join(log_line.text for log_line in event_lines(line, nodes))
        if events:
            unwritten.append(_CsvRow(numbers, events))
        if pose_in(line["sample"]) is not None:
            all_events = _EVENT_SEPARATOR.join(row.events for row in unwritten)
            table.writerow([*numbers, as_cell(all_events)])
            unwritten.clear()
    for row in unwritten:
        table.writerow([*row.numbers, as_cell(row.events)])


def as_cell(text: str) -> str:
    """Returns the text in a form that a spreadsheet shows as it is.

    A spreadsheet runs a cell that looks like a formula, and takes one with an apostrophe in front for text.
    """
    if text.lstrip().startswith(_FORMULA_STARTS):
        return f"'{printable(text)}"
    return printable(text)


def _numbers_in(line: TickLine) -> list[float | None]:
    """Returns the time and the sample, with each flag as 0 or 1."""
    values = [int(value) if isinstance(value, bool) else value for value in line["sample"]]
    return [line["t"], *values]
