"""The steps that speak, and that play sound files."""

import os
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any, TypeVar

from py_trees.common import Status
from pydantic import AfterValidator, Field

from g1bt.robot.link import Interface
from g1bt.steps.action import RUNNING, SUCCESS, Action
from g1bt.steps.builtin.voice import VoiceStep, fail_or_warn
from g1bt.steps.declaration import SpokenText, Statement, Trait
from g1bt.steps.utterance import CHINESE, Utterance, speaking_time
from g1bt.syntax.document import position_of
from g1bt.syntax.fields import Flag, Text
from g1bt.syntax.problems import Position, Severity
from g1bt.syntax.wording import quote

_VOICE_NAME = re.compile(r"\w[\w-]{0,30}")
_LATIN_WORD = re.compile("[A-Za-z]{3}")


def check_language(code: str) -> str:
    """Returns the code. Raises ValueError if no voice could have that name."""
    if not _VOICE_NAME.fullmatch(code):
        raise ValueError(f"{quote(code)} is no name of a voice; use one from config/lab.yaml, such as de")
    return code


Language = Annotated[Text, AfterValidator(check_language)]


class Say(VoiceStep):
    """Speak. The robot knows English and Chinese, and other languages come from the lab's voices.

    Example:
        - say: Welcome to the lab.
        - say: My battery is at $battery percent.
        - say: {text: Willkommen!, language: de}
    """

    verb = "say"
    short = "text"
    _traits = (Trait.SPEAKS,)

    text: Text = Field(description="What to say")
    language: Language | None = Field(None, description="One of the lab's voices; the mission's `language`")
    wait: Flag = Field(True, description="Wait until it has finished")

    @classmethod
    def _required_interfaces(cls, fields: Mapping[str, Any]) -> tuple[Interface, ...]:
        return ("speaker", "sound") if "language" in fields else ("speaker",)

    def _problems_with_fields(self) -> Iterator[tuple[Severity, str]]:
        if CHINESE.search(self.text) and _LATIN_WORD.search(self.text) and not self.language:
            yield "warning", "the robot's Chinese and English voices do not mix; use one say for each language"

    def _text_spoken(self) -> SpokenText:
        return SpokenText(self.text, self.language)

    def _estimated_standing_time_s(self) -> float:
        return speaking_time(self.text) if self.wait else 0.0


class Play(VoiceStep):
    """Play a WAV, MP3, FLAC or OGG file.

    Example:
        - play: sounds/chime.wav
    """

    verb = "play"
    short = "file"
    requires = ("speaker", "sound")

    file: Text = Field(description="Relative to the file that names it")
    wait: Flag = Field(True, description="Wait until it has finished; if not, the next sound cuts it off")

    def _sound_file_played(self) -> str:
        return self.file


def sound_files_of(statement: Statement) -> list[str]:
    """Returns the paths of the files that the statement may play, as far as they are known before the run."""
    files = (step._sound_file_played() for step in statement.known_steps)
    return [_resolve_sound_file(statement, file) for file in files if file is not None]


def position_of_sound_file(statement: Statement) -> Position:
    """Returns where the file's name is written. For a routine's param, that is at the call."""
    return position_of(statement.fields.get(str(statement.model.short)), statement.at)


def _resolve_sound_file(statement: Statement, file: str) -> str:
    """Returns the path of a file, whose name counts from the folder of the file in which it is written."""
    source = position_of_sound_file(statement).source.name
    if not Path(source).suffix:  # such as --set, which has no folder
        source = statement.at.source.name
    folder = Path(source.replace("\\", "/")).parent
    return Path(os.path.normpath(folder / file.replace("\\", "/"))).as_posix()


SoundStepT = TypeVar("SoundStepT", Say, Play)


class SoundAction(Action[SoundStepT]):
    """Follows one utterance to its end. A subclass sets `_utterance` in `start`."""

    _utterance: Utterance

    def update(self) -> Status:
        utterance = self._utterance
        utterance.update()
        if utterance.failure is not None:
            return fail_or_warn(self, utterance.failure, required=self.step.required)
        if utterance.over or (utterance.begun and not self.step.wait):
            return SUCCESS
        return RUNNING

    def halt(self) -> None:
        self._utterance.halt()


class SayAction(SoundAction[Say]):
    def start(self) -> None:
        self._utterance = Utterance(
            self._context,
            self._statement.id,
            self._tree_scope.priority,
            text=self.step.text,
            language=self.step.language,
            subject=self.step.verb,
        )


class PlayAction(SoundAction[Play]):
    def start(self) -> None:
        self._utterance = Utterance(
            self._context,
            self._statement.id,
            self._tree_scope.priority,
            file=_resolve_sound_file(self._statement, self.step.file),
            subject=self.step.verb,
            gives_way=not self.step.wait,
        )
