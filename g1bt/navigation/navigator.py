"""The one owner of motion.

No step sends a goal. On every tick, a step that wants to walk calls `Navigator.ask` with its request. After the tree's
tick, `Navigator.update` compares that with what the robot is doing, and stops the robot first if the two differ. A
request that nobody asks for in a tick is paused. So no stop depends on a step being told that it has ended.

A request is carried out one straight segment at a time: plan a route, wait for rest, send the segment's goal, watch the
robot's progress, and check its arrival. The goal client gets each goal onto the robot.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

from g1bt.common.failures import FailureKind
from g1bt.common.geometry import Pose, bearing
from g1bt.common.state_machine import StateMachine
from g1bt.maps.routing.keep_out import KeepOuts
from g1bt.navigation.blocked_spots import BlockedSpots
from g1bt.navigation.request import NavRequest
from g1bt.navigation.routes import Route, RouteRequest, RouteResult, corners_ahead
from g1bt.navigation.segment import MAX_SEGMENT_LENGTH, Segment, next_segment
from g1bt.navigation.states import BUSY, NAV_TABLE, ON_A_SEGMENT, WITH_A_ROUTE, NavEvent, NavState
from g1bt.robot.goals import SAME_GOAL_M
from g1bt.robot.robot import Robot

# The robot reports its arrival while it is still running on, and the speed filter lags behind that.
_RUN_ON_M = 0.35
_SETTLE_TIMEOUT_S = 3.0
# An arrival that is reported sooner than this after the goal may be the previous goal's.
_EARLIEST_ARRIVAL_S = 2.0
_RESEND_AFTER_IDLE_S = 4.0
_POSE_TIMEOUT_S = 12.0
_MAX_GOAL_DISTANCE_M = MAX_SEGMENT_LENGTH + 0.5
# How far off its line the robot may be when a walk goes on after a hold, and while it walks.
_MAX_OFFSET_AT_REST_M = 0.5
_MAX_CROSS_TRACK_ERROR_M = 1.5
# The robot does not say where an obstacle is, so it is taken to be this far ahead.
_OBSTACLE_DISTANCE_M = 0.5
_MAX_DETOURS = 3
_KEEP_OUT_CHECK_PERIOD_S = 0.25
_MAX_REPLANS = 20


class _ReportedArrival(NamedTuple):
    time: float
    pose: Pose


class Navigator:
    """Carries out one request at a time.

    Args:
        no_progress: the seconds without progress after which a request fails.
        tell: takes a line for the run's log.
        approve: says whether a segment may be walked. With `--step` it asks the operator.
    """

    def __init__(
        self,
        robot: Robot,
        keep_outs: KeepOuts,
        no_progress: float,
        tell: Callable[[str], None],
        approve: Callable[[NavRequest, Segment], bool],
    ) -> None:
        self._robot = robot.state
        self._goals = robot.goals
        self._keep_outs = keep_outs
        self._no_progress = no_progress
        self._tell = tell
        self._approve = approve
        self._machine = StateMachine(NAV_TABLE, NavState.IDLE)

        # The latest request, ended or not, and how far it has got.
        self.request: NavRequest | None = None
        self.corners: Route = ()
        self.segment: Segment | None = None  # it stays after a request that was cut short
        self.arrived = False
        self.is_asked_for = False  # in the latest tick
        # For the session to plan.
        self.route_requests: list[RouteRequest] = []

        self._asked_for: list[NavRequest] = []  # in this tick
        self._blocked_spots = BlockedSpots()
        self._route_count = 0
        self._arrivals_seen = 0
        self._arrival: _ReportedArrival | None = None  # only in ARRIVING
        self._last_active_at = 0.0
        self._keep_outs_checked_at = 0.0

    def ask(self, request: NavRequest) -> None:
        """Asks for a walk in this tick."""
        self._asked_for.append(request)

    @property
    def requested(self) -> NavRequest | None:
        """The first request that has been asked for in this tick and has not ended."""
        for request in self._asked_for:
            if not request.ended:
                return request
        return None

    def progress(self) -> float:
        """Returns how much of the segment is done, in percent."""
        segment = self.segment
        pose = self._robot.pose
        if segment is None or pose is None or not segment.length:
            return 100.0 if self.arrived else 0.0
        share_done = 1 - segment.distance_to_goal(pose) / segment.length
        return 100 * share_done if share_done > 0.0 else 0.0

    def flush_routes(self) -> list[RouteRequest]:
        """Returns the routes that are to be planned, and empties the queue."""
        requests = self.route_requests
        self.route_requests = []
        return requests

    def take_route(self, result: RouteResult) -> None:
        request = self.request
        if request is None or self._machine.state is not NavState.PLANNING or result.id != self._route_count:
            return  # it was planned for a request that has been replaced
        if result.failure and request.avoid:
            self._fail_as_blocked(request)
        elif result.failure:
            request.fail(FailureKind.NO_ROUTE, result.failure)
        else:
            self._fire(NavEvent.ROUTE_FOUND)
            self.corners = result.corners
            if request.avoid:
                self._tell(f"the way to {request.target} is blocked; trying another")

    def count_wait_at_obstacle(self, elapsed: float, default_timeout: float) -> bool:
        """Counts a guard's wait at an obstacle against the request that it holds. Returns whether its time is up."""
        request = self.request
        if request is None or request.ended:
            return self._robot.blocked_for > default_timeout
        if self._goals.going:
            return False
        if self._robot.obstacle:
            request.blocked_for += elapsed
        return request.blocked_for >= request.blocked_timeout

    def update(self, elapsed: float, *, held: bool) -> None:
        """Makes the robot follow what was asked for in this tick. While `held`, it stands whatever was asked."""
        wanted = self._choose_request()
        self.is_asked_for = wanted is not None
        may_walk = self.is_asked_for and not held
        if not may_walk or wanted is not self.request:
            self._goals.halt()
        if wanted is not None and wanted is not self.request:
            self.request = wanted
            self._fire(NavEvent.NEW_REQUEST)

        request = self.request
        if request is not None and self._machine.state in BUSY:
            if self._arrival is not None or self._robot.arrivals != self._arrivals_seen:
                self._check_arrival(request)
            if may_walk and not request.ended and not self._goals.stopping:
                self._advance(request, elapsed)
            if request.ended:
                self._goals.halt()
                self._fire(NavEvent.REQUEST_ENDED)
        self._arrivals_seen = self._robot.arrivals

    def _choose_request(self) -> NavRequest | None:
        """Returns the request that gets the robot. Of several, the one that has it keeps it, and the others fail."""
        asked_for = self._asked_for
        self._asked_for = []
        if len(asked_for) == 1:
            return None if asked_for[0].ended else asked_for[0]
        live = [request for request in asked_for if not request.ended]
        chosen = self.request if self.request in live else next(iter(live), None)
        for request in live:
            if request is not chosen:
                request.fail(FailureKind.CONFLICT, "another step is already moving the robot")
        return chosen

    def _advance(self, request: NavRequest, elapsed: float) -> None:
        """One tick of a request that may walk."""
        robot = self._robot
        pose = robot.pose
        segment = self.segment
        if pose is None:
            request.stalled_for += elapsed
            if request.stalled_for > _POSE_TIMEOUT_S or not robot.localisation.trusted:
                reason = "the robot is not localised; put init_pose before the first motion"
                request.fail(FailureKind.NOT_LOCALISED, reason)
        elif segment is not None and request.blocked_for and request.blocked_for >= request.blocked_timeout:
            self._plan_a_detour(request, segment, pose)
        elif segment is not None and self._goals.going:
            self._follow(request, segment, pose, elapsed)
        elif robot.moving:
            # No goal is sent to a moving robot, since nobody knows what it would do.
            request.stalled_for += elapsed
            if request.stalled_for > self._no_progress:
                reason = "the robot is moving without a goal of ours; let go of the remote's sticks"
                request.fail(FailureKind.OFF_COURSE, reason)
        elif robot.localisation.is_settled(robot.now):
            self._start_from_rest(request, pose)

    # Setting off.

    def _start_from_rest(self, request: NavRequest, pose: Pose) -> None:
        """Takes the next step towards walking: plans, begins a segment, or goes on with one that was held."""
        if (held := self.segment) is not None:
            if self._arrived_during_outage(held, pose):
                self._finish_segment(request, held)
                return
            driven_away = held.cross_track_error(pose) > _MAX_OFFSET_AT_REST_M
            if driven_away or held.distance_to_goal(pose) > _MAX_GOAL_DISTANCE_M:
                self._fire(NavEvent.REPLAN)
        if self._fire(NavEvent.SEGMENT_BEGINS):
            self.corners = corners_ahead(self.corners, pose)
            self.segment = next_segment(request, self.corners, pose)

        if self.segment is None:
            self._plan(request, pose)
        elif not self._replan_if_heading_into_keep_out(request, self.segment, pose):
            self._send_or_resume(request, self.segment, pose)

    def _plan(self, request: NavRequest, pose: Pose) -> None:
        if request.needs_no_walk(pose):
            self._succeed(request)
        elif self._fire(NavEvent.ROUTE_REQUESTED):
            self._route_count += 1
            route_request = RouteRequest(
                self._route_count,
                pose.point,
                request.target.point,
                avoid=tuple(request.avoid),
                soft_avoid=self._blocked_spots.recent(self._robot.now),
                straight=request.purpose == "relative",
            )
            self.route_requests.append(route_request)

    def _send_or_resume(self, request: NavRequest, segment: Segment, pose: Pose) -> None:
        self._last_active_at = self._robot.now
        if segment.progress.restart_if_driven_back(pose):
            request.stalled_for = 0.0
        sent_before = segment.goal is self._goals.goal.place
        if sent_before and self._goals.goal.accepted:
            self._goals.resume()
        elif sent_before or self._approve(request, segment):
            self._send_goal(segment)

    def _send_goal(self, segment: Segment) -> None:
        self._fire(NavEvent.ARRIVAL_FALSE)  # whatever arrival the robot has reported is void now
        self._goals.go(segment.goal)

    # On the way.

    def _follow(self, request: NavRequest, segment: Segment, pose: Pose, elapsed: float) -> None:
        """Watches a robot that has been told to walk."""
        robot = self._robot
        if self._goals.refused_for_good:
            self._fail_as_refused(request)
            return
        check_is_due = robot.now - self._keep_outs_checked_at > _KEEP_OUT_CHECK_PERIOD_S
        if check_is_due and self._replan_if_heading_into_keep_out(request, segment, pose):
            return
        if segment.progress.has_gained(pose):
            request.stalled_for = 0.0
            self._blocked_spots.forget_near(pose.point)
            if not robot.obstacle:  # running on towards an obstacle is not getting past it
                request.blocked_for = 0.0

        if segment.is_further_off_than(pose, _MAX_CROSS_TRACK_ERROR_M):
            offset = segment.cross_track_error(pose)
            reason = f"the robot is {offset:.1f} m off its line; is the app's navigation in use too?"
            request.fail(FailureKind.OFF_COURSE, reason)
        elif robot.obstacle:
            self._last_active_at = robot.now
            request.blocked_for += elapsed
        elif request.stalled_for > self._no_progress:
            self._fail_as_stalled(request, segment, pose)
        else:
            request.stalled_for += elapsed
            if robot.moving or self._arrival is not None:
                self._last_active_at = robot.now
            else:
                self._resend_if_idle(segment, pose)

    def _resend_if_idle(self, segment: Segment, pose: Pose) -> None:
        """A robot that stands for no reason may have lost the goal, or have stalled in a doorway."""
        now = self._robot.now
        idle_for = now - max(self._last_active_at, self._goals.goal.started_at)
        within_reach = segment.distance_to_goal(pose) <= _MAX_GOAL_DISTANCE_M
        if idle_for > _RESEND_AFTER_IDLE_S and within_reach and self._robot.localisation.is_settled(now):
            self._send_goal(segment)

    def _replan_if_heading_into_keep_out(self, request: NavRequest, segment: Segment, pose: Pose) -> bool:
        """The route avoids the zones, but the robot walks straight to the goal from wherever it is now."""
        self._keep_outs_checked_at = self._robot.now
        zone = self._keep_outs.across(pose.point, segment.goal.point)
        if zone is None:
            return False
        self._goals.halt()
        self._fire(NavEvent.REPLAN)
        request.replans += 1
        if request.replans > _MAX_REPLANS:
            reason = f"the robot keeps heading into the keep-out zone '{zone}'; leave more room beside it"
            request.fail(FailureKind.OFF_COURSE, reason)
        return True

    def _plan_a_detour(self, request: NavRequest, segment: Segment, pose: Pose) -> None:
        """Gives up at an obstacle, and looks for a way round it."""
        self._goals.halt()
        towards_goal = Pose(pose.x, pose.y, bearing(pose.point, segment.goal.point))
        obstacle = towards_goal.ahead(_OBSTACLE_DISTANCE_M)
        self._blocked_spots.add(obstacle, self._robot.now)
        if len(request.avoid) >= _MAX_DETOURS or request.purpose == "relative":
            self._fail_as_blocked(request)
            return
        request.avoid.append(obstacle)
        request.blocked_for = 0.0
        request.stalled_for = 0.0
        self._fire(NavEvent.REPLAN)

    # Arriving.

    def _check_arrival(self, request: NavRequest) -> None:
        """The robot's report of an arrival can be early, late or false. It counts once the robot rests at the goal."""
        robot = self._robot
        pose = robot.pose
        segment = self.segment
        goal = self._goals.goal
        if request.ended or pose is None or segment is None or segment.goal is not goal.place:
            return
        had_time = robot.now - goal.started_at > _EARLIEST_ARRIVAL_S

        if robot.arrivals != self._arrivals_seen and self._latest_arrival_may_be_for(segment):
            if segment.distance_to_goal(pose) <= segment.tolerance + _RUN_ON_M:
                self._fire(NavEvent.ARRIVAL_REPORTED)
                self._arrival = _ReportedArrival(robot.now, pose)
            elif had_time:
                segment.false_arrival = segment.shortfall(pose)

        arrival = self._arrival
        if arrival is None:
            return
        if robot.now - arrival.time > _SETTLE_TIMEOUT_S or math.dist(arrival.pose.point, pose.point) > _RUN_ON_M:
            self._fire(NavEvent.ARRIVAL_FALSE)  # it was still on its way
        elif robot.moving is False and had_time and goal.accepted:
            segment.false_arrival = segment.shortfall(pose)
            if segment.false_arrival:
                self._fire(NavEvent.ARRIVAL_FALSE)
            else:
                self._finish_segment(request, segment)

    def _latest_arrival_may_be_for(self, segment: Segment) -> bool:
        target = self._robot.arrival_target
        return target is None or math.dist(target, segment.goal.point) < SAME_GOAL_M

    def _arrived_during_outage(self, segment: Segment, pose: Pose) -> bool:
        """Whether the robot has finished the segment while its report could not reach us."""
        goal = self._goals.goal
        if not goal.link_was_down or segment.goal is not goal.place or self._robot.moving is not False:
            return False
        control = self._robot.control()
        reports_walking = control is not None and control.walking
        return segment.shortfall(pose) is None and not reports_walking

    def _finish_segment(self, request: NavRequest, segment: Segment) -> None:
        self._goals.finish()
        request.stalled_for = 0.0
        request.blocked_for = 0.0
        if segment.ends_at_corner:
            self.corners = self.corners[1:]
        if self.corners:
            self._fire(NavEvent.AT_CORNER)
        else:
            self._succeed(request)

    # Ending.

    def _succeed(self, request: NavRequest) -> None:
        self._fire(NavEvent.AT_TARGET)
        request.succeed()

    def _fail_as_refused(self, request: NavRequest) -> None:
        request.fail(FailureKind.REFUSED, f"the robot refused the goal with {self._goals.refusal}")

    def _fail_as_blocked(self, request: NavRequest) -> None:
        cause = f"blocked by an obstacle for {request.blocked_timeout:g} s on the way to {request.target}"
        request.fail(FailureKind.BLOCKED, f"{cause}; clear it, raise blocked_timeout or add another path")

    def _fail_as_stalled(self, request: NavRequest, segment: Segment, pose: Pose) -> None:
        if self._goals.refusal:
            self._fail_as_refused(request)
            return
        if not self._goals.goal.accepted:
            request.fail(FailureKind.NO_ANSWER, "the robot neither answered the goal nor moved; run g1bt doctor")
            return
        no_progress = f"no progress for {self._no_progress:g} s"
        shortfall = segment.shortfall(pose, with_tolerance=False)
        if segment.false_arrival:
            cause = f"the robot reported its arrival {segment.false_arrival}"
            reason = f"{cause}; raise the tolerance, or look for what stops it"
        elif shortfall is None:
            reason = f"{no_progress}: the robot is at the goal but reports no arrival"
        else:
            fix = "check that the robot is free to walk (the lidar misses things under 50 cm)"
            reason = f"{no_progress} with no obstacle reported, {shortfall}; {fix}"
        request.fail(FailureKind.NO_PROGRESS, reason)

    def _fire(self, event: NavEvent) -> NavState | None:
        """Gives the event to the table, and drops what the new state has no use for."""
        state = self._machine.fire(event)
        if state is None:
            return None
        self.arrived = event is NavEvent.AT_TARGET
        self._arrival = None
        if state not in WITH_A_ROUTE:
            self.corners = ()
        if state not in ON_A_SEGMENT and event is not NavEvent.REQUEST_ENDED:
            self.segment = None
        return state
