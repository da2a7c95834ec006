"""Checks that a step which says it has succeeded has done what it says, and at the place where it was meant to."""

import math
from dataclasses import dataclass, replace

from g1bt.common.geometry import Point
from g1bt.g1.sim.robot import SimulatedRobot
from g1bt.testing.judge.claims import END_KINDS, Claim, Claims
from g1bt.testing.judge.findings import Findings
from g1bt.testing.judge.pose import PoseCheck
from g1bt.testing.judge.spec import (
    CUSTOM_VERB,
    FINALLY,
    MISSION_TREES,
    TURN_VERBS,
    WALK_VERBS,
    HandSpec,
    MissionSpec,
    StepSpec,
)

_VERBS_THAT_MAY_WALK = (*WALK_VERBS, CUSTOM_VERB)
# After one of these, the judge does not know where the robot ought to be until it next visits a place. Where a patrol's
# steps at a place end, or where a custom step walks, cannot be seen from outside.
_VERBS_THAT_LEAVE_THE_PLACE = (*_VERBS_THAT_MAY_WALK, "init_pose", "start_mapping")

# On top of the walk's own tolerance, the robot may shift by this much in a turn after its arrival.
_PLACE_MARGIN_M = 0.7
# A larger change of the pose's error between two ticks is a jump.
_MAX_ERROR_CHANGE_M = 0.01

_MAX_OVERSHOOT_M = 1.0
# A move that is longer than this must cover a share of its length.
_MIN_CHECKED_MOVE_M = 0.1
_MIN_SHARE_OF_MOVE = 0.25

_MAX_OPEN_FINGER_RAD = 0.3
_MIN_CLOSED_FINGER_RAD = 1.2


@dataclass(frozen=True)
class _ExpectedPlace:
    """Where the mission has put the robot, and where its next steps must therefore run."""

    point: Point
    radius_m: float
    guard_has_walked: bool = False


@dataclass
class _RelativeMotion:
    """A running `move`, `turn` or `face`."""

    start: Point
    # Something other than the step has moved the robot or its pose, so the distances prove nothing.
    is_disturbed: bool
    # After a guard's walk, the robot may have to walk back to a place before the step goes on.
    may_walk_back: bool
    walked_m: float = 0.0  # while the step's own tree was in charge


class StepEffectCheck:
    """Compares the claims about steps with what the robot has truly done."""

    def __init__(
        self, spec: MissionSpec, robot: SimulatedRobot, pose: PoseCheck, claims: Claims, findings: Findings
    ) -> None:
        self._spec = spec
        self._robot = robot
        self._pose = pose
        self._claims = claims
        self._findings = findings

        self._place: _ExpectedPlace | None = None  # of the steps, or of the finally
        self._motions: dict[str, _RelativeMotion] = {}  # by node id
        self._has_walked = False
        self._is_resumed = False
        self._last_walked_m = robot.walked
        self._last_pose_error_m = robot.truth("drift")

    def continue_from(self, earlier: "StepEffectCheck", *, may_have_been_driven: bool) -> None:
        """Takes over from the check of the run that this one resumes."""
        self._is_resumed = True
        self._place = None if may_have_been_driven else earlier._place

    def on_tick(self) -> None:
        robot = self._robot
        stride_m = robot.walked - self._last_walked_m
        self._last_walked_m = robot.walked
        if self._place is None and not self._motions:
            return
        pose_error_m = robot.truth("drift")
        pose_has_jumped = abs(pose_error_m - self._last_pose_error_m) > _MAX_ERROR_CHANGE_M
        self._last_pose_error_m = pose_error_m
        is_disturbed = robot.driven or pose_has_jumped or robot.setup.quirks.ignores_pause
        self._follow_motions(stride_m, is_disturbed)
        self._follow_place(is_disturbed)

    def on_claim(self, claim: Claim) -> None:
        step = self._spec.steps.get(claim.node)
        if step is None:
            return
        if step.tree in MISSION_TREES:
            self._check_place(claim, step)
        if step.verb in _VERBS_THAT_MAY_WALK:
            self._has_walked = True

        if claim.place is not None and step.tolerance_m is not None:
            self._pose.check_arrival(self._spec.places[claim.place], step.tolerance_m)
            guard = self._spec.guard_of(step.tree)
            # Such a guard leaves the robot there, even if another guard has done the walking.
            if guard is not None and not guard.returns:
                self._place = None
        elif claim.kind == "running" and (step.verb == "move" or step.verb in TURN_VERBS):
            self._begin_motion(claim.node)
        elif claim.kind in END_KINDS and claim.node in self._motions:
            self._check_motion(step, self._motions.pop(claim.node), succeeded=claim.kind == "success")
        elif claim.kind == "success" and step.hand is not None:
            self._check_hand(step, step.hand)

    def on_mission_goal_sent(self) -> None:
        """Takes a goal that no guard has sent. Unless it is for the walk back, the robot leaves its place by right."""
        if self._place is not None and not self._place.guard_has_walked:
            self._place = None

    def on_mission_arrival(self) -> None:
        """Takes the arrival of a walk that is no guard's."""
        self._place = None

    # A step keeps its place.

    def _follow_place(self, is_disturbed: bool) -> None:
        if self._place is None:
            return
        guard = self._claims.guard_in_charge
        if is_disturbed:
            self._place = None
        elif guard is not None and self._robot.moving:
            self._place = replace(self._place, guard_has_walked=True) if guard.returns else None

    def _check_place(self, claim: Claim, step: StepSpec) -> None:
        """Takes a claim about a step of the mission's own trees, which sets the place, leaves it or must be at it."""
        if claim.place is not None and step.tolerance_m is not None:
            # The first arrival and the return may each be off by the tolerance.
            self._place = _ExpectedPlace(self._robot.pose.point, 2 * step.tolerance_m + _PLACE_MARGIN_M)
            return
        if step.verb == "goto" and claim.kind == "success":
            return  # the place is the one that it has just visited
        if step.verb in _VERBS_THAT_LEAVE_THE_PLACE or claim.starts(FINALLY):
            self._place = None
            return
        place = self._place
        if place is None or not place.guard_has_walked:
            return
        goes_on = step.is_leaf and claim.kind in ("running", "success")
        if goes_on and self._pose.is_further_than(place.radius_m, place.point):
            distance = math.dist(self._robot.pose.point, place.point)
            self._findings.report("place", f"'{step.label}' went on {distance:.1f} m from where the robot had been put")

    # Moves and turns.

    def _begin_motion(self, node: str) -> None:
        a_guard_returns = any(guard.may_walk and guard.returns for guard in self._spec.guards)
        self._motions[node] = _RelativeMotion(
            start=self._robot.pose.point,
            is_disturbed=self._robot.goal_live,
            may_walk_back=self._has_walked and a_guard_returns,
        )

    def _follow_motions(self, stride_m: float, is_disturbed: bool) -> None:
        for node, motion in self._motions.items():
            step = self._spec.steps[node]
            if is_disturbed:
                motion.is_disturbed = True
            if step.tree == self._claims.tree_in_charge:
                motion.walked_m += stride_m
            elif stride_m > 0 and (motion.may_walk_back or step.verb not in TURN_VERBS):
                # After a guard's walk a move has further to go. A turn may first walk back to a place, and no further.
                motion.is_disturbed = True

    def _check_motion(self, step: StepSpec, motion: _RelativeMotion, *, succeeded: bool) -> None:
        length_m = 0.0 if step.verb in TURN_VERBS else step.length_m
        # In a resumed run, the step may have been half done already.
        if length_m is None or motion.is_disturbed or self._is_resumed:
            return
        moved_m = math.dist(motion.start, self._robot.pose.point)
        fell_short = moved_m < length_m * _MIN_SHARE_OF_MOVE - self._pose.uncertainty_m
        if motion.walked_m > length_m + _MAX_OVERSHOOT_M:
            self._findings.report("false_success", f"'{step.label}' walked {motion.walked_m:.1f} m")
        elif succeeded and length_m > _MIN_CHECKED_MOVE_M and fell_short:
            self._findings.report("false_success", f"'{step.label}' succeeded after {moved_m:.2f} m")

    # Hands.

    def _check_hand(self, step: StepSpec, hand: HandSpec) -> None:
        for side, angles in self._robot.hand_angles.items():
            if hand.side not in (side, "both"):
                continue
            bend_rad = max(map(abs, angles))
            not_open = hand.to == "open" and bend_rad > _MAX_OPEN_FINGER_RAD
            not_closed = hand.to == "close" and bend_rad < _MIN_CLOSED_FINGER_RAD and not self._may_have_grasped(side)
            if not_open or not_closed:
                self._findings.report("false_success", f"'{step.label}' succeeded with a finger at {bend_rad:.1f} rad")

    def _may_have_grasped(self, side: str) -> bool:
        """Returns whether the fingers may have closed on an object, which may be gone again by now."""
        return bool(self._robot.truth(f"touch.{side}")) or any(event.touch for event in self._robot.setup.events)
