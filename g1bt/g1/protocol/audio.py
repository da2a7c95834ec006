"""The voice service's calls, and what rt/audio_msg says."""

import json

from g1bt.g1.protocol.messages import AudioText
from g1bt.g1.protocol.services import ARM, VOICE
from g1bt.robot.link import Request, RequiredInterfaces
from g1bt.robot.readings import Heard, Ignored, PlayState

SPEAK, PLAY, STOP_PLAYING = 1001, 1003, 1004
STOP_TAUGHT = 7113
APP = "g1bt"

_LONGEST_TEXT = 10_000
_FIRST_FAREWELL = 2_000_000_000


def decode_audio(message: AudioText) -> PlayState | Heard | Ignored:
    try:
        body = json.loads(message.text[:_LONGEST_TEXT])
        if body.get("play_state") in (0, 1):
            return PlayState(bool(body["play_state"]))
        if isinstance(body["text"], str):
            return Heard(body["text"][:500].encode(errors="replace").decode())
    except (ValueError, KeyError, AttributeError, RecursionError):
        pass
    return Ignored("malformed", "rt/audio_msg")


def shutdown_requests(needs: RequiredInterfaces) -> list[Request]:
    """What ends a sound and a taught motion, for whoever stops the robot in the engine's place."""
    calls = [(VOICE, STOP_PLAYING, json.dumps({"app_name": APP}))] * needs.sound + [
        (ARM, STOP_TAUGHT, "{}")
    ] * needs.taught
    return [Request(_FIRST_FAREWELL + number, *call) for number, call in enumerate(calls)]
