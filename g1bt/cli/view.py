"""`g1bt view` serves the page of a record."""

import argparse
import sys
import time
from contextlib import closing
from pathlib import Path

from g1bt.cli.argument_types import LOOPBACK, host, port
from g1bt.records.reader import Record
from g1bt.syntax.wording import printable

_IDLE_SLEEP_S = 3600


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("run", type=Path, metavar="RUN", help="a record, or a folder for the newest in it")
    parser.add_argument("--port", type=port, default=0, help="where to serve the page (any that is free)")
    parser.add_argument("--host", type=host, default=LOOPBACK, metavar="ADDR", help="0.0.0.0 lets other devices in")


def main(args: argparse.Namespace) -> int:
    from g1bt.viewer.web.document import report
    from g1bt.viewer.web.server import PageServer, page_app

    record = Record(args.run)
    document = report(record)
    with closing(PageServer(args.host, args.port, page_app(document))) as server:
        print(printable(f"Showing {record.path} until Ctrl-C at {server.address}"), file=sys.stderr, flush=True)
        while True:
            time.sleep(_IDLE_SLEEP_S)
