"""Where the robot truly is, how it gathers and loses speed, and what stands in its way."""

import math

from g1bt.common.geometry import Point, Pose, distance_to_segment, wrap
from g1bt.g1.sim.clock import STEP
from g1bt.g1.sim.physics.doorway import Doorway
from g1bt.g1.sim.physics.pace import Pace
from g1bt.maps.plans.floorplan import FloorPlan
from g1bt.maps.site import Site

RADIUS = 0.2
TURN_RATE = 0.6  # logs show 0.56 to 0.66 rad/s
ACCELERATION = 1.0
RUN_ON = 0.15

_SIGHT = 0.9  # it stops for someone this near, centre to centre
_LANE = 0.45
_PATH_WIDTH = 0.7
_SAME_HEADING = 0.05


class Body:
    def __init__(self, start: Pose, site: Site | None, pace: Pace) -> None:
        self.x, self.y, self.yaw = start
        self.speed = 0.0
        self.turn_rate = 0.0
        self.walked = 0.0
        self.turned = 0.0  # the heading as the IMU has it, from 0 at power-on
        self.pace, self.top_speed = pace, pace.speed
        self.braking = pace.speed**2 / (2 * RUN_ON)
        self.stuck = 0
        self.stalled = False  # it steps on the spot
        self.doorways: list[Doorway] = []
        self.obstacles: list[Point] = []
        self._paths = [(a.point, b.point) for a, b in site.path_edges] if site else []
        self._plan = site.physical_plan if site else None
        self._ways_through: list[tuple[Point, Point]] | None = None
        self._clear_until, self._clear_heading = -1.0, 0.0
        self._lag = pace.start_delay

    @property
    def pose(self) -> Pose:
        return Pose(self.x, self.y, self.yaw)

    def place(self, pose: Pose) -> None:
        self.x, self.y, self.yaw = pose
        self._clear_until = -1.0

    def move(self, speed: float, turn_rate: float) -> None:
        """One step towards these velocities."""
        now = self.speed
        if self.stuck or not (now or speed or turn_rate):
            self.speed = self.turn_rate = 0.0
            self._lag = min(self.pace.start_delay, self._lag + STEP)
            return
        if self._lag > 0 and not now:
            self._lag -= STEP
            self.turn_rate = 0.0
            return
        self.turn_rate = turn_rate
        if turn_rate:
            self.yaw = wrap(self.yaw + turn_rate * STEP)
            self.turned += turn_rate * STEP
        if speed != now:
            most = (ACCELERATION if (speed - now) * now >= 0 else self.braking) * STEP
            self.speed = now = speed if abs(speed - now) <= most else now + math.copysign(most, speed - now)
        if now:
            stride = now * STEP
            self.x += stride * math.cos(self.yaw)
            self.y += stride * math.sin(self.yaw)
            self.walked += abs(stride)

    def obstacle_towards(self, heading: float, distance: float) -> bool:
        cos, sin = math.cos(heading), math.sin(heading)
        for x, y in self.obstacles:
            dx, dy = x - self.x, y - self.y
            if 0 < dx * cos + dy * sin < min(_SIGHT, distance + _LANE + RUN_ON) and abs(dy * cos - dx * sin) < _LANE:
                return True
        return False

    def wall_towards(self, heading: float, distance: float) -> bool:
        """Whether walking on, for that distance at most, would bring the body against a wall."""
        plan = self._plan
        if plan is None or (self.walked < self._clear_until and abs(heading - self._clear_heading) < _SAME_HEADING):
            return False
        line = Pose(self.x, self.y, heading)
        room = min(plan.clearance_at(line.ahead(along)) for along in (RUN_ON / 2, RUN_ON)) - RADIUS
        # Clearance falls no faster than the robot walks, so there is no need to look this way again for a while.
        self._clear_until, self._clear_heading = self.walked + room, heading
        if room >= 0:
            return False
        here, reach = plan.clearance_at(line.point), min(RUN_ON, distance)
        for point in (line.ahead(reach / 2), line.ahead(reach)):
            there = plan.clearance_at(point)
            if there < RADIUS and (there < here or there <= 0) and not self._on_a_way_through(plan, point):
                return True
        return False

    def _on_a_way_through(self, plan: FloorPlan, point: Point) -> bool:
        """A taught path is known to be walkable, so where the floor plan has a wall across it, the plan is wrong."""
        if self._ways_through is None:
            self._ways_through = [path for path in self._paths if not plan.is_clear(path, RADIUS)]
        return any(distance_to_segment(point, *way) < _PATH_WIDTH for way in self._ways_through)
