"""What the robot publishes unasked."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from g1bt.g1.dds import clock
from g1bt.g1.dds.client.profile import Rate
from g1bt.g1.dds.wire import cdr, samples, topics
from g1bt.g1.dds.wire.topics import Stream, Topic
from g1bt.g1.protocol.messages import AudioText, SlamText
from g1bt.g1.protocol.services import VOICE, services_for
from g1bt.robot.link import Message, RequiredInterfaces
from g1bt.robot.readings import Ignored

if TYPE_CHECKING:
    from g1bt.g1.dds.client.bus import Bus, Reader

Unpack = Callable[[bytes], Message]

_SLOW_TOPIC_PATIENCE = 0.5


class Feed:
    """One topic as link messages."""

    def __init__(self, reader: "Reader", topic: Topic, unpack: Unpack) -> None:
        self._reader = reader
        self._unpack = unpack
        self._malformed = Ignored("malformed", topic.name)

    def take(self) -> list[Message]:
        messages = []
        for sample in self._reader.take():
            try:
                messages.append(self._unpack(sample))
            except cdr.MALFORMED:
                messages.append(self._malformed)
        return messages

    def close(self) -> None:
        self._reader.close()


class FallbackFeed:
    """A stream's slow topic, and its fast one only while the slow one is silent: even unread, that one costs CPU."""

    def __init__(self, bus: "Bus", stream: Stream, unpack: Unpack) -> None:
        self._open: Callable[[Topic], Feed] = lambda topic: Feed(bus.reader(topic), topic, unpack)
        self._stream = stream
        self._slow = self._open(stream.slow)
        self._fast: Feed | None = None
        self._heard = clock.now()

    def take(self) -> list[Message]:
        if messages := self._slow.take():
            self._heard = clock.now()
            self._close_fast()
            return messages
        if self._fast is None and clock.now() > self._heard + _SLOW_TOPIC_PATIENCE:
            self._fast = self._open(self._stream.fast)
        return self._fast.take() if self._fast else []

    def close(self) -> None:
        self._slow.close()
        self._close_fast()

    def _close_fast(self) -> None:
        if self._fast:
            self._fast.close()
            self._fast = None


class Telemetry:
    """SLAM messages, each of which counts, and periodic states, of which only the latest does."""

    def __init__(self, bus: "Bus", needs: RequiredInterfaces) -> None:
        def stream(stream: Stream, unpack: Unpack, rate: Rate = "auto") -> Feed | FallbackFeed:
            if rate == "auto":
                return FallbackFeed(bus, stream, unpack)
            topic = stream.fast if rate == "fast" else stream.slow
            return Feed(bus.reader(topic), topic, unpack)

        self._events = [
            Feed(bus.reader(topic, depth=64, wakes=True), topic, partial(_slam_text, topic == topics.SLAM_KEY_INFO))
            for topic in (topics.SLAM_INFO, topics.SLAM_KEY_INFO)
        ]
        if VOICE in services_for(needs):
            self._events.append(Feed(bus.reader(topics.AUDIO, depth=16), topics.AUDIO, _audio_text))
        self._states = [
            stream(topics.ODOMETRY, samples.unpack_odometry, bus.profile.odometry),
            stream(topics.LOW_STATE, samples.unpack_low_state),
            Feed(bus.reader(topics.BATTERY), topics.BATTERY, samples.unpack_battery),
        ]
        if needs.hands:
            for side, hand in topics.HAND_STATES.items():
                self._states.append(stream(hand, partial(samples.unpack_hand_state, side)))
        if needs.clouds:
            for source, topic in topics.CLOUDS.items():
                # The whole map comes once, in so many fragments that best effort would lose it.
                reader = bus.reader(topic, reliable=source == "global_map")
                self._states.append(Feed(reader, topic, partial(samples.unpack_cloud, source)))

    def events(self) -> list[Message]:
        return [message for feed in self._events for message in feed.take()]

    def states(self) -> list[Message]:
        return [message for feed in self._states for message in feed.take()]

    def close(self) -> None:
        for feed in self._events + self._states:
            feed.close()


def _audio_text(sample: bytes) -> AudioText:
    return AudioText(cdr.unpack_string(sample))


def _slam_text(key: bool, sample: bytes) -> SlamText:
    return SlamText(cdr.unpack_string(sample), key)
