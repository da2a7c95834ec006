"""A run as the page reads it, in bounded memory however long it lasts.

static/page_data.d.ts declares the same types for the scripts, and changes with them.
"""

from collections import deque
from collections.abc import Callable
from itertools import islice
from pathlib import Path
from typing import Literal, cast

from typing_extensions import NotRequired, TypedDict

from g1bt.engine.outcome import RunEnding
from g1bt.records.codec import events_in
from g1bt.records.schema import SIMULATOR, Header, ResultInfo, Sample, TickLine
from g1bt.steps.context.events import TakenPhoto
from g1bt.viewer.lines import LogLine, event_lines
from g1bt.viewer.outline import Outline
from g1bt.viewer.pictures.site_picture import SitePicture
from g1bt.viewer.summary import SummaryRowKind, failed_at, summary, summary_headline, summary_rows
from g1bt.viewer.web.frames import FRAME_SIGNALS, POSE_COLUMNS, FrameBuffer, PageFrame
from g1bt.viewer.web.photos import photo_file, thumbnail_uri
from g1bt.viewer.web.speech_and_arms import body_changes

_MAX_LOG_LINES = 3000
_MAX_TEXT_LENGTH = 1000
_MAX_PHOTOS = 200


class PageNode(TypedDict):
    """A node of the behaviour tree."""

    id: str
    verb: str
    label: str
    file: str
    line: int
    title: str  # its label while it is folded
    symbol: str
    guard_name: str | None  # None for every node but a guard
    children: list[int]  # indexes into the run's nodes


class PageRun(TypedDict):
    """What stays the same throughout a run."""

    name: str
    started: str
    robot: str
    sources: dict[str, str]
    simulated: bool
    site: SitePicture | None
    nodes: list[PageNode]


class PagePhoto(TypedDict):
    """A photo, with the time and the pose at which it was taken."""

    number: int  # it counts from 1
    t: float
    pose: Sample  # x, y and yaw
    label: str
    uri: str | None  # None if the file is missing


class PageSummaryRow(TypedDict):
    """One fact below the headline of a run's summary."""

    kind: SummaryRowKind
    label: str
    text: str


class PageEnd(TypedDict):
    """How a run has ended."""

    status: Literal[RunEnding, "unconfirmed", "cut"]
    lines: list[str]  # the summary as the terminal prints it
    headline: str
    rows: list[PageSummaryRow]
    at: NotRequired[tuple[str, int] | None]  # the file and the line of the step at which it failed


class PageUpdate(TypedDict):
    """The part of a run that a reader lacks."""

    run: PageRun | None  # only in the first update
    edition: int
    first: int  # the index of the first of `frames` in the whole run
    frames: list[PageFrame]
    lines: list[LogLine]
    told: int  # how many log lines the run has had
    dropped: int  # how many of the earliest are no longer kept
    photos: list[PagePhoto]
    taken: int  # how many photos the run has taken
    more: bool  # more frames are ready
    end: PageEnd | None
    pace: NotRequired[float | None]  # of a live simulation, which its server adds


class PageData:
    """Collects a run's lines, and hands each reader what it lacks.

    Args:
        photo_folder: returns the folder of the run's photos. A live run has none until its record is open.
    """

    def __init__(self, header: Header, photo_folder: Callable[[], Path | None] = lambda: None) -> None:
        self._photo_folder = photo_folder
        self._outline = Outline(header["nodes"])
        self._node_indexes = _indexes_by_id(self._outline)
        self._sample_columns = [header["signals"].index(name) for name in FRAME_SIGNALS]
        self._run = PageRun(
            name=header["name"],
            started=header["started"],
            robot=header["robot"],
            sources=header["sources"],
            simulated=header["robot"] == SIMULATOR,
            site=cast(SitePicture | None, header.get("site")),
            nodes=page_nodes(self._outline),
        )
        self._buffer = FrameBuffer(len(header["nodes"]))
        self._log: deque[LogLine] = deque(maxlen=_MAX_LOG_LINES)
        self._log_line_count = 0
        self._photos: deque[PagePhoto] = deque(maxlen=_MAX_PHOTOS)
        self._photo_count = 0
        self._end: PageEnd | None = None

    def take(self, line: TickLine) -> None:
        """Adds one tick. One without a sample has nothing to show."""
        if "sample" not in line:
            return
        frame = self._frame_of(line)
        if "events" in line:
            self._add_photos(line, frame)
            self._add_log_lines(line)
        self._buffer.add(frame)

    def finish(self, result: ResultInfo | None) -> None:
        """Adds the end. `result` is None for a run that was cut off."""
        if result is None:
            headline = "The record stops here, before the run's end."
            self._end = PageEnd(status="cut", lines=[headline], headline=headline, rows=[])
            return
        sources = self._run["sources"]
        rows = summary_rows(result, sources)
        self._end = PageEnd(
            status=result["status"] if result["stop_confirmed"] else "unconfirmed",
            lines=summary(result, sources),
            headline=summary_headline(result),
            rows=[PageSummaryRow(kind=row.kind, label=row.label, text=row.text) for row in rows],
            at=failed_at(result),
        )

    def since(
        self, edition: int = 0, frame: int = 0, line: int = 0, photo: int = 0, max_frames: int | None = None
    ) -> PageUpdate:
        """Returns what a reader lacks. Without arguments, that is the whole run so far.

        Args:
            edition: of the frames that the reader has, or 0 if it has nothing. If the frames have been thinned since,
                it gets them all again.
            frame: the index of the first frame that it wants.
            line: how many log lines it has had.
            photo: how many photos it has had.
        """
        all_frames = self._buffer.frames
        first = frame if edition == self._buffer.edition else 0
        last = None if max_frames is None else first + max_frames
        frames = all_frames[first:last]
        has_more = first + len(frames) < len(all_frames)
        dropped_line_count = self._log_line_count - len(self._log)
        first_new_line = max(0, line - dropped_line_count)
        return PageUpdate(
            run=None if edition else self._run,
            edition=self._buffer.edition,
            first=first,
            frames=frames,
            lines=list(islice(self._log, first_new_line, None)),
            told=self._log_line_count,
            dropped=dropped_line_count,
            photos=[taken for taken in self._photos if taken["number"] > photo],
            taken=self._photo_count,
            more=has_more,
            end=None if has_more else self._end,
        )

    def _frame_of(self, line: TickLine) -> PageFrame:
        sample = line["sample"]
        frame = PageFrame(t=line["t"], sample=[sample[column] for column in self._sample_columns])
        if "out" in line:
            frame = {**frame, **body_changes(line)}
        if "scene" in line:
            frame["scene"] = line["scene"]
        if changes := self._outline.update(line):
            frame["nodes"] = {self._node_indexes[id]: status for id, status in changes.items()}
        if has_new_question(line):
            frame["asked"] = line["t"]
        return frame

    def _add_photos(self, line: TickLine, frame: PageFrame) -> None:
        for event in events_in(line):
            if not isinstance(event.detail, TakenPhoto):
                continue
            self._photo_count += 1
            file = photo_file(self._photo_folder(), event.detail.path)
            photo = PagePhoto(
                number=self._photo_count,
                t=line["t"],
                pose=frame["sample"][: len(POSE_COLUMNS)],
                label=event.detail.label[:_MAX_TEXT_LENGTH],
                uri=None if file is None else thumbnail_uri(file),
            )
            self._photos.append(photo)

    def _add_log_lines(self, line: TickLine) -> None:
        for log_line in event_lines(line, self._outline.nodes):
            self._log.append(log_line._replace(text=log_line.text[:_MAX_TEXT_LENGTH]))
            self._log_line_count += 1


def has_new_question(line: TickLine) -> bool:
    """Returns whether a question was put in that tick."""
    return "events" in line and any(event.kind == "question" for event in events_in(line))


def page_nodes(outline: Outline) -> list[PageNode]:
    """Returns the tree's nodes for the page, in the outline's order."""
    indexes = _indexes_by_id(outline)
    return [
        PageNode(
            id=id,
            verb=node["verb"],
            label=node["label"],
            file=node["file"],
            line=node["line"],
            title=outline.folded_label(id),
            symbol=outline.symbol(id),
            guard_name=node.get("name"),
            children=[indexes[child] for child in outline.children(id)],
        )
        for id, node in outline.nodes.items()
    ]


def _indexes_by_id(outline: Outline) -> dict[str, int]:
    return {id: index for index, id in enumerate(outline.nodes)}
