"""Writes a tick's inputs and decisions as the short lists that a record stores, and reads them back.

A list holds the values of its class in order. Values beyond those that this release knows are ignored on reading.
"""

from collections.abc import Iterable
from typing import Any, cast

from g1bt.engine.engine import Input, Output
from g1bt.engine.phase import Phase
from g1bt.engine.status import Activity, RunStatus
from g1bt.navigation.routes import RouteRequest, RouteResult
from g1bt.records.schema import ActivityInfo, HoldInfo, PhaseName, PhotoInfo, SkipInfo, StatusInfo, TickLine
from g1bt.robot.link import ClipPart, Command, HandCommand, Outgoing, Reply, Request
from g1bt.robot.readings import Ignored
from g1bt.robot.sensors import SENSORS
from g1bt.steps.context.events import Event, EventKind, SkippedPlace, TakenPhoto
from g1bt.steps.context.jobs import CallEndpoint, CallFunction, JobRequest, JobResult, LoadSound, MakeSpeech, SavePhoto

INPUT_TYPES: dict[str, Any] = {
    **{sensor.tag: sensor.reading for sensor in SENSORS},
    "reply": Reply,
    "command": Command,
    "route": RouteResult,
    "job": JobResult,
    "ignored": Ignored,
}
_TAGS = {kind: tag for tag, kind in INPUT_TYPES.items()}
# Stands where a request has its id.
_HAND = "hand"
_REPLY_WITHOUT_BINARY = Reply._fields.index("binary")


class InputCodec:
    """An input is stored as its tag and its values. One that repeats the last of its kind has only its tag."""

    def __init__(self) -> None:
        self._last: dict[str, Input] = {}

    def encode(self, inputs: Iterable[Input]) -> list[Any]:
        encoded: list[Any] = []
        for message in inputs:
            tag = _TAGS[type(message)]
            last = self._last.get(tag)
            if message is last or message == last:
                encoded.append(tag)
                continue
            self._last[tag] = message
            if type(message) is Reply:
                message = message[:_REPLY_WITHOUT_BINARY]  # never a picture's bytes
            encoded.append((tag,) + message)  # noqa: RUF005 (twice as fast as unpacking)
        return encoded

    def decode(self, encoded: Iterable[Any]) -> list[Input]:
        """Leaves out the inputs of a kind that only a later release knows."""
        inputs = []
        for item in encoded:
            is_a_repeat = isinstance(item, str)
            tag = item if is_a_repeat else item[0]
            kind = INPUT_TYPES.get(tag)
            if kind is None:
                continue
            if not is_a_repeat:
                values = item[1:][: len(kind._fields)]
                self._last[tag] = kind(*map(_as_tuples, values))
            inputs.append(self._last[tag])
        return inputs


def add_decisions(line: TickLine, output: Output) -> None:
    """Adds a tick's output to its line. An empty list is left out."""
    if output.outgoing:
        line["out"] = [_encode_outgoing(message) for message in output.outgoing]
    if output.routes:
        line["plan"] = [_encode_route_request(request) for request in output.routes]
    if output.jobs:
        line["jobs"] = [_encode_job(job) for job in output.jobs]
    if output.events:
        line["events"] = [[event.kind, event.node, event.text] for event in output.events]
    for event in output.events:
        if isinstance(event.detail, TakenPhoto):
            line.setdefault("photos", []).append(PhotoInfo(path=event.detail.path, label=event.detail.label))
        elif isinstance(event.detail, SkippedPlace):
            line.setdefault("skips", []).append(SkipInfo(place=event.detail.place, by=event.detail.by))


def events_in(line: TickLine) -> list[Event]:
    """Returns the line's events, with their details."""
    photos = (TakenPhoto(photo["path"], photo["label"]) for photo in line.get("photos", ()))
    skips = (SkippedPlace(skip["place"], skip["by"]) for skip in line.get("skips", ()))
    events = []
    for kind, node, text, *_ in line.get("events", ()):
        event = Event(cast(EventKind, kind), node, text)
        if kind == "photo":
            event = event._replace(detail=next(photos, None))
        elif kind == "skipped":
            event = event._replace(detail=next(skips, None))
        events.append(event)
    return events


def outgoing_in(line: TickLine) -> list[Outgoing]:
    """Returns what the robot was sent in that tick, without any samples of sound."""
    return [_decode_outgoing(stored) for stored in line.get("out", ())]


def encode_status(status: RunStatus) -> StatusInfo:
    holds = [HoldInfo(kind=hold.kind.value, label=hold.label, freezes_tree=hold.freezes_tree) for hold in status.holds]
    return StatusInfo(phase=phase_name(status.phase), holds=holds, activity=encode_activity(status.activity))


def encode_activity(activity: Activity) -> ActivityInfo:
    return ActivityInfo(kind=activity.kind.value, label=activity.label)


def phase_name(phase: Phase) -> PhaseName:
    return cast(PhaseName, phase.name.lower())


def _encode_outgoing(message: Outgoing) -> list[Any]:
    if isinstance(message, HandCommand):
        return [_HAND, message.side, list(message.angles)]
    return [message.id, message.service, message.api_id, message.parameter, *(message.clip or ())]


def _decode_outgoing(stored: list[Any]) -> Outgoing:
    if stored[0] == _HAND:
        _, side, angles, *_ = stored
        return HandCommand(side, tuple(angles))
    id, service, api_id, parameter, *clip = stored
    part = ClipPart(*clip[: len(ClipPart._fields)]) if clip else None
    return Request(id, service, api_id, parameter, clip=part)


def _encode_route_request(request: RouteRequest) -> list[Any]:
    return [request.id, list(request.start), list(request.goal), [list(point) for point in request.avoid]]


def _encode_job(job: JobRequest) -> list[Any]:
    """Returns its id, a word for its kind, and what it is about."""
    match job.work:
        case CallEndpoint(endpoint, data, file, timeout):
            return [job.id, "send", [endpoint, data, file, timeout]]
        case CallFunction(name):
            return [job.id, "background", name]
        case LoadSound(path):
            return [job.id, "sound", path]
        case MakeSpeech(language, text):
            return [job.id, "voice", [language, text]]
        case SavePhoto(request_id, label):
            return [job.id, "photo", [request_id, label]]


def _as_tuples(value: Any) -> Any:
    return tuple(map(_as_tuples, value)) if isinstance(value, list) else value
