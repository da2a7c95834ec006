"""The loop that joins the engine to a link. However it ends, the robot is stopped."""

import time
from collections import deque
from collections.abc import Callable, Sequence
from typing import Protocol

from g1bt.engine.checkpoint import Resumption
from g1bt.engine.engine import NO_OUTPUT, Engine, Input, Output
from g1bt.engine.operator import interrupted_by
from g1bt.engine.outcome import CRASHES, Outcome, OutcomeCode
from g1bt.engine.phase import ACTIVE
from g1bt.maps.routing.routes import Router
from g1bt.mission.model import Mission
from g1bt.robot.goals import StopReport
from g1bt.robot.link import Command, Outgoing, Reply, Request
from g1bt.robot.loop import RobotLoop
from g1bt.robot.readings import Cloud
from g1bt.runtime.backends import Backend
from g1bt.runtime.job_runner import JobRunner
from g1bt.runtime.mask_monitor import MaskMonitor
from g1bt.runtime.result import Result, result_of
from g1bt.steps.registry import describe_exception

# A tick that has lasted this long is in a step that blocks.
_STUCK_AFTER_S = 1.0
# Of what the link delivers, these may need the session's attention before the engine gets them.
_TO_SORT = frozenset({Cloud, Reply, Command})


class Observer(Protocol):
    def __call__(self, now: float, inputs: Sequence[Input], output: Output) -> None:
        """Called in the loop after each tick, once its requests are sent. It must never block."""


class StepStuck(Exception):
    """Raised by a signal's handler inside a step that blocks."""


class Session:
    """One run of a mission. The keyword arguments after `jobs` are the engine's."""

    def __init__(
        self,
        mission: Mission,
        backend: Backend,
        *,
        router: Router | None = None,
        jobs: JobRunner | None = None,
        ask_before_moving: bool = False,
        resume: Resumption | None = None,
        seed: int = 0,
    ) -> None:
        robot = backend.new_robot(mission)
        self.backend = backend
        self.engine = Engine(mission, robot, ask_before_moving=ask_before_moving, resume=resume, seed=seed)
        self.observers: list[Observer] = []
        self.on_cloud: Callable[[Cloud], None] = lambda _: None
        # Answers that were given ahead of their questions, by a scenario or on standard input.
        self.answers: deque[str] = deque()

        # The inputs that come from other threads: commands, routes and the results of jobs.
        self._inbox: deque[Input] = deque()
        self.jobs = jobs or backend.new_job_runner(mission)
        self.jobs.deliver = self._inbox.append
        self._planner = backend.new_planner(router or Router(mission.site), self._inbox.append)
        self._loop = RobotLoop(robot, backend.link)
        self._tick_began_at: float | None = None
        self._signal: int | None = None
        if mission.site.floorplan is not mission.site.physical_plan:  # it has keep-out masks
            self.observers.append(MaskMonitor(mission.site, robot, self.command))

    def command(self, command: Command) -> None:
        """Gives a command to the next tick. It is safe from any thread."""
        self._inbox.append(command)

    def interrupt(self, number: int) -> None:
        """For a signal's handler. It only asks: the loop does the stopping, which a second signal cannot cut short."""
        self._signal = self._signal or number
        self.command(Command("signal", str(self._signal)))
        began_at = self._tick_began_at
        if began_at is not None and time.monotonic() - began_at > _STUCK_AFTER_S:
            self._tick_began_at = None
            raise StepStuck("the step was blocking")

    def run(self) -> Result:
        """Ticks until the run has ended. If g1bt itself crashes, the robot is stopped without the engine."""
        engine = self.engine
        outcome: Outcome | None
        stop: StopReport | None
        try:
            while not engine.has_ended:
                self.step()
            outcome = engine.outcome
            stop = engine.stop_report
        except BaseException as error:
            self._tick_began_at = None
            stop = self.backend.stop_without_engine(engine.mission, goal_is_live=engine.robot.goals.unfinished)
            if not isinstance(error, Exception):
                raise
            reason = f"g1bt itself crashed at {describe_exception(error)}; please report this"
            outcome = Outcome("aborted", OutcomeCode.INTERNAL_ERROR, reason)
        finally:
            self._planner.close()
        assert outcome is not None
        if self._signal is not None and outcome.code in CRASHES:  # the crash is the StepStuck of that signal
            interrupted = interrupted_by(self._signal)
            outcome = interrupted._replace(reason=f"{interrupted.reason}; {outcome.reason}", node=outcome.node)
        return result_of(engine, outcome, stop)

    def step(self) -> None:
        """One tick: waits for inputs, lets the engine decide, and sends. Only `run` stops the robot after a crash."""
        inputs = self._gather_inputs()
        # Rounded as the record stores it, so that a replay has exactly the same times.
        now = int(self.backend.link.now() * 1e4 + 0.5) / 1e4
        self._tick_began_at = time.monotonic()
        output = self.engine.tick(now, inputs)
        self._tick_began_at = None
        if output is not NO_OUTPUT:
            self._carry_out(output)
        for observer in self.observers:
            observer(now, inputs, output)

    def _gather_inputs(self) -> list[Input]:
        context = self.engine.context
        if context.debugger.stopped_before is not None and self.backend.freeze_time(has_input=bool(self._inbox)):
            inputs = []
        else:
            inputs = self._loop.read()
            if not _TO_SORT.isdisjoint(map(type, inputs)):
                inputs = self._sort_out(inputs)
        if self.jobs.on_threads:
            self.jobs.give_up_on_late_ones()
            if self.engine.phase in ACTIVE:
                self.backend.wait_for_jobs()
        while self._inbox:
            inputs.append(self._inbox.popleft())
        if self.answers and context.prompts.question is not None:
            inputs.append(Command("answer", self.answers.popleft()))
        return inputs

    def _sort_out(self, messages: list[Input]) -> list[Input]:
        """Keeps back what is too large for the engine and the record, and answers that come before their question."""
        inputs: list[Input] = []
        for message in messages:
            if type(message) is Cloud:
                self.on_cloud(message)
            elif type(message) is Reply and message.binary:
                self.jobs.photos.keep_picture(message.id, message.binary)
                inputs.append(message._replace(binary=b""))
            elif type(message) is Command and message.action == "answer":
                self.answers.append(message.text)
            else:
                inputs.append(message)
        return inputs

    def _carry_out(self, output: Output) -> None:
        self._loop.write(map(self._with_samples, output.outgoing))
        for job in output.jobs:
            self.jobs.start(job)
        for request in output.routes:
            self._planner.plan(request)

    def _with_samples(self, message: Outgoing) -> Outgoing:
        if type(message) is Request and message.clip is not None:
            return message._replace(binary=self.jobs.clips.part(message.clip))
        return message
