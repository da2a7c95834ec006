"""g1bt watchdog"""

import argparse
import contextlib
import signal
import sys
import time

from g1bt.cli.connection import add_robot_arguments, profile_from
from g1bt.g1.dds.watchdog.standby import Watchdog


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_robot_arguments(parser)


def main(args: argparse.Namespace) -> int:
    profile = profile_from(args)
    with contextlib.closing(Watchdog(profile, tell=_tell)) as watchdog:
        caught: list[int] = []

        def leave(number: int, _: object) -> None:
            caught.append(number)
            watchdog.leaving = True

        signal.signal(signal.SIGINT, leave)
        signal.signal(signal.SIGTERM, leave)
        if sys.platform != "win32":
            # An ssh session hangs up when the link is lost, which is just when this process is needed.
            signal.signal(signal.SIGHUP, signal.SIG_IGN)
        _tell(f"Watchdog on {profile}. Waiting for slam_operate.")
        watchdog.stand_by()
    return 128 + caught[0]


def _tell(text: str) -> None:
    with contextlib.suppress(OSError):  # the terminal may be gone
        print(time.strftime("%H:%M:%S"), text, flush=True)
