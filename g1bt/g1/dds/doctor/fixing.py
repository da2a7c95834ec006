"""Switches the robot's lidar and SLAM on. Never another program, and never off: switching ai_sport drops the robot."""

import json
from contextlib import closing

from g1bt.g1.dds import clock
from g1bt.g1.dds.client.binding import open_bus
from g1bt.g1.dds.client.link import DdsLink
from g1bt.g1.dds.client.profile import Profile
from g1bt.g1.dds.client.rpc import new_token
from g1bt.g1.dds.doctor.probe import Probe
from g1bt.g1.protocol.services import LIDAR_PROGRAM, ROBOT_STATE, SLAM_PROGRAM
from g1bt.robot.link import Reply, Request

NEEDED = (LIDAR_PROGRAM, SLAM_PROGRAM)
_SWITCH = 1001
_PATIENCE = 8.0
_TO_START = 2.0


def switched_off(seen: Probe) -> list[str]:
    return [name for name in NEEDED if seen.programs and seen.programs.get(name) is False]


def switch_on(profile: Profile, seen: Probe) -> None:
    """The next probe tells whether it has worked."""
    with closing(DdsLink(open_bus(profile), new_token())) as link:
        for number, name in enumerate(switched_off(seen), 1):
            link.send(Request(number, ROBOT_STATE, _SWITCH, json.dumps({"name": name, "switch": 1})))
            deadline = clock.now() + _PATIENCE
            while clock.now() < deadline:
                if any(isinstance(reply, Reply) and reply.id == number for reply in link.receive()):
                    deadline = clock.now() + _TO_START
