"""The process that every run on a robot starts: its own watchdog, which ends after one stop or with the run."""

import json
import os
import sys
from contextlib import suppress

from g1bt.g1.dds.client.profile import Profile
from g1bt.g1.dds.watchdog.heartbeat import MAPPING_BEAT
from g1bt.g1.dds.watchdog.standby import Watchdog
from g1bt.robot.link import Request


def guard(profile: Profile, runner: int, runner_pid: int, also: list[Request]) -> None:
    watchdog = Watchdog(profile, runner)
    for request in also:
        watchdog.services.open(request.service)
    orphaned = False
    if sys.platform != "win32":
        os.set_blocking(sys.stdin.fileno(), False)
    while not orphaned and not watchdog.late():
        orphaned = os.getppid() != runner_pid
        watchdog.receive()
        with suppress(BlockingIOError):
            if beats := os.read(sys.stdin.fileno(), 4096):
                watchdog.note_beat(runner, mapping=beats.endswith(MAPPING_BEAT))
    # A runner that never beat has sent no goal, and the robot may be another's.
    if watchdog.beats:
        watchdog.trip({runner}, also)
    watchdog.close()


if __name__ == "__main__":
    guard(
        Profile(*json.loads(sys.argv[1])),
        int(sys.argv[2]),
        int(sys.argv[3]),
        [Request(*fields) for fields in json.loads(sys.argv[4])],
    )
