"""Stopping the robot, and knowing that it has stopped. The SLAM service has no cancel, so a stop is a pause."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import count
from typing import Any, NamedTuple

from g1bt.common.state_machine import StateMachine
from g1bt.g1.protocol import slam
from g1bt.g1.protocol.services import SLAM, SPORT
from g1bt.g1.sensing.decoder import Decoder
from g1bt.g1.sensing.state import NEVER, RobotState
from g1bt.robot.link import Command, Link, Reply, Request
from g1bt.robot.readings import Cloud
from g1bt.robot.rpc import Call, RpcClient

# A robot that has been told to walk may stand this long before it does.
START_UP = 1.5

_REPEAT = 0.2
_ZERO_VELOCITY_AFTER = 3.0
_CLOSE_MOVING_AFTER = 5.0
_CLOSE_AFTER = 6.5
_GIVE_UP_AFTER = 10.0
_COURTESY = 1.5
# A robot that turns one way and then back reads as at rest for a moment.
_SETTLE = 0.5
_FRESH = 0.35
_TURNS_BETWEEN = 10
# Far above any id that a run reaches, so that a late reply to the run is not taken for ours.
_FIRST_ID_ON_ITS_OWN = 1_000_000_000


class StopReport(NamedTuple):
    confirmed: bool
    detail: str


class _Insistence:
    """A request that is repeated until it is answered."""

    def __init__(self, service: str, api_id: int, parameter: Any) -> None:
        self._request = service, api_id, parameter
        self.sent: list[Call] = []

    @property
    def answers(self) -> int:
        return sum(call.answer is not None for call in self.sent)

    @property
    def accepted(self) -> bool:
        return any(call.answer and call.answer.ok for call in self.sent)

    def repeat(self, calls: RpcClient, now: float, period: float) -> None:
        if not self.sent or now - self.sent[-1].sent_at >= period:
            self.sent.append(calls.send(now, *self._request))


@dataclass(frozen=True)
class Courtesy:
    """There is nothing of ours to stop. A person may be driving the robot, and force would lose their map."""


@dataclass(frozen=True)
class Pausing:
    pass


@dataclass(frozen=True)
class Forcing:
    zero: _Insistence
    answers_seen: int = 0


@dataclass(frozen=True)
class Closing:
    close: _Insistence
    zero: _Insistence
    answers_seen: int


@dataclass(frozen=True)
class Confirmed:
    detail: str
    after: "Trying"


@dataclass(frozen=True)
class Unconfirmed:
    detail: str
    after: "Trying"


Trying = Courtesy | Pausing | Forcing | Closing
BrakeState = Trying | Confirmed | Unconfirmed


class StopSequence(StateMachine[BrakeState]):
    """1201 until it is accepted and the robot is at rest; failing that a zero velocity, then 1901.

    Rest alone proves nothing: a robot that waits at an obstacle is at rest too. Where `goal_live` is None nobody knows
    whether there is a goal, and a refused 1201 on a robot that shows none means that there is none.

    After the `last` stop nobody watches the robot, so an accepted pause does not count while ctrl_info belies it.
    A stop that closes SLAM ends the run, and so is a last one too.

    `tried_for` is how long the pause has been failing already. Force comes that much sooner.
    """

    TABLE = (
        (Courtesy, "any answer, or 1.5 s", Confirmed),
        (Pausing | Forcing | Closing, "it is told, and at rest", Confirmed),
        (Pausing, "3 s", Forcing),
        (Forcing, "5 s if it moves, else 6.5 s", Closing),
        (Pausing | Forcing | Closing, "10 s", Unconfirmed),
    )

    def __init__(
        self,
        calls: RpcClient,
        robot: RobotState,
        goal_live: bool | None,
        not_before: float = NEVER,
        *,
        last: bool = True,
        tried_for: float = 0.0,
    ) -> None:
        self._calls, self._robot, self._not_before = calls, robot, not_before
        self.state = Courtesy() if goal_live is False else Pausing()
        self.goal_live, self.last = goal_live, last
        self.belied = False  # the latest ctrl_info shows the robot under way
        self._began = self._unsettled_at = robot.now
        self._head_start = min(tried_for, _ZERO_VELOCITY_AFTER)
        self._pause = _Insistence(SLAM, slam.PAUSE, slam.NO_PARAMETER)

    @property
    def report(self) -> StopReport | None:
        state = self.state
        return None if isinstance(state, Trying) else StopReport(isinstance(state, Confirmed), state.detail)

    @property
    def forced(self) -> bool:
        return isinstance(self._furthest, Forcing | Closing)

    @property
    def closed_slam(self) -> bool:
        return isinstance(self._furthest, Closing)

    def tried_until(self, time: float) -> float:
        """For how long an accepted pause had been failing by then."""
        return max(0.0, time - self._began) + self._head_start if self._pause.accepted else self._head_start

    @property
    def defied_for(self) -> float:
        """As above, for a robot that is moving against a pause that it accepted long enough ago."""
        tried = self.tried_until(self._robot.now)
        return tried if self._robot.moving and tried > _ZERO_VELOCITY_AFTER else self._head_start

    @property
    def _furthest(self) -> Trying:
        return self.state if isinstance(self.state, Trying) else self.state.after

    def update(self) -> None:
        state, robot = self.state, self._robot
        if self.goal_live is not False and (control := robot.control()):
            self.belied = control.under_way
        if isinstance(state, Pausing | Forcing | Closing):
            self._insist(state)
        elif isinstance(state, Courtesy):
            if self._pause.answers or robot.now - self._began > _COURTESY:
                self._on("any answer, or 1.5 s", Confirmed("it had no live goal", state))
            else:
                self._pause.repeat(self._calls, robot.now, _REPEAT)

    def _insist(self, state: Pausing | Forcing | Closing) -> None:
        now, track = self._robot.now, self._robot.track
        # A track that has just gone silent still shows the rest from before the robot set off.
        moving = track.moving if track and (track.moving or now - track.updated < _FRESH) else None
        if not isinstance(state, Pausing) and state.zero.answers > state.answers_seen:
            state = self.state = replace(state, answers_seen=state.zero.answers)
            self._outwait_zero_velocity()  # it may have been late, so count again from the answer
        told = self._told(state)
        if moving is not False:
            self._unsettled_at = now
        settled = now >= self._not_before and (not self.last or now - self._unsettled_at >= _SETTLE)
        if told and moving is False and settled and not (self.last and track and track.swings):
            self._on("it is told, and at rest", Confirmed(_HOW[type(state)], state))
        elif now - self._began > _GIVE_UP_AFTER:
            self._on("10 s", Unconfirmed(self._why_not(state, told, moving), state))
        else:
            age = now - self._began + self._head_start
            if not told or age > _ZERO_VELOCITY_AFTER - 1:
                self._pause.repeat(self._calls, now, 1.0 if self._pause.answers else _REPEAT)
            if age > _ZERO_VELOCITY_AFTER and not (told and moving is False):
                self._force(state, close=age > (_CLOSE_MOVING_AFTER if moving else _CLOSE_AFTER))

    def _force(self, state: Pausing | Forcing | Closing, *, close: bool) -> None:
        calls, now = self._calls, self._robot.now
        if isinstance(state, Pausing):
            state = Forcing(_Insistence(SPORT, slam.SET_VELOCITY, slam.ZERO_VELOCITY))
            self._on("3 s", state)
        if not state.zero.answers and len(state.zero.sent) < 3:
            state.zero.repeat(calls, now, _REPEAT)
            self._outwait_zero_velocity()
        if not close:
            return
        if isinstance(state, Forcing):
            request = _Insistence(SLAM, slam.CLOSE_SLAM, slam.NO_PARAMETER)
            state = Closing(request, state.zero, state.answers_seen)
            self._on("5 s if it moves, else 6.5 s", state)
        if not state.close.accepted:
            state.close.repeat(calls, now, 2 * _REPEAT)

    def _outwait_zero_velocity(self) -> None:
        """It wears off, and a goal that is still live then takes over again."""
        self._not_before = self._robot.now + slam.ZERO_VELOCITY_SECONDS + START_UP + 0.5

    def _told(self, state: Trying) -> bool:
        """Whether the robot has taken in that it must not walk on."""
        robot, close = self._robot, state.close if isinstance(state, Closing) else None
        if close and not close.answers:
            return False
        if (self.last or close) and self.belied and robot.control():
            return False
        if self._pause.accepted or (close and close.accepted):
            return True
        control = robot.control(since=self._began + 0.3) if self._pause.sent else None
        if control and control.paused:
            return True
        if not self._pause.answers or robot.obstacle:
            return False
        # A refusal: there may be no goal to pause.
        return not control.walking if control else self.goal_live is None and robot.now - self._began > START_UP

    def _why_not(self, state: Trying, told: bool, moving: bool | None) -> str:
        close = state.close if isinstance(state, Closing) else None
        if moving:
            return "it is still moving after a pause, a zero velocity and closing SLAM"
        if told and moving is False:
            return "it is at rest, but its answers came too late to tell whether it will stay so"
        if told:
            return "it accepted the pause, but no odometry or pose shows it at rest"
        if self._pause.accepted and close and not close.answers:
            return "pausing was not enough, and it did not answer when told to close SLAM"
        if self._pause.accepted or (close and close.accepted):
            return "it accepted the stop, but still reports that it is walking to its goal"
        return f"it {'refused' if self._pause.answers else 'did not answer'} the pause, and its goal may still be live"


_HOW = {
    Pausing: "paused and at rest",
    Forcing: "it needed a zero velocity as well as the pause",
    Closing: "pausing was not enough, so SLAM was closed; the robot needs init_pose again",
}


def stop_robot(link: Link, goal_live: bool | None = None, also: Sequence[Request] = ()) -> StopReport:
    """Stops the robot with nothing but a link, and blocks until that is confirmed or hopeless.

    `also` is sent after the first pause, and now and then until the end.
    """
    calls, state, intake = RpcClient(_FIRST_ID_ON_ITS_OWN), RobotState(), Decoder()
    state.now = link.now()
    brake = StopSequence(calls, state, goal_live, not_before=state.now + START_UP)
    for turn in count():
        brake.update()
        for request in (*calls.drain(), *(also if turn % _TURNS_BETWEEN == 0 else ())):
            link.send(request)
        if brake.report is not None:
            return brake.report
        messages = link.receive()
        state.now = link.now()
        for message in intake.decode(messages):
            if isinstance(message, Reply):
                calls.take(message)
            elif not isinstance(message, Command | Cloud):
                state.take(message)
    raise AssertionError
