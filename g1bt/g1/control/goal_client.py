"""One goal at a time on the robot: the only sender of 1102 and 1202, and what starts every brake."""

import math
from dataclasses import replace

from g1bt.common.geometry import Place, Point
from g1bt.common.state_machine import StateMachine
from g1bt.g1.control.goal_states import (
    TABLE,
    Braked,
    CutOff,
    DriveState,
    Goal,
    Going,
    Held,
    Idle,
    Refused,
    Repeating,
    Sent,
    Stopping,
    Unaccepted,
    Unstoppable,
    Waking,
    Walking,
)
from g1bt.g1.control.stop_sequence import START_UP, StopSequence
from g1bt.g1.protocol import slam
from g1bt.g1.protocol.services import SLAM
from g1bt.g1.sensing.state import NEVER, RobotState
from g1bt.robot.rpc import NOT_READY, Answer, Call, RpcClient

SAME_GOAL = 0.05

_SILENCE = 2.0
_REPEAT = 0.4
_MOST_REPEATS = 3
# How long an unanswered 1102 or 1202 may still take effect, and so undo a pause that overtook it.
_IN_FLIGHT = 6.0
_CREEP = 0.5
_AT_GOAL = 0.75


class G1GoalClient(StateMachine[DriveState]):
    TABLE = TABLE

    def __init__(self, calls: RpcClient, robot: RobotState) -> None:
        self._calls, self._robot = calls, robot
        self.state = Idle(paused=None)
        self.goal = Goal()
        self.unfinished = False  # the robot may hold a goal that it has not reached
        self._resumes_in_flight: list[Call] = []  # for any goal
        self._refused_goals: list[Call] = []  # the twin of a doubled request may yet be accepted
        self._ever_forced = self._ending = False
        self._reminded_at = NEVER

    @property
    def going(self) -> bool:
        return isinstance(self.state, Going)

    @property
    def braking(self) -> bool:
        return type(self.state) in (Stopping, CutOff)

    @property
    def at_rest(self) -> bool:
        """Whether it would stay where it is with nobody in charge. Standing still for a moment does not show that."""
        return type(self.state) is Idle or (type(self.state) is Held and not self.state.brake.belied)

    @property
    def brake(self) -> StopSequence | None:
        return self.state.brake if isinstance(self.state, Braked) else None

    @property
    def refusal(self) -> Answer | None:
        return self.state.answer if type(self.state) is Refused else None

    @property
    def refused(self) -> bool:
        """Refused for good: a service that is not ready is asked again."""
        return type(self.state) is Refused and self.state.answer.code != NOT_READY

    @property
    def runaway(self) -> str | None:
        """Why the mission cannot go on after a pause that did not work."""
        brake = self.brake
        if brake and (report := brake.report) and (brake.closed_slam or not report.confirmed):
            return f"the robot was told to pause, and {report.detail}"
        return None

    def go(self, place: Place) -> None:
        paused = True if isinstance(self.state, Braked | CutOff) else self.state.paused
        if place is self.goal.place and paused is False:
            paused = None  # it stands idle: a late pause of ours may have overtaken the resume
        again = place is self.goal.place and self._arrival_reported
        self.goal = Goal(place, earlier_live=self.unfinished, reported_before=again)
        self._on("a goal is sent", Sent(paused))
        self._set_off()
        self._send_goal()

    def resume(self) -> None:
        paused = True if isinstance(self.state, Braked | CutOff) else self.state.paused
        self._set_off()
        self._on("the goal is resumed", Waking(paused, (self._send_resume(),)))

    def arrive(self) -> None:
        repeat = self.goal.repeat
        in_flight = repeat and not repeat.answer and self._robot.now - repeat.sent_at < _IN_FLIGHT
        # Arrivals near obstacles can be false, and a repeat of the goal may yet make it live again.
        if self._robot.obstacle or in_flight:
            self.halt()
            return
        self.unfinished, self.goal.unanswered = False, []
        if isinstance(self.state, Going):
            self._on("it has arrived", Idle(self.state.paused))

    def halt(self) -> None:
        if isinstance(self.state, Going):
            self._brake("a halt", self.unfinished)

    def cut_off(self) -> None:
        """Said on every tick of an outage."""
        state = self.state
        self.goal.unheard = True
        if isinstance(state, Going):
            self._on("the link is lost", CutOff(0.0))
        elif isinstance(state, Stopping) and not state.brake.closed_slam:
            self._on("the link is lost", CutOff(state.brake.tried_until(self._robot.heard_at)))

    def reconnect(self) -> None:
        if isinstance(self.state, CutOff):
            self._brake("the link is back", self.unfinished, self.state.tried_for)

    def stop_for_good(self) -> None:
        """The stop at the end of a run. One that is under way goes on, and one that has failed stays failed."""
        brake = self.brake
        self._ending = True
        if brake is not None and brake.goal_live is not False and (self.braking or self.runaway):
            brake.last = True
        else:
            control = self._robot.control()
            self.unfinished |= bool(self.goal.accepted and control and control.under_way)  # the arrival was false
            live = self.unfinished and (brake is None or brake.belied or bool(self._robot.moving))
            self._brake("the run ends", live or (None if self._refused_goals else False))

    def take_over(self) -> None:
        """Stops whatever an earlier client left the robot doing."""
        control = self._robot.control()
        self.unfinished = bool(control and control.under_way)
        if self.unfinished or self._robot.moving:
            self._brake("an earlier client left it walking", self.unfinished)

    def update(self) -> None:
        if self.goal.unanswered:
            self._read_answers()
        if self._refused_goals:
            self._watch_refusals()
        if self._resumes_in_flight:
            self._watch_resumes()
        brake = self.brake if self._ending else None
        if brake and self.unfinished and brake.goal_live is False and self._robot.moving:
            self._brake("it moves while held", True)  # its paused goal may have woken
        match self.state:
            case Walking() | Idle() | Refused():
                pass
            case Sent() as state:
                self._await_answer(state)
            case Repeating() as state:
                self._repeat_goal(state)
            case Waking() as state:
                self._wake(state)
            case Stopping(brake):
                self._await_stop(brake)
            case Held(brake) as state:
                brake.update()
                if self.unfinished:
                    self._keep_stopped(state)
            case CutOff() as state if self._robot.now - state.sent_at > _REPEAT / 2:
                self.state = replace(state, sent_at=self._robot.now)
                self._calls.send(self._robot.now, SLAM, slam.PAUSE, slam.NO_PARAMETER)
            case Unstoppable(brake):
                brake.update()

    def _read_answers(self) -> None:
        goal, state = self.goal, self.state
        answers = [call.answer for call in goal.unanswered if call.answer]
        if not answers:
            return
        self._refused_goals += [call for call in goal.unanswered if call.answer and not call.answer.ok]
        goal.unanswered = [call for call in goal.unanswered if not call.answer]
        if any(answer.ok for answer in answers):
            goal.accepted = True
            if isinstance(state, Unaccepted | Waking):
                self._accept(state.paused)
            elif not isinstance(state, Walking):
                self._brake_again()
        elif not goal.accepted:
            self.unfinished = goal.earlier_live or bool(goal.unanswered)
            if isinstance(state, Unaccepted):
                self._on("the goal is refused", Refused(state.paused, answers[-1]))
            if isinstance(state, Repeating) and not self.refused:
                self.halt()  # that 1202 may have woken the old goal, which would walk on until this one is asked again

    def _watch_refusals(self) -> None:
        calls, now = self._refused_goals, self._robot.now
        self._refused_goals = [call for call in calls if now - call.sent_at <= _IN_FLIGHT]
        if any(call.answer and call.answer.ok for call in calls):
            self._refused_goals, self.unfinished = [], True
            if isinstance(self.state, Refused):
                self.halt()
            elif not self.going:
                self._brake_again()

    def _watch_resumes(self) -> None:
        calls, now = self._resumes_in_flight, self._robot.now
        self._resumes_in_flight = [call for call in calls if not call.answer and now - call.sent_at <= _IN_FLIGHT]
        if not self.going and self.unfinished and any(call.answer and call.answer.ok for call in calls):
            self._brake_again()

    def _await_answer(self, state: Sent) -> None:
        """A paused robot may start a new goal, accept it and wait for 1202, or not answer until it has had 1202."""
        if self._shows_goal() or self._robot.moving:
            self._accept(state.paused)
        elif self._waited > _SILENCE and state.paused is not False:
            self.goal.earlier_live = True
            self._on("no answer for 2 s", Repeating(state.paused, self._send_resume()))

    def _repeat_goal(self, state: Repeating) -> None:
        goal, repeated_enough = self.goal, state.repeats >= _MOST_REPEATS
        if repeated_enough and self._robot.moving and self._shows_another_goal():
            self.halt()  # every repeat was lost too, and it is walking to the old one
        elif self._shows_goal() or (repeated_enough and self._robot.moving):
            self._accept(state.paused, state.resume)
        elif not repeated_enough and self._robot.now - max(goal.went_at, goal.unanswered[-1].sent_at) > _REPEAT:
            # If the goal was lost and not held back, that 1202 has woken the old one. Replace it before it walks.
            self.state = replace(state, repeats=state.repeats + 1)
            self._send_goal()
            goal.repeat = goal.unanswered[-1]

    def _accept(self, paused: bool | None, *resumes: Call) -> None:
        self.goal.accepted = True
        self._on("the robot has the goal", Waking(paused, resumes))
        if paused is False:
            self._on("it is not paused", Walking())

    def _wake(self, state: Waking) -> None:
        if self._robot.moving or any(call.answer for call in state.resumes):
            self._on("it is not paused", Walking())
            return
        if state.resumes:
            due = self._waited > _REPEAT and len(state.resumes) <= _MOST_REPEATS
        else:
            control = self._robot.control(since=self.goal.went_at)
            due = state.paused or (control.paused if control else self._waited > _SILENCE)
        if due:
            self.state = replace(state, resumes=(*state.resumes, self._send_resume()))

    def _await_stop(self, brake: StopSequence) -> None:
        if brake.goal_live and self._may_have_arrived():
            brake.goal_live = None  # then a refused pause is no cause for force
        brake.update()
        self._ever_forced |= brake.forced
        if (report := brake.report) and report.confirmed:
            self._on("the stop is confirmed", Held(brake))
        elif report:
            self._on("the stop has failed", Unstoppable(brake))

    def _keep_stopped(self, state: Held) -> None:
        """A held robot that moves is being driven by a person, unless it is making for the goal."""
        robot, away = self._robot, self._away()
        # It may set off in the very tick after the stop. A rest that ctrl_info belies is only a hitch in its walk.
        if not (robot.moving or state.brake.belied) or state.away is None:
            state = self.state = Held(state.brake, away, robot.now)
        elif state.brake.belied and away is not None and away > state.away:
            state = self.state = replace(state, away=away)  # driven back, it will walk on from there
        if not robot.moving:
            return
        control = robot.control()
        driven = control is not None and control.paused and not self._ever_forced
        if not driven and away is not None and state.away is not None and away < state.away - _CREEP:
            self._brake("it moves while held", True, math.inf if self._ever_forced else robot.now - state.stood_at)
        elif robot.now - self._reminded_at > _SILENCE:
            self._reminded_at = robot.now
            self._calls.send(robot.now, SLAM, slam.PAUSE, slam.NO_PARAMETER)

    @property
    def _waited(self) -> float:
        return self._robot.now - self.goal.went_at

    def _away(self) -> float | None:
        pose, place = self._robot.pose, self.goal.place
        return math.dist(pose.point, place.point) if pose and place else None

    def _shown_target(self) -> Point | None:
        """Where ctrl_info says that the robot is walking to."""
        control = self._robot.control(since=self.goal.went_at)
        if control is None or control.target_x is None or control.target_y is None:
            return None
        return (control.target_x, control.target_y) if control.walking and self._waited > 0.5 else None

    def _shows_goal(self) -> bool:
        target, place = self._shown_target(), self.goal.place
        return target is not None and place is not None and math.dist(target, place.point) < SAME_GOAL

    def _shows_another_goal(self) -> bool:
        # A robot that does not fill in its target leaves zeros.
        return self._shown_target() not in (None, (0, 0)) and not self._shows_goal()

    @property
    def _arrival_reported(self) -> bool:
        return self._robot.arrivals > self.goal.arrivals_before

    def _may_have_arrived(self) -> bool:
        away, reported = self._away(), self._arrival_reported
        if reported and self.goal.reported_before:
            return True  # it has said so twice, so it may well hold that this is near enough
        return (reported or self.goal.unheard) and away is not None and away < _AT_GOAL

    def _set_off(self) -> None:
        self.unfinished, self.goal.unheard = True, False
        self.goal.went_at, self.goal.arrivals_before = self._robot.now, self._robot.arrivals

    def _send_goal(self) -> None:
        goal = self.goal
        assert goal.place is not None
        parameter = slam.goal_parameter(goal.place)
        goal.unanswered.append(self._calls.send(self._robot.now, SLAM, slam.GOTO, parameter))

    def _send_resume(self) -> Call:
        now = self.goal.went_at = self._robot.now
        self._resumes_in_flight.append(self._calls.send(now, SLAM, slam.RESUME, slam.NO_PARAMETER))
        return self._resumes_in_flight[-1]

    def _brake_again(self) -> None:
        """Our pause may have overtaken the request that has just been answered."""
        self.goal.went_at = self._robot.now
        brake = self.brake if self.braking else None
        # A robot that has defied accepted pauses meanwhile gets no fresh start.
        self._brake("a late goal or resume takes effect", True, brake.defied_for if brake else 0.0)

    def _brake(self, event: str, goal_live: bool | None, tried_for: float = 0.0) -> None:
        unanswered = (*self.goal.unanswered, *self._resumes_in_flight)
        not_before = max([self.goal.went_at + START_UP, *(call.sent_at + _IN_FLIGHT for call in unanswered)])
        brake = StopSequence(self._calls, self._robot, goal_live, not_before, last=self._ending, tried_for=tried_for)
        self._on(event, Stopping(brake))
        brake.update()
