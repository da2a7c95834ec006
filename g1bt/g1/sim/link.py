"""The link to a simulated robot in this process, on a virtual clock."""

import time

from g1bt.g1.sim.clock import STEP_S
from g1bt.g1.sim.robot import SimulatedRobot
from g1bt.robot.link import POLL_PERIOD, Message, Outgoing

_MAX_OVERSLEEP_S = 0.005


class SimLink:
    """A `Link` that steps the simulated robot in `receive`.

    `speed` is simulated seconds to the real second, or None for as fast as possible. It may change at any time.
    """

    def __init__(self, robot: SimulatedRobot, speed: float | None = None) -> None:
        self.robot = robot
        self.speed = speed
        self._stepped_at = time.monotonic()

    def now(self) -> float:
        return self.robot.clock.now

    def receive(self) -> list[Message]:
        speed = self.speed
        if speed is None or self._wait_for_step(speed):
            return self.robot.step()
        return list(self.robot.replies())

    def send(self, message: Outgoing) -> None:
        self.robot.handle(message)

    def close(self) -> None:
        """There is nothing to release."""

    def _wait_for_step(self, speed: float) -> bool:
        """Sleeps until the next step is due, for one poll period at most. Returns whether it is due."""
        if speed <= 0:
            time.sleep(POLL_PERIOD)
            return False
        now = time.monotonic()
        due_at = self._stepped_at + STEP_S / speed
        if due_at > now:
            time.sleep(min(due_at - now, POLL_PERIOD))
        if due_at > now + POLL_PERIOD:
            return False
        # Time lost by oversleeping is caught up, which keeps a high speed accurate. Time lost in a stall is not.
        self._stepped_at = due_at if now - due_at < _MAX_OVERSLEEP_S else now
        return True
