"""Where the robot truly is, how it accelerates and brakes, and what stands in its way."""

import math

from g1bt.common.geometry import Point, Pose, distance_to_segment, wrap
from g1bt.g1.sim.clock import STEP_S
from g1bt.g1.sim.physics.doorway import Doorway
from g1bt.g1.sim.physics.pace import WalkingPace
from g1bt.maps.plans.floorplan import FloorPlan
from g1bt.maps.site import Site

MAX_TURN_RATE_RAD_PER_S = 0.6  # logs show 0.56 to 0.66

_BODY_RADIUS_M = 0.2
_ACCELERATION_M_PER_S2 = 1.0
_BRAKING_DISTANCE_M = 0.15  # from top speed

_OBSTACLE_RANGE_M = 0.9  # it stops for someone this near, centre to centre
_LANE_HALF_WIDTH_M = 0.45
_PATH_HALF_WIDTH_M = 0.7
_SAME_HEADING_RAD = 0.05


class BodyDynamics:
    """The body as a unicycle on the floor plan: it walks forwards or backwards, and turns."""

    def __init__(self, start: Pose, site: Site | None, pace: WalkingPace) -> None:
        self.x, self.y, self.yaw = start
        self.speed = 0.0
        self.turn_rate = 0.0
        self.moving = False  # it walks or turns
        self.walked = 0.0
        self.total_turn = 0.0  # the heading as the IMU has it, from 0 at power-on
        self.top_speed = pace.speed
        self.sways = pace.sways
        self.deceleration = pace.speed**2 / (2 * _BRAKING_DISTANCE_M)
        self.stuck_events = 0  # while there is one, it cannot move
        self.stalled = False  # it steps on the spot
        self.doorways: list[Doorway] = []
        self.obstacles: list[Point] = []
        self.plan = site.physical_plan if site else None
        self._paths = [(start.point, end.point) for start, end in site.path_edges] if site else []
        self._paths_through_walls: list[tuple[Point, Point]] | None = None
        # No wall is in the way on this heading until `walked` has reached this value.
        self._clear_heading = 0.0
        self._clear_until = -1.0
        self._start_delay = pace.start_delay
        self._delay_left = pace.start_delay

    @property
    def pose(self) -> Pose:
        return Pose(self.x, self.y, self.yaw)

    def place(self, pose: Pose) -> None:
        self.x, self.y, self.yaw = pose
        self._clear_until = -1.0

    def move(self, target_speed: float, turn_rate: float) -> None:
        """Moves by one step. The turn rate applies at once, and the speed approaches its target."""
        speed = self.speed
        if self.stuck_events or not (speed or target_speed or turn_rate):
            self._stand()
            return
        if not speed and self._delay_left > 0.0:
            self._delay_left -= STEP_S
            self.turn_rate = 0.0
            self.moving = False
            return
        self.turn_rate = turn_rate
        if turn_rate:
            self.yaw = wrap(self.yaw + turn_rate * STEP_S)
            self.total_turn += turn_rate * STEP_S
        if speed != target_speed:
            speed = self.speed = self._next_speed(target_speed)
        if speed:
            stride = speed * STEP_S
            self.x += stride * math.cos(self.yaw)
            self.y += stride * math.sin(self.yaw)
            self.walked += abs(stride)
        self.moving = speed != 0.0 or turn_rate != 0.0

    def obstacle_towards(self, heading: float, distance: float) -> bool:
        """Returns whether someone stands in the lane ahead, short of a goal at that distance or just beyond it."""
        cos, sin = math.cos(heading), math.sin(heading)
        reach = min(_OBSTACLE_RANGE_M, distance + _LANE_HALF_WIDTH_M + _BRAKING_DISTANCE_M)
        for x, y in self.obstacles:
            dx, dy = x - self.x, y - self.y
            ahead = dx * cos + dy * sin
            left = dy * cos - dx * sin
            if 0 < ahead < reach and abs(left) < _LANE_HALF_WIDTH_M:
                return True
        return False

    def wall_towards(self, heading: float, distance: float) -> bool:
        """Returns whether walking on, for that distance at most, would bring the body against a wall."""
        if self.walked < self._clear_until and abs(heading - self._clear_heading) < _SAME_HEADING_RAD:
            return False
        plan = self.plan
        if plan is None:
            return False
        ray = Pose(self.x, self.y, heading)
        halfway_clearance = plan.clearance_at(ray.ahead(_BRAKING_DISTANCE_M / 2))
        stopping_clearance = plan.clearance_at(ray.ahead(_BRAKING_DISTANCE_M))
        margin = min(halfway_clearance, stopping_clearance) - _BODY_RADIUS_M
        # Clearance falls no faster than the robot walks, so there is no need to look this way again for a while.
        self._clear_heading = heading
        self._clear_until = self.walked + margin
        return margin < 0 and self._hits_wall(plan, ray, min(_BRAKING_DISTANCE_M, distance))

    def _stand(self) -> None:
        self.speed = 0.0
        self.turn_rate = 0.0
        self.moving = False
        # After a short stop it sets off sooner than after a long one.
        if self._delay_left < self._start_delay:
            self._delay_left = min(self._start_delay, self._delay_left + STEP_S)

    def _next_speed(self, target_speed: float) -> float:
        difference = target_speed - self.speed
        speeds_up = difference * self.speed >= 0
        max_change = (_ACCELERATION_M_PER_S2 if speeds_up else self.deceleration) * STEP_S
        if abs(difference) <= max_change:
            return target_speed
        return self.speed + math.copysign(max_change, difference)

    def _hits_wall(self, plan: FloorPlan, ray: Pose, distance: float) -> bool:
        """Returns whether the body would touch a wall along the ray. It may always walk away from one."""
        clearance_here = plan.clearance_at(ray.point)
        for point in (ray.ahead(distance / 2), ray.ahead(distance)):
            clearance = plan.clearance_at(point)
            gets_closer = clearance < clearance_here or clearance <= 0
            if clearance < _BODY_RADIUS_M and gets_closer and not self._is_on_path_through_wall(plan, point):
                return True
        return False

    def _is_on_path_through_wall(self, plan: FloorPlan, point: Point) -> bool:
        # A taught path is known to be walkable, so where the floor plan has a wall across it, the plan is wrong.
        if self._paths_through_walls is None:
            self._paths_through_walls = [path for path in self._paths if not plan.is_clear(path, _BODY_RADIUS_M)]
        return any(distance_to_segment(point, *path) < _PATH_HALF_WIDTH_M for path in self._paths_through_walls)
