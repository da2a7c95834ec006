"""Asking a person."""

import math
from collections.abc import Mapping
from typing import Any

from py_trees.common import Status
from pydantic import Field, model_validator

from g1bt.robot.link import Interface
from g1bt.steps.action import RUNNING, SUCCESS, Action, require_device
from g1bt.steps.builtin.loops import VariableName, items_of
from g1bt.steps.builtin.sounds import Language
from g1bt.steps.context.prompts import Question
from g1bt.steps.declaration import Step
from g1bt.steps.listening import is_an_echo, is_stray, options_in
from g1bt.steps.utterance import Utterance
from g1bt.syntax.fields import Duration, Flag, Text
from g1bt.syntax.scope import Name, Scope, variable_slot
from g1bt.syntax.wording import format_duration, quote, suggest

USUAL_VARIABLE = "answer"

# Recognition lags behind the robot's own voice, and reports a sentence while it is still growing.
_ECHO_LASTS = 0.4
_SENTENCE_ENDS = 0.7
_NOTHING_HEARD = "the robot has heard nothing at all; switch on its wake-up mode, in the app or on the remote"


class Ask(Step):
    """Put a question, and wait for an answer from the terminal, the page or the remote.

    The remote's A, B, X and Y give the first four options; without options, A answers with no text.

    Example:
        - ask: {text: "Where to?", options: [kitchen, office], default: kitchen, into: room}
        - goto: $room
    """

    verb, short = "ask", "text"

    text: Text = Field(description="The question")
    options: list[Text] = Field([], description="The answers that count; without them, any text does")
    default: Text | None = Field(None, description="The answer when time runs out; without one, the step fails")
    into: VariableName = Field(USUAL_VARIABLE, description="The variable that gets the answer")
    listen: Flag = Field(False, description="Also speak the question, and take a spoken answer")
    language: Language | None = Field(None, description="In which to speak it; the mission's `language`")
    timeout: Duration = Field(60, gt=0, description="How long to wait; it may also stand beside `ask`")

    @model_validator(mode="after")
    def _default_is_an_option(self) -> "Ask":
        if self.options and self.default is not None and self.default not in self.options:
            raise ValueError(f"the default {quote(self.default)} is no option; {suggest(self.default, self.options)}")
        return self

    @classmethod
    def _requires(cls, fields: Mapping[str, Any]) -> tuple[Interface, ...]:
        by_field: dict[str, Interface] = {"listen": "speaker", "language": "sound"}
        return tuple(interface for key, interface in by_field.items() if key in fields)

    @classmethod
    def _assigns(cls, fields: Mapping[str, Any], step: Any, scope: Scope) -> Mapping[str, Name]:
        name, options = fields.get("into", USUAL_VARIABLE), items_of(fields.get("options"))
        if not isinstance(name, str):
            return {}
        found = scope.one_of(variable_slot(name), options) if options else Name("text", variable_slot(name))
        return {name: found if found.kind == "number" else found._replace(kind="text")}


class AskAction(Action[Ask]):
    saved, _afresh_after_failure = ("until", "asked"), True

    def start(self) -> None:
        self._question = Question(self.step.text, tuple(self.step.options))
        self.until = self.now + self.step.timeout
        self.asked = False
        self._utterance: Utterance | None = None
        self._heard_until = self._context.state.now

    def update(self) -> Status:
        context, question, step = self._context, self._question, self.step
        if question.answer is None:
            if not self.asked:  # its time starts when it is its turn
                self.until = self.now + step.timeout
            if context.prompts.question is None or context.prompts.priority != self._tree_scope.priority:
                context.prompts.put(question, self._statement.id, self._tree_scope.priority)
                self.asked = True
            if step.listen:
                self._listen()
            question.seconds_left = math.ceil(self.until - self.now)
            if question.answer is not None:
                return RUNNING
            if self.now < self.until:
                then = "" if step.default is None else f", then {quote(step.default)}"
                self.feedback_message = f"{format_duration(self.until - self.now)} left{then}"
                return RUNNING
            context.prompts.withdraw(question)
            if step.listen and not context.state.heard:
                context.events.warn(_NOTHING_HEARD, self._statement.id)
            if step.default is None:
                return self.fail(f"nobody answered {quote(step.text)} in {step.timeout:g} s; give it a default")
            context.events.tell(f"no answer in {step.timeout:g} s, so it is {quote(step.default)}")
        self.halt()
        context.variables[variable_slot(step.into)] = step.default if question.answer is None else question.answer
        return SUCCESS

    def halt(self) -> None:
        self._context.prompts.withdraw(self._question)
        if self._utterance:
            self._utterance.halt()

    def _listen(self) -> None:
        context, step, utterance = self._context, self.step, self._utterance
        if context.prompts.question is not self._question:
            return
        if utterance is None:
            rank, owner = self._tree_scope.priority, self._statement.id
            self._utterance = utterance = Utterance(context, owner, rank, text=step.text, language=step.language)
        if not (utterance.over or utterance.failure):
            utterance.update()
            if utterance.failure:
                context.events.warn(
                    f"{utterance.failure.reason}; the question is only on the screens", self._statement.id
                )
        if require_device(context.robot.speaker).busy or not (utterance.over or utterance.failure):
            self._heard_until = context.state.now + _ECHO_LASTS
        elif heard := self._sentence():
            fitting = options_in(heard, step.options) if step.options else [heard]
            context.events.tell(f"heard {quote(heard)}{'' if len(fitting) == 1 else ', which fits no one option'}")
            if len(fitting) == 1:
                self._question.answer = fitting[0]
                context.prompts.withdraw(self._question)
            else:
                self._utterance = None  # it asks again

    def _sentence(self) -> str | None:
        state, options = self._context.state, self.step.options
        fresh = [(time, text) for time, text in state.heard if time > self._heard_until]
        meant = [
            (time, text)
            for time, text in fresh
            if not (is_stray(text, options) or is_an_echo(text, self._context.history.said, options))
        ]
        if not meant:
            self._heard_until = fresh[-1][0] if fresh else self._heard_until
        elif state.now - meant[-1][0] >= _SENTENCE_ENDS:
            self._heard_until = state.now
            return meant[-1][1]
        return None
