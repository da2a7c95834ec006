"""Speech and sound files."""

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
from g1bt.steps.declaration import Statement
from g1bt.steps.utterance import CHINESE, Utterance
from g1bt.syntax.fields import Flag, Text
from g1bt.syntax.problems import Severity
from g1bt.syntax.wording import quote


def check_language(code: str) -> str:
    if not re.fullmatch(r"\w[\w-]{0,30}", code):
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

    verb, short = "say", "text"

    text: Text = Field(description="What to say")
    language: Language | None = Field(None, description="One of the lab's voices; the mission's `language`")
    wait: Flag = Field(True, description="Wait until it has finished")

    @classmethod
    def _requires(cls, fields: Mapping[str, Any]) -> tuple[Interface, ...]:
        return ("speaker", "sound") if "language" in fields else ("speaker",)

    def _remarks(self) -> Iterator[tuple[Severity, str]]:
        if CHINESE.search(self.text) and re.search("[A-Za-z]{3}", self.text) and not self.language:
            yield "warning", "the robot's Chinese and English voices do not mix; use one say for each language"


class Play(VoiceStep):
    """Play a WAV, MP3, FLAC or OGG file.

    Example:
        - play: sounds/chime.wav
    """

    verb, short = "play", "file"
    requires = ("speaker", "sound")

    file: Text = Field(description="Relative to the file that names it")
    wait: Flag = Field(True, description="Wait until it has finished; if not, the next sound cuts it off")


def path_of(statement: Statement, file: str) -> str:
    """A param that a routine is given counts from where it is written."""
    written = getattr(statement.fields.get("file"), "at", statement.at)
    source = written.source.name if Path(written.source.name).suffix else statement.at.source.name
    folder = Path(source.replace("\\", "/")).parent
    return Path(os.path.normpath(folder / file.replace("\\", "/"))).as_posix()


A = TypeVar("A", Say, Play)


class Sounding(Action[A]):
    _utterance: Utterance

    def update(self) -> Status:
        utterance = self._utterance
        utterance.update()
        if utterance.failure is not None:
            return fail_or_warn(self, utterance.failure, required=self.step.required)
        return SUCCESS if utterance.over or (utterance.begun and not self.step.wait) else RUNNING

    def halt(self) -> None:
        self._utterance.halt()


class SayAction(Sounding[Say]):
    def start(self) -> None:
        step, owner = self.step, self._statement.id
        self._utterance = Utterance(
            self._context, owner, self._tree_scope.priority, text=step.text, language=step.language, subject=step.verb
        )


class PlayAction(Sounding[Play]):
    def start(self) -> None:
        file = path_of(self._statement, self.step.file)
        self._utterance = Utterance(
            self._context,
            self._statement.id,
            self._tree_scope.priority,
            file=file,
            subject=self.step.verb,
            gives_way=not self.step.wait,
        )
