"""One run of a mission through a scenario, and the verdict on it."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from g1bt.common.geometry import Point, Pose
from g1bt.engine.engine import Input, Output
from g1bt.engine.outcome import SAFETY_STOPS
from g1bt.engine.tree import outline
from g1bt.g1.sim.robot import SimulatedRobot
from g1bt.maps.routing.routes import Router
from g1bt.mission.model import Mission
from g1bt.navigation.request import NavRequest
from g1bt.robot.link import Command, RequiredInterfaces
from g1bt.runtime.backends import SimulatedBackend, first_pose
from g1bt.runtime.launch import require_steps
from g1bt.runtime.result import Result
from g1bt.runtime.session import Session
from g1bt.steps.context.events import TakenPhoto
from g1bt.testing.briefing import terms_of
from g1bt.testing.judge.findings import INVARIANTS, Excuse, Invariant
from g1bt.testing.judge.judge import Judge
from g1bt.testing.scenarios.expectations import Examiner
from g1bt.testing.scenarios.scenario import Scenario

# A stop gives up after 10 s, and then waits for the arms.
_LONGEST_STOP = 30.0
_STRIDE, _LONGEST_TRACK = 0.25, 4000
_ORIGIN = Pose(0.0, 0.0, 0.0)


class Verdict(NamedTuple):
    result: Result
    unmet: list[str]  # every reason for which the test fails, broken invariants first
    broken: dict[Invariant, str]
    out_of_time: bool
    # The file and line of the step that was at work when the time ran out.
    stopped_in: str
    excuses: frozenset[Excuse]
    track: list[Point]  # where the robot truly went


class _Abandoned(Exception):
    """Gets out of a run that will not end."""


def stage(scenario: Scenario, mission: Mission, needs: RequiredInterfaces, seed: int | None = None) -> SimulatedRobot:
    """The robot in the scenario's world. Nothing that `mission` says of the simulator or the site reaches it."""
    world, script = scenario.mission, scenario.script
    start = first_pose(world) or (None if mission is world else _ORIGIN)
    seed = script.seed if seed is None else seed
    return SimulatedRobot(script, world.site, start=start, seed=seed, needs=needs, map=world.settings.map)


class ScenarioRun:
    """Watches a session whose robot `stage` has made."""

    def __init__(self, scenario: Scenario, robot: SimulatedRobot) -> None:
        self._robot, self._limit = robot, scenario.script.time_limit
        self._examiner = Examiner(scenario.script.expect, scenario.mission, robot)
        self._stopped_at: float | None = None
        self._stopped_in = ""
        self._out_of_time = False
        self._wants_verbs, self._verbs = bool(scenario.script.expect.uses), dict[str, str]()
        self._track: list[Point] = [robot.pose.point]
        self._arrived: NavRequest | None = None

    def watch(self, session: Session, before: Judge | None = None) -> None:
        self._session, self.judge = session, Judge(terms_of(session.engine.mission), self._robot, before)
        if self._wants_verbs:
            self._verbs = {step.id: step.model.verb for step in session.engine.mission.statements()}
        session.observers.append(self._look)

    def verdict(self, result: Result) -> Verdict:
        unmet = list(self._examiner.unmet(result))
        if self._out_of_time:
            unmet = [line for line in unmet if not line.startswith("status:")]  # that stop was the test's own
            unmet.insert(0, f"time_limit: it was still at {self._stopped_in} after {self._limit:g} s, and was stopped")
        safety_stop = result.reason if result.code in SAFETY_STOPS else None
        self.judge.look_back(result.status, safety_stop, result.stop_detail if result.stop_confirmed else None)
        broken, excuses = self.judge.findings.broken, frozenset(self.judge.findings.excuses)
        unmet[:0] = [f"invariant broken, {INVARIANTS[name]}: {detail}" for name, detail in broken.items()]
        return Verdict(result, unmet, broken, self._out_of_time, self._stopped_in, excuses, self._track)

    def _look(self, now: float, inputs: Sequence[Input], output: Output) -> None:
        self._examiner.look()
        self._examiner.photos += [event.detail.label for event in output.events if isinstance(event.detail, TakenPhoto)]
        if self._verbs and self._robot.moving:
            self._examiner.verbs_at_work.update(self._verbs.get(id, "") for id in self.judge.running)
        self.judge.look(
            [message for message in inputs if type(message) is Command],
            output.outgoing,
            [(event.kind, event.node, event.text) for event in output.events],
        )
        if math.dist(here := self._robot.pose.point, self._track[-1]) > _STRIDE and len(self._track) < _LONGEST_TRACK:
            self._track.append(here)
        walk = self._session.engine.context.navigator.request
        if walk is not self._arrived and walk is not None and walk.ended and walk.failure is None:
            self._arrived = walk
            self.judge.note_arrival(walk.target, walk.tolerance)
            if walk.purpose == "place":
                self._examiner.note_arrival()
        if self._stopped_at is None:
            if now >= self._limit or "hang" in self.judge.findings.broken:
                self._stop(now)
        elif now > self._stopped_at + _LONGEST_STOP:
            self.judge.findings.report("hang", f"the run has not ended {_LONGEST_STOP:g} s after the operator's stop")
            raise _Abandoned

    def _stop(self, now: float) -> None:
        engine = self._session.engine
        busy = engine.scheduler.busy_node()
        node = next(node for node in outline(engine.mission) if node.id == busy)
        self._stopped_at, self._stopped_in = now, f"{node.file}:{node.line}"
        self._out_of_time = now >= self._limit and engine.outcome is None
        self._session.command(Command("stop"))


def run_scenario(scenario: Scenario, mission: Mission, router: Router, pulse: Callable[[], None]) -> Verdict:
    """As fast as possible, with no record. `pulse` is called on every tick."""
    require_steps(mission)
    # No decision depends on a cloud, and making them is slow.
    robot = stage(scenario, mission, mission.needs._replace(clouds=False))
    session, scenario_run = (
        Session(mission, SimulatedBackend(robot), router=router, seed=scenario.script.seed),
        ScenarioRun(scenario, robot),
    )
    scenario_run.watch(session)
    session.observers.append(lambda *_: pulse())
    return scenario_run.verdict(session.run())
