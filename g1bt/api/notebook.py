"""Missions and results that show themselves in Jupyter, and a result's samples.

The public functions return these subclasses of `g1bt.Mission` and `g1bt.Result`, which lie below the viewer and so
cannot draw themselves.
"""

from collections import deque
from collections.abc import Iterable, Sequence
from dataclasses import fields
from functools import cached_property
from html import escape
from pathlib import Path
from typing import Any

from g1bt.engine.engine import Input
from g1bt.mission.model import Mission
from g1bt.records.reader import Record
from g1bt.records.schema import Header, TickLine
from g1bt.runtime.result import Result, as_json
from g1bt.runtime.session import Session
from g1bt.viewer.outline import Outline
from g1bt.viewer.pictures import embedding
from g1bt.viewer.pictures.plan import site_svg
from g1bt.viewer.summary import summary
from g1bt.viewer.ticks import SampledTicks, column_names, pose_in

# About eight hours.
_MAX_TICKS = 300_000


class MemoryRecorder:
    """A viewer that keeps the latest sampled ticks of a run that has no record."""

    header: Header

    def __init__(self) -> None:
        self.ticks: deque[TickLine] = deque(maxlen=_MAX_TICKS)

    def open(self, session: Session, header: Header) -> None:
        self.header = header

    def __call__(self, line: TickLine, inputs: Sequence[Input]) -> None:
        if "sample" in line:
            self.ticks.append(line)

    def close(self, result: Result | None) -> None:
        """There is nothing to release."""


class NotebookMission(Mission):
    """A mission that shows its tree and its warnings in Jupyter."""

    @classmethod
    def of(cls, mission: Mission) -> "NotebookMission":
        return cls(**vars(mission))

    def _repr_html_(self) -> str:
        from g1bt.viewer.pictures.tree_svg import tree_svg

        tree = embedding.image(tree_svg(Outline.of(self)), "The tree")
        warnings = "".join(f"<pre>{escape(str(warning))}</pre>" for warning in self.warnings)
        return f"<b>{escape(self.name)}</b>{tree}{warnings}"


class NotebookResult(Result):
    """A result that has the run's samples, and shows the summary, the tree, the track and the timeline in Jupyter."""

    _mission: Mission
    _memory_recorder: MemoryRecorder | None
    _record_path: Path

    @classmethod
    def of(cls, result: Result, mission: Mission, memory_recorder: MemoryRecorder | None) -> "NotebookResult":
        """Without a `memory_recorder`, the ticks are read from the run's record when they are first needed."""
        notebook_result = cls(**vars(result))
        notebook_result._mission = mission
        notebook_result._memory_recorder = memory_recorder
        # The working folder may have changed by then.
        notebook_result._record_path = Path(result.run or "").resolve()
        return notebook_result

    @cached_property
    def samples(self) -> dict[str, list[Any]]:
        """The time and each signal, at every pose: `pandas.DataFrame(result.samples)`."""
        header, ticks = self._read_run()
        rows = [(tick["t"], *tick["sample"]) for tick in ticks]
        return {name: [row[column] for row in rows] for column, name in enumerate(column_names(header))}

    def __repr__(self) -> str:
        """It prints under the public name, Result."""
        return repr(Result(*self._field_values()))

    def __reduce__(self) -> tuple[Any, ...]:
        """A mission does not pickle, so another process gets the plain result."""
        return Result, self._field_values()

    def _repr_html_(self) -> str:
        from g1bt.viewer.pictures.timeline import timeline_svg
        from g1bt.viewer.pictures.tree_svg import tree_svg

        header, unread_ticks = self._read_run()
        ticks = list(unread_ticks)
        outline = Outline(header["nodes"])
        track = []
        for tick in ticks:
            outline.update(tick)
            if pose := pose_in(tick["sample"]):
                track.append(pose.point)

        text = escape("\n".join(summary(as_json(self), header["sources"])))
        pictures = {
            "The tree at the end": tree_svg(outline),
            "The track": site_svg(self._mission.site, [embedding.thinned(track)], self._mission.name),
            "When each step ran": timeline_svg(header["nodes"], ticks),
        }
        return f"<pre>{text}</pre>" + "".join(embedding.image(svg, title) for title, svg in pictures.items())

    def _field_values(self) -> tuple[Any, ...]:
        return tuple(getattr(self, field.name) for field in fields(self))

    def _read_run(self) -> tuple[Header, Iterable[TickLine]]:
        if self._memory_recorder is not None:
            return self._memory_recorder.header, self._memory_recorder.ticks
        record = Record(self._record_path)
        return record.header, SampledTicks(record)
