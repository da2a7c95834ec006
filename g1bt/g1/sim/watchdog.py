"""A stand-in for `g1bt watchdog` on the onboard computer, which no outage cuts off from the robot."""

from collections.abc import Callable

from g1bt.g1.protocol.services import SLAM, SPORT
from g1bt.g1.sim.clock import RATE
from g1bt.robot.link import Request

# In ticks since the last heartbeat. docs/watchdog.md gives the same times.
_TRIPS = RATE
_WATCHES_UNTIL = _TRIPS + int(1.5 * RATE)
_ZERO_VELOCITY = _TRIPS + 3 * RATE
_CLOSES = _TRIPS + 5 * RATE
_GIVES_UP = _TRIPS + 10 * RATE

_NOTHING = '{"data": {}}'
# No run has a request with this id.
ID = -1


class OnboardWatchdog:
    def __init__(self, serve: Callable[[Request], None]) -> None:
        self._serve = serve
        self._ticks = 0

    @property
    def stopping(self) -> bool:
        return self._ticks >= _TRIPS

    def step(self, *, cut_off: bool, moving: bool, mapping: bool) -> None:
        ticks = self._ticks = self._ticks + 1 if cut_off or self.stopping else 0
        if ticks == _TRIPS:
            self._serve(Request(ID, SLAM, 1201, _NOTHING))
        elif ticks >= _GIVES_UP or (ticks >= _WATCHES_UNTIL and (mapping or not moving)):
            if not cut_off:
                self._ticks = 0
        elif ticks == _ZERO_VELOCITY:
            self._serve(Request(ID, SPORT, 7105, '{"velocity": [0, 0, 0], "duration": 1}'))
        elif ticks == _CLOSES:
            self._serve(Request(ID, SLAM, 1901, _NOTHING))
