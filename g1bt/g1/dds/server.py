"""The simulated robot on DDS, under the robot's own topics and types."""

import contextlib
import math
import time
from collections.abc import Callable
from typing import TYPE_CHECKING

from g1bt.g1.dds import clock
from g1bt.g1.dds.client.rpc import VERSION_API
from g1bt.g1.dds.watchdog.heartbeat import QUIET
from g1bt.g1.dds.wire import cdr, samples, topics
from g1bt.g1.dds.wire.extras import FullSamples
from g1bt.g1.dds.wire.topics import Stream, Topic
from g1bt.g1.protocol.messages import AudioText, HandState, SlamText
from g1bt.g1.protocol.services import ARM, CAMERA, LIDAR_PROGRAM, ROBOT_STATE, SLAM, SLAM_PROGRAM, SPORT, VOICE
from g1bt.g1.sim.clock import STEP
from g1bt.g1.sim.robot import SimulatedRobot
from g1bt.robot.link import Message, Reply, Request, RequiredInterfaces
from g1bt.robot.readings import Battery, Cloud, Ignored, LowState, Odometry

if TYPE_CHECKING:
    from g1bt.g1.dds.client.bus import Bus, Reader, Writer

EVERYTHING = RequiredInterfaces(frozenset({VOICE, ARM}), hands=True, clouds=True)

_FAST_PERIOD = 0.002
_MOST_CAUGHT_UP = 2.0
_REMEMBERED = 4096
_NOT_A_LOW_STATE = LowState((math.nan,) * 4, (), 0, 0, -1, 0)


class Server:
    """Steps a robot that was made with EVERYTHING in real time. `on_request` sees each request but version queries."""

    def __init__(self, robot: SimulatedRobot, bus: "Bus", on_request: Callable[[Request], None]) -> None:
        self._robot, self._bus, self._on_request = robot, bus, on_request
        self._requests: dict[str, Reader] = {}
        self._responses: dict[str, Writer] = {}
        for service in (SPORT, VOICE, ARM, CAMERA, ROBOT_STATE):
            self._offer(service)
        self._hands = {side: bus.reader(topic) for side, topic in topics.HAND_COMMANDS.items()}
        published = [topics.BATTERY, topics.AUDIO]
        published += [topic for stream in (topics.ODOMETRY, topics.LOW_STATE) for topic in stream]
        published += [topic for stream in topics.HAND_STATES.values() for topic in stream]
        if robot.setup.quirks.only_fast_odometry:
            published.remove(topics.ODOMETRY.slow)
        self._writers = {topic: bus.writer(topic) for topic in published}
        self._calls: dict[int, tuple[str, cdr.Call]] = {}  # under ids of our own: those of two clients may clash
        self._last_id = 0
        self._repeated: dict[Topic, bytes] = {}
        self._next_step = self._next_repeat = clock.now()
        self._samples = FullSamples()
        self._start_programs()

    def serve(self) -> None:
        """Returns after one step of the robot."""
        while (now := clock.now()) < self._next_step:
            if now >= self._next_repeat:
                self._next_repeat = max(self._next_repeat + _FAST_PERIOD, now)
                for topic, sample in self._repeated.items():
                    self._writers[topic].write(sample)
            self._bus.wait(min(self._next_step, self._next_repeat if self._repeated else math.inf) - now)
            self._take_requests()
        self._take_requests()
        for side, reader in self._hands.items():
            for sample in reader.take():
                with contextlib.suppress(*cdr.MALFORMED):
                    self._robot.handle(samples.unpack_hand_command(side, sample))
        self._next_step = max(self._next_step + STEP, now - _MOST_CAUGHT_UP)
        self._repeated = {}
        for message in self._robot.step():
            self._publish(message)
        self._start_programs()
        scans = self._robot.runs(LIDAR_PROGRAM) and not self._robot.setup.quirks.no_lidar
        if scans and round(self._robot.time / STEP) % 2:
            # The raw scan is not simulated. It comes empty, which is enough for a client to see that the lidar is on.
            self._write(topics.LIDAR, samples.pack_cloud(Cloud("mapping", (), 0, 1, 0, 0, False, b"")))

    def _offer(self, service: str) -> None:
        name = self._bus.profile.sport_service if service == SPORT else service
        self._requests[service] = self._bus.reader(topics.requests(name), 64, wakes=True)
        self._responses[service] = self._bus.writer(topics.responses(name))

    def _start_programs(self) -> None:
        """One that has never run is not on the network at all."""
        if SLAM not in self._requests and self._robot.runs(SLAM_PROGRAM):
            self._offer(SLAM)
            for topic in (topics.SLAM_INFO, topics.SLAM_KEY_INFO, *topics.CLOUDS.values()):
                self._writers[topic] = self._bus.writer(topic)
        if topics.LIDAR not in self._writers and self._robot.runs(LIDAR_PROGRAM):
            self._writers[topics.LIDAR] = self._bus.writer(topics.LIDAR)

    def _take_requests(self) -> None:
        for service, reader in self._requests.items():
            for sample in reader.take():
                try:
                    call = cdr.unpack_call(sample)
                except cdr.MALFORMED:
                    continue
                self._last_id += 1
                self._calls[self._last_id] = service, call
                self._calls.pop(self._last_id - _REMEMBERED, None)
                request = Request(self._last_id, service, call.api_id, call.parameter)
                if call.api_id != VERSION_API:
                    self._on_request(request)
                self._robot.handle(request._replace(binary=call.binary))
        for reply in self._robot.replies():
            self._publish(reply)

    def _publish(self, message: Message) -> None:
        match message:
            case Reply() if message.id in self._calls:
                service, call = self._calls[message.id]
                if not call.noreply:
                    self._responses[service].write(cdr.pack_answer(cdr.Answer(call.id, call.api_id, *message[1:])))
            case SlamText():
                self._write(topics.SLAM_KEY_INFO if message.key else topics.SLAM_INFO, cdr.pack_string(message.text))
            case AudioText():
                self._write(topics.AUDIO, cdr.pack_string(message.text))
            case Odometry():
                self._stream(topics.ODOMETRY, self._samples.odometry(self._robot.time, message))
            case LowState():
                volts = self._robot.truth("battery_voltage")
                self._stream(topics.LOW_STATE, self._samples.low_state(self._robot.time, message, volts))
            case HandState():
                self._stream(topics.HAND_STATES[message.side], samples.pack_hand_state(message))
            case Battery():
                self._write(topics.BATTERY, self._samples.battery(message, moving=self._robot.speed > 0))
            case Cloud():
                self._write(topics.CLOUDS[message.source], samples.pack_cloud(message))
            case Ignored(kind="foreign"):
                self._responses.get(SLAM, self._responses[SPORT]).write(cdr.pack_answer(cdr.Answer(0, 1102, 0, "")))
            case Ignored():
                self._write(topics.LOW_STATE.slow, samples.pack_low_state(_NOT_A_LOW_STATE))

    def _stream(self, stream: Stream, sample: bytes) -> None:
        self._write(stream.slow, sample)
        if self._writers[stream.fast].readers():
            self._repeated[stream.fast] = sample

    def _write(self, topic: Topic, sample: bytes) -> None:
        if topic in self._writers:
            self._writers[topic].write(sample)


def is_served(bus: "Bus") -> bool:
    """Whether some robot is on the bus already."""
    reader = bus.reader(topics.LOW_STATE.slow)
    time.sleep(QUIET)
    heard = bool(reader.take())
    reader.close()
    return heard
