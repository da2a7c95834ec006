"""The robot that missions are checked for. Reading a mission takes nothing else from a vendor's package."""

from g1bt.g1.protocol.arm import why_no_gesture
from g1bt.g1.protocol.sources import SOURCES
from g1bt.g1.sim.setup import SimulationSetup

__all__ = ["SOURCES", "SimulationSetup", "why_no_gesture"]
