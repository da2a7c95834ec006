"""A record as CSV: a row for each pose."""

import codecs
import csv
from typing import Any, BinaryIO

from g1bt.records.reader import Record
from g1bt.syntax.wording import printable
from g1bt.viewer.lines import event_lines
from g1bt.viewer.ticks import Ticks

_FORMULA_STARTS = ("=", "+", "-", "@")


def write_csv(record: Record, file: BinaryIO) -> None:
    nodes = {node["id"]: node for node in record.header["nodes"]}
    table = csv.writer(codecs.getwriter("utf-8")(file))
    table.writerow(["time", *(as_cell(name.removeprefix("pose.")) for name in record.header["signals"]), "events"])
    # Events from a time without a pose join the next row. If none comes, they get rows of their own.
    waiting: list[tuple[list[Any], str]] = []
    for entry in Ticks(record):
        numbers = [entry["t"], *(int(value) if isinstance(value, bool) else value for value in entry["sample"])]
        if told := " | ".join(line.text for line in event_lines(entry, nodes)):
            waiting.append((numbers, told))
        if entry["sample"][0] is not None:
            table.writerow([*numbers, as_cell(" | ".join(told for _, told in waiting))])
            waiting.clear()
    table.writerows([*numbers, as_cell(told)] for numbers, told in waiting)


def as_cell(text: str) -> str:
    """A spreadsheet runs a cell that looks like a formula, and takes one with an apostrophe in front for text."""
    return "'" * text.lstrip().startswith(_FORMULA_STARTS) + printable(text)
