"""When the robot publishes what on rt/slam_info."""

from g1bt.g1.sim.clock import RATE_HZ
from g1bt.g1.sim.faults.quirks import Quirks
from g1bt.g1.sim.physics.localisation import SimulatedLocalisation
from g1bt.g1.sim.services.navigation import SimulatedNavigation
from g1bt.g1.sim.services.texts import SlamTextBuilder
from g1bt.robot.link import Message

# Each message has a period and a phase, both in ticks. No two fall in the same tick.
_POSE_PERIOD, _POSE_PHASE = 2, 1
_CONTROL_PERIOD, _CONTROL_PHASE = 4, 2
_ROBOT_DATA_PERIOD, _ROBOT_DATA_PHASE = 2 * RATE_HZ, 4


class SlamPublisher:
    """Publishes the pose at 10 Hz, ctrl_info and obstacle warnings at 5 Hz, and robot_data every 2 s."""

    def __init__(
        self,
        texts: SlamTextBuilder,
        localisation: SimulatedLocalisation,
        navigation: SimulatedNavigation,
        quirks: Quirks,
        silent_topics: list[str],
    ) -> None:
        self._texts = texts
        self._localisation = localisation
        self._navigation = navigation
        self._quirks = quirks
        self._silent_topics = silent_topics

    def publish(self, tick: int, messages: list[Message]) -> None:
        """Appends what is due in this tick."""
        if tick % _POSE_PERIOD == _POSE_PHASE:
            pose = self._localisation.reported_pose()
            if pose is not None:
                messages.append(self._texts.pose(pose))
        elif tick % _CONTROL_PERIOD == _CONTROL_PHASE:
            if self._navigation.blocked:
                self._publish_obstacle(messages)
            elif "ctrl_info" not in self._silent_topics:
                messages.append(self._texts.control())
        elif tick % _ROBOT_DATA_PERIOD == _ROBOT_DATA_PHASE and "robot_data" not in self._silent_topics:
            messages.append(self._texts.robot_data())

    def _publish_obstacle(self, messages: list[Message]) -> None:
        """Appends the ctrl_info of a blocked robot. The quirks say whether that or a warning tells of the obstacle."""
        quirks = self._quirks
        is_reported = not (self._navigation.paused and quirks.no_obstacle_while_paused)
        in_ctrl_info = quirks.obstacle_report == "ctrl_info" and not quirks.no_ctrl_info
        if "ctrl_info" not in self._silent_topics:
            messages.append(self._texts.control(obstacle=is_reported and in_ctrl_info))
        if is_reported and not in_ctrl_info:
            messages.append(self._texts.obstacle_warning(key=quirks.obstacle_report == "key_warning"))
