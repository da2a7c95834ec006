"""A Dex3-1 hand, which follows its targets until it meets a limit or an object."""

import math

from g1bt.g1.protocol.messages import HandState
from g1bt.robot.readings import Side

_LEFT_LIMITS = ((-1.047, 1.047), (-0.611, 1.047), (0, 1.745), (-1.571, 0), (-1.745, 0), (-1.571, 0), (-1.745, 0))
_JOINT_SPEED = 3.14
_OBJECT_STOPS_AT = 0.6
_NO_CELL = 30000.0
_RESTING = (100000.0, 100200.0, 99900.0, _NO_CELL) * 3
_TOUCHED = tuple(cell if cell == _NO_CELL else cell + 2500 for cell in _RESTING)
_PADS = 9


class Hand:
    def __init__(self, side: Side, *, sensors: bool) -> None:
        self.angles: tuple[float, ...] = (0.0,) * len(_LEFT_LIMITS)
        self.objects = 0
        self._side, self._pads = side, _PADS if sensors else 0
        self._limits = _LEFT_LIMITS if side == "left" else tuple((-high, -low) for low, high in _LEFT_LIMITS)
        self._targets = self.angles

    def command(self, angles: tuple[float, ...]) -> None:
        if len(angles) == len(self._limits) and all(map(math.isfinite, angles)):
            pairs = zip(angles, self._limits, strict=True)
            self._targets = tuple(round(float(max(low, min(high, angle))), 4) for angle, (low, high) in pairs)

    def move(self, seconds: float) -> None:
        if self.angles != self._targets:
            most, widest = _JOINT_SPEED * seconds, _OBJECT_STOPS_AT if self.objects else math.inf
            self.angles = tuple(
                round(angle + max(-most, min(most, max(-widest, min(widest, target)) - angle)), 4)
                for angle, target in zip(self.angles, self._targets, strict=True)
            )

    def state(self) -> HandState:
        return HandState(self._side, self.angles, (_TOUCHED if self.objects else _RESTING) * self._pads)
