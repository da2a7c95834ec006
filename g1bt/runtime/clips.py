"""The samples of the sounds that a run plays. The engine knows each only by its key and its length."""

from pathlib import Path

from g1bt.common import sound
from g1bt.common.errors import BadInput
from g1bt.mission.model import Mission
from g1bt.runtime.lab.requirements import is_the_robots_own, known_speeches
from g1bt.runtime.lab.settings import Lab
from g1bt.runtime.lab.voices import speech
from g1bt.steps.builtin.sounds import Play, path_of
from g1bt.steps.utterance import speaking_time
from g1bt.syntax.wording import quote

# Of speeches that were made while the mission ran.
_MOST_KEPT = 20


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
            for step in statement.known_steps:
                if isinstance(step, Play):
                    self.of_file(path_of(statement, step.file))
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

    def is_ready(self, kind: str, about: str | list[str]) -> bool:
        return self.get(_key(kind, about)) is not None or (kind == "voice" and about[0] not in self._voices)

    def of_file(self, path: str) -> tuple[str, int]:
        key = _key("sound", path)
        return self._keep(key, self.get(key) or sound.decode(Path(path)))

    def of_speech(self, language: str, text: str) -> tuple[str, int] | None:
        """None for the robot's own speech."""
        key = _key("voice", [language, text])
        if language in self._voices:
            return self._keep(key, self.get(key) or speech(language, self._voices[language], text))
        if is_the_robots_own(language):
            return None
        if not self._pretend:
            raise BadInput(f"the lab has no voice {quote(language)}")
        return self._keep(key, bytes(2 * round(speaking_time(text) * sound.RATE)))

    def _keep(self, key: str, samples: bytes) -> tuple[str, int]:
        if key not in self._prepared:
            self._recent = dict([*self._recent.items(), (key, samples)][-_MOST_KEPT:])
        return key, len(samples) // 2


def _key(kind: str, about: str | list[str]) -> str:
    return f"file:{about}" if kind == "sound" else f"say:{about[0]}:{about[1]}"
