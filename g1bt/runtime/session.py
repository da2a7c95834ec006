"""The loop that joins the engine to a link. However it ends, the robot is stopped."""

import math
import time
from collections import deque
from collections.abc import Callable, Sequence
from typing import Protocol

from g1bt.engine.engine import Engine, Input, Output
from g1bt.engine.outcome import Outcome
from g1bt.g1.control.stop_sequence import stop_robot
from g1bt.g1.protocol.audio import shutdown_requests
from g1bt.g1.sensing.decoder import Decoder
from g1bt.g1.sim.link import SimLink
from g1bt.maps.routing.routes import Router
from g1bt.navigation.request import RouteRequest
from g1bt.robot.link import POLL_PERIOD, Command, Link, Reply, Request
from g1bt.robot.readings import Cloud
from g1bt.runtime.job_runner import JobRunner
from g1bt.runtime.mask_watch import MaskWatch
from g1bt.runtime.result import Result, result_of
from g1bt.runtime.routing import BackgroundRouting, find_route
from g1bt.steps.registry import blame

_STUCK = 1.0


class Observer(Protocol):
    def __call__(self, now: float, inputs: Sequence[Input], output: Output) -> None:
        """Called in the loop after each tick, once its requests are sent. It must never block."""


class StepStuck(Exception):
    """Raised by a signal's handler inside a step that blocks."""


class Session:
    def __init__(
        self, engine: Engine, link: Link, router: Router | None = None, errands: JobRunner | None = None
    ) -> None:
        self.engine, self.link = engine, link
        self.observers: list[Observer] = []
        self.on_cloud: Callable[[Cloud], None] | None = None
        # Answers that were given ahead of their questions, by a scenario or on standard input.
        self.answers: deque[str] = deque()
        self._router = router or Router(engine.mission.site)
        self._intake = Decoder()
        self._inbox: deque[Input] = deque()
        self.errands = errands or JobRunner(
            engine.mission.path.parent, link.robot if isinstance(link, SimLink) else None
        )
        self.errands.deliver = self._inbox.append
        self._ticking_since: float | None = None
        self._signal: Command | None = None
        if engine.mission.site.floorplan is not engine.mission.site.physical_plan:
            self.observers.append(MaskWatch(engine, self.command))

    def command(self, command: Command) -> None:
        """Safe from any thread."""
        self._inbox.append(command)

    def interrupt(self, number: int) -> None:
        """For a signal's handler. It only asks: the loop does the stopping, which a second signal cannot cut short."""
        self._signal = self._signal or Command("signal", str(number))
        self.command(self._signal)
        since = self._ticking_since
        if since is not None and time.monotonic() - since > _STUCK:
            self._ticking_since = None
            raise StepStuck("the step was blocking")

    def run(self) -> Result:
        engine = self.engine
        # A virtual clock waits for the planner, which keeps a simulated run the same every time.
        background = None if isinstance(self.link, SimLink) else BackgroundRouting(self._router, self._inbox.append)
        try:
            self._loop(background.ask if background else self._plan_now)
            outcome, stop = engine.outcome, engine.stop
        except BaseException as error:
            self._ticking_since = None
            stop = stop_robot(self.link, engine.navigator.drive.unfinished, shutdown_requests(engine.mission.needs))
            if not isinstance(error, Exception):
                raise
            outcome = Outcome("aborted", f"g1bt itself crashed at {blame(error)}; please report this", "crash")
        finally:
            if background:
                background.close()
        assert outcome is not None
        if self._signal and outcome.cause == "crash" and (interrupted := engine.operator.command(self._signal)):
            outcome = interrupted._replace(reason=f"{interrupted.reason}; {outcome.reason}", node=outcome.node)
        return result_of(engine, outcome, stop)

    def _plan_now(self, wanted: RouteRequest) -> None:
        self._inbox.append(find_route(self._router, wanted))

    def _loop(self, plan: Callable[[RouteRequest], None]) -> None:
        while self.engine.phase != "ended":
            self.step(plan)

    def step(self, plan: Callable[[RouteRequest], None] | None = None) -> None:
        """One tick. Whoever calls this in place of `run` has a simulated robot, which needs no stopping."""
        engine, link, inbox = self.engine, self.link, self._inbox
        inputs: list[Input] = []
        if engine.context.debugger.before and isinstance(link, SimLink):
            if not inbox:  # time stands still
                time.sleep(POLL_PERIOD)
        else:
            for message in self._intake.decode(link.receive()):
                kind = type(message)
                if kind is Cloud:
                    if self.on_cloud:
                        self.on_cloud(message)  # type: ignore[arg-type]
                elif type(message) is Reply and message.binary:
                    self.errands.keep_picture(message.id, message.binary)
                    inputs.append(message._replace(binary=b""))
                elif kind is Command and message[0] == "answer":
                    self.answers.append(message[1])
                else:
                    inputs.append(message)
        if self.errands.deadlines:
            self.errands.give_up_on_the_late()
            if isinstance(link, SimLink) and engine.phase == "running" and (link.speed or math.inf) > 1:
                time.sleep(POLL_PERIOD)  # real work takes real seconds
        while inbox:
            inputs.append(inbox.popleft())
        if self.answers and engine.context.question:
            inputs.append(Command("answer", self.answers.popleft()))
        now = int(link.now() * 1e4 + 0.5) / 1e4
        self._ticking_since = time.monotonic()
        output = engine.tick(now, inputs)
        self._ticking_since = None
        for outgoing in output.outgoing:
            if type(outgoing) is Request and (clip := outgoing.clip):
                outgoing = outgoing._replace(binary=(self.errands.clips.get(clip[0]) or b"")[2 * clip[1] : 2 * clip[2]])
            link.send(outgoing)
        for job in output.jobs:
            self.errands.start(job)
        for wanted in output.routes:
            (plan or self._plan_now)(wanted)
        for observer in self.observers:
            observer(now, inputs, output)
