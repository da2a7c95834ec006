"""What runners, watchdogs and `g1bt stop` tell each other on rt/g1bt/watch. docs/wire.md has the table of words.

The onboard watchdog may be of another version than the runner, so the words never change, and unknown ones are ignored.
"""

from typing import TYPE_CHECKING, Literal, NamedTuple

from g1bt.g1.dds import clock
from g1bt.g1.dds.wire import cdr, topics

if TYPE_CHECKING:
    from g1bt.g1.dds.client.bus import Bus
    from g1bt.g1.dds.client.rpc import ServiceClients

_BEAT_PERIOD_S = 0.1
# A little under the period, so that a loop that comes round once a period never skips a beat.
MIN_BEAT_INTERVAL_S = 0.9 * _BEAT_PERIOD_S
HEARTBEAT_TIMEOUT_S = 1.0
# Discovery gives no sign of being complete. Five beats without a word from someone stand in for one.
DISCOVERY_QUIET_S = 5 * _BEAT_PERIOD_S

# What a runner writes to its own watchdog's standard input.
PIPE_BEAT = b"b"
PIPE_MAPPING_BEAT = b"m"

_QUEUE_DEPTH = 256

HeartbeatWord = Literal["claim", "beat", "halting", "release", "ready", "watching", "tripped", "standby", "stop"]


class HeartbeatMessage(NamedTuple):
    """One message on the topic, or one beacon."""

    word: str
    runner: int  # the token of the runner that sends it, or that it is about
    mapping: bool = False  # it maps and has sent no goal, so whoever moves the robot is a person


class HeartbeatChannel:
    """Sends and receives on the topic. With `services`, it also receives the beacons in the robot's replies."""

    def __init__(self, bus: "Bus", services: "ServiceClients | None" = None) -> None:
        self._services = services
        self._reader = bus.reader(topics.HEARTBEAT, depth=_QUEUE_DEPTH)
        self._writer = bus.writer(topics.HEARTBEAT)
        self._recently_sent: dict[HeartbeatMessage, float] = {}

    def send(self, word: HeartbeatWord, runner: int = 0, *, mapping: bool = False) -> None:
        text = f"{word} {runner} mapping" if mapping else f"{word} {runner}"
        self._writer.write(cdr.pack_string(text))

    def send_throttled(self, word: HeartbeatWord, runner: int = 0) -> None:
        """Sends the message, unless this method has sent it less than a beat ago."""
        now = clock.now()
        self._recently_sent = {
            message: sent_at for message, sent_at in self._recently_sent.items() if now < sent_at + MIN_BEAT_INTERVAL_S
        }
        message = HeartbeatMessage(word, runner)
        if message not in self._recently_sent:
            self._recently_sent[message] = now
            self.send(word, runner)

    def receive(self) -> list[HeartbeatMessage]:
        messages = []
        while self._services and self._services.beacons_heard:
            messages.append(HeartbeatMessage(*self._services.beacons_heard.popleft()))
        for sample in self._reader.take():
            try:
                word, runner, *flags = cdr.unpack_string(sample).split()
                messages.append(HeartbeatMessage(word, int(runner), "mapping" in flags))
            except cdr.MALFORMED:
                continue
        return messages
