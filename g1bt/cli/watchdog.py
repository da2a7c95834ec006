"""`g1bt watchdog` stands by to stop the robot when a runner dies or its link is lost."""

import argparse
import contextlib
import signal
import sys
import time

from g1bt.cli.connection import add_robot_arguments, profile_from
from g1bt.common.errors import SIGNAL_EXIT_BASE
from g1bt.g1.dds.watchdog.standby import Watchdog


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_robot_arguments(parser)


def main(args: argparse.Namespace) -> int:
    profile = profile_from(args)
    with contextlib.closing(Watchdog(profile, tell=_log)) as watchdog:
        caught_signals: list[int] = []

        def on_signal(number: int, _: object) -> None:
            caught_signals.append(number)
            watchdog.leaving = True

        signal.signal(signal.SIGINT, on_signal)
        signal.signal(signal.SIGTERM, on_signal)
        if sys.platform != "win32":
            # An ssh session hangs up when the link is lost, which is just when this process is needed.
            signal.signal(signal.SIGHUP, signal.SIG_IGN)
        _log(f"Watchdog on {profile}. Waiting for slam_operate.")
        watchdog.stand_by()
    return SIGNAL_EXIT_BASE + caught_signals[0]


def _log(text: str) -> None:
    with contextlib.suppress(OSError):  # the terminal may be gone
        print(time.strftime("%H:%M:%S"), text, flush=True)
