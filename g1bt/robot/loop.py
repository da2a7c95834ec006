"""The one loop between a link and a robot object. A run, a stop, teaching and the console's monitor all use it."""

from collections.abc import Iterable

from g1bt.robot.link import Link, Message, Outgoing
from g1bt.robot.robot import Robot


class RobotLoop:
    """Moves messages both ways. A run puts the engine's tick between `read` and `write`; the others use `spin_once`."""

    def __init__(self, robot: Robot, link: Link) -> None:
        self.robot = robot
        self.link = link

    def read(self) -> list[Message]:
        """Waits for the link, for 50 ms at most, and returns what has come as inputs."""
        return self.robot.decode(self.link.receive())

    def write(self, outgoing: Iterable[Outgoing]) -> None:
        for message in outgoing:
            self.link.send(message)

    def spin_once(self) -> None:
        """Sends what the robot object has queued, then waits for messages and gives them to it."""
        self.write(self.robot.flush())
        inputs = self.read()
        self.robot.receive(self.link.now(), inputs)
