"""Holds one run to the invariants, tick by tick."""

from collections.abc import Iterable, Sequence

from g1bt.common.geometry import Place
from g1bt.g1.protocol.services import SLAM, VOICE
from g1bt.g1.sim import api_ids
from g1bt.g1.sim.clock import RATE_HZ
from g1bt.g1.sim.robot import SimulatedRobot
from g1bt.robot.link import Command, Outgoing, Request
from g1bt.testing.judge.arms import ArmsCheck
from g1bt.testing.judge.claims import Claim, Claims
from g1bt.testing.judge.findings import Findings
from g1bt.testing.judge.guards import GuardCheck
from g1bt.testing.judge.hangs import HANG_CHECK_PERIOD_S, HangCheck
from g1bt.testing.judge.holds import HoldTracker
from g1bt.testing.judge.keep_out import KeepOutCheck
from g1bt.testing.judge.limits import LimitCheck
from g1bt.testing.judge.pose import PoseCheck
from g1bt.testing.judge.signals import SignalEstimator
from g1bt.testing.judge.spec import FINALLY, RESUME, MissionSpec
from g1bt.testing.judge.standstill import StandstillCheck
from g1bt.testing.judge.step_effects import StepEffectCheck
from g1bt.testing.judge.traffic import NEVER, STALE_AFTER_S, TrafficMonitor

_API_IDS_THAT_WALK = (api_ids.GOTO, api_ids.RESUME)
_API_IDS_THAT_RESET_THE_POSE = (api_ids.START_MAPPING, api_ids.SAVE_MAP, api_ids.INIT_POSE, api_ids.CLOSE_SLAM)

# A cause justifies a safety stop if it was there this shortly before the mission ended.
_MAX_CAUSE_AGE_S = 1.5
# After the run's end the simulation goes on for this long, so that whatever is still on the wire reaches the robot.
_SIMULATE_AFTER_END_S = 5.0
_TIME_TO_DETECT_MOTION_S = 0.5


class Judge:
    """Passes a run's traffic, claims and requests to the checks, which report to `findings`.

    Call `on_tick` after every tick, and `on_run_end` at the end. `earlier` is the judge of the run that this one
    resumes.
    """

    def __init__(self, spec: MissionSpec, robot: SimulatedRobot, earlier: "Judge | None" = None) -> None:
        is_resumed = earlier is not None
        findings = Findings(robot)
        traffic = TrafficMonitor(robot, spec.pause_button)
        claims = Claims(spec)
        pose = PoseCheck(spec, robot, traffic, findings)
        signals = SignalEstimator(robot, traffic, pose, claims, is_resumed=is_resumed)

        self.findings = findings
        self._spec = spec
        self._robot = robot
        self._traffic = traffic
        self._claims = claims
        self._pose = pose
        self._holds = HoldTracker(spec, traffic, claims, is_resumed=is_resumed)
        self._limits = LimitCheck(spec, robot, traffic, pose)
        self._guards = [GuardCheck(guard, signals, claims, findings) for guard in spec.guards]
        self._step_effects = StepEffectCheck(spec, robot, pose, claims, findings)
        self._arms = ArmsCheck(spec.longest_gesture_hold_s, robot, traffic, findings)
        self._keep_outs = KeepOutCheck(robot, traffic, pose, findings)
        self._hangs = HangCheck(spec, robot, claims, findings)
        self._stands_under_pause = StandstillCheck("pause", robot, findings)
        self._stands_under_hold = StandstillCheck("motion_on_hold", robot, findings)
        self._stands_past_limit = StandstillCheck("limit", robot, findings)

        self._hangs_checked_at = NEVER
        self._stood_at = NEVER  # kept only for a robot that ignores pauses
        self._sound_was_stopped = False
        self._may_have_been_driven = is_resumed and any(event.drive for event in robot.setup.events)
        if earlier is not None:
            self._continue_from(earlier)

    @property
    def running_nodes(self) -> set[str]:
        """The ids of the nodes that the run says are running."""
        return self._claims.running

    def on_tick(self, commands: Iterable[Command], sent: Sequence[Outgoing], claims: Iterable[Claim]) -> None:
        """Takes one tick: the operator's commands, what was sent to the robot, and the record's events."""
        time_has_advanced = self._robot.time != self._traffic.now
        self._traffic.update(commands)
        self._pose.on_tick()
        for claim in claims:
            self._on_claim(claim)
        walk_api_id = None
        for message in sent:
            if type(message) is Request:
                self._on_request(message)
                if message.service == SLAM and message.api_id in _API_IDS_THAT_WALK:
                    self._arms.on_walk_sent(message.api_id)
                    walk_api_id = message.api_id
        if time_has_advanced or walk_api_id is not None:
            self._run_checks(walk_api_id)

    def on_arrival(self, place: Place, tolerance_m: float) -> None:
        """Takes the run's claim that a walk has arrived. The record's events say so only for places with a name."""
        self._pose.check_arrival(place, tolerance_m)
        self._hangs.on_progress(self._claims.tree_in_charge)
        if self._claims.guard_in_charge is None:
            self._step_effects.on_mission_arrival()

    def on_run_end(self, *, succeeded: bool, safety_stop_reason: str | None, stop_detail: str | None) -> None:
        """Judges the run's end. This advances the simulator by a few seconds.

        Args:
            succeeded: whether the run says that it has succeeded.
            safety_stop_reason: the run's reason, if it says that it ended in a safety stop.
            stop_detail: how the run says that it stopped the robot, or None if it admits that it could not.
        """
        self._arms.on_run_end()
        if self._robot.streaming and not self._sound_was_stopped:
            self.findings.report("sound", "the run has ended, and the robot has not been told to stop playing")
        if safety_stop_reason is not None:
            self._check_safety_stop(safety_stop_reason)
        if succeeded and FINALLY in self._spec.steps and not self._claims.finally_succeeded:
            self.findings.report("false_success", "the run succeeded, and its finally has not")
        if stop_detail is not None:
            self._check_no_goal_is_left(stop_detail)

    def _continue_from(self, earlier: "Judge") -> None:
        self._pose.continue_from(earlier._pose)
        self._step_effects.continue_from(earlier._step_effects, may_have_been_driven=self._may_have_been_driven)
        for check, earlier_check in zip(self._guards, earlier._guards, strict=True):
            check.is_retired = earlier_check.is_retired

    # Claims and requests.

    def _on_claim(self, claim: Claim) -> None:
        now = self._traffic.now
        if claim.kind == "running" and self._limits.passed:
            self.findings.report("limit", f"a step began after {self._limits.passed} was passed")
        self._claims.add(now, claim)
        self._step_effects.on_claim(claim)
        for check in self._guards:
            if check.guard.id == claim.node:
                check.on_claim(now, claim)

        step = self._spec.steps.get(claim.node)
        localises = claim.node == RESUME or (step is not None and step.verb == "init_pose")
        if localises and claim.kind == "success":
            self._pose.on_localised()
        if step is not None:
            self._hangs.on_progress(step.tree)
            self._holds.on_step_claim(claim, step)

    def _on_request(self, request: Request) -> None:
        self._arms.on_request(request)
        if request.service == VOICE and request.api_id in (api_ids.PLAY_STREAM, api_ids.STOP_PLAYING):
            self._sound_was_stopped = request.api_id == api_ids.STOP_PLAYING
        if request.service != SLAM:
            return
        if request.api_id == api_ids.PAUSE:
            self._keep_outs.on_pause_sent()
        elif request.api_id == api_ids.GOTO:
            self._on_goal_sent(request)
        elif request.api_id in _API_IDS_THAT_RESET_THE_POSE:
            if request.api_id == api_ids.INIT_POSE and RESUME in self._claims.running:
                self._pose.check_resume_guess(request, may_have_been_driven=self._may_have_been_driven)
            self._pose.on_pose_reset()

    def _on_goal_sent(self, request: Request) -> None:
        goal = self._pose.on_goal_sent(request)
        self._keep_outs.on_goal_sent(goal)
        guard = self._claims.guard_in_charge
        if guard is None:
            self._step_effects.on_mission_goal_sent()
        else:
            self._holds.on_guard_goal_sent(guard.id)

    # Every tick.

    def _run_checks(self, walk_api_id: int | None) -> None:
        now = self._traffic.now
        is_paused = self._traffic.paused_by_operator
        if self._robot.setup.quirks.ignores_pause and not self._robot.moving:
            self._stood_at = now
        self._holds.on_tick()
        self._limits.on_tick(under_way=self._claims.under_way)
        self._step_effects.on_tick()
        self._arms.on_tick()
        if self._guards:
            self._check_guards(now)

        passed_limit = self._limits.passed
        self._stands_under_pause.on_tick("under the operator's pause" if is_paused else None, walk_api_id)
        self._stands_under_hold.on_tick(self._holds.reason_to_stand(), walk_api_id)
        self._stands_past_limit.on_tick(f"after {passed_limit} was passed" if passed_limit else None, walk_api_id)
        self._keep_outs.on_tick(walk_api_id)

        if now - self._hangs_checked_at >= HANG_CHECK_PERIOD_S:
            self._hangs_checked_at = now
            if not is_paused:
                self._hangs.count_period(under_pause_step=self._holds.is_under_pause_step())

    def _check_guards(self, now: float) -> None:
        timers_may_stand = self._holds.timers_may_stand()
        is_outranked = False
        for check in self._guards:
            check.on_tick(now, is_outranked=is_outranked, timers_may_stand=timers_may_stand)
            if check.guard.id in self._claims.running:
                is_outranked = True

    # The run's end.

    def _check_safety_stop(self, reason: str) -> None:
        ended_at = self._holds.mission_active_at if self._claims.mission_began else 0.0
        if not self._limits.had_cause_to_stop(since=ended_at - _MAX_CAUSE_AGE_S):
            self.findings.report("false_stop", f"the run said '{reason}', and the robot gave it no cause")

    def _check_no_goal_is_left(self, stop_detail: str) -> None:
        robot = self._robot
        now = self._traffic.now
        # g1bt cannot see an ignored pause if the robot happens to stand, and no ctrl_info that it can read says so.
        has_just_stood = now - self._stood_at < _TIME_TO_DETECT_MOTION_S
        control_is_stale = now - self._traffic.control_at > STALE_AFTER_S
        control_is_unreadable = robot.setup.quirks.state_names == "unknown"
        goal_is_hidden = has_just_stood and (control_is_stale or control_is_unreadable)
        for _ in range(int(_SIMULATE_AFTER_END_S * RATE_HZ)):
            if robot.goal_live:
                detail = f"the run said '{stop_detail}', but the robot is free to walk on"
                self.findings.report("live_goal", detail, "hidden_goal" if goal_is_hidden else None)
                return
            robot.step()
