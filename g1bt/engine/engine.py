"""The core of a run. A tick takes the time and the inputs, and gives requests and events.

It does no I/O and reads no clock, so a record of its inputs replays exactly. It knows the robot only as a `Robot`.
"""

from collections.abc import Iterable
from typing import NamedTuple

from g1bt.common.geometry import Pose
from g1bt.common.state_machine import StateMachine
from g1bt.engine.checkpoint import Checkpoint, Resumption, relocalisation, why_not_resume
from g1bt.engine.limits import SafetyLimits
from g1bt.engine.monitors import ArmsMonitor, LinkMonitor, SignalMonitor
from g1bt.engine.operator import Operator
from g1bt.engine.outcome import Outcome, OutcomeCode, not_ready, safety_stop
from g1bt.engine.phase import ACTIVE, PHASE_TABLE, Phase, PhaseEvent
from g1bt.engine.preflight import Preflight
from g1bt.engine.robot_warnings import RobotWarnings
from g1bt.engine.scheduler import TreeScheduler
from g1bt.engine.status import RunStatus, status_of
from g1bt.mission.model import Mission
from g1bt.navigation.routes import RouteRequest, RouteResult
from g1bt.robot.goals import StopReport
from g1bt.robot.link import Command, Message, Outgoing
from g1bt.robot.robot import Robot
from g1bt.robot.sensing.remote import ButtonPress
from g1bt.steps.context.bundle import new_context
from g1bt.steps.context.events import Event
from g1bt.steps.context.jobs import JobRequest, JobResult
from g1bt.steps.registry import describe_exception

# A reading, a Reply, a Command, a RouteResult or a JobResult.
Input = Message

# How long the end of a run waits for the arms to come down.
_WAIT_FOR_ARMS_S = 6.0
# These say themselves at which step the run ended, if at any. Other outcomes get the step that was at work.
_NAME_THEIR_NODE = (OutcomeCode.COMPLETED, OutcomeCode.STEP_FAILED, OutcomeCode.NOT_READY)

_WITH_GUARDS = frozenset({Phase.RUNNING, Phase.FINALLY})


class Output(NamedTuple):
    """What one tick has decided."""

    outgoing: list[Outgoing]
    routes: list[RouteRequest]
    events: list[Event]
    jobs: list[JobRequest]


# Most ticks decide nothing, and all of those return this very object.
NO_OUTPUT = Output([], [], [], [])


class Engine:
    """Runs one mission on one robot.

    Args:
        ask_before_moving: the operator approves each segment.
        resume: where to go on from, in place of the mission's start.
        seed: for the mission's random orders.
    """

    def __init__(
        self,
        mission: Mission,
        robot: Robot,
        *,
        ask_before_moving: bool = False,
        resume: Resumption | None = None,
        seed: int = 0,
    ) -> None:
        self.mission = mission
        self.robot = robot
        self.resumption = resume
        context = new_context(
            robot, mission.settings, dict(mission.variables), ask_before_moving=ask_before_moving, seed=seed
        )
        self.context = context
        self.scheduler = TreeScheduler(mission, context)
        self.outcome: Outcome | None = None  # settled from STOPPING on
        self.has_ended = False
        self.stop_report: StopReport | None = None  # None too after a run that sent nothing

        self._machine = StateMachine(PHASE_TABLE, Phase.PREFLIGHT)
        self._operator = Operator(context, mission.safety.pause_button)
        self._limits = SafetyLimits(mission.safety, mission.site.zones, robot)
        self._link_monitor = LinkMonitor(mission.safety, context)
        self._signal_monitor = SignalMonitor(mission, context)
        self._arms_monitor = ArmsMonitor(context)
        self._preflight = Preflight(mission, context, self._signal_monitor)
        self._warnings = RobotWarnings(mission, context)
        self._began_at: float | None = None
        self._stop_began_at = 0.0
        robot.on_other_input = self._take_input
        if resume is not None:
            self._restore(resume)

    @property
    def phase(self) -> Phase:
        return self._machine.state

    def status(self) -> RunStatus:
        return status_of(self.phase, self.context, self.scheduler.busy_step(), held=self._is_held())

    def checkpoint(self) -> Checkpoint | None:
        """Returns where the mission is, or None while there is nothing better to go on from than the last one."""
        return self.scheduler.checkpoint() if self.phase in ACTIVE else None

    @property
    def final_pose(self) -> Pose | None:
        """Where the robot is sure to be left, once the run has ended."""
        state = self.robot.state
        stopped = self.stop_report is not None and self.stop_report.confirmed
        return state.pose if stopped and state.localisation.is_current(state.now) else None

    def tick(self, now: float, inputs: Iterable[Input]) -> Output:
        """Takes in the inputs, runs the present phase, and returns what is to be sent and told."""
        robot = self.robot
        if self._began_at is None:
            self._began_at = now
            elapsed = 0.0
        else:
            elapsed = now - robot.state.now
        robot.receive(now, inputs)

        if self._machine.state in ACTIVE:
            self._run(elapsed)
        elif self.phase is Phase.PREFLIGHT:
            self._check_robot(waited=now - self._began_at)
        if robot.state.errors:
            self._warnings.tell_errors()

        # Only now, when every tree has said what it wants, is anything decided about motion.
        self._arms_monitor.update()
        self.context.navigator.update(elapsed, held=self._is_held())
        robot.update()
        if self.outcome is not None:
            self._await_stop()
        return self._flush()

    def _flush(self) -> Output:
        context = self.context
        navigator = context.navigator
        if self.robot.rpc.outbox or context.events.pending or navigator.route_requests or context.jobs.requests:
            return Output(self.robot.flush(), navigator.flush_routes(), context.events.flush(), context.jobs.flush())
        return NO_OUTPUT

    def _take_input(self, message: Input) -> None:
        """Takes an input that is not the robot's."""
        if type(message) is Command:
            if message.action == "tripped":
                self._end_if(self._link_monitor.note_watchdog_tripped())
            else:
                self._end_if(self._operator.take_command(message))
        elif type(message) is ButtonPress:
            self._operator.take_press(message.button)
        elif type(message) is RouteResult:
            self.context.navigator.take_route(message)
        elif type(message) is JobResult:
            self.context.jobs.take(message)

    def _is_held(self) -> bool:
        """Whether the robot must stand, whatever is asked of the navigator."""
        if self._machine.state not in ACTIVE:
            return True
        holds = self.context.holds
        return bool(holds.in_force) and holds.forbid_walking(self.scheduler.scope_in_charge)

    # PREFLIGHT

    def _restore(self, resumption: Resumption) -> None:
        self.scheduler.restore(resumption.checkpoint, after_failure=resumption.after_failure)
        self.context.ticks.elapsed = resumption.elapsed
        self.robot.state.distance_before = resumption.distance
        history = self.context.history
        history.visited += resumption.visited
        history.skipped += resumption.skipped
        history.log += resumption.log
        history.photos += resumption.photos

    def _check_robot(self, waited: float) -> None:
        self._preflight.ask()
        if not self._preflight.has_seen_enough(waited):
            return
        localisation = self.robot.state.localisation
        cannot_resume = None if self.resumption is None else why_not_resume(self.resumption, localisation)
        if cannot_resume and localisation.fix is None and waited < self.mission.safety.pose_gap:
            return  # the robot's poses may only be in a gap
        refusal = self._preflight.refusal() or cannot_resume
        if refusal:
            self._refuse(refusal)
        else:
            self._start()

    def _refuse(self, reason: str) -> None:
        if self.resumption is not None:
            self.robot.goals.take_over()  # the goal of the run that was cut may still be live
        event = PhaseEvent.REFUSED_WHILE_WALKING if self.robot.goals.stopping else PhaseEvent.END
        self._end(not_ready(reason), event)

    def _start(self) -> None:
        robot = self.robot
        localisation = robot.state.localisation
        resumption = self.resumption
        distrusted = resumption is not None and resumption.distrust_pose and not localisation.mapping
        if localisation.fault or distrusted:
            robot.state.forget_pose(trusted=False)

        needs_pose = resumption is not None and localisation.fix is None
        init_pose = relocalisation(self.mission, resumption) if resumption is not None and needs_pose else None
        if init_pose is None:
            self._fire_ready()
        elif self._machine.fire(PhaseEvent.POSE_NEEDED):
            self.scheduler.begin_relocalising(init_pose)

        if resumption is not None and resumption.lower_arms and robot.arms is not None:
            robot.arms.lower(taught=self.mission.needs.taught)
        robot.goals.take_over()

    def _fire_ready(self) -> None:
        in_finally = self.scheduler.outcome_of_steps is not None
        self._machine.fire(PhaseEvent.READY_IN_FINALLY if in_finally else PhaseEvent.READY)

    # RELOCALISING, RUNNING and FINALLY

    def _run(self, elapsed: float) -> None:
        """Judges the limits, and ticks the trees if all is well."""
        context = self.context
        context.ticks.elapsed += elapsed
        self._link_monitor.update()
        if outcome := self._limits.check() or self._other_reason_to_end():
            self._end(outcome)
        else:
            self._tick_trees(elapsed)
        if context.approval.enabled:
            context.approval.withdraw_unless_for(context.navigator.requested)
        self._warnings.update()

    def _other_reason_to_end(self) -> Outcome | None:
        goals = self.robot.goals
        if not goals.going and (failed_stop := goals.failed_stop):
            return safety_stop(OutcomeCode.PAUSE_FAILED, f"the robot was told to pause, and {failed_stop.detail}")
        if self.context.approval.declined:
            return Outcome("aborted", OutcomeCode.OPERATOR_STOP, "the operator answered no")
        # The robot may tell its gait only after the start. Until the first goal, that still refuses the run.
        if goals.goal.place is None and (wrong_gait := self.robot.why_it_cannot_walk()):
            return not_ready(wrong_gait)
        return None

    def _tick_trees(self, elapsed: float) -> None:
        context = self.context
        try:
            stale = self._signal_monitor.update(
                link_down=self._link_monitor.holding, under_a_guard=self.scheduler.guard_in_charge is not None
            )
            if stale is not None:
                self._finish_tree(stale._replace(node=self.scheduler.busy_node()))
            if self._machine.state in _WITH_GUARDS:
                if outcome := self.scheduler.tick(elapsed):
                    self._finish_tree(outcome)
            elif self.phase is Phase.RELOCALISING:
                self._tick_relocalisation(elapsed)
        except (Exception, SystemExit) as error:
            self._end(Outcome("aborted", OutcomeCode.STEP_CRASHED, f"a step crashed at {describe_exception(error)}"))
        if self._signal_monitor.stale is not None or self._limits.in_a_keep_out:
            self._check_requested_walk()
        if context.skips.pending and not context.holds.tree_frozen:
            context.skips.expire()
        if context.debugger.armed:
            context.debugger.announce_stop()

    def _tick_relocalisation(self, elapsed: float) -> None:
        if outcome := self.scheduler.tick_relocalisation(elapsed):
            if outcome.status == "success":
                self._fire_ready()
            else:
                self._end(outcome)

    def _finish_tree(self, outcome: Outcome) -> None:
        """Takes the mission's own end of its steps, or of its `finally`."""
        of_steps = self.scheduler.outcome_of_steps
        if of_steps is not None and outcome.code is OutcomeCode.GUARD and outcome.status == "success":
            return  # a guard has finished a mission that is finishing already
        self.scheduler.halt()
        if of_steps is not None:
            self._end(_combined(of_steps, outcome))
        elif self.scheduler.final is not None and self._machine.fire(PhaseEvent.FINALLY_DUE):
            self.scheduler.begin_finally(outcome)
        else:
            self._end(outcome)

    def _check_requested_walk(self) -> None:
        """Applies the rules that hold for every walk, whether a step or a guard asks for it."""
        request = self.context.navigator.requested
        if request is None:
            return
        if stale := self._signal_monitor.failure_for_walks():
            request.fail(*stale)
        elif self.robot.goals.going or not self.robot.state.moving:  # a robot that is driven by hand is left alone
            self._end_if(self._limits.check_keep_outs())

    # STOPPING

    def _end_if(self, outcome: Outcome | None) -> None:
        if outcome is not None:
            self._end(outcome)

    def _end(self, outcome: Outcome, event: PhaseEvent = PhaseEvent.END) -> None:
        """Settles the outcome, and stops the robot. Every way out of a run comes here, and the first one counts."""
        entered = self._machine.fire(event)
        if entered is None:
            return
        if entered is Phase.STOPPING and not outcome.node and outcome.code not in _NAME_THEIR_NODE:
            outcome = outcome._replace(node=self.scheduler.busy_node())
        self.outcome = outcome
        self.has_ended = entered is Phase.ENDED
        self.context.prompts.withdraw(self.context.prompts.question)
        self.context.debugger.release()
        self._link_monitor.release()
        self._signal_monitor.release()
        if entered is Phase.STOPPING:
            self._stop_robot(outcome)

    def _stop_robot(self, outcome: Outcome) -> None:
        robot = self.robot
        self._stop_began_at = robot.state.now
        # The stop comes first, so that it never depends on the tree.
        robot.goals.last_stop()
        if robot.arms is not None:
            robot.arms.release()
        if robot.speaker is not None and (sound := robot.speaker.sound) is not None:
            last_words = sound.clip is None and outcome.status == "success"
            if not last_words:
                robot.speaker.stop()
        try:
            self.scheduler.halt()
        except (Exception, SystemExit) as error:
            self.context.events.warn(f"a step's halt crashed at {describe_exception(error)}")

    def _await_stop(self) -> None:
        robot = self.robot
        waited = robot.state.now - self._stop_began_at
        lowering_arms = robot.arms is not None and robot.arms.busy and waited < _WAIT_FOR_ARMS_S
        silencing = robot.speaker is not None and robot.speaker.busy and robot.speaker.sound is None
        report = robot.goals.stop_report
        if report is not None and not lowering_arms and not silencing and self._machine.fire(PhaseEvent.STOP_OVER):
            self.stop_report = report
            self.has_ended = True


def _combined(of_steps: Outcome, of_finally: Outcome) -> Outcome:
    """Returns the outcome of the whole run. A failure of either counts, and the steps' comes first."""
    if of_finally.status == "success":
        return of_steps
    if of_steps.status == "success":
        return of_finally
    return of_steps._replace(reason=f"{of_steps.reason}; then, in finally: {of_finally.reason}")
