"""The goal that runs on the robot."""

import math
from collections.abc import Callable

from g1bt.common.geometry import Place, Pose
from g1bt.g1.sim.clock import STEP, Clock
from g1bt.g1.sim.faults.quirks import Quirks
from g1bt.g1.sim.physics.dynamics import TURN_RATE, Body
from g1bt.g1.sim.physics.localisation import Localisation
from g1bt.g1.sim.physics.steering import Approach

_ARRIVED_FOR = 1.0
_LATE_BY = 0.3


class Navigation:
    def __init__(
        self, body: Body, localisation: Localisation, clock: Clock, quirks: Quirks, announce: Callable[[], None]
    ) -> None:
        self.approach: Approach | None = None
        self.paused = False
        self.blocked_for = 0.0
        self.origin = self.target = Pose(0.0, 0.0, 0.0)
        self.length = 0.0
        self.started_at: float | None = None  # of the latest goal, finished or not
        self._arrived_until = 0.0
        self._false_arrivals = quirks.false_arrivals
        self._will_lie = self._spins = False
        self._body, self._localisation, self._clock, self._quirks = body, localisation, clock, quirks
        self._announce = announce

    @property
    def arrived(self) -> bool:
        return self._clock.now < self._arrived_until

    @property
    def blocked(self) -> bool:
        return self.approach is not None and self.approach.blocked_by is not None

    @property
    def progress(self) -> float:
        if self.approach is None:
            return float(self.started_at is not None)
        return max(0.0, 1 - self.approach.remaining / self.length) if self.length else 0.0

    def start(self, target: Pose) -> None:
        quirks, now = self._quirks, self._clock.now
        if quirks.late_arrival and self.started_at is not None:
            self._clock.after(_LATE_BY, self._announce)
        self._arrived_until = now + _ARRIVED_FOR if quirks.arrived_stays_true and self.arrived else 0.0
        self.origin, self.target, self.started_at = self._localisation.believed, target, now
        self.length = math.dist(self.origin.point, target.point)
        self.approach = approach = Approach(Place(*target), quirks.arrives_short)
        approach.remaining = self.length
        self.blocked_for = 0.0
        self._spins = quirks.endless_spin and approach.only_turns(self.length)
        self._will_lie = self._false_arrivals > 0 and self.length > 2

    def drop(self) -> None:
        self.approach, self.started_at, self.paused = None, None, False
        self.blocked_for = self._arrived_until = 0.0

    def steer(self, *, overridden: bool) -> tuple[float, float]:
        approach, body = self.approach, self._body
        body.stalled = False
        if approach is None:
            return 0.0, 0.0
        dx, dy = self._localisation.error
        held = self.paused or overridden
        velocities = approach.steer(body, body.x + dx, body.y + dy)
        self.blocked_for = self.blocked_for + STEP if approach.blocked_by else 0.0
        if held:
            # It may be driven off meanwhile, so it finds its way afresh when it is let go.
            approach.phase = "walk" if approach.phase == "walk" else "aim"
            return 0.0, 0.0
        if self._spins:
            approach.phase = "turn"
            return 0.0, TURN_RATE
        if approach.phase == "done":
            self._report_arrival(final=True)
        elif self._will_lie and (approach.blocked_by or approach.remaining < self.length / 2):
            self._will_lie = False
            self._false_arrivals -= 1
            self._report_arrival(final=self._quirks.stops_at_false_arrival)
        if velocities[0] and body.doorways and any(door.holds_back(body.x, body.y) for door in body.doorways):
            body.stalled = True
            return 0.0, 0.0
        return velocities

    def _report_arrival(self, *, final: bool) -> None:
        self._arrived_until = math.inf if final and self._quirks.arrived_stays_true else self._clock.now + _ARRIVED_FOR
        if final:
            self.approach, self.blocked_for = None, 0.0
        self._announce()
