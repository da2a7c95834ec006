"""One straight part of a route, which the robot is sent as one goal. The manual calls it a leg."""

import math

from g1bt.common.geometry import Place, Pose, bearing, distance_to_segment, wrap
from g1bt.navigation.progress_checker import ProgressChecker
from g1bt.navigation.request import NavRequest
from g1bt.navigation.routes import Route

# The robot takes a goal within 10 m, and a segment starts from wherever the last one fell short.
MAX_SEGMENT_LENGTH = 9.0

_CORNER_TOLERANCE_M = 0.75
_MIN_LAST_SEGMENT_M = 2.0


class Segment:
    """The line from `start` to `goal`.

    Args:
        ends_at_corner: the goal is the route's next corner, and not a point on the way to one that is too far.
    """

    def __init__(
        self, start: Pose, goal: Place, tolerance: float, *, ends_at_corner: bool, heading_tolerance: float = math.inf
    ) -> None:
        self.start = start
        self.goal = goal
        self.tolerance = tolerance
        self.ends_at_corner = ends_at_corner
        self.length = math.dist(start.point, goal.point)
        self.progress = ProgressChecker(start, goal, tolerance)
        # How the robot fell short when it last reported an arrival that did not hold.
        self.false_arrival: str | None = None
        self._heading_tolerance = heading_tolerance
        # The latest pose whose cross-track error `is_further_off_than` has worked out, and that error.
        self._checked_pose = start
        self._checked_error = 0.0

    def distance_to_goal(self, pose: Pose) -> float:
        return math.hypot(pose.x - self.goal.x, pose.y - self.goal.y)

    def cross_track_error(self, pose: Pose) -> float:
        """Returns the metres between the robot and the line."""
        return distance_to_segment(pose.point, self.start.point, self.goal.point)

    def is_further_off_than(self, pose: Pose, limit: float) -> bool:
        """Whether the cross-track error is above the limit. It cannot have grown by more than the pose has moved."""
        # The yaw counts as a third coordinate, which only makes this check more often.
        if self._checked_error + math.dist(pose, self._checked_pose) >= limit:
            self._checked_pose = pose
            self._checked_error = self.cross_track_error(pose)
        return self._checked_error > limit

    def shortfall(self, pose: Pose, *, with_tolerance: bool = True) -> str | None:
        """Describes how the pose falls short of the goal. Returns None if it is within the tolerances."""
        distance = self.distance_to_goal(pose)
        if distance > self.tolerance:
            tolerance = f", and the tolerance is {self.tolerance:g} m" if with_tolerance else ""
            return f"{distance:.2f} m from the goal{tolerance}"
        turn = abs(wrap(pose.yaw - (self.goal.yaw or 0.0)))
        if turn > self._heading_tolerance:
            return f"facing {math.degrees(turn):.0f}° off"
        return None


def next_segment(request: NavRequest, corners: Route, pose: Pose) -> Segment:
    """Returns the segment that leads from the pose towards the first corner."""
    corner = corners[0]
    heading = bearing(pose.point, corner)
    distance = math.dist(pose.point, corner)

    if distance > MAX_SEGMENT_LENGTH:
        length = min(MAX_SEGMENT_LENGTH, distance - _MIN_LAST_SEGMENT_M)
        x, y = Pose(pose.x, pose.y, heading).ahead(length)
        return Segment(pose, Place(x, y, heading), max(request.tolerance, _CORNER_TOLERANCE_M), ends_at_corner=False)
    if len(corners) > 1:
        return Segment(pose, Place(*corner, heading), _CORNER_TOLERANCE_M, ends_at_corner=True)

    # The goal is always a new object, since the goal client tells one segment's goal from another's by identity.
    if request.target.yaw is None:
        return Segment(pose, request.target._replace(yaw=heading), request.tolerance, ends_at_corner=True)
    goal = request.target._replace()
    return Segment(pose, goal, request.tolerance, ends_at_corner=True, heading_tolerance=request.heading_tolerance)
