"""What the robot was told to say, show and do with its arms. Read from the requests, so it holds for any robot."""

import json
from collections.abc import Iterator
from typing import Any

from g1bt.g1.protocol.arm import PRESETS, STOP_TAUGHT
from g1bt.g1.protocol.audio import PLAY, STOP_PLAYING
from g1bt.g1.protocol.services import ARM, VOICE
from g1bt.records.schema import Entry
from g1bt.steps.utterance import speaking_time

_GESTURE_NAMES = {preset.id: name.replace("_", " ") for name, preset in PRESETS.items()}
# Radians of the most bent joint. A hand that has closed on something large is not bent much further.
_CLOSED = 0.3


def body_changes(entry: Entry) -> Iterator[tuple[str, Any]]:
    """`sound` is what a browser plays: a text to speak, or a clip, or None to fall silent."""
    for sent in entry.get("out", ()):
        if sent[0] == "hand":
            yield f"{sent[1]}_hand", "closed" if max(map(abs, sent[2])) > _CLOSED else "open"
        elif sent[1:3] == [VOICE, STOP_PLAYING]:
            yield "sound", None
        elif sent[1:3] == [VOICE, PLAY]:
            if sent[5:6] == [0]:  # its first chunk
                yield from _clip_changes(entry["t"], sent[4])
        elif sent[1] in (VOICE, ARM):
            match sent[1] == VOICE, json.loads(sent[3]):
                case True, {"text": str(text)}:
                    yield "speech", _speech(entry["t"], text)
                    yield "sound", {"t": entry["t"], "text": text}
                case True, {"R": int(red), "G": int(green), "B": int(blue)}:
                    yield "led", [red, green, blue]
                case True, {"volume": int(volume)}:
                    yield "volume", volume
                case False, {"action_id": int(action)}:
                    # The action that lowers the arms has no name.
                    yield "gesture", _GESTURE_NAMES.get(action)
                case False, {"action_name": str(name)}:
                    yield "gesture", name
                case False, _ if sent[2] == STOP_TAUGHT:
                    yield "gesture", None


def _clip_changes(time: float, clip: str) -> Iterator[tuple[str, Any]]:
    kind, _, rest = clip.partition(":")
    language, _, text = rest.partition(":") if kind == "say" else ("", "", "")
    yield "sound", {"t": time, "clip": clip, "text": text, "language": language}
    if text:
        yield "speech", _speech(time, text)


def _speech(time: float, text: str) -> Entry:
    return {"text": text, "until": round(time + speaking_time(text), 2)}
