"""g1bt teach"""

import argparse
from contextlib import closing
from pathlib import Path, PurePosixPath

from g1bt.cli.connection import add_robot_arguments, profile_from, refuse_stray_robot_flags
from g1bt.common.errors import BadInput, RobotUnavailable
from g1bt.common.geometry import Place
from g1bt.g1.sim.link import SimLink
from g1bt.g1.sim.robot import SimulatedRobot
from g1bt.robot.link import Link
from g1bt.steps.builtin.slam import check_address
from g1bt.syntax.wording import plural, printable, quote
from g1bt.teach.place_finder import PlaceFinder
from g1bt.teach.shell import TeachShell, find_spot
from g1bt.teach.site_file import SiteFile
from g1bt.teach.taught_robot import TaughtRobot, TeachingRefused
from g1bt.viewer.terminal.keyboard import at_terminal

_ORIGIN = Place(0.0, 0.0, 0.0)
# Long enough to hear whether the robot is localised, mapping or walking.
_LOOK = 1.5
_SIMULATED_MAP = "/home/unitree/map.pcd"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="a site file or a mission; made if need be")
    parser.add_argument("--map", metavar="ADDRESS", help="the map's path on the robot (default: the file's)")
    parser.add_argument(
        "--at",
        metavar="PLACE|X,Y,YAW",
        help="where the robot stands (default: its live pose, else the file's first init_pose, else home, else 0,0,0); "
        "a negative X needs an equals sign: --at=-1,2,90deg",
    )
    add_robot_arguments(parser)


def main(args: argparse.Namespace) -> int:
    refuse_stray_robot_flags(args)
    site_file = SiteFile(args.file)
    guess, address = _guess(args, site_file)
    with closing(_open(args, site_file, guess)) as link:
        finder = PlaceFinder(TaughtRobot(link), site_file, _say)
        site_file.map = address
        address = address or (_SIMULATED_MAP if args.robot is None else None)
        console = TeachShell(
            finder, _find_robot(finder, guess, address, insist=args.at is not None), typing=at_terminal()
        )
        try:
            console.run()
        finally:
            trouble = site_file.save([]) if site_file.unsaved else None
            taught = f"Taught {plural(len(finder.taught_names), 'place')} and {plural(finder.path_count, 'path')}"
            _say(f"{taught}, but {trouble}" if trouble else f"{taught} in {args.file}.")
    # A person has read each refusal, and a script has not.
    return int(site_file.unsaved or (console.refusals > 0 and not at_terminal()))


def _say(text: str) -> None:
    print(printable(text, lines=True), flush=True)


def _guess(args: argparse.Namespace, site_file: SiteFile) -> tuple[Place, str | None]:
    """Where the robot is taken to stand, and on which map."""
    contents = site_file.at_start
    places, step = contents.site.places, contents.first_init_pose()
    own = (step and step.map) or contents.map
    address = own if args.map is None else args.map
    try:
        address = None if address is None else check_address(address)
        usual = step.at if step else places.get("home", _ORIGIN)
        guess = usual if args.at is None else find_spot(args.at, places)
    except (ValueError, TeachingRefused) as error:
        raise BadInput(f"{'--at' if isinstance(error, TeachingRefused) else 'the map'}: {error}") from None
    if contents.map and args.map not in (None, own, contents.map):
        fix = "places from two maps do not fit together: teach into another file, or change its `map`"
        raise BadInput(f"{args.file} is for the map {quote(contents.map)}, not {quote(args.map)}; {fix}")
    return guess, address


def _open(args: argparse.Namespace, site_file: SiteFile, guess: Place) -> Link:
    if args.robot is None:
        contents = site_file.at_start
        robot = SimulatedRobot(contents.simulation(), contents.site, start=guess.pose)
        _say(f"Teaching {args.file} in the simulator (no robot is used)")
        return SimLink(robot)
    from g1bt.g1.dds.connect import connect

    profile = profile_from(args)
    _say(f"Teaching {args.file} on the robot on {profile}")
    return connect(profile)


def _find_robot(finder: PlaceFinder, guess: Place, address: str | None, *, insist: bool) -> str | None:
    """Localises the robot unless it knows where it is. Gives the address of the map."""
    taught = finder.taught
    taught.wait(_LOOK)
    localisation, loaded = taught.state.localisation, taught.loaded_map or ""
    if address is None and loaded.startswith("/"):
        address = finder.site_file.map = loaded
    try:
        if busy := taught.busy():
            raise TeachingRefused(busy)
        if not insist and localisation.fix is not None and not localisation.fault:
            if address and loaded and PurePosixPath(loaded).stem != PurePosixPath(address).stem:
                _say(f"warning: the robot is on the map {quote(loaded)}, not {quote(address)}; :at PLACE loads that")
            finder.begin()
        elif address is None:
            raise BadInput("the robot needs a map to localise on; give its address, as in --map /home/unitree/lab.pcd")
        else:
            finder.localise(guess, address)
    except TeachingRefused as refusal:
        raise RobotUnavailable(f"cannot teach: {refusal}") from None
    return address
