"""A record as MCAP, with JSON messages whose schemas Foxglove and Lichtblick know."""

import json
import math
from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Any, BinaryIO

from g1bt.records.reader import Record
from g1bt.records.schema import Entry
from g1bt.robot.sensors import SIGNALS
from g1bt.syntax.wording import printable
from g1bt.viewer.lines import event_lines
from g1bt.viewer.summary import summary
from g1bt.viewer.ticks import Ticks

_BILLION = 10**9
_INFO, _WARNING, _ERROR = 2, 3, 4
_LEVELS = {"warning": _WARNING, "skipped": _WARNING, "guard": _WARNING, "failure": _ERROR}


def write_mcap(record: Record, file: BinaryIO) -> None:
    from mcap.writer import Writer

    header, writer = record.header, Writer(file)
    began = round(datetime.fromisoformat(header["started"]).timestamp() * 1000) * 10**6
    if not 0 <= began < 2**63:
        raise ValueError(f"it cannot have started at {header['started']}")
    writer.start(library="g1bt")
    writer.add_metadata("run", {key: printable(str(header[key])) for key in ("name", "robot", "started", "g1bt")})
    for name, text in header["sources"].items():
        writer.add_attachment(began, began, printable(name), "application/yaml", text.encode())
    channels = {}
    for topic, (name, fields) in _schemas(header["signals"]).items():
        schema = {"title": name, **_object(timestamp=_object(sec="integer", nsec="integer"), **fields)}
        schema_id = writer.register_schema(name, "jsonschema", json.dumps(schema).encode())
        channels[topic] = writer.register_channel(topic, "json", schema_id)
    for seconds, topic, message in _messages(record):
        at = began + round(seconds * _BILLION)
        stamped = {"timestamp": {"sec": at // _BILLION, "nsec": at % _BILLION}, **message}
        writer.add_message(channels[topic], at, json.dumps(stamped, separators=(",", ":")).encode(), at)
    writer.finish()  # type: ignore[no-untyped-call]


def _schemas(signals: Sequence[str]) -> dict[str, tuple[str, dict[str, Any]]]:
    vector = dict.fromkeys("xyz", "number")
    pose = _object(position=_object(**vector), orientation=_object(**vector, w="number"))
    flags = {name for name, signal in SIGNALS.items() if signal.kind == "flag"}
    return {
        "/pose": ("foxglove.PoseInFrame", {"frame_id": "string", "pose": pose}),
        "/log": (
            "foxglove.Log",
            {"level": "integer", "message": "string", "name": "string", "file": "string", "line": "integer"},
        ),
        "/signals": ("g1bt.Signals", {_field(name): "boolean" if name in flags else "number" for name in signals}),
        "/events": ("g1bt.Event", dict.fromkeys(("kind", "node", "label", "text"), "string")),
        "/requests": (
            "g1bt.Request",
            {"id": "integer", "service": "string", "api_id": "integer", "parameter": "string"},
        ),
    }


def _object(**fields: Any) -> Entry:
    properties = {name: {"type": kind} if isinstance(kind, str) else kind for name, kind in fields.items()}
    return {"type": "object", "properties": properties}


def _field(signal: str) -> str:
    # In a viewer's paths a dot leads into an object.
    return signal.replace(".", "_")


def _messages(record: Record) -> Iterator[tuple[float, str, Entry]]:
    header, ticks, now = record.header, Ticks(record), 0.0
    nodes, fields = {node["id"]: node for node in header["nodes"]}, list(map(_field, header["signals"]))
    for entry in ticks:
        now, sample = entry["t"], entry["sample"]
        if sample[0] is not None:
            yield now, "/pose", {"frame_id": "map", "pose": _pose(*sample[:3])}
        yield now, "/signals", {name: value for name, value in zip(fields, sample, strict=True) if value is not None}
        for kind, id, text in entry.get("events", ()):
            yield (
                now,
                "/events",
                {"kind": kind, "node": id, "label": nodes[id]["label"] if id in nodes else "", "text": text},
            )
        for line in event_lines(entry, nodes):
            yield now, "/log", _log(_LEVELS.get(line.kind, _INFO), line.text, line.kind, nodes.get(line.node, {}))
        for sent in entry.get("out", ()):
            if sent[0] != "hand":
                yield now, "/requests", dict(zip(("id", "service", "api_id", "parameter"), sent, strict=True))
    if result := ticks.result:
        words = "\n".join(summary(result, header["sources"]))
        yield now, "/log", _log(_ERROR if result["exit_code"] else _INFO, words, "result", result)


def _pose(x: float, y: float, yaw: float) -> Entry:
    turn = {"x": 0.0, "y": 0.0, "z": math.sin(yaw / 2), "w": math.cos(yaw / 2)}
    return {"position": {"x": x, "y": y, "z": 0.0}, "orientation": turn}


def _log(level: int, text: str, name: str, at: Entry) -> Entry:
    return {"level": level, "message": text, "name": name, "file": at.get("file") or "", "line": at.get("line") or 0}
