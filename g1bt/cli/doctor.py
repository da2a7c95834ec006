"""g1bt doctor"""

import argparse
import sys
from collections.abc import Iterator

from g1bt.cli.connection import add_robot_arguments, profile_from
from g1bt.common.errors import RobotUnavailable
from g1bt.g1.dds.doctor.diagnosis import DoctorFinding, check_computer, check_robot
from g1bt.g1.dds.doctor.fixing import switch_on, switched_off
from g1bt.g1.dds.doctor.probe import probe
from g1bt.syntax.wording import plural, printable

_SUBJECT_WIDTH = 30
_DETAIL_COLUMN = 9 + _SUBJECT_WIDTH


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--fix", action="store_true", help="offer to switch on the robot's lidar and SLAM services")
    parser.add_argument("--yes", action="store_true", help="with --fix: do not ask first")
    add_robot_arguments(parser)


def main(args: argparse.Namespace) -> int:
    levels = []
    for level, subject, detail in _findings(args):
        levels.append(level)
        detail = printable(detail, lines=level == "fault").replace("\n", "\n" + " " * _DETAIL_COLUMN)
        print(f"{level:<8} {subject:<{_SUBJECT_WIDTH - 1}} {detail}", flush=True)
    if "fault" in levels:
        print(f"\nNot ready: {plural(levels.count('fault'), 'fault')}.")
        return RobotUnavailable.exit_code
    print(f"\nReady, with {plural(levels.count('warning'), 'warning')}." if "warning" in levels else "\nReady.")
    return 0


def _findings(args: argparse.Namespace) -> Iterator[DoctorFinding]:
    local = list(check_computer())
    yield from local
    try:
        profile = profile_from(args)
        yield DoctorFinding("ok", "interface", str(profile))
        if all(finding.level != "fault" for finding in local):
            seen = probe(profile)
            if args.fix and (off := " and ".join(switched_off(seen))) and (args.yes or _agreed(off)):
                switch_on(profile, seen)
                yield DoctorFinding("note", "fix", f"asked the robot to switch on {off}")
                seen = probe(profile)
            yield from check_robot(profile, seen)
    except RobotUnavailable as error:
        yield DoctorFinding("fault", "connection", str(error))


def _agreed(programs: str) -> bool:
    print(f"Switch on {programs} on the robot? [y/N] ", end="", file=sys.stderr, flush=True)
    return sys.stdin.readline().strip().lower() in ("y", "yes")
