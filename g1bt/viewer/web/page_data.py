"""A run as the page reads it, in bounded memory however long it lasts.

A frame holds what changed, so the state at any time is all the frames up to it, each laid over the last:

    t       seconds
    sample  the signals of _SHOWN
    nodes   a node's index to its status, or to "" for none
    scene   as in the record
    asked   when the open question was put

and the keys of `body_changes`. That is also why two frames can be made one, which is how a long run is thinned.
static/page_data.d.ts declares these shapes for the scripts, and changes with them.
"""

from collections import deque
from collections.abc import Callable, Mapping
from itertools import islice
from pathlib import Path
from typing import Any

from g1bt.records.schema import SIMULATOR, Entry
from g1bt.viewer.lines import Line, event_lines, summary, summary_headline, summary_rows
from g1bt.viewer.outline import Outline
from g1bt.viewer.web.photos import as_uri, photo_file, photos_in
from g1bt.viewer.web.speech_and_arms import body_changes

_SHOWN = ("pose.x", "pose.y", "pose.yaw", "battery", "speed", "distance", "obstacle")

_FINEST_PERIOD = 0.2
# In weights: about 30 bytes of JSON each.
_HEAVIEST = 60_000
# The last minutes are what people look at after a failure, so they keep their detail.
_NEVER_THINNED = _HEAVIEST // 10
_MOST_LINES = 3000
_LONGEST_LINE = 1000
_MOST_PHOTOS = 200


def question_put(entry: Entry) -> bool:
    return any(event[0] == "question" for event in entry.get("events", ()))


def page_nodes(outline: Outline) -> list[Entry]:
    index = {id: number for number, id in enumerate(outline.nodes)}
    return [
        {
            **{key: node[key] for key in ("id", "verb", "label", "file", "line")},
            "title": outline.label(id),
            "symbol": outline.symbol(id),
            "guard_name": outline.guard_name(id),
            "children": [index[child] for child in outline.children.get(id, ())],
        }
        for id, node in outline.nodes.items()
    ]


class PageData:
    def __init__(self, header: Entry, photo_folder: Callable[[], Path | None] = lambda: None) -> None:
        self._photo_folder = photo_folder
        self._photos: deque[Entry] = deque(maxlen=_MOST_PHOTOS)
        self._photos_taken = 0
        nodes = header["nodes"]
        self._outline = Outline(nodes)
        self._index = {node["id"]: index for index, node in enumerate(nodes)}
        self._columns = [header["signals"].index(name) for name in _SHOWN]
        self._run = {
            **{key: header[key] for key in ("name", "started", "robot", "sources")},
            "simulated": header["robot"] == SIMULATOR,
            "site": header.get("site"),
            "nodes": page_nodes(self._outline),
        }
        # Frames are replaced and never changed, so what `since` gave stays as it was.
        self._frames: list[Entry] = []
        self._weight, self._period = 0, _FINEST_PERIOD
        # No thinning makes a frame lighter than the nodes that changed in it.
        self._heaviest = _HEAVIEST + 6 * len(nodes)
        self._lines: deque[Line] = deque(maxlen=_MOST_LINES)
        self._lines_told = 0
        self._edition = 1
        self._end: Entry | None = None

    def take(self, entry: Entry) -> None:
        if "sample" not in entry:
            return
        frame = {"t": entry["t"], "sample": [entry["sample"][column] for column in self._columns]}
        frame.update(body_changes(entry))
        if "scene" in entry:
            frame["scene"] = entry["scene"]
        if changes := self._outline.follow(entry):
            frame["nodes"] = {self._index[id]: status for id, status in changes.items()}
        if question_put(entry):
            frame["asked"] = entry["t"]
        for path, label in photos_in(entry):
            self._photos_taken += 1
            uri = as_uri(photo_file(self._photo_folder(), path))
            where = {"number": self._photos_taken, "t": entry["t"], "pose": frame["sample"][:3]}
            self._photos.append({**where, "label": label[:_LONGEST_LINE], "uri": uri})
        for line in event_lines(entry, self._outline.nodes):
            self._lines.append(line._replace(text=line.text[:_LONGEST_LINE]))
            self._lines_told += 1
        self._weight += _add(self._frames, frame, _FINEST_PERIOD)
        if self._weight > self._heaviest:
            self._thin()

    def finish(self, result: Mapping[str, Any] | None) -> None:
        """`result` is as JSON, or None for a run that was cut off."""
        if result is None:
            headline = "The record stops here, before the run's end."
            self._end = {"status": "cut", "lines": [headline], "headline": headline, "rows": []}
            return
        self._end = {
            "status": result["status"] if result["stop_confirmed"] else "unconfirmed",
            "lines": summary(result, self._run["sources"]),
            "headline": summary_headline(result),
            "rows": [row._asdict() for row in summary_rows(result, self._run["sources"])],
            "at": [result["file"], result["line"]] if result["step"] and result["status"] != "success" else None,
        }

    def since(self, edition: int = 0, frame: int = 0, line: int = 0, photo: int = 0, most: int | None = None) -> Entry:
        """What a reader lacks. Thinning makes a new edition, whose frames are read from the start."""
        first = frame if edition == self._edition else 0
        frames = self._frames[first : None if most is None else first + most]
        dropped = self._lines_told - len(self._lines)
        more = first + len(frames) < len(self._frames)
        return {
            "run": None if edition else self._run,
            "edition": self._edition,
            "first": first,
            "frames": frames,
            "lines": list(islice(self._lines, max(0, line - dropped), None)),
            "told": self._lines_told,
            "dropped": dropped,
            "photos": [taken for taken in self._photos if taken["number"] > photo],
            "taken": self._photos_taken,
            "more": more,
            "end": None if more else self._end,
        }

    def _thin(self) -> None:
        kept, cut = 0, len(self._frames)
        while cut and kept < _NEVER_THINNED:
            cut -= 1
            kept += _weigh(self._frames[cut])
        old, weight = self._frames[:cut], self._weight - kept
        while len(old) > 2:
            thinner: list[Entry] = []
            weight = sum(_add(thinner, frame, self._period) for frame in old)
            old = thinner
            if weight <= self._heaviest * 2 // 3:
                break
            self._period *= 2
        self._frames[:cut], self._weight = old, weight + kept
        self._edition += 1


def _add(frames: list[Entry], frame: Entry, period: float) -> int:
    """Keeps one frame to a period, and gives the weight gained."""
    if not frames or frames[-1]["t"] // period != frame["t"] // period:
        frames.append(frame)
        return _weigh(frame)
    last = frames[-1]
    frames[-1] = {**last, **frame}
    if "nodes" in last and "nodes" in frame:
        frames[-1]["nodes"] = {**last["nodes"], **frame["nodes"]}
    return _weigh(frames[-1]) - _weigh(last)


def _weigh(frame: Entry) -> int:
    scene = frame.get("scene", {})
    return len(frame) + len(frame.get("nodes", ())) + len(scene) + len(scene.get("route", ())) // 2
