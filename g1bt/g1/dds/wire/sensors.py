"""The table of the G1's periodic state topics. The link, the simulator's server and `g1bt doctor` all go through it.

To add a topic:

1. Declare its DDS type and the vendor's hashes in `idl.py`.
2. Add a `SensorTopic` to `SENSOR_TOPICS`. Short functions to pack and unpack it can stand in this file.
3. Let the simulated robot publish the reading, in `g1bt.g1.sim.sensors`.

The watchdog imports this module, so it must not import cyclonedds, pydantic or the simulator.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, Literal, NamedTuple

from g1bt.g1.dds.wire.samples.battery import pack_full_battery, unpack_battery
from g1bt.g1.dds.wire.samples.cloud import CloudSource, pack_cloud, unpack_cloud
from g1bt.g1.dds.wire.samples.context import PackContext
from g1bt.g1.dds.wire.samples.hand import pack_hand_state, unpack_hand_state
from g1bt.g1.dds.wire.samples.low_state import pack_full_low_state, unpack_low_state
from g1bt.g1.dds.wire.samples.odometry import pack_full_odometry, unpack_odometry
from g1bt.g1.dds.wire.topics import Topic
from g1bt.g1.protocol.messages import HandState
from g1bt.g1.protocol.services import SLAM_PROGRAM
from g1bt.robot.link import Message, RequiredInterfaces
from g1bt.robot.readings import Battery, Cloud, LowState, Odometry, Side


class SilenceAdvice(NamedTuple):
    """What `g1bt doctor` says of a topic on which nothing comes."""

    level: Literal["note", "warning"]
    text: str


class SensorTopic(NamedTuple):
    """A periodic state topic, of which only the latest sample counts."""

    reading: type[Message]
    topic: Topic
    # Raises one of `cdr.MALFORMED` for a sample that cannot be trusted.
    unpack: Callable[[bytes], Message]
    # Makes the sample that the simulator's server publishes.
    pack: Callable[[Any, PackContext], bytes]
    # The same state at 500 Hz or more. A link reads it only while `topic` is silent.
    fast_topic: Topic | None = None
    # Whether a link with these interfaces opens the topic. Without it, every link does.
    needed_if: Callable[[RequiredInterfaces], bool] | None = None
    # Where topics share a class of reading: whether a reading is this topic's.
    selects: Callable[[Any], bool] | None = None
    # A reliable reader does not match a best-effort writer.
    reliable: bool = False
    # The robot's program that publishes the topic, if that can be switched off.
    program: str | None = None
    # Without it, `g1bt doctor` does not look at the topic.
    if_silent: SilenceAdvice | None = None

    @property
    def topics(self) -> tuple[Topic, ...]:
        """The topic, and then the fast one if there is one."""
        return (self.topic,) if self.fast_topic is None else (self.topic, self.fast_topic)

    def is_needed(self, needs: RequiredInterfaces) -> bool:
        return self.needed_if is None or self.needed_if(needs)

    def carries(self, message: Message) -> bool:
        return type(message) is self.reading and (self.selects is None or self.selects(message))


ODOMETRY = SensorTopic(
    reading=Odometry,
    topic=Topic("rt/lf/odommodestate", "unitree_go.SportModeState_"),
    fast_topic=Topic("rt/odommodestate", "unitree_go.SportModeState_"),
    unpack=unpack_odometry,
    pack=pack_full_odometry,
    if_silent=SilenceAdvice("warning", "leg odometry has to stand in"),
)

LOW_STATE = SensorTopic(
    reading=LowState,
    topic=Topic("rt/lf/lowstate", "unitree_hg.LowState_"),
    fast_topic=Topic("rt/lowstate", "unitree_hg.LowState_"),
    unpack=unpack_low_state,
    pack=pack_full_low_state,
    if_silent=SilenceAdvice("warning", "tilt, motors and the remote's buttons cannot be watched"),
)

BATTERY = SensorTopic(
    reading=Battery,
    topic=Topic("rt/lf/bmsstate", "unitree_hg.BmsState_"),
    unpack=unpack_battery,
    pack=pack_full_battery,
    if_silent=SilenceAdvice("warning", "robot_data has no battery either, so it cannot be watched"),
)


def _hand(side: Side) -> SensorTopic:
    return SensorTopic(
        reading=HandState,
        topic=Topic(f"rt/lf/dex3/{side}/state", "unitree_hg.HandState_"),
        fast_topic=Topic(f"rt/dex3/{side}/state", "unitree_hg.HandState_"),
        unpack=partial(unpack_hand_state, side),
        pack=lambda state, _: pack_hand_state(state),
        needed_if=lambda needs: needs.hands,
        selects=lambda state: state.side == side,
        if_silent=SilenceAdvice("note", "only the hand step needs it"),
    )


def _cloud(source: CloudSource, topic_name: str, *, reliable: bool = False) -> SensorTopic:
    return SensorTopic(
        reading=Cloud,
        topic=Topic(topic_name, "sensor_msgs.PointCloud2_"),
        unpack=partial(unpack_cloud, source),
        pack=lambda cloud, _: pack_cloud(cloud),
        needed_if=lambda needs: needs.clouds,
        selects=lambda cloud: cloud.source == source,
        reliable=reliable,
        program=SLAM_PROGRAM,
    )


# A poll returns the readings in this order.
SENSOR_TOPICS = (
    ODOMETRY,
    LOW_STATE,
    BATTERY,
    _hand("left"),
    _hand("right"),
    _cloud("mapping", "rt/unitree/slam_mapping/points"),
    # The whole map comes once, in so many fragments that best effort would lose it.
    _cloud("global_map", "rt/unitree/slam_relocation/global_map", reliable=True),
)
