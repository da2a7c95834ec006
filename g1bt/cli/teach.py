"""`g1bt teach`: saves the places that a person drives the robot to, and the paths between them."""

import argparse
from contextlib import closing
from pathlib import Path, PurePosixPath

from g1bt.cli.connection import add_robot_arguments, profile_from, refuse_stray_robot_flags
from g1bt.common.errors import BadInput, RobotUnavailable
from g1bt.common.geometry import Place
from g1bt.robot.link import Link
from g1bt.runtime.backends import SimulatedBackend, SimulatedRobot, connect_without_watchdog
from g1bt.runtime.simulator_controls import SimulatorControls
from g1bt.steps.builtin.slam import check_address
from g1bt.syntax.wording import plural, printable, quote
from g1bt.teach.place_finder import PlaceFinder
from g1bt.teach.shell import TeachShell, parse_place_or_pose
from g1bt.teach.site_file import SiteFile, SiteFileContents
from g1bt.teach.taught_robot import TaughtRobot, TeachingRefused
from g1bt.viewer.terminal.keyboard import at_terminal

_ORIGIN = Place(0.0, 0.0, 0.0)
# Long enough to hear whether the robot is localised, mapping or walking.
_INITIAL_LISTEN_TIME_S = 1.5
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
    file_map = _map_of_file(site_file.at_start)
    map_address = _checked_address(file_map if args.map is None else args.map)
    initial_pose = _initial_pose(args.at, site_file.at_start)
    _refuse_second_map(args, site_file.at_start, file_map)

    link, simulator = _connect(args, site_file.at_start, initial_pose)
    with closing(link):
        finder = PlaceFinder(TaughtRobot(link), site_file, _say)
        site_file.map = map_address
        if simulator and not map_address:
            map_address = _SIMULATED_MAP
        map_address = _ensure_localised(finder, initial_pose, map_address, force=args.at is not None)
        shell = TeachShell(finder, map_address, simulator, interactive=at_terminal())
        try:
            shell.run()
        finally:
            _save_and_summarise(finder, args.file)

    # A person has read each refusal, and a script has not.
    has_unread_refusals = shell.refusal_count > 0 and not at_terminal()
    return 1 if site_file.unsaved or has_unread_refusals else 0


def _say(text: str) -> None:
    print(printable(text, lines=True), flush=True)


def _map_of_file(contents: SiteFileContents) -> str | None:
    """Returns the address of the map that a run of this file would localise on."""
    init_pose = contents.first_init_pose()
    if init_pose and init_pose.map:
        return init_pose.map
    return contents.map


def _checked_address(map_address: str | None) -> str | None:
    try:
        return None if map_address is None else check_address(map_address)
    except ValueError as error:
        raise BadInput(f"the map: {error}") from None


def _initial_pose(at_flag: str | None, contents: SiteFileContents) -> Place:
    """Returns where the robot is taken to stand. Raises BadInput."""
    places = contents.site.places
    if at_flag is None:
        init_pose = contents.first_init_pose()
        return init_pose.at if init_pose else places.get("home", _ORIGIN)
    try:
        return parse_place_or_pose(at_flag, places)
    except TeachingRefused as error:
        raise BadInput(f"--at: {error}") from None


def _refuse_second_map(args: argparse.Namespace, contents: SiteFileContents, file_map: str | None) -> None:
    if contents.map and args.map not in (None, file_map, contents.map):
        fix = "places from two maps do not fit together: teach into another file, or change its `map`"
        raise BadInput(f"{args.file} is for the map {quote(contents.map)}, not {quote(args.map)}; {fix}")


def _connect(
    args: argparse.Namespace, contents: SiteFileContents, initial_pose: Place
) -> tuple[Link, SimulatorControls | None]:
    """Returns the link to the robot and, if that is a simulated one, its controls."""
    if args.robot is None:
        backend = SimulatedBackend(SimulatedRobot(contents.simulation(), contents.site, start=initial_pose.pose))
        _say(f"Teaching {args.file} in the simulator (no robot is used)")
        return backend.link, SimulatorControls(backend)
    profile = profile_from(args)
    _say(f"Teaching {args.file} on the robot on {profile}")
    return connect_without_watchdog(profile), None


def _ensure_localised(finder: PlaceFinder, initial_pose: Place, map_address: str | None, *, force: bool) -> str | None:
    """Localises the robot, if it does not know where it is or `force` is set. Returns the address of the map."""
    robot = finder.taught
    robot.wait(_INITIAL_LISTEN_TIME_S)
    loaded_map = robot.state.loaded_map or ""
    # The robot may report any text, and only a full path can serve as the map's address.
    if map_address is None and loaded_map.startswith("/"):
        map_address = loaded_map
        finder.site_file.map = loaded_map

    localisation = robot.state.localisation
    is_localised = localisation.fix is not None and not localisation.fault
    try:
        robot.require_idle()
        if is_localised and not force:
            _warn_of_another_map(loaded_map, map_address)
            finder.begin()
        elif map_address is None:
            raise BadInput("the robot needs a map to localise on; give its address, as in --map /home/unitree/lab.pcd")
        else:
            finder.localise(initial_pose, map_address)
    except TeachingRefused as refusal:
        raise RobotUnavailable(f"cannot teach: {refusal}") from None
    return map_address


def _warn_of_another_map(loaded: str, wanted: str | None) -> None:
    if wanted and loaded and PurePosixPath(loaded).stem != PurePosixPath(wanted).stem:
        _say(f"warning: the robot is on the map {quote(loaded)}, not {quote(wanted)}; :at PLACE loads that")


def _save_and_summarise(finder: PlaceFinder, file: Path) -> None:
    """Tries once more to save what could not be saved, and says what was taught."""
    save_error = finder.site_file.save([]) if finder.site_file.unsaved else None
    summary = f"Taught {plural(len(finder.taught_names), 'place')} and {plural(finder.path_count, 'path')}"
    if save_error:
        _say(f"{summary}, but {save_error}")
    else:
        _say(f"{summary} in {file}.")
