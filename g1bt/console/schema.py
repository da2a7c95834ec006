"""The replies of the console's API. /openapi.json shows their docstrings, and static/api_data.d.ts follows them.

Programs rely on these, so keys are only ever added.
"""

from collections.abc import Sequence
from typing import Any, Literal, cast

from typing_extensions import TypedDict

from g1bt.records.schema import PoseInfo, QuestionInfo, ResultInfo, StatusInfo
from g1bt.syntax.problems import Problem, ProblemCode, Severity
from g1bt.viewer.pictures.site_picture import SitePicture
from g1bt.viewer.web.auth import Role
from g1bt.viewer.web.page_data import PageNode

# Errors.


class ProblemInfo(TypedDict):
    """An error or a warning in a file. `source` is the text of its line."""

    file: str
    line: int
    column: int
    severity: Severity
    message: str
    source: str


def problem_info(problem: Problem) -> ProblemInfo:
    return cast(ProblemInfo, problem.as_json())


class ErrorReply(TypedDict):
    """Why a request was refused, with the mistakes in a mission if they are the cause."""

    detail: str
    problems: list[ProblemInfo]


# Missions.


class MissionProblem(ProblemInfo):
    """A problem of a listed mission. With the code `missing_param`, it runs once that param is given."""

    code: ProblemCode | None


class MissionInfo(TypedDict):
    """A mission of the console's folder. `params` has the default of each param."""

    name: str
    title: str
    description: str
    file: str
    files: list[str]  # its own and its includes, as far as they may be edited
    params: dict[str, Any]
    problems: list[MissionProblem]


# Runs.

RunState = Literal["queued", "running", "paused", "ended"]


class OpenQuestion(QuestionInfo):
    """A question that waits for its answer. `asked` is the run's time at which it was put."""

    asked: float | None


class _RunFields(TypedDict):
    id: str
    mission: str
    title: str
    params: dict[str, str]
    by: str | None  # a StartedBy, or None for a run that the console did not start
    started: str  # ISO 8601, with the offset
    state: RunState
    status: StatusInfo | None  # None before its first tick, and once it has ended
    result: ResultInfo | None  # None until it has ended, and for a record that was cut off


class ManagedRunInfo(_RunFields):
    """A run that this console has queued or started. It has a `status` while it goes on, and then a `result`."""

    question: OpenQuestion | None
    remarks: list[str]  # warnings and notes beside the run's own events


class SimulatedPosition(TypedDict):
    """Where a simulated robot truly stands. `pose` is x, y and yaw."""

    map: str | None
    pose: Sequence[float]


class RecordedRunInfo(_RunFields):
    """A run that has ended, from its record. `left` is where it left a simulated robot."""

    simulated: bool
    resumable: bool
    left: SimulatedPosition | None


RunInfo = ManagedRunInfo | RecordedRunInfo


# The robot.

NotReadyCode = Literal[
    "connecting",
    "unreachable",
    "link_lost",
    "gait",
    "motor_fault",
    "tilt",
    "battery_critical",
    "running",
    "stop_unconfirmed",
]


class NotReadyReason(TypedDict):
    """One reason why the robot is not ready for a run: a code for programs, and a message for people."""

    code: NotReadyCode
    message: str


class RobotInfo(TypedDict):
    """The robot. `reasons` has the messages of `not_ready`, and both are empty if it is `ready`."""

    name: str
    simulated: bool
    pose: PoseInfo | None
    battery: float | None
    ready: bool
    reasons: list[str]
    not_ready: list[NotReadyReason]


class ConsoleState(TypedDict):
    """The robot, the latest run and the queue. `held` says why the queue and the schedules wait."""

    role: Role
    robot: RobotInfo
    run: ManagedRunInfo | None
    queue: list[ManagedRunInfo]
    held: str | None


class GuestLink(TypedDict):
    """The link for guests, and its QR code as a data URI."""

    link: str
    qr: str


# Schedules.


class ScheduleTurnInfo(TypedDict):
    """One time that a schedule was due, with the id of its run or the reason why it was skipped."""

    due: str
    run: str | None
    skipped: str | None


class ScheduleInfo(TypedDict):
    """A schedule, with its latest turns first in `past`. `means` is the cron line in words."""

    id: str
    mission: str
    params: dict[str, str]
    cron: str
    next: str | None
    past: list[ScheduleTurnInfo]
    means: str


class ScheduleList(TypedDict):
    """Every schedule, and whether schedules may start this console's robot."""

    allowed: bool
    schedules: list[ScheduleInfo]


# Editing.


class FileVersion(TypedDict):
    """The version of a file on disk, which the next save must name."""

    version: str


class StoredFile(TypedDict):
    """A file's text, and its version."""

    text: str
    version: str


class DraftPreview(TypedDict):
    """What is known of a draft. `site` and `nodes` are null where its mistakes hide them."""

    problems: list[ProblemInfo]
    site: SitePicture | None
    routes: list[list[tuple[float, float]]]  # one for each walk
    nodes: list[PageNode] | None


class ChangedFile(TypedDict):
    """The file that a change on the map belongs in, and its new text."""

    file: str
    text: str
