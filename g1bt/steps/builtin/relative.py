"""Moving and turning from where the robot stands. These go straight or fail, and never succeed without moving."""

import math
from collections.abc import Iterator
from typing import Annotated

from py_trees.common import Status
from pydantic import Field, PlainValidator, ValidationInfo

from g1bt.common.failures import Failure, FailureKind
from g1bt.common.geometry import Place, Point, Pose, bearing, wrap
from g1bt.steps.action import RUNNING, SUCCESS, Action, S
from g1bt.steps.builtin.walking import Walking
from g1bt.steps.context.return_point import ReturnPoint, is_on_line
from g1bt.steps.declaration import Step, Trait
from g1bt.syntax.expressions.operations import Unavailable
from g1bt.syntax.fields import PLACE_SCHEMA, Angle, Distance, described, parse_place, scope_of
from g1bt.syntax.problems import Severity
from g1bt.syntax.units import quantity, split_quantity

# The robot may end a walk this far before its goal.
_MAX_SHORTFALL_M = 0.5
# The robot turns the shorter way to a heading, so a wide turn is made in parts.
_MAX_TURN_PER_GOAL_RAD = math.radians(150)
# How long the step waits for a pose, and for the robot to stand.
_WAIT_FOR_REST_S = 12.0
# Of the motion that was asked for, this much may be missing at its end, however wide the tolerance.
_MAX_MISSING_FRACTION = 0.75
# In metres or in radians.
_MIN_TOLERANCE = 0.03
# A turn begins again where the robot is, once that is this far from the turn's spot.
_MAX_OFFSET_AT_REST_M = 0.3
_MAX_OFFSET_STEPPING_M = 0.75

# Each is [x, y, yaw]. They are lists, as a checkpoint gives them back.
_Goals = list[list[float]]


def _limit_tolerance(tolerance: float, motion: float) -> float:
    """Returns a tolerance that standing still does not meet. Both arguments are distances, or both are angles."""
    if motion <= _MIN_TOLERANCE:
        return tolerance
    return min(tolerance, max(_MIN_TOLERANCE, _MAX_MISSING_FRACTION * motion))


class RelativeMotionAction(Action[S]):
    """Moves to goals that are fixed from where the robot stands when the step begins."""

    saved = ("goals",)

    def start(self) -> None:
        self.goals: _Goals | None = None  # those that are left
        self._give_up_at = self.now + _WAIT_FOR_REST_S

    def _plan_goals(self, pose: Pose) -> _Goals:
        """Returns the goals for a robot that stands at this pose."""
        raise NotImplementedError

    def _walk_to_first(self, goals: _Goals) -> Status:
        """Asks for the walk to the first goal in this tick, and returns how that walk stands."""
        raise NotImplementedError

    def update(self) -> Status:
        if self.goals is None:
            state = self._context.state
            if state.pose is None or state.moving:
                if self.now < self._give_up_at and state.localisation.trusted:
                    return RUNNING
                if reason := self._why_there_is_no_pose():
                    return self._fail_with(Failure(FailureKind.NOT_LOCALISED, reason))
            assert state.pose is not None
            self.goals = self._plan_goals(state.pose)
        while self.goals:
            status = self._walk_to_first(self.goals)
            if status is not SUCCESS:
                return status
            self.goals = self.goals[1:]
        return SUCCESS

    def _why_there_is_no_pose(self) -> str | None:
        try:
            self.signal("pose.x")
        except Unavailable as error:
            return str(error)
        return None


class TurnOnTheSpotAction(RelativeMotionAction[S]):
    """Turns to one heading after another. If the robot is taken elsewhere meanwhile, it finishes the turn there."""

    def _size_of_turn(self) -> float:
        """Returns the angle that was asked for. It is infinite for a turn to a heading, which may need no motion."""
        return math.inf

    def _move_goals_to(self, pose: Pose, goals: _Goals) -> _Goals:
        """Returns the goals for a robot that has been taken to this pose."""
        return [[pose.x, pose.y, yaw] for _, _, yaw in goals]

    def _walk_to_first(self, goals: _Goals) -> Status:
        settings = self._context.settings
        pose = self._context.state.pose
        x, y, yaw = goals[0]
        if pose is not None and self._has_left_the_spot(pose, (x, y)):
            self.goals = self._move_goals_to(pose, goals)
            x, y, yaw = self.goals[0]
        heading_tolerance = _limit_tolerance(settings.heading_tolerance, self._size_of_turn())
        status = self._ask_for_walk(Place(x, y, yaw), settings.tolerance, None, heading_tolerance, "relative")
        return_point = self._tree_scope.return_point
        if return_point is not None:
            self._tree_scope.return_point = return_point.facing(yaw if status is SUCCESS else None)
        return status

    def _has_left_the_spot(self, pose: Pose, spot: Point) -> bool:
        request = self._nav_request
        if request is not None and request.ended and request.is_at_target(pose):
            return False
        is_stepping = self._context.robot.goals.going or self._context.state.moving
        max_offset = _MAX_OFFSET_STEPPING_M if is_stepping else _MAX_OFFSET_AT_REST_M
        return math.dist(pose.point, spot) > max_offset


class Move(Walking):
    """Go a distance from where the robot stands, and keep the heading.

    Example:
        - move: 1.5
        - move: {forward: 1, left: 0.5}
    """

    verb = "move"
    short = "forward"

    forward: Distance = Field(0, description="Negative is backward")
    left: Distance = Field(0, description="Negative is to the right")

    def _problems_with_fields(self) -> Iterator[tuple[Severity, str]]:
        yield from super()._problems_with_fields()
        if not self.model_fields_set & {"forward", "left"}:
            yield "error", "move needs a distance, as in 'move: 1.5' or 'move: {forward: 1, left: 0.5}'"
        elif 0 < self._relative_distance_m() < _MAX_SHORTFALL_M and self.tolerance is None:
            cause = f"the robot stops up to {_MAX_SHORTFALL_M} m short"
            yield "warning", f"{cause}, so it may not move, and the step then fails; go further"

    def _relative_distance_m(self) -> float:
        return math.hypot(self.forward, self.left)


class MoveAction(RelativeMotionAction[Move]):
    def _plan_goals(self, pose: Pose) -> _Goals:
        x, y = pose.ahead(self.step.forward, self.step.left)
        return [[x, y, pose.yaw]]

    def _walk_to_first(self, goals: _Goals) -> Status:
        step = self.step
        settings = self._context.settings
        x, y, yaw = goals[0]
        goal = Place(x, y, yaw)
        line = (goal.pose.ahead(-step.forward, -step.left), goal.point)
        return_point = self._tree_scope.return_point
        self._tree_scope.return_point = None
        if self._was_taken_off(line, return_point):
            reason = "the robot was taken off the line of this move; use goto for a walk that must end somewhere"
            return self._fail_with(Failure(FailureKind.OFF_COURSE, reason))

        tolerance = _limit_tolerance(step.tolerance or settings.tolerance, math.dist(*line))
        heading_tolerance = step.heading_tolerance or settings.heading_tolerance
        status = self._ask_for_walk(goal, tolerance, step.blocked_timeout, heading_tolerance, "relative")
        if return_point is not None and status is RUNNING:
            self._tree_scope.return_point = return_point._replace(line=line)
        elif return_point is not None and status is SUCCESS:
            self._tree_scope.return_point = return_point._replace(place=goal, line=None)
        return status

    def _was_taken_off(self, line: tuple[Point, Point], return_point: ReturnPoint | None) -> bool:
        """Whether the robot has no goal, and is neither on the line nor at the place that the move set out from."""
        pose = self._context.state.pose
        if pose is None or self._context.robot.goals.going or is_on_line(line, pose):
            return False
        return return_point is None or not return_point.is_reached(pose)

    def halt(self) -> None:
        self._tree_scope.return_point = None


class Turn(Step):
    """Turn on the spot.

    Example:
        - turn: 90deg
    """

    verb = "turn"
    short = "angle"
    moves = True
    _traits = (Trait.TURNS_ON_THE_SPOT,)

    angle: Angle = Field(ge=-20 * math.pi, le=20 * math.pi, description="Positive is to the left")


class TurnAction(TurnOnTheSpotAction[Turn]):
    def _size_of_turn(self) -> float:
        return abs(self.step.angle)

    def _plan_goals(self, pose: Pose) -> _Goals:
        angle = self.step.angle
        parts = math.ceil(abs(angle) / _MAX_TURN_PER_GOAL_RAD)
        return [[pose.x, pose.y, wrap(pose.yaw + angle * part / parts)] for part in range(1, parts + 1)]


def _parse_place_or_heading(raw: object, info: ValidationInfo) -> Place | float:
    """Returns a place for a name or a pose, and an angle for anything else. Raises ValueError with the fix."""
    if isinstance(raw, str):
        looks_like_a_number = split_quantity(raw) or raw[:1].isdigit()
        is_a_place = raw in scope_of(info).places or not looks_like_a_number
    else:
        is_a_place = isinstance(raw, list | dict)
    return parse_place(raw, info) if is_a_place else quantity(raw, "angle")


_PlaceOrHeading = Annotated[
    Place | float, PlainValidator(_parse_place_or_heading), described("place or angle", PLACE_SCHEMA)
]


class Face(Step):
    """Turn on the spot towards a place, or to a heading on the map.

    Example:
        - face: kitchen
        - face: 180deg
    """

    verb = "face"
    short = "to"
    moves = True
    _takes_pose = True
    _traits = (Trait.TURNS_ON_THE_SPOT,)

    to: _PlaceOrHeading = Field(description="What to face")


class FaceAction(TurnOnTheSpotAction[Face]):
    def _move_goals_to(self, pose: Pose, goals: _Goals) -> _Goals:
        return self._plan_goals(pose)

    def _plan_goals(self, pose: Pose) -> _Goals:
        target = self.step.to
        yaw = bearing(pose.point, target.point) if isinstance(target, Place) else wrap(target)
        return [[pose.x, pose.y, yaw]]
