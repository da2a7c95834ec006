"""One DDS participant with readers and writers of packed samples. There are no listeners: they would hold the GIL."""

import ctypes
from importlib.metadata import version
from typing import Any

from cyclonedds import core, domain, pub, sub
from cyclonedds import topic as dds_topic
from cyclonedds.qos import Policy, Qos

from g1bt.common.errors import RobotUnavailable
from g1bt.g1.dds.client.profile import Profile
from g1bt.g1.dds.wire.idl import PackedSample, checked_types
from g1bt.g1.dds.wire.topics import Topic
from g1bt.robot.link import POLL_PERIOD

_FIRST_DISCOVERY_PORT = 7400
_PORTS_PER_DOMAIN = 250
_STATUS_FIELD_COUNT = 8  # enough for any status that is read here
_TYPE_CONSISTENCY_POLICY = 24
_ANY_SAMPLE = core.SampleState.Any | core.ViewState.Any | core.InstanceState.Any
_RELIABLE_WITHOUT_BLOCKING = Policy.Reliability.Reliable(max_blocking_time=0)


def configuration(profile: Profile) -> str:
    """Returns Cyclone's whole configuration. A domain that is made with one never looks at CYCLONEDDS_URI."""
    # Our own address is a peer too, so that a runner and its watchdog find each other.
    peers = [*dict.fromkeys([profile.address, *profile.peers])] if profile.loopback or profile.peers else []
    # A program with the default participant index listens for discovery only on the domain's shared port.
    peers += [f"{peer}:{_FIRST_DISCOVERY_PORT + _PORTS_PER_DOMAIN * profile.domain}" for peer in profile.peers]
    # From 11 on, a peer that is silent for 30 s is given up, unless it has this, which 0.10 refuses.
    prune_delay = "" if version("cyclonedds").startswith("0.") else ' PruneDelay="inf"'
    # Where peers are named, multicast may not pass. So it only adds to discovery, and never carries data.
    multicast = "spdp" if peers else "default"
    multicast_flag = ""
    if profile.loopback:
        multicast = "false"
        multicast_flag = 'multicast="false"'
    peer_elements = "".join(f'<Peer Address="{peer}"{prune_delay}/>' for peer in peers)
    settings = f"""
        <General>
          <Interfaces>
            <NetworkInterface address="{profile.address}" {multicast_flag}/>
          </Interfaces>
          <AllowMulticast>{multicast}</AllowMulticast>
        </General>
        <Discovery>
          <ParticipantIndex>auto</ParticipantIndex>
          <MaxAutoParticipantIndex>32</MaxAutoParticipantIndex>
          <SPDPInterval>1s</SPDPInterval>
          <Peers>{peer_elements}</Peers>
        </Discovery>"""
    return f'<CycloneDDS><Domain Id="any">{settings}</Domain></CycloneDDS>'


class TopicReader:
    """Takes packed samples from one topic."""

    def __init__(self, entity: Any, depth: int) -> None:
        self._entity = entity
        self._depth = depth

    def take(self) -> list[bytes]:
        """Returns at most one history's worth of samples, so that a flood cannot hold the caller.

        The empty sample that tells of a dead writer is left out.
        """
        return [sample.cdr for sample in self._entity.take(self._depth) if isinstance(sample, PackedSample)]

    def writer_count(self) -> int:
        _total, _change, current_count, *_ = _status("subscription_matched", self._entity)
        return current_count

    def has_type_mismatch(self) -> bool:
        """Returns whether a writer failed to match for its type. That tells other firmware from a missing topic."""
        _total, _change, last_policy, *_ = _status("requested_incompatible_qos", self._entity)
        return last_policy == _TYPE_CONSISTENCY_POLICY

    def close(self) -> None:
        self._entity.__del__()


class TopicWriter:
    """Writes packed samples to one topic."""

    def __init__(self, entity: Any, sample_class: type[PackedSample]) -> None:
        self._entity = entity
        self._sample_class = sample_class

    def write(self, cdr: bytes) -> None:
        try:
            self._entity.write(self._sample_class(cdr))
        except core.DDSException:
            return  # as good as lost on the wire, which every sender has to allow for

    def reader_count(self) -> int:
        _total, _change, current_count, *_ = _status("publication_matched", self._entity)
        return current_count


def _status(name: str, entity: Any) -> list[int]:
    """Returns the 32-bit fields of a status. The 0.10 binding has no methods for these."""
    fields = (ctypes.c_uint32 * _STATUS_FIELD_COUNT)()
    entity._dll_handle[f"dds_get_{name}_status"](entity._ref, fields)
    return list(fields)


class Bus:
    """A participant in the profile's domain. Making one raises RobotUnavailable if DDS does not start."""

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

    def reader(self, topic: Topic, depth: int = 1, *, wakes: bool = False, reliable: bool = False) -> TopicReader:
        """Returns a reader that keeps the latest `depth` samples.

        By default it is best effort, which matches any writer. One that `wakes` ends `wait` while it has samples.
        """
        reliability = _RELIABLE_WITHOUT_BLOCKING if reliable else Policy.Reliability.BestEffort
        qos = Qos(reliability, Policy.History.KeepLast(depth), Policy.IgnoreLocal.Participant)
        entity = sub.DataReader(self._participant, self._topic(topic), qos)
        if wakes:
            self._waitset.attach(core.ReadCondition(entity, _ANY_SAMPLE))
        return TopicReader(entity, depth)

    def writer(self, topic: Topic) -> TopicWriter:
        """Returns a reliable writer, which matches any reader. With a history of one, it never resends old samples."""
        qos = Qos(_RELIABLE_WITHOUT_BLOCKING, Policy.History.KeepLast(1))
        return TopicWriter(pub.DataWriter(self._participant, self._topic(topic), qos), self._types[topic.type])

    def wait(self, seconds: float) -> None:
        """Waits for a sample on a reader that wakes. It waits one poll period at most, because it holds back Ctrl-C."""
        if seconds > 0:
            self._waitset.wait(round(min(seconds, POLL_PERIOD) * 1e9))

    def close(self) -> None:
        # The binding's only way to delete. It takes every entity with it, and tells the peers that we have left.
        self._domain.__del__()

    def _topic(self, topic: Topic) -> Any:
        if topic not in self._topics:
            sample_class: Any = self._types[topic.type]
            self._topics[topic] = dds_topic.Topic(self._participant, topic.name, sample_class)
        return self._topics[topic]
