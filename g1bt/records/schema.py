"""The lines of a record, which are also what every viewer reads. docs/records.md describes them for users.

Every later release must read what this one writes. So keys are only ever added, and a reader ignores those that it does
not know. `upgrade.py` fills in what an older record lacks.
"""

from collections.abc import Sequence
from typing import Any, Literal, final

from typing_extensions import NotRequired, TypedDict

from g1bt.engine.checkpoint import Checkpoint
from g1bt.engine.outcome import Cause, RunEnding

FORMAT = "g1bt-run"
VERSION = 1
# The header's `robot` for a run in the built-in simulator.
SIMULATOR = "simulator"

# The first line.


class NodeInfo(TypedDict):
    """A step or a guard."""

    id: str
    parent: str  # empty for a guard, the steps and the finally
    verb: str
    label: str
    file: str
    line: int
    name: NotRequired[str | None]  # only a guard has one: its own, or else its rule


class ConsoleInfo(TypedDict):
    """Of a run that the console started."""

    id: str  # it names the record
    by: str  # hand, schedule or home
    map: str | None


@final
class Header(TypedDict):
    format: str
    version: int
    g1bt: str
    started: str  # ISO 8601, with the offset
    robot: str
    seed: int
    name: str
    folder: str  # the working folder
    sources: dict[str, str]  # the text of the mission and of its includes, by name, the mission first
    params: dict[str, str]
    step: bool  # it ran with --step
    resume: dict[str, Any] | None  # a Resumption
    nodes: list[NodeInfo]
    signals: Sequence[str]  # the names of a sample's values
    site: NotRequired[dict[str, Any] | None]  # its picture
    python: NotRequired[bool]  # the tree was built in Python
    console: NotRequired[ConsoleInfo]


# What there is to see at one time.

PhaseName = Literal["preflight", "relocalising", "running", "finally", "stopping", "ended"]


class HoldInfo(TypedDict):
    kind: str  # a HoldKind; a later release may have more
    label: str
    freezes_tree: bool


class ActivityInfo(TypedDict):
    kind: str  # an ActivityKind; a later release may have more
    label: str


class StatusInfo(TypedDict):
    """A RunStatus."""

    phase: PhaseName
    holds: list[HoldInfo]
    activity: ActivityInfo


class QuestionInfo(TypedDict):
    text: str
    options: list[str]
    left: int | None  # seconds


class DebugInfo(TypedDict):
    """The last four keys are there while the debugger has stopped the run."""

    breaks: list[str]
    before: NotRequired[str]
    variables: NotRequired[dict[str, str]]
    conditions: NotRequired[dict[str, str]]
    signals: NotRequired[dict[str, str]]


class Scene(TypedDict):
    """What changes only now and then. A key with nothing to say is left out."""

    status: StatusInfo
    # These two say less than `status`, and are written for programs that were made for earlier releases.
    phase: Literal["looking", "running", "stopping", "ended"]
    holding: NotRequired[list[str]]
    question: NotRequired[QuestionInfo]
    feedback: NotRequired[dict[str, str]]  # by node
    target: NotRequired[str]
    route: NotRequired[Sequence[Sequence[float]]]
    leg: NotRequired[Sequence[Sequence[float]]]  # the segment's two ends
    stopping: NotRequired[bool]  # there is no walk, and the robot is not yet sure to stand
    debug: NotRequired[DebugInfo]
    obstacles: NotRequired[Sequence[Sequence[float]]]  # the simulator's


# One line for each tick.


class PhotoInfo(TypedDict):
    path: str
    label: str


class SkipInfo(TypedDict):
    place: str
    by: Literal["operator", "obstacle"]


Sample = list[float | bool | None]

# `in` is a word of Python's, so it cannot be declared in a class.
_Inputs = TypedDict("_Inputs", {"in": NotRequired[list[Any]]})


@final
class TickLine(_Inputs):
    """The lists in `in`, `out`, `plan`, `jobs` and `events` are written and read by codec.py alone."""

    t: float  # seconds on the link's clock
    out: NotRequired[list[list[Any]]]
    plan: NotRequired[list[list[Any]]]
    jobs: NotRequired[list[list[Any]]]
    events: NotRequired[list[list[str]]]
    # One for each `photo` event and each `skipped` event of the line, in their order.
    photos: NotRequired[list[PhotoInfo]]
    skips: NotRequired[list[SkipInfo]]
    sample: NotRequired[Sample]  # every line with events or requests has one
    scene: NotRequired[Scene]  # only when it changes
    checkpoint: NotRequired[Checkpoint]


# The last line.


class PoseInfo(TypedDict):
    x: float
    y: float
    yaw: float


class ResultInfo(TypedDict):
    """A Result, as `g1bt run --json` prints it."""

    status: RunEnding
    code: str  # an OutcomeCode; a later release may have more
    reason: str
    duration: float
    distance: float
    pose: PoseInfo | None
    battery: float | None
    visited: list[str]
    skipped: list[str]
    log: list[str]
    run: str | None
    exit_code: int
    stop_confirmed: bool
    stop_detail: str
    step: str | None
    file: str | None
    line: int | None
    ignored: dict[str, int]
    photos: list[str]


@final
class EndLine(TypedDict):
    """A run that was killed has none."""

    end: ResultInfo
    cause: Cause
    # The pose at which the robot is sure to be left. Records of release 0.1.0 lack the key.
    stands_at: NotRequired[Sequence[float] | None]
    truth: NotRequired[Sequence[float]]  # where a simulated robot truly is
