"""Stops the G1, and tells whether it has stopped. A run, the watchdog and `g1bt stop` all use this.

Why stopping is hard
====================

The robot has no "stop". It has three calls that come close, and each has a flaw.

PAUSE (1201) is the right one. But it can be lost. It may be refused when there is no goal, and a refusal does not say
why. And we must allow for a robot that accepts it and walks on.

A zero velocity (7105) overrides the goal, but only for a second. Afterwards a live goal takes over again. So rest
proves nothing until that second is over, and the time that the robot needs to set off again.

CLOSE_SLAM (1901) drops the goal for good. It also drops the pose, and any map that is being made.

Damping the motors would stop the robot at once, and make 35 kg collapse. That is never sent.

So the sequence starts gently and escalates:

    0 s                          PAUSE, again and again
    3 s                          a zero velocity as well
    5 s if it moves, else 6.5 s  CLOSE_SLAM as well
    10 s                         give up, and say so

Knowing that it has worked is the other half. Rest alone is no proof, because a robot that waits at an obstacle is at
rest, and so is one that has just been given a goal. An answer alone is no proof either. A stop is confirmed when both
hold: the robot has acknowledged it, and odometry shows rest at a time when nothing that we sent can still set it off.

When no goal of ours can be live, the sequence only pauses. A robot that moves then is being driven by a person, and
force would lose their map.
"""

from g1bt.common.state_machine import StateMachine, Symbol, TransitionTable
from g1bt.g1.control.belief import Belief
from g1bt.g1.protocol import slam, sport
from g1bt.g1.protocol.services import SLAM, SPORT
from g1bt.robot.goals import StopReport
from g1bt.robot.operation import Operation
from g1bt.robot.rpc import RpcClient
from g1bt.robot.sensing.state import NEVER, RobotState

# A robot that has been told to walk may stand this long before it does.
START_DELAY_S = 1.5
PAUSE_PERIOD_S = 0.2

_ZERO_VELOCITY_AFTER_S = 3.0
_CLOSE_MOVING_AFTER_S = 5.0
_CLOSE_AFTER_S = 6.5
_GIVE_UP_AFTER_S = 10.0
_PAUSE_ONLY_WAIT_S = 1.5

_ANSWERED_PAUSE_PERIOD_S = 1.0
# An acknowledged pause that has not brought rest by then is sent again, before force is used.
_PAUSE_AGAIN_AFTER_S = _ZERO_VELOCITY_AFTER_S - 1
_CLOSE_PERIOD_S = 0.4
_MAX_ZERO_VELOCITIES = 3
_ZERO_VELOCITY_MARGIN_S = 0.5
# A robot that turns one way and then back reads as at rest for a moment. The last stop waits that out.
_LAST_REST_S = 0.5
_FRESH_TRACK_S = 0.35
# A report that comes sooner than this after the pause was written before the robot had it.
_REPORT_LAG_S = 0.3


class StopState(Symbol):
    PAUSE_ONLY = "no goal of ours can be live, so one answered pause will do"
    PAUSING = "PAUSE is repeated"
    ZEROING = "a zero velocity is sent as well"
    CLOSING = "CLOSE_SLAM is sent as well"
    CONFIRMED = "the robot has stopped"
    UNCONFIRMED = "nothing has shown that it has stopped"


class StopEvent(Symbol):
    PAUSE_DONE = "any answer, or 1.5 s"
    STOPPED = "acknowledged and at rest"
    ZERO_VELOCITY_DUE = "3 s"
    CLOSE_DUE = "5 s if it moves, else 6.5 s"
    TIME_UP = "10 s"


ESCALATING = frozenset({StopState.PAUSING, StopState.ZEROING, StopState.CLOSING})

STOP_TABLE = TransitionTable[StopState, StopEvent](
    ({StopState.PAUSE_ONLY}, StopEvent.PAUSE_DONE, StopState.CONFIRMED),
    ({StopState.PAUSING}, StopEvent.ZERO_VELOCITY_DUE, StopState.ZEROING),
    ({StopState.ZEROING}, StopEvent.CLOSE_DUE, StopState.CLOSING),
    (ESCALATING, StopEvent.STOPPED, StopState.CONFIRMED),
    (ESCALATING, StopEvent.TIME_UP, StopState.UNCONFIRMED),
)

_WHAT_IT_TOOK = {
    StopState.PAUSE_ONLY: "it had no live goal",
    StopState.PAUSING: "paused and at rest",
    StopState.ZEROING: "it needed a zero velocity as well as the pause",
    StopState.CLOSING: "pausing was not enough, so SLAM was closed; the robot needs init_pose again",
}


class StopSequence:
    """One stop. Call `update` on every tick until there is a `report`.

    Args:
        goal_live: whether the robot holds a goal that could make it walk. With NO it is only paused. With UNKNOWN, a
            refused pause on a robot that shows no goal means that there is none.
        not_before: no stop is confirmed before this time, because an earlier request may still set the robot off.
        is_last: nobody watches the robot after this stop, so it is judged more strictly.
        failing_for: how long an earlier stop has been failing already. Force comes that much sooner.
    """

    def __init__(
        self,
        rpc: RpcClient,
        robot: RobotState,
        goal_live: Belief,
        not_before: float = NEVER,
        *,
        is_last: bool = True,
        failing_for: float = 0.0,
    ) -> None:
        self.goal_live = goal_live
        self.is_last = is_last
        self.report: StopReport | None = None
        # The robot's latest report says that it is still walking to its goal.
        self.reports_walking = False

        self._robot = robot
        self._machine = StateMachine(STOP_TABLE, StopState.PAUSE_ONLY if goal_live is Belief.NO else StopState.PAUSING)
        self._pause = Operation(rpc, SLAM, slam.PAUSE, slam.NO_PARAMETER)
        self._zero_velocity = Operation(rpc, SPORT, sport.SET_VELOCITY, sport.ZERO_VELOCITY)
        self._close = Operation(rpc, SLAM, slam.CLOSE_SLAM, slam.NO_PARAMETER)
        self._zero_velocity_answers = 0
        self._began_at = robot.now
        self._head_start_s = min(failing_for, _ZERO_VELOCITY_AFTER_S)
        self._not_before = not_before
        self._last_moved_at = robot.now

    @property
    def state(self) -> StopState:
        return self._machine.state

    @property
    def used_force(self) -> bool:
        return bool(self._zero_velocity.calls)

    @property
    def closed_slam(self) -> bool:
        return bool(self._close.calls)

    def failing_time_at(self, time: float) -> float:
        """Returns for how long an accepted pause had failed to stop the robot by that time."""
        if not self._pause.accepted:
            return self._head_start_s
        return max(0.0, time - self._began_at) + self._head_start_s

    def time_ignored(self) -> float:
        """Returns the failing time, if the robot is moving although it accepted a pause long enough ago."""
        failing_for = self.failing_time_at(self._robot.now)
        if self._robot.moving and failing_for > _ZERO_VELOCITY_AFTER_S:
            return failing_for
        return self._head_start_s

    def update(self) -> None:
        """One tick. After the report it only keeps `reports_walking` up to date."""
        if self.goal_live is not Belief.NO and (control := self._robot.control()):
            self.reports_walking = control.under_way
        if self.state is StopState.PAUSE_ONLY:
            self._only_pause()
        elif self.state in ESCALATING:
            self._judge_and_escalate()

    def _only_pause(self) -> None:
        if self._pause.answer or self._elapsed() > _PAUSE_ONLY_WAIT_S:
            self._end(StopEvent.PAUSE_DONE, _WHAT_IT_TOOK[self.state])
        else:
            self._pause.repeat(PAUSE_PERIOD_S, inclusive=True)

    def _judge_and_escalate(self) -> None:
        if self._zero_velocity.answer_count > self._zero_velocity_answers:
            self._zero_velocity_answers = self._zero_velocity.answer_count
            self._wait_for_zero_velocity_to_wear_off()  # it may have come late, so count again from its answer
        moving = self._is_moving()
        if moving is not Belief.NO:
            self._last_moved_at = self._robot.now
        acknowledged = self._is_acknowledged()

        if acknowledged and moving is Belief.NO and self._rest_will_last():
            self._end(StopEvent.STOPPED, _WHAT_IT_TOOK[self.state])
        elif self._elapsed() > _GIVE_UP_AFTER_S:
            self._end(StopEvent.TIME_UP, self._why_unconfirmed(moving, acknowledged=acknowledged))
        else:
            self._send(moving, acknowledged=acknowledged)

    def _send(self, moving: Belief, *, acknowledged: bool) -> None:
        """Sends the pause, and as much force as the time calls for."""
        age = self._elapsed() + self._head_start_s
        if not acknowledged or age > _PAUSE_AGAIN_AFTER_S:
            self._pause.repeat(_ANSWERED_PAUSE_PERIOD_S if self._pause.answer else PAUSE_PERIOD_S, inclusive=True)
        only_waiting = acknowledged and moving is Belief.NO
        if only_waiting or age <= _ZERO_VELOCITY_AFTER_S:
            return

        self._machine.fire(StopEvent.ZERO_VELOCITY_DUE)
        if not self._zero_velocity.answer and len(self._zero_velocity.calls) < _MAX_ZERO_VELOCITIES:
            self._zero_velocity.repeat(PAUSE_PERIOD_S, inclusive=True)
            self._wait_for_zero_velocity_to_wear_off()
        if age <= (_CLOSE_MOVING_AFTER_S if moving is Belief.YES else _CLOSE_AFTER_S):
            return

        self._machine.fire(StopEvent.CLOSE_DUE)
        if not self._close.accepted:
            self._close.repeat(_CLOSE_PERIOD_S, inclusive=True)

    def _wait_for_zero_velocity_to_wear_off(self) -> None:
        self._not_before = self._robot.now + sport.ZERO_VELOCITY_LASTS_S + START_DELAY_S + _ZERO_VELOCITY_MARGIN_S

    def _is_moving(self) -> Belief:
        track = self._robot.track
        if self._robot.moving:
            return Belief.YES
        # A track that has just gone silent may still show the rest from before the robot set off.
        if track is not None and self._robot.now - track.updated_at < _FRESH_TRACK_S:
            return Belief.NO
        return Belief.UNKNOWN

    def _rest_will_last(self) -> bool:
        """For a robot that is at rest now."""
        if self._robot.now < self._not_before:
            return False
        if not self.is_last:
            return True
        track = self._robot.track
        swings = track is not None and track.swings
        return self._robot.now - self._last_moved_at >= _LAST_REST_S and not swings

    def _is_acknowledged(self) -> bool:
        """Whether the robot has taken in that it must not walk on."""
        robot = self._robot
        if self.closed_slam and not self._close.answer:
            return False
        # Closing SLAM ends the run, so nobody watches the robot after that either.
        if (self.is_last or self.closed_slam) and self.reports_walking and robot.control():
            return False
        if self._pause.accepted or self._close.accepted:
            return True

        # The reply to the pause may be lost while the robot's own report shows the pause.
        control = robot.control(since=self._began_at + _REPORT_LAG_S) if self._pause.calls else None
        if control is not None and control.paused:
            return True

        # That leaves a refused pause, which may mean that there is no goal. At an obstacle the rest would not show it.
        if not self._pause.answer or robot.obstacle:
            return False
        if control is not None:
            return not control.walking
        return self.goal_live is Belief.UNKNOWN and self._elapsed() > START_DELAY_S

    def _why_unconfirmed(self, moving: Belief, *, acknowledged: bool) -> str:
        if moving is Belief.YES:
            return "it is still moving after a pause, a zero velocity and closing SLAM"
        if acknowledged and moving is Belief.NO:
            return "it is at rest, but its answers came too late to tell whether it will stay so"
        if acknowledged:
            return "it accepted the pause, but no odometry or pose shows it at rest"
        if self._pause.accepted and self.closed_slam and not self._close.answer:
            return "pausing was not enough, and it did not answer when told to close SLAM"
        if self._pause.accepted or self._close.accepted:
            return "it accepted the stop, but still reports that it is walking to its goal"
        return f"it {'refused' if self._pause.answer else 'did not answer'} the pause, and its goal may still be live"

    def _elapsed(self) -> float:
        return self._robot.now - self._began_at

    def _end(self, event: StopEvent, detail: str) -> None:
        entered = self._machine.fire(event)
        self.report = StopReport(confirmed=entered is StopState.CONFIRMED, detail=detail)
