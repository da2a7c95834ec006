"""Localising and mapping."""

import math
from collections.abc import Iterator
from typing import Annotated, Any, ClassVar

from py_trees.common import Status
from pydantic import AfterValidator, Field

from g1bt.common.geometry import Place, coordinates, heading, wrap
from g1bt.g1.protocol import slam
from g1bt.g1.protocol.services import SLAM
from g1bt.robot.rpc import NOT_READY, POOR_MATCH, Answer, Call
from g1bt.steps.action import RUNNING, SUCCESS, Action, S
from g1bt.steps.declaration import Declaration, Statement, Step
from g1bt.syntax.fields import Flag, PlaceRef, Text
from g1bt.syntax.problems import Position, Severity
from g1bt.syntax.scope import Scope
from g1bt.syntax.wording import quote

RESUME = "resume"  # the id of the init_pose with which a resumed run finds the robot

_IN_ORDER = ("sequence", "call", "optional", "attempts", "timeout")
_MOST_NOT_READY = 10
_NEAR = 1.5
_NEAR_HEADING = 1.0
_POSES_TO_TRUST = 3
_POSE_WAIT = 15.0
_FRESH = 0.5
_NOTHING_TO_SAVE = 505
_TWIN_WAIT = 10.0
# Forward, left and turn, for guesses round the first.
_NUDGES = ((0, 0, 0), (0.3, 0, 0), (-0.3, 0, 0), (0, 0.3, 0), (0, -0.3, 0), (0, 0, 0.3), (0, 0, -0.3))


def check_address(address: str) -> str:
    if not address.startswith("/"):
        raise ValueError(f"{quote(address)} must be a full path on the robot, such as /home/unitree/lab.pcd")
    return address


Address = Annotated[Text, AfterValidator(check_address)]


class SlamCall(Action[S]):
    """One request to the SLAM service, made while the robot has no goal to walk to."""

    _api_id: ClassVar[int]
    _patience: ClassVar[float] = 10.0
    # Requests are best effort, so one is repeated after this long, unless that could do harm.
    _repeat_after: ClassVar[float] = 3.0

    def start(self) -> None:
        self._calls: list[Call] = []
        self._sent_at, self._began, self._not_ready = -math.inf, self.now, 0
        self.hold()

    def _parameter(self) -> dict[str, Any]:
        return slam.NO_PARAMETER

    def _before_sending(self) -> None:
        """Poses on the old map end here. That is no gap to stop for."""
        self._context.state.localisation.reset(trusted=False)
        self._context.map_in_use = self._layer.station = None

    def _answered(self, answer: Answer) -> Status:
        return SUCCESS if answer.ok else self.fail(f"the robot refused {self.step.verb} with {answer}")

    def _unanswered(self) -> Status:
        if self.now - self._began > self._patience:
            return self.fail(f"the robot did not answer {self.step.verb} in {self._patience:g} s; run g1bt doctor")
        if self.now - self._sent_at > self._repeat_after:
            self._send()
        return RUNNING

    def _send(self) -> None:
        self._before_sending()
        self._calls.append(self.call(SLAM, self._api_id, self._parameter()))
        self._sent_at = self.now

    def update(self) -> Status:
        drive = self._context.navigator.drive
        if not self._calls:
            if not drive.going and not drive.braking:
                self._began = self.now
                self._send()
            return RUNNING
        answer = next((call.answer for call in self._calls if call.answer), None)
        if answer is None:
            return self._unanswered()
        if answer.code != NOT_READY or self._not_ready >= _MOST_NOT_READY:
            return self._answered(answer)
        if self.now - self._sent_at > 1:
            self._not_ready, self._calls = self._not_ready + 1, []
        return RUNNING


class InitPose(Step):
    """Load a map and tell the robot where it stands on it.

    It ends on a fresh pose near the guess. If the robot finds the match poor (509), nearby guesses are tried.

    Example:
        - init_pose: home
        - init_pose: {at: [0, 0, 0], map: /home/unitree/lab.pcd}
    """

    verb, short, _takes_pose = "init_pose", "at", True

    at: PlaceRef = Field(description="Where the robot stands now")
    map: Address | None = Field(None, description="The map's address on the robot; the mission's `map`")
    if_needed: Flag = Field(False, description="Do nothing if the robot is localised on that map already")


class InitPoseAction(SlamCall[InitPose]):
    _api_id, _patience, _repeat_after = slam.INIT_POSE, 60.0, 10.0
    saved = ("done",)

    def start(self) -> None:
        super().start()
        self._guesses = 0
        self._accepted_at: float | None = None
        context, localisation = self._context, self._context.state.localisation
        sound = localisation.settled(context.state.now) and not (localisation.fault or localisation.mapping)
        self.done = self.step.if_needed and sound and context.state.loaded_map == self._address
        if self.done:
            context.map_in_use = self._address
            context.tell(f"the robot is localised on {self._address} already")

    def update(self) -> Status:
        context = self._context
        # A little beyond this tick, to bridge the gap between two attempts.
        context.localising_until, self._layer.station = self.now + 0.5, None
        if not self.done and (status := super().update()) is not SUCCESS:
            return status
        self.done = True
        # A guard that has waited for the pose comes before the next step.
        return RUNNING if context.guard_waits else SUCCESS

    @property
    def _address(self) -> str:
        return self.step.map or str(self._context.settings.map)

    def _parameter(self) -> dict[str, Any]:
        at, (forward, left, turn) = self.step.at, _NUDGES[self._guesses]
        guess = Place(*at.pose.ahead(forward, left), at.pose.yaw + turn, at.z)
        return slam.init_parameter(guess, self._address)

    def _before_sending(self) -> None:
        localisation = self._context.state.localisation
        self._was_localised = localisation.report_at > self._context.state.now - _POSE_WAIT
        super()._before_sending()
        self._seen, self._near = localisation.reports, 0

    def _unanswered(self) -> Status:
        # The reply may be lost: poses from a robot that had none say as much.
        if not self._was_localised and self.now - self._sent_at > 3 and self._localised():
            return SUCCESS
        return super()._unanswered()

    def _answered(self, answer: Answer) -> Status:
        # A refusal without a body may be a poor match too.
        poor = answer.code == POOR_MATCH or (answer.code == 1 and not answer.data)
        if poor and self._guesses + 1 < len(_NUDGES):
            self._guesses, self._calls = self._guesses + 1, []
            self.feedback_message = f"poor match; guess {self._guesses + 1} of {len(_NUDGES)}"
            return RUNNING
        if poor and self._statement.id != RESUME:
            hint = "if an earlier run stopped on its way, the robot is probably not at the start: go on with --resume"
            return self.fail(f"the robot refused init_pose with {answer}. Or, {hint}")
        if not answer.ok:
            return super()._answered(answer)
        localisation = self._context.state.localisation
        if self._accepted_at is None:
            self._accepted_at, self._seen, self._near = self.now, localisation.reports, 0
        if self._localised():
            return SUCCESS
        if self.now - self._accepted_at < _POSE_WAIT:
            return RUNNING
        report = localisation.report
        if report is None or self._context.state.now - localisation.report_at > _POSE_WAIT:
            return self.fail(f"the robot accepted init_pose but sent no pose in {_POSE_WAIT:g} s; run g1bt doctor")
        away = math.dist((report.x, report.y), self.step.at.point)
        return self.fail(
            f"the robot localised at {coordinates((report.x, report.y))} facing {heading(report.yaw)}, "
            f"{away:.1f} m from {self.step.at}; put it at that place, facing the right way, and try again"
        )

    def _localised(self) -> bool:
        state, at = self._context.state, self.step.at
        report = state.localisation.report
        if report is None or state.localisation.reports == self._seen:
            return False
        self._seen = state.localisation.reports
        near = not report.mapping and math.dist((report.x, report.y), at.point) <= _NEAR
        aligned = at.yaw is None or abs(wrap(report.yaw - at.yaw)) <= _NEAR_HEADING
        self._near = self._near + 1 if near and aligned else 0
        # After a guard or a pause, the latest report may be from long ago.
        if self._near < _POSES_TO_TRUST or state.now - state.localisation.report_at > _FRESH:
            return False
        state.localisation.reset(trusted=True)
        state.localisation.take(state.now, report)
        self._context.map_in_use = self._address
        return True


def opens_with_init_pose(block: Statement) -> bool:
    """Whether an init_pose is sure to come, and before any motion."""
    for statement in block.children:
        if statement.model is InitPose or (statement.model.verb in _IN_ORDER and opens_with_init_pose(statement)):
            return True
        if any(step.model.moves for step in statement.walk()):
            return False
    return False


def init_pose_at(place: Place, address: str, id: str, at: Position) -> Statement:
    """An init_pose that stands in no file."""
    step = InitPose.model_construct(at=place, map=address)
    return Statement(id, at, Declaration(InitPose, InitPoseAction), InitPose.verb, Scope(), step=step)


class StartMapping(Step):
    """Begin a new map, with its origin where the robot stands. Drive it round with the remote.

    Example:
        - start_mapping
        - wait: 1min  # drive it round meanwhile
        - save_map
    """

    verb = "start_mapping"


class StartMappingAction(SlamCall[StartMapping]):
    _api_id, _patience = slam.START_MAPPING, 20.0

    def _parameter(self) -> dict[str, Any]:
        return slam.MAPPING_PARAMETER

    def _answered(self, answer: Answer) -> Status:
        if answer.ok:
            self._context.state.localisation.reset(trusted=True, mapping=True)
        return super()._answered(answer)

    def _unanswered(self) -> Status:
        state = self._context.state
        report = state.localisation.report
        if report and report.mapping and self.now - self._sent_at > 2 and state.now - state.localisation.report_at < 1:
            return self._answered(Answer(0, "", None))
        return super()._unanswered()


class SaveMap(Step):
    """End mapping and save the map on the robot. It overwrites a map at that address without asking.

    Example:
        - start_mapping
        - wait: 1min
        - save_map: /home/unitree/hall.pcd
    """

    verb, short = "save_map", "address"

    address: Address | None = Field(None, description="A path on the robot; the mission's `map`")

    def _remarks(self) -> Iterator[tuple[Severity, str]]:
        if self.address and self.address.startswith("/tmp/"):
            yield "warning", "robots have refused to save in /tmp; save under /home/unitree"


class SaveMapAction(SlamCall[SaveMap]):
    # Repeated once, and never blindly: a second 1802 finds nothing to save.
    _api_id, _patience, _repeat_after = slam.SAVE_MAP, 240.0, 120.0

    def _parameter(self) -> dict[str, Any]:
        return slam.save_parameter(self.step.address or str(self._context.settings.map))

    def _before_sending(self) -> None:
        """Nothing yet: after a refusal the robot is still mapping."""

    def _unanswered(self) -> Status:
        state = self._context.state
        mapping, silent = state.localisation.mapping, state.now - state.localisation.fixed_at > _POSE_WAIT
        if self.now - self._began <= self._patience:
            if mapping and not silent and len(self._calls) == 1 and self.now - self._sent_at > self._repeat_after:
                self._send()  # it is still mapping, so the request was lost
            return RUNNING
        if mapping and silent:
            fix = "it has stopped mapping, so the map may well be saved: try init_pose on it before mapping again"
            return self.fail(f"the robot did not answer save_map in {self._patience:g} s; {fix}")
        return super()._unanswered()

    def _answered(self, answer: Answer) -> Status:
        mapping = self._context.state.localisation.mapping
        # That may be the answer to a twin of the request, or to our repeat, while the robot saves.
        if answer.code == _NOTHING_TO_SAVE and mapping and self.now - self._sent_at < _TWIN_WAIT:
            return RUNNING
        if answer.code == _NOTHING_TO_SAVE and self._calls[0].answer is None:
            return self._unanswered()
        if answer.ok and mapping:
            super()._before_sending()
        return super()._answered(answer)


class CloseSlam(Step):
    """Shut SLAM down. The robot needs `init_pose` again before it can walk to a place.

    Example:
        - goto: charger
        - close_slam
    """

    verb = "close_slam"


class CloseSlamAction(SlamCall[CloseSlam]):
    _api_id = slam.CLOSE_SLAM

    def _answered(self, answer: Answer) -> Status:
        if answer.ok:
            self._context.navigator.drive.unfinished = False
        return super()._answered(answer)
