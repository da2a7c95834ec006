"""The simulated robot on DDS, under the robot's own topics and types."""

import contextlib
import math
import time
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

from g1bt.g1.dds import clock
from g1bt.g1.dds.watchdog.heartbeat import DISCOVERY_QUIET_S
from g1bt.g1.dds.wire import cdr, topics
from g1bt.g1.dds.wire.samples.cloud import pack_cloud
from g1bt.g1.dds.wire.samples.context import PackContext
from g1bt.g1.dds.wire.samples.hand import unpack_hand_command
from g1bt.g1.dds.wire.samples.low_state import pack_low_state
from g1bt.g1.dds.wire.sensors import LOW_STATE, ODOMETRY, SENSOR_TOPICS, SensorTopic
from g1bt.g1.dds.wire.topics import Topic
from g1bt.g1.protocol.messages import AudioText, SlamText
from g1bt.g1.protocol.services import ARM, CAMERA, LIDAR_PROGRAM, ROBOT_STATE, SLAM, SLAM_PROGRAM, SPORT, VOICE
from g1bt.g1.sim import api_ids
from g1bt.g1.sim.clock import STEP_S
from g1bt.g1.sim.robot import SimulatedRobot
from g1bt.robot.link import Message, Reply, Request, RequiredInterfaces
from g1bt.robot.readings import Cloud, Ignored, LowState

if TYPE_CHECKING:
    from g1bt.g1.dds.client.bus import Bus, TopicReader, TopicWriter

ALL_INTERFACES = RequiredInterfaces(frozenset({VOICE, ARM}), hands=True, clouds=True)

_FAST_TOPIC_PERIOD_S = 0.002
_MAX_CATCH_UP_S = 2.0
_REQUEST_QUEUE_DEPTH = 64
_MAX_REQUESTS_KEPT = 4096

# The raw scan is not simulated. It comes empty, which is enough for a client to see that the lidar is on.
_EMPTY_SCAN = pack_cloud(Cloud("mapping", (), width=0, height=1, point_step=0, row_step=0, big_endian=False, data=b""))
_SCAN_PERIOD_TICKS = 2
# These two are what the `garbage` event puts on the wire, beside its texts.
_FOREIGN_RESPONSE = cdr.pack_response(cdr.ResponseSample(id=0, api_id=api_ids.GOTO, status=0, data=""))
_MALFORMED_LOW_STATE = pack_low_state(
    LowState(quaternion=(math.nan,) * 4, legs=(), casing_temp=0, winding_temp=0, faulty_motor=-1, buttons=0)
)


class SimServer:
    """Steps a robot that was made with EVERYTHING in real time. `on_request` sees each request but version queries."""

    def __init__(self, robot: SimulatedRobot, bus: "Bus", on_request: Callable[[Request], None]) -> None:
        self._robot = robot
        self._bus = bus
        self._on_request = on_request
        self._request_readers: dict[str, TopicReader] = {}
        self._response_writers: dict[str, TopicWriter] = {}
        self._writers: dict[Topic, TopicWriter] = {}
        self._started_programs: set[str] = set()
        # Each request with its service, under an id of our own, because the ids of two clients may clash.
        self._requests: dict[int, tuple[str, cdr.RequestSample]] = {}
        self._last_id = 0
        # The time and the reading that each sensor's topic had last.
        self._latest: dict[Topic, tuple[float, Message]] = {}
        # What is repeated on the fast topics until the next step.
        self._fast_samples: dict[Topic, bytes] = {}

        for service in (SPORT, VOICE, ARM, CAMERA, ROBOT_STATE):
            self._advertise_service(service)
        self._hand_readers = {side: bus.reader(topic) for side, topic in topics.HAND_COMMANDS.items()}
        self._advertise([topics.AUDIO, *self._sensor_topics_of(None)])
        self._next_step_at = self._next_repeat_at = clock.now()
        self._advertise_started_programs()

    def serve(self) -> None:
        """Waits until the robot's next step is due, takes that step, and publishes what comes of it."""
        now = self._wait_for_step()
        self._take_requests()
        self._take_hand_commands()
        self._next_step_at = max(self._next_step_at + STEP_S, now - _MAX_CATCH_UP_S)
        self._fast_samples = {}
        for message in self._robot.step():
            self._publish(message)
        self._advertise_started_programs()
        self._publish_scan()

    def _wait_for_step(self) -> float:
        """Serves requests and the fast topics until the next step is due. Returns the time then."""
        while (now := clock.now()) < self._next_step_at:
            if now >= self._next_repeat_at:
                self._next_repeat_at = max(self._next_repeat_at + _FAST_TOPIC_PERIOD_S, now)
                for topic, sample in self._fast_samples.items():
                    self._writers[topic].write(sample)
            wake_at = min(self._next_step_at, self._next_repeat_at) if self._fast_samples else self._next_step_at
            self._bus.wait(wake_at - now)
            self._take_requests()
        return now

    def _sensor_topics_of(self, program: str | None) -> list[Topic]:
        found = [topic for sensor in SENSOR_TOPICS if sensor.program == program for topic in sensor.topics]
        if self._robot.setup.quirks.only_fast_odometry:
            return [topic for topic in found if topic != ODOMETRY.topic]
        return found

    def _advertise(self, published: Iterable[Topic]) -> None:
        for topic in published:
            self._writers[topic] = self._bus.writer(topic)

    def _advertise_service(self, service: str) -> None:
        name = self._bus.profile.sport_service if service == SPORT else service
        self._request_readers[service] = self._bus.reader(topics.requests(name), _REQUEST_QUEUE_DEPTH, wakes=True)
        self._response_writers[service] = self._bus.writer(topics.responses(name))

    def _advertise_started_programs(self) -> None:
        """Opens the topics of each program that has just begun to run. Until then they are not on the network."""
        for program in (SLAM_PROGRAM, LIDAR_PROGRAM):
            if program in self._started_programs or not self._robot.is_program_running(program):
                continue
            self._started_programs.add(program)
            if program == SLAM_PROGRAM:
                self._advertise_service(SLAM)
                self._advertise([topics.SLAM_INFO, topics.SLAM_KEY_INFO])
            else:
                self._advertise([topics.LIDAR])
            self._advertise(self._sensor_topics_of(program))

    def _take_requests(self) -> None:
        """Hands the robot the requests that have come, and publishes the replies that are due at once."""
        for service, reader in self._request_readers.items():
            for sample in reader.take():
                try:
                    received = cdr.unpack_request(sample)
                except cdr.MALFORMED:
                    continue
                self._handle_request(service, received)
        for reply in self._robot.replies():
            self._publish_reply(reply)

    def _handle_request(self, service: str, received: cdr.RequestSample) -> None:
        self._last_id += 1
        self._requests[self._last_id] = service, received
        self._requests.pop(self._last_id - _MAX_REQUESTS_KEPT, None)
        request = Request(self._last_id, service, received.api_id, received.parameter)
        if request.api_id != api_ids.GET_VERSION:
            self._on_request(request)
        self._robot.handle(request._replace(binary=received.binary))

    def _take_hand_commands(self) -> None:
        for side, reader in self._hand_readers.items():
            for sample in reader.take():
                with contextlib.suppress(*cdr.MALFORMED):
                    self._robot.handle(unpack_hand_command(side, sample))

    def _publish(self, message: Message) -> None:
        match message:
            case Reply():
                self._publish_reply(message)
            case SlamText():
                self._write(topics.SLAM_KEY_INFO if message.key else topics.SLAM_INFO, cdr.pack_string(message.text))
            case AudioText():
                self._write(topics.AUDIO, cdr.pack_string(message.text))
            case Ignored(kind="foreign"):
                service = SLAM if SLAM in self._response_writers else SPORT
                self._response_writers[service].write(_FOREIGN_RESPONSE)
            case Ignored():
                self._write(LOW_STATE.topic, _MALFORMED_LOW_STATE)
            case _:
                for sensor in SENSOR_TOPICS:
                    if sensor.carries(message):
                        self._publish_reading(sensor, message)

    def _publish_reply(self, reply: Reply) -> None:
        if reply.id not in self._requests:
            return
        service, request = self._requests[reply.id]
        if not request.noreply:
            response = cdr.ResponseSample(request.id, request.api_id, reply.status, reply.data, reply.binary)
            self._response_writers[service].write(cdr.pack_response(response))

    def _publish_reading(self, sensor: SensorTopic, reading: Message) -> None:
        now = self._robot.time
        previous_time, previous = self._latest.get(sensor.topic, (-math.inf, reading))
        self._latest[sensor.topic] = now, reading
        sample = sensor.pack(reading, PackContext(now, previous, now - previous_time, self._robot.truth))
        self._write(sensor.topic, sample)
        if sensor.fast_topic in self._writers and self._writers[sensor.fast_topic].reader_count():
            self._fast_samples[sensor.fast_topic] = sample

    def _publish_scan(self) -> None:
        lidar_works = self._robot.is_program_running(LIDAR_PROGRAM) and not self._robot.setup.quirks.no_lidar
        tick = round(self._robot.time / STEP_S)
        if lidar_works and tick % _SCAN_PERIOD_TICKS == 1:
            self._write(topics.LIDAR, _EMPTY_SCAN)

    def _write(self, topic: Topic, sample: bytes) -> None:
        """Publishes the sample, unless its topic is not on the network."""
        if topic in self._writers:
            self._writers[topic].write(sample)


def is_served(bus: "Bus") -> bool:
    """Returns whether some robot is on the bus already."""
    reader = bus.reader(LOW_STATE.topic)
    time.sleep(DISCOVERY_QUIET_S)
    heard = bool(reader.take())
    reader.close()
    return heard
