"""Runs a mission through a scenario once, and gives the verdict on it."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from g1bt.common.geometry import Point, Pose
from g1bt.engine.engine import Input, Output
from g1bt.engine.outcome import SAFETY_STOPS, Outcome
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
from g1bt.steps.context.events import Event, TakenPhoto
from g1bt.testing.judge.claims import Claim
from g1bt.testing.judge.findings import INVARIANTS, Exemption, Invariant
from g1bt.testing.judge.judge import Judge
from g1bt.testing.mission_spec import spec_of
from g1bt.testing.scenarios.expectation_checker import ExpectationChecker
from g1bt.testing.scenarios.scenario import Scenario
from g1bt.testing.workers import Heartbeat

# A stop gives up after 10 s, and then waits for the arms.
_MAX_STOP_DURATION_S = 30.0
_TRACK_SPACING_M = 0.25
_MAX_TRACK_POINTS = 4000
_ORIGIN = Pose(0.0, 0.0, 0.0)


class Verdict(NamedTuple):
    """What came of one run of a scenario."""

    result: Result
    outcome: Outcome | None  # the engine's; None if g1bt itself crashed
    unmet: list[str]  # every reason for which the test fails, broken invariants first
    broken: dict[Invariant, str]
    exemptions: frozenset[Exemption]
    out_of_time: bool
    # If the test stopped the run, for its time or for a hang: the file and line of the step that was at work.
    stopped_in: str
    track: list[Point]  # where the robot truly went


class _RunWillNotEnd(Exception):
    """Raised into the session's loop, to get out of a run that ignores the operator's stop."""


def robot_for_scenario(
    scenario: Scenario, mission: Mission, needs: RequiredInterfaces, seed: int | None = None
) -> SimulatedRobot:
    """Returns a robot in the scenario's world. Nothing that `mission` says of the simulator or the site reaches it."""
    world = scenario.mission
    start = first_pose(world)
    if start is None and mission is not world:
        start = _ORIGIN  # else the robot would stand wherever the tested mission's init_pose says
    if seed is None:
        seed = scenario.file.seed
    return SimulatedRobot(scenario.file, world.site, start=start, seed=seed, needs=needs, map=world.settings.map)


class ScenarioRun:
    """Watches a session on the robot from `robot_for_scenario`, and stops it at the scenario's time limit.

    Call `watch` before the session runs, and `verdict` afterwards.
    """

    judge: Judge
    _session: Session

    def __init__(self, scenario: Scenario, robot: SimulatedRobot) -> None:
        self._robot = robot
        self._time_limit_s = scenario.file.time_limit
        self._expects_verbs = bool(scenario.file.expect.uses)
        self._checker = ExpectationChecker(scenario.file.expect, scenario.mission, robot)

        self._verb_of_node: dict[str, str] = {}
        self._track: list[Point] = [robot.pose.point]
        self._last_arrived_walk: NavRequest | None = None
        self._stopped_at: float | None = None
        self._stopped_in = ""
        self._out_of_time = False

    def watch(self, session: Session, earlier_judge: Judge | None = None) -> None:
        """Begins to observe the session. `earlier_judge` has judged the run that the session resumes."""
        mission = session.engine.mission
        self._session = session
        self.judge = Judge(spec_of(mission), self._robot, earlier_judge)
        if self._expects_verbs:
            self._verb_of_node = {statement.id: statement.model.verb for statement in mission.statements()}
        session.observers.append(self._on_tick)

    def verdict(self, result: Result) -> Verdict:
        # The expectations are checked first, because the judge lets the simulator run on.
        unmet = self._unmet_expectations(result)
        self.judge.on_run_end(
            succeeded=result.status == "success",
            safety_stop_reason=result.reason if result.code in SAFETY_STOPS else None,
            stop_detail=result.stop_detail if result.stop_confirmed else None,
        )
        findings = self.judge.findings
        broken = [f"invariant broken, {INVARIANTS[name]}: {detail}" for name, detail in findings.broken.items()]
        return Verdict(
            result=result,
            outcome=self._outcome_behind(result),
            unmet=[*broken, *unmet],
            broken=findings.broken,
            exemptions=frozenset(findings.exemptions),
            out_of_time=self._out_of_time,
            stopped_in=self._stopped_in,
            track=self._track,
        )

    def _unmet_expectations(self, result: Result) -> list[str]:
        if self._out_of_time:
            # The status is that of the test's own stop, and says nothing of the mission.
            ending = [f"time_limit: it was still at {self._stopped_in} after {self._time_limit_s:g} s, and was stopped"]
        else:
            ending = list(self._checker.unmet_status(result))
        return [*ending, *self._checker.unmet(result)]

    def _outcome_behind(self, result: Result) -> Outcome | None:
        """Returns the engine's outcome, unless a crash has overtaken it."""
        outcome = self._session.engine.outcome
        return outcome if outcome is not None and outcome.code == result.code else None

    def _on_tick(self, now: float, inputs: Sequence[Input], output: Output) -> None:
        self._checker.on_tick()
        if self._expects_verbs and self._robot.moving:
            verbs = self._verb_of_node
            self._checker.on_motion(verbs.get(node, "") for node in self.judge.running_nodes)
        claims = []
        for event in output.events:
            claims.append(_claim_in(event))
            if isinstance(event.detail, TakenPhoto):
                self._checker.on_photo(event.detail.label)
        commands = [message for message in inputs if type(message) is Command]
        self.judge.on_tick(commands, output.outgoing, claims)
        self._extend_track()
        self._note_arrival()
        self._enforce_time_limit(now)

    def _extend_track(self) -> None:
        position = self._robot.pose.point
        if math.dist(position, self._track[-1]) > _TRACK_SPACING_M and len(self._track) < _MAX_TRACK_POINTS:
            self._track.append(position)

    def _note_arrival(self) -> None:
        walk = self._session.engine.context.navigator.request
        if walk is None or walk is self._last_arrived_walk:
            return
        if walk.ended and walk.failure is None:
            self._last_arrived_walk = walk
            self.judge.on_arrival(walk.target, walk.tolerance)
            if walk.purpose == "place":
                self._checker.on_arrival()

    def _enforce_time_limit(self, now: float) -> None:
        findings = self.judge.findings
        if self._stopped_at is None:
            if now >= self._time_limit_s or "hang" in findings.broken:
                self._stop_run(now)
        elif now > self._stopped_at + _MAX_STOP_DURATION_S:
            findings.report("hang", f"the run has not ended {_MAX_STOP_DURATION_S:g} s after the operator's stop")
            raise _RunWillNotEnd

    def _stop_run(self, now: float) -> None:
        engine = self._session.engine
        busy_node_id = engine.scheduler.busy_node()
        busy_node = next(node for node in outline(engine.mission) if node.id == busy_node_id)
        self._stopped_at = now
        self._stopped_in = f"{busy_node.file}:{busy_node.line}"
        self._out_of_time = now >= self._time_limit_s and engine.outcome is None
        self._session.command(Command("stop"))


def run_scenario(scenario: Scenario, mission: Mission, router: Router, heartbeat: Heartbeat) -> Verdict:
    """Runs the mission as fast as possible, with no record. `heartbeat` is called on every tick."""
    require_steps(mission)
    # No decision depends on a cloud, and making them is slow.
    robot = robot_for_scenario(scenario, mission, mission.needs._replace(clouds=False))
    session = Session(mission, SimulatedBackend(robot), router=router, seed=scenario.file.seed)
    scenario_run = ScenarioRun(scenario, robot)
    scenario_run.watch(session)
    session.observers.append(lambda *_: heartbeat())
    return scenario_run.verdict(session.run())


def _claim_in(event: Event) -> Claim:
    # The text of a `visited` event is the name of the place.
    return Claim(event.kind, event.node, event.text if event.kind == "visited" else None)
