"""Stops a robot that walks in a keep-out mask. It is outside the engine, since a record has no floor plan to replay."""

from collections.abc import Callable, Sequence

from g1bt.common.geometry import coordinates
from g1bt.engine.engine import Engine, Input, Output
from g1bt.maps.routing.keep_out import DEPTH_WHILE_WALKING as DEPTH
from g1bt.robot.link import Command

_PERIOD = 0.2
_AROUND = ((0.0, 0.0), (DEPTH, 0.0), (-DEPTH, 0.0), (0.0, DEPTH), (0.0, -DEPTH))


class MaskWatch:
    def __init__(self, engine: Engine, command: Callable[[Command], None]) -> None:
        self._engine, self._command = engine, command
        self._looked_at = 0.0

    def __call__(self, now: float, inputs: Sequence[Input], output: Output) -> None:
        engine = self._engine
        if now - self._looked_at < _PERIOD or not engine.navigator.drive.going or (pose := engine.state.pose) is None:
            return
        self._looked_at, mask = now, None
        for dx, dy in _AROUND:
            spot = pose.x + dx, pose.y + dy
            if (mask := engine.mission.site.mask_across((spot, spot))) is None:
                return
        assert mask is not None
        where = f"in the keep-out mask {mask.name}, at {coordinates(pose.point)}"
        self._command(Command("alarm", f"the robot is {where}; check that it is localised, and walk it out"))
