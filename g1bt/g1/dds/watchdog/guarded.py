"""The runner's link. It beats for the watchdogs, and never lets the robot walk again once it has missed a beat."""

import json
import os
import subprocess
import sys
import threading
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from g1bt.common.errors import RobotUnavailable
from g1bt.g1.dds import clock
from g1bt.g1.dds.client.link import DdsLink
from g1bt.g1.dds.client.profile import Profile
from g1bt.g1.dds.client.rpc import is_motion, new_token
from g1bt.g1.dds.watchdog.heartbeat import (
    DISCOVERY_QUIET_S,
    HEARTBEAT_TIMEOUT_S,
    MIN_BEAT_INTERVAL_S,
    PIPE_BEAT,
    PIPE_MAPPING_BEAT,
    HeartbeatChannel,
    HeartbeatWord,
)
from g1bt.robot.link import Command, Message, Outgoing, Request

_TRIPPED = Command("tripped")
_MAX_OLD_TOKENS = 10
_ARMING_TIMEOUT_S = 20.0
_HANDOVER_TIMEOUT_S = 6.0  # for the watchdog of a dead runner to finish its stop
_RELEASE_REPEATS = 3  # it is best effort, and nothing follows it
_IMPORT_ROOT = Path(__file__).parents[4]


def start_watchdog(profile: Profile, token: int, also: Sequence[Request] = ()) -> "subprocess.Popen[bytes]":
    """Returns the process of the run's own watchdog, which sends the requests in `also` along with a stop.

    It has a session of its own and none of our output, so that it neither dies with the terminal nor holds it.
    """
    request_fields = [(request.id, request.service, request.api_id, request.parameter) for request in also]
    return subprocess.Popen(
        [
            sys.executable,
            "-m",
            "g1bt.g1.dds.watchdog.deadman",
            json.dumps(profile),
            str(token),
            str(os.getpid()),
            json.dumps(request_fields),
        ],
        cwd=_IMPORT_ROOT,  # finds this very package, and none of the user's files
        stdin=subprocess.PIPE,
        bufsize=0,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
    )


def end_watchdog(process: "subprocess.Popen[bytes]") -> None:
    process.kill()
    process.wait()
    _close_pipe(process)


def _close_pipe(process: "subprocess.Popen[bytes]") -> None:
    if process.stdin:
        process.stdin.close()


class GuardedLink:
    """A DdsLink that sends the heartbeat, and drops motion requests once a stop or an alarm has come.

    The first beat goes with the first `receive` or `send`. From then on, only `receive` keeps them up.
    """

    def __init__(self, link: DdsLink, token: int, watchdog: "subprocess.Popen[bytes]", *, mapping: bool) -> None:
        self._link = link
        self._claim_token = token
        # A watchdog that has lost a runner never trusts it again, so after an outage it beats under a new token.
        self._tokens = [token]
        self._watchdog = watchdog
        assert watchdog.stdin is not None
        self._pipe = watchdog.stdin.fileno()
        if sys.platform != "win32":
            os.set_blocking(self._pipe, False)
        self._only_mapping = mapping  # until the first motion request
        self._channel = HeartbeatChannel(link.bus, link.services)
        self._last_beat_at: float | None = None
        self._stop_requested = False
        self._alarmed = False
        self._closed = False
        self._commands: list[Message] = []

    def claim(self) -> None:
        """Returns once our watchdog is armed and nobody else has the robot. Otherwise raises RobotUnavailable.

        Of two claims, the lower token wins.
        """
        started_at = contested_at = clock.now()
        armed = False
        while not armed or clock.now() < contested_at + DISCOVERY_QUIET_S:
            self._channel.send_throttled("claim", self._claim_token)
            self._link.services.send_beacon("claim")
            self._link.receive()
            for word, runner, _ in self._channel.receive():
                if runner == self._claim_token:
                    if word == "ready":
                        armed = True
                elif word == "stop":
                    raise RobotUnavailable("`g1bt stop` is stopping this robot. Start again when it has finished.")
                elif word == "beat" or (word == "claim" and runner < self._claim_token):
                    raise self._robot_taken_error()
                elif word in ("claim", "halting", "ready", "watching", "tripped"):
                    contested_at = clock.now()
                    if contested_at > started_at + _HANDOVER_TIMEOUT_S:
                        raise self._robot_taken_error()
            if self._watchdog.poll() is not None or clock.now() > started_at + _ARMING_TIMEOUT_S:
                raise RobotUnavailable(
                    "The watchdog process did not start, or cannot be heard, and no mission runs without it. "
                    "`g1bt watchdog` with the same flags shows its errors; a firewall may drop its packets."
                )

    def now(self) -> float:
        return self._link.now()

    def receive(self) -> list[Message]:
        if self._closed:
            return []
        self._check_heartbeats()
        if self._last_beat_at is None or clock.now() >= self._last_beat_at + MIN_BEAT_INTERVAL_S:
            self._beat()
        messages = [] if self._commands else self._link.receive()
        self._check_own_lateness()
        commands = self._commands
        self._commands = []
        return commands + messages

    def send(self, message: Outgoing) -> None:
        if self._closed:
            return
        if isinstance(message, Request) and is_motion(message):
            if self._last_beat_at is None or self._only_mapping:
                self._only_mapping = False
                self._beat()
            # The runner may have been frozen since its last receive, in the middle of a tick.
            self._check_heartbeats()
            if self._stop_requested or self._alarmed or _TRIPPED in self._commands:
                return
        self._link.send(message)

    def close(self) -> None:
        """Releases the watchdogs: only for a robot that is known to stand."""
        if not self._closed:
            self._closed = True
            end_watchdog(self._watchdog)
            for _ in range(_RELEASE_REPEATS):
                self._channel.send("release", self._tokens[-1])
            self._link.close()

    def abandon(self) -> None:
        """Closes, and leaves the watchdogs to stop the robot."""
        if self._last_beat_at is None:
            self.close()  # nothing can have moved, and no watchdog is counting
        elif not self._closed:
            self._closed = True
            self._link.close()
            _close_pipe(self._watchdog)
            threading.Thread(target=self._watchdog.wait, daemon=True).start()

    def _beat(self) -> None:
        """Beats to our own watchdog through its pipe, and to everyone else over DDS."""
        self._check_own_lateness()
        self._last_beat_at = clock.now()
        if self._watchdog.poll() is not None:
            self._raise_alarm("the watchdog process has ended")
        with suppress(OSError):
            os.write(self._pipe, PIPE_MAPPING_BEAT if self._only_mapping else PIPE_BEAT)
        word: HeartbeatWord = "halting" if self._stop_requested or self._alarmed else "beat"
        self._channel.send(word, self._tokens[-1], mapping=self._only_mapping)
        self._link.services.send_beacon(word)

    def _check_heartbeats(self) -> None:
        """Queues a command for a late beat of ours, a `g1bt stop`, a watchdog that has tripped, or a second runner."""
        self._check_own_lateness()
        for word, runner, _ in self._channel.receive():
            if word == "stop" and not self._stop_requested:
                self._stop_requested = True
                self._link.services.drop_queued_motion()
                self._commands.append(Command("stop"))
            elif word == "tripped" and runner in self._tokens:
                self._link.services.drop_queued_motion()
                self._commands.append(_TRIPPED)
                if runner == self._tokens[-1]:
                    self._tokens = [*self._tokens[-_MAX_OLD_TOKENS:], new_token()]
            elif word == "beat" and runner not in self._tokens:
                self._raise_alarm("another g1bt run is driving this robot")

    def _check_own_lateness(self) -> None:
        if self._last_beat_at is None:
            return
        gap = clock.now() - self._last_beat_at
        if gap >= HEARTBEAT_TIMEOUT_S:
            self._raise_alarm(
                f"no heartbeat went to the watchdog for {gap:.1f} s: a step blocked, or the process was suspended"
            )

    def _raise_alarm(self, reason: str) -> None:
        if not self._alarmed:
            self._alarmed = True
            self._link.services.drop_queued_motion()
            self._commands.append(Command("alarm", reason))

    def _robot_taken_error(self) -> RobotUnavailable:
        return RobotUnavailable(
            f"Another g1bt run has the robot on {self._link.bus.profile}, or its watchdog is still stopping it. "
            "Wait for it to end, or end it with `g1bt stop`."
        )
