"""The Link over DDS."""

import contextlib
from typing import TYPE_CHECKING

from g1bt.g1.dds import clock
from g1bt.g1.dds.client.rpc import ServiceClients
from g1bt.g1.dds.client.telemetry import Telemetry
from g1bt.g1.dds.wire import cdr, topics
from g1bt.g1.dds.wire.samples.hand import pack_hand_command
from g1bt.g1.protocol.services import SLAM, SPORT, services_for
from g1bt.robot.link import POLL_PERIOD, HandCommand, Message, Outgoing, RequiredInterfaces
from g1bt.robot.readings import SIDES, Side

if TYPE_CHECKING:
    from g1bt.g1.dds.client.bus import Bus, TopicWriter


class DdsLink:
    """A link to a robot on a bus, which it closes at the end. It receives only replies until `listen` is called."""

    def __init__(self, bus: "Bus", token: int, *, watchdog: bool = False) -> None:
        self.bus = bus
        self.services = ServiceClients(bus, token, watchdog=watchdog)
        self.slam = self.services.open(SLAM)
        self.sport = self.services.open(SPORT)
        self._telemetry: Telemetry | None = None
        self._hand_writers: dict[Side, TopicWriter] = {}
        self._next_poll_at = clock.now()
        self._time_origin: float | None = None
        self._closed = False

    def listen(self, needs: RequiredInterfaces) -> None:
        """Subscribes to what the robot publishes, and opens the services and the hands that are needed."""
        self._telemetry = Telemetry(self.bus, needs)
        for name in sorted(services_for(needs)):
            self.services.open(name)
        if needs.hands:
            for side in SIDES:
                self._hand_writer(side)

    def stop_listening(self) -> None:
        if self._telemetry:
            self._telemetry.close()
            self._telemetry = None

    def now(self) -> float:
        """Returns the seconds since the first call, so the time it took to connect is not on the mission's clock."""
        if self._time_origin is None:
            self._time_origin = clock.now()
        return clock.now() - self._time_origin

    def receive(self) -> list[Message]:
        if self._closed:
            return []
        self.services.handshake()
        self.bus.wait(self._next_poll_at - clock.now())
        messages = self.services.take()
        if self._telemetry:
            messages += self._telemetry.take_events()
        now = clock.now()
        if now >= self._next_poll_at:
            # Polls stay on their grid, and missed ones are skipped.
            lateness = (now - self._next_poll_at) % POLL_PERIOD
            self._next_poll_at = now + POLL_PERIOD - lateness
            if self._telemetry:
                messages += self._telemetry.take_states()
        return messages

    def send(self, message: Outgoing) -> None:
        if self._closed:
            return
        # What cannot be packed is lost like any other request, and its sender times out.
        with contextlib.suppress(*cdr.MALFORMED):
            if isinstance(message, HandCommand):
                self._hand_writer(message.side).write(pack_hand_command(message))
            else:
                self.services.send(message)

    def close(self) -> None:
        self._closed = True
        self.bus.close()

    def _hand_writer(self, side: Side) -> "TopicWriter":
        if side not in self._hand_writers:
            self._hand_writers[side] = self.bus.writer(topics.HAND_COMMANDS[side])
        return self._hand_writers[side]
