"""A stand-in for `g1bt watchdog` on the onboard computer, which no outage cuts off from the robot."""

from collections.abc import Callable

from g1bt.g1.protocol.services import SLAM, SPORT
from g1bt.g1.sim import api_ids
from g1bt.g1.sim.clock import RATE_HZ
from g1bt.robot.link import Request

# No run has a request with this id.
WATCHDOG_REQUEST_ID = -1

# These count from the last heartbeat. docs/watchdog.md gives the same times.
_PAUSE_TICKS = RATE_HZ
_EARLIEST_END_TICKS = _PAUSE_TICKS + int(1.5 * RATE_HZ)
_ZERO_VELOCITY_TICKS = _PAUSE_TICKS + 3 * RATE_HZ
_CLOSE_SLAM_TICKS = _PAUSE_TICKS + 5 * RATE_HZ
_GIVE_UP_TICKS = _PAUSE_TICKS + 10 * RATE_HZ

_PAUSE = Request(WATCHDOG_REQUEST_ID, SLAM, api_ids.PAUSE, '{"data": {}}')
_ZERO_VELOCITY = Request(WATCHDOG_REQUEST_ID, SPORT, api_ids.SET_VELOCITY, '{"velocity": [0, 0, 0], "duration": 1}')
_CLOSE_SLAM = Request(WATCHDOG_REQUEST_ID, SLAM, api_ids.CLOSE_SLAM, '{"data": {}}')


class OnboardWatchdog:
    """Pauses the robot when the link is cut, and goes on to stronger requests while the robot still moves."""

    def __init__(self, serve: Callable[[Request], None]) -> None:
        self._serve = serve
        self._ticks = 0  # since the last heartbeat

    @property
    def tripped(self) -> bool:
        """Whether it has begun a stop. That lasts until the stop has ended and the link is back."""
        return self._ticks >= _PAUSE_TICKS

    def step(self, *, cut_off: bool, moving: bool, mapping: bool) -> None:
        if not (cut_off or self.tripped):
            self._ticks = 0
            return
        self._ticks += 1
        # Whoever moves a robot that is mapping is a person, so a pause is all that it gets.
        pause_was_enough = self._ticks >= _EARLIEST_END_TICKS and (mapping or not moving)
        if self._ticks == _PAUSE_TICKS:
            self._serve(_PAUSE)
        elif pause_was_enough or self._ticks >= _GIVE_UP_TICKS:
            if not cut_off:
                self._ticks = 0
        elif self._ticks == _ZERO_VELOCITY_TICKS:
            self._serve(_ZERO_VELOCITY)
        elif self._ticks == _CLOSE_SLAM_TICKS:
            self._serve(_CLOSE_SLAM)
