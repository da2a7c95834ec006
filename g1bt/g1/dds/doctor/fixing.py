"""Switches the robot's lidar and SLAM on. Never another program, and never off: switching ai_sport drops the robot."""

import json
from contextlib import closing

from g1bt.g1.dds import clock
from g1bt.g1.dds.client.binding import open_bus
from g1bt.g1.dds.client.link import DdsLink
from g1bt.g1.dds.client.profile import Profile
from g1bt.g1.dds.client.rpc import new_token
from g1bt.g1.dds.doctor.probe import ProbeResult
from g1bt.g1.protocol.services import LIDAR_PROGRAM, ROBOT_STATE, SLAM_PROGRAM
from g1bt.robot.link import Reply, Request

REQUIRED_PROGRAMS = (LIDAR_PROGRAM, SLAM_PROGRAM)

_SWITCH_PROGRAM = 1001
_REPLY_TIMEOUT_S = 8.0
_START_TIME_S = 2.0


def switched_off(result: ProbeResult) -> list[str]:
    """Returns the required programs that the robot says are off."""
    programs = result.programs or {}
    return [name for name in REQUIRED_PROGRAMS if programs.get(name) is False]


def switch_on(profile: Profile, result: ProbeResult) -> None:
    """Asks for each of those in turn, and gives it time to start. The next probe tells whether that has worked."""
    with closing(DdsLink(open_bus(profile), new_token())) as link:
        for request_id, name in enumerate(switched_off(result), 1):
            link.send(Request(request_id, ROBOT_STATE, _SWITCH_PROGRAM, json.dumps({"name": name, "switch": 1})))
            deadline = clock.now() + _REPLY_TIMEOUT_S
            while clock.now() < deadline:
                if any(isinstance(message, Reply) and message.id == request_id for message in link.receive()):
                    deadline = clock.now() + _START_TIME_S
