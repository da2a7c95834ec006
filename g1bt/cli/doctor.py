"""`g1bt doctor` says what the robot delivers, and why something is missing."""

import argparse
from collections.abc import Iterator

from g1bt.cli.confirmation import confirm
from g1bt.cli.connection import add_robot_arguments, profile_from
from g1bt.common.errors import RobotUnavailable
from g1bt.g1.dds.doctor.diagnosis import DoctorFinding, check_computer, check_robot
from g1bt.g1.dds.doctor.fixing import switch_on, switched_off
from g1bt.g1.dds.doctor.probe import probe
from g1bt.syntax.wording import plural, printable

_LEVEL_COLUMNS = 8
_SUBJECT_COLUMNS = 29
# A space follows the level, and another the subject.
_DETAIL_INDENT = " " * (_LEVEL_COLUMNS + 1 + _SUBJECT_COLUMNS + 1)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--fix", action="store_true", help="offer to switch on the robot's lidar and SLAM services")
    parser.add_argument("--yes", action="store_true", help="with --fix: do not ask first")
    add_robot_arguments(parser)


def main(args: argparse.Namespace) -> int:
    levels = []
    for finding in _findings(args):
        levels.append(finding.level)
        _print_finding(finding)
    if "fault" in levels:
        print(f"\nNot ready: {plural(levels.count('fault'), 'fault')}.")
        return RobotUnavailable.exit_code
    if "warning" in levels:
        print(f"\nReady, with {plural(levels.count('warning'), 'warning')}.")
    else:
        print("\nReady.")
    return 0


def _print_finding(finding: DoctorFinding) -> None:
    """Prints one row of the table. Only a fault may have several lines."""
    level, subject, detail = finding
    detail = printable(detail, lines=level == "fault").replace("\n", f"\n{_DETAIL_INDENT}")
    print(f"{level:<{_LEVEL_COLUMNS}} {subject:<{_SUBJECT_COLUMNS}} {detail}", flush=True)


def _findings(args: argparse.Namespace) -> Iterator[DoctorFinding]:
    """Yields each finding as soon as it is known. The robot is probed only if this computer has no fault."""
    about_computer = list(check_computer())
    yield from about_computer
    try:
        profile = profile_from(args)
        yield DoctorFinding("ok", "interface", str(profile))
        if any(finding.level == "fault" for finding in about_computer):
            return
        probed = probe(profile)
        programs_to_fix = " and ".join(switched_off(probed)) if args.fix else ""
        if programs_to_fix and (args.yes or confirm(f"Switch on {programs_to_fix} on the robot?")):
            switch_on(profile, probed)
            yield DoctorFinding("note", "fix", f"asked the robot to switch on {programs_to_fix}")
            probed = probe(profile)
        yield from check_robot(profile, probed)
    except RobotUnavailable as error:
        yield DoctorFinding("fault", "connection", str(error))
