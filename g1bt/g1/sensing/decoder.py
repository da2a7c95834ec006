"""Boils the G1's messages down to the readings that decisions depend on. Those are what a record stores."""

from collections.abc import Iterable
from typing import Any

from g1bt.common.named_tuples import fast_constructor
from g1bt.g1.protocol import slam_topics
from g1bt.g1.protocol.audio import decode_audio
from g1bt.g1.protocol.messages import AudioText, HandState, SlamText
from g1bt.robot.link import Message
from g1bt.robot.readings import HandReport, LoadedMap, LowState, Odometry, Side

# In raw counts. A slot without a pressure cell reads this much or less.
_NO_CELL = 30_000
_TOUCH_ABOVE_REST = 500
_FIRST_AFTER_LEGS = LowState._fields.index("legs") + 1

_new_low_state = fast_constructor(LowState)


class Decoder:
    def __init__(self) -> None:
        self._map: str | None = None
        self._body: LowState | None = None
        self._body_quaternion: tuple[float, ...] = ()
        self._body_others: tuple[Any, ...] = ()
        self._resting_pressures: dict[Side, list[float]] = {}

    def decode(self, messages: Iterable[Message]) -> list[Message]:
        """Returns the inputs for those messages. One that needs no decoding comes back as it is."""
        inputs: list[Message] = []
        estimator_is_alive = False
        for message in messages:
            if type(message) is Odometry:
                estimator_is_alive = True
                inputs.append(message)
            elif type(message) is LowState:
                inputs.append(self._without_legs(message) if estimator_is_alive else message)
            elif type(message) is SlamText:
                readings = slam_topics.decode(message, self._map)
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

    def _without_legs(self, body: LowState) -> LowState:
        """The legs only stand in for a silent state estimator, and would be half of every record.

        If nothing else has changed, this returns the same object as the last time, which saves work all the way up.
        """
        quaternion = body.quaternion
        others: tuple[Any, ...] = body[_FIRST_AFTER_LEGS:]
        if self._body is None or quaternion != self._body_quaternion or others != self._body_others:
            self._body = _new_low_state((quaternion, (), *others))
            self._body_quaternion = quaternion
            self._body_others = others
        return self._body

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
