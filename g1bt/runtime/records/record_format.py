"""The lines of a record. docs/records.md describes the format; every later release must read what this one writes."""

from collections.abc import Iterable
from typing import Any

from g1bt.engine.engine import Input, Output
from g1bt.navigation.request import RouteResult
from g1bt.robot.link import Command, Reply, Request
from g1bt.robot.readings import (
    Battery,
    ControlReport,
    HandReport,
    Health,
    Heard,
    Ignored,
    LoadedMap,
    LowState,
    Notice,
    Odometry,
    PlayState,
    PoseReport,
    TaskResult,
)
from g1bt.steps.jobs import JobDone

FORMAT = "g1bt-run"
VERSION = 1

# An input is its tag and then its fields, in the order of its class. So a field may be added only last, with a default.
INPUT_TYPES: dict[str, Any] = {
    "odom": Odometry,
    "low": LowState,
    "bms": Battery,
    "pose": PoseReport,
    "map": LoadedMap,
    "ctrl": ControlReport,
    "task": TaskResult,
    "health": Health,
    "notice": Notice,
    "hand": HandReport,
    "reply": Reply,
    "command": Command,
    "route": RouteResult,
    "playing": PlayState,
    "heard": Heard,
    "job": JobDone,
    "ignored": Ignored,
}
_TAGS = {kind: tag for tag, kind in INPUT_TYPES.items()}


class InputCodec:
    """An input that repeats the last of its kind is written as its tag alone."""

    def __init__(self) -> None:
        self._last: dict[str, Input] = {}

    def encode(self, inputs: Iterable[Input]) -> list[Any]:
        encoded: list[Any] = []
        for message in inputs:
            tag = _TAGS[type(message)]
            fields = message[:3] if tag == "reply" else message  # never a picture's bytes
            encoded.append(tag if self._last.get(tag) == message else (tag, *fields))
            self._last[tag] = message
        return encoded

    def decode(self, encoded: Iterable[Any]) -> list[Input]:
        inputs = []
        for entry in encoded:
            tag = entry if isinstance(entry, str) else entry[0]
            if tag is not entry:
                self._last[tag] = INPUT_TYPES[tag](*map(_frozen, entry[1:]))
            inputs.append(self._last[tag])
        return inputs


def decisions(output: Output) -> dict[str, list[Any]]:
    """A tick's output, as it stands in a record."""
    sent = [
        [*item[:4], *(item.clip or ())] if isinstance(item, Request) else ["hand", item.side, list(item.angles)]
        for item in output.outgoing
    ]
    routes = [[route.id, list(route.start), list(route.goal), list(map(list, route.avoid))] for route in output.routes]
    jobs = [[job.id, job.kind, job.about] for job in output.jobs]
    parts: dict[str, list[Any]] = {"out": sent, "plan": routes, "jobs": jobs, "events": list(map(list, output.events))}
    return {key: part for key, part in parts.items() if part}


def _frozen(value: Any) -> Any:
    return tuple(map(_frozen, value)) if isinstance(value, list) else value
