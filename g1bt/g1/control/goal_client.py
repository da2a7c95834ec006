"""Gets one goal at a time onto the G1, and off it again. Read the essay in goal_states.py first.

This is the only sender of GOTO and RESUME, and it starts every stop of a run. Each method reports an event to the
table. If the table takes the event, the method sends the request that goes with the transition.
"""

import math

from g1bt.common.geometry import Place, Point
from g1bt.common.state_machine import StateMachine
from g1bt.g1.control.belief import Belief
from g1bt.g1.control.goal_ledger import IN_FLIGHT_S, GoalLedger
from g1bt.g1.control.goal_states import GOAL_TABLE, GOING, WITH_A_STOP, GoalEvent, GoalState
from g1bt.g1.control.hold_monitor import HoldMonitor
from g1bt.g1.control.stop_sequence import PAUSE_PERIOD_S, START_DELAY_S, StopSequence
from g1bt.g1.protocol import slam
from g1bt.g1.protocol.answers import NOT_READY
from g1bt.g1.protocol.services import SLAM
from g1bt.robot.goals import SAME_GOAL_M, Goal, GoalClient, StopReport
from g1bt.robot.operation import Operation
from g1bt.robot.rpc import Call, RpcClient
from g1bt.robot.sensing.state import RobotState

# A robot that has neither answered nor moved for this long may be waiting for RESUME.
_SILENCE_S = 2.0
_REPEAT_PERIOD_S = 0.4
_MAX_SENDS = 4  # of a goal, or of a RESUME
# How often a held robot that moves is sent another pause.
_REMINDER_PERIOD_S = 2.0
# For this long after a goal is sent, the robot may still report the previous one.
_REPORT_LAG_S = 0.5
_AT_GOAL_M = 0.75
_NOTHING_TO_SEND = frozenset({GoalState.IDLE, GoalState.WALKING, GoalState.REFUSED})


class G1GoalClient(GoalClient):
    def __init__(self, rpc: RpcClient, robot: RobotState) -> None:
        self._rpc = rpc
        self._robot = robot
        self._machine = StateMachine(GOAL_TABLE, GoalState.IDLE)
        self._ledger = GoalLedger()

        # The present goal.
        self.goal = Goal()
        self._goto = self._operation(slam.GOTO)
        self._resume = self._operation(slam.RESUME)
        self.refusal = None
        self.refused_for_good = False
        self._arrivals_before = 0  # the robot's count of arrivals when it was last told to walk
        self._arrived_before = False  # the goal was sent again after an arrival that did not hold

        # The present stop. There is one exactly in the states WITH_A_STOP.
        self._stop: StopSequence | None = None
        self._hold_monitor = HoldMonitor(robot)
        self._reminder = self._operation(slam.PAUSE)
        self._pause_into_outage = self._operation(slam.PAUSE)
        self._failing_before_outage_s = 0.0

        # The whole run.
        self._ever_needed_force = False
        self._run_is_ending = False

    # What others may know.

    @property
    def state(self) -> GoalState:
        return self._machine.state

    @property
    def unfinished(self) -> bool:
        return self._ledger.unfinished

    @property
    def at_rest(self) -> bool:
        if self._stop is not None:
            return self.state is GoalState.HELD and not self._stop.reports_walking
        return self.state is GoalState.IDLE

    @property
    def stop_report(self) -> StopReport | None:
        return None if self._stop is None else self._stop.report

    @property
    def failed_stop(self) -> StopReport | None:
        """A stop that has closed SLAM counts too, since the robot has lost its pose."""
        stop = self._stop
        if stop is not None and stop.report is not None and (stop.closed_slam or not stop.report.confirmed):
            return stop.report
        return None

    # What the navigator asks for.

    def go(self, place: Place) -> None:
        if not self._fire(GoalEvent.GO):
            return
        same_goal_again = place is self.goal.place
        if same_goal_again and self._ledger.paused is Belief.NO:
            # It is sent again because the robot stands idle. A late pause of ours may have overtaken the RESUME.
            self._ledger.paused = Belief.UNKNOWN
        self._arrived_before = same_goal_again and self._arrival_reported()
        self.goal = Goal(place)
        self._ledger.begin_goal()
        self._note_told_to_walk()
        self._goto = Operation(self._rpc, SLAM, slam.GOTO, slam.goal_parameter(place))
        self._resume = self._operation(slam.RESUME)
        self._ledger.unanswered_goals.append(self._goto.send())

    def resume(self) -> None:
        if not self._fire(GoalEvent.RESUME):
            return
        self._ledger.unfinished = True
        self._note_told_to_walk()
        self._resume = self._operation(slam.RESUME)
        self._note_resume(self._resume.send())

    def finish(self) -> None:
        # An arrival near an obstacle can be false, and a repeat that is still in flight can make the goal live again.
        if self._robot.obstacle or self._repeat_in_flight():
            self.halt()
        else:
            self._ledger.note_arrival()
            self._fire(GoalEvent.FINISH)

    def halt(self) -> None:
        self._stop_on(GoalEvent.HALT)

    # What the engine asks for.

    def take_over(self) -> None:
        control = self._robot.control()
        self._ledger.unfinished = control is not None and control.under_way
        if self._ledger.unfinished or self._robot.moving:
            self._stop_on(GoalEvent.FOUND_WALKING)

    def link_lost(self) -> None:
        self.goal.link_was_down = True
        stop = self._stop
        if stop is not None and stop.closed_slam:
            return  # the run is over anyway, so this stop goes on to its end
        if self._fire(GoalEvent.LINK_LOST):
            self._failing_before_outage_s = 0.0 if stop is None else stop.failing_time_at(self._robot.heard_at)
            self._pause_into_outage = self._operation(slam.PAUSE)

    def link_restored(self) -> None:
        self._stop_on(GoalEvent.LINK_RESTORED, failing_for=self._failing_before_outage_s)

    def last_stop(self) -> None:
        self._run_is_ending = True
        stop = self._stop
        if stop is not None and stop.goal_live is not Belief.NO and (self.stopping or self.failed_stop):
            stop.is_last = True  # a stop that is under way goes on, and one that has failed stays failed
            return

        control = self._robot.control()
        if self.goal.accepted and control is not None and control.under_way:
            self._ledger.unfinished = True  # the robot's report of its arrival was false
        safely_paused = stop is not None and not stop.reports_walking and not self._robot.moving
        if self._ledger.unfinished and not safely_paused:
            goal_live = Belief.YES
        else:
            goal_live = Belief.UNKNOWN if self._ledger.refused_goals else Belief.NO
        if self._fire(GoalEvent.LAST_STOP):
            self._begin_stop(goal_live)

    def note_slam_closed(self) -> None:
        """Closing SLAM drops any goal."""
        self._ledger.unfinished = False

    def update(self) -> None:
        ledger = self._ledger
        if ledger.unanswered_goals:
            self._read_goal_answers()
        if ledger.refused_goals and ledger.take_refused_goal_accepted(self._robot.now):
            self._on_refused_goal_accepted()
        if ledger.unanswered_resumes and ledger.take_resume_accepted(self._robot.now) and ledger.unfinished:
            self._stop_again_on(GoalEvent.RESUME_ACCEPTED)
        if self._run_is_ending:
            self._check_last_stop()

        if self._machine.state in _NOTHING_TO_SEND:
            return
        match self._machine.state:
            case GoalState.SENT:
                self._await_answer()
            case GoalState.REPEATING:
                self._repeat_goal()
            case GoalState.WAKING:
                self._wake()
            case GoalState.LINK_DOWN:
                self._pause_into_outage.repeat(PAUSE_PERIOD_S)
            case GoalState.STOPPING | GoalState.HELD | GoalState.STOP_FAILED:
                self._update_stop()

    # Getting the goal onto the robot.

    def _read_goal_answers(self) -> None:
        answers = self._ledger.take_goal_answers()
        if any(answer.ok for answer in answers):
            self.goal.accepted = True
            if self.going:
                # A RESUME that was sent before this answer may have met the old goal, so it does not count.
                self._resume = self._operation(slam.RESUME)
                self._on_goal_accepted()
            else:
                self._stop_again_on(GoalEvent.GOAL_ACCEPTED)
        elif answers and not self.goal.accepted:
            self._ledger.note_refusal()
            refusal = answers[-1]
            entered = self._fire(GoalEvent.SERVICE_NOT_READY if refusal.code == NOT_READY else GoalEvent.GOAL_REFUSED)
            if entered is GoalState.REFUSED:
                self.refusal = refusal
                self.refused_for_good = refusal.code != NOT_READY
            elif entered is GoalState.STOPPING:
                self._begin_stop(Belief.of(self._ledger.unfinished))

    def _on_goal_accepted(self) -> None:
        self.goal.accepted = True
        if self._fire(GoalEvent.GOAL_ACCEPTED) and self._ledger.paused is Belief.NO:
            self._fire(GoalEvent.NOT_PAUSED)

    def _await_answer(self) -> None:
        """In SENT. The reply may be lost, so a robot that names the goal, or moves, has accepted it too."""
        if self._reports_our_goal() or self._robot.moving:
            self._on_goal_accepted()
            return
        may_be_paused = self._ledger.paused is not Belief.NO
        if may_be_paused and self._waited() > _SILENCE_S and self._fire(GoalEvent.GOAL_UNANSWERED):
            self._ledger.may_hold_earlier_goal = True
            self._note_resume(self._resume.send())

    def _repeat_goal(self) -> None:
        """In REPEATING. If the goal was lost, RESUME has woken the old one, which must be replaced before it walks."""
        moves_after_last_repeat = len(self._goto.calls) >= _MAX_SENDS and self._robot.moving
        if moves_after_last_repeat and self._reports_another_goal():
            self._stop_on(GoalEvent.WALKS_TO_OLD_GOAL)
        elif moves_after_last_repeat or self._reports_our_goal():
            self._on_goal_accepted()
        elif self._waited() > _REPEAT_PERIOD_S and (call := self._goto.repeat(_REPEAT_PERIOD_S, at_most=_MAX_SENDS)):
            self._ledger.unanswered_goals.append(call)

    def _wake(self) -> None:
        """In WAKING. Sends RESUME if the robot seems to be paused, until it answers or moves."""
        if self._robot.moving or self._resume.answer:
            self._fire(GoalEvent.NOT_PAUSED)
        elif self._resume.calls or self._seems_paused():
            self._note_resume(self._resume.repeat(_REPEAT_PERIOD_S, at_most=_MAX_SENDS))

    def _seems_paused(self) -> bool:
        if self._ledger.paused is Belief.YES:
            return True
        control = self._robot.control(since=self.goal.started_at)
        return self._waited() > _SILENCE_S if control is None else control.paused

    def _note_told_to_walk(self) -> None:
        self.goal.started_at = self._robot.now
        self.goal.link_was_down = False
        self._arrivals_before = self._robot.arrivals

    def _note_resume(self, call: Call | None) -> None:
        if call is not None:
            self.goal.started_at = call.sent_at
            self._ledger.unanswered_resumes.append(call)

    def _repeat_in_flight(self) -> bool:
        if len(self._goto.calls) < 2:
            return False
        repeat = self._goto.calls[-1]
        return repeat.answer is None and self._robot.now - repeat.sent_at < IN_FLIGHT_S

    # Stopping.

    def _stop_on(self, event: GoalEvent, *, failing_for: float = 0.0) -> None:
        """Begins a stop, if the table says so for this event."""
        if self._fire(event):
            self._begin_stop(Belief.of(self._ledger.unfinished), failing_for)

    def _stop_again_on(self, event: GoalEvent) -> None:
        """Stops after a late request has taken effect, which our pause may have overtaken on the way."""
        # A robot that has been ignoring accepted pauses meanwhile gets no fresh start.
        failing_for = self._stop.time_ignored() if self._stop is not None and self.stopping else 0.0
        if self._fire(event):
            self.goal.started_at = self._robot.now
            self._begin_stop(Belief.YES, failing_for)

    def _on_refused_goal_accepted(self) -> None:
        if self.state is GoalState.REFUSED:
            self._stop_on(GoalEvent.REFUSED_GOAL_ACCEPTED)
        else:
            self._stop_again_on(GoalEvent.REFUSED_GOAL_ACCEPTED)

    def _begin_stop(self, goal_live: Belief, failing_for: float = 0.0) -> None:
        # Rest means nothing while the robot may be about to set off, or while a request may still reach it.
        not_before = max([self.goal.started_at + START_DELAY_S, *self._ledger.in_flight_until()])
        self._stop = StopSequence(
            self._rpc, self._robot, goal_live, not_before, is_last=self._run_is_ending, failing_for=failing_for
        )
        self._hold_monitor = HoldMonitor(self._robot)
        self._stop.update()

    def _check_last_stop(self) -> None:
        """The last stop of a robot that was held already is only a pause. If it moves, its goal may have woken."""
        pause_only = self._stop is not None and self._stop.goal_live is Belief.NO
        if pause_only and self._ledger.unfinished and self._robot.moving:
            self._stop_on(GoalEvent.WALKS_WHILE_HELD)

    def _update_stop(self) -> None:
        """In STOPPING, HELD and STOP_FAILED."""
        stop = self._stop
        assert stop is not None
        if self.stopping and stop.goal_live is Belief.YES and self._may_have_arrived():
            stop.goal_live = Belief.UNKNOWN  # so a refused pause may mean that there is no goal, and needs no force
        stop.update()
        self._ever_needed_force |= stop.used_force

        if self.state is GoalState.HELD and self._ledger.unfinished:
            self._keep_held(stop)
        elif self.stopping and stop.report is not None:
            self._fire(GoalEvent.STOP_CONFIRMED if stop.report.confirmed else GoalEvent.STOP_UNCONFIRMED)

    def _keep_held(self, stop: StopSequence) -> None:
        """In HELD. A robot that moves is being driven by a person, unless it is gaining on its goal."""
        monitor = self._hold_monitor
        gained = monitor.has_gained_on_goal(self._distance_to_goal(), reports_walking=stop.reports_walking)
        if not self._robot.moving:
            return
        control = self._robot.control()
        # A robot that has ignored a pause before is not believed when it says that it is paused.
        driven_by_hand = control is not None and control.paused and not self._ever_needed_force
        if gained and not driven_by_hand:
            failing_for = math.inf if self._ever_needed_force else self._robot.now - monitor.stood_at
            self._stop_on(GoalEvent.WALKS_WHILE_HELD, failing_for=failing_for)
        else:
            self._reminder.repeat(_REMINDER_PERIOD_S)

    # What the robot's readings say about the goal.

    def _waited(self) -> float:
        """Returns the seconds since the robot was last told to walk."""
        return self._robot.now - self.goal.started_at

    def _distance_to_goal(self) -> float | None:
        if self._robot.pose is None or self.goal.place is None:
            return None
        return math.dist(self._robot.pose.point, self.goal.place.point)

    def _reported_target(self) -> Point | None:
        """Returns where the robot says that it is walking to, if it has said so since it was told to walk."""
        control = self._robot.control(since=self.goal.started_at)
        if control is None or control.target_x is None or control.target_y is None:
            return None
        if not control.walking or self._waited() <= _REPORT_LAG_S:
            return None
        return control.target_x, control.target_y

    def _reports_our_goal(self) -> bool:
        target = self._reported_target()
        if target is None or self.goal.place is None:
            return False
        return math.dist(target, self.goal.place.point) < SAME_GOAL_M

    def _reports_another_goal(self) -> bool:
        # A robot that does not fill in its target leaves zeros.
        return self._reported_target() not in (None, (0, 0)) and not self._reports_our_goal()

    def _arrival_reported(self) -> bool:
        return self._robot.arrivals > self._arrivals_before

    def _may_have_arrived(self) -> bool:
        reported = self._arrival_reported()
        if reported and self._arrived_before:
            return True  # it has said so twice, so it may well hold that this is near enough
        distance = self._distance_to_goal()
        return (reported or self.goal.link_was_down) and distance is not None and distance < _AT_GOAL_M

    # The machine.

    def _fire(self, event: GoalEvent) -> GoalState | None:
        """Gives the event to the table, and brings whatever follows from the state alone up to date."""
        state = self._machine.fire(event)
        if state is None:
            return None
        self.going = state in GOING
        self.stopping = state in (GoalState.STOPPING, GoalState.LINK_DOWN)
        self.refusal = None
        self.refused_for_good = False
        if state not in WITH_A_STOP:
            self._stop = None
        if self.stopping:
            self._ledger.paused = Belief.YES
        elif state is GoalState.WALKING:
            self._ledger.paused = Belief.NO
        return state

    def _operation(self, api_id: int) -> Operation:
        return Operation(self._rpc, SLAM, api_id, slam.NO_PARAMETER)
