"""The link to a simulated robot in this process, on a virtual clock."""

import time

from g1bt.g1.sim.clock import STEP
from g1bt.g1.sim.robot import SimulatedRobot
from g1bt.robot.link import POLL_PERIOD, Message, Outgoing

_MOST_MADE_GOOD = 0.005


class SimLink:
    """`speed` is simulated seconds to the real second, or None for as fast as possible. It may change at any time."""

    def __init__(self, robot: SimulatedRobot, speed: float | None = None) -> None:
        self.robot = robot
        self.speed = speed
        self._stepped_at = time.monotonic()

    def now(self) -> float:
        return self.robot.time

    def receive(self) -> list[Message]:
        speed = self.speed
        if speed is not None:
            now = time.monotonic()
            due = self._stepped_at + STEP / speed if speed > 0 else now + 2 * POLL_PERIOD
            if due > now:
                time.sleep(min(due - now, POLL_PERIOD))
            if due > now + POLL_PERIOD:
                return list(self.robot.replies())
            # Oversleeping is made good, which keeps a high pace true. A stall is not.
            self._stepped_at = due if now - due < _MOST_MADE_GOOD else now
        return self.robot.step()

    def send(self, message: Outgoing) -> None:
        self.robot.handle(message)

    def close(self) -> None:
        """There is nothing to release."""
