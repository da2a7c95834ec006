"""Listens to a robot for a few seconds. It sends only questions: for versions, the gait and the robot's programs."""

import contextlib
import json
from typing import TYPE_CHECKING, Any, NamedTuple

from g1bt.g1.dds import clock
from g1bt.g1.dds.client.binding import open_bus
from g1bt.g1.dds.client.link import DdsLink
from g1bt.g1.dds.client.profile import Profile
from g1bt.g1.dds.client.rpc import new_token
from g1bt.g1.dds.connect import DISCOVERY_TIMEOUT
from g1bt.g1.dds.watchdog.heartbeat import Channel
from g1bt.g1.dds.wire import cdr, samples, topics
from g1bt.g1.dds.wire.topics import Topic
from g1bt.g1.protocol.gaits import gait_in
from g1bt.g1.protocol.messages import SlamText
from g1bt.g1.protocol.services import ARM, CAMERA, ROBOT_STATE, SLAM, SPORT, VOICE
from g1bt.g1.protocol.slam import Report, decode
from g1bt.g1.protocol.sport import GET_GAIT
from g1bt.robot.link import Reply, Request
from g1bt.robot.readings import Ignored, LowState

if TYPE_CHECKING:
    from g1bt.g1.dds.client.bus import Reader

SPORT_NAMES = (SPORT, "loco")

_LISTEN_FOR = 2.5  # robot_data comes every 2 s
_LIST_PROGRAMS = 1003
_ASK_AGAIN = 0.5
_TOPICS = (
    topics.SLAM_INFO,
    topics.SLAM_KEY_INFO,
    topics.LIDAR,
    *topics.ODOMETRY,
    *topics.LOW_STATE,
    topics.BATTERY,
    *(stream.slow for stream in topics.HAND_STATES.values()),
)


class Heard(NamedTuple):
    rate: float  # Hz
    published: bool
    other_type: bool


class Answered(NamedTuple):
    version: str | None
    other_type: bool
    listens: bool


class Probe(NamedTuple):
    topics: dict[Topic, Heard]
    services: dict[str, Answered]  # by the name on the wire
    reports: list[Report | Ignored]  # from rt/slam_info
    words: set[str]  # of runners and watchdogs
    body: LowState | None = None
    gait: int | None = None
    programs: dict[str, bool] | None = None  # whether each runs


class _Meter:
    def __init__(self, reader: "Reader") -> None:
        self._reader = reader
        self._since: float | None = None
        self._count = 0

    def take(self) -> list[bytes]:
        taken = self._reader.take()
        if self._since is not None:
            self._count += len(taken)
        elif taken:
            self._since = clock.now()
        return taken

    def result(self) -> Heard:
        rate = 0.0 if self._since is None else max(self._count, 1) / max(clock.now() - self._since, 1.0)
        return Heard(rate, self._reader.writers() > 0, self._reader.met_other_type())


def probe(profile: Profile) -> Probe:
    # Without the profile's name for sport, so that each name means itself.
    with contextlib.closing(DdsLink(open_bus(profile._replace(sport_service=SPORT)), new_token())) as link:
        services = {
            name: link.services.open(name) for name in (SLAM, profile.sport_service, *SPORT_NAMES, VOICE, ARM, CAMERA)
        }
        questions = [Request(1, profile.sport_service, GET_GAIT, "{}"), Request(2, ROBOT_STATE, _LIST_PROGRAMS, "{}")]
        answers: dict[int, Any] = {}
        asked_at, body = 0.0, None
        meters = {topic: _Meter(link.bus.reader(topic, depth=1024)) for topic in _TOPICS}
        channel = Channel(link.bus, link.services)
        found = Probe({}, {}, [], set())
        end, contact = clock.now() + DISCOVERY_TIMEOUT, False
        while clock.now() < end:
            if clock.now() > asked_at + _ASK_AGAIN:
                asked_at = clock.now()
                for question in (question for question in questions if question.id not in answers):
                    link.send(question)
            for reply in link.receive():
                if isinstance(reply, Reply) and not reply.status:
                    with contextlib.suppress(ValueError, RecursionError):
                        answers[reply.id] = json.loads(reply.data)
            found.words.update(note.word for note in channel.hear())
            taken = {topic: meter.take() for topic, meter in meters.items()}
            for sample in taken[topics.SLAM_INFO]:
                with contextlib.suppress(*cdr.MALFORMED):
                    found.reports.extend(decode(SlamText(cdr.unpack_string(sample))))
            for sample in (taken[topics.LOW_STATE.slow] or taken[topics.LOW_STATE.fast])[-1:]:
                with contextlib.suppress(*cdr.MALFORMED):
                    body = samples.unpack_low_state(sample)
            if not contact and any(taken.values()):
                end, contact = clock.now() + _LISTEN_FOR, True
        found.topics.update({topic: meter.result() for topic, meter in meters.items()})
        for name, service in services.items():
            listens = bool(service.writer.readers() and service.reader.writers())
            found.services[name] = Answered(service.version, service.reader.met_other_type(), listens)
        return found._replace(body=body, gait=gait_in(answers.get(1)), programs=_programs(answers.get(2)))


def _programs(listed: Any) -> dict[str, bool] | None:
    try:
        return {str(program["name"]): program["status"] == 0 for program in listed}
    except (TypeError, KeyError):
        return None
