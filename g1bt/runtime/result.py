"""What a run came to."""

from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any

from g1bt.common.errors import STOP_UNCONFIRMED_EXIT, RobotUnavailable
from g1bt.common.geometry import Pose
from g1bt.engine.engine import Engine
from g1bt.engine.outcome import Ending, Outcome
from g1bt.engine.tree import outline
from g1bt.g1.control.stop_sequence import StopReport

_NOTHING_SENT = "nothing was sent"


@dataclass(frozen=True)
class Result:
    """The same fields as `g1bt run --json` prints; docs/commands.md describes them."""

    status: Ending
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

    if TYPE_CHECKING:

        @property
        def samples(self) -> dict[str, list[Any]]:
            """Of a result from `g1bt.run` or a Simulation."""

    def __bool__(self) -> bool:
        return self.exit_code == 0


def as_json(result: Result) -> dict[str, Any]:
    return {**asdict(result), "pose": result.pose and result.pose._asdict()}


def never_started(reason: str) -> Result:
    code = RobotUnavailable.exit_code
    return Result(
        "failure", reason, 0, 0, None, None, [], [], [], None, code, True, _NOTHING_SENT, None, None, None, {}
    )


def result_of(engine: Engine, outcome: Outcome, stop: StopReport | None) -> Result:
    context, state = engine.context, engine.state
    node = next((node for node in outline(engine.mission) if node.id == outcome.node), None) if outcome.node else None
    pose = state.pose or state.localisation.last_fix
    return Result(
        status=outcome.status,
        reason=outcome.reason,
        duration=round(context.elapsed, 2),
        distance=round(state.distance, 2),
        pose=pose and Pose(*(round(part, 3) for part in pose)),
        battery=state.battery(),
        visited=context.visited,
        skipped=context.skipped,
        log=context.log,
        run=None,
        exit_code=_exit_code(outcome, stop),
        stop_confirmed=stop is None or stop.confirmed,
        stop_detail=stop.detail if stop else _NOTHING_SENT,
        step=node.label if node else None,
        file=node.file if node else None,
        line=node.line if node else None,
        ignored=dict(state.ignored),
        photos=context.photos,
    )


def _exit_code(outcome: Outcome, stop: StopReport | None) -> int:
    if stop is not None and not stop.confirmed:
        return STOP_UNCONFIRMED_EXIT
    if outcome.cause == "signal":
        return 128 + outcome.signal
    if outcome.cause == "not_ready":
        return RobotUnavailable.exit_code
    return 0 if outcome.status == "success" else 1
