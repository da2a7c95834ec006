"""All that differs between a run on a robot and a run in the simulator. It is chosen once, at launch.

This is also where the runtime chooses the G1. Another robot would need another pair of backends here.
"""

import ipaddress
import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import TYPE_CHECKING

from g1bt.common.errors import BadInput
from g1bt.common.geometry import Point, Pose
from g1bt.g1.control.belief import Belief
from g1bt.g1.dds.client.locating import resolve_profile
from g1bt.g1.dds.client.profile import Profile, on_robot_subnet
from g1bt.g1.robot import G1Robot
from g1bt.g1.sim.link import SimLink
from g1bt.g1.sim.robot import SimulatedRobot
from g1bt.g1.stopping import shutdown_requests, stop_robot
from g1bt.maps.routing.routes import Router
from g1bt.mission.model import Mission
from g1bt.navigation.routes import RouteResult
from g1bt.records.schema import SIMULATOR
from g1bt.robot.goals import StopReport
from g1bt.robot.link import POLL_PERIOD, Link
from g1bt.robot.robot import Robot
from g1bt.runtime.job_runner import JobRunner, SimulatedJobRunner
from g1bt.runtime.lab.settings import Lab
from g1bt.runtime.planners import InlinePlanner, ThreadedPlanner

if TYPE_CHECKING:
    from g1bt.g1.dds.watchdog.guarded import GuardedLink

__all__ = ["Backend", "Profile", "RobotBackend", "SimulatedBackend", "SimulatedRobot", "resolve_profile"]


def new_robot(mission: Mission | None = None) -> Robot:
    """Returns a robot object, with the mission's limits if there is one."""
    return G1Robot() if mission is None else G1Robot(mission.safety.pose_mismatch)


def connect_without_watchdog(profile: Profile) -> Link:
    """Returns a link to a robot, for whatever does not make it walk. Raises RobotUnavailable."""
    from g1bt.g1.dds.connect import connect  # loads cyclonedds

    return connect(profile)


def lan_address() -> str | None:
    """Returns an address of this computer, off the robot's own network if possible, or None if it knows of none."""
    from g1bt.g1.dds.client.interfaces import interfaces  # loads ctypes

    try:
        addresses = [address for interface in interfaces() if interface.up for address in interface.addresses]
    except (BadInput, OSError):
        return None
    external = [address for address in addresses if not ipaddress.ip_address(address).is_loopback]
    return min(external, key=on_robot_subnet, default=None)


class Backend(ABC):
    """A link, and how time passes on it."""

    link: Link
    name: str  # for the record's header

    def new_robot(self, mission: Mission) -> Robot:
        return new_robot(mission)

    @abstractmethod
    def new_planner(self, router: Router, deliver: Callable[[RouteResult], None]) -> InlinePlanner: ...

    @abstractmethod
    def new_job_runner(self, mission: Mission) -> JobRunner:
        """Returns one that has no lab, for a session that is given none."""

    def stop_without_engine(self, mission: Mission, *, goal_is_live: bool) -> StopReport:
        """Stops the robot after the engine has crashed. It blocks until the stop is confirmed or given up."""
        return stop_robot(self.link, Belief.of(goal_is_live), shutdown_requests(mission.needs))

    def freeze_time(self, *, has_input: bool) -> bool:
        """Called on each tick while the debugger has stopped the run. Returns whether time stands still then."""
        return False

    def wait_for_jobs(self) -> None:  # noqa: B027 (real time needs no help)
        """Called on each tick in which work is going on in other threads."""

    def set_speed(self, speed: float | None, *, question_is_open: bool, has_listener: bool) -> None:  # noqa: B027
        """Asks for time to pass at `speed` times real time, or for None as fast as possible. A robot ignores it.

        Args:
            question_is_open: a person is being asked something.
            has_listener: a person hears the robot's sounds.
        """

    def release(self, *, stop_confirmed: bool) -> None:  # noqa: B027 (the simulator has nothing to release)
        """Called when the run has ended."""

    def true_pose(self) -> Pose | None:
        """Returns where the robot truly is, which only a simulator knows."""
        return None

    def true_obstacles(self) -> list[Point]:
        return []


class RobotBackend(Backend):
    """A robot over DDS, in real time, with a watchdog."""

    def __init__(self, profile: Profile, mission: Mission) -> None:
        """Connects, or raises RobotUnavailable."""
        from g1bt.g1.dds.connect import connect_guarded  # loads cyclonedds

        self._guarded: GuardedLink = connect_guarded(profile, mission.needs)
        self.link = self._guarded
        self.name = str(profile)

    def new_planner(self, router: Router, deliver: Callable[[RouteResult], None]) -> InlinePlanner:
        return ThreadedPlanner(router, deliver)

    def new_job_runner(self, mission: Mission) -> JobRunner:
        return JobRunner(mission.path.parent, lab=None)

    def release(self, *, stop_confirmed: bool) -> None:
        """Closes the link. Unless the stop is confirmed, the watchdogs go on trying."""
        if stop_confirmed:
            self._guarded.close()
        else:
            self._guarded.abandon()


class SimulatedBackend(Backend):
    """The built-in simulator, on a clock that waits for us.

    Args:
        speed: simulated seconds to the real second, or None for as fast as possible.
    """

    link: SimLink
    name = SIMULATOR

    def __init__(self, robot: SimulatedRobot, speed: float | None = None) -> None:
        self.robot = robot
        self.link = SimLink(robot, speed)

    def new_planner(self, router: Router, deliver: Callable[[RouteResult], None]) -> InlinePlanner:
        return InlinePlanner(router, deliver)

    def new_job_runner(self, mission: Mission, lab: Lab | None = None, *, outside: bool = False) -> JobRunner:
        return SimulatedJobRunner(mission.path.parent, lab, self.robot, outside=outside)

    def freeze_time(self, *, has_input: bool) -> bool:
        if not has_input:
            time.sleep(POLL_PERIOD)
        return True

    def wait_for_jobs(self) -> None:
        """Real work takes real seconds, so the simulator slows to real time."""
        if self.link.speed is None or self.link.speed > 1:
            time.sleep(POLL_PERIOD)

    def set_speed(self, speed: float | None, *, question_is_open: bool, has_listener: bool) -> None:
        """A person needs real seconds to answer or to listen, so time passes no faster than real time meanwhile."""
        # A question that waits for the simulator's own driver to finish is not for the person yet.
        is_answering = question_is_open and not self.robot.driven
        is_listening = has_listener and self.robot.speaker_playing
        if is_answering or is_listening:
            self.link.speed = min(speed or 1.0, 1.0)
        else:
            self.link.speed = speed

    def true_pose(self) -> Pose:
        return self.robot.pose

    def true_obstacles(self) -> list[Point]:
        return self.robot.obstacles


def first_pose(mission: Mission) -> Pose | None:
    """Returns where the mission takes the robot to stand at the start."""
    for statement in mission.steps.walk():
        if statement.step is not None and (place := statement.step._start_place()) is not None:
            return place.pose
    return None


def simulate(mission: Mission, seed: int = 0, speed: float | None = None) -> SimulatedBackend:
    """Returns a simulated robot as the mission's own `simulation` describes it."""
    robot = SimulatedRobot(
        mission.simulation,
        mission.site,
        start=first_pose(mission),
        seed=seed,
        needs=mission.needs,
        map=mission.settings.map,
    )
    return SimulatedBackend(robot, speed)
