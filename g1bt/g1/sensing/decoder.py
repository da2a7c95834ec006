"""A link's messages, boiled down to what decisions depend on. That, and not the raw message, is what is recorded."""

from collections.abc import Iterable

from g1bt.g1.protocol import slam
from g1bt.g1.protocol.audio import decode_audio
from g1bt.g1.protocol.messages import AudioText, HandState, SlamText
from g1bt.robot.link import Command, Message, Reply
from g1bt.robot.readings import Battery, Cloud, HandReport, LoadedMap, LowState, Odometry, Reading, Side

_AS_THEY_ARE = frozenset({Odometry, LowState, Battery})
_NO_CELL = 30_000
_TOUCH = 500


class Decoder:
    def __init__(self) -> None:
        self._resting: dict[Side, list[float]] = {}
        self._map: str | None = None

    def decode(self, messages: Iterable[Message]) -> list[Reading | Reply | Command | Cloud]:
        decoded: list[Reading | Reply | Command | Cloud] = []
        for message in messages:
            if type(message) in _AS_THEY_ARE:
                decoded.append(message)
            elif isinstance(message, SlamText):
                decoded += slam.decode(message, self._map)
                if type(decoded[-1]) is LoadedMap:
                    self._map = decoded[-1].address
            elif isinstance(message, HandState):
                decoded.append(HandReport(message.side, message.angles, self._touches(message)))
            else:
                decoded.append(decode_audio(message) if isinstance(message, AudioText) else message)
        return decoded

    def _touches(self, hand: HandState) -> bool | None:
        before = self._resting.get(hand.side, [])
        # The lowest value seen, so that a hand that starts out holding something learns its rest when it lets go.
        resting = self._resting[hand.side] = [
            now if rest <= _NO_CELL or _NO_CELL < now < rest else rest
            for now, rest in zip(
                hand.pressures, before if len(before) == len(hand.pressures) else hand.pressures, strict=True
            )
        ]
        pressed = [now > rest + _TOUCH for now, rest in zip(hand.pressures, resting, strict=True) if rest > _NO_CELL]
        return any(pressed) if pressed else None
