"""The samples of the sounds that a run plays. The engine knows each only by its key and its length."""

from pathlib import Path
from typing import NamedTuple

from g1bt.common import sound
from g1bt.common.errors import BadInput
from g1bt.mission.model import Mission
from g1bt.robot.link import ClipPart
from g1bt.runtime.lab.requirements import known_speeches, robot_speaks
from g1bt.runtime.lab.settings import Lab
from g1bt.runtime.lab.voices import synthesise
from g1bt.steps.builtin.sounds import sound_files_of
from g1bt.steps.context.jobs import LoadSound, MakeSpeech
from g1bt.steps.utterance import speaking_time
from g1bt.syntax.wording import quote

# How many clips are kept of those that were made while the mission ran.
_MAX_RECENT_CLIPS = 20
_BYTES_PER_SAMPLE = 2


class ClipInfo(NamedTuple):
    """What the engine knows of a clip. It is a job's result, so records store it as a list."""

    key: str
    sample_count: int


class Clips:
    """Makes and keeps the clips of one run. With `pretend`, silence stands in for a voice that the lab lacks."""

    def __init__(self, lab: Lab | None, *, pretend: bool) -> None:
        self._voices = dict(lab.voices) if lab else {}
        self._pretend = pretend
        # By key. Those that were prepared before the start are all kept.
        self._prepared: dict[str, bytes] = {}
        self._recent: dict[str, bytes] = {}

    def prepare(self, mission: Mission) -> list[str]:
        """Makes all clips that are known before the robot moves.

        Raises BadInput if one cannot be made. With `pretend`, a voice that fails is dropped instead.

        Returns:
            A warning for each voice that was dropped.
        """
        for statement in mission.statements():
            for path in sound_files_of(statement):
                self.of_file(path)
                self._prepared.update(self._recent)
        warnings = []
        for speech in known_speeches(mission):
            try:
                self.of_speech(speech.language, speech.text)
            except BadInput as error:
                if not self._pretend:
                    raise
                del self._voices[speech.language]
                warnings.append(f"{error}; the simulator goes on without it")
            self._prepared.update(self._recent)
        return warnings

    def get(self, key: str) -> bytes | None:
        """Returns a clip's samples, or None if they have not been made or are no longer kept."""
        return self._prepared.get(key) or self._recent.get(key)

    def part(self, clip: ClipPart) -> bytes:
        """Returns the samples that a request names."""
        samples = self.get(clip.key) or b""
        return samples[clip.start * _BYTES_PER_SAMPLE : clip.end * _BYTES_PER_SAMPLE]

    def is_ready(self, work: LoadSound | MakeSpeech) -> bool:
        """Whether that job would take no time."""
        if isinstance(work, MakeSpeech) and work.language not in self._voices:
            return True
        return self.get(clip_key(work)) is not None

    def of_file(self, path: str) -> ClipInfo:
        """Returns the clip of a sound file. Raises BadInput."""
        key = clip_key(LoadSound(path))
        return self._keep(key, self.get(key) or sound.decode(Path(path)))

    def of_speech(self, language: str, text: str) -> ClipInfo | None:
        """Returns the clip of a speech, or None if the robot's own voice is to speak. Raises BadInput."""
        key = clip_key(MakeSpeech(language, text))
        if language in self._voices:
            return self._keep(key, self.get(key) or synthesise(language, self._voices[language], text))
        if robot_speaks(language):
            return None
        if not self._pretend:
            raise BadInput(f"the lab has no voice {quote(language)}")
        sample_count = round(speaking_time(text) * sound.SAMPLE_RATE_HZ)
        return self._keep(key, bytes(sample_count * _BYTES_PER_SAMPLE))

    def _keep(self, key: str, samples: bytes) -> ClipInfo:
        if key not in self._prepared:
            # The dict is replaced and not changed, since jobs call this from threads of their own.
            clips = [*self._recent.items(), (key, samples)]
            self._recent = dict(clips[-_MAX_RECENT_CLIPS:])
        return ClipInfo(key, len(samples) // _BYTES_PER_SAMPLE)


def clip_key(work: LoadSound | MakeSpeech) -> str:
    """Returns the name by which requests and records know a clip."""
    if isinstance(work, LoadSound):
        return f"file:{work.path}"
    return f"say:{work.language}:{work.text}"


def speech_in(key: str) -> MakeSpeech | None:
    """Returns the speech that a clip's key stands for, or None for a file."""
    kind, _, rest = key.partition(":")
    language, _, text = rest.partition(":")
    return MakeSpeech(language, text) if kind == "say" else None
