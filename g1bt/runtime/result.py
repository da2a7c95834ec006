"""What a run came to."""

from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any, cast

from g1bt.common.errors import SIGNAL_EXIT_BASE, STOP_UNCONFIRMED_EXIT, RobotUnavailable
from g1bt.common.geometry import Pose
from g1bt.engine.engine import Engine
from g1bt.engine.outcome import Outcome, OutcomeCode, RunEnding
from g1bt.engine.tree import outline
from g1bt.records.schema import PoseInfo, ResultInfo
from g1bt.robot.goals import StopReport

_NOTHING_SENT = "nothing was sent"


@dataclass(frozen=True)
class Result:
    """The same fields as `g1bt run --json` prints; docs/commands.md describes them."""

    status: RunEnding
    reason: str
    duration: float
    distance: float
    pose: Pose | None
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
    photos: list[str] = field(default_factory=list)
    code: str = ""

    if TYPE_CHECKING:

        @property
        def samples(self) -> dict[str, list[Any]]:
            """Of a result from `g1bt.run` or a Simulation."""

    def __bool__(self) -> bool:
        return self.exit_code == 0


def as_json(result: Result) -> ResultInfo:
    pose = result.pose
    stored_pose = None if pose is None else PoseInfo(x=pose.x, y=pose.y, yaw=pose.yaw)
    return cast(ResultInfo, {**asdict(result), "pose": stored_pose})


def never_started(
    reason: str, code: OutcomeCode = OutcomeCode.NOT_READY, exit_code: int = RobotUnavailable.exit_code
) -> Result:
    """Returns the result of a run that had no engine."""
    return Result(
        status="failure",
        code=code.value,
        reason=reason,
        duration=0,
        distance=0,
        pose=None,
        battery=None,
        visited=[],
        skipped=[],
        log=[],
        run=None,
        exit_code=exit_code,
        stop_confirmed=True,
        stop_detail=_NOTHING_SENT,
        step=None,
        file=None,
        line=None,
        ignored={},
    )


def result_of(engine: Engine, outcome: Outcome, stop: StopReport | None) -> Result:
    """Returns the result of a run that has ended. `stop` is None if it sent nothing."""
    state = engine.robot.state
    history = engine.context.history
    nodes = {node.id: node for node in outline(engine.mission)} if outcome.node else {}
    node = nodes.get(outcome.node)
    pose = state.pose or state.localisation.last_fix
    return Result(
        status=outcome.status,
        code=outcome.code.value,
        reason=outcome.reason,
        duration=round(engine.context.ticks.elapsed, 2),
        distance=round(state.distance, 2),
        pose=None if pose is None else Pose(*(round(part, 3) for part in pose)),
        battery=state.battery,
        visited=history.visited,
        skipped=history.skipped,
        log=history.log,
        photos=history.photos,
        run=None,
        exit_code=_exit_code(outcome, stop),
        stop_confirmed=stop is None or stop.confirmed,
        stop_detail=_NOTHING_SENT if stop is None else stop.detail,
        step=None if node is None else node.label,
        file=None if node is None else node.file,
        line=None if node is None else node.line,
        ignored=dict(state.ignored),
    )


def _exit_code(outcome: Outcome, stop: StopReport | None) -> int:
    if stop is not None and not stop.confirmed:
        return STOP_UNCONFIRMED_EXIT
    if outcome.code is OutcomeCode.INTERRUPTED:
        return SIGNAL_EXIT_BASE + outcome.signal
    if outcome.code is OutcomeCode.NOT_READY:
        return RobotUnavailable.exit_code
    return 0 if outcome.status == "success" else 1
