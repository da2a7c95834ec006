"""The link: the one interface through which messages reach a robot, real or simulated, and come back."""

from typing import Any, Literal, NamedTuple, Protocol

from g1bt.robot.readings import Side

POLL_PERIOD = 0.05  # seconds


class ClipPart(NamedTuple):
    """Some samples of a sound. The engine only names them, and the session attaches them to the request."""

    key: str
    start: int
    end: int  # one past the last sample


class Request(NamedTuple):
    """A remote procedure call. Ids count up from 1 in each run; a shared link makes them unique on the wire."""

    id: int
    service: str
    api_id: int
    parameter: str
    binary: bytes = b""
    clip: ClipPart | None = None


class HandCommand(NamedTuple):
    """Target angles for the joints of one hand. It gets no reply."""

    side: Side
    angles: tuple[float, ...]


class Reply(NamedTuple):
    """The robot's reply to the request with the same id."""

    id: int
    status: int
    data: str
    binary: bytes = b""


CommandAction = Literal[
    # From the operator.
    "pause",
    "resume",
    "skip",
    "stop",
    "answer",  # the text answers the open question
    # From the debugger.
    "step",
    "continue",
    "break",  # the text has node ids, whose breakpoints are toggled
    # From whatever watches the run.
    "signal",  # the text is the number of an operating system's signal
    "alarm",  # a safety stop; the text is its reason
    "keep_out",  # a safety stop for walking in a keep-out mask; the text is its reason
    "tripped",  # repeated for as long as the onboard watchdog is stopping the robot
]


class Command(NamedTuple):
    """An input that comes from a person or a watchdog, and not from the robot."""

    action: CommandAction
    text: str = ""


Outgoing = Request | HandCommand
# A Reply, a Command, a reading, or a message of the vendor's that `Robot.decode` turns into readings.
Message = tuple[Any, ...]

# What a step can require. Each is a flag of RequiredInterfaces.
Interface = Literal["speaker", "sound", "arms", "taught", "hands", "camera", "clouds"]


class RequiredInterfaces(NamedTuple):
    """What a mission needs of the robot beyond walking. The link opens it all before the robot moves."""

    services: frozenset[str] = frozenset()  # by the vendor's names, for custom steps
    hands: bool = False
    clouds: bool = False  # the point clouds of mapping
    sound: bool = False  # streamed sound, which must be stopped however the run ends
    taught: bool = False  # taught arm motions, which must be stopped too
    speaker: bool = False  # with the light and the microphone
    arms: bool = False
    camera: bool = False


class Link(Protocol):
    """A connection to one robot, with the clock that its messages are timed by."""

    def now(self) -> float:
        """Returns the seconds since the link was opened. They never go back."""

    def receive(self) -> list[Message]:
        """Returns what has come: at once for a reply or a SLAM message, and otherwise within POLL_PERIOD."""

    def send(self, message: Outgoing) -> None:
        """Sends with best effort. It never blocks and never raises."""

    def close(self) -> None: ...
