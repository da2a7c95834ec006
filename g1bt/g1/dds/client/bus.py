"""One DDS participant with readers and writers of packed samples. There are no listeners: they would hold the GIL."""

import ctypes
from importlib.metadata import version
from typing import Any

from cyclonedds import core, domain, pub, sub
from cyclonedds import topic as dds_topic
from cyclonedds.qos import Policy, Qos

from g1bt.common.errors import RobotUnavailable
from g1bt.g1.dds.client.profile import Profile
from g1bt.g1.dds.wire.idl import Packed, checked_types
from g1bt.g1.dds.wire.topics import Topic
from g1bt.robot.link import POLL_PERIOD

_SHARED_PORT, _PORTS_A_DOMAIN = 7400, 250
_TYPE_CONSISTENCY_POLICY = 24
_ANY_SAMPLE = core.SampleState.Any | core.ViewState.Any | core.InstanceState.Any
_RELIABLE_WITHOUT_BLOCKING = Policy.Reliability.Reliable(max_blocking_time=0)


def configuration(profile: Profile) -> str:
    """The whole of Cyclone's configuration. A domain that is made with one never looks at CYCLONEDDS_URI."""
    # Our own address is a peer too, so that a runner and its watchdog find each other.
    peers = [*dict.fromkeys([profile.address, *profile.peers])] if profile.loopback or profile.peers else []
    # A program with the default participant index listens for discovery only on the domain's shared port.
    peers += [f"{peer}:{_SHARED_PORT + _PORTS_A_DOMAIN * profile.domain}" for peer in profile.peers]
    # From 11 on, a peer that is silent for 30 s is given up, unless it has this, which 0.10 refuses.
    patient = "" if version("cyclonedds").startswith("0.") else ' PruneDelay="inf"'
    # Where peers are named, multicast may not pass. So it only adds to discovery, and never carries data.
    multicast = "false" if profile.loopback else "spdp" if peers else "default"
    capable = 'multicast="false"' if profile.loopback else ""
    listed = "".join(f'<Peer Address="{peer}"{patient}/>' for peer in peers)
    settings = f"""
        <General>
          <Interfaces>
            <NetworkInterface address="{profile.address}" {capable}/>
          </Interfaces>
          <AllowMulticast>{multicast}</AllowMulticast>
        </General>
        <Discovery>
          <ParticipantIndex>auto</ParticipantIndex>
          <MaxAutoParticipantIndex>32</MaxAutoParticipantIndex>
          <SPDPInterval>1s</SPDPInterval>
          <Peers>{listed}</Peers>
        </Discovery>"""
    return f'<CycloneDDS><Domain Id="any">{settings}</Domain></CycloneDDS>'


class Reader:
    def __init__(self, entity: Any, depth: int) -> None:
        self._entity = entity
        self._depth = depth

    def take(self) -> list[bytes]:
        """At most one history's worth, so a flood cannot hold the caller. A dead writer's empty sample is left out."""
        return [sample.cdr for sample in self._entity.take(self._depth) if isinstance(sample, Packed)]

    def writers(self) -> int:
        return _status("subscription_matched", self._entity)[2]

    def met_other_type(self) -> bool:
        """Whether a writer failed to match for its type, which tells other firmware from a topic that is not there."""
        return _status("requested_incompatible_qos", self._entity)[2] == _TYPE_CONSISTENCY_POLICY

    def close(self) -> None:
        self._entity.__del__()


class Writer:
    def __init__(self, entity: Any, sample: type[Packed]) -> None:
        self._entity = entity
        self._sample = sample

    def write(self, cdr: bytes) -> None:
        try:
            self._entity.write(self._sample(cdr))
        except core.DDSException:
            return  # as good as lost on the wire, which every sender has to allow for

    def readers(self) -> int:
        return _status("publication_matched", self._entity)[2]


def _status(name: str, entity: Any) -> list[int]:
    """The 32-bit fields of a status. The 0.10 binding has no methods for these."""
    fields = (ctypes.c_uint32 * 8)()
    entity._dll_handle[f"dds_get_{name}_status"](entity._ref, fields)
    return list(fields)


class Bus:
    def __init__(self, profile: Profile) -> None:
        self.profile = profile
        self._types = checked_types()
        try:
            self._domain: Any = domain.Domain(profile.domain, configuration(profile))
            self._participant = domain.DomainParticipant(profile.domain)
        except core.DDSException as error:
            if error.code == error.DDS_RETCODE_PRECONDITION_NOT_MET:
                cause = "This process already uses that DDS domain: close the other link, or the vendor SDK's."
            else:
                cause = "Check that the interface is up, and that fewer than 33 DDS programs here use the domain."
            raise RobotUnavailable(f"DDS does not start on {profile}. {cause}") from None
        self._waitset = core.WaitSet(self._participant)
        self._topics: dict[Topic, Any] = {}

    def reader(self, topic: Topic, depth: int = 1, *, wakes: bool = False, reliable: bool = False) -> Reader:
        """Best effort matches any writer. A reader that `wakes` ends `wait` for as long as it has samples."""
        reliability = _RELIABLE_WITHOUT_BLOCKING if reliable else Policy.Reliability.BestEffort
        qos = Qos(reliability, Policy.History.KeepLast(depth), Policy.IgnoreLocal.Participant)
        entity = sub.DataReader(self._participant, self._topic(topic), qos)
        if wakes:
            self._waitset.attach(core.ReadCondition(entity, _ANY_SAMPLE))
        return Reader(entity, depth)

    def writer(self, topic: Topic) -> Writer:
        """Reliable matches any reader. With a history of one, nothing old is sent again after a gap."""
        qos = Qos(_RELIABLE_WITHOUT_BLOCKING, Policy.History.KeepLast(1))
        return Writer(pub.DataWriter(self._participant, self._topic(topic), qos), self._types[topic.type])

    def wait(self, seconds: float) -> None:
        """Never for longer than a slice, because a wait holds back Ctrl-C."""
        if seconds > 0:
            self._waitset.wait(round(min(seconds, POLL_PERIOD) * 1e9))

    def close(self) -> None:
        # The binding's only way to delete. It takes every entity with it, and tells the peers that we have left.
        self._domain.__del__()

    def _topic(self, topic: Topic) -> Any:
        if topic not in self._topics:
            sample: Any = self._types[topic.type]
            self._topics[topic] = dds_topic.Topic(self._participant, topic.name, sample)
        return self._topics[topic]
