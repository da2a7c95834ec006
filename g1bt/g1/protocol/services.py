"""The names of the G1's RPC services."""

SLAM = "slam_operate"
SPORT = "sport"
VOICE = "voice"
ARM = "arm"
CAMERA = "videohub"
ROBOT_STATE = "robot_state"

# Two of the programs that robot_state lists. The vendor's app calls them services too.
LIDAR_PROGRAM = "lidar_driver"
SLAM_PROGRAM = "unitree_slam"
