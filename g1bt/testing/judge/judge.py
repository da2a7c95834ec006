"""Holds one run to the invariants, tick by tick."""

from collections.abc import Iterable, Sequence

from g1bt.common.geometry import Place, Point
from g1bt.g1.protocol.services import SLAM, VOICE
from g1bt.g1.sim.clock import RATE_HZ
from g1bt.g1.sim.robot import SimulatedRobot
from g1bt.robot.link import Command, Outgoing, Request
from g1bt.testing.judge.arms import ArmsJudge
from g1bt.testing.judge.claims import Claims
from g1bt.testing.judge.deeds import Deeds
from g1bt.testing.judge.findings import Findings
from g1bt.testing.judge.guards import GuardJudge, Readings
from g1bt.testing.judge.limits import Limits
from g1bt.testing.judge.progress import Progress
from g1bt.testing.judge.standing import Standing
from g1bt.testing.judge.terms import FINALLY, RESUME, Terms
from g1bt.testing.judge.whereabouts import IN_A_ZONE, Whereabouts, depth_in
from g1bt.testing.judge.wire import NEVER, Wire

_GOTO, _PAUSE, _RESUME_GOAL, _INIT_POSE = 1102, 1201, 1202, 1804
_PLAY, _STOP_PLAYING = 1003, 1004
_BETWEEN_PAUSES = 3.0
_END_THE_POSE = (1801, 1802, _INIT_POSE, 1901)
_AFTERMATH = 5.0
_SURELY = 0.3
_TO_SEE_MOTION = 0.5
_CONTROL_LASTS = 1.5
_FROM_THE_BODY = ("tilt", "motor_", "button.")


class Judge:
    def __init__(self, terms: Terms, robot: SimulatedRobot, before: "Judge | None" = None) -> None:
        """`before` has judged the run that this one resumes."""
        self._terms, self._robot = terms, robot
        self.findings = findings = Findings(robot)
        self._wire = wire = Wire(robot, terms.pause_button)
        self._claims = claims = Claims(terms)
        self._where = where = Whereabouts(terms, robot, wire, findings)
        self._limits = Limits(terms, robot, wire, where)
        self._readings = Readings(robot, wire, where, claims)
        self._guards = [GuardJudge(guard, self._readings, claims, findings) for guard in terms.guards]
        self._deeds = Deeds(terms, robot, where, claims, findings)
        self._arms = ArmsJudge(terms.longest_hold, robot, wire, findings)
        self._progress = Progress(terms, robot, claims, findings)
        self._on_hold, self._on_pause, self._past_limit, self._in_zone = (
            Standing(invariant, robot, findings) for invariant in ("motion_on_hold", "pause", "limit", "keep_out")
        )
        self._needs_body = any(name.startswith(_FROM_THE_BODY) for name in terms.signals)
        self._needs_battery = any(name.startswith("battery") for name in terms.signals)
        self._goal: Point | None = None
        self._pause_step: str | None = None  # the layer whose bare pause is in force
        # The layers that a guard has walked under. Their walk back goes ahead of a pause step.
        self._layers = {step.layer for step in terms.steps.values()}
        self._displaced = set(self._layers if before else ())
        self._zone: str | None = None
        self._stood_at = self._paused_at = self._walked_clear_at = self._ran_at = self._counted_at = NEVER
        self._driven = self._silenced = False
        if before:
            self._take_over(before)

    def _take_over(self, before: "Judge") -> None:
        self._readings.resumed = self._deeds.resumed = True
        self._where.take_over(before._where)
        self._driven = any(event.drive for event in self._robot.setup.events)
        self._deeds.station = None if self._driven else before._deeds.station
        for guard, earlier in zip(self._guards, before._guards, strict=True):
            guard.spent = earlier.spent

    def look(self, commands: Iterable[Command], sent: Sequence[Outgoing], said: Iterable[Sequence[str]]) -> None:
        """After each tick, with the operator's commands, what was sent, and the record's events."""
        wire, claims, robot = self._wire, self._claims, self._robot
        stepped = robot.time != wire.now
        wire.listen(commands)
        self._where.follow()
        for kind, node, text in said:
            self._take_claim(kind, node, text)
        started = None
        for request in sent:
            if type(request) is Request:
                started = self._take_request(request) or started
        if not (stepped or started):
            return
        now, under_way = wire.now, claims.under_way
        if claims.running or not claims.steps_began:
            self._ran_at = now
        if robot.setup.quirks.ignores_pause and not robot.moving:
            self._stood_at = now
        self._limits.look(under_way=under_way)
        self._deeds.look()
        self._arms.look()
        stale, outranked = self._stale(_SURELY), False
        frozen = wire.paused or bool(self._stale(-_SURELY)) or now - wire.outage_at < 3
        for guard in self._guards:
            guard.look(now, outranked=outranked, frozen=frozen)
            outranked |= guard.guard.id in claims.running
        by_a_step = self._held_by_a_step()
        self._on_pause.look("under the operator's pause" if wire.paused else None, started)
        self._on_hold.look(stale or self._hold() or ("under a pause step" if by_a_step else None), started)
        self._past_limit.look(self._limits.passed and f"after {self._limits.passed} was passed", started)
        if self._where.keep_outs:
            self._watch_zones(started)
        if now - self._counted_at >= 1:
            self._counted_at = now
            self._progress.look(paused=wire.paused, by_a_step=by_a_step)

    @property
    def running(self) -> set[str]:
        """The nodes of which the run has said so."""
        return self._claims.running

    def note_arrival(self, place: Place, tolerance: float) -> None:
        """The run claims that a walk has arrived. Its record says so only for places with a name."""
        self._where.check_arrival(place, tolerance)
        self._progress.note(self._claims.layer)
        if self._claims.guard is None:
            self._deeds.station = None

    def look_back(self, status: str, safety_stop: str | None, stop: str | None) -> None:
        """Judges the run's end.

        Args:
            safety_stop: the run's reason, if it says that it ended in a safety stop.
            stop: how the run says that it stopped the robot, or None if it admits that it could not.
        """
        robot, wire, report = self._robot, self._wire, self.findings.report
        self._arms.look_back()
        if robot.streaming and not self._silenced:
            report("sound", "the run has ended, and the robot has not been told to stop playing")
        ended_at = self._ran_at if self._claims.steps_began else 0.0
        if safety_stop is not None and not self._limits.gives_cause(ended_at - 1.5):
            report("false_stop", f"the run said '{safety_stop}', and the robot gave it no cause")
        if status == "success" and FINALLY in self._terms.steps and not self._claims.finally_succeeded:
            report("false_success", "the run succeeded, and its finally has not")
        unseen = wire.now - wire.control_at > _CONTROL_LASTS or robot.setup.quirks.state_names == "unknown"
        hidden = wire.now - self._stood_at < _TO_SEE_MOTION and unseen
        # The robot lives on a little, so that whatever is still on the wire reaches it.
        for _ in range(0 if stop is None else int(_AFTERMATH * RATE_HZ)):
            if robot.goal_live:
                detail = f"the run said '{stop}', but the robot is free to walk on"
                report("live_goal", detail, "hidden_goal" if hidden else None)
                return
            robot.step()

    def _take_claim(self, kind: str, node: str, text: str) -> None:
        now, step = self._wire.now, self._terms.steps.get(node)
        if kind == "running" and self._limits.passed:
            self.findings.report("limit", f"a step began after {self._limits.passed} was passed")
        self._claims.take(now, kind, node)
        self._deeds.take(kind, node, text)
        for guard in self._guards:
            if guard.guard.id == node:
                guard.take(now, kind)
        if kind == "success" and (node == RESUME or (step and step.verb == "init_pose")):
            self._limits.localised = self._readings.localised = True
            self._where.settle()
        if step is None:
            return
        self._progress.note(step.layer)
        self._displaced.discard(step.layer)
        if step.pause_for_good and kind == "running":
            self._pause_step = step.layer
        elif step.verb == "resume" or (node, kind) == (FINALLY, "running"):
            self._pause_step = None

    def _take_request(self, request: Request) -> int | None:
        """Gives the call's id if it makes the robot walk."""
        self._arms.take(request)
        if request.service == VOICE and request.api_id in (_PLAY, _STOP_PLAYING):
            self._silenced = request.api_id == _STOP_PLAYING
        if request.service != SLAM:
            return None
        if request.api_id == _PAUSE:
            self._paused_at = self._wire.now
        if request.api_id == _INIT_POSE and RESUME in self._claims.running:
            self._where.check_guess(request, driven=self._driven)
        if request.api_id in _END_THE_POSE:
            self._where.start_afresh()
            self._limits.localised = self._readings.localised = False
        if request.api_id == _GOTO:
            self._goal = self._where.check_goal(request)
            self._where.settle()
            if self._claims.guard is None:
                self._deeds.leave()
            else:
                self._displaced |= self._layers - {self._claims.guard}
        elif request.api_id != _RESUME_GOAL:
            return None
        if self._robot.arms_raised:
            self.findings.report("arms", f"{request.api_id} was sent with the arms raised")
        return request.api_id

    def _stale(self, margin: float) -> str | None:
        """A negative margin asks whether a reading may be stale, and not whether it surely is."""
        wire = self._wire
        if wire.heard_at == NEVER:
            return None
        if self._needs_body and wire.now - wire.body_at > 1.5 + margin:
            return "while a signal that the mission names is stale"
        if self._needs_battery and min(wire.now - wire.bms_at - 1.5, wire.now - wire.health_at - 6) > margin:
            return "while the battery's reading is stale"
        return "while the link is down" if self._terms.limits.link_gap and wire.now - wire.heard_at > 1.3 else None

    def _hold(self) -> str | None:
        claims = self._claims
        if self._wire.stopped or self._wire.now - self._ran_at > 0.2:
            return "after the end of the mission"
        if (id := claims.guard) is None:
            return None
        guard = next(guard for guard in self._terms.guards if guard.id == id)
        # With its steps done it may still walk back to their place, after an earlier guard.
        may_walk = guard.walks and (f"{id}.do" in claims.running or id in self._displaced)
        return None if may_walk else f"under the guard '{guard.name}'"

    def _held_by_a_step(self) -> bool:
        steps, layer = self._terms.steps, self._claims.layer
        if not self._terms.pauses or layer in self._displaced:
            return False
        running = (steps[id] for id in self._claims.running if id in steps)
        return self._pause_step == layer or any(step.verb == "pause" and step.layer == layer for step in running)

    def _watch_zones(self, started: int | None) -> None:
        wire, where, robot = self._wire, self._where, self._robot
        if wire.pose_at == wire.now and where.near_a_zone():
            depths = {name: depth_in(zone, where.reported) for name, zone in where.keep_outs.items()}
            self._zone = next((name for name, depth in depths.items() if depth > IN_A_ZONE + where.blur), None)
        elif wire.pose_at == wire.now:
            self._zone = None
        if not (self._zone and robot.moving and robot.goal_live) or robot.driven:
            self._walked_clear_at = wire.now
        elif wire.now - self._walked_clear_at > _TO_SEE_MOTION and wire.now - self._paused_at > _BETWEEN_PAUSES:
            self.findings.report("keep_out", f"it walks in '{self._zone}', and no pause has been sent")
        if started == _RESUME_GOAL and self._goal:
            where.check_way(self._goal)
        self._in_zone.look(f"in '{self._zone}'" if self._zone and not robot.mapping else None, None)
