"""Loads, makes and saves the G1's maps."""

import math
from abc import abstractmethod
from typing import Any, ClassVar, NamedTuple

from g1bt.common.failures import FailureKind
from g1bt.common.geometry import Place, format_heading, format_point, wrap
from g1bt.g1.control.goal_client import G1GoalClient
from g1bt.g1.protocol import answers, slam
from g1bt.g1.protocol.services import SLAM
from g1bt.robot.localiser import Localiser, LocaliserTask
from g1bt.robot.operation import Operation
from g1bt.robot.rpc import Answer, RpcClient
from g1bt.robot.sensing.state import RobotState
from g1bt.robot.task import StepClock

_MAX_RETRIES_WHILE_NOT_READY = 10
_RETRY_WHILE_NOT_READY_S = 1.0
# Longer than any gap in a healthy robot's poses.
_POSE_TIMEOUT_S = 15.0

# init_pose: how near the guess the robot's pose must be, in how many reports running, and how fresh the last.
_NEAR_M = 1.5
_NEAR_RAD = 1.0
_REPORTS_TO_TRUST = 3
_FRESH_REPORT_S = 0.5
# After this long without a reply, the robot's poses are taken for one.
_INIT_REPLY_OVERDUE_S = 3.0
_MAPPING_REPLY_OVERDUE_S = 2.0
_FRESH_MAPPING_REPORT_S = 1.0
# How long "nothing to save" may be the answer to a doubled request, while the robot is busy with the original.
_DOUBLED_REQUEST_S = 10.0


class _Offset(NamedTuple):
    forward: float = 0.0
    left: float = 0.0
    turn: float = 0.0


# The guesses that init_pose tries round the place that it was given.
_GUESSES = (
    _Offset(),
    _Offset(forward=0.3),
    _Offset(forward=-0.3),
    _Offset(left=0.3),
    _Offset(left=-0.3),
    _Offset(turn=0.3),
    _Offset(turn=-0.3),
)


class G1Localiser(Localiser):
    def __init__(self, rpc: RpcClient, robot: RobotState, goals: G1GoalClient) -> None:
        self.rpc = rpc
        self.robot = robot
        self.goals = goals

    def init_pose(self, at: Place, address: str, clock: StepClock) -> LocaliserTask:
        return _InitPoseTask(self, clock, at, address)

    def start_mapping(self, clock: StepClock) -> LocaliserTask:
        return _StartMappingTask(self, clock)

    def save_map(self, address: str, clock: StepClock) -> LocaliserTask:
        return _SaveMapTask(self, clock, address)

    def close(self, clock: StepClock) -> LocaliserTask:
        return _CloseSlamTask(self, clock)


class _SlamTask(LocaliserTask):
    """One request to the SLAM service, repeated until it is answered."""

    _VERB: ClassVar[str]  # for messages
    _API_ID: ClassVar[int]
    _TIMEOUT_S: ClassVar[float] = 10.0
    _REPEAT_PERIOD_S: ClassVar[float] = 3.0

    def __init__(self, localiser: G1Localiser, clock: StepClock) -> None:
        self._localiser = localiser
        self._robot = localiser.robot
        self._clock = clock
        self._operation: Operation | None = None  # None until a try begins
        self._retries_while_not_ready = 0

    def update(self) -> None:
        operation = self._operation
        if operation is None:
            self._begin_try()
        elif (answer := operation.answer) is None:
            self._unanswered(operation)
        elif answer.code != answers.NOT_READY or self._retries_while_not_ready >= _MAX_RETRIES_WHILE_NOT_READY:
            self._answered(answer, operation)
        elif operation.since_last_sent > _RETRY_WHILE_NOT_READY_S:
            self._retries_while_not_ready += 1
            self._operation = None

    @abstractmethod
    def _parameter(self) -> dict[str, Any]: ...

    def _begin_try(self) -> None:
        goals = self._localiser.goals
        if not goals.going and not goals.stopping:
            self._operation = Operation(self._localiser.rpc, SLAM, self._API_ID, self._parameter(), clock=self._clock)
            self._operation.send()
            self._on_sent()

    def _on_sent(self) -> None:
        self._leave_map()

    def _leave_map(self) -> None:
        """The poses on the old map end here. Forgetting them keeps that from counting as a gap to stop for."""
        self._robot.forget_pose(trusted=False)
        self._localiser.map_in_use = None
        self.left_map = True

    def _unanswered(self, operation: Operation) -> None:
        if operation.timed_out(self._TIMEOUT_S):
            self._time_out("run g1bt doctor")
        elif operation.repeat(self._REPEAT_PERIOD_S):
            self._on_sent()

    def _answered(self, answer: Answer, operation: Operation) -> None:
        if answer.ok:
            self._on_accepted()
        else:
            self._refused(FailureKind.REFUSED, answer)

    def _on_accepted(self) -> None:
        self._succeed()

    def _refused(self, kind: FailureKind, answer: Answer) -> None:
        self._fail(kind, f"the robot refused {self._VERB} with {answer}")

    def _time_out(self, fix: str) -> None:
        self._fail(FailureKind.NO_ANSWER, f"the robot did not answer {self._VERB} in {self._TIMEOUT_S:g} s; {fix}")


class _InitPoseTask(_SlamTask):
    _VERB = "init_pose"
    _API_ID = slam.INIT_POSE
    _TIMEOUT_S = 60.0
    _REPEAT_PERIOD_S = 10.0

    def __init__(self, localiser: G1Localiser, clock: StepClock, at: Place, address: str) -> None:
        super().__init__(localiser, clock)
        self._at = at
        self._address = address
        self._guess = 0  # an index into _GUESSES
        self._accepted_at: float | None = None
        self._had_poses = False  # before the request, so poses after it do not show that it was accepted
        self._reports_seen = 0
        self._near_reports = 0

    def _parameter(self) -> dict[str, Any]:
        offset = _GUESSES[self._guess]
        x, y = self._at.pose.ahead(offset.forward, offset.left)
        return slam.init_parameter(Place(x, y, self._at.pose.yaw + offset.turn, self._at.z), self._address)

    def _on_sent(self) -> None:
        self._had_poses = self._robot.localisation.report_at > self._robot.now - _POSE_TIMEOUT_S
        self._leave_map()
        self._count_reports_afresh()

    def _unanswered(self, operation: Operation) -> None:
        # The reply may be lost. Poses from a robot that had none show that it has accepted the request.
        if not self._had_poses and operation.since_last_sent > _INIT_REPLY_OVERDUE_S:
            self._look_for_pose()
        if not self.done:
            super()._unanswered(operation)

    def _answered(self, answer: Answer, operation: Operation) -> None:
        # A refusal without a body may be a poor match too.
        poor_match = answer.code == answers.POOR_MATCH or (answer.code == answers.FAILED and not answer.data)
        if not poor_match:
            super()._answered(answer, operation)
        elif self._guess + 1 < len(_GUESSES):
            self._guess += 1
            self._operation = None
            self.feedback = f"poor match; guess {self._guess + 1} of {len(_GUESSES)}"
        else:
            self._refused(FailureKind.POOR_MATCH, answer)

    def _on_accepted(self) -> None:
        if self._accepted_at is None:
            self._accepted_at = self._clock()
            self._count_reports_afresh()
        self._look_for_pose()
        if not self.done and self._clock() - self._accepted_at >= _POSE_TIMEOUT_S:
            self._fail(FailureKind.NOT_LOCALISED, self._why_no_pose())

    def _count_reports_afresh(self) -> None:
        self._reports_seen = self._robot.localisation.report_count
        self._near_reports = 0

    def _look_for_pose(self) -> None:
        """Succeeds once enough reports in a row lie near the place."""
        localisation = self._robot.localisation
        report = localisation.report
        if report is None or localisation.report_count == self._reports_seen:
            return
        self._reports_seen = localisation.report_count
        near = not report.mapping and math.dist((report.x, report.y), self._at.point) <= _NEAR_M
        aligned = self._at.yaw is None or abs(wrap(report.yaw - self._at.yaw)) <= _NEAR_RAD
        self._near_reports = self._near_reports + 1 if near and aligned else 0
        # After a guard or a pause, the latest report may be from long ago.
        fresh = self._robot.now - localisation.report_at <= _FRESH_REPORT_S
        if self._near_reports >= _REPORTS_TO_TRUST and fresh:
            self._robot.adopt_pose(report)
            self._localiser.map_in_use = self._address
            self._succeed()

    def _why_no_pose(self) -> str:
        localisation = self._robot.localisation
        report = localisation.report
        if report is None or self._robot.now - localisation.report_at > _POSE_TIMEOUT_S:
            return f"the robot accepted init_pose but sent no pose in {_POSE_TIMEOUT_S:g} s; run g1bt doctor"
        point = report.x, report.y
        return (
            f"the robot localised at {format_point(point)} facing {format_heading(report.yaw)}, "
            f"{math.dist(point, self._at.point):.1f} m from {self._at}; "
            "put it at that place, facing the right way, and try again"
        )


class _StartMappingTask(_SlamTask):
    _VERB = "start_mapping"
    _API_ID = slam.START_MAPPING
    _TIMEOUT_S = 20.0

    def _parameter(self) -> dict[str, Any]:
        return slam.MAPPING_PARAMETER

    def _on_accepted(self) -> None:
        self._robot.forget_pose(trusted=True, mapping=True)
        self._succeed()

    def _unanswered(self, operation: Operation) -> None:
        # The reply may be lost. Poses on a new map show that the robot has accepted the request.
        localisation = self._robot.localisation
        is_mapping = localisation.report is not None and localisation.report.mapping
        fresh = self._robot.now - localisation.report_at < _FRESH_MAPPING_REPORT_S
        if is_mapping and fresh and operation.since_last_sent > _MAPPING_REPLY_OVERDUE_S:
            self._on_accepted()
        else:
            super()._unanswered(operation)


class _SaveMapTask(_SlamTask):
    """The request is repeated only once, and only if the robot is still mapping: a second one finds nothing to save."""

    _VERB = "save_map"
    _API_ID = slam.SAVE_MAP
    _TIMEOUT_S = 240.0
    _REPEAT_PERIOD_S = 120.0

    def __init__(self, localiser: G1Localiser, clock: StepClock, address: str) -> None:
        super().__init__(localiser, clock)
        self._address = address

    def _parameter(self) -> dict[str, Any]:
        return slam.save_parameter(self._address)

    def _on_sent(self) -> None:
        """The map is not left yet, since after a refusal the robot is still mapping."""

    def _unanswered(self, operation: Operation) -> None:
        localisation = self._robot.localisation
        poses_have_ended = self._robot.now - localisation.fixed_at > _POSE_TIMEOUT_S
        if not operation.timed_out(self._TIMEOUT_S):
            if localisation.mapping and not poses_have_ended:
                operation.repeat(self._REPEAT_PERIOD_S, at_most=2)
        elif localisation.mapping and poses_have_ended:
            self._time_out(
                "it has stopped mapping, so the map may well be saved: try init_pose on it before mapping again"
            )
        else:
            self._time_out("run g1bt doctor")

    def _answered(self, answer: Answer, operation: Operation) -> None:
        if answer.code != answers.NOTHING_TO_SAVE:
            super()._answered(answer, operation)
        elif self._robot.localisation.mapping and operation.since_last_sent < _DOUBLED_REQUEST_S:
            return
        elif operation.calls[0].answer is None:
            self._unanswered(operation)  # that was the answer to our repeat, and the robot may be saving
        else:
            self._refused(FailureKind.REFUSED, answer)

    def _on_accepted(self) -> None:
        if self._robot.localisation.mapping:
            self._leave_map()
        self._succeed()


class _CloseSlamTask(_SlamTask):
    _VERB = "close_slam"
    _API_ID = slam.CLOSE_SLAM

    def _parameter(self) -> dict[str, Any]:
        return slam.NO_PARAMETER

    def _on_accepted(self) -> None:
        self._localiser.goals.note_slam_closed()
        self._succeed()
