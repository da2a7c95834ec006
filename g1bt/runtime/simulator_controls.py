"""What a person can do to the built-in simulator, and see of it, from a page, the console or a teaching session."""

from typing import NamedTuple

from g1bt.common.geometry import Place, Pose
from g1bt.g1.sim.faults.events import SimulatedEvent
from g1bt.runtime.backends import Backend, SimulatedBackend

# How long the simulated driver stands at the goal of a drive.
_DRIVE_DWELL_S = 1.0


class ScriptedEventTimes(NamedTuple):
    """The timing of the events under a file's `simulation`, in simulated seconds."""

    last_trigger: float  # the latest `at`
    longest_delay: float  # the most that one event waits after its trigger, and dwells at a place


class SimulatorControls:
    """The controls of one simulator. Its properties give the truth, without noise.

    Only the thread that steps the simulator may use it.
    """

    def __init__(self, backend: SimulatedBackend) -> None:
        self._link = backend.link
        self._robot = backend.robot

    @property
    def speed(self) -> float | None:
        """Simulated seconds to the real second, or None for as fast as possible."""
        return self._link.speed

    @speed.setter
    def speed(self, speed: float | None) -> None:
        self._link.speed = speed

    @property
    def time(self) -> float:
        return self._robot.time

    @property
    def pose(self) -> Pose:
        return self._robot.pose

    @property
    def battery(self) -> float:
        return self._robot.battery

    @property
    def localised(self) -> bool:
        return bool(self._robot.truth("localised"))

    @property
    def moving(self) -> bool:
        """Whether the robot walks or turns."""
        return self._robot.moving

    @property
    def driven(self) -> bool:
        """Whether the robot is being driven, as if with the remote."""
        return self._robot.driven

    @property
    def at_wall(self) -> bool:
        """Whether a wall blocks the robot's way."""
        return self._robot.at_wall

    def set_battery(self, percent: float) -> None:
        self._robot.apply(SimulatedEvent.model_construct(battery=percent))

    def place_obstacle(self, at: Place, seconds: float) -> None:
        """Puts an obstacle there for that long, which may be infinite."""
        self._robot.apply(SimulatedEvent.model_construct(obstacle=at, lasts=seconds))

    def drive_to(self, goal: Place) -> None:
        """Begins to drive the robot there in a straight line. `driven` is true until it has arrived."""
        self._robot.apply(SimulatedEvent.model_construct(drive=[goal], dwell=_DRIVE_DWELL_S))

    def stop_driving(self) -> None:
        self._robot.apply(SimulatedEvent.model_construct(drive=[]))

    def scripted_event_times(self) -> ScriptedEventTimes | None:
        """Returns None if the file has no events."""
        events = self._robot.setup.events
        if not events:
            return None
        return ScriptedEventTimes(
            last_trigger=max(event.at or 0.0 for event in events),
            longest_delay=max(event.after + event.dwell for event in events),
        )


def simulator_controls(backend: Backend) -> SimulatorControls | None:
    """Returns the controls of the backend's simulator, or None if its robot is a real one."""
    return SimulatorControls(backend) if isinstance(backend, SimulatedBackend) else None
