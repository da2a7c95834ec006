"""The voice service: speech, sound, the volume and the light."""

import json
from collections import deque
from collections.abc import Callable
from functools import partial

from g1bt.g1.protocol.messages import AudioText
from g1bt.g1.sim import api_ids
from g1bt.g1.sim.clock import SimClock
from g1bt.g1.sim.faults.quirks import Quirks
from g1bt.g1.sim.physics.dynamics import BodyDynamics
from g1bt.g1.sim.services.calls import (
    OK,
    UNKNOWN_API,
    MalformedParameter,
    Respond,
    get_number,
    get_text,
    parse_parameter,
)
from g1bt.robot.link import Request

_BAD_VOICE_PARAMETER = 100  # an RPC status
_MAX_HISTORY = 1000
_START_VOLUME = 80

_BYTES_PER_SAMPLE = 2
_STREAM_BYTES_PER_S = 32_000
_MAX_KEPT_BYTES = 120 * _STREAM_BYTES_PER_S

_CHINESE_SPEAKER_ID = 0
_ENGLISH_SPEAKER_ID = 1
_CHINESE_CHARACTERS_PER_S = 4
_ENGLISH_CHARACTERS_PER_S = 14.0
_SPEECH_OVERHEAD_S = 0.4
_ECHO_DELAY_S = 0.6
_VISITOR_REPLY_DELAY_S = 2.0


class VoiceService:
    """The speaker, the speech recognition and the LED. `publish` is called with each text for rt/audio_msg."""

    def __init__(
        self, body: BodyDynamics, clock: SimClock, quirks: Quirks, publish: Callable[[AudioText], None]
    ) -> None:
        self.spoken: deque[str] = deque(maxlen=_MAX_HISTORY)
        self.played: deque[str] = deque(maxlen=_MAX_HISTORY)
        # A visitor says the next of these each time that the robot stands and falls silent.
        self.visitor_replies: deque[str] = deque()
        self.volume = _START_VOLUME
        self.led: tuple[int, ...] | None = None
        self.samples = bytearray()  # of the latest stream
        self.underruns = 0  # how often a stream has run out of samples and then gone on
        self.playing = False
        self.stream_id: str | None = None
        self._playing_until = 0.0
        self._body = body
        self._clock = clock
        self._quirks = quirks
        self._publish = publish

    def serve(self, request: Request, respond: Respond) -> None:
        try:
            status, data = self._execute(request)
        except MalformedParameter:
            respond(_BAD_VOICE_PARAMETER, "")
        else:
            respond(status, data)

    def hear(self, words: str) -> None:
        """Publishes the words as a result of the speech recognition."""
        result = {
            "index": 1,
            "timestamp": int(self._clock.now * 1000),
            "text": words,
            "angle": 0,
            "speaker_id": 0,
            "sense": "unknown",
            "confidence": 0.5,
            "language": "en-US",
            "is_final": False,
        }
        self._publish(AudioText(json.dumps(result)))

    def _execute(self, request: Request) -> tuple[int, str]:
        """Returns the status and the data of the reply."""
        match request.api_id:
            case api_ids.SPEAK:
                self._speak(parse_parameter(request.parameter))
            case api_ids.PLAY_STREAM:
                self._play_chunk(parse_parameter(request.parameter), request)
            case api_ids.STOP_PLAYING:
                self._stop_playing(parse_parameter(request.parameter))
            case api_ids.GET_VOLUME:
                return OK, json.dumps({"volume": self.volume})
            case api_ids.SET_VOLUME:
                self.volume = _get_integer(parse_parameter(request.parameter), "volume", highest=100)
            case api_ids.SET_LED:
                colour = parse_parameter(request.parameter)
                self.led = tuple(_get_integer(colour, channel, highest=255) for channel in "RGB")
            case _:
                return UNKNOWN_API, ""
        return OK, ""

    def _speak(self, data: object) -> None:
        speaker_id = _get_integer(data, "speaker_id", highest=_ENGLISH_SPEAKER_ID)
        words = get_text(data, "text")
        rate = _CHINESE_CHARACTERS_PER_S if speaker_id == _CHINESE_SPEAKER_ID else _ENGLISH_CHARACTERS_PER_S
        seconds = _SPEECH_OVERHEAD_S + len(words) / rate
        self.spoken.append(words)
        self.stream_id = None
        self._play_for(seconds, append=False)
        if self._quirks.hears_itself:
            self._clock.after(seconds + _ECHO_DELAY_S, lambda: self.hear(words))

    def _play_chunk(self, data: object, request: Request) -> None:
        get_text(data, "app_name")
        stream_id = get_text(data, "stream_id")
        if len(request.binary) % _BYTES_PER_SAMPLE:
            raise MalformedParameter
        continues_stream = stream_id == self.stream_id
        self.stream_id = stream_id
        if not continues_stream:
            self.samples.clear()
            self._note_clip(request)
        elif not self.playing:
            self.underruns += 1
        if len(self.samples) < _MAX_KEPT_BYTES:
            self.samples += request.binary
        self._play_for(len(request.binary) / _STREAM_BYTES_PER_S, append=continues_stream)

    def _note_clip(self, request: Request) -> None:
        """Adds a new stream to `spoken` or `played`. A request names its clip only within one process."""
        key = ""
        if request.clip:
            key, _, _ = request.clip
        kind, _, name = key.partition(":")
        if kind == "say":
            _voice, _, words = name.partition(":")
            self.spoken.append(words)
        else:
            self.played.append(name)

    def _stop_playing(self, data: object) -> None:
        get_text(data, "app_name")
        self.stream_id = None
        self._play_for(0.0, append=False)

    def _play_for(self, seconds: float, *, append: bool) -> None:
        """Plays a sound of that length: with `append` after what is playing, and else in its place."""
        now = self._clock.now
        starts_at = max(now, self._playing_until) if append else now
        ends_at = self._playing_until = starts_at + seconds
        is_seamless = append and self.playing
        if seconds and not is_seamless:
            self._set_playing(True)

        def finish() -> None:
            if self.playing and self._playing_until == ends_at:
                self._set_playing(False)

        self._clock.after(ends_at - now, finish)

    def _set_playing(self, playing: bool) -> None:
        self.playing = playing
        if self.visitor_replies and not playing:
            self._clock.after(_VISITOR_REPLY_DELAY_S, partial(self._let_visitor_reply, self._playing_until))
        # Release 0.1.0 had no such reports, and the steady pace keeps its timing.
        if not self._quirks.no_play_state and self._quirks.pace != "steady":
            self._publish(AudioText(f'{{"play_state":{int(playing)}}}'))

    def _let_visitor_reply(self, silent_since: float) -> None:
        stayed_silent = self._playing_until == silent_since
        if self.visitor_replies and stayed_silent and not self._body.moving:
            self.hear(self.visitor_replies.popleft())


def _get_integer(data: object, key: str, *, highest: int) -> int:
    """Returns a field that is from 0 to `highest`, without its fraction. Raises MalformedParameter."""
    value = get_number(data, key)
    if not 0 <= value <= highest:
        raise MalformedParameter
    return int(value)
