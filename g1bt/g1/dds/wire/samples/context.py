"""What the simulator's server knows when it packs a reading."""

from collections.abc import Callable
from typing import Any, NamedTuple

GRAVITY_M_PER_S2 = 9.81
IMU_TEMP_C = 45


class PackContext(NamedTuple):
    """The source of the fields that g1bt does not read. They are filled for other programs that use the simulator.

    A rate is the change since the previous reading, divided by the interval.
    """

    time: float  # the simulator's
    previous: Any  # the reading before this one on the topic; for the first, that reading itself
    interval: float  # seconds since then; for the first, infinite
    truth: Callable[[str], Any]  # returns the true value of a signal
