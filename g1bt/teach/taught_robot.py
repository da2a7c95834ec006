"""The robot that is being taught. It is sent init_pose and nothing else, so the person with the remote is in charge."""

import cmath
import math
from collections import deque
from collections.abc import Callable
from statistics import fmean

from g1bt.common.errors import G1btError
from g1bt.common.geometry import Place, Pose, wrap
from g1bt.robot.link import Command, Link, Message
from g1bt.robot.loop import RobotLoop
from g1bt.robot.sensing.remote import ButtonPress
from g1bt.runtime.backends import new_robot

MARK_BUTTON = "A"

_AVERAGED_OVER = 1.0
_FEWEST_POSES = 5
# Long enough for a robot that has just been stopped to be seen at rest.
_SETTLING = 1.5
# A healthy standing pose jitters by up to 1 cm.
_SCATTER, _SCATTER_ANGLE = 0.05, math.radians(5)
_FROZEN_FOR = 0.15


class TeachingRefused(G1btError):
    """Something that was asked for cannot be done now. Teaching goes on."""


class TaughtRobot:
    def __init__(self, link: Link) -> None:
        self.link = link
        self.on_pose: Callable[[Pose], None] = lambda _: None
        # What a person has asked for without the keyboard: None for the remote's button, else a simulated command.
        self.requests: deque[Command | None] = deque()
        self._robot = new_robot()
        self._robot.on_other_input = self._take_other_input
        self._loop = RobotLoop(self._robot, link)
        self.state = self._robot.state
        self._recent: deque[tuple[float, Pose]] = deque(maxlen=100)
        self._odometry_at_change = self.state.odometry.pose

    @property
    def loaded_map(self) -> str | None:
        """As the robot itself says."""
        return self.state.loaded_map

    def listen(self) -> None:
        """Takes in what has come, which takes a twentieth of a second at most."""
        before = self.state.localisation.fix
        self._loop.spin_once()
        fix = self.state.localisation.fix
        if fix is not None and fix is not before:
            self._take_pose(fix, changed=fix != before)

    def _take_other_input(self, message: Message) -> None:
        if isinstance(message, Command):
            self.requests.append(message)
        elif isinstance(message, ButtonPress) and message.button == MARK_BUTTON:
            self.requests.append(None)

    def wait(self, seconds: float, until: Callable[[], object] = lambda: False) -> None:
        deadline = self.link.now() + seconds
        while self.link.now() < deadline and not until():
            self.listen()

    def localise(self, at: Place, address: str) -> None:
        self.wait(_SETTLING, lambda: self.state.moving is False)
        if obstacle := self.busy() or (self.state.moving and "the robot is moving; let it stand while it localises"):
            raise TeachingRefused(obstacle)
        self._recent.clear()
        task = self._robot.localiser.init_pose(at, address, self.link.now)
        task.update()
        while not task.done:
            self.listen()
            task.update()
        if task.failure is not None:
            raise TeachingRefused(task.failure.reason)

    def busy(self) -> str | None:
        """Why the robot must not be sent init_pose."""
        state = self.state
        report, control = state.localisation.report, state.control()
        if report and report.mapping and state.now - state.localisation.report_at < _SETTLING:
            return "the robot is still mapping, and localising would lose that map; save it first, with save_map"
        if control and control.walking and not control.paused and not control.arrived:
            return "the robot has a goal, and could set off for it; end that run, or use g1bt stop"
        return None

    def stance(self) -> Pose:
        """Where the robot stands, averaged over the last second. Raises Refused."""
        self.wait(_SETTLING, lambda: not self._doubt())
        if doubt := self._doubt():
            raise TeachingRefused(doubt)
        return _mean(self._poses())

    def _poses(self) -> list[Pose]:
        return [pose for time, pose in self._recent if self.state.now - time <= _AVERAGED_OVER]

    def _doubt(self) -> str | None:
        state, localisation, poses = self.state, self.state.localisation, self._poses()
        if localisation.fault or localisation.fix is None:
            return f"{localisation.fault or 'the robot is not localised'}; localise it with :at PLACE"
        if localisation.mapping:
            return "the robot is mapping; save the map first"
        if len(poses) < _FEWEST_POSES or state.now - localisation.fixed_at > _AVERAGED_OVER / 2:
            age = (
                f"{len(poses)} came in the last second, and the latest is {state.now - localisation.fixed_at:.1f} s old"
            )
            return f"the pose is stale: {age}; try again in a few seconds, or run g1bt doctor"
        if state.moving:
            return "the robot is moving; let it stand for a second"
        if (walked := math.dist(self._odometry_at_change.point, state.odometry.pose.point)) > _FROZEN_FOR:
            return f"the pose is frozen: it has not changed over the last {walked:.1f} m; wait, or use :at PLACE"
        mean = _mean(poses)
        scatter = max(math.dist(pose.point, mean.point) for pose in poses)
        turn = max(abs(wrap(pose.yaw - mean.yaw)) for pose in poses)
        if scatter > _SCATTER or turn > _SCATTER_ANGLE:
            return f"the pose is unsteady by {scatter * 100:.0f} cm and {math.degrees(turn):.0f}°; wait, and try again"
        return None

    def _take_pose(self, pose: Pose, *, changed: bool) -> None:
        if changed:
            self._odometry_at_change = self.state.odometry.pose
        self._recent.append((self.state.now, pose))
        self.on_pose(pose)


def _mean(poses: list[Pose]) -> Pose:
    heading = sum(cmath.rect(1, pose.yaw) for pose in poses)
    return Pose(fmean(pose.x for pose in poses), fmean(pose.y for pose in poses), cmath.phase(heading))
