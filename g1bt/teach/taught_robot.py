"""The robot that is being taught. It is sent init_pose and nothing else, so the person with the remote is in charge."""

import cmath
import math
from collections import deque
from collections.abc import Callable
from statistics import fmean

from g1bt.common.errors import G1btError
from g1bt.common.geometry import Place, Pose, wrap
from g1bt.engine.outcome import failed
from g1bt.engine.tree import compile_tree
from g1bt.g1.sensing.decoder import Decoder
from g1bt.robot.link import Command, Link, Reply
from g1bt.robot.readings import Cloud, LowState, PoseReport
from g1bt.robot.sensing.remote import Remote
from g1bt.steps.action import FAILURE, RUNNING
from g1bt.steps.builtin.slam import init_pose_at
from g1bt.steps.context import Context, Settings, TreeScope
from g1bt.syntax.problems import Position, Source

MARK_BUTTON = "A"

_AVERAGED_OVER = 1.0
_FEWEST_POSES = 5
# Long enough for a robot that has just been stopped to be seen at rest.
_SETTLING = 1.5
# A healthy standing pose jitters by up to 1 cm.
_SCATTER, _SCATTER_ANGLE = 0.05, math.radians(5)
_FROZEN_FOR = 0.15
# Only the limit on jumps matters: the rest is for walks.
_SETTINGS = Settings(None, 0, 0, 0, pose_mismatch=1.0)


class Refused(G1btError):
    """Something that was asked for cannot be done now. Teaching goes on."""


class TaughtRobot:
    def __init__(self, link: Link) -> None:
        self.link = link
        self.on_pose: Callable[[Pose], None] = lambda _: None
        # What a person has asked for without the keyboard: None for the remote's button, else a simulated command.
        self.requests: deque[Command | None] = deque()
        self._context = Context(_SETTINGS, {}, ask_before_moving=False)
        self.state = self._context.state
        self._intake = Decoder()
        self._recent: deque[tuple[float, Pose]] = deque(maxlen=100)
        self._odometry_at_change = self.state.odometry.pose
        self._remote = Remote()

    @property
    def loaded_map(self) -> str | None:
        """As the robot itself says."""
        return self.state.loaded_map

    def listen(self) -> None:
        """Takes in what has come, which takes a twentieth of a second at most."""
        messages, state = self.link.receive(), self.state
        state.now = self.link.now()
        for reading in self._intake.decode(messages):
            if isinstance(reading, Reply):
                self._context.calls.take(reading)
            elif isinstance(reading, Command):
                self.requests.append(reading)
            elif not isinstance(reading, Cloud):
                fix = state.localisation.fix
                state.take(reading)
                if isinstance(reading, LowState) and self._remote.pressed(reading.buttons) == MARK_BUTTON:
                    self.requests.append(None)
                elif isinstance(reading, PoseReport) and (new := state.localisation.fix) and new is not fix:
                    self._take_pose(new, changed=new != fix)

    def wait(self, seconds: float, until: Callable[[], object] = lambda: False) -> None:
        deadline = self.link.now() + seconds
        while self.link.now() < deadline and not until():
            self.listen()

    def localise(self, at: Place, address: str) -> None:
        self.wait(_SETTLING, lambda: self.state.moving is False)
        if obstacle := self.busy() or (self.state.moving and "the robot is moving; let it stand while it localises"):
            raise Refused(obstacle)
        context = self._context
        action = compile_tree(
            init_pose_at(at, address, "teach", Position(Source("", ""))), context, layer := TreeScope(0)
        )
        self._recent.clear()
        while True:
            layer.clock = self.state.now
            status = action._advance()
            for request in context.calls.drain():
                self.link.send(request)
            if status is not RUNNING:
                break
            self.listen()
        context.events.clear()
        if status is FAILURE:
            raise Refused(failed(action).reason)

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
            raise Refused(doubt)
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
