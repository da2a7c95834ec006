"""The process that every run on a robot starts: its own watchdog, which ends after one stop or with the run."""

import json
import os
import sys
from contextlib import suppress

from g1bt.g1.dds.client.profile import Profile
from g1bt.g1.dds.watchdog.heartbeat import PIPE_MAPPING_BEAT
from g1bt.g1.dds.watchdog.standby import Watchdog
from g1bt.robot.link import Request

_MAX_READ_BYTES = 4096


def guard(profile: Profile, runner: int, runner_pid: int, also: list[Request]) -> None:
    """Reads the runner's beats from standard input, and stops the robot when they end or the runner dies.

    The requests in `also` are sent along with the stop.
    """
    watchdog = Watchdog(profile, runner)
    for request in also:
        watchdog.services.open(request.service)
    orphaned = False
    if sys.platform != "win32":
        os.set_blocking(sys.stdin.fileno(), False)
    while not orphaned and not watchdog.late_runners():
        orphaned = os.getppid() != runner_pid
        watchdog.receive()
        with suppress(BlockingIOError):
            beats = os.read(sys.stdin.fileno(), _MAX_READ_BYTES)
            if beats:
                watchdog.note_beat(runner, mapping=beats.endswith(PIPE_MAPPING_BEAT))
    # A runner that never beat has sent no goal, and the robot may be another's.
    if watchdog.last_beats:
        watchdog.trip({runner}, also)
    watchdog.close()


if __name__ == "__main__":
    profile_json, token, pid, requests_json = sys.argv[1:]
    requests = [Request(*fields) for fields in json.loads(requests_json)]
    guard(Profile(*json.loads(profile_json)), int(token), int(pid), requests)
