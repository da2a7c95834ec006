"""Every topic that g1bt reads or writes."""

from typing import Literal, NamedTuple

from g1bt.robot.readings import Side


class Topic(NamedTuple):
    name: str
    type: str


class Stream(NamedTuple):
    """A state that the robot publishes twice: at about 20 Hz, and at 500 Hz or more."""

    slow: Topic
    fast: Topic


def _stream(name: str, type: str) -> Stream:
    return Stream(Topic(f"rt/lf/{name}", type), Topic(f"rt/{name}", type))


SIDES: tuple[Side, ...] = ("left", "right")

SLAM_INFO = Topic("rt/slam_info", "std_msgs.String_")
SLAM_KEY_INFO = Topic("rt/slam_key_info", "std_msgs.String_")
AUDIO = Topic("rt/audio_msg", "std_msgs.String_")
ODOMETRY = _stream("odommodestate", "unitree_go.SportModeState_")
LOW_STATE = _stream("lowstate", "unitree_hg.LowState_")
BATTERY = Topic("rt/lf/bmsstate", "unitree_hg.BmsState_")
HAND_STATES = {side: _stream(f"dex3/{side}/state", "unitree_hg.HandState_") for side in SIDES}
HAND_COMMANDS = {side: Topic(f"rt/dex3/{side}/cmd", "unitree_hg.HandCmd_") for side in SIDES}
CLOUDS: dict[Literal["mapping", "global_map"], Topic] = {
    "mapping": Topic("rt/unitree/slam_mapping/points", "sensor_msgs.PointCloud2_"),
    "global_map": Topic("rt/unitree/slam_relocation/global_map", "sensor_msgs.PointCloud2_"),
}
LIDAR = Topic("rt/utlidar/cloud_livox_mid360", "sensor_msgs.PointCloud2_")
WATCH = Topic("rt/g1bt/watch", "std_msgs.String_")


def requests(service: str) -> Topic:
    return Topic(f"rt/api/{service}/request", "unitree_api.Request_")


def responses(service: str) -> Topic:
    return Topic(f"rt/api/{service}/response", "unitree_api.Response_")
