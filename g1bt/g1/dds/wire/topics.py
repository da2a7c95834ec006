"""The topics that g1bt reads or writes, apart from the periodic state topics in `sensors.py`."""

from typing import NamedTuple

from g1bt.robot.readings import SIDES


class Topic(NamedTuple):
    """A DDS topic."""

    name: str
    type: str  # a key of `idl.VENDOR_HASHES`


SLAM_INFO = Topic("rt/slam_info", "std_msgs.String_")
SLAM_KEY_INFO = Topic("rt/slam_key_info", "std_msgs.String_")
AUDIO = Topic("rt/audio_msg", "std_msgs.String_")
HAND_COMMANDS = {side: Topic(f"rt/dex3/{side}/cmd", "unitree_hg.HandCmd_") for side in SIDES}
# The raw scan. No run reads it: `g1bt doctor` only checks that it comes.
LIDAR = Topic("rt/utlidar/cloud_livox_mid360", "sensor_msgs.PointCloud2_")
HEARTBEAT = Topic("rt/g1bt/watch", "std_msgs.String_")


def requests(service: str) -> Topic:
    return Topic(f"rt/api/{service}/request", "unitree_api.Request_")


def responses(service: str) -> Topic:
    return Topic(f"rt/api/{service}/response", "unitree_api.Response_")
