"""`g1bt sim` serves the simulated robot over loopback DDS."""

import argparse
from contextlib import closing
from pathlib import Path

from g1bt.cli.missions import add_mission_arguments, open_mission
from g1bt.cli.scenarios import open_scenario
from g1bt.common.errors import BadInput
from g1bt.g1.dds.client.binding import open_bus
from g1bt.g1.dds.client.locating import resolve_profile
from g1bt.g1.dds.server import ALL_INTERFACES, SimServer, is_served
from g1bt.g1.sim.robot import SimulatedRobot
from g1bt.g1.sim.setup import SimulationSetup
from g1bt.robot.link import Request
from g1bt.syntax.wording import format_clock, printable
from g1bt.testing.scenarios.scenario_run import robot_for_scenario

_MAX_PARAMETER_LENGTH = 160


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("mission", nargs="?", metavar="MISSION", help="gives the floor plan and the `simulation` key")
    add_mission_arguments(parser)
    parser.add_argument("--domain", type=int, metavar="N", help="the DDS domain (default: 0); one for each simulator")
    parser.add_argument("--scenario", type=Path, metavar="FILE", help="gives the robot's start, quirks and events")
    parser.add_argument("--seed", type=int, metavar="N", help="the seed of the noise (0)")


def main(args: argparse.Namespace) -> int:
    # Never another interface: on a robot's network it would answer in the robot's place.
    profile = resolve_profile("lo", args.domain)
    robot = _build_robot(args)

    def log(text: str) -> None:
        x, y, yaw = robot.pose
        print(f"{format_clock(robot.time)}  ({x:6.2f}, {y:6.2f}, {yaw:5.2f})  {printable(text)}", flush=True)

    def log_request(request: Request) -> None:
        log(f"{request.service} {request.api_id} {request.parameter[:_MAX_PARAMETER_LENGTH]}")

    with closing(open_bus(profile)) as bus:
        if is_served(bus):
            raise BadInput(f"A robot is on {profile} already. End that simulator, or give this one another --domain.")
        server = SimServer(robot, bus, log_request)
        flags = f"--robot lo --domain {profile.domain}" if profile.domain else "--robot lo"
        print(f"Simulated robot ready: use {flags} in another terminal. Ctrl-C ends it.", flush=True)
        was_moving = False
        while True:
            server.serve()
            if robot.moving != was_moving:
                was_moving = robot.moving
                log("starts to move" if robot.moving else "stands")


def _build_robot(args: argparse.Namespace) -> SimulatedRobot:
    """Returns the robot of the scenario or of the mission. With neither, it stands on an empty floor."""
    if args.scenario:
        scenario, mission = open_scenario(args)
        return robot_for_scenario(scenario, mission, ALL_INTERFACES, args.seed)
    seed = args.seed or 0
    if args.mission is None:
        return SimulatedRobot(SimulationSetup.model_validate({}), seed=seed, needs=ALL_INTERFACES)
    mission = open_mission(args)
    return SimulatedRobot(mission.simulation, mission.site, seed=seed, needs=ALL_INTERFACES, map=mission.settings.map)
