"""The one interface to a robot, real or simulated, and the messages that cross it.

Links round floats to four decimals, which keeps records small, and never deliver one that is not finite.
"""

from typing import Any, Literal, NamedTuple, Protocol

from g1bt.robot.readings import Side

POLL_PERIOD = 0.05


class Request(NamedTuple):
    """An RPC. Ids count up from 1 in each run; a link that others share makes them unique on the wire."""

    id: int
    service: str
    api_id: int
    parameter: str
    binary: bytes = b""
    # The engine has no samples, and only says which: a clip's key, and the first and the last but one.
    clip: tuple[str, int, int] | None = None


class HandCommand(NamedTuple):
    side: Side
    angles: tuple[float, ...]


class Reply(NamedTuple):
    id: int
    status: int
    data: str
    binary: bytes = b""


class Command(NamedTuple):
    """Input that is not the robot's.

    `pause`, `resume`, `skip` and `stop` are the operator's, and `answer` replies to the open question. `signal` has the
    signal's number as its text. `alarm` is a safety stop, with the reason, from something that watches the run.
    `tripped` is repeated for as long as the onboard watchdog is stopping the robot. `step`, `continue` and `break`,
    which toggles the nodes in its text, are the debugger's.
    """

    action: Literal[
        "pause", "resume", "skip", "stop", "answer", "signal", "alarm", "tripped", "step", "continue", "break"
    ]
    text: str = ""


Outgoing = Request | HandCommand
# A Reply, a Command, a reading, or a message of the vendor's that the robot object decodes.
Message = tuple[Any, ...]


class RequiredInterfaces(NamedTuple):
    """What to open from the start, beyond slam_operate, sport and the state topics."""

    services: frozenset[str] = frozenset()
    hands: bool = False
    clouds: bool = False
    # What must be stopped along with the walk, however a run ends.
    sound: bool = False
    taught: bool = False


class Link(Protocol):
    def now(self) -> float:
        """Seconds since the link was opened. Never goes back."""

    def receive(self) -> list[Message]:
        """What has come. Returns at once for a reply or a SLAM message, and else within POLL_PERIOD."""

    def send(self, message: Outgoing) -> None:
        """Best effort. Never blocks and never raises."""

    def close(self) -> None: ...
