"""Writes a record as MCAP, with JSON messages whose schemas Foxglove and Lichtblick know."""

import json
import math
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from enum import IntEnum
from typing import Any, BinaryIO, NamedTuple

from g1bt.common.geometry import Pose
from g1bt.records.codec import events_in, outgoing_in
from g1bt.records.reader import Record
from g1bt.records.schema import Header, NodeInfo, ResultInfo, TickLine
from g1bt.robot.link import Request
from g1bt.robot.sensors import SIGNALS
from g1bt.syntax.wording import printable
from g1bt.viewer.lines import event_lines
from g1bt.viewer.summary import summary
from g1bt.viewer.ticks import SampledTicks, pose_in

_MS_PER_S = 1000
_NS_PER_MS = 10**6
_NS_PER_S = 10**9
_MAX_START_TIME_NS = 2**63


class _FoxgloveLogLevel(IntEnum):
    INFO = 2
    WARNING = 3
    ERROR = 4


_LOG_LEVELS_BY_KIND = {
    "warning": _FoxgloveLogLevel.WARNING,
    "skipped": _FoxgloveLogLevel.WARNING,
    "guard": _FoxgloveLogLevel.WARNING,
    "failure": _FoxgloveLogLevel.ERROR,
}


class _BagMessage(NamedTuple):
    time: float  # seconds since the run's start
    topic: str
    fields: dict[str, Any]


def write_mcap(record: Record, file: BinaryIO) -> None:
    """Writes the run's messages, with the mission's files as attachments."""
    from mcap.writer import Writer

    header = record.header
    start_ns = _start_time_ns(header)
    writer = Writer(file)
    writer.start(library="g1bt")
    about = {"name": header["name"], "robot": header["robot"], "started": header["started"], "g1bt": header["g1bt"]}
    writer.add_metadata("run", {key: printable(str(value)) for key, value in about.items()})
    for name, text in header["sources"].items():
        writer.add_attachment(start_ns, start_ns, printable(name), "application/yaml", text.encode())

    channel_ids = {}
    for topic, schema in _schemas_by_topic(header["signals"]).items():
        schema_id = writer.register_schema(schema["title"], "jsonschema", json.dumps(schema).encode())
        channel_ids[topic] = writer.register_channel(topic, "json", schema_id)

    for message in _messages_of_run(record):
        time_ns = start_ns + round(message.time * _NS_PER_S)
        seconds, nanoseconds = divmod(time_ns, _NS_PER_S)
        stamped = {"timestamp": {"sec": seconds, "nsec": nanoseconds}, **message.fields}
        data = json.dumps(stamped, separators=(",", ":")).encode()
        writer.add_message(channel_ids[message.topic], log_time=time_ns, data=data, publish_time=time_ns)
    writer.finish()  # type: ignore[no-untyped-call]


def _start_time_ns(header: Header) -> int:
    """Returns the run's start as a Unix time. Raises ValueError for one that MCAP cannot hold."""
    start_ms = round(datetime.fromisoformat(header["started"]).timestamp() * _MS_PER_S)
    start_ns = start_ms * _NS_PER_MS
    if not 0 <= start_ns < _MAX_START_TIME_NS:
        raise ValueError(f"it cannot have started at {header['started']}")
    return start_ns


def _schemas_by_topic(signals: Sequence[str]) -> dict[str, dict[str, Any]]:
    pose = _object_schema(
        position=_object_schema(x="number", y="number", z="number"),
        orientation=_object_schema(x="number", y="number", z="number", w="number"),
    )
    flags = {name for name, signal in SIGNALS.items() if signal.kind == "flag"}
    signal_types = {_field_name(name): "boolean" if name in flags else "number" for name in signals}
    return {
        "/pose": _message_schema("foxglove.PoseInFrame", frame_id="string", pose=pose),
        "/log": _message_schema(
            "foxglove.Log", level="integer", message="string", name="string", file="string", line="integer"
        ),
        "/signals": _message_schema("g1bt.Signals", **signal_types),
        "/events": _message_schema("g1bt.Event", kind="string", node="string", label="string", text="string"),
        "/requests": _message_schema(
            "g1bt.Request", id="integer", service="string", api_id="integer", parameter="string"
        ),
    }


def _message_schema(title: str, /, **fields: str | dict[str, Any]) -> dict[str, Any]:
    timestamp = _object_schema(sec="integer", nsec="integer")
    return {"title": title, **_object_schema(timestamp=timestamp, **fields)}


def _object_schema(**fields: str | dict[str, Any]) -> dict[str, Any]:
    """Returns the JSON Schema of an object. Each field is given as the name of its type, or as its own schema."""
    properties = {name: {"type": kind} if isinstance(kind, str) else kind for name, kind in fields.items()}
    return {"type": "object", "properties": properties}


def _field_name(signal: str) -> str:
    # In Foxglove's message paths a dot leads into an object.
    return signal.replace(".", "_")


def _messages_of_run(record: Record) -> Iterator[_BagMessage]:
    header = record.header
    nodes = {node["id"]: node for node in header["nodes"]}
    signal_fields = [_field_name(name) for name in header["signals"]]
    ticks = SampledTicks(record)
    time = 0.0
    for line in ticks:
        time = line["t"]
        yield from _messages_of_tick(line, signal_fields, nodes)

    result = ticks.result
    if result:
        level = _FoxgloveLogLevel.INFO if result["exit_code"] == 0 else _FoxgloveLogLevel.ERROR
        text = "\n".join(summary(result, header["sources"]))
        yield _BagMessage(time, "/log", _log_fields(level, text, "result", origin=result))


def _messages_of_tick(
    line: TickLine, signal_fields: Sequence[str], nodes: Mapping[str, NodeInfo]
) -> Iterator[_BagMessage]:
    time = line["t"]
    pose = pose_in(line["sample"])
    if pose is not None:
        yield _BagMessage(time, "/pose", _pose_fields(pose))

    values = zip(signal_fields, line["sample"], strict=True)
    yield _BagMessage(time, "/signals", {name: value for name, value in values if value is not None})

    for event in events_in(line):
        label = nodes[event.node]["label"] if event.node in nodes else ""
        yield _BagMessage(time, "/events", {"kind": event.kind, "node": event.node, "label": label, "text": event.text})

    for log_line in event_lines(line, nodes):
        level = _LOG_LEVELS_BY_KIND.get(log_line.kind, _FoxgloveLogLevel.INFO)
        fields = _log_fields(level, log_line.text, log_line.kind, origin=nodes.get(log_line.node))
        yield _BagMessage(time, "/log", fields)

    for sent in outgoing_in(line):
        if isinstance(sent, Request):
            fields = {"id": sent.id, "service": sent.service, "api_id": sent.api_id, "parameter": sent.parameter}
            yield _BagMessage(time, "/requests", fields)


def _pose_fields(pose: Pose) -> dict[str, Any]:
    position = {"x": pose.x, "y": pose.y, "z": 0.0}
    orientation = {"x": 0.0, "y": 0.0, "z": math.sin(pose.yaw / 2), "w": math.cos(pose.yaw / 2)}
    return {"frame_id": "map", "pose": {"position": position, "orientation": orientation}}


def _log_fields(level: _FoxgloveLogLevel, text: str, name: str, origin: NodeInfo | ResultInfo | None) -> dict[str, Any]:
    """Returns a log message. `origin` gives the file and the line of the mission that it is about."""
    fields = {"level": level.value, "message": text, "name": name, "file": "", "line": 0}
    if origin is not None:
        fields["file"] = origin["file"] or ""
        fields["line"] = origin["line"] or 0
    return fields
