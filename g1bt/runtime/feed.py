"""Turns a run into a header and then one line a tick: what the record stores, and what the viewers read."""

from collections.abc import Callable, Sequence
from datetime import datetime
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import cast

from g1bt.engine.engine import NO_OUTPUT, Input, Output
from g1bt.engine.tree import outline
from g1bt.records.codec import add_decisions
from g1bt.records.schema import FORMAT, VERSION, EndLine, Header, NodeInfo, TickLine
from g1bt.runtime.result import Result, as_json
from g1bt.runtime.scene import SAMPLED, SceneMaker
from g1bt.runtime.session import Session

# Gets each line, with the tick's inputs. It runs in the loop, so it must never block.
LineReader = Callable[[TickLine, Sequence[Input]], None]

_MAX_SAMPLE_PERIOD_S = 0.5


class Feed:
    """Makes each line once, for all of its readers. `on_tick` is an observer of the session."""

    def __init__(self, session: Session) -> None:
        self.readers: list[LineReader] = []
        self._engine = session.engine
        self._localisation = session.engine.robot.state.localisation
        self._scenes = SceneMaker(session)
        self._sampled_at = -_MAX_SAMPLE_PERIOD_S
        self._poses_seen = 0

    def on_tick(self, now: float, inputs: Sequence[Input], output: Output) -> None:
        eventful = output is not NO_OUTPUT
        time_stands = now == self._sampled_at  # as it does in the debugger
        if time_stands and not inputs and not eventful:
            return
        line: TickLine = {"t": now}
        if eventful:
            add_decisions(line, output)

        has_new_pose = self._localisation.report_count != self._poses_seen
        is_due = time_stands or now - self._sampled_at >= _MAX_SAMPLE_PERIOD_S
        if eventful or has_new_pose or is_due or self._engine.has_ended:
            self._poses_seen = self._localisation.report_count
            self._sampled_at = now
            line["sample"] = self._scenes.sample()
            if scene := self._scenes.changed_scene(eventful=eventful):
                line["scene"] = scene
        for reader in self.readers:
            reader(line, inputs)


def header_of(session: Session, seed: int) -> Header:
    engine = session.engine
    mission = engine.mission
    header = Header(
        format=FORMAT,
        version=VERSION,
        g1bt=_release(),
        started=datetime.now().astimezone().isoformat(timespec="milliseconds"),
        robot=session.backend.name,
        seed=seed,
        name=mission.name,
        folder=str(Path.cwd()),
        sources={source.name: source.text for source in mission.sources},
        params=mission.overrides,
        step=engine.context.approval.enabled,
        resume=None if engine.resumption is None else engine.resumption._asdict(),
        nodes=[cast(NodeInfo, node._asdict()) for node in outline(mission)],
        signals=SAMPLED,
    )
    if mission.from_python:
        header["python"] = True
    return header


def last_line_of(session: Session, result: Result) -> EndLine:
    outcome = session.engine.outcome
    cause = "crash" if outcome is None else outcome.cause
    line = EndLine(end=as_json(result), cause=cause, stands_at=session.engine.final_pose)
    if truth := session.backend.true_pose():
        line["truth"] = truth
    return line


@cache
def _release() -> str:
    try:
        return version("g1bt")
    except PackageNotFoundError:
        return "unknown"
