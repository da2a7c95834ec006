"""Writes a run's record."""

import json
from collections.abc import Callable, Sequence
from pathlib import Path

from pydantic_core import PydanticSerializationError, to_json

from g1bt.common.geometry import Pose
from g1bt.engine.engine import Engine, Input
from g1bt.runtime.records.feed import Entry
from g1bt.runtime.records.journal import Journal, create_beside_others, record_name
from g1bt.runtime.records.record_format import InputCodec
from g1bt.runtime.result import Result, as_json

SUFFIX = ".jsonl"
GZIP_SUFFIX = ".jsonl.gz"

_CHECKPOINT_PERIOD = 1.0


def _encode(line: Entry) -> bytes:
    try:
        # Several times faster than the json module. The fallback is for what a custom step saves that is not JSON.
        return to_json(line, fallback=lambda _: None) + b"\n"
    except PydanticSerializationError:  # half a surrogate pair, which the robot's JSON can spell
        return json.dumps(line, default=lambda _: None, skipkeys=True).encode() + b"\n"


def beside(record: Path, suffix: str) -> Path:
    """The file of another kind that belongs to a record, such as its cloud."""
    return record.with_name(record.name.removesuffix(".gz")).with_suffix(suffix)


class Recorder:
    def __init__(
        self, folder: Path, engine: Engine, header: Entry, warn: Callable[[str], None], *, compress: bool = False
    ) -> None:
        """Raises OSError where the file cannot be made."""
        self._engine, self._warn = engine, warn
        name = header.get("console", {}).get("id") or record_name(engine.mission.path.stem)
        self.path, file = create_beside_others(folder, name, GZIP_SUFFIX if compress else SUFFIX)
        self._journal = Journal(file, compress=compress)
        self._codec = InputCodec()
        self._checkpoint_at = 0.0
        self._warned = False
        self._write(header)

    def __call__(self, entry: Entry, inputs: Sequence[Input]) -> None:
        line = {**entry, "in": self._codec.encode(inputs)} if inputs else dict(entry)
        due = "events" in entry or entry["t"] - self._checkpoint_at >= _CHECKPOINT_PERIOD
        if due and (checkpoint := self._engine.checkpoint()):
            line["checkpoint"], self._checkpoint_at = checkpoint.as_json(), entry["t"]
        self._write(line)

    def close(self, result: Result | None, truth: Pose | None = None) -> None:
        """`truth` is where a simulated robot is."""
        if result is not None:
            outcome = self._engine.outcome
            last = {"end": as_json(result), "cause": outcome.cause if outcome else "crash"}
            self._write({**last, "stands_at": self._engine.stands_at, **({"truth": truth} if truth else {})})
        self._journal.close()
        self._report_trouble()

    def _write(self, line: Entry) -> None:
        self._journal.add(_encode(line))
        self._report_trouble()

    def _report_trouble(self) -> None:
        if self._journal.trouble and not self._warned:
            self._warned = True
            self._warn(f"the record {self.path} is cut short: {self._journal.trouble}")
