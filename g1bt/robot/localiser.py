"""The interface through which a robot is localised and makes maps."""

from abc import ABC, abstractmethod

from g1bt.common.geometry import Place
from g1bt.robot.task import StepClock, Task


class LocaliserTask(Task):
    """A change of map. It waits until the robot has no goal to walk to."""

    # The robot has left the map that it was on, so places on that map mean nothing any more.
    left_map = False


class Localiser(ABC):
    """Starts the tasks behind init_pose, start_mapping, save_map and close_slam."""

    # The address of the map on which this run has localised the robot.
    map_in_use: str | None = None

    @abstractmethod
    def init_pose(self, at: Place, address: str, clock: StepClock) -> LocaliserTask:
        """Loads a map. The task succeeds on a fresh pose near `at`."""

    @abstractmethod
    def start_mapping(self, clock: StepClock) -> LocaliserTask:
        """Begins a new map where the robot stands."""

    @abstractmethod
    def save_map(self, address: str, clock: StepClock) -> LocaliserTask:
        """Ends mapping, and saves the map on the robot."""

    @abstractmethod
    def close(self, clock: StepClock) -> LocaliserTask:
        """Shuts SLAM down."""
