"""Requests to the robot's services, and their replies."""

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

VERSION_API = 1
SERVICE_NAME = re.compile(r"[A-Za-z]\w{0,99}", re.ASCII)
LONGEST_HOLD = 2.0

_WALKS = {(SLAM, slam.GOTO), (SLAM, slam.RESUME)}
_STOPS = {(SLAM, slam.PAUSE), (SLAM, slam.CLOSE_SLAM)}
_VELOCITY = (SPORT, sport.SET_VELOCITY)
_EAGER_FOR = 10.0  # after that, a service that has never answered is asked once a second
_REMEMBERED = 1024
_SILENT_BUT_THERE = 1.0
# Every client sees the replies to every other's requests. A version query with one of these as the lower half of its
# id is how two computers that hear only the robot notice each other.
_BEACONS = {"claim": 0x7FFFFFF1, "beat": 0x7FFFFFF2, "halting": 0x7FFFFFF3, "stop": 0x7FFFFFF4}
_WORDS = {mark: word for word, mark in _BEACONS.items()}
_BEACON_PERIOD = 0.18


def new_token() -> int:
    """The upper half of a client's request ids, which tells its replies from everyone else's."""
    return 1 + secrets.randbelow(2**31 - 1)


def stops(request: Request) -> bool:
    call = request.service, request.api_id
    if call != _VELOCITY:
        return call in _STOPS
    try:
        return bool(json.loads(request.parameter)["velocity"] == [0, 0, 0])
    except (ValueError, LookupError, TypeError):
        return False


def moves(request: Request) -> bool:
    call = request.service, request.api_id
    return call in _WALKS or (call == _VELOCITY and not stops(request))


class Service:
    """One service's two topics. Early requests are often lost even after a match, so it asks for the version first."""

    def __init__(self, bus: "Bus", name: str) -> None:
        self.responses = topics.responses(name)
        self.reader = bus.reader(self.responses, depth=64, wakes=True)
        self.writer = bus.writer(topics.requests(name))
        self.version: str | None = None
        self.held: list[tuple[Request, bytes]] = []
        self._opened = clock.now()
        self._next_greeting = 0.0
        self._matched_at: float | None = None

    @property
    def present(self) -> bool:
        """Nothing shows that every service answers the version query, so it is enough that it listens."""
        if self.version is not None:
            return True
        if not (self.writer.readers() and self.reader.writers()):
            return False
        self._matched_at = self._matched_at or clock.now()
        return clock.now() > self._matched_at + _SILENT_BUT_THERE

    @property
    def holds(self) -> bool:
        return self.version is None and clock.now() < self._opened + LONGEST_HOLD

    def warm_up(self, greeting: bytes) -> None:
        if self.held and not self.holds:
            for _, sample in self.held:
                self.writer.write(sample)
            self.held.clear()
        if self.version is None and (now := clock.now()) >= self._next_greeting:
            self._next_greeting = now + (0.9 * POLL_PERIOD if now < self._opened + _EAGER_FOR else 1.0)
            self.writer.write(greeting)


class Services:
    """A runner shares its token with its own watchdog, which uses the other half of the ids."""

    def __init__(self, bus: "Bus", token: int, *, watchdog: bool = False) -> None:
        self._bus = bus
        self._token = token
        self._greeting_id = self._last_id = token << 32 | watchdog << 31
        self._greeting = cdr.pack_call(cdr.Call(self._greeting_id, VERSION_API, "{}"))
        self._open: dict[str, Service] = {}
        self._sent: dict[int, Request] = {}
        self._beacon_at = 0.0
        self.overheard: deque[tuple[str, int]] = deque(maxlen=64)  # other computers' beacons: the word and the token

    def open(self, name: str) -> Service:
        if name == SPORT:
            name = self._bus.profile.sport_service
        if name not in self._open:
            self._open[name] = Service(self._bus, name)
        return self._open[name]

    def send(self, request: Request) -> None:
        if not SERVICE_NAME.fullmatch(request.service):
            return
        service = self.open(request.service)
        self._last_id += 1
        sample = cdr.pack_call(cdr.Call(self._last_id, request.api_id, request.parameter, binary=request.binary))
        self._sent[self._last_id] = request._replace(binary=b"")
        self._sent.pop(self._last_id - _REMEMBERED, None)
        if stops(request):
            self.drop_held_motion()  # it would undo the stop that overtakes it
        elif service.held or service.holds:
            service.held.append((request, sample))
            return
        service.writer.write(sample)

    def beacon(self, word: str) -> None:
        if clock.now() >= self._beacon_at + _BEACON_PERIOD:
            self._beacon_at = clock.now()
            # Where it can, it stays off the topic that carries goals and pauses.
            service = self.open(SLAM if self.open(SPORT).version is None else SPORT)
            service.writer.write(cdr.pack_call(cdr.Call(self._token << 32 | _BEACONS[word], VERSION_API, "{}")))

    def drop_held_motion(self) -> None:
        for service in self._open.values():
            service.held = [entry for entry in service.held if not moves(entry[0])]

    def warm_up(self) -> None:
        for service in self._open.values():
            service.warm_up(self._greeting)

    def take(self) -> list[Message]:
        found = (self._read(service, sample) for service in self._open.values() for sample in service.reader.take())
        return [message for message in found if message is not None]

    def _read(self, service: Service, sample: bytes) -> Message | None:
        try:
            answer = cdr.unpack_answer(sample)
        except cdr.MALFORMED:
            return Ignored("malformed", service.responses.name)
        if answer.id == self._greeting_id:
            service.version = answer.data
        elif answer.api_id == VERSION_API and answer.id >> 32 != self._token and answer.id & 0xFFFFFFFF in _WORDS:
            self.overheard.append((_WORDS[answer.id & 0xFFFFFFFF], answer.id >> 32))
        request = self._sent.get(answer.id)
        if request is None:
            ours = answer.id >> 32 == self._token or answer.api_id == VERSION_API
            return None if ours else Ignored("foreign", service.responses.name)
        if answer.api_id != request.api_id:
            return Ignored("malformed", service.responses.name)
        return Reply(request.id, answer.status, answer.data, answer.binary)
