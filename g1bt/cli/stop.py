"""`g1bt stop` stops the robot, whoever has started it."""

import argparse
import signal
import sys

from g1bt.cli.connection import add_robot_arguments, profile_from
from g1bt.common.errors import STOP_UNCONFIRMED_EXIT
from g1bt.g1.dds.stopping import stop_from_outside


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_robot_arguments(parser)


def main(args: argparse.Namespace) -> int:
    profile = profile_from(args)
    # It ends by itself within seconds, and someone in a hurry presses Ctrl-C more than once.
    for name in ("SIGINT", "SIGTERM", "SIGHUP"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.SIG_IGN)
    report = stop_from_outside(profile)
    if report.confirmed:
        print(f"The robot on {profile} has stopped: {report.detail}.")
        return 0
    print(f"THE STOP IS NOT CONFIRMED: {report.detail}. Stop the robot with its remote.", file=sys.stderr)
    return STOP_UNCONFIRMED_EXIT
