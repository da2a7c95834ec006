"""What the robot publishes unasked."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from g1bt.g1.dds import clock
from g1bt.g1.dds.client.profile import Profile
from g1bt.g1.dds.wire import cdr, topics
from g1bt.g1.dds.wire.sensors import ODOMETRY, SENSOR_TOPICS, SensorTopic
from g1bt.g1.dds.wire.topics import Topic
from g1bt.g1.protocol.messages import AudioText, SlamText
from g1bt.g1.protocol.services import VOICE, services_for
from g1bt.robot.link import Message, RequiredInterfaces
from g1bt.robot.readings import Ignored

if TYPE_CHECKING:
    from g1bt.g1.dds.client.bus import Bus

_SLOW_TOPIC_TIMEOUT_S = 0.5
_SLAM_QUEUE_DEPTH = 64
_AUDIO_QUEUE_DEPTH = 16


class Subscription:
    """Reads one topic as link messages. The options are those of `Bus.reader`."""

    def __init__(
        self,
        bus: "Bus",
        topic: Topic,
        unpack: Callable[[bytes], Message],
        depth: int = 1,
        *,
        wakes: bool = False,
        reliable: bool = False,
    ) -> None:
        self._reader = bus.reader(topic, depth, wakes=wakes, reliable=reliable)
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


class FallbackSubscription:
    """Reads a slow topic, and its fast twin only while the slow one is silent. Even unread, a fast topic costs CPU."""

    def __init__(self, subscribe: Callable[[Topic], Subscription], slow: Topic, fast: Topic) -> None:
        self._subscribe_fast = partial(subscribe, fast)
        self._slow = subscribe(slow)
        self._fast: Subscription | None = None
        self._slow_heard_at = clock.now()

    def take(self) -> list[Message]:
        messages = self._slow.take()
        if messages:
            self._slow_heard_at = clock.now()
            self._close_fast()
            return messages
        if self._fast is None and clock.now() > self._slow_heard_at + _SLOW_TOPIC_TIMEOUT_S:
            self._fast = self._subscribe_fast()
        return self._fast.take() if self._fast else []

    def close(self) -> None:
        self._slow.close()
        self._close_fast()

    def _close_fast(self) -> None:
        if self._fast:
            self._fast.close()
            self._fast = None


class Telemetry:
    """Subscribes to the text topics, on which each message counts, and to the state topics that are needed."""

    def __init__(self, bus: "Bus", needs: RequiredInterfaces) -> None:
        self._events = [
            Subscription(bus, topics.SLAM_INFO, _unpack_slam_info, _SLAM_QUEUE_DEPTH, wakes=True),
            Subscription(bus, topics.SLAM_KEY_INFO, _unpack_slam_key_info, _SLAM_QUEUE_DEPTH, wakes=True),
        ]
        if VOICE in services_for(needs):
            self._events.append(Subscription(bus, topics.AUDIO, _unpack_audio, _AUDIO_QUEUE_DEPTH))
        self._states = [_subscribe_to(sensor, bus) for sensor in SENSOR_TOPICS if sensor.is_needed(needs)]

    def take_events(self) -> list[Message]:
        """Returns every text that has come."""
        return [message for subscription in self._events for message in subscription.take()]

    def take_states(self) -> list[Message]:
        """Returns the latest reading of each state topic that has a new one."""
        return [message for subscription in self._states for message in subscription.take()]

    def close(self) -> None:
        for subscription in self._events + self._states:
            subscription.close()


def allowed_topics(sensor: SensorTopic, profile: Profile) -> tuple[Topic, ...]:
    """Returns the sensor's topics that a link may read, the slow one first. A profile can choose one for odometry."""
    if sensor is not ODOMETRY or profile.odometry == "auto":
        return sensor.topics
    slow, fast = sensor.topics
    return (fast,) if profile.odometry == "fast" else (slow,)


def _subscribe_to(sensor: SensorTopic, bus: "Bus") -> Subscription | FallbackSubscription:
    def subscribe(topic: Topic) -> Subscription:
        return Subscription(bus, topic, sensor.unpack, reliable=sensor.reliable)

    allowed = allowed_topics(sensor, bus.profile)
    return subscribe(*allowed) if len(allowed) == 1 else FallbackSubscription(subscribe, *allowed)


def _unpack_slam_info(sample: bytes) -> SlamText:
    return SlamText(cdr.unpack_string(sample))


def _unpack_slam_key_info(sample: bytes) -> SlamText:
    return SlamText(cdr.unpack_string(sample), key=True)


def _unpack_audio(sample: bytes) -> AudioText:
    return AudioText(cdr.unpack_string(sample))
