"""The voice service: speech, sound, the volume and the light."""

import json
from collections import deque
from collections.abc import Callable
from functools import partial

from g1bt.g1.protocol.messages import AudioText
from g1bt.g1.sim.clock import Clock
from g1bt.g1.sim.faults.quirks import Quirks
from g1bt.g1.sim.services.calls import UNKNOWN_API, Answer, Malformed, number, parse, part, text
from g1bt.robot.link import Request

_REMEMBERED = 1000
_BYTES_A_SECOND = 32_000
_LONGEST_KEPT = 120 * _BYTES_A_SECOND
_LETTERS_A_SECOND = 14.0
_ECHO_AFTER = 0.6
_REPLY_AFTER = 2.0


class Voice:
    def __init__(self, clock: Clock, quirks: Quirks, publish: Callable[[AudioText], None]) -> None:
        self.spoken: deque[str] = deque(maxlen=_REMEMBERED)
        self.played: deque[str] = deque(maxlen=_REMEMBERED)
        self.replies: deque[str] = deque()  # a visitor's, each for the next time that it stands and falls silent
        self.stands: Callable[[], bool] = lambda: True
        self.volume = 80
        self.led: tuple[int, ...] | None = None
        self.samples = bytearray()  # of the latest stream
        self.gaps = 0  # times that a stream has run dry and gone on
        self.sounding = False
        self.stream: str | None = None
        self._clock, self._quirks, self._publish = clock, quirks, publish
        self._until = 0.0

    def serve(self, request: Request, answer: Answer) -> None:
        api_id = request.api_id
        try:
            if api_id == 1001:
                self._speak(parse(request.parameter))
            elif api_id == 1003:
                self._play(parse(request.parameter), request)
            elif api_id == 1004:
                text(part(parse(request.parameter), "app_name"))
                self.stream = None
                self._sound_for(0.0, append=False)
            elif api_id == 1006:
                self.volume = _whole(part(parse(request.parameter), "volume"), 100)
            elif api_id == 1010:
                self.led = tuple(_whole(part(parse(request.parameter), colour), 255) for colour in "RGB")
            elif api_id != 1005:
                answer(UNKNOWN_API, "")
                return
        except Malformed:
            answer(100, "")
        else:
            answer(0, json.dumps({"volume": self.volume}) if api_id == 1005 else "")

    def hear(self, words: str) -> None:
        fields = {"index": 1, "timestamp": int(self._clock.now * 1000), "text": words, "angle": 0, "speaker_id": 0}
        self._publish(
            AudioText(
                json.dumps({**fields, "sense": "unknown", "confidence": 0.5, "language": "en-US", "is_final": False})
            )
        )

    def _speak(self, data: object) -> None:
        chinese = _whole(part(data, "speaker_id"), 1) == 0
        self.spoken.append(words := text(part(data, "text")))
        self.stream = None
        self._sound_for(seconds := 0.4 + len(words) / (4 if chinese else _LETTERS_A_SECOND), append=False)
        if self._quirks.hears_itself:
            self._clock.after(seconds + _ECHO_AFTER, lambda: self.hear(words))

    def _play(self, data: object, request: Request) -> None:
        text(part(data, "app_name"))
        stream = text(part(data, "stream_id"))
        if len(request.binary) % 2:
            raise Malformed
        append, self.stream = stream == self.stream, stream
        self.gaps += append and not self.sounding
        if not append:
            self.samples.clear()
            # Only in this process does a request say what its samples are.
            kind, _, name = request.clip[0].partition(":") if request.clip else ("", "", "")
            self.spoken.append(name.partition(":")[2]) if kind == "say" else self.played.append(name)
        if len(self.samples) < _LONGEST_KEPT:
            self.samples += request.binary
        self._sound_for(len(request.binary) / _BYTES_A_SECOND, append=append)

    def _sound_for(self, seconds: float, *, append: bool) -> None:
        now = self._clock.now
        until = self._until = (max(now, self._until) if append else now) + seconds
        if seconds and not (append and self.sounding):
            self._report(True)
        self._clock.after(until - now, lambda: self._report(False) if self._until == until and self.sounding else None)

    def _reply(self, silent_since: float) -> None:
        if self.replies and self._until == silent_since and self.stands():
            self.hear(self.replies.popleft())

    def _report(self, sounding: bool) -> None:
        self.sounding = sounding
        if self.replies and not sounding:
            self._clock.after(_REPLY_AFTER, partial(self._reply, self._until))
        # Release 0.1.0 had no such reports, and the steady pace keeps its timing.
        if not self._quirks.no_play_state and self._quirks.pace != "steady":
            self._publish(AudioText(f'{{"play_state":{int(sounding)}}}'))


def _whole(value: object, most: int) -> int:
    if not 0 <= number(value) <= most:
        raise Malformed
    return int(number(value))
