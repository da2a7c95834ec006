"""How fast and how smoothly the robot walks."""

import math
from typing import NamedTuple

from g1bt.g1.sim.faults.quirks import Quirks


class Pace(NamedTuple):
    speed: float
    start_delay: float  # it gathers speed only after this
    sways: bool


# Logs of one G1 under a goal: 0.43 to 0.48 m/s, and the first motion after 0.4 to 0.7 s.
_MEASURED = Pace(0.45, 0.38, sways=True)
# As under velocity commands. Scenarios with events at set times were written against these figures.
_STEADY = Pace(0.4, 0.6, sways=False)

# In the same logs the reported pose swings from side to side, once for each two footsteps.
SWAY_PERIOD = 1.1
SWAY_SIDEWAYS = 0.07
SWAY_ANGLE = math.radians(7)


def pace_of(quirks: Quirks) -> Pace:
    usual = _STEADY if quirks.pace == "steady" else _MEASURED
    delay = usual.start_delay if quirks.start_delay is None else quirks.start_delay
    return Pace(quirks.walking_speed or usual.speed, delay, usual.sways)
