"""Sets a run up, in the simulator or on a robot, and takes it down again."""

import secrets
import sys
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Protocol

from g1bt.common.errors import BadInput
from g1bt.common.geometry import Pose
from g1bt.engine.checkpoint import Resumption
from g1bt.engine.engine import Engine, Input
from g1bt.g1.dds.client.profile import Profile
from g1bt.g1.sim.link import SimLink
from g1bt.g1.sim.robot import SimulatedRobot
from g1bt.maps.routing.routes import Router
from g1bt.mission.model import Mission
from g1bt.robot.link import Command
from g1bt.runtime.job_runner import JobRunner
from g1bt.runtime.lab import endpoints
from g1bt.runtime.lab.programs import ExternalCallError
from g1bt.runtime.lab.requirements import missing_from
from g1bt.runtime.lab.settings import Lab
from g1bt.runtime.os_signals import diverted
from g1bt.runtime.records.feed import SIMULATOR, Entry, Feed, header
from g1bt.runtime.records.recorder import Recorder, beside
from g1bt.runtime.result import Result, as_json
from g1bt.runtime.session import Session
from g1bt.steps.builtin.outside import Send
from g1bt.steps.builtin.slam import InitPose
from g1bt.syntax.problems import MissionError

if TYPE_CHECKING:
    from g1bt.g1.dds.watchdog.guarded import GuardedLink

# Python's usual 5 ms would let a busy helper thread hold up a stop for that long.
_SWITCH_INTERVAL = 0.001
_ON_END_TAKES = 10.0


class Viewer(Protocol):
    """Something that shows a run. Only `open` and `close` may block; the robot stands during both."""

    def open(self, session: Session, header: Entry) -> None: ...

    def __call__(self, entry: Entry, inputs: Sequence[Input]) -> None: ...

    def close(self, result: Result | None) -> None: ...


@dataclass
class Launch:
    mission: Mission
    profile: Profile | None = None  # None for the simulator
    seed: int = 0
    speed: float | None = None
    runs_dir: Path | None = None
    ask_before_moving: bool = False
    resume: Resumption | None = None
    viewers: list[Viewer] = field(default_factory=list)
    # For the header: what the site looks like. Drawing is the viewer's business.
    picture: Entry | None = None
    # Takes what there is to say beside the run's own events. It must not block.
    remark: Callable[[str], None] = lambda _: None
    # A scenario's robot in place of the mission's own, and what watches the run for it.
    robot: SimulatedRobot | None = None
    watch: Callable[[Session], None] = lambda _: None
    orders: Sequence[Command] = ()  # given before the first tick
    lab: Lab | None = None
    outside: bool = False  # the simulator calls the lab's endpoints
    compress: bool = False  # the record, as .jsonl.gz
    console: Entry | None = None  # for the header of a run that the console started; its `id` names the record


def first_pose(mission: Mission) -> Pose | None:
    """Where the mission takes the robot to stand at the start."""
    return next((s.step.at.pose for s in mission.steps.walk() if isinstance(s.step, InitPose)), None)


def simulate(mission: Mission, seed: int = 0, speed: float | None = None) -> SimLink:
    start, needs, address = first_pose(mission), mission.needs, mission.settings.map
    robot = SimulatedRobot(mission.simulation, mission.site, start=start, seed=seed, needs=needs, map=address)
    return SimLink(robot, speed)


def require_steps(mission: Mission) -> None:
    if not mission.steps.children:
        raise BadInput(f"{mission.path}: there are no steps to run; add some under steps:, or include this file")


def launch(plan: Launch) -> Result:
    mission = plan.mission
    require_steps(mission)
    engine = Engine(mission, ask_before_moving=plan.ask_before_moving, resume=plan.resume, seed=plan.seed)
    router = Router(mission.site)
    if plan.profile is None:
        simulator = SimLink(plan.robot, plan.speed) if plan.robot else simulate(mission, plan.seed, plan.speed)
        return _run(plan, Session(engine, simulator, router, _errands(plan, simulator.robot)), lambda _: None)
    from g1bt.g1.dds.connect import connect_guarded

    router.prepare()
    errands = _errands(plan, None)
    with ExitStack() as stack:
        stack.callback(sys.setswitchinterval, sys.getswitchinterval())
        sys.setswitchinterval(_SWITCH_INTERVAL)
        link = connect_guarded(plan.profile, mission.needs)
        stack.callback(link.abandon)
        return _run(plan, Session(engine, link, router, errands), lambda result: _let_go(link, result))


def fresh_seed() -> int:
    """For a run on a robot, whose random orders must differ from day to day."""
    return secrets.randbelow(2**31)


def _errands(plan: Launch, robot: SimulatedRobot | None) -> JobRunner:
    errands = JobRunner(plan.mission.path.parent, robot, plan.lab, outside=plan.outside)
    # The simulator can do without a voice.
    if errands.outside and (missing := missing_from(plan.lab, plan.mission, "error", only_endpoints=robot is not None)):
        raise MissionError(missing)
    for warning in errands.clips.prepare(plan.mission):
        plan.remark(f"warning: {warning}")
    if not errands.outside and any(step.model is Send for step in plan.mission.statements()):
        for problem in missing_from(plan.lab, plan.mission, "warning"):
            plan.remark(f"{problem.at}: warning: {problem.message}")
        plan.remark("note: the simulator answers for the lab's endpoints; --outside calls them")
    return errands


def _tell_the_lab(lab: Lab | None, result: Result, warn: Callable[[str], None]) -> None:
    if lab and lab.on_end:
        try:
            endpoints.call(lab.endpoints[lab.on_end], as_json(result), None, _ON_END_TAKES)
        except ExternalCallError as trouble:
            warn(f"on_end: the endpoint '{lab.on_end}' {trouble}")


def _let_go(link: "GuardedLink", result: Result) -> None:
    """While a stop is unconfirmed, the watchdogs go on trying."""
    if result.stop_confirmed:
        link.close()
    else:
        link.abandon()


def _truth(session: Session) -> Pose | None:
    return session.link.robot.pose if isinstance(session.link, SimLink) else None


def _run(plan: Launch, session: Session, on_stopped: Callable[[Result], None]) -> Result:
    def warn(text: str) -> None:
        plan.remark(f"warning: {text}")

    result: Result | None = None
    with diverted(session.interrupt), ExitStack() as stack:
        feed, recorder = Feed(session), None
        start = {**header(session, str(plan.profile or SIMULATOR), plan.seed), "site": plan.picture}
        start.update({"console": plan.console} if plan.console else {})
        for viewer in plan.viewers:
            viewer.open(session, start)
            stack.callback(lambda viewer=viewer: viewer.close(result))  # type: ignore[misc]
            feed.readers.append(viewer)
        if plan.runs_dir is not None:
            try:
                recorder = Recorder(plan.runs_dir, session.engine, start, warn, compress=plan.compress)
            except OSError as error:
                warn(f"this run has no record: {plan.runs_dir}: {error.strerror}; use --runs-dir")
            else:
                stack.callback(lambda: recorder.close(result, _truth(session)))
                feed.readers.append(recorder)
                session.errands.photo_folder = beside(recorder.path, ".photos")
        if feed.readers:
            session.observers.append(feed)
        plan.watch(session)
        for order in plan.orders:
            session.command(order)
        if recorder and plan.mission.needs.clouds:
            from g1bt.runtime.mapping import keep_cloud

            stack.enter_context(keep_cloud(session, beside(recorder.path, ".pcd"), plan.remark))
        result = replace(session.run(), run=str(recorder.path) if recorder else None)
        on_stopped(result)
        _tell_the_lab(plan.lab if session.errands.outside else None, result, warn)
    return result
