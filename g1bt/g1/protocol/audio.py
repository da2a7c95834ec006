"""The calls of the voice service, and what rt/audio_msg says."""

import json

from g1bt.g1.protocol.messages import AudioText
from g1bt.robot.readings import Heard, Ignored, PlayState

SPEAK = 1001
PLAY = 1003
STOP_PLAYING = 1004
SET_VOLUME = 1006
SET_LIGHT = 1010

CHINESE_VOICE = 0
ENGLISH_VOICE = 1
# The name under which g1bt plays its streams, and stops them.
APP = "g1bt"

_MAX_TEXT_LENGTH = 10_000
_MAX_SENTENCE_LENGTH = 500


def decode_audio(message: AudioText) -> PlayState | Heard | Ignored:
    """Returns the reading in a message, and never raises.

    A sentence's `is_final` and `confidence` are left out, since owners report that they never change.
    """
    try:
        body = json.loads(message.text[:_MAX_TEXT_LENGTH])
        if body.get("play_state") in (0, 1):
            return PlayState(bool(body["play_state"]))
        if isinstance(body["text"], str):
            sentence = body["text"][:_MAX_SENTENCE_LENGTH]
            # JSON can spell half a surrogate pair, which no file or terminal takes.
            return Heard(sentence.encode(errors="replace").decode())
    except (ValueError, KeyError, AttributeError, RecursionError):
        pass
    return Ignored("malformed", "rt/audio_msg")
