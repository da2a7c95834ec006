"""`g1bt export` writes a record as HTML, CSV or MCAP."""

import argparse
from pathlib import Path

from g1bt.records.reader import Record
from g1bt.syntax.wording import printable
from g1bt.viewer.export.files import export


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("run", type=Path, metavar="RUN", help="a record, or a folder for the newest in it")
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="FILE", help="*.html, *.csv or *.mcap")


def main(args: argparse.Namespace) -> int:
    record = Record(args.run)
    export(record, args.output)
    print(printable(f"Wrote {args.output} from {record.path}"))
    return 0
