"""The slam_operate service: its seven calls, and their refusals."""

import json
import math
from collections.abc import Callable
from typing import Any

from g1bt.common.geometry import Pose, yaw_of
from g1bt.g1.sim import api_ids
from g1bt.g1.sim.clock import SimClock
from g1bt.g1.sim.faults.quirks import Quirks
from g1bt.g1.sim.physics.dynamics import BodyDynamics
from g1bt.g1.sim.physics.localisation import SimulatedLocalisation
from g1bt.g1.sim.services.calls import (
    NOT_READY,
    OK,
    UNKNOWN_API,
    MalformedParameter,
    Respond,
    get_field,
    get_number,
    get_text,
    parse_parameter,
)
from g1bt.g1.sim.services.navigation import SimulatedNavigation
from g1bt.robot.link import Request

MAX_GOAL_DISTANCE_M = 10.0  # metres

# The `errorCode` of a reply, and the robot's text for it.
_GENERIC_ERROR = 1  # where no real robot's code is known
_NO_POSE = 4
_ILLEGAL_DIRECTORY = 12
NO_LIDAR = 501
_BAD_JSON = 502
_NOTHING_MAPPED = 505
_MAP_NOT_LOADED = 507
_POOR_MATCH = 509
_ERROR_TEXTS = {
    _NO_POSE: "Failed to obtain the current pose information.",
    _ILLEGAL_DIRECTORY: "The directory is illegal.",
    NO_LIDAR: "Lack of lidar or imu data.",
    _BAD_JSON: "Json format error",
    _NOTHING_MAPPED: "Pcd buffer less than 1.",
    _MAP_NOT_LOADED: "Load pcd failed.",
    _POOR_MATCH: "The current location matching degree is low.",
}
_RPC_LAYER_STATUSES = range(3000, 4000)  # these come without a body
_REFUSED_STATUS = 1

_MATCH_RADIUS_M = 1.0
_MATCH_TIME_S = 0.5
_FIRST_POSE_DELAY_S = 0.4
_SAVE_TIME_S = 1.0
_OLD_GOAL_RESUME_TIME_S = 1.0
_LEFTOVER_GOAL_DISTANCE_M = 3.0


class SlamService:
    """Serves mapping, localisation and goals. Unless the robot is `placed`, the first guess says where it stands."""

    def __init__(
        self,
        body: BodyDynamics,
        localisation: SimulatedLocalisation,
        navigation: SimulatedNavigation,
        clock: SimClock,
        quirks: Quirks,
        *,
        placed: bool,
    ) -> None:
        self.pending_goals = 0  # that have come and are not accepted yet
        self.global_map_due = False
        self.saved_maps: list[str] = []
        self._placed = placed
        self._body = body
        self._localisation = localisation
        self._navigation = navigation
        self._clock = clock
        self._quirks = quirks
        self._poor_matches_left = quirks.poor_matches
        self._unanswered_goals_left = quirks.unanswered_goals
        self._goals_awaiting_resume: list[tuple[Pose, Respond]] = []
        self._handlers: dict[int, Callable[[Any, Respond], None]] = {
            api_ids.START_MAPPING: self._start_mapping,
            api_ids.SAVE_MAP: self._save_map,
            api_ids.INIT_POSE: self._init_pose,
            api_ids.GOTO: self._goto,
            api_ids.PAUSE: self._pause,
            api_ids.RESUME: self._resume,
            api_ids.CLOSE_SLAM: self._close,
        }

    def serve(self, request: Request, respond: Respond) -> None:
        if self._clock.now < self._quirks.not_ready_for:
            respond(NOT_READY, "")
        elif request.api_id not in self._handlers:
            respond(UNKNOWN_API, "")
        else:
            try:
                data = get_field(parse_parameter(request.parameter), "data")
                self._handlers[request.api_id](data, respond)
            except MalformedParameter:
                self.refuse(respond, _BAD_JSON)

    def refuse(self, respond: Respond, code: int | None, info: str = "Refused.") -> None:
        """Replies with an error code. `info` is the text for a code that has none of its own."""
        code = code or _GENERIC_ERROR
        if code in _RPC_LAYER_STATUSES:
            respond(code, "")
            return
        status = _NO_POSE if code == _NO_POSE else _REFUSED_STATUS
        body = "" if self._quirks.empty_refusals else _reply_body(code, _ERROR_TEXTS.get(code, info))
        respond(status, body)

    def start_paused_goal(self) -> None:
        """Gives the robot a paused goal straight ahead, as an earlier run may have left it."""
        x, y = self._body.pose.ahead(_LEFTOVER_GOAL_DISTANCE_M)
        self._navigation.start(Pose(x, y, self._body.yaw))
        self._navigation.paused = True

    def shut_down(self) -> None:
        """Ends the goal and the localisation. Goals that wait for a resume are refused."""
        self._navigation.reset()
        self._localisation.start("off")
        self._retry_waiting_goals()

    def _start_mapping(self, data: Any, respond: Respond) -> None:
        get_text(data, "slam_type")
        if self._quirks.no_lidar:
            self.refuse(respond, NO_LIDAR)
            return
        self._placed = True
        self.shut_down()
        self._localisation.start("mapping", delay=_FIRST_POSE_DELAY_S)
        _succeed(respond, "Successfully started mapping.")

    def _save_map(self, data: Any, respond: Respond) -> None:
        address = get_text(data, "address")
        if self._localisation.mode != "mapping":
            self.refuse(respond, _NOTHING_MAPPED)
        elif not address or address.startswith("/tmp/"):
            self.refuse(respond, _ILLEGAL_DIRECTORY)
        else:
            self._localisation.start("off")
            if address not in self.saved_maps:
                self.saved_maps.append(address)
            self._clock.after(_SAVE_TIME_S, lambda: _succeed(respond, "Save pcd successfully."))

    def _init_pose(self, data: Any, respond: Respond) -> None:
        guess = _read_pose(data)
        address = get_text(data, "address")
        if self._quirks.no_lidar:
            self.refuse(respond, NO_LIDAR)
            return
        if not self._placed and not self._body.walked:
            self._place_body(guess)
        self._placed = True
        if self._has_map(address):
            self._clock.after(_MATCH_TIME_S, lambda: self._match_scan(guess, address, respond))
        else:
            self.refuse(respond, _MAP_NOT_LOADED)

    def _place_body(self, pose: Pose) -> None:
        self._body.place(pose)
        # A goal that an earlier run has left stays ahead of the robot.
        if self._quirks.starts_paused and self._navigation.paused and self._navigation.approach:
            self.start_paused_goal()

    def _has_map(self, address: str) -> bool:
        if not address:
            return False
        known_maps = self._quirks.known_maps
        return known_maps is None or address in known_maps or address in self.saved_maps

    def _match_scan(self, guess: Pose, address: str, respond: Respond) -> None:
        """Localises the robot if the guess is near enough to the truth, and else refuses it."""
        quirks = self._quirks
        if self._poor_matches_left > 0:
            self._poor_matches_left -= 1
            self.refuse(respond, _POOR_MATCH)
            return
        dx, dy = guess.x - self._body.x, guess.y - self._body.y
        if math.hypot(dx, dy) > _MATCH_RADIUS_M and not quirks.accepts_any_guess:
            self.refuse(respond, _POOR_MATCH)
            return
        self._localisation.start("localised", address, _FIRST_POSE_DELAY_S)
        if quirks.accepts_any_guess:
            self._localisation.offset = (dx, dy)
        self._localisation.jump(quirks.localises_off_by, math.inf)
        self.global_map_due = not quirks.no_global_map
        _succeed(respond, "Successfully started re-location.")

    def _goto(self, data: Any, respond: Respond) -> None:
        target = _read_pose(get_field(data, "targetPose"))
        self.pending_goals += 1
        self._clock.after(self._quirks.accepts_after, lambda: self._decide_on_goal(target, respond))

    def _decide_on_goal(self, target: Pose, respond: Respond) -> None:
        """Starts a pending goal, refuses it, or leaves it to wait for a resume."""
        if self._navigation.paused and self._quirks.goal_while_paused == "no_reply_until_resume":
            self._goals_awaiting_resume.append((target, respond))
            return
        self.pending_goals -= 1
        if not self._localisation.localised:
            self.refuse(respond, _NO_POSE)
        elif math.dist(self._localisation.believed.point, target.point) > MAX_GOAL_DISTANCE_M:
            self.refuse(respond, None, "The target is more than 10 meters away.")
        else:
            self._start_goal(target, respond)

    def _start_goal(self, target: Pose, respond: Respond) -> None:
        self._navigation.start(target)
        if self._quirks.goal_while_paused != "stays_paused":
            self._navigation.paused = False
        if self._unanswered_goals_left > 0:
            self._unanswered_goals_left -= 1
        else:
            _succeed(respond)

    def _pause(self, data: Any, respond: Respond) -> None:
        if self._quirks.pause_needs_goal and self._navigation.approach is None:
            self.refuse(respond, None, "There is no navigation task.")
            return
        if not self._quirks.ignores_pause:
            self._navigation.paused = True
        _succeed(respond)

    def _resume(self, data: Any, respond: Respond) -> None:
        if self._quirks.pause_needs_goal and self._navigation.approach is None:
            self.refuse(respond, None, "There is no navigation task.")
            return
        self._navigation.paused = False
        _succeed(respond)
        if self._goals_awaiting_resume:
            delay = _OLD_GOAL_RESUME_TIME_S if self._navigation.approach else 0.0
            self._clock.after(delay, self._retry_waiting_goals)

    def _retry_waiting_goals(self) -> None:
        waiting = self._goals_awaiting_resume
        self._goals_awaiting_resume = []
        for target, respond in waiting:
            self._decide_on_goal(target, respond)

    def _close(self, data: Any, respond: Respond) -> None:
        if not self._quirks.ignores_close:
            self.shut_down()
        _succeed(respond)


def _read_pose(data: Any) -> Pose:
    x, y, _ = (get_number(data, key) for key in ("x", "y", "z"))
    quaternion = [get_number(data, key) for key in ("q_w", "q_x", "q_y", "q_z")]
    return Pose(x, y, yaw_of(*quaternion))


def _succeed(respond: Respond, info: str = "") -> None:
    respond(OK, _reply_body(0, info))


def _reply_body(code: int, info: str) -> str:
    return json.dumps({"succeed": not code, "errorCode": code, "info": info, "data": {}})
