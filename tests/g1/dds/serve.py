"""The robot of `Network.robot`: serves the simulator, prints its truth as JSON lines, and takes events on stdin."""

import json
import os
import select
import sys
import time

from g1bt.g1.dds.client.binding import open_bus
from g1bt.g1.dds.client.profile import Profile
from g1bt.g1.dds.server import ALL_INTERFACES, SimServer
from g1bt.g1.sim.faults.events import SimulatedEvent
from g1bt.g1.sim.robot import SimulatedRobot
from g1bt.g1.sim.setup import SimulationSetup
from g1bt.syntax.scope import Scope

TRUTH = (
    "pose",
    "moving",
    "walked",
    "paused",
    "goal",
    "goal_live",
    "spoken",
    "gestures",
    "led",
    "hand_angles",
    "arms_raised",
    "speaker_playing",
    "sound_gaps",
)


def tell(**fields):
    print(json.dumps({"time": time.monotonic(), **fields}), flush=True)


def main(profile, simulation, site_of):
    site = None
    if site_of:
        from pathlib import Path

        from g1bt.mission.load import load_mission

        site = load_mission(Path(site_of)).site
    robot = SimulatedRobot(SimulationSetup.model_validate(simulation, context=Scope()), site, needs=ALL_INTERFACES)
    server = SimServer(
        robot,
        open_bus(Profile(**profile)),
        lambda request: tell(**dict(zip(request._fields[:4], request, strict=False))),
    )
    with open(0, "rb", buffering=0) as events:
        while True:
            server.serve()
            tell(**{name: getattr(robot, name) for name in TRUTH})
            if robot.sound and not robot.speaker_playing and not os.path.exists("sound.raw"):  # noqa: PTH110
                with open("sound.raw", "wb") as file:  # noqa: PTH123
                    file.write(robot.sound)
            if select.select([events], [], [], 0)[0]:
                robot.apply(SimulatedEvent.model_validate(json.loads(events.readline()), context=Scope()))


if __name__ == "__main__":
    main(*json.loads(sys.argv[1]))
