"""Boils the G1's messages down to the readings that decisions depend on. Those are what a record stores."""

from collections.abc import Iterable

from g1bt.g1.protocol import slam
from g1bt.g1.protocol.audio import decode_audio
from g1bt.g1.protocol.messages import AudioText, HandState, SlamText
from g1bt.robot.link import Message
from g1bt.robot.readings import HandReport, LoadedMap, Side

# In raw counts. A slot without a pressure cell reads this much or less.
_NO_CELL = 30_000
_TOUCH_ABOVE_REST = 500


class Decoder:
    def __init__(self) -> None:
        self._map: str | None = None
        self._resting_pressures: dict[Side, list[float]] = {}

    def decode(self, messages: Iterable[Message]) -> list[Message]:
        """Returns the inputs for those messages. One that is not the G1's own comes back as it is."""
        inputs: list[Message] = []
        for message in messages:
            if type(message) is SlamText:
                readings = slam.decode(message, self._map)
                if type(readings[-1]) is LoadedMap:
                    self._map = readings[-1].address
                inputs += readings
            elif type(message) is HandState:
                inputs.append(HandReport(message.side, message.angles, self._touches(message)))
            elif type(message) is AudioText:
                inputs.append(decode_audio(message))
            else:
                inputs.append(message)
        return inputs

    def _touches(self, hand: HandState) -> bool | None:
        """Returns whether any cell is pressed, or None for a hand without cells."""
        resting = self._resting_pressures.get(hand.side)
        if resting is None or len(resting) != len(hand.pressures):
            resting = self._resting_pressures[hand.side] = list(hand.pressures)
        pressed = []
        for cell, pressure in enumerate(hand.pressures):
            # Rest is the lowest value seen, so a hand that starts out holding something learns it when it lets go.
            if resting[cell] <= _NO_CELL or _NO_CELL < pressure < resting[cell]:
                resting[cell] = pressure
            if resting[cell] > _NO_CELL:
                pressed.append(pressure > resting[cell] + _TOUCH_ABOVE_REST)
        return any(pressed) if pressed else None
