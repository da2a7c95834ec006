"""The robot's speech, light, arms and hands, as the page shows them."""

from typing import Literal

from typing_extensions import NotRequired, TypedDict

from g1bt.records.schema import TickLine
from g1bt.runtime.clips import speech_in
from g1bt.runtime.request_effects import (
    ClipStarted,
    GestureSet,
    HandSet,
    LightSet,
    SoundStopped,
    SpeechStarted,
    VolumeSet,
    effects_in,
)
from g1bt.steps.utterance import speaking_time

HandPosture = Literal["open", "closed"]


class PageSpeech(TypedDict):
    """The words in the robot's speech bubble."""

    text: str
    until: float  # the time at which the robot will have said them


class PageSound(TypedDict):
    """What a browser plays: a clip to fetch, or else a text to speak."""

    t: float
    text: str
    clip: NotRequired[str]
    language: NotRequired[str]


class PageBodyState(TypedDict, total=False):
    """What the robot was told to say, show and do with its arms. A key that has not changed is left out."""

    led: list[int]  # red, green and blue
    volume: int
    gesture: str | None
    left_hand: HandPosture
    right_hand: HandPosture
    speech: PageSpeech
    sound: PageSound | None  # None tells the browser to fall silent


def body_changes(line: TickLine) -> PageBodyState:
    """Returns what the requests of one tick have changed."""
    time = line["t"]
    changes: PageBodyState = {}
    for effect in effects_in(line):
        match effect:
            case SpeechStarted(text):
                changes["speech"] = _speech(time, text)
                changes["sound"] = PageSound(t=time, text=text)
            case ClipStarted(key):
                changes.update(_clip_changes(time, key))
            case SoundStopped():
                changes["sound"] = None
            case VolumeSet(percent):
                changes["volume"] = percent
            case LightSet(red, green, blue):
                changes["led"] = [red, green, blue]
            case GestureSet(name):
                changes["gesture"] = name
            case HandSet("left", closed):
                changes["left_hand"] = "closed" if closed else "open"
            case HandSet("right", closed):
                changes["right_hand"] = "closed" if closed else "open"
    return changes


def _clip_changes(time: float, key: str) -> PageBodyState:
    """Returns the sound for a clip, and its words too if it is a speech in one of the lab's voices."""
    speech = speech_in(key)
    if speech is None:
        return {"sound": PageSound(t=time, clip=key, text="", language="")}
    changes: PageBodyState = {"sound": PageSound(t=time, clip=key, text=speech.text, language=speech.language)}
    if speech.text:
        changes["speech"] = _speech(time, speech.text)
    return changes


def _speech(time: float, text: str) -> PageSpeech:
    return PageSpeech(text=text, until=round(time + speaking_time(text), 2))
