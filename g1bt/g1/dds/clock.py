"""The clock of everything in this package."""

import sys
import time


def now() -> float:
    """Returns seconds that go on counting while a laptop sleeps, as the robot goes on walking."""
    if sys.platform == "linux":
        return time.clock_gettime(time.CLOCK_BOOTTIME)
    if sys.platform == "darwin":
        return time.clock_gettime(time.CLOCK_MONOTONIC)
    return time.monotonic()
