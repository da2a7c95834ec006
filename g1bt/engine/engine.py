"""The core. A tick takes the time and what came in, and gives requests and events, so its inputs replay."""

from collections.abc import Iterable
from typing import Literal, NamedTuple

from g1bt.common.geometry import Pose
from g1bt.engine.checkpoint import Checkpoint, Resumption, relocalisation, why_not_resume
from g1bt.engine.limits import Limits
from g1bt.engine.monitors import LinkMonitor, SignalMonitor
from g1bt.engine.operator import Operator
from g1bt.engine.outcome import Outcome
from g1bt.engine.preflight import Preflight
from g1bt.engine.scheduler import TreeScheduler
from g1bt.g1.control.stop_sequence import StopReport
from g1bt.mission.model import Mission
from g1bt.navigation.request import RouteRequest, RouteResult
from g1bt.robot.link import Command, Outgoing, Reply
from g1bt.robot.readings import LowState, Reading
from g1bt.steps.context import Context, Event
from g1bt.steps.jobs import JobDone, JobWanted
from g1bt.steps.registry import blame

Input = Reading | Reply | Command | RouteResult | JobDone

_NO_READINGS = frozenset({Reply, Command, RouteResult, JobDone})
_GAP_CHECK_PERIOD = 1.0
_WAIT_FOR_ARMS = 6.0


class Output(NamedTuple):
    outgoing: list[Outgoing]
    routes: list[RouteRequest]
    events: list[Event]
    jobs: list[JobWanted]


_NOTHING = Output([], [], [], [])


class Engine:
    def __init__(
        self, mission: Mission, *, ask_before_moving: bool = False, resume: Resumption | None = None, seed: int = 0
    ) -> None:
        self.mission, self.resumption = mission, resume
        self.context = context = Context(mission.settings, dict(mission.variables), ask_before_moving=ask_before_moving)
        self.state, self.navigator = context.state, context.navigator
        context.seed = seed
        self.program = TreeScheduler(mission, context)
        self.operator = Operator(context, mission.safety.pause_button)
        self._limits = Limits(mission.safety, mission.site.zones, self.state)
        self._readiness = Preflight(mission, context)
        self.phase: Literal["looking", "running", "stopping", "ended"] = "looking"
        self.outcome: Outcome | None = None
        self.stop: StopReport | None = None
        self._first_tick: float | None = None
        self._outage = LinkMonitor(mission.safety, context)
        self._staleness = SignalMonitor(mission.safety, self._readiness, context)
        self._gaps_checked_at = self._stopping_since = 0.0
        if resume is not None:
            self.program.restore(resume.checkpoint, after_failure=resume.after_failure)
            context.elapsed, self.state.distance_before = resume.elapsed, resume.distance
            context.visited, context.skipped, context.log = [*resume.visited], [*resume.skipped], [*resume.log]
            context.photos = [*resume.photos]

    def tick(self, now: float, inputs: Iterable[Input]) -> Output:
        state, context, navigator = self.state, self.context, self.navigator
        if self._first_tick is None:
            self._first_tick = state.now = now
        elapsed, state.now = now - state.now, now
        for message in inputs:
            kind = type(message)
            if kind not in _NO_READINGS:
                state.take(message)
                if type(message) is LowState:
                    self.operator.watch_remote(message.buttons)
            elif type(message) is Reply:
                context.calls.take(message)
            elif type(message) is Command:
                self._command(message)
            elif type(message) is RouteResult:
                navigator.take(message)
            elif type(message) is JobDone:
                context.jobs.take(message)
        if self.phase == "looking":
            self._look(now - self._first_tick)
        elif self.phase == "running":
            context.elapsed += elapsed
            self._run(elapsed)
        if state.errors:
            self._readiness.tell_errors()
        navigator.update(elapsed, held=self._held)
        if context.arms.busy:
            context.arms.update()
        if context.speaker.busy:
            context.speaker.update()
        if self.phase == "stopping":
            self._await_stop()
        if not (context.events or context.calls.outbox or navigator.routes_wanted or context.jobs.wanted):
            return _NOTHING
        output = Output(context.calls.drain(), navigator.routes_wanted, context.events, context.jobs.wanted)
        navigator.routes_wanted, context.events, context.jobs.wanted = [], [], []
        return output

    def checkpoint(self) -> Checkpoint | None:
        return self.program.checkpoint() if self.phase == "running" else None

    @property
    def holding(self) -> list[str]:
        """Every reason for which the mission's walk is held."""
        reasons, stale = self.operator.holders, self._staleness.signal
        reasons += [f"the guard '{watch.guard.name}'" for watch in self.program.watches if watch.active]
        reasons += ["the debugger"] * bool(self.context.debugger.before)
        if self.phase == "running" and (stale or self._outage.since is not None):
            reasons.append("the lost link" if self._outage.since is not None else f"no fresh {stale}")
        return [*reasons, *dict.fromkeys(hold.reason for hold in self.context.holds.values())]

    @property
    def stands_at(self) -> Pose | None:
        """Where the robot is sure to be left, once the run has ended."""
        sure = self.stop is not None and self.stop.confirmed and self.state.localisation.vouched_for(self.state.now)
        return self.state.pose if sure else None

    @property
    def frozen(self) -> bool:
        """Whether everything waits, guards included."""
        stale = self._staleness.signal is not None and not self._staleness.given_up
        waits = self._outage.since is not None or self.context.debugger.before is not None
        return self.operator.paused or stale or waits

    @property
    def _held(self) -> bool:
        context = self.context
        if self.phase != "running" or context.arms.busy or context.guard_waits or context.debugger.before:
            return True
        return bool(context.holds and self.program.holds)

    def _command(self, command: Command) -> None:
        if command.action != "tripped":
            self._end(self.operator.command(command))
        elif reason := self._outage.note_watchdog():
            self._end(Outcome("aborted", f"safety stop: {reason}", "limit"))

    def _look(self, waited: float) -> None:
        readiness, localisation, resumption = self._readiness, self.state.localisation, self.resumption
        readiness.ask()
        if not readiness.looked_enough(waited):
            return
        doubt = resumption and why_not_resume(resumption, localisation)
        if doubt and localisation.fix is None and waited < self.mission.safety.pose_gap:
            return  # its poses may only be in a gap
        if refusal := readiness.refusal() or doubt:
            if resumption:
                self.navigator.drive.take_over()  # the goal of the run that was cut may still be live
            self.phase = "running" if self.navigator.drive.braking else "looking"
            self._end(Outcome("failure", refusal, "not_ready"))
            return
        self.phase = "running"
        if localisation.fault or (resumption and resumption.distrust_pose and not localisation.mapping):
            localisation.reset(trusted=False)
        if resumption and localisation.fix is None and (step := relocalisation(self.mission, resumption)):
            self.program.begin_with(step)
        if resumption and resumption.lower_arms:
            self.context.arms.lower(taught=self.mission.needs.taught)
        self.navigator.drive.take_over()

    def _run(self, elapsed: float) -> None:
        context, drive = self.context, self.navigator.drive
        self._outage.update()
        if lost := self._limits.pose_lost(drive.going):
            self._end(Outcome("aborted", f"safety stop: {lost}", "pose"))
        elif breach := self._limits.breach() or drive.runaway:
            self._end(Outcome("aborted", f"safety stop: {breach}", "limit"))
        elif context.declined:
            self._end(Outcome("aborted", "the operator answered no", "operator"))
        elif drive.goal.place is None and (gait := self._readiness.wrong_gait()):
            self._end(Outcome("failure", gait, "not_ready"))
        else:
            stopped = context.debugger.before
            try:
                self._end(self._watch_signals() or self.program.tick(elapsed, frozen=self.frozen))
            except (Exception, SystemExit) as error:
                self._end(Outcome("aborted", f"a step crashed at {blame(error)}", "crash"))
            self._vet_walk()
            if context.skip_wanted and not self.frozen:
                context.skip_wanted = False
                context.tell("there is no place to skip just now")
            context.skipping = False
            if (node := context.debugger.before) and not stopped:
                context.tell(f"stopped before '{node.label}' ({node.at.source.name}:{node.at.line})")
        if context.question and context.question.walk and context.question.walk is not self.navigator.wish:
            context.question = None
        if self.state.now - self._gaps_checked_at >= _GAP_CHECK_PERIOD:
            self._gaps_checked_at = self.state.now
            self._readiness.warn_of_gaps()

    def _watch_signals(self) -> Outcome | None:
        staleness = self._staleness
        if self._outage.since is not None:
            staleness.start_afresh()
        elif staleness.has_lasted(guard_waits=self.program.guard is not None):
            return self.program.wind_up(Outcome("failure", staleness.reason, "stale", self.program.busy_node))
        return None

    def _vet_walk(self) -> None:
        """Whichever step or guard wants it."""
        if not (self._staleness.signal or self.context.keep_outs) or (walk := self.navigator.wish) is None:
            return
        if self._staleness.signal:
            walk.end(f"the robot does not walk while there is no fresh {self._staleness.signal}")
        elif (self.navigator.drive.going or not self.state.moving) and (zone := self._limits.trespass()):
            self._end(Outcome("aborted", f"safety stop: {zone}", "limit"))

    def _end(self, outcome: Outcome | None) -> None:
        if outcome is None or self.outcome is not None:
            return
        started = self.phase == "running"
        if started and not outcome.node and outcome.cause not in ("steps", "not_ready"):
            outcome = outcome._replace(node=self.program.busy_node)
        self.outcome, self.phase = outcome, "stopping" if started else "ended"
        self.context.question = self.context.debugger.before = None
        if not started:
            return
        self._stopping_since = self.state.now
        # The stop comes first, and never depends on the tree.
        self.navigator.drive.stop_for_good()
        self.context.arms.let_go()
        if (sound := self.context.speaker.sound) and (sound.clip or outcome.status != "success"):
            self.context.speaker.stop()
        try:
            self.program.end()
        except (Exception, SystemExit) as error:
            self.context.warn(f"a step's halt crashed at {blame(error)}")

    def _await_stop(self) -> None:
        brake = self.navigator.drive.brake
        arms_busy = self.context.arms.busy and self.state.now - self._stopping_since < _WAIT_FOR_ARMS
        silencing = self.context.speaker.busy and self.context.speaker.sound is None
        if brake is not None and brake.report is not None and not arms_busy and not silencing:
            self.stop, self.phase = brake.report, "ended"
