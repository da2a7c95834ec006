"""The one owner of motion. Steps say what they want; after the tick this sends what is needed, stop first."""

import math
from collections.abc import Callable

from g1bt.common.geometry import Point, Pose, bearing
from g1bt.common.state_machine import StateMachine
from g1bt.g1.control.goal_client import SAME_GOAL, G1GoalClient
from g1bt.g1.sensing.state import RobotState
from g1bt.navigation.blocked_spots import BlockedSpots
from g1bt.navigation.request import (
    MAX_SEGMENT_LENGTH,
    NavRequest,
    Route,
    RouteRequest,
    RouteResult,
    Segment,
    still_ahead,
)
from g1bt.navigation.states import (
    TABLE,
    Arriving,
    Following,
    Idle,
    NavigatorState,
    OnLeg,
    Planning,
    Routed,
    Unplanned,
)
from g1bt.robot.rpc import RpcClient

# The robot reports its arrival while it is still running on, and the speed filter lags behind that.
_RUN_ON = 0.35
_SETTLING = 3.0
_SOONEST_ARRIVAL = 2.0
_RESEND_AFTER = 4.0
_LOCALISING = 12.0
_MOVED_WHILE_HELD = 0.5
_FARTHEST_GOAL = MAX_SEGMENT_LENGTH + 0.5
_ASTRAY = 1.5
_MOST_DETOURS = 3
_OBSTACLE_AHEAD = 0.5
_LOOK_AHEAD_PERIOD = 0.25
_MOST_REPLANS = 20


class Navigator(StateMachine[NavigatorState]):
    TABLE = TABLE

    def __init__(
        self,
        calls: RpcClient,
        robot: RobotState,
        no_progress: float,
        tell: Callable[[str], None],
        approved: Callable[[NavRequest, Segment], bool],
        trespass: Callable[[Point, Point], str | None],
    ) -> None:
        """`trespass` names the keep-out zone that a straight line leads into."""
        self._robot, self._no_progress, self._tell, self._approved = robot, no_progress, tell, approved
        self.drive = G1GoalClient(calls, robot)
        self.state = Idle()
        self._trespass, self._blockages = trespass, BlockedSpots()
        self._looked_ahead_at = 0.0
        self.walk: NavRequest | None = None
        self.routes_wanted: list[RouteRequest] = []
        self._wishes: list[NavRequest] = []
        self._routes = 0
        self._arrivals_seen = 0
        self._active_at = 0.0

    def want(self, walk: NavRequest) -> None:
        """Said on every tick. A walk that nobody asks for is paused, whatever became of its step."""
        self._wishes.append(walk)

    @property
    def wish(self) -> NavRequest | None:
        """A walk that has been asked for in this tick."""
        for walk in self._wishes:
            if not walk.ended:
                return walk
        return None

    @property
    def arrived(self) -> bool:
        return type(self.state) is Idle and self.state.arrived

    @property
    def leg(self) -> Segment | None:
        return self.state.leg if isinstance(self.state, _WITH_A_LEG) else None

    @property
    def corners(self) -> Route:
        return self.state.corners if isinstance(self.state, _WITH_A_ROUTE) else ()

    @property
    def progress(self) -> float:
        leg, pose = self.leg, self._robot.pose
        if not leg or pose is None or not leg.length:
            return 100.0 if self.arrived else 0.0
        return 100 * max(0.0, 1 - leg.away(pose) / leg.length)

    def take(self, found: RouteResult) -> None:
        walk = self.walk
        if walk is None or self.state != Planning(found.id):
            return
        if found.failure and walk.avoid:
            self._give_up_blocked(walk)
        elif found.failure:
            walk.end(found.failure)
        else:
            self._on("the route comes", Routed(found.corners))
            if walk.avoid:
                self._tell(f"the way to {walk.target} is blocked; trying another")

    def waited_too_long(self, elapsed: float, usual: float) -> bool:
        """Counts time that a guard spends waiting at an obstacle against the walk that it holds."""
        walk = self.walk
        if walk is None or walk.ended:
            return self._robot.blocked_for > usual
        if not self.drive.going and self._robot.obstacle:
            walk.blocked_for += elapsed
        return not self.drive.going and walk.blocked_for >= walk.blocked_timeout

    def update(self, elapsed: float, *, held: bool) -> None:
        drive, wish = self.drive, self._choose()
        if wish is None or held or wish is not self.walk:
            drive.halt()
        if wish is not None and wish is not self.walk:
            self.walk = wish
            self._on("another walk is wanted", Unplanned())
        walk, state = self.walk, self.state
        if walk is not None and not isinstance(state, Idle):
            if not walk.ended and isinstance(state, Following) and state.leg.goal is drive.goal.place:
                self._watch_arrival(walk, state)
            if wish is not None and not held and not walk.ended and not drive.braking:
                self._advance(walk, elapsed)
            if walk.ended:
                drive.halt()
                if not self.arrived:
                    self._on("the walk fails or is halted", Idle(self.leg))
        self._arrivals_seen = self._robot.arrivals
        drive.update()

    def _choose(self) -> NavRequest | None:
        wishes, self._wishes = self._wishes, []
        if len(wishes) == 1:
            return None if wishes[0].ended else wishes[0]
        live = [walk for walk in wishes if not walk.ended]
        chosen = self.walk if self.walk in live else next(iter(live), None)
        for walk in live:
            if walk is not chosen:
                walk.end("another step is already moving the robot")
        return chosen

    def _advance(self, walk: NavRequest, elapsed: float) -> None:
        robot, pose, state = self._robot, self._robot.pose, self.state
        if pose is None:
            walk.stalled_for += elapsed
            if walk.stalled_for > _LOCALISING or not robot.localisation.trusted:
                walk.end("the robot is not localised; put init_pose before the first motion")
        elif isinstance(state, Following) and walk.blocked_for >= walk.blocked_timeout and walk.blocked_for:
            self._seek_detour(walk, state.leg, pose)
        elif isinstance(state, Following) and self.drive.going:
            self._follow(walk, state, pose, elapsed)
        elif robot.moving:
            walk.stalled_for += elapsed
            if walk.stalled_for > self._no_progress:
                walk.end("the robot is moving without a goal of ours; let go of the remote's sticks")
        elif robot.localisation.settled(robot.now):
            self._set_off(walk, pose)

    def _set_off(self, walk: NavRequest, pose: Pose) -> None:
        drive, state, leg = self.drive, self.state, self.leg
        if isinstance(state, Following) and self._arrived_unheard(state.leg, pose):
            self._finish_leg(walk, state)
            return
        if leg is not None and (leg.astray(pose) > _MOVED_WHILE_HELD or leg.away(pose) > _FARTHEST_GOAL):
            self._on("the leg is no longer the way", Unplanned())
        if isinstance(self.state, Routed):
            corners = still_ahead(self.state.corners, pose)
            self._on("the next leg begins", OnLeg(corners, walk.next_leg(pose, corners)))
        if (leg := self.leg) is None:
            self._plan(walk, pose)
            return
        if self._leads_into_a_zone(walk, leg, pose):
            return
        self._active_at = self._robot.now
        if leg.judge_afresh(pose):
            walk.stalled_for = 0.0
        if leg.goal is drive.goal.place and drive.goal.accepted:
            drive.resume()
        elif leg.goal is drive.goal.place or self._approved(walk, leg):
            self._send(leg)

    def _arrived_unheard(self, leg: Segment, pose: Pose) -> bool:
        """Whether the robot finished the leg while the link was down."""
        goal, robot = self.drive.goal, self._robot
        control = robot.control()
        unheard = goal.unheard and leg.goal is goal.place and robot.moving is False
        return unheard and not leg.miss(pose) and not (control and control.walking)

    def _leads_into_a_zone(self, walk: NavRequest, leg: Segment, pose: Pose) -> bool:
        """The route keeps out of them, but the robot walks straight from wherever it is now."""
        self._looked_ahead_at = self._robot.now
        if (zone := self._trespass(pose.point, leg.goal.point)) is None:
            return False
        self.drive.halt()
        self._on("the leg is no longer the way", Unplanned())
        walk.replans += 1
        if walk.replans > _MOST_REPLANS:
            walk.end(f"the robot keeps heading into the keep-out zone '{zone}'; leave more room beside it")
        return True

    def _plan(self, walk: NavRequest, pose: Pose) -> None:
        if walk.stands_at_target(pose):
            self._end_at_target(walk)
        elif isinstance(self.state, Unplanned):
            self._routes += 1
            self._on("a route is asked for", Planning(self._routes))
            spots = tuple(walk.avoid), self._blockages.spots(self._robot.now)
            wanted = RouteRequest(self._routes, pose.point, walk.target.point, *spots, walk.kind == "relative")
            self.routes_wanted.append(wanted)

    def _send(self, leg: Segment) -> None:
        if isinstance(self.state, Arriving):
            self._on("the report does not hold", OnLeg(self.state.corners, leg))
        self.drive.go(leg.goal)

    def _follow(self, walk: NavRequest, state: Following, pose: Pose, elapsed: float) -> None:
        robot, drive, leg = self._robot, self.drive, state.leg
        if drive.refused:
            walk.end(f"the robot refused the goal with {drive.refusal}")
            return
        if robot.now - self._looked_ahead_at > _LOOK_AHEAD_PERIOD and self._leads_into_a_zone(walk, leg, pose):
            return
        if leg.gains(pose):
            walk.stalled_for = 0.0
            if self._blockages.met_at:
                self._blockages.pass_by(pose.point)
            if not robot.obstacle:  # running on towards an obstacle is not getting past it
                walk.blocked_for = 0.0
        if leg.astray(pose) > _ASTRAY:
            walk.end(f"the robot is {leg.astray(pose):.1f} m off its line; is the app's navigation in use too?")
        elif robot.obstacle:
            self._active_at = robot.now
            walk.blocked_for += elapsed
        elif walk.stalled_for > self._no_progress:
            walk.end(self._why_stalled(leg, pose))
        else:
            walk.stalled_for += elapsed
            if robot.moving or isinstance(state, Arriving):
                self._active_at = robot.now
            idle = robot.now - max(self._active_at, drive.goal.went_at)
            if idle > _RESEND_AFTER and leg.away(pose) <= _FARTHEST_GOAL and robot.localisation.settled(robot.now):
                self._send(leg)

    def _watch_arrival(self, walk: NavRequest, state: Following) -> None:
        robot, goal, leg = self._robot, self.drive.goal, state.leg
        reported = robot.arrivals != self._arrivals_seen
        if not (reported or isinstance(state, Arriving)) or (pose := robot.pose) is None:
            return
        target, had_time = robot.arrival_target, robot.now - goal.went_at > _SOONEST_ARRIVAL
        if reported and (not target or math.dist(target, leg.goal.point) < SAME_GOAL):
            if leg.away(pose) <= leg.tolerance + _RUN_ON:
                state = Arriving(state.corners, leg, robot.now, pose)
                self._on("it reports its arrival", state)
            elif had_time:
                leg.missed = leg.miss(pose)
        if not isinstance(state, Arriving):
            return
        if robot.now - state.reported_at > _SETTLING or math.dist(state.reported_from.point, pose.point) > _RUN_ON:
            self._on("the report does not hold", OnLeg(state.corners, leg))  # it was still on its way
        elif robot.moving is False and had_time and goal.accepted:
            leg.missed = leg.miss(pose)
            if leg.missed:
                self._on("the report does not hold", OnLeg(state.corners, leg))
            else:
                self._finish_leg(walk, state)

    def _finish_leg(self, walk: NavRequest, state: Following) -> None:
        self.drive.arrive()
        walk.stalled_for = walk.blocked_for = 0.0
        if corners := state.corners[state.leg.to_corner :]:
            self._on("it rests at a corner", Routed(corners))
        else:
            self._end_at_target(walk)

    def _end_at_target(self, walk: NavRequest) -> None:
        self._on("it stands at the target", Idle(arrived=True))
        walk.end()

    def _seek_detour(self, walk: NavRequest, leg: Segment, pose: Pose) -> None:
        self.drive.halt()
        spot = Pose(pose.x, pose.y, bearing(pose.point, leg.goal.point)).ahead(_OBSTACLE_AHEAD)
        self._blockages.met_at[spot] = self._robot.now
        if len(walk.avoid) >= _MOST_DETOURS or walk.kind == "relative":
            self._give_up_blocked(walk)
            return
        walk.avoid.append(spot)
        self._on("the leg is no longer the way", Unplanned())
        walk.blocked_for = walk.stalled_for = 0.0

    def _give_up_blocked(self, walk: NavRequest) -> None:
        walk.blocked = True
        fix = "clear it, raise blocked_timeout or add another path"
        walk.end(f"blocked by an obstacle for {walk.blocked_timeout:g} s on the way to {walk.target}; {fix}")

    def _why_stalled(self, leg: Segment, pose: Pose) -> str:
        drive = self.drive
        if drive.refusal:
            return f"the robot refused the goal with {drive.refusal}"
        if not drive.goal.accepted:
            return "the robot neither answered the goal nor moved; run g1bt doctor"
        if leg.missed:
            return f"the robot reported its arrival {leg.missed}; raise the tolerance, or look for what stops it"
        if not leg.miss(pose):
            return f"no progress for {self._no_progress:g} s: the robot is at the goal but reports no arrival"
        return (
            f"no progress for {self._no_progress:g} s with no obstacle reported, {leg.miss(pose).partition(',')[0]}; "
            "check that the robot is free to walk (the lidar misses things under 50 cm)"
        )


_WITH_A_LEG = Following | Idle
_WITH_A_ROUTE = Following | Routed
