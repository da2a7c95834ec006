"""The robot's one loudspeaker. A sound outlives the step that began it, and is stopped at the end of the run."""

from dataclasses import dataclass, field
from typing import Any

from g1bt.common.sound import RATE
from g1bt.g1.protocol import audio
from g1bt.g1.protocol.services import VOICE
from g1bt.g1.sensing.state import RobotState
from g1bt.robot.rpc import Call, RpcClient

# A lost chunk is never repeated, so they are small. The robot is kept this far ahead, which bridges a late one.
_CHUNK = RATE
_LEAD = 2.0
_BETWEEN_CHUNKS = 0.1
_PATIENCE = 3.0
# A robot that has said that it plays gets this much longer than expected to say that it has finished.
_OVERRUN, _OVERRUN_SHARE = 3.0, 1.0
_STOP_AGAIN, _MOST_STOPS = 0.3, 4


@dataclass(eq=False)
class Sound:
    began: float
    seconds: float
    rank: int  # of the layer that wants it
    clip: str | None = None  # None for the built-in speech
    gives_way: bool = False  # nobody waits for it, and it is no speech
    calls: list[Call] = field(default_factory=list)
    over: bool = False
    trouble: str | None = None
    cut_off: bool = False  # the trouble was an outage


class Speaker:
    def __init__(self, calls: RpcClient, state: RobotState) -> None:
        self._calls, self._state = calls, state
        self.sound: Sound | None = None
        self.busy = False
        self._speeches = self._streams = self._samples = 0
        self._stops: list[Call] = []

    def free_for(self, rank: int) -> bool:
        """A guard does not wait for the end of a song."""
        sound = self.sound
        playing = sound is not None and sound.clip is not None and (sound.gives_way or rank < sound.rank)
        if playing:
            self.stop()
        return not self.busy

    def speak(self, text: str, seconds: float, rank: int, *, chinese: bool) -> Sound:
        self._speeches += 1
        sound = self._begin(Sound(self._state.now, seconds, rank))
        sound.calls.append(
            self._send(audio.SPEAK, {"index": self._speeches, "text": text, "speaker_id": int(not chinese)})
        )
        return sound

    def play(self, clip: str, samples: int, rank: int, *, gives_way: bool) -> Sound:
        self._streams += 1
        self._samples = samples
        sound = self._begin(Sound(self._state.now, samples / RATE, rank, clip, gives_way))
        self._stream(sound)
        return sound

    def stop(self) -> None:
        if self.sound is not None:
            self._end(self.sound)
            self._stops, self.busy = [self._send(audio.STOP_PLAYING, {"app_name": audio.APP})], True

    def update(self) -> None:
        sound, now = self.sound, self._state.now
        if sound is None:
            stops = self._stops
            if any(stop.answer for stop in stops) or now - stops[0].sent_at > _STOP_AGAIN * _MOST_STOPS:
                self.busy = False
            elif now - stops[-1].sent_at > _STOP_AGAIN:
                stops.append(self._send(audio.STOP_PLAYING, {"app_name": audio.APP}))
            return
        first = sound.calls[0]
        if not any(call.answer and call.answer.ok for call in sound.calls):
            if first.answer or now - first.sent_at >= _PATIENCE:
                sound.trouble = f"refused it with {first.answer}" if first.answer else "did not answer"
                sound.cut_off = not first.answer and self._state.cut_off_since(first.sent_at)
                self.stop() if sound.clip else self._end(sound)
                return
        elif self._has_ended(sound):
            self._end(sound)
            return
        if sound.clip:
            self._stream(sound)

    def _has_ended(self, sound: Sound) -> bool:
        state = self._state
        expected = sound.began + sound.seconds
        if sound.clip and len(sound.calls) * _CHUNK < self._samples:
            return False
        if state.played_from < sound.began:  # this robot does not report its playback
            return state.now >= expected
        # A stream that has run dry reports an end too, and that report may cross with the last chunk.
        last_chunk = ((self._samples - 1) % _CHUNK + 1) / RATE if sound.clip else 0.0
        ended = not state.playing and state.played_until >= sound.calls[-1].sent_at + last_chunk / 2
        return ended or state.now > expected + _OVERRUN + (0 if sound.clip else _OVERRUN_SHARE * sound.seconds)

    def _stream(self, sound: Sound) -> None:
        start, now = len(sound.calls) * _CHUNK, self._state.now
        due = now >= sound.began + start / RATE - _LEAD
        if (
            sound.clip
            and start < self._samples
            and due
            and (not start or now - sound.calls[-1].sent_at >= _BETWEEN_CHUNKS)
        ):
            parameter = {"app_name": audio.APP, "stream_id": str(self._streams)}
            sound.calls.append(
                self._send(audio.PLAY, parameter, (sound.clip, start, min(start + _CHUNK, self._samples)))
            )

    def _begin(self, sound: Sound) -> Sound:
        self.sound, self.busy = sound, True
        return sound

    def _end(self, sound: Sound) -> None:
        sound.over, self.sound, self.busy = True, None, False

    def _send(self, api_id: int, parameter: Any, clip: tuple[str, int, int] | None = None) -> Call:
        return self._calls.send(self._state.now, VOICE, api_id, parameter, clip)
