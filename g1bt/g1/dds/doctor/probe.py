"""Listens to a robot for a few seconds. It sends only queries: for versions, the gait and the robot's programs."""

import contextlib
import json
from typing import TYPE_CHECKING, Any, NamedTuple

from g1bt.g1.dds import clock
from g1bt.g1.dds.client.binding import open_bus
from g1bt.g1.dds.client.link import DdsLink
from g1bt.g1.dds.client.profile import Profile
from g1bt.g1.dds.client.rpc import new_token
from g1bt.g1.dds.connect import DISCOVERY_TIMEOUT_S
from g1bt.g1.dds.watchdog.heartbeat import HeartbeatChannel
from g1bt.g1.dds.wire import cdr, topics
from g1bt.g1.dds.wire.samples.low_state import unpack_low_state
from g1bt.g1.dds.wire.sensors import LOW_STATE, SENSOR_TOPICS, SensorTopic
from g1bt.g1.dds.wire.topics import Topic
from g1bt.g1.protocol.gaits import gait_in
from g1bt.g1.protocol.messages import SlamText
from g1bt.g1.protocol.services import ARM, CAMERA, ROBOT_STATE, SLAM, SPORT, VOICE
from g1bt.g1.protocol.slam_topics import Report, decode
from g1bt.g1.protocol.sport import GET_GAIT
from g1bt.robot.link import Reply, Request
from g1bt.robot.readings import Ignored, LowState

if TYPE_CHECKING:
    from g1bt.g1.dds.client.bus import TopicReader

SPORT_NAMES = (SPORT, "loco")

_LISTEN_TIME_S = 2.5  # robot_data comes every 2 s
_QUERY_PERIOD_S = 0.5
_MIN_RATE_WINDOW_S = 1.0
_QUEUE_DEPTH = 1024
_LIST_PROGRAMS = 1003
_RUNNING_STATUS = 0


class TopicStatus(NamedTuple):
    """What the probe saw of one topic."""

    rate_hz: float
    published: bool
    type_mismatch: bool

    @property
    def discovered(self) -> bool:
        return self.rate_hz > 0 or self.published or self.type_mismatch


class ServiceStatus(NamedTuple):
    """What the probe saw of one service."""

    version: str | None
    type_mismatch: bool
    matched: bool

    @property
    def discovered(self) -> bool:
        return bool(self.version) or self.type_mismatch or self.matched


class ProbeResult(NamedTuple):
    """All that the probe saw."""

    topics: dict[Topic, TopicStatus]
    services: dict[str, ServiceStatus]  # by the name on the wire
    reports: list[Report | Ignored]  # from rt/slam_info
    heartbeat_words: set[str]  # of runners and watchdogs
    low_state: LowState | None
    gait: int | None
    programs: dict[str, bool] | None  # whether each runs


def probe(profile: Profile) -> ProbeResult:
    """Listens until a few seconds after the first sample, or until discovery times out."""
    # Without the profile's name for sport, so that each name means itself.
    bus = open_bus(profile._replace(sport_service=SPORT))
    with contextlib.closing(DdsLink(bus, new_token())) as link:
        return _Prober(link, profile.sport_service).run()


def probed_topics(sensor: SensorTopic) -> tuple[Topic, ...]:
    """Returns the sensor's topics that the probe listens to. The fast one counts only if every run needs the sensor."""
    if sensor.if_silent is None:
        return ()
    return sensor.topics if sensor.needed_if is None else (sensor.topic,)


class _RateMeter:
    """Counts a topic's samples, from the first that comes."""

    def __init__(self, reader: "TopicReader") -> None:
        self._reader = reader
        self._first_at: float | None = None
        self._count = 0

    def take(self) -> list[bytes]:
        samples = self._reader.take()
        if self._first_at is not None:
            self._count += len(samples)
        elif samples:
            self._first_at = clock.now()
        return samples

    def status(self) -> TopicStatus:
        rate_hz = 0.0
        if self._first_at is not None:
            rate_hz = max(self._count, 1) / max(clock.now() - self._first_at, _MIN_RATE_WINDOW_S)
        return TopicStatus(rate_hz, self._reader.writer_count() > 0, self._reader.has_type_mismatch())


class _Prober:
    """The state of one probe."""

    def __init__(self, link: DdsLink, sport_service: str) -> None:
        self._link = link
        service_names = (SLAM, sport_service, *SPORT_NAMES, VOICE, ARM, CAMERA)
        self._clients = {name: link.services.open(name) for name in service_names}
        sensor_topics = [topic for sensor in SENSOR_TOPICS for topic in probed_topics(sensor)]
        self._meters = {
            topic: _RateMeter(link.bus.reader(topic, depth=_QUEUE_DEPTH))
            for topic in (topics.SLAM_INFO, topics.SLAM_KEY_INFO, topics.LIDAR, *sensor_topics)
        }
        self._channel = HeartbeatChannel(link.bus, link.services)
        self._gait_query = Request(1, sport_service, GET_GAIT, "{}")
        self._programs_query = Request(2, ROBOT_STATE, _LIST_PROGRAMS, "{}")
        self._queried_at = 0.0
        self._answers: dict[int, Any] = {}  # parsed, by the query's id
        self._reports: list[Report | Ignored] = []
        self._heartbeat_words: set[str] = set()
        self._low_state: LowState | None = None

    def run(self) -> ProbeResult:
        deadline = clock.now() + DISCOVERY_TIMEOUT_S
        heard_robot = False
        while clock.now() < deadline:
            self._repeat_queries()
            self._take_answers()
            self._heartbeat_words.update(message.word for message in self._channel.receive())
            got_samples = self._take_samples()
            if got_samples and not heard_robot:
                heard_robot = True
                deadline = clock.now() + _LISTEN_TIME_S
        return ProbeResult(
            topics={topic: meter.status() for topic, meter in self._meters.items()},
            services={
                name: ServiceStatus(client.version, client.reader.has_type_mismatch(), client.matched)
                for name, client in self._clients.items()
            },
            reports=self._reports,
            heartbeat_words=self._heartbeat_words,
            low_state=self._low_state,
            gait=gait_in(self._answers.get(self._gait_query.id)),
            programs=_programs_in(self._answers.get(self._programs_query.id)),
        )

    def _repeat_queries(self) -> None:
        if clock.now() > self._queried_at + _QUERY_PERIOD_S:
            self._queried_at = clock.now()
            for query in (self._gait_query, self._programs_query):
                if query.id not in self._answers:
                    self._link.send(query)

    def _take_answers(self) -> None:
        for message in self._link.receive():
            if isinstance(message, Reply) and message.status == 0:
                with contextlib.suppress(ValueError, RecursionError):
                    self._answers[message.id] = json.loads(message.data)

    def _take_samples(self) -> bool:
        """Counts the samples of every topic, and decodes those that the diagnosis needs. Returns whether any came."""
        samples = {topic: meter.take() for topic, meter in self._meters.items()}
        for sample in samples[topics.SLAM_INFO]:
            with contextlib.suppress(*cdr.MALFORMED):
                self._reports.extend(decode(SlamText(cdr.unpack_string(sample))))
        slow_topic, fast_topic = LOW_STATE.topics
        low_states = samples[slow_topic] or samples[fast_topic]
        if low_states:
            with contextlib.suppress(*cdr.MALFORMED):
                self._low_state = unpack_low_state(low_states[-1])
        return any(samples.values())


def _programs_in(answer: Any) -> dict[str, bool] | None:
    """Returns whether each program in robot_state's list runs, or None if the answer is no such list."""
    try:
        return {str(program["name"]): program["status"] == _RUNNING_STATUS for program in answer}
    except (TypeError, KeyError):
        return None
