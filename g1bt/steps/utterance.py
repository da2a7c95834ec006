"""One speech or sound file, from the step that asks for it to its end."""

import re

from g1bt.common.failures import Failure, FailureKind
from g1bt.robot.devices import Sound
from g1bt.steps.action import require_device
from g1bt.steps.context.bundle import Context
from g1bt.steps.context.jobs import Job, LoadSound, MakeSpeech

CHINESE = re.compile("[\u3400-\u9fff]")
_WORD = re.compile(r"[^\W\u3400-\u9fff]+")
_LEAD_IN_S = 0.5
_WORDS_PER_SECOND = 2.5
_CHINESE_CHARACTERS_PER_SECOND = 4.0
_PREPARE_TIMEOUT_S = 60.0


def speaking_time(text: str) -> float:
    """Returns an estimate in seconds, for a robot that does not say when it has finished."""
    words_s = len(_WORD.findall(text)) / _WORDS_PER_SECOND
    chinese_s = len(CHINESE.findall(text)) / _CHINESE_CHARACTERS_PER_SECOND
    return _LEAD_IN_S + words_s + chinese_s


class Utterance:
    """Speaks a `text` or plays a `file`. Call `update` on every tick until it is `over` or has a `failure`.

    Args:
        node: the id of the step.
        priority: that of the step's tree.
        subject: what to call it if the robot refuses.
        gives_way: nobody waits for it, so the next sound may cut it off.
    """

    def __init__(
        self,
        context: Context,
        node: str,
        priority: int,
        *,
        text: str = "",
        language: str | None = None,
        file: str = "",
        subject: str = "it",
        gives_way: bool = False,
    ) -> None:
        self._context = context
        self._speaker = require_device(context.robot.speaker)
        self._node = node
        self._priority = priority
        self._text = text
        self._file = file
        self._subject = subject
        self._gives_way = gives_way
        self._asked_at = context.state.now
        self._sound: Sound | None = None
        self.failure: Failure | None = None

        # The job that prepares its samples. The robot's own voice needs none.
        self._job: Job | None = None
        language = language or context.settings.language
        if file:
            self._job = context.jobs.start(LoadSound(file))
        elif language:
            self._job = context.jobs.start(MakeSpeech(language, text))

    @property
    def begun(self) -> bool:
        if self._sound is None or self.failure:
            return False
        return any(call.answer for call in self._sound.calls)

    @property
    def over(self) -> bool:
        return self._sound is not None and self._sound.over and not self.failure

    def update(self) -> None:
        job = self._job
        if self._sound is not None:
            self._follow(self._sound)
        elif job is not None and not job.done:
            if self._context.state.now - self._asked_at > _PREPARE_TIMEOUT_S:
                self.failure = Failure(FailureKind.TIMED_OUT, "the sound was not ready in a minute")
        elif job is not None and job.error:
            self.failure = Failure(FailureKind.OTHER, job.error)
        elif self._speaker.make_room_for(self._priority):
            self._begin()

    def halt(self) -> None:
        """Stops a clip. The robot's own speech cannot be relied on to stop, and is left to finish its sentence."""
        if self._sound is not None and self._sound is self._speaker.sound and self._sound.clip:
            self._speaker.stop()

    def _follow(self, sound: Sound) -> None:
        if sound is self._speaker.sound:
            self._speaker.update()  # now, so that the step ends in the same tick as its sound
        if sound.link_was_down:
            self._sound = None  # the robot never got it, so it begins again
        elif sound.refusal is not None:
            reason = f"the voice service refused {self._subject} with {sound.refusal}"
            self.failure = Failure(FailureKind.REFUSED, reason)
        elif sound.unanswered:
            self.failure = Failure(FailureKind.NO_ANSWER, "the voice service did not answer")

    def _begin(self) -> None:
        if self._file:
            self._context.history.add_sound_file(self._node, self._file)
        else:
            self._context.history.add_speech(self._node, self._text)
        clip = None if self._job is None else self._job.result
        if clip is None:
            chinese = CHINESE.search(self._text) is not None
            self._sound = self._speaker.speak(self._text, speaking_time(self._text), self._priority, chinese=chinese)
        else:
            key, samples = clip
            self._sound = self._speaker.play(key, samples, self._priority, gives_way=self._gives_way)
