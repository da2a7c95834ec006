"""The G1's loudspeaker and the light on its head, which both belong to the voice service."""

import math
from collections.abc import Callable, Sequence
from typing import Any

from g1bt.common.failures import FailureKind
from g1bt.common.sound import SAMPLE_RATE_HZ
from g1bt.g1.protocol import audio
from g1bt.g1.protocol.services import VOICE
from g1bt.robot.devices import Light, Sound, Speaker
from g1bt.robot.link import ClipPart
from g1bt.robot.operation import Operation
from g1bt.robot.rpc import Call, RpcClient
from g1bt.robot.sensing.state import RobotState
from g1bt.robot.task import Task

_REPLY_TIMEOUT_S = 3.0
# A lost chunk is never repeated, so chunks are small. The robot is kept ahead by the lead, which bridges a late one.
_CHUNK_SAMPLES = SAMPLE_RATE_HZ
_LEAD_S = 2.0
_CHUNK_PERIOD_S = 0.1
# A robot that has said that it plays gets this much longer than expected to say that it has finished.
_OVERRUN_S = 3.0
_STOP_PERIOD_S = 0.3
_STOP_TIMEOUT_S = 4 * _STOP_PERIOD_S
_COLOUR_PERIOD_S = 0.2


class G1Speaker(Speaker):
    def __init__(self, rpc: RpcClient, robot: RobotState) -> None:
        self._rpc = rpc
        self._robot = robot
        self.sound = None
        self.busy = False
        self._speech_count = 0
        self._stream_count = 0
        self._samples = 0  # of the present clip
        self._stop = self._new_stop()

    def speak(self, text: str, seconds: float, priority: int, *, chinese: bool) -> Sound:
        self._speech_count += 1
        sound = self._begin(Sound(self._robot.now, seconds, priority))
        voice = audio.CHINESE_VOICE if chinese else audio.ENGLISH_VOICE
        parameter = {"index": self._speech_count, "text": text, "speaker_id": voice}
        sound.calls.append(self._rpc.send(VOICE, audio.SPEAK, parameter))
        return sound

    def play(self, clip: str, samples: int, priority: int, *, gives_way: bool) -> Sound:
        self._stream_count += 1
        self._samples = samples
        sound = self._begin(Sound(self._robot.now, samples / SAMPLE_RATE_HZ, priority, clip, gives_way))
        self._send_due_chunk(sound, clip)
        return sound

    def stop(self) -> None:
        if self.sound is None:
            return
        self._end(self.sound)
        self._stop = self._new_stop()
        self._stop.send()
        self.busy = True

    def set_volume(self, percent: int) -> Task:
        return _VoiceCall(self._rpc, self._robot, "volume", audio.SET_VOLUME, {"volume": percent})

    def update(self) -> None:
        sound = self.sound
        if sound is None:
            self._await_stop()
            return
        first = sound.calls[0]
        accepted = any(call.accepted for call in sound.calls)
        if not accepted and (first.answer or self._robot.now - first.sent_at >= _REPLY_TIMEOUT_S):
            self._give_up(sound, first)
        elif accepted and self._has_ended(sound):
            self._end(sound)
        elif sound.clip:
            self._send_due_chunk(sound, sound.clip)

    def _await_stop(self) -> None:
        if self._stop.answer or self._stop.timed_out(_STOP_TIMEOUT_S):
            self.busy = False
        else:
            self._stop.repeat(_STOP_PERIOD_S)

    def _give_up(self, sound: Sound, first: Call) -> None:
        sound.refusal = first.answer
        sound.unanswered = first.answer is None
        sound.link_was_down = sound.unanswered and self._robot.link_was_down_since(first.sent_at)
        if sound.clip:
            self.stop()  # a later chunk may have got through
        else:
            self._end(sound)

    def _has_ended(self, sound: Sound) -> bool:
        robot = self._robot
        if sound.clip and len(sound.calls) * _CHUNK_SAMPLES < self._samples:
            return False
        expected_at = sound.began_at + sound.seconds
        if robot.playback_began_at < sound.began_at:  # this robot does not report its playback
            return robot.now >= expected_at

        # A stream that has run dry reports an end too, and that report may cross with the last chunk.
        last_chunk_s = ((self._samples - 1) % _CHUNK_SAMPLES + 1) / SAMPLE_RATE_HZ if sound.clip else 0.0
        if not robot.playing and robot.playback_ended_at >= sound.calls[-1].sent_at + last_chunk_s / 2:
            return True
        # The length of a speech is only an estimate, so it may take twice as long.
        uncertainty_s = 0.0 if sound.clip else sound.seconds
        return robot.now > expected_at + _OVERRUN_S + uncertainty_s

    def _send_due_chunk(self, sound: Sound, clip: str) -> None:
        now = self._robot.now
        start = len(sound.calls) * _CHUNK_SAMPLES
        if start >= self._samples or now < sound.began_at + start / SAMPLE_RATE_HZ - _LEAD_S:
            return
        if sound.calls and now - sound.calls[-1].sent_at < _CHUNK_PERIOD_S:
            return
        parameter = {"app_name": audio.APP, "stream_id": str(self._stream_count)}
        part = ClipPart(clip, start, min(start + _CHUNK_SAMPLES, self._samples))
        sound.calls.append(self._rpc.send(VOICE, audio.PLAY, parameter, part))

    def _begin(self, sound: Sound) -> Sound:
        self.sound = sound
        self.busy = True
        return sound

    def _end(self, sound: Sound) -> None:
        sound.over = True
        self.sound = None
        self.busy = False

    def _new_stop(self) -> Operation:
        return Operation(self._rpc, VOICE, audio.STOP_PLAYING, {"app_name": audio.APP})


class G1Light(Light):
    def __init__(self, rpc: RpcClient, robot: RobotState) -> None:
        self._rpc = rpc
        self._robot = robot
        self._free_at = -math.inf

    def set_colour(self, rgb: Sequence[int]) -> Task:
        parameter = dict(zip("RGB", rgb, strict=True))
        return _VoiceCall(self._rpc, self._robot, "led", audio.SET_LIGHT, parameter, self._take_turn)

    def _take_turn(self) -> bool:
        """Returns whether a colour may be sent now, which is not too soon after the last."""
        if self._robot.now < self._free_at:
            return False
        self._free_at = self._robot.now + _COLOUR_PERIOD_S
        return True


class _VoiceCall(Task):
    """One request to the voice service. It is sent again only if an outage has swallowed it."""

    def __init__(
        self,
        rpc: RpcClient,
        robot: RobotState,
        verb: str,
        api_id: int,
        parameter: dict[str, Any],
        may_send: Callable[[], bool] = lambda: True,
    ) -> None:
        self._robot = robot
        self._verb = verb
        self._operation = Operation(rpc, VOICE, api_id, parameter)
        self._may_send = may_send
        self._call: Call | None = None

    def update(self) -> None:
        call = self._call
        if call is None:
            if self._may_send():
                self._call = self._operation.send()
        elif call.accepted:
            self._succeed()
        elif call.answer is not None:
            self._fail(FailureKind.REFUSED, f"the voice service refused {self._verb} with {call.answer}")
        elif self._operation.since_last_sent >= _REPLY_TIMEOUT_S:
            if self._robot.link_was_down_since(call.sent_at):
                self._call = None
            else:
                self._fail(FailureKind.NO_ANSWER, "the voice service did not answer")
