"""Reads from a message to the G1 what people will see or hear of it: speech, the light, the arms and the hands."""

import json
from typing import NamedTuple

from g1bt.g1.protocol import arm, audio
from g1bt.g1.protocol.services import ARM, VOICE
from g1bt.robot.link import HandCommand, Outgoing, Request
from g1bt.robot.readings import Side

_PRESET_NAMES = {preset.id: name.replace("_", " ") for name, preset in arm.PRESETS.items()}
# Of the most bent joint. A hand that has closed on something large is not bent much further.
_MIN_CLOSED_ANGLE_RAD = 0.3


class SpeechStarted(NamedTuple):
    """The robot says a text in its own voice."""

    text: str


class ClipStarted(NamedTuple):
    """The robot begins to play a streamed sound."""

    key: str


class SoundStopped(NamedTuple):
    """The robot stops playing a streamed sound."""


class VolumeSet(NamedTuple):
    percent: int


class LightSet(NamedTuple):
    red: int
    green: int
    blue: int


class GestureSet(NamedTuple):
    name: str | None  # for people; None once the arms are lowered, and for a preset that has no name


class HandSet(NamedTuple):
    side: Side
    closed: bool


RequestEffect = SpeechStarted | ClipStarted | SoundStopped | VolumeSet | LightSet | GestureSet | HandSet


def effect_of(message: Outgoing) -> RequestEffect | None:
    """Returns the effect of a message, or None if it has none of these."""
    if isinstance(message, HandCommand):
        largest_angle = max(abs(angle) for angle in message.angles)
        return HandSet(message.side, closed=largest_angle > _MIN_CLOSED_ANGLE_RAD)
    if message.service == VOICE:
        return _effect_of_voice_request(message)
    if message.service == ARM:
        return _effect_of_arm_request(message)
    return None


def _effect_of_voice_request(request: Request) -> RequestEffect | None:
    if request.api_id == audio.STOP_PLAYING:
        return SoundStopped()
    if request.api_id == audio.PLAY:
        part = request.clip
        if part is not None and part.start == 0:
            return ClipStarted(part.key)
        return None
    match json.loads(request.parameter):
        case {"text": str(text)}:
            return SpeechStarted(text)
        case {"R": int(red), "G": int(green), "B": int(blue)}:
            return LightSet(red, green, blue)
        case {"volume": int(percent)}:
            return VolumeSet(percent)
    return None


def _effect_of_arm_request(request: Request) -> GestureSet | None:
    match json.loads(request.parameter):
        case {"action_id": int(preset_id)}:
            # The preset that lowers the arms has no name.
            return GestureSet(_PRESET_NAMES.get(preset_id))
        case {"action_name": str(name)}:
            return GestureSet(name)
    if request.api_id == arm.STOP_TAUGHT:
        return GestureSet(None)
    return None
