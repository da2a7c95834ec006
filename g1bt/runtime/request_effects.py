"""What the robot was told to say, show and do with its arms, for viewers, which know nothing of the vendor's protocol.

The effects are read from the requests, so they are the same for a real robot, a simulated one and a record.
"""

from g1bt.g1.protocol.effects import (
    ClipStarted,
    GestureSet,
    HandSet,
    LightSet,
    RequestEffect,
    SoundStopped,
    SpeechStarted,
    VolumeSet,
    effect_of,
)
from g1bt.records.codec import outgoing_in
from g1bt.records.schema import TickLine

__all__ = [
    "ClipStarted",
    "GestureSet",
    "HandSet",
    "LightSet",
    "RequestEffect",
    "SoundStopped",
    "SpeechStarted",
    "VolumeSet",
    "effects_in",
]


def effects_in(line: TickLine) -> list[RequestEffect]:
    """Returns the effects of what the robot was sent in that tick, in the order of sending."""
    effects = map(effect_of, outgoing_in(line))
    return [effect for effect in effects if effect is not None]
