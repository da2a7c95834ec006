"""How fast and how smoothly the robot walks."""

import math
from typing import NamedTuple

from g1bt.g1.sim.faults.quirks import Quirks


class WalkingPace(NamedTuple):
    """The robot's walk under a goal."""

    speed: float
    start_delay: float  # it accelerates only after this
    sways: bool


# Logs of one G1 under a goal: 0.43 to 0.48 m/s, and the first motion after 0.4 to 0.7 s.
_MEASURED_PACE = WalkingPace(speed=0.45, start_delay=0.38, sways=True)
# As under velocity commands. Scenarios with events at set times were written against these figures.
_STEADY_PACE = WalkingPace(speed=0.4, start_delay=0.6, sways=False)

# In the same logs the reported pose swings from side to side, once for each two footsteps.
SWAY_PERIOD_S = 1.1
SWAY_SIDEWAYS_M = 0.07
SWAY_ANGLE_RAD = math.radians(7)


def pace_of(quirks: Quirks) -> WalkingPace:
    """Returns the pace that the quirks choose, with their own speed and start delay where they give one."""
    default = _STEADY_PACE if quirks.pace == "steady" else _MEASURED_PACE
    start_delay = default.start_delay if quirks.start_delay is None else quirks.start_delay
    return WalkingPace(quirks.walking_speed or default.speed, start_delay, default.sways)
