"""One speech or sound file, from the wish for it to its end."""

import re

from g1bt.g1.control.speaker import Sound
from g1bt.steps.context import Context, Event

CHINESE = re.compile("[\u3400-\u9fff]")
_WORD = re.compile(r"[^\W\u3400-\u9fff]+")
_WORDS_A_SECOND = 2.5
_CHINESE_A_SECOND = 4.0
_MAKING_TAKES = 60.0


def speaking_time(text: str) -> float:
    """An estimate, for a robot that does not say when it has finished."""
    return 0.5 + len(_WORD.findall(text)) / _WORDS_A_SECOND + len(CHINESE.findall(text)) / _CHINESE_A_SECOND


class Utterance:
    """Of `text` in a language, or else of a `file`. Call `update` on every tick until it is `over` or in `trouble`."""

    def __init__(
        self, context: Context, node: str, rank: int, *, text: str = "", language: str | None = None, file: str = ""
    ) -> None:
        self._context, self._node, self._rank, self._text, self._file = context, node, rank, text, file
        language = language or context.settings.language
        about = ("sound", file) if file else ("voice", [language, text]) if language else None
        self._job = about and context.jobs.start(*about)
        self._asked_at = context.state.now
        self._sound: Sound | None = None
        self.gives_way = False
        self.trouble: str | None = None

    @property
    def begun(self) -> bool:
        return self._sound is not None and any(call.answer for call in self._sound.calls) and not self.trouble

    @property
    def over(self) -> bool:
        return self._sound is not None and self._sound.over and not self.trouble

    def update(self) -> None:
        context, job, sound = self._context, self._job, self._sound
        if sound is not None:
            if sound is context.speaker.sound:
                context.speaker.update()
            if sound.cut_off:
                self._sound = None  # it went into a dead link
            elif sound.trouble:
                self.trouble = f"the voice service {sound.trouble}"
        elif job and not job.done:
            self.trouble = (
                "the sound was not ready in a minute" if context.state.now - self._asked_at > _MAKING_TAKES else None
            )
        elif job and job.error:
            self.trouble = job.error
        elif context.speaker.free_for(self._rank):
            self._begin(job.result if job else None)

    def halt(self) -> None:
        """The built-in speech cannot be relied on to stop, and is left to finish its sentence."""
        speaker = self._context.speaker
        if self._sound is not None and self._sound is speaker.sound and self._sound.clip:
            speaker.stop()

    def _begin(self, clip: list[object] | None) -> None:
        context, text = self._context, self._text
        context.events.append(
            Event("played", self._node, self._file) if self._file else Event("said", self._node, text)
        )
        context.said.append(text)
        if clip is None:
            self._sound = context.speaker.speak(
                text, speaking_time(text), self._rank, chinese=bool(CHINESE.search(text))
            )
        else:
            self._sound = context.speaker.play(str(clip[0]), int(str(clip[1])), self._rank, gives_way=self.gives_way)
