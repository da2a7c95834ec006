"""The flags that say where the robot is, shared by every command that talks to one."""

import argparse

from g1bt.common.errors import BadInput
from g1bt.g1.dds.client.locating import resolve_profile
from g1bt.g1.dds.client.profile import Profile


def add_robot_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("robot")
    group.add_argument(
        "--robot",
        metavar="X",
        help="a network interface (lo for `g1bt sim`), auto for the one on the robot's subnet, or a profile file",
    )
    group.add_argument("--domain", type=int, metavar="N", help="the DDS domain (default: 0)")
    group.add_argument(
        "--peer",
        action="append",
        default=[],
        metavar="ADDR",
        help="find the robot at this address, where multicast does not pass; may be repeated",
    )


def profile_from(args: argparse.Namespace) -> Profile:
    """Returns where the robot is. Raises BadInput or RobotUnavailable."""
    return resolve_profile("auto" if args.robot is None else args.robot, args.domain, args.peer)


def refuse_stray_robot_flags(args: argparse.Namespace) -> None:
    """Raises BadInput for a robot's flag without --robot, in a command that otherwise uses the simulator."""
    if args.robot is None and (args.domain is not None or args.peer):
        raise BadInput("--domain and --peer are for a robot; add --robot, or leave them out for the simulator")
