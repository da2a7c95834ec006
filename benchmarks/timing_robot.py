"""The robot of benchmarks.live. It walks undisturbed for a while, then meets obstacles and times each pause."""

import json
import random
import sys
import time

from g1bt.common.geometry import Pose
from g1bt.g1.dds.client.binding import open_bus
from g1bt.g1.dds.client.locating import resolve_profile
from g1bt.g1.dds.server import ALL_INTERFACES, SimServer
from g1bt.g1.protocol import slam, slam_topics
from g1bt.g1.protocol.messages import SlamText
from g1bt.g1.sim.faults.events import SimulatedEvent
from g1bt.g1.sim.robot import SimulatedRobot
from g1bt.g1.sim.setup import SimulationSetup


class TimingServer(SimServer):
    """A delay runs from just before the first message that tells of an obstacle is written, to the 1201's arrival."""

    def __init__(self, robot):
        super().__init__(robot, open_bus(resolve_profile("lo")), self.on_request)
        self.armed, self.told_at, self.delays = False, None, []

    def _publish(self, message):
        if self.armed and isinstance(message, SlamText) and getattr(slam_topics.decode(message)[0], "obstacle", False):
            self.armed, self.told_at = False, time.perf_counter()
        super()._publish(message)

    def on_request(self, request):
        if request.api_id == slam.PAUSE and self.told_at:
            self.delays.append(time.perf_counter() - self.told_at)
            self.told_at = None


def main(calm, obstacles):
    robot = SimulatedRobot(
        SimulationSetup.model_validate({"localised": True}), start=Pose(0, 0, 0), needs=ALL_INTERFACES
    )
    server, dice = TimingServer(robot), random.Random(0)

    def serve_for(seconds):
        until = robot.time + seconds
        while robot.time < until:
            server.serve()

    print("ready", flush=True)
    while robot.walked < 0.5:
        server.serve()
    print("walking", flush=True)
    serve_for(calm)
    print("obstacles", flush=True)
    while len(server.delays) < obstacles:
        while not robot.goal_live or robot.obstacles:
            server.serve()
        # Shifts the robot's phase, so that it does not lock with the baseline's loop.
        server._next_step_at += dice.uniform(0, 0.1)
        serve_for(0.3)
        server.armed = True
        robot.apply(SimulatedEvent.model_validate({"obstacle": "ahead", "for": 0.6}))
    print(json.dumps(server.delays), flush=True)


if __name__ == "__main__":
    main(float(sys.argv[1]), int(sys.argv[2]))
