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
from g1bt.g1.dds.client.rpc import moves, new_token
from g1bt.g1.dds.watchdog.heartbeat import BEAT, BEAT_PERIOD, LATE, MAPPING_BEAT, QUIET, Channel, Word
from g1bt.robot.link import Command, Message, Outgoing, Request

_TRIPPED = Command("tripped")
_TOKENS_KEPT = 10
_ARMING_TIMEOUT = 20.0
_HANDOVER_TIMEOUT = 6.0  # for the watchdog of a dead runner to finish its stop


def start_watchdog(profile: Profile, token: int, also: Sequence[Request] = ()) -> "subprocess.Popen[bytes]":
    """In a session of its own and without our output, so that it neither dies with the terminal nor holds it."""
    return subprocess.Popen(
        [
            sys.executable,
            "-m",
            "g1bt.g1.dds.watchdog.deadman",
            json.dumps(profile),
            str(token),
            str(os.getpid()),
            json.dumps([request[:4] for request in also]),
        ],
        cwd=Path(__file__).parents[4],  # finds this very package, and none of the user's files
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
    """The first beat goes with the first `receive` or `send`. From then on, only `receive` keeps them up."""

    def __init__(self, link: DdsLink, token: int, watchdog: "subprocess.Popen[bytes]", *, mapping: bool) -> None:
        self._link = link
        self._token = token
        # A watchdog that has lost a runner never trusts it again, so after an outage it beats under a new token.
        self._tokens = [token]
        self._watchdog = watchdog
        assert watchdog.stdin is not None
        self._pipe = watchdog.stdin.fileno()
        if sys.platform != "win32":
            os.set_blocking(self._pipe, False)
        self._only_mapping = mapping
        self._channel = Channel(link.bus, link.services)
        self._last_beat: float | None = None
        self._stopped = False
        self._alarmed = False
        self._closed = False
        self._commands: list[Message] = []

    def claim(self) -> None:
        """Returns once our watchdog is armed and nobody else has the robot. Of two claims, the lower token wins."""
        started = contested = clock.now()
        armed = False
        while not armed or clock.now() < contested + QUIET:
            self._channel.repeat("claim", self._token)
            self._link.services.beacon("claim")
            self._link.receive()
            for word, runner, _ in self._channel.hear():
                if runner == self._token:
                    armed = armed or word == "ready"
                elif word == "stop":
                    raise RobotUnavailable("`g1bt stop` is stopping this robot. Start again when it has finished.")
                elif word == "beat" or (word == "claim" and runner < self._token):
                    raise self._taken()
                elif word in ("claim", "halting", "ready", "watching", "tripped"):
                    contested = clock.now()
                    if contested > started + _HANDOVER_TIMEOUT:
                        raise self._taken()
            if self._watchdog.poll() is not None or clock.now() > started + _ARMING_TIMEOUT:
                raise RobotUnavailable(
                    "The watchdog process did not start, or cannot be heard, and no mission runs without it. "
                    "`g1bt watchdog` with the same flags shows its errors; a firewall may drop its packets."
                )

    def now(self) -> float:
        return self._link.now()

    def receive(self) -> list[Message]:
        if self._closed:
            return []
        self._check()
        if self._last_beat is None or clock.now() >= self._last_beat + 0.9 * BEAT_PERIOD:
            self._beat()
        messages = [] if self._commands else self._link.receive()
        self._check_lateness()
        commands, self._commands = self._commands, []
        return commands + messages

    def send(self, message: Outgoing) -> None:
        if self._closed:
            return
        if isinstance(message, Request) and moves(message):
            if self._last_beat is None or self._only_mapping:
                self._only_mapping = False
                self._beat()
            # The runner may have been frozen since its last receive, in the middle of a tick.
            self._check()
            if self._stopped or self._alarmed or _TRIPPED in self._commands:
                return
        self._link.send(message)

    def close(self) -> None:
        """Releases the watchdogs: only for a robot that is known to stand."""
        if not self._closed:
            self._closed = True
            end_watchdog(self._watchdog)
            for _ in range(3):  # best effort, and the last word
                self._channel.say("release", self._tokens[-1])
            self._link.close()

    def abandon(self) -> None:
        """Closes, and leaves the watchdogs to stop the robot."""
        if self._last_beat is None:
            self.close()  # nothing can have moved, and no watchdog is counting
        elif not self._closed:
            self._closed = True
            self._link.close()
            _close_pipe(self._watchdog)
            threading.Thread(target=self._watchdog.wait, daemon=True).start()

    def _beat(self) -> None:
        self._check_lateness()
        self._last_beat = clock.now()
        if self._watchdog.poll() is not None:
            self._alarm("the watchdog process has ended")
        with suppress(OSError):
            os.write(self._pipe, MAPPING_BEAT if self._only_mapping else BEAT)
        word: Word = "halting" if self._stopped or self._alarmed else "beat"
        self._channel.say(word, self._tokens[-1], mapping=self._only_mapping)
        self._link.services.beacon(word)

    def _check(self) -> None:
        self._check_lateness()
        for word, runner, _ in self._channel.hear():
            if word == "stop" and not self._stopped:
                self._stopped = True
                self._link.services.drop_held_motion()
                self._commands.append(Command("stop"))
            elif word == "tripped" and runner in self._tokens:
                self._link.services.drop_held_motion()
                self._commands.append(_TRIPPED)
                if runner == self._tokens[-1]:
                    self._tokens = [*self._tokens[-_TOKENS_KEPT:], new_token()]
            elif word == "beat" and runner not in self._tokens:
                self._alarm("another g1bt run is driving this robot")

    def _check_lateness(self) -> None:
        if self._last_beat is not None and (gap := clock.now() - self._last_beat) >= LATE:
            self._alarm(
                f"no heartbeat went to the watchdog for {gap:.1f} s: a step blocked, or the process was suspended"
            )

    def _alarm(self, reason: str) -> None:
        if not self._alarmed:
            self._alarmed = True
            self._link.services.drop_held_motion()
            self._commands.append(Command("alarm", reason))

    def _taken(self) -> RobotUnavailable:
        return RobotUnavailable(
            f"Another g1bt run has the robot on {self._link.bus.profile}, or its watchdog is still stopping it. "
            "Wait for it to end, or end it with `g1bt stop`."
        )
