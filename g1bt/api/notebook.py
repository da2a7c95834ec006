"""Missions and results that show themselves in Jupyter, and a result's samples."""

from collections import deque
from collections.abc import Iterable, Sequence
from dataclasses import fields
from functools import cached_property
from html import escape
from pathlib import Path
from typing import Any

from g1bt.engine.engine import Input
from g1bt.mission import model
from g1bt.records.reader import Record
from g1bt.records.schema import Entry
from g1bt.runtime import result as plain
from g1bt.runtime.session import Session
from g1bt.viewer.outline import Outline
from g1bt.viewer.pictures import embedding
from g1bt.viewer.pictures.plan import site_svg
from g1bt.viewer.summary import summary
from g1bt.viewer.ticks import Ticks

# About eight hours.
_MOST_SAMPLES = 300_000


class Samples:
    """A viewer that keeps a run in memory, where it has no record."""

    def __init__(self, header: Entry | None = None) -> None:
        self.header: Entry = header or {}
        self.entries: deque[Entry] = deque(maxlen=_MOST_SAMPLES)

    def open(self, session: Session, header: Entry) -> None:
        self.header = header

    def __call__(self, entry: Entry, inputs: Sequence[Input]) -> None:
        if "sample" in entry:
            self.entries.append(entry)

    def close(self, result: plain.Result | None) -> None:
        """There is nothing to release."""


class Mission(model.Mission):
    def _repr_html_(self) -> str:
        from g1bt.viewer.pictures.tree_svg import tree_svg

        tree = tree_svg(Outline.of(self))
        warnings = "".join(f"<pre>{escape(str(warning))}</pre>" for warning in self.warnings)
        return f"<b>{escape(self.name)}</b>{embedding.image(tree, 'The tree')}{warnings}"


class Result(plain.Result):
    _mission: model.Mission
    _kept: Samples | None
    _record: Path

    @cached_property
    def samples(self) -> dict[str, list[Any]]:
        """The time and each signal, at every pose: `pandas.DataFrame(result.samples)`."""
        header, entries = self._run()
        rows = [(entry["t"], *entry["sample"]) for entry in entries]
        names = ["time", *(name.removeprefix("pose.") for name in header["signals"])]
        return {name: [row[column] for row in rows] for column, name in enumerate(names)}

    def _run(self) -> tuple[Entry, Iterable[Entry]]:
        if self._kept is not None:
            return self._kept.header, self._kept.entries
        record = Record(self._record)
        return record.header, Ticks(record)

    def _repr_html_(self) -> str:
        from g1bt.viewer.pictures.timeline import timeline_svg
        from g1bt.viewer.pictures.tree_svg import tree_svg

        header, ticks = self._run()
        entries, tree = list(ticks), Outline(header["nodes"])
        for entry in entries:
            tree.update(entry)
        track = [(x, y) for x, y in zip(self.samples["x"], self.samples["y"], strict=True) if x is not None]
        words = escape("\n".join(summary(plain.as_json(self), header["sources"])))
        pictures = {
            "The tree at the end": tree_svg(tree),
            "The track": site_svg(self._mission.site, [embedding.thinned(track)] if track else [], self._mission.name),
            "When each step ran": timeline_svg(header["nodes"], entries),
        }
        return f"<pre>{words}</pre>" + "".join(embedding.image(svg, title) for title, svg in pictures.items())

    def __reduce__(self) -> tuple[Any, ...]:
        """A mission does not pickle, so another process gets the plain result."""
        return plain.Result, tuple(getattr(self, field.name) for field in fields(self))


def showing(mission: model.Mission) -> model.Mission:
    return Mission(**vars(mission))


def shown(result: plain.Result, mission: model.Mission, kept: Samples | None) -> plain.Result:
    rich = Result(**vars(result))
    vars(rich).update(_mission=mission, _kept=kept, _record=Path(result.run or "").resolve())
    return rich
