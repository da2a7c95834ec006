"""Writes a run's record."""

import json
import time
from collections.abc import Callable, Sequence
from pathlib import Path

import msgspec
from pydantic_core import PydanticSerializationError, to_json

from g1bt.engine.engine import Engine, Input
from g1bt.records.codec import InputCodec
from g1bt.records.files import GZIP_SUFFIX, SUFFIX, create_beside_others, record_name
from g1bt.records.journal import Journal
from g1bt.records.schema import EndLine, Header, TickLine

_CHECKPOINT_PERIOD_S = 1.0
# Ticks that follow each other faster than this are encoded together, which takes less time.
_BATCH_PERIOD_S = 0.02
# Four times as fast as `_encode`. It takes only plain types, and would store an infinite number as null.
_encode_plain = msgspec.json.Encoder().encode_lines


class Recorder:
    """Creates the record in the folder, and writes its header. Raises OSError where it cannot be created.

    Args:
        warn: is told once if the record is cut short.
    """

    def __init__(
        self, folder: Path, engine: Engine, header: Header, warn: Callable[[str], None], *, compress: bool = False
    ) -> None:
        self._engine = engine
        self._warn = warn
        name = header["console"]["id"] if "console" in header else record_name(engine.mission.path.stem)
        self.path, file = create_beside_others(folder, name, GZIP_SUFFIX if compress else SUFFIX)
        self._journal = Journal(file, compress=compress)
        self._codec = InputCodec()
        self._batch: list[tuple[TickLine, Sequence[Input]]] = []
        self._batch_due_at = 0.0
        self._checkpoint_at = 0.0
        self._has_warned = False
        self._journal.add(_encode(header))

    def write_tick(self, line: TickLine, inputs: Sequence[Input]) -> None:
        """Writes one tick, with what only a record needs: the inputs, and now and then a checkpoint."""
        checkpoint_is_due = "events" in line or line["t"] - self._checkpoint_at >= _CHECKPOINT_PERIOD_S
        if checkpoint_is_due and (checkpoint := self._engine.checkpoint()):
            self._checkpoint_at = line["t"]
            self._write_batch()
            # At once, because the checkpoint shares its values with the running steps.
            self._journal.add(_encode({**self._with_inputs(line, inputs), "checkpoint": checkpoint}))
            return
        self._batch.append((line, inputs))
        if time.monotonic() > self._batch_due_at:
            self._write_batch()

    def close(self, last: EndLine | None) -> None:
        """Writes the last line, if the run has come to one, and waits for the disk."""
        self._write_batch()
        if last is not None:
            self._journal.add(_encode(last))
        self._journal.close()
        self._warn_if_cut_short()

    def _with_inputs(self, line: TickLine, inputs: Sequence[Input]) -> TickLine:
        stored = line.copy()  # the viewers have the line too
        if inputs:
            stored["in"] = self._codec.encode(inputs)
        return stored

    def _write_batch(self) -> None:
        lines = [self._with_inputs(line, inputs) for line, inputs in self._batch]
        self._batch.clear()
        self._batch_due_at = time.monotonic() + _BATCH_PERIOD_S
        try:
            self._journal.add(_encode_plain(lines))
        except (TypeError, UnicodeError):
            self._journal.add(b"".join(map(_encode, lines)))
        self._warn_if_cut_short()

    def _warn_if_cut_short(self) -> None:
        if self._journal.error and not self._has_warned:
            self._has_warned = True
            self._warn(f"the record {self.path} is cut short: {self._journal.error}")


def _encode(line: Header | TickLine | EndLine) -> bytes:
    """Encodes any line, whatever a custom step has saved in it."""
    try:
        return to_json(line, fallback=_as_null) + b"\n"  # several times faster than the json module
    except PydanticSerializationError:  # half a surrogate pair, which the robot's JSON can spell
        return json.dumps(line, default=_as_null, skipkeys=True).encode() + b"\n"


def _as_null(_: object) -> None:
    """Stands in for what a custom step saves that does not fit in JSON."""
