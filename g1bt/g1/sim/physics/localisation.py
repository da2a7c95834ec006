"""Where the robot believes it is."""

import math
import random
from pathlib import PurePosixPath
from typing import Literal

from g1bt.common.geometry import Point, Pose, new_pose, wrap
from g1bt.g1.sim.clock import RATE_HZ, SimClock
from g1bt.g1.sim.faults.quirks import Quirks
from g1bt.g1.sim.physics.dynamics import MAX_TURN_RATE_RAD_PER_S, BodyDynamics
from g1bt.g1.sim.physics.pace import SWAY_ANGLE_RAD, SWAY_PERIOD_S, SWAY_SIDEWAYS_M

SlamMode = Literal["off", "localised", "mapping"]

_TIME_BETWEEN_GAPS_S = 20.0  # with the quirk `pose_gaps`
_JITTER_PERIOD_TICKS = 97
_SWAY_PERIOD_TICKS = round(SWAY_PERIOD_S * RATE_HZ)
_SWAY_WAVE = tuple(math.sin(math.tau * tick / _SWAY_PERIOD_TICKS) for tick in range(_SWAY_PERIOD_TICKS))


class SimulatedLocalisation:
    """SLAM's estimate of the pose: the truth, plus an offset, jitter and sway, unless a fault has frozen it."""

    def __init__(self, body: BodyDynamics, clock: SimClock, quirks: Quirks, noise: random.Random) -> None:
        self.mode: SlamMode = "off"
        self.map_address = ""
        self.offset: Point = (0.0, 0.0)  # of the believed position from the true one
        self.dropouts = 0  # while there is one, no pose is published
        self.error_codes: list[int] = []  # its reports carry the newest
        self.invalid = False
        self._frozen_pose: Pose | None = None
        self._freezes = 0
        self._start_count = 0  # a new start ends every jump and freeze of the one before
        self._first_pose_at = 0.0
        self._body = body
        self._clock = clock
        self._gap_time = quirks.pose_gaps
        limit = quirks.pose_jitter / math.sqrt(2)
        self._jitter = [
            (noise.uniform(-limit, limit), noise.uniform(-limit, limit)) for _ in range(_JITTER_PERIOD_TICKS)
        ]

    @property
    def localised(self) -> bool:
        return self.mode == "localised" and not self.invalid

    @property
    def frozen(self) -> bool:
        return self._frozen_pose is not None

    @property
    def map_name(self) -> str:
        return PurePosixPath(self.map_address).stem

    @property
    def believed(self) -> Pose:
        """The estimated pose, without jitter and sway."""
        if self._frozen_pose is not None:
            return self._frozen_pose
        body = self._body
        offset_x, offset_y = self.offset
        return new_pose((body.x + offset_x, body.y + offset_y, body.yaw))

    def start(self, mode: SlamMode, map_address: str = "", delay: float = 0.0) -> None:
        """Starts afresh in that mode, with an exact estimate. The first pose is published after the delay."""
        self.mode = mode
        self.map_address = map_address
        self.offset = (0.0, 0.0)
        self.invalid = False
        self._frozen_pose = None
        self._freezes = 0
        self._start_count += 1
        self._first_pose_at = self._clock.now + delay

    def reported_pose(self) -> tuple[float, float, float] | None:
        """Returns the x, y and yaw to publish now, or None if no pose is published."""
        running_for = self._clock.now - self._first_pose_at
        if self.mode == "off" or self.dropouts or running_for < 0.0:
            return None
        if self._gap_time and running_for % (_TIME_BETWEEN_GAPS_S + self._gap_time) > _TIME_BETWEEN_GAPS_S:
            return None
        if self._frozen_pose is not None:
            return self._frozen_pose

        body = self._body
        ticks = self._clock.ticks
        offset_x, offset_y = self.offset
        jitter_x, jitter_y = self._jitter[ticks % _JITTER_PERIOD_TICKS]
        x = body.x + offset_x + jitter_x
        y = body.y + offset_y + jitter_y
        yaw = body.yaw
        is_stepping = body.moving or body.stalled
        if not (is_stepping and body.sways):
            return x, y, yaw

        sway = _SWAY_WAVE[ticks % _SWAY_PERIOD_TICKS]
        at_full_effort = body.speed == body.top_speed or body.stalled
        if not at_full_effort:
            sway *= max(abs(body.speed) / body.top_speed, abs(body.turn_rate) / MAX_TURN_RATE_RAD_PER_S)
        left = sway * SWAY_SIDEWAYS_M
        return x - left * math.sin(yaw), y + left * math.cos(yaw), wrap(yaw + sway * SWAY_ANGLE_RAD)

    def jump(self, distance: float, seconds: float) -> None:
        """Shifts the estimate that far to the robot's left, for that long."""
        dx, dy = -distance * math.sin(self._body.yaw), distance * math.cos(self._body.yaw)
        start_count = self._start_count

        def shift(sign: int) -> None:
            if start_count == self._start_count:
                offset_x, offset_y = self.offset
                self.offset = offset_x + sign * dx, offset_y + sign * dy

        shift(1)
        self._clock.after(seconds, lambda: shift(-1))

    def freeze(self, seconds: float, *, invalid: bool = False) -> None:
        """Repeats the present estimate for that long. With `invalid`, the reports also say that it is invalid."""
        if invalid:
            self.invalid = True
            # The jump that comes with it shows, even if the pose was frozen already.
            self._frozen_pose = None
        self._frozen_pose = self.believed
        self._freezes += 1
        start_count = self._start_count

        def unfreeze() -> None:
            if start_count != self._start_count:
                return
            self._freezes -= 1
            if not self._freezes:
                self.invalid = False
                self._frozen_pose = None

        self._clock.after(seconds, unfreeze)
