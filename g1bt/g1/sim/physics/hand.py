"""A Dex3-1 hand, which follows its targets until it meets a limit or an object."""

import math

from g1bt.g1.protocol.messages import HandState
from g1bt.g1.sim.physics.limits import clamp
from g1bt.robot.readings import Side

_LEFT_LIMITS_RAD = ((-1.047, 1.047), (-0.611, 1.047), (0, 1.745), (-1.571, 0), (-1.745, 0), (-1.571, 0), (-1.745, 0))
_RIGHT_LIMITS_RAD = tuple((-high, -low) for low, high in _LEFT_LIMITS_RAD)
_JOINT_SPEED_RAD_PER_S = 3.14
_MAX_ANGLE_ON_OBJECT_RAD = 0.6

# A pad has twelve places for pressure cells, which report raw counts.
_PAD_COUNT = 9
_MISSING_CELL_COUNTS = 30000.0
_TOUCH_COUNTS = 2500
_RESTING_PAD = (100000.0, 100200.0, 99900.0, _MISSING_CELL_COUNTS) * 3
_TOUCHED_PAD = tuple(cell if cell == _MISSING_CELL_COUNTS else cell + _TOUCH_COUNTS for cell in _RESTING_PAD)


class SimulatedHand:
    """One hand's seven joints and its pressure pads."""

    def __init__(self, side: Side, *, has_touch_sensors: bool) -> None:
        self.angles: tuple[float, ...] = (0.0,) * len(_LEFT_LIMITS_RAD)
        self.objects = 0  # how many things have been put in it
        self._side = side
        self._pad_count = _PAD_COUNT if has_touch_sensors else 0
        self._limits = _LEFT_LIMITS_RAD if side == "left" else _RIGHT_LIMITS_RAD
        self._targets = self.angles

    def command(self, angles: tuple[float, ...]) -> None:
        """Sets the targets, within the joints' limits. A command that is not seven finite angles is ignored."""
        if len(angles) == len(self._limits) and all(map(math.isfinite, angles)):
            pairs = zip(angles, self._limits, strict=True)
            self._targets = tuple(round(float(max(low, min(high, angle))), 4) for angle, (low, high) in pairs)

    def move(self, seconds: float) -> None:
        if self.angles == self._targets:
            return
        max_change = _JOINT_SPEED_RAD_PER_S * seconds
        max_angle = _MAX_ANGLE_ON_OBJECT_RAD if self.objects else math.inf
        angles = []
        for angle, target in zip(self.angles, self._targets, strict=True):
            reachable = clamp(target, max_angle)
            angles.append(round(angle + clamp(reachable - angle, max_change), 4))
        self.angles = tuple(angles)

    def state(self) -> HandState:
        pad = _TOUCHED_PAD if self.objects else _RESTING_PAD
        return HandState(self._side, self.angles, pad * self._pad_count)
