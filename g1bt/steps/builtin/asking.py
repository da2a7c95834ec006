"""The step that asks a person a question."""

import math
from collections.abc import Mapping
from typing import Any

from py_trees.common import Status
from pydantic import Field, model_validator

from g1bt.common.failures import Failure, FailureKind
from g1bt.robot.link import Interface
from g1bt.steps.action import RUNNING, SUCCESS, Action, require_device
from g1bt.steps.builtin.sounds import Language
from g1bt.steps.builtin.variables import VariableName, known_items
from g1bt.steps.context.prompts import Question
from g1bt.steps.declaration import SpokenText, Step, Trait
from g1bt.steps.listening import is_an_echo, is_noise, options_in
from g1bt.steps.utterance import Utterance
from g1bt.syntax.fields import Duration, Flag, Text
from g1bt.syntax.scope import Name, Scope, variable_slot
from g1bt.syntax.wording import format_duration, quote, suggest

DEFAULT_ANSWER_VARIABLE = "answer"

# Recognition lags behind the robot's own voice by this much.
_ECHO_DELAY_S = 0.4
# It reports a sentence while that is still growing. One that has not changed for this long is complete.
_END_OF_SENTENCE_S = 0.7
_NOTHING_HEARD = "the robot has heard nothing at all; switch on its wake-up mode, in the app or on the remote"


class Ask(Step):
    """Put a question, and wait for an answer from the terminal, the page or the remote.

    The remote's A, B, X and Y give the first four options; without options, A answers with no text.

    Example:
        - ask: {text: "Where to?", options: [kitchen, office], default: kitchen, into: room}
        - goto: $room
    """

    verb = "ask"
    short = "text"
    _traits = (Trait.ASKS,)

    text: Text = Field(description="The question")
    options: list[Text] = Field([], description="The answers that count; without them, any text does")
    default: Text | None = Field(None, description="The answer when time runs out; without one, the step fails")
    into: VariableName = Field(DEFAULT_ANSWER_VARIABLE, description="The variable that gets the answer")
    listen: Flag = Field(False, description="Also speak the question, and take a spoken answer")
    language: Language | None = Field(None, description="In which to speak it; the mission's `language`")
    timeout: Duration = Field(60, gt=0, description="How long to wait; it may also stand beside `ask`")

    @model_validator(mode="after")
    def _default_is_an_option(self) -> "Ask":
        if self.options and self.default is not None and self.default not in self.options:
            raise ValueError(f"the default {quote(self.default)} is no option; {suggest(self.default, self.options)}")
        return self

    @classmethod
    def _required_interfaces(cls, fields: Mapping[str, Any]) -> tuple[Interface, ...]:
        by_field: dict[str, Interface] = {"listen": "speaker", "language": "sound"}
        return tuple(interface for key, interface in by_field.items() if key in fields)

    @classmethod
    def _variables_assigned(cls, fields: Mapping[str, Any], step: Any, scope: Scope) -> Mapping[str, Name]:
        name = fields.get("into", DEFAULT_ANSWER_VARIABLE)
        if not isinstance(name, str):
            return {}
        options = known_items(fields.get("options"))
        if not options:
            return {name: Name("text", variable_slot(name))}
        answer = scope.one_of(variable_slot(name), options)
        # An answer such as "true" stays text.
        return {name: answer if answer.kind == "number" else answer._replace(kind="text")}

    def _text_spoken(self) -> SpokenText | None:
        return SpokenText(self.text, self.language) if self.listen else None


class AskAction(Action[Ask]):
    saved = ("until", "asked")
    _afresh_after_failure = True

    def start(self) -> None:
        self._question = Question(self.step.text, tuple(self.step.options))
        self.until = self.now + self.step.timeout
        self.asked = False
        self._utterance: Utterance | None = None
        # What the robot has heard up to this time is no answer.
        self._ignore_speech_until = self._context.state.now

    def update(self) -> Status:
        question = self._question
        if question.answer is not None:
            return self._succeed_with(question.answer)

        self._put_question_in_its_turn()
        if self.step.listen:
            self._speak_and_listen()
        time_left = self.until - self.now
        question.seconds_left = math.ceil(time_left)
        if question.answer is not None:
            return RUNNING  # a spoken answer is taken in the next tick, as a typed one is
        if time_left <= 0:
            return self._on_timeout()
        then = "" if self.step.default is None else f", then {quote(self.step.default)}"
        self.feedback_message = f"{format_duration(time_left)} left{then}"
        return RUNNING

    def halt(self) -> None:
        self._context.prompts.withdraw(self._question)
        if self._utterance:
            self._utterance.halt()

    def _put_question_in_its_turn(self) -> None:
        """Waits for an open question of its own tree, and displaces one of another tree."""
        prompts = self._context.prompts
        priority = self._tree_scope.priority
        if not self.asked:  # its time starts when it is its turn
            self.until = self.now + self.step.timeout
        if prompts.question is None or prompts.priority != priority:
            prompts.put(self._question, self._statement.id, priority)
            self.asked = True

    def _on_timeout(self) -> Status:
        context = self._context
        step = self.step
        context.prompts.withdraw(self._question)
        if step.listen and not context.state.heard:
            context.events.warn(_NOTHING_HEARD, self._statement.id)
        if step.default is None:
            reason = f"nobody answered {quote(step.text)} in {step.timeout:g} s; give it a default"
            return self._fail_with(Failure(FailureKind.TIMED_OUT, reason))
        context.events.tell(f"no answer in {step.timeout:g} s, so it is {quote(step.default)}")
        return self._succeed_with(step.default)

    def _succeed_with(self, answer: str) -> Status:
        self.halt()
        self._context.variables[variable_slot(self.step.into)] = answer
        return SUCCESS

    def _speak_and_listen(self) -> None:
        context = self._context
        if context.prompts.question is not self._question:
            return
        is_speaking = self._speak_question()
        if require_device(context.robot.speaker).busy or is_speaking:
            self._ignore_speech_until = context.state.now + _ECHO_DELAY_S
        elif sentence := self._take_complete_sentence():
            self._on_sentence(sentence)

    def _speak_question(self) -> bool:
        """Gives the spoken question its tick, and returns whether it is still going on."""
        context = self._context
        node = self._statement.id
        if self._utterance is None:
            priority = self._tree_scope.priority
            self._utterance = Utterance(context, node, priority, text=self.step.text, language=self.step.language)
        utterance = self._utterance
        if not (utterance.over or utterance.failure):
            utterance.update()
            if utterance.failure:
                context.events.warn(f"{utterance.failure.reason}; the question is only on the screens", node)
        return not (utterance.over or utterance.failure)

    def _take_complete_sentence(self) -> str | None:
        """Returns the latest sentence that may be an answer, once the visitor has finished it."""
        state = self._context.state
        options = self.step.options
        new_speech = [(time, text) for time, text in state.heard if time > self._ignore_speech_until]
        if not new_speech:
            return None
        for time, text in reversed(new_speech):
            if is_noise(text, options) or is_an_echo(text, self._context.history.said, options):
                continue
            if state.now - time < _END_OF_SENTENCE_S:
                return None
            self._ignore_speech_until = state.now
            return text
        self._ignore_speech_until, _ = new_speech[-1]
        return None

    def _on_sentence(self, sentence: str) -> None:
        context = self._context
        answers = options_in(sentence, self.step.options) if self.step.options else [sentence]
        if len(answers) == 1:
            context.events.tell(f"heard {quote(sentence)}")
            self._question.answer = answers[0]
            context.prompts.withdraw(self._question)
        else:
            context.events.tell(f"heard {quote(sentence)}, which fits no one option")
            self._utterance = None  # so the question is spoken again
