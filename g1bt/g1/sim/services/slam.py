"""The slam_operate service: its seven calls, and their refusals."""

import json
import math
from collections.abc import Callable
from typing import Any

from g1bt.common.geometry import Pose, yaw_of
from g1bt.g1.sim.clock import Clock
from g1bt.g1.sim.faults.quirks import Quirks
from g1bt.g1.sim.physics.dynamics import Body
from g1bt.g1.sim.physics.localisation import Localisation
from g1bt.g1.sim.services.calls import NOT_READY, UNKNOWN_API, Answer, Malformed, number, parse, part, text
from g1bt.g1.sim.services.navigation import Navigation

LONGEST_GOAL = 10.0

_NO_POSE = 4
_REFUSED = 1  # where no real robot's code is known
_MEANINGS = {
    _NO_POSE: "Failed to obtain the current pose information.",
    12: "The directory is illegal.",
    501: "Lack of lidar or imu data.",
    502: "Json format error",
    505: "Pcd buffer less than 1.",
    507: "Load pcd failed.",
    509: "The current location matching degree is low.",
}
_MATCH_RADIUS = 1.0
_MATCH_TIME = 0.5
_FIRST_POSE_LAG = 0.4
_SAVE_TIME = 1.0
_OLD_GOAL_RESUMES_FOR = 1.0


class SlamService:
    def __init__(
        self, body: Body, localisation: Localisation, navigation: Navigation, clock: Clock, quirks: Quirks
    ) -> None:
        self.placed = True  # false until the first guess says where the robot stands
        self.pending = 0  # goals that have come and are not accepted yet
        self.global_map_due = False
        self.saved: list[str] = []
        self._body, self._localisation, self._navigation = body, localisation, navigation
        self._clock, self._quirks = clock, quirks
        self._poor_matches, self._unanswered = quirks.poor_matches, quirks.unanswered_goals
        self._awaiting_resume: list[tuple[Pose, Answer]] = []
        self._calls: dict[int, Callable[[Any, Answer], None]] = {
            1801: self._start_mapping,
            1802: self._save_map,
            1804: self._localise,
            1102: self._go,
            1201: self._pause,
            1202: self._resume,
            1901: self._close,
        }

    def call(self, api_id: int, parameter: str, answer: Answer) -> None:
        if self._clock.now < self._quirks.not_ready_for:
            answer(NOT_READY, "")
        elif api_id not in self._calls:
            answer(UNKNOWN_API, "")
        else:
            try:
                self._calls[api_id](part(parse(parameter), "data"), answer)
            except Malformed:
                self.refuse(answer, 502)

    def refuse(self, answer: Answer, code: int | None, info: str = "Refused.") -> None:
        code = code or _REFUSED
        if 3000 <= code < 4000:
            answer(code, "")
        else:
            body = "" if self._quirks.empty_refusals else _body(code, _MEANINGS.get(code, info))
            answer(_NO_POSE if code == _NO_POSE else 1, body)

    def leave_paused(self) -> None:
        """As an earlier run may have left the robot."""
        self._navigation.start(Pose(*self._body.pose.ahead(3.0), self._body.yaw))
        self._navigation.paused = True

    def _start_mapping(self, data: Any, answer: Answer) -> None:
        text(part(data, "slam_type"))
        if self._quirks.no_lidar:
            self.refuse(answer, 501)
            return
        self.placed = True
        self.shut_down()
        self._localisation.start("mapping", lag=_FIRST_POSE_LAG)
        answer(0, _body(0, "Successfully started mapping."))

    def _save_map(self, data: Any, answer: Answer) -> None:
        address = text(part(data, "address"))
        if self._localisation.mode != "mapping":
            self.refuse(answer, 505)
        elif not address or address.startswith("/tmp/"):
            self.refuse(answer, 12)
        else:
            self._localisation.start("off")
            if address not in self.saved:
                self.saved.append(address)
            self._clock.after(_SAVE_TIME, lambda: answer(0, _body(0, "Save pcd successfully.")))

    def _localise(self, data: Any, answer: Answer) -> None:
        guess, address = _pose(data), text(part(data, "address"))
        known = self._quirks.known_maps
        if self._quirks.no_lidar:
            self.refuse(answer, 501)
            return
        if not self.placed and not self._body.walked:
            self._body.place(guess)
            if self._quirks.starts_paused and self._navigation.paused and self._navigation.approach:
                self.leave_paused()
        self.placed = True
        if not address or (known is not None and address not in known and address not in self.saved):
            self.refuse(answer, 507)
        else:
            self._clock.after(_MATCH_TIME, lambda: self._match(guess, address, answer))

    def _match(self, guess: Pose, address: str, answer: Answer) -> None:
        quirks, body = self._quirks, self._body
        dx, dy = guess.x - body.x, guess.y - body.y
        self._poor_matches -= 1
        if self._poor_matches >= 0 or (math.hypot(dx, dy) > _MATCH_RADIUS and not quirks.accepts_any_guess):
            self.refuse(answer, 509)
            return
        self._localisation.start("localised", address, _FIRST_POSE_LAG)
        self._localisation.error = (dx, dy) if quirks.accepts_any_guess else (0.0, 0.0)
        self._localisation.jump(quirks.localises_off_by, math.inf)
        self.global_map_due = not quirks.no_global_map
        answer(0, _body(0, "Successfully started re-location."))

    def _go(self, data: Any, answer: Answer) -> None:
        target = _pose(part(data, "targetPose"))
        self.pending += 1
        self._clock.after(self._quirks.accepts_after, lambda: self._accept(target, answer))

    def _accept(self, target: Pose, answer: Answer) -> None:
        navigation, mode = self._navigation, self._quirks.goal_while_paused
        if navigation.paused and mode == "no_reply_until_resume":
            self._awaiting_resume.append((target, answer))
            return
        self.pending -= 1
        if not self._localisation.localised:
            self.refuse(answer, _NO_POSE)
        elif math.dist(self._localisation.believed.point, target.point) > LONGEST_GOAL:
            self.refuse(answer, None, "The target is more than 10 meters away.")
        else:
            navigation.start(target)
            navigation.paused &= mode == "stays_paused"
            self._unanswered -= 1
            if self._unanswered < 0:
                answer(0, _DONE)

    def _pause(self, data: Any, answer: Answer) -> None:
        if self._quirks.pause_needs_goal and self._navigation.approach is None:
            self.refuse(answer, None, "There is no navigation task.")
            return
        self._navigation.paused |= not self._quirks.ignores_pause
        answer(0, _DONE)

    def _resume(self, data: Any, answer: Answer) -> None:
        if self._quirks.pause_needs_goal and self._navigation.approach is None:
            self.refuse(answer, None, "There is no navigation task.")
            return
        self._navigation.paused = False
        answer(0, _DONE)
        if self._awaiting_resume:
            self._clock.after(_OLD_GOAL_RESUMES_FOR if self._navigation.approach else 0.0, self._accept_awaiting)

    def _accept_awaiting(self) -> None:
        waiting, self._awaiting_resume = self._awaiting_resume, []
        for target, answer in waiting:
            self._accept(target, answer)

    def _close(self, data: Any, answer: Answer) -> None:
        if not self._quirks.ignores_close:
            self.shut_down()
        answer(0, _DONE)

    def shut_down(self) -> None:
        self._navigation.drop()
        self._localisation.start("off")
        self._accept_awaiting()


def _pose(data: Any) -> Pose:
    x, y, _, *quaternion = (number(part(data, key)) for key in ("x", "y", "z", "q_w", "q_x", "q_y", "q_z"))
    return Pose(x, y, yaw_of(*quaternion))


def _body(code: int, info: str) -> str:
    return json.dumps({"succeed": not code, "errorCode": code, "info": info, "data": {}})


_DONE = _body(0, "")
