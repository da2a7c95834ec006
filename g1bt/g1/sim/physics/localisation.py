"""Where the robot believes it is."""

import math
import random
from pathlib import PurePosixPath
from typing import Literal

from g1bt.common.geometry import Point, Pose, wrap
from g1bt.g1.sim.clock import RATE, Clock
from g1bt.g1.sim.faults.quirks import Quirks
from g1bt.g1.sim.physics.dynamics import TURN_RATE, Body
from g1bt.g1.sim.physics.pace import SWAY_ANGLE, SWAY_PERIOD, SWAY_SIDEWAYS

_BETWEEN_GAPS = 20.0
_JITTERS = 97
_SWAY_TICKS = round(SWAY_PERIOD * RATE)
_SWAYS = tuple(math.sin(math.tau * tick / _SWAY_TICKS) for tick in range(_SWAY_TICKS))


class Localisation:
    def __init__(self, body: Body, clock: Clock, quirks: Quirks, noise: random.Random) -> None:
        self.mode: Literal["off", "localised", "mapping"] = "off"
        self.address = ""
        self.error: Point = (0.0, 0.0)
        self.gaps = 0
        self.errors: list[int] = []  # codes that its reports carry
        self.invalid = False
        self._frozen: Pose | None = None
        self._freezes = 0
        self._attempt = 0  # a new fix mends every fault of the one before
        self._first_pose_at = 0.0
        self._body, self._clock, self._gap = body, clock, quirks.pose_gaps
        most = quirks.pose_jitter / math.sqrt(2)
        self._jitter = [(noise.uniform(-most, most), noise.uniform(-most, most)) for _ in range(_JITTERS)]

    @property
    def localised(self) -> bool:
        return self.mode == "localised" and not self.invalid

    @property
    def frozen(self) -> bool:
        return self._frozen is not None

    @property
    def map_name(self) -> str:
        return PurePosixPath(self.address).stem

    @property
    def believed(self) -> Pose:
        """The pose without its noise."""
        body = self._body
        return self._frozen or Pose(body.x + self.error[0], body.y + self.error[1], body.yaw)

    def start(self, mode: Literal["off", "localised", "mapping"], address: str = "", lag: float = 0.0) -> None:
        self.mode, self.address, self.error = mode, address, (0.0, 0.0)
        self.invalid, self._frozen, self._freezes = False, None, 0
        self._attempt += 1
        self._first_pose_at = self._clock.now + lag

    def report(self) -> tuple[float, float, float] | None:
        """The pose to publish now, if any."""
        since = self._clock.now - self._first_pose_at
        if self.mode == "off" or self.gaps or since < 0 or since % (_BETWEEN_GAPS + self._gap) > _BETWEEN_GAPS:
            return None
        if self._frozen:
            return self._frozen
        body, (dx, dy) = self._body, self._jitter[self._clock.ticks % _JITTERS]
        x, y, yaw = body.x + self.error[0] + dx, body.y + self.error[1] + dy, body.yaw
        if not body.pace.sways or not (body.speed or body.turn_rate or body.stalled):
            return x, y, yaw
        effort = 1.0 if body.stalled else max(abs(body.speed) / body.top_speed, abs(body.turn_rate) / TURN_RATE)
        swing = effort * _SWAYS[self._clock.ticks % _SWAY_TICKS]
        left = swing * SWAY_SIDEWAYS
        return x - left * math.sin(yaw), y + left * math.cos(yaw), wrap(yaw + swing * SWAY_ANGLE)

    def jump(self, distance: float, seconds: float) -> None:
        dx, dy = -distance * math.sin(self._body.yaw), distance * math.cos(self._body.yaw)
        attempt = self._attempt

        def shift(sign: int) -> None:
            if attempt == self._attempt:
                self.error = self.error[0] + sign * dx, self.error[1] + sign * dy

        shift(1)
        self._clock.after(seconds, lambda: shift(-1))

    def freeze(self, seconds: float, *, invalid: bool = False) -> None:
        if invalid:
            self.invalid, self._frozen = True, None
        self._frozen = self.believed
        self._freezes += 1
        attempt = self._attempt

        def thaw() -> None:
            if attempt == self._attempt:
                self._freezes -= 1
                if not self._freezes:
                    self.invalid, self._frozen = False, None

        self._clock.after(seconds, thaw)
