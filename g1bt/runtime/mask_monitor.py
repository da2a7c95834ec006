"""Stops a robot that walks in a keep-out mask. It is outside the engine, since a record has no floor plan to replay."""

from collections.abc import Callable, Sequence

from g1bt.common.geometry import format_point
from g1bt.engine.engine import Input, Output
from g1bt.maps.routing.keep_out import DEPTH_WHILE_WALKING_M as DEPTH
from g1bt.maps.site import Site
from g1bt.robot.link import Command
from g1bt.robot.robot import Robot

_CHECK_PERIOD_S = 0.2
# The pose sways, so the robot is in a mask only if all of these points round it are.
_OFFSETS = ((0.0, 0.0), (DEPTH, 0.0), (-DEPTH, 0.0), (0.0, DEPTH), (0.0, -DEPTH))


class MaskMonitor:
    """An observer of a session. Its stop goes in as a command, so the record has it."""

    def __init__(self, site: Site, robot: Robot, command: Callable[[Command], None]) -> None:
        self._site = site
        self._robot = robot
        self._command = command
        self._checked_at = 0.0

    def __call__(self, now: float, inputs: Sequence[Input], output: Output) -> None:
        pose = self._robot.state.pose
        if now - self._checked_at < _CHECK_PERIOD_S or not self._robot.goals.going or pose is None:
            return
        self._checked_at = now
        name = ""
        for dx, dy in _OFFSETS:
            point = pose.x + dx, pose.y + dy
            mask = self._site.mask_across((point, point))
            if mask is None:
                return
            name = mask.name
        cause = f"the robot is in the keep-out mask {name}, at {format_point(pose.point)}"
        self._command(Command("keep_out", f"{cause}; check that it is localised, and walk it out"))
