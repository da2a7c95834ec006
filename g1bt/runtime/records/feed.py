"""A run as a header and then one entry a tick: what the record stores, and what the viewers read."""

from collections.abc import Callable, Sequence
from datetime import datetime
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

from g1bt.engine.engine import Input, Output
from g1bt.engine.tree import outline
from g1bt.runtime.records.record_format import FORMAT, VERSION, decisions
from g1bt.runtime.records.snapshot import SAMPLED, sample, scene
from g1bt.runtime.session import Session

Entry = dict[str, Any]
Reader = Callable[[Entry, Sequence[Input]], None]

SIMULATOR = "simulator"

_SLOWEST_SAMPLE = 0.5


def header(session: Session, robot: str, seed: int) -> Entry:
    engine = session.engine
    mission, resume = engine.mission, engine.resumption
    return {
        "format": FORMAT,
        "version": VERSION,
        "g1bt": _release(),
        "started": datetime.now().astimezone().isoformat(timespec="milliseconds"),
        "robot": robot,
        "seed": seed,
        "name": mission.name,
        "folder": str(Path.cwd()),
        "sources": {source.name: source.text for source in mission.sources},
        "params": mission.overrides,
        "step": engine.context.ask_before_moving,
        "resume": resume and {**resume._asdict(), "checkpoint": resume.checkpoint.as_json()},
        "nodes": [node._asdict() for node in outline(mission)],
        "signals": SAMPLED,
        **({"python": True} if mission.from_python else {}),
    }


class Feed:
    """An observer that makes the entries, once for all its readers."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self.readers: list[Reader] = []
        self._scene: Entry = {}
        self._sampled_at = -_SLOWEST_SAMPLE
        self._poses = 0

    def __call__(self, now: float, inputs: Sequence[Input], output: Output) -> None:
        engine = self._session.engine
        entry: Entry = {"t": now}
        eventful = bool(output.events or output.outgoing or output.routes or output.jobs)
        if now == self._sampled_at and not inputs and not eventful:
            return  # time stands still in the debugger
        if eventful:
            entry.update(decisions(output))
        poses = engine.state.localisation.reports
        due = now - self._sampled_at >= _SLOWEST_SAMPLE or now == self._sampled_at
        if eventful or poses != self._poses or due or engine.phase == "ended":
            self._poses, self._sampled_at = poses, now
            entry["sample"] = sample(engine)
            if (latest := scene(self._session)) != self._scene:
                entry["scene"] = self._scene = latest
        for reader in self.readers:
            reader(entry, inputs)


def _release() -> str:
    try:
        return version("g1bt")
    except PackageNotFoundError:
        return "unknown"
