"""`g1bt serve`: serves the console for a folder of missions, until a signal ends it."""

import argparse
import math
import os
import re
import sys
import threading
import time
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import urlsplit

from g1bt.cli.argument_types import LOOPBACK, host, port, speed
from g1bt.cli.connection import add_robot_arguments, profile_from, refuse_stray_robot_flags
from g1bt.cli.missions import add_behaviours_argument, add_lab_argument
from g1bt.common.errors import SIGNAL_EXIT_BASE, BadInput
from g1bt.console.run_request import RunSettings
from g1bt.runtime.os_signals import signals_handled_by
from g1bt.syntax.wording import plural, printable, quote

if TYPE_CHECKING:
    from g1bt.console.console import Console

_DEFAULT_PORT = 8080
# In times real time: slow enough to watch.
_DEFAULT_SPEED = 3.0
_SCHEDULE_POLL_PERIOD_S = 0.1
_BYTES_PER_MEGABYTE = 1e6
# The characters that a bearer token may have.
_TOKEN_PATTERN = re.compile(r"[\w.~+/=-]*", re.ASCII)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", nargs="?", type=Path, default=Path(), metavar="FOLDER", help="with the missions (.)")
    parser.add_argument("--host", type=host, default=LOOPBACK, metavar="ADDR", help="0.0.0.0 lets phones in")
    parser.add_argument(
        "--port", type=port, default=_DEFAULT_PORT, metavar="N", help=f"0 is any that is free ({_DEFAULT_PORT})"
    )
    parser.add_argument(
        "--public-url", type=_parse_origin, metavar="URL", help="that of a proxy in front of the console"
    )
    parser.add_argument(
        "--keep", type=_parse_megabytes, default=1000, metavar="MB", help="the space for its records (1000)"
    )
    parser.add_argument("--allow-schedules", action="store_true", help="let schedules start a real robot")
    add_behaviours_argument(parser)
    add_lab_argument(parser)
    add_robot_arguments(parser)
    group = parser.add_argument_group("simulator (without --robot)")
    group.add_argument("--speed", type=speed, metavar="N", help=f"times real time, or max ({_DEFAULT_SPEED:g})")
    group.add_argument("--outside", action="store_true", help="really call the lab's endpoints")


def main(args: argparse.Namespace) -> int:
    # These load the web server, which `g1bt serve --help` has no need of.
    from g1bt.console.console import Console, ConsoleOptions
    from g1bt.console.schedules import local_now

    _check_arguments(args)
    # Paths are resolved here, because they are relative to the folder that the command was typed in.
    options = ConsoleOptions(
        host=args.host,
        port=args.port,
        token=_token_from_environment(),
        public_origin=args.public_url,
        max_history_bytes=round(args.keep * _BYTES_PER_MEGABYTE),
        allow_schedules=args.allow_schedules,
        private_files=(Path(args.robot).resolve(),) if args.robot else (),  # --robot may name a profile's file
    )
    settings = _run_settings(args)
    os.chdir(args.folder)

    signals_received: list[int] = []
    with closing(Console(settings, options)) as console, signals_handled_by(signals_received.append):
        _announce(console, settings, is_local_only=args.host == LOOPBACK and not args.public_url)
        # Summarises the records now, so that the first look at the history is quick.
        threading.Thread(target=console.dispatcher.history.newest, name="history", daemon=True).start()
        while not signals_received:
            console.schedules.tick(local_now())
            time.sleep(_SCHEDULE_POLL_PERIOD_S)
    return SIGNAL_EXIT_BASE + signals_received[0]


def _check_arguments(args: argparse.Namespace) -> None:
    refuse_stray_robot_flags(args)
    if args.robot is not None and args.speed:
        raise BadInput("--speed is for the built-in simulator; leave it out with --robot")
    if not args.folder.is_dir():
        raise BadInput(f"there is no folder {args.folder}; g1bt init {args.folder} makes one with examples")


def _token_from_environment() -> str | None:
    token = os.environ.get("G1BT_TOKEN", "")
    if not _TOKEN_PATTERN.fullmatch(token):
        raise BadInput("G1BT_TOKEN may hold letters, digits and - . _ ~ + / =, and nothing else")
    return token or None


def _run_settings(args: argparse.Namespace) -> RunSettings:
    simulator_speed = args.speed or _DEFAULT_SPEED
    return RunSettings(
        profile=None if args.robot is None else profile_from(args),
        speed=None if simulator_speed == math.inf else simulator_speed,
        behaviours=None if args.behaviours is None else [folder.resolve() for folder in args.behaviours],
        lab=None if args.lab is None else args.lab.resolve(),
        outside=args.outside,
    )


def _announce(console: "Console", settings: RunSettings, *, is_local_only: bool) -> None:
    """Prints what is served, the two links, and a QR code of the operator's."""
    import segno

    robot = "the simulator (no robot is used)" if settings.simulated else f"the robot on {settings.profile}"
    missions = plural(len(console.dispatcher.catalogue.all()), "mission")
    print(printable(f"Serving {missions} of {Path.cwd()} for {robot}, until Ctrl-C."))
    operator_link = console.link("operator")
    print(f"Console: {operator_link}\nGuests:  {console.link('guest')}")
    can_print_blocks = "utf" in (sys.stdout.encoding or "").lower()
    if can_print_blocks:
        segno.make(operator_link).terminal(compact=True, border=2)
    print("Only this computer can open it; for phones, add --host 0.0.0.0." if is_local_only else "", flush=True)


def _parse_megabytes(text: str) -> float:
    if re.fullmatch(r"\d+(\.\d+)?", text):
        return float(text)
    raise argparse.ArgumentTypeError(f"give a number of megabytes, and not {quote(text)}")


def _parse_origin(text: str) -> str:
    """Returns the URL as a browser writes it in an Origin header."""
    parts = urlsplit(text)
    if parts.scheme not in ("http", "https") or not parts.hostname or parts.path.strip("/"):
        raise argparse.ArgumentTypeError("give a scheme and a host with no path, as in https://g1.lab.example")
    return f"{parts.scheme}://{parts.netloc.lower()}"
