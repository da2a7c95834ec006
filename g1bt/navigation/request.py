"""A step's request to be somewhere."""

import math
from dataclasses import dataclass, field
from typing import Literal

from g1bt.common.failures import Failure, FailureKind
from g1bt.common.geometry import Place, Point, Pose, wrap

DEFAULT_HEADING_TOLERANCE_RAD = 0.35

# In metres and in radians: how much the pose of a standing robot jitters, and what is too little to move for.
_JITTER = 0.03
_NO_MOTION = 0.02

# `place` is a goto or a patrol. `back` leads to where the steps had put the robot before a guard took it away.
# `relative` is a move or a turn: it goes straight or not at all, and is made however small it is.
Purpose = Literal["place", "back", "relative"]


@dataclass(eq=False)
class NavRequest:
    """One walk to a target, however many segments it takes. The step makes it, and the navigator ends it."""

    target: Place
    tolerance: float
    blocked_timeout: float
    purpose: Purpose = "place"
    heading_tolerance: float = DEFAULT_HEADING_TOLERANCE_RAD

    ended: bool = False
    failure: Failure | None = None
    # The navigator's account of how it is going. It outlasts pauses and guards.
    blocked_for: float = 0.0  # seconds at an obstacle
    stalled_for: float = 0.0  # seconds without progress, and with no obstacle
    avoid: list[Point] = field(default_factory=list)  # where it has given up at an obstacle
    replans: int = 0  # for heading into a keep-out zone

    def succeed(self) -> None:
        self.ended = True

    def fail(self, kind: FailureKind, reason: str) -> None:
        """Ends the request, unless it has ended already."""
        if not self.ended:
            self.ended = True
            self.failure = Failure(kind, reason)

    def cancel(self) -> None:
        self.fail(FailureKind.CANCELLED, "halted")

    def needs_no_walk(self, pose: Pose) -> bool:
        """Whether the robot is so near the target that it is sent no goal."""
        if self.purpose == "relative":
            return self._is_within(pose, _NO_MOTION, _NO_MOTION)
        return self._is_within(pose, self.tolerance, self.heading_tolerance / 2)

    def is_at_target(self, pose: Pose) -> bool:
        """Whether the robot is there, as it would be after its arrival. A guard or a person may have taken it away."""
        return self._is_within(pose, self.tolerance + _JITTER, self.heading_tolerance + _JITTER)

    def _is_within(self, pose: Pose, distance: float, angle: float) -> bool:
        turn = 0.0 if self.target.yaw is None else abs(wrap(pose.yaw - self.target.yaw))
        return math.dist(pose.point, self.target.point) <= distance and turn <= angle
