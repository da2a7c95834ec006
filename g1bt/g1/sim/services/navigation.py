"""The goal that runs on the robot."""

import math
from collections.abc import Callable

from g1bt.common.geometry import Place, Pose
from g1bt.g1.sim.clock import STEP_S, SimClock
from g1bt.g1.sim.faults.quirks import Quirks
from g1bt.g1.sim.physics.dynamics import MAX_TURN_RATE_RAD_PER_S, BodyDynamics
from g1bt.g1.sim.physics.localisation import SimulatedLocalisation
from g1bt.g1.sim.physics.steering import STAND_STILL, GoalApproach, Velocities

_ARRIVED_FLAG_TIME_S = 1.0
_LATE_ARRIVAL_DELAY_S = 0.3
_MIN_FALSE_ARRIVAL_LENGTH_M = 2


class SimulatedNavigation:
    """The robot's own navigation: a straight walk to one goal. `announce_arrival` publishes a task_result."""

    def __init__(
        self,
        body: BodyDynamics,
        localisation: SimulatedLocalisation,
        clock: SimClock,
        quirks: Quirks,
        announce_arrival: Callable[[], None],
    ) -> None:
        self.approach: GoalApproach | None = None  # while a goal is unfinished
        self.paused = False
        self.blocked_for = 0.0
        # These four are of the latest goal, finished or not.
        self.origin = Pose(0.0, 0.0, 0.0)
        self.target = Pose(0.0, 0.0, 0.0)
        self.length = 0.0
        self.started_at: float | None = None
        self._arrived_until = 0.0
        self._false_arrivals_left = quirks.false_arrivals
        self._false_arrival_due = False
        self._spins = False
        self._body = body
        self._localisation = localisation
        self._clock = clock
        self._quirks = quirks
        self._announce_arrival = announce_arrival

    @property
    def arrived(self) -> bool:
        """The value of `is_arrived` in ctrl_info."""
        return self._clock.now < self._arrived_until

    @property
    def blocked(self) -> bool:
        return self.approach is not None and self.approach.blocked_by is not None

    @property
    def progress(self) -> float:
        """The share of the latest goal's length that is done, from 0 to 1."""
        if self.approach is None:
            return 0.0 if self.started_at is None else 1.0
        if self.approach.remaining >= self.length or not self.length:
            return 0.0
        return 1 - self.approach.remaining / self.length

    def start(self, target: Pose) -> None:
        """Replaces the goal. It does not end a pause."""
        quirks = self._quirks
        now = self._clock.now
        if quirks.late_arrival and self.started_at is not None:
            self._clock.after(_LATE_ARRIVAL_DELAY_S, self._announce_arrival)
        flag_lingers = quirks.arrived_stays_true and self.arrived
        self._arrived_until = now + _ARRIVED_FLAG_TIME_S if flag_lingers else 0.0
        self.origin = self._localisation.believed
        self.target = target
        self.length = math.dist(self.origin.point, target.point)
        self.started_at = now
        self.approach = GoalApproach(Place(*target), quirks.arrives_short)
        self.approach.remaining = self.length
        self.blocked_for = 0.0
        self._spins = quirks.endless_spin and self.approach.only_turns(self.length)
        self._false_arrival_due = self._false_arrivals_left > 0 and self.length > _MIN_FALSE_ARRIVAL_LENGTH_M

    def reset(self) -> None:
        """Forgets the goal, the pause and the latest arrival."""
        self.approach = None
        self.started_at = None
        self.paused = False
        self.blocked_for = 0.0
        self._arrived_until = 0.0

    def steer(self, overridden: bool = False) -> Velocities:
        """Returns the velocities that the goal calls for in this step, and reports an arrival when it is due.

        With `overridden`, something else moves the body, and the goal only keeps track of its distance and obstacles.
        """
        approach = self.approach
        body = self._body
        body.stalled = False
        if approach is None:
            return STAND_STILL
        offset_x, offset_y = self._localisation.offset
        velocities = approach.steer(body, body.x + offset_x, body.y + offset_y)
        self.blocked_for = self.blocked_for + STEP_S if approach.blocked_by else 0.0
        if self.paused or overridden:
            # It may be driven off meanwhile, so it finds its way afresh when it goes on.
            if approach.phase != "walk":
                approach.phase = "aim"
            return STAND_STILL
        if self._spins:
            approach.phase = "turn"
            return 0.0, MAX_TURN_RATE_RAD_PER_S
        if approach.phase == "done":
            self._report_arrival(ends_goal=True)
        elif self._false_arrival_due and (approach.blocked_by or approach.remaining < self.length / 2):
            self._false_arrival_due = False
            self._false_arrivals_left -= 1
            self._report_arrival(ends_goal=self._quirks.stops_at_false_arrival)
        if body.doorways and self._stalls_in_doorway(velocities):
            body.stalled = True
            return STAND_STILL
        return velocities

    def _stalls_in_doorway(self, velocities: Velocities) -> bool:
        speed, _ = velocities
        body = self._body
        return speed != 0 and any(doorway.stalls(body.x, body.y) for doorway in body.doorways)

    def _report_arrival(self, *, ends_goal: bool) -> None:
        if ends_goal and self._quirks.arrived_stays_true:
            self._arrived_until = math.inf
        else:
            self._arrived_until = self._clock.now + _ARRIVED_FLAG_TIME_S
        if ends_goal:
            self.approach = None
            self.blocked_for = 0.0
        self._announce_arrival()
