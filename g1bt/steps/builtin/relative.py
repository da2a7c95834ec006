"""Moving and turning from where the robot stands. These go straight or fail, and never succeed without moving."""

import math
from collections.abc import Iterator
from typing import Annotated

from py_trees.common import Status
from pydantic import Field, PlainValidator, ValidationInfo

from g1bt.common.geometry import Place, Pose, bearing, wrap
from g1bt.steps.action import RUNNING, SUCCESS, Action, S
from g1bt.steps.builtin.walking import Walking
from g1bt.steps.context.return_point import is_on_line
from g1bt.steps.declaration import Step
from g1bt.syntax.fields import PLACE_SCHEMA, Angle, Distance, described, parse_place, scope_of
from g1bt.syntax.problems import Severity
from g1bt.syntax.units import quantity, split_quantity

_SHORT_ARRIVAL = 0.5
# The robot turns the shorter way to a heading, so a wide turn is made in parts.
_WIDEST_TURN = math.radians(150)
_NOT_LOCALISED = 12.0
# Of the motion that was asked for, this much may be missing at its end, however wide the tolerance.
_MOST_MISSING = 0.75
_FINEST = 0.03
# How far from its spot a turn begins again where the robot is: at rest, and while it steps.
_OFF_THE_SPOT, _OFF_THE_SPOT_STEPPING = 0.3, 0.75


class Relative(Action[S]):
    """Motion to goals that are fixed from where the robot stands when the step begins."""

    saved = ("goals",)

    def start(self) -> None:
        self.goals: list[list[float]] | None = None
        self._give_up_at = self.now + _NOT_LOCALISED

    def _plan(self, pose: Pose) -> list[list[float]]:
        raise NotImplementedError

    def _pursue(self, goals: list[list[float]]) -> Status:
        """One tick towards the first of them."""
        raise NotImplementedError

    def update(self) -> Status:
        if self.goals is None:
            state = self._context.state
            if state.pose is None or state.moving:
                if self.now < self._give_up_at and state.localisation.trusted:
                    return RUNNING
                self.signal("pose.x")
            assert state.pose is not None
            self.goals = self._plan(state.pose)
        while self.goals:
            if (status := self._pursue(self.goals)) is not SUCCESS:
                return status
            self.goals = self.goals[1:]
        return SUCCESS


def _at_most(tolerance: float, motion: float) -> float:
    return min(tolerance, max(_FINEST, _MOST_MISSING * motion)) if motion > _FINEST else tolerance


class OnTheSpot(Relative[S]):
    """If the robot is taken elsewhere meanwhile, it finishes the turn there."""

    def _angle(self) -> float:
        return math.inf

    def _moved_to(self, pose: Pose, goals: list[list[float]]) -> list[list[float]]:
        return [[pose.x, pose.y, yaw] for _, _, yaw in goals]

    def _pursue(self, goals: list[list[float]]) -> Status:
        context, layer = self._context, self._tree_scope
        pose, settings = context.state.pose, context.settings
        off = _OFF_THE_SPOT_STEPPING if context.robot.goals.going or context.state.moving else _OFF_THE_SPOT
        done = (
            self._nav_request is not None
            and self._nav_request.ended
            and pose is not None
            and self._nav_request.is_at_target(pose)
        )
        if pose and not done and math.dist(pose.point, goals[0][:2]) > off:
            goals = self.goals = self._moved_to(pose, goals)
        x, y, yaw = goals[0]
        heading = _at_most(settings.heading_tolerance, self._angle())
        status = self._ask_for_walk(Place(x, y, yaw), settings.tolerance, None, heading, "relative")
        layer.return_point = layer.return_point and layer.return_point.facing(yaw if status is SUCCESS else None)
        return status


class Move(Walking):
    """Go a distance from where the robot stands, and keep the heading.

    Example:
        - move: 1.5
        - move: {forward: 1, left: 0.5}
    """

    verb, short = "move", "forward"

    forward: Distance = Field(0, description="Negative is backward")
    left: Distance = Field(0, description="Negative is to the right")

    def _remarks(self) -> Iterator[tuple[Severity, str]]:
        yield from super()._remarks()
        if not self.model_fields_set & {"forward", "left"}:
            yield "error", "move needs a distance, as in 'move: 1.5' or 'move: {forward: 1, left: 0.5}'"
        elif 0 < math.hypot(self.forward, self.left) < _SHORT_ARRIVAL and self.tolerance is None:
            yield (
                "warning",
                "the robot stops up to 0.5 m short, so it may not move, and the step then fails; go further",
            )


class MoveAction(Relative[Move]):
    def _plan(self, pose: Pose) -> list[list[float]]:
        return [[*pose.ahead(self.step.forward, self.step.left), pose.yaw]]

    def _pursue(self, goals: list[list[float]]) -> Status:
        step, context, layer = self.step, self._context, self._tree_scope
        settings, pose, station = context.settings, context.state.pose, layer.return_point
        goal = Place(goals[0][0], goals[0][1], goals[0][2])
        line = goal.pose.ahead(-step.forward, -step.left), goal.point
        layer.return_point = None
        astray = pose and not is_on_line(line, pose) and not (station and station.is_reached(pose))
        if astray and not context.robot.goals.going:
            return self.fail(
                "the robot was taken off the line of this move; use goto for a walk that must end somewhere"
            )
        tolerance = _at_most(step.tolerance or settings.tolerance, math.dist(*line))
        heading = step.heading_tolerance or settings.heading_tolerance
        status = self._ask_for_walk(goal, tolerance, step.blocked_timeout, heading, "relative")
        if station and status is RUNNING:
            layer.return_point = station._replace(line=line)
        elif station and status is SUCCESS:
            layer.return_point = station._replace(place=goal, line=None)
        return status

    def halt(self) -> None:
        self._tree_scope.return_point = None


class Turn(Step):
    """Turn on the spot.

    Example:
        - turn: 90deg
    """

    verb, short, moves = "turn", "angle", True

    angle: Angle = Field(ge=-20 * math.pi, le=20 * math.pi, description="Positive is to the left")


class TurnAction(OnTheSpot[Turn]):
    def _angle(self) -> float:
        return abs(self.step.angle)

    def _plan(self, pose: Pose) -> list[list[float]]:
        parts = math.ceil(abs(self.step.angle) / _WIDEST_TURN)
        return [[pose.x, pose.y, wrap(pose.yaw + self.step.angle * part / parts)] for part in range(1, parts + 1)]


def _place_or_heading(raw: object, info: ValidationInfo) -> Place | float:
    named = isinstance(raw, str) and (raw in scope_of(info).places or not (split_quantity(raw) or raw[:1].isdigit()))
    return parse_place(raw, info) if named or isinstance(raw, list | dict) else quantity(raw, "angle")


class Face(Step):
    """Turn on the spot towards a place, or to a heading on the map.

    Example:
        - face: kitchen
        - face: 180deg
    """

    verb, short, moves, _takes_pose = "face", "to", True, True

    to: Annotated[Place | float, PlainValidator(_place_or_heading), described("place or angle", PLACE_SCHEMA)] = Field(
        description="What to face"
    )


class FaceAction(OnTheSpot[Face]):
    def _moved_to(self, pose: Pose, goals: list[list[float]]) -> list[list[float]]:
        return self._plan(pose)

    def _plan(self, pose: Pose) -> list[list[float]]:
        to = self.step.to
        return [[pose.x, pose.y, bearing(pose.point, to.point) if isinstance(to, Place) else wrap(to)]]
