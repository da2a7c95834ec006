"""g1bt view"""

import argparse
import math
import sys
import time
from contextlib import closing, suppress
from pathlib import Path

from g1bt.records.reader import Record
from g1bt.syntax.wording import printable, quote

LOOPBACK = "127.0.0.1"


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
            time.sleep(3600)


def port(text: str) -> int:
    if text.isdecimal() and int(text) < 2**16:
        return int(text)
    raise argparse.ArgumentTypeError(f"{quote(text)} is no port; give a number up to 65535, and any file before it")


def host(text: str) -> str:
    # To a socket, an empty name is every interface: too much to get from a variable that was never set.
    if not text.strip():
        raise argparse.ArgumentTypeError("give an address of this computer, or 0.0.0.0 for all of them")
    return text


def speed(text: str) -> float:
    with suppress(ValueError):
        if (times := math.inf if text == "max" else float(text.removesuffix("x"))) > 0:
            return times
    raise argparse.ArgumentTypeError(f"give a number above 0, or max, and not {quote(text)}")
