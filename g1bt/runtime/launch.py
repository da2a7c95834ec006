"""Sets a run up, in the simulator or on a robot, and takes it down again."""

import secrets
import sys
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Protocol

from g1bt.common.errors import BadInput
from g1bt.engine.checkpoint import Resumption
from g1bt.engine.engine import Input
from g1bt.maps.routing.routes import Router
from g1bt.mission.model import Mission
from g1bt.records.files import beside
from g1bt.records.schema import ConsoleInfo, Header, TickLine
from g1bt.records.writer import Recorder
from g1bt.robot.link import Command
from g1bt.runtime.backends import Backend, Profile, RobotBackend, SimulatedBackend, SimulatedRobot, simulate
from g1bt.runtime.feed import Feed, header_of, last_line_of
from g1bt.runtime.job_runner import JobRunner
from g1bt.runtime.lab import endpoints
from g1bt.runtime.lab.programs import ExternalCallError
from g1bt.runtime.lab.requirements import missing_lab_entries
from g1bt.runtime.lab.settings import Lab
from g1bt.runtime.os_signals import signals_handled_by
from g1bt.runtime.result import Result, as_json
from g1bt.runtime.session import Session
from g1bt.steps.declaration import Trait
from g1bt.syntax.problems import MissionError

# Python's usual 5 ms would let a busy helper thread hold up a stop for that long.
_THREAD_SWITCH_INTERVAL_S = 0.001
_ON_END_TIMEOUT_S = 10.0


class Viewer(Protocol):
    """Something that shows a run. Only `open` and `close` may block; the robot stands during both."""

    def open(self, session: Session, header: Header) -> None: ...

    def __call__(self, line: TickLine, inputs: Sequence[Input], /) -> None: ...

    def close(self, result: Result | None) -> None: ...


@dataclass
class Launch:
    """How a mission is to be run."""

    mission: Mission
    profile: Profile | None = None  # None for the simulator
    seed: int = 0
    speed: float | None = None
    runs_dir: Path | None = None  # None for no record
    ask_before_moving: bool = False
    resume: Resumption | None = None
    viewers: list[Viewer] = field(default_factory=list)
    # For the header: what the site looks like. Drawing is the viewer's business.
    picture: dict[str, Any] | None = None
    # Takes what there is to say beside the run's own events. It must not block.
    remark: Callable[[str], None] = lambda _: None
    # A scenario's robot in place of the mission's own, and what watches the run for it.
    robot: SimulatedRobot | None = None
    watch: Callable[[Session], None] = lambda _: None
    first_commands: Sequence[Command] = ()  # given before the first tick
    lab: Lab | None = None
    outside: bool = False  # the simulator calls the lab's endpoints
    compress: bool = False  # the record, as .jsonl.gz
    console: ConsoleInfo | None = None

    def warn(self, text: str) -> None:
        self.remark(f"warning: {text}")


def launch(plan: Launch) -> Result:
    """Runs the mission to its end. Raises a G1btError if it cannot begin."""
    mission = plan.mission
    require_steps(mission)
    router = Router(mission.site)
    if plan.profile is None:
        simulator = SimulatedBackend(plan.robot, plan.speed) if plan.robot else simulate(mission, plan.seed, plan.speed)
        jobs = simulator.new_job_runner(mission, plan.lab, outside=plan.outside)
        _prepare_jobs(plan, jobs)
        return _run(plan, simulator, router, jobs)

    # All that is slow or can fail comes before the robot is claimed.
    router.prepare()
    jobs = JobRunner(mission.path.parent, plan.lab)
    _prepare_jobs(plan, jobs)
    with ExitStack() as stack:
        stack.callback(sys.setswitchinterval, sys.getswitchinterval())
        sys.setswitchinterval(_THREAD_SWITCH_INTERVAL_S)
        backend = RobotBackend(plan.profile, mission)
        stack.callback(backend.release, stop_confirmed=False)  # does nothing after a release at the run's end
        return _run(plan, backend, router, jobs)


def require_steps(mission: Mission) -> None:
    if not mission.steps.children:
        raise BadInput(f"{mission.path}: there are no steps to run; add some under steps:, or include this file")


def fresh_seed() -> int:
    """Returns a seed for a run on a robot, whose random orders must differ from day to day."""
    return secrets.randbelow(2**31)


def _prepare_jobs(plan: Launch, jobs: JobRunner) -> None:
    """Checks that the lab has what the mission names, and makes the sounds that are known already."""
    mission = plan.mission
    simulated = plan.profile is None  # the simulator can do without a voice
    if jobs.outside and (missing := missing_lab_entries(plan.lab, mission, "error", only_endpoints=simulated)):
        raise MissionError(missing)
    for warning in jobs.clips.prepare(mission):
        plan.warn(warning)
    if not jobs.outside and any(statement.has(Trait.CALLS_AN_ENDPOINT) for statement in mission.statements()):
        for problem in missing_lab_entries(plan.lab, mission, "warning"):
            plan.remark(f"{problem.at}: warning: {problem.message}")
        plan.remark("note: the simulator answers for the lab's endpoints; --outside calls them")


def _run(plan: Launch, backend: Backend, router: Router, jobs: JobRunner) -> Result:
    session = Session(
        plan.mission,
        backend,
        router=router,
        jobs=jobs,
        ask_before_moving=plan.ask_before_moving,
        resume=plan.resume,
        seed=plan.seed,
    )
    header = header_of(session, plan.seed)
    header["site"] = plan.picture
    if plan.console is not None:
        header["console"] = plan.console

    # The callbacks below see the result, or None if the run has raised.
    result: Result | None = None

    def close_viewer(viewer: Viewer) -> None:
        viewer.close(result)

    def close_record(recorder: Recorder) -> None:
        recorder.close(None if result is None else last_line_of(session, result))

    with signals_handled_by(session.interrupt), ExitStack() as stack:
        feed = Feed(session)
        for viewer in plan.viewers:
            viewer.open(session, header)
            stack.callback(close_viewer, viewer)
            feed.readers.append(viewer)
        recorder = _open_record(plan, session, header)
        if recorder is not None:
            stack.callback(close_record, recorder)
            feed.readers.append(recorder.write_tick)
            jobs.photos.folder = beside(recorder.path, ".photos")
        if feed.readers:
            session.observers.append(feed.on_tick)
        plan.watch(session)
        for command in plan.first_commands:
            session.command(command)
        if recorder is not None and plan.mission.needs.clouds:
            from g1bt.runtime.mapping import record_cloud  # loads numpy

            stack.enter_context(record_cloud(session, beside(recorder.path, ".pcd"), plan.remark))

        result = replace(session.run(), run=None if recorder is None else str(recorder.path))
        backend.release(stop_confirmed=result.stop_confirmed)
        if jobs.outside:
            _call_on_end(plan, result)
    return result


def _open_record(plan: Launch, session: Session, header: Header) -> Recorder | None:
    """A run goes ahead without a record rather than not at all."""
    if plan.runs_dir is None:
        return None
    try:
        return Recorder(plan.runs_dir, session.engine, header, plan.warn, compress=plan.compress)
    except OSError as error:
        plan.warn(f"this run has no record: {plan.runs_dir}: {error.strerror}; use --runs-dir")
        return None


def _call_on_end(plan: Launch, result: Result) -> None:
    lab = plan.lab
    if lab is None or not lab.on_end:
        return
    try:
        endpoints.call(lab.endpoints[lab.on_end], as_json(result), None, _ON_END_TIMEOUT_S)
    except ExternalCallError as error:
        plan.warn(f"on_end: the endpoint '{lab.on_end}' {error}")
