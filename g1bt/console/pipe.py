"""The messages between the console and the process of one run.

The console writes a pickled `RunnerArguments` to the runner's standard input, and then one `RunCommand` a line, as
JSON. It passes a page's commands on as they came, so the runner checks them. The runner writes one `RunnerMessage` a
line to its standard output: a header, ticks and an end, with remarks at any time. A run that cannot begin has only an
end, and one whose process is killed has none.
"""

import json
from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

from typing_extensions import NotRequired, TypedDict

from g1bt.console.run_request import RunRequest, RunSettings, SimulatorSnapshot
from g1bt.records.schema import Header, ResultInfo, TickLine


class RunnerArguments(NamedTuple):
    """All that the runner needs in order to begin."""

    run_id: str
    request: RunRequest
    settings: RunSettings
    snapshot: SimulatorSnapshot | None


class HeaderMessage(TypedDict):
    """The run has begun."""

    kind: Literal["header"]
    header: Header


class RemarkMessage(TypedDict):
    """A warning or a note beside the run's own events."""

    kind: Literal["remark"]
    text: str


class EncodedClip(TypedDict):
    """A sound that the simulated robot begins to play, for a browser to play too."""

    key: str
    wav_base64: str


class TickMessage(TypedDict):
    """A tick that has a sample."""

    kind: Literal["tick"]
    line: TickLine
    clip: NotRequired[EncodedClip]


class SimulatorTruth(TypedDict):
    """The true state of the simulated robot."""

    pose: Sequence[float]  # x, y and yaw
    battery: float
    localised: bool


class EndMessage(TypedDict):
    """The run has ended, and its record is closed."""

    kind: Literal["end"]
    result: ResultInfo
    truth: SimulatorTruth | None  # None for a real robot, and for a run that never began


RunnerMessage = HeaderMessage | RemarkMessage | TickMessage | EndMessage


def encode_line(message: Mapping[str, object]) -> bytes:
    """Returns a message or a command as one line of the pipe."""
    return json.dumps(message).encode() + b"\n"
