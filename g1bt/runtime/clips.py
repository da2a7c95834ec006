"""The samples of the sounds that a run plays. The engine knows each only by its key and its length."""

from pathlib import Path

from g1bt.common import sound
from g1bt.common.errors import BadInput
from g1bt.mission.model import Mission
from g1bt.robot.link import ClipPart
from g1bt.runtime.lab.requirements import is_the_robots_own, known_speeches
from g1bt.runtime.lab.settings import Lab
from g1bt.runtime.lab.voices import speech
from g1bt.steps.builtin.sounds import sound_files_of
from g1bt.steps.context.jobs import LoadSound, MakeSpeech
from g1bt.steps.utterance import speaking_time
from g1bt.syntax.wording import quote

# Of speeches that were made while the mission ran.
_MOST_KEPT = 20
_BYTES_PER_SAMPLE = 2


class Clips:
    """With `pretend`, silence stands in for a voice that the lab lacks."""

    def __init__(self, lab: Lab | None, *, pretend: bool) -> None:
        self._voices, self._pretend = dict(lab.voices) if lab else {}, pretend
        self._prepared: dict[str, bytes] = {}
        self._recent: dict[str, bytes] = {}

    def prepare(self, mission: Mission) -> list[str]:
        """Makes all that is known before the robot moves. Gives warnings, or on a robot raises BadInput."""
        warnings = []
        for statement in mission.statements():
            for path in sound_files_of(statement):
                self.of_file(path)
                self._prepared.update(self._recent)
        for _, language, text in known_speeches(mission):
            try:
                self.of_speech(language, text)
            except BadInput as error:
                if not self._pretend:
                    raise
                del self._voices[language]
                warnings.append(f"{error}; the simulator goes on without it")
            self._prepared.update(self._recent)
        return warnings

    def get(self, key: str) -> bytes | None:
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

    def of_file(self, path: str) -> tuple[str, int]:
        key = clip_key(LoadSound(path))
        return self._keep(key, self.get(key) or sound.decode(Path(path)))

    def of_speech(self, language: str, text: str) -> tuple[str, int] | None:
        """None for the robot's own speech."""
        key = clip_key(MakeSpeech(language, text))
        if language in self._voices:
            return self._keep(key, self.get(key) or speech(language, self._voices[language], text))
        if is_the_robots_own(language):
            return None
        if not self._pretend:
            raise BadInput(f"the lab has no voice {quote(language)}")
        return self._keep(key, bytes(_BYTES_PER_SAMPLE * round(speaking_time(text) * sound.SAMPLE_RATE_HZ)))

    def _keep(self, key: str, samples: bytes) -> tuple[str, int]:
        if key not in self._prepared:
            self._recent = dict([*self._recent.items(), (key, samples)][-_MOST_KEPT:])
        return key, len(samples) // _BYTES_PER_SAMPLE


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
