"""The names of the G1's RPC services."""

from g1bt.robot.link import RequiredInterfaces

SLAM = "slam_operate"
SPORT = "sport"
VOICE = "voice"
ARM = "arm"
CAMERA = "videohub"
ROBOT_STATE = "robot_state"

# Two of the programs that robot_state lists. The vendor's app calls them services too.
LIDAR_PROGRAM = "lidar_driver"
SLAM_PROGRAM = "unitree_slam"


def services_for(required: RequiredInterfaces) -> frozenset[str]:
    """Returns the services to open beside SLAM and SPORT, which are always open."""
    wanted = {VOICE: required.speaker, ARM: required.arms, CAMERA: required.camera}
    return required.services | {service for service, is_wanted in wanted.items() if is_wanted}
