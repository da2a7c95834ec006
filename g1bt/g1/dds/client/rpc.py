"""Requests to the robot's services, and their replies.

Every client sees the replies to every other client's requests. So the upper half of a request's 64-bit id is the
client's random token, and the lower half counts its requests. A run's own watchdog has the run's token, and counts from
the middle of the range.

A beacon is a version query whose lower half stands for a word of the heartbeat. The robot echoes the id, and that is
how two computers that hear only the robot notice each other.
"""

import json
import re
import secrets
from collections import deque
from typing import TYPE_CHECKING

from g1bt.g1.dds import clock
from g1bt.g1.dds.wire import cdr, topics
from g1bt.g1.protocol import slam, sport
from g1bt.g1.protocol.services import SLAM, SPORT
from g1bt.robot.link import POLL_PERIOD, Message, Reply, Request
from g1bt.robot.readings import Ignored

if TYPE_CHECKING:
    from g1bt.g1.dds.client.bus import Bus

SERVICE_NAME = re.compile(r"[A-Za-z]\w{0,99}", re.ASCII)
MAX_QUEUE_TIME_S = 2.0

_GET_VERSION = 1
_WALK_CALLS = {(SLAM, slam.GOTO), (SLAM, slam.RESUME)}
_STOP_CALLS = {(SLAM, slam.PAUSE), (SLAM, slam.CLOSE_SLAM)}
_VELOCITY_CALL = (SPORT, sport.SET_VELOCITY)

_FAST_HANDSHAKE_TIME_S = 10.0
_FAST_HANDSHAKE_PERIOD_S = 0.9 * POLL_PERIOD  # so that each poll sends one
_SLOW_HANDSHAKE_PERIOD_S = 1.0
_PRESENT_AFTER_MATCH_S = 1.0
_RESPONSE_QUEUE_DEPTH = 64
_MAX_REQUESTS_KEPT = 1024

_IDS_PER_TOKEN = 2**32
_MAX_TOKEN = 2**31 - 1
_FIRST_WATCHDOG_NUMBER = 2**31
_BEACON_NUMBERS = {"claim": 0x7FFFFFF1, "beat": 0x7FFFFFF2, "halting": 0x7FFFFFF3, "stop": 0x7FFFFFF4}
_BEACON_WORDS = {number: word for word, number in _BEACON_NUMBERS.items()}
_BEACON_PERIOD_S = 0.18
_MAX_BEACONS_KEPT = 64


def new_token() -> int:
    """Returns a random upper half for a client's request ids."""
    return 1 + secrets.randbelow(_MAX_TOKEN)


def is_stop(request: Request) -> bool:
    """Returns whether the request is a pause, a zero velocity or the closing of SLAM."""
    call = request.service, request.api_id
    if call != _VELOCITY_CALL:
        return call in _STOP_CALLS
    try:
        return bool(json.loads(request.parameter)["velocity"] == [0, 0, 0])
    except (ValueError, LookupError, TypeError):
        return False


def is_motion(request: Request) -> bool:
    """Returns whether the request can make the robot walk."""
    call = request.service, request.api_id
    return call in _WALK_CALLS or (call == _VELOCITY_CALL and not is_stop(request))


class ServiceClient:
    """One service's two topics.

    Early requests are often lost even after a match. So it asks for the version until that is answered, and meanwhile
    queues other requests, for a limited time.
    """

    def __init__(self, bus: "Bus", name: str) -> None:
        self.response_topic = topics.responses(name)
        self.reader = bus.reader(self.response_topic, depth=_RESPONSE_QUEUE_DEPTH, wakes=True)
        self.writer = bus.writer(topics.requests(name))
        self.version: str | None = None
        self._queue: list[tuple[Request, bytes]] = []
        self._opened_at = clock.now()
        self._next_query_at = 0.0
        self._matched_at: float | None = None

    @property
    def matched(self) -> bool:
        """Whether something reads the requests and something writes responses."""
        return self.writer.reader_count() > 0 and self.reader.writer_count() > 0

    @property
    def present(self) -> bool:
        """Whether the service is there. Not every one is known to answer the version query, so a match is enough."""
        if self.version is not None:
            return True
        if not self.matched:
            return False
        if self._matched_at is None:
            self._matched_at = clock.now()
        return clock.now() > self._matched_at + _PRESENT_AFTER_MATCH_S

    def send_in_order(self, request: Request, sample: bytes) -> None:
        """Writes the request's sample, or queues it while the handshake or an earlier request is outstanding."""
        if self._queue or self._awaits_handshake():
            self._queue.append((request, sample))
        else:
            self.writer.write(sample)

    def drop_queued_motion(self) -> None:
        self._queue = [(request, sample) for request, sample in self._queue if not is_motion(request)]

    def handshake(self, version_query: bytes) -> None:
        """Sends the queue once the wait is over, and repeats the version query until it is answered."""
        if self._queue and not self._awaits_handshake():
            for _, sample in self._queue:
                self.writer.write(sample)
            self._queue.clear()
        now = clock.now()
        if self.version is None and now >= self._next_query_at:
            is_new = now < self._opened_at + _FAST_HANDSHAKE_TIME_S
            self._next_query_at = now + (_FAST_HANDSHAKE_PERIOD_S if is_new else _SLOW_HANDSHAKE_PERIOD_S)
            self.writer.write(version_query)

    def _awaits_handshake(self) -> bool:
        return self.version is None and clock.now() < self._opened_at + MAX_QUEUE_TIME_S


class ServiceClients:
    """The services that one link has opened. It gives requests their ids on the wire, and picks out their replies."""

    def __init__(self, bus: "Bus", token: int, *, watchdog: bool = False) -> None:
        # The word and the token of each beacon from another client.
        self.beacons_heard: deque[tuple[str, int]] = deque(maxlen=_MAX_BEACONS_KEPT)
        self._bus = bus
        self._token = token
        self._handshake_id = self._wire_id(_FIRST_WATCHDOG_NUMBER if watchdog else 0)
        self._version_query = _pack_version_query(self._handshake_id)
        self._last_id = self._handshake_id
        self._clients: dict[str, ServiceClient] = {}
        self._sent: dict[int, Request] = {}  # by their ids on the wire
        self._beacon_sent_at = 0.0

    def open(self, name: str) -> ServiceClient:
        """Returns the client of a service, which is made on first use. `sport` stands for the profile's name for it."""
        if name == SPORT:
            name = self._bus.profile.sport_service
        if name not in self._clients:
            self._clients[name] = ServiceClient(self._bus, name)
        return self._clients[name]

    def send(self, request: Request) -> None:
        """Sends or queues a request. A stop is never queued."""
        if not SERVICE_NAME.fullmatch(request.service):
            return
        client = self.open(request.service)
        self._last_id += 1
        sample = cdr.pack_request(
            cdr.RequestSample(self._last_id, request.api_id, request.parameter, binary=request.binary)
        )
        self._sent[self._last_id] = request._replace(binary=b"")
        self._sent.pop(self._last_id - _MAX_REQUESTS_KEPT, None)
        if is_stop(request):
            self.drop_queued_motion()  # it would undo the stop that overtakes it
            client.writer.write(sample)
        else:
            client.send_in_order(request, sample)

    def send_beacon(self, word: str) -> None:
        """Sends a beacon, unless the last one was sent very recently."""
        if clock.now() >= self._beacon_sent_at + _BEACON_PERIOD_S:
            self._beacon_sent_at = clock.now()
            # Where it can, it stays off the topic that carries goals and pauses.
            client = self.open(SLAM if self.open(SPORT).version is None else SPORT)
            client.writer.write(_pack_version_query(self._wire_id(_BEACON_NUMBERS[word])))

    def drop_queued_motion(self) -> None:
        for client in self._clients.values():
            client.drop_queued_motion()

    def handshake(self) -> None:
        for client in self._clients.values():
            client.handshake(self._version_query)

    def take(self) -> list[Message]:
        """Returns the replies that have come, and an `Ignored` for each malformed or foreign response."""
        messages = []
        for client in self._clients.values():
            for sample in client.reader.take():
                message = self._read_response(client, sample)
                if message is not None:
                    messages.append(message)
        return messages

    def _wire_id(self, number: int) -> int:
        return self._token * _IDS_PER_TOKEN + number

    def _read_response(self, client: ServiceClient, sample: bytes) -> Message | None:
        """Returns the response as a link message, or None if it is not worth counting."""
        try:
            response = cdr.unpack_response(sample)
        except cdr.MALFORMED:
            return Ignored("malformed", client.response_topic.name)
        token, number = divmod(response.id, _IDS_PER_TOKEN)
        has_our_token = token == self._token
        is_version = response.api_id == _GET_VERSION
        if response.id == self._handshake_id:
            client.version = response.data
        elif is_version and not has_our_token and number in _BEACON_WORDS:
            self.beacons_heard.append((_BEACON_WORDS[number], token))

        request = self._sent.get(response.id)
        if request is None:
            return None if has_our_token or is_version else Ignored("foreign", client.response_topic.name)
        if response.api_id != request.api_id:
            return Ignored("malformed", client.response_topic.name)
        return Reply(request.id, response.status, response.data, response.binary)


def _pack_version_query(wire_id: int) -> bytes:
    return cdr.pack_request(cdr.RequestSample(wire_id, _GET_VERSION, "{}"))
