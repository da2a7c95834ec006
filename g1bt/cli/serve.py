"""g1bt serve"""

import argparse
import math
import os
import re
import sys
import threading
import time
from contextlib import closing
from pathlib import Path
from urllib.parse import urlsplit

from g1bt.cli.argument_types import LOOPBACK, host, port, speed
from g1bt.cli.connection import add_robot_arguments, profile_from, refuse_stray_robot_flags
from g1bt.cli.missions import add_behaviours_argument, add_lab_argument
from g1bt.common.errors import BadInput
from g1bt.runtime.os_signals import diverted
from g1bt.syntax.wording import plural, printable, quote

_USUAL_PORT = 8080
_WATCHABLE = 3.0


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", nargs="?", type=Path, default=Path(), metavar="FOLDER", help="with the missions (.)")
    parser.add_argument("--host", type=host, default=LOOPBACK, metavar="ADDR", help="0.0.0.0 lets phones in")
    parser.add_argument(
        "--port", type=port, default=_USUAL_PORT, metavar="N", help=f"0 is any that is free ({_USUAL_PORT})"
    )
    parser.add_argument("--public-url", type=_origin, metavar="URL", help="that of a proxy in front of the console")
    parser.add_argument("--keep", type=_megabytes, default=1000, metavar="MB", help="the space for its records (1000)")
    parser.add_argument("--allow-schedules", action="store_true", help="let schedules start a real robot")
    add_behaviours_argument(parser)
    add_lab_argument(parser)
    add_robot_arguments(parser)
    group = parser.add_argument_group("simulator (without --robot)")
    group.add_argument("--speed", type=speed, metavar="N", help=f"times real time, or max ({_WATCHABLE:g})")
    group.add_argument("--outside", action="store_true", help="really call the lab's endpoints")


def main(args: argparse.Namespace) -> int:
    from g1bt.console.console import Console, ConsoleOptions
    from g1bt.console.run_request import RunSettings
    from g1bt.console.schedules import local_now

    refuse_stray_robot_flags(args)
    if args.robot is not None and args.speed:
        raise BadInput("--speed is for the built-in simulator; leave it out with --robot")
    if not args.folder.is_dir():
        raise BadInput(f"there is no folder {args.folder}; g1bt init {args.folder} makes one with examples")
    if not re.fullmatch(r"[\w.~+/=-]*", token := os.environ.get("G1BT_TOKEN", ""), re.ASCII):
        raise BadInput("G1BT_TOKEN may hold letters, digits and - . _ ~ + / =, and nothing else")
    setup = RunSettings(
        profile=None if args.robot is None else profile_from(args),
        speed=None if args.speed == math.inf else args.speed or _WATCHABLE,
        behaviours=args.behaviours and [folder.resolve() for folder in args.behaviours],
        lab=args.lab and args.lab.resolve(),
        outside=args.outside,
    )
    private = (Path(args.robot).resolve(),) if args.robot else ()
    options = ConsoleOptions(
        args.host, args.port, token, args.public_url, round(args.keep * 1e6), args.allow_schedules, private
    )
    os.chdir(args.folder)
    asked: list[int] = []
    with closing(Console(setup, options)) as console, diverted(asked.append):
        where = f"the robot on {setup.profile}" if setup.profile else "the simulator (no robot is used)"
        missions = plural(len(console.dispatcher.catalogue.all()), "mission")
        print(printable(f"Serving {missions} of {Path.cwd()} for {where}, until Ctrl-C."))
        _show_links(
            console.link("operator"), console.link("guest"), local=args.host == LOOPBACK and not args.public_url
        )
        threading.Thread(target=console.dispatcher.history.newest, name="history", daemon=True).start()
        while not asked:
            console.schedules.tick(local_now())
            time.sleep(0.1)
    return 128 + asked[0]


def _show_links(operator: str, guest: str, *, local: bool) -> None:
    import segno

    print(f"Console: {operator}\nGuests:  {guest}")
    if "utf" in (sys.stdout.encoding or "").lower():
        segno.make(operator).terminal(compact=True, border=2)
    print("Only this computer can open it; for phones, add --host 0.0.0.0." if local else "", flush=True)


def _megabytes(text: str) -> float:
    if re.fullmatch(r"\d+(\.\d+)?", text):
        return float(text)
    raise argparse.ArgumentTypeError(f"give a number of megabytes, and not {quote(text)}")


def _origin(text: str) -> str:
    parts = urlsplit(text)
    if parts.scheme not in ("http", "https") or not parts.hostname or parts.path.strip("/"):
        raise argparse.ArgumentTypeError("give a scheme and a host with no path, as in https://g1.lab.example")
    return f"{parts.scheme}://{parts.netloc.lower()}"
