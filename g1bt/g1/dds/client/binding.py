"""Loads cyclonedds only when a robot is wanted, and explains why it would not load."""

import importlib
from typing import TYPE_CHECKING

from g1bt.common.errors import RobotUnavailable
from g1bt.g1.dds.client.profile import Profile

if TYPE_CHECKING:
    from g1bt.g1.dds.client.bus import Bus


def load_cyclonedds() -> None:
    """Imports the binding. Raises RobotUnavailable, with the likely cause, if that fails."""
    try:
        importlib.import_module("cyclonedds")
    except Exception as error:  # its loader has an exception class of its own
        if isinstance(error, ModuleNotFoundError) and error.name == "cyclonedds":
            raise RobotUnavailable(
                "Talking to a robot needs cyclonedds, which is not installed: pip install 'g1bt[robot]'. "
                "On the Jetson it has to be built first: see docs/robot.md."
            ) from None
        raise RobotUnavailable(
            f"cyclonedds is installed but does not load: {error}\n"
            "Its library, libddsc, is missing or comes from elsewhere, often from a sourced ROS environment. "
            "Use a shell without ROS, and check LD_LIBRARY_PATH and CYCLONEDDS_HOME."
        ) from None


def open_bus(profile: Profile) -> "Bus":
    """Returns a new participant. Raises RobotUnavailable."""
    load_cyclonedds()
    from g1bt.g1.dds.client.bus import Bus

    return Bus(profile)
