"""The robot that is being taught. It is sent init_pose and nothing else, so the person with the remote is in charge."""

import cmath
import math
from collections import deque
from collections.abc import Callable
from statistics import fmean
from typing import NamedTuple

from g1bt.common.errors import G1btError
from g1bt.common.geometry import Place, Pose, wrap
from g1bt.robot.link import Command, Link, Message
from g1bt.robot.loop import RobotLoop
from g1bt.robot.sensing.remote import ButtonPress
from g1bt.runtime.backends import new_robot

MARK_BUTTON = "A"

_AVERAGING_WINDOW_S = 1.0
_MAX_POSE_AGE_S = _AVERAGING_WINDOW_S / 2
_MIN_POSES_AVERAGED = 5
_MAX_POSES_KEPT = 100
# Long enough for a robot that has just been stopped to be seen at rest.
_SETTLE_TIME_S = 1.5
# An older report that the robot is mapping no longer counts.
_MAX_MAPPING_REPORT_AGE_S = 1.5
# A healthy standing pose jitters by up to 1 cm.
_MAX_SCATTER_M = 0.05
_MAX_SCATTER_RAD = math.radians(5)
# A pose that stays the same while odometry moves further than this is frozen.
_MAX_TRAVEL_WITHOUT_NEW_POSE_M = 0.15


class TeachingRefused(G1btError):
    """Something that the person has asked for cannot be done now. Teaching goes on."""


class _TimedPose(NamedTuple):
    time: float
    pose: Pose


class TaughtRobot:
    """Follows the robot's pose and its remote, and says when the pose is good enough to save."""

    def __init__(self, link: Link) -> None:
        self._link = link
        self._robot = new_robot()
        self._robot.on_other_input = self._on_other_input
        self._loop = RobotLoop(self._robot, link)
        self.state = self._robot.state
        self.on_pose: Callable[[Pose], None] = lambda _: None
        # What a person has asked for without the keyboard: a press of MARK_BUTTON, or a simulated command.
        self.requests: deque[ButtonPress | Command] = deque()
        self._pose_history: deque[_TimedPose] = deque(maxlen=_MAX_POSES_KEPT)
        self._odometry_at_last_change = self.state.odometry.pose

    def spin_once(self) -> None:
        """Takes in what has come from the robot. It blocks for one poll period at most."""
        previous_fix = self.state.localisation.fix
        self._loop.spin_once()
        fix = self.state.localisation.fix
        if fix is not None and fix is not previous_fix:
            self._on_fix(fix, changed=fix != previous_fix)

    def wait(self, seconds: float, until: Callable[[], bool] = lambda: False) -> None:
        """Listens to the robot for that long, or until the condition holds."""
        deadline = self._link.now() + seconds
        while self._link.now() < deadline and not until():
            self.spin_once()

    def localise(self, at: Place, address: str) -> None:
        """Localises the robot at that place on the map with that address. Raises TeachingRefused."""
        self.wait(_SETTLE_TIME_S, until=lambda: self.state.moving is False)
        self.require_idle()
        if self.state.moving:
            raise TeachingRefused("the robot is moving; let it stand while it localises")
        self._pose_history.clear()
        task = self._robot.localiser.init_pose(at, address, self._link.now)
        task.update()
        while not task.done:
            self.spin_once()
            task.update()
        if task.failure is not None:
            raise TeachingRefused(task.failure.reason)

    def require_idle(self) -> None:
        """Raises TeachingRefused if the robot is mapping or has a goal, since it must not be sent init_pose then."""
        localisation = self.state.localisation
        report = localisation.report
        if report and report.mapping and self.state.now - localisation.report_at < _MAX_MAPPING_REPORT_AGE_S:
            raise TeachingRefused(
                "the robot is still mapping, and localising would lose that map; save it first, with save_map"
            )
        control = self.state.control()
        if control and control.walking and not control.paused and not control.arrived:
            raise TeachingRefused("the robot has a goal, and could set off for it; end that run, or use g1bt stop")

    def standing_pose(self) -> Pose:
        """Returns where the robot stands, averaged over the last second. Raises TeachingRefused."""
        self.wait(_SETTLE_TIME_S, until=lambda: self._why_pose_is_unreliable() is None)
        if reason := self._why_pose_is_unreliable():
            raise TeachingRefused(reason)
        return _mean_pose(self._recent_poses())

    def _recent_poses(self) -> list[Pose]:
        return [pose for time, pose in self._pose_history if self.state.now - time <= _AVERAGING_WINDOW_S]

    def _why_pose_is_unreliable(self) -> str | None:
        """Returns why the pose must not be saved now, and what to do about it, or None if it may be."""
        state = self.state
        localisation = state.localisation
        if localisation.fault or localisation.fix is None:
            cause = localisation.fault or "the robot is not localised"
            return f"{cause}; localise it with :at PLACE"
        if localisation.mapping:
            return "the robot is mapping; save the map first"

        poses = self._recent_poses()
        age = state.now - localisation.fixed_at
        if len(poses) < _MIN_POSES_AVERAGED or age > _MAX_POSE_AGE_S:
            evidence = f"{len(poses)} came in the last second, and the latest is {age:.1f} s old"
            return f"the pose is stale: {evidence}; try again in a few seconds, or run g1bt doctor"
        if state.moving:
            return "the robot is moving; let it stand for a second"

        walked = math.dist(self._odometry_at_last_change.point, state.odometry.pose.point)
        if walked > _MAX_TRAVEL_WITHOUT_NEW_POSE_M:
            return f"the pose is frozen: it has not changed over the last {walked:.1f} m; wait, or use :at PLACE"

        mean = _mean_pose(poses)
        scatter = max(math.dist(pose.point, mean.point) for pose in poses)
        yaw_scatter = max(abs(wrap(pose.yaw - mean.yaw)) for pose in poses)
        if scatter > _MAX_SCATTER_M or yaw_scatter > _MAX_SCATTER_RAD:
            amount = f"{scatter * 100:.0f} cm and {math.degrees(yaw_scatter):.0f}°"
            return f"the pose is unsteady by {amount}; wait, and try again"
        return None

    def _on_fix(self, pose: Pose, *, changed: bool) -> None:
        if changed:
            self._odometry_at_last_change = self.state.odometry.pose
        self._pose_history.append(_TimedPose(self.state.now, pose))
        self.on_pose(pose)

    def _on_other_input(self, message: Message) -> None:
        match message:
            case Command():
                self.requests.append(message)
            case ButtonPress(button) if button == MARK_BUTTON:
                self.requests.append(message)


def _mean_pose(poses: list[Pose]) -> Pose:
    """Returns the mean. Headings are added as unit vectors, so those either side of 180° average to 180°."""
    heading = sum(cmath.rect(1, pose.yaw) for pose in poses)
    return Pose(fmean(pose.x for pose in poses), fmean(pose.y for pose in poses), cmath.phase(heading))
