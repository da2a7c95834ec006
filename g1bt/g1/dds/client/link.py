"""The Link over DDS."""

import contextlib
from typing import TYPE_CHECKING

from g1bt.g1.dds import clock
from g1bt.g1.dds.client.rpc import Services
from g1bt.g1.dds.client.telemetry import Telemetry
from g1bt.g1.dds.wire import cdr, samples, topics
from g1bt.g1.protocol.services import SLAM, SPORT, services_for
from g1bt.robot.link import POLL_PERIOD, HandCommand, Message, Outgoing, RequiredInterfaces
from g1bt.robot.readings import Side

if TYPE_CHECKING:
    from g1bt.g1.dds.client.bus import Bus, Writer


class DdsLink:
    """Hears only replies until `listen` is called."""

    def __init__(self, bus: "Bus", token: int, *, watchdog: bool = False) -> None:
        self.bus = bus
        self.services = Services(bus, token, watchdog=watchdog)
        self.slam = self.services.open(SLAM)
        self.sport = self.services.open(SPORT)
        self._telemetry: Telemetry | None = None
        self._hands: dict[Side, Writer] = {}
        self._next_poll = clock.now()
        self._origin: float | None = None
        self._closed = False

    def listen(self, needs: RequiredInterfaces) -> None:
        self._telemetry = Telemetry(self.bus, needs)
        for name in sorted(services_for(needs)):
            self.services.open(name)
        if needs.hands:
            for side in topics.SIDES:
                self._hand(side)

    def stop_listening(self) -> None:
        if self._telemetry:
            self._telemetry.close()
            self._telemetry = None

    def now(self) -> float:
        """Counts from the first call, so that the time it took to connect is not on the mission's clock."""
        if self._origin is None:
            self._origin = clock.now()
        return clock.now() - self._origin

    def receive(self) -> list[Message]:
        if self._closed:
            return []
        self.services.warm_up()
        self.bus.wait(self._next_poll - clock.now())
        messages = self.services.take()
        if self._telemetry:
            messages += self._telemetry.events()
        now = clock.now()
        if now >= self._next_poll:
            self._next_poll = now + POLL_PERIOD - (now - self._next_poll) % POLL_PERIOD
            if self._telemetry:
                messages += self._telemetry.states()
        return messages

    def send(self, message: Outgoing) -> None:
        if self._closed:
            return
        # What cannot be packed is lost like any other request, and its sender times out.
        with contextlib.suppress(*cdr.MALFORMED):
            if isinstance(message, HandCommand):
                self._hand(message.side).write(samples.pack_hand_command(message))
            else:
                self.services.send(message)

    def close(self) -> None:
        self._closed = True
        self.bus.close()

    def _hand(self, side: Side) -> "Writer":
        if side not in self._hands:
            self._hands[side] = self.bus.writer(topics.HAND_COMMANDS[side])
        return self._hands[side]
