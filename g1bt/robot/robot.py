"""The robot as one object: what is known of it, and the parts that command it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from typing import ClassVar

from g1bt.robot.devices import Arms, Camera, Hands, Light, Speaker
from g1bt.robot.goals import GoalClient
from g1bt.robot.link import Message, Outgoing, Reply
from g1bt.robot.localiser import Localiser
from g1bt.robot.rpc import RpcClient
from g1bt.robot.sensing.state import RobotState
from g1bt.robot.sensors import source_of


class Robot(ABC):
    """One robot, without I/O and without a clock. A vendor's package subclasses it; g1/robot.py is the G1.

    One tick is `receive`, then whatever commands its parts, then `update`, then `flush`.
    `RobotLoop` joins it to a link.
    """

    # For messages: the vendor's words for where each kind of reading comes from, such as a topic.
    SOURCES: ClassVar[Mapping[type, str]] = {}

    # A robot need not have these.
    speaker: Speaker | None = None
    light: Light | None = None
    arms: Arms | None = None
    hands: Hands | None = None
    camera: Camera | None = None

    def __init__(self, state: RobotState, rpc: RpcClient, goals: GoalClient, localiser: Localiser) -> None:
        self.state = state
        self.rpc = rpc
        self.goals = goals
        self.localiser = localiser
        # Gets the inputs that are not the robot's, such as commands, and each press of a button on the remote.
        self.on_other_input: Callable[[Message], None] = lambda _: None

    @abstractmethod
    def decode(self, messages: list[Message]) -> list[Message]:
        """Turns the vendor's messages into readings, and leaves the others. The result is what a record stores."""

    def receive(self, now: float, inputs: Iterable[Message]) -> None:
        """Takes in one tick's decoded inputs, in their order."""
        self.state.take(now, inputs, self._route)

    def update(self) -> None:
        """Lets each part read its answers and repeat its requests."""
        self.goals.update()
        if self.arms is not None and self.arms.busy:
            self.arms.update()
        if self.speaker is not None and self.speaker.busy:
            self.speaker.update()

    def flush(self) -> list[Outgoing]:
        """Returns what is to be sent, and empties the queue."""
        outgoing = self.rpc.outbox
        self.rpc.outbox = []
        return outgoing

    def ask_if_it_can_walk(self, *, keep_asking: bool = False) -> None:  # noqa: B027 (a robot need not know)
        """Asks for whatever `why_it_cannot_walk` needs. Call it on every tick."""

    def why_it_cannot_walk(self) -> str | None:
        """Returns the cause and the fix, if the robot is known to be in a mode that does not walk."""
        return None

    def why_a_step_may_not_call(self, service: str, api_id: int) -> str | None:
        """Returns what to do instead, for a call that would move the robot behind the goal client's back or harm it."""
        return None

    def source_of(self, signal: str) -> str:
        """Returns where a signal comes from, for a message."""
        return source_of(signal, self.SOURCES)

    def _route(self, message: Message) -> None:
        if type(message) is Reply:
            self.rpc.take(message)
        else:
            self.on_other_input(message)
