"""Questions that wait for a person."""

from dataclasses import dataclass

from g1bt.navigation.request import NavRequest
from g1bt.navigation.segment import Segment
from g1bt.steps.context.events import EventLog
from g1bt.syntax.wording import quote

# The remote's buttons for the first four options.
ANSWER_BUTTONS = ("A", "B", "X", "Y")

_MAX_ANSWER_LENGTH = 1000


@dataclass(eq=False)
class Question:
    text: str
    options: tuple[str, ...] = ()
    answer: str | None = None
    seconds_left: int | None = None

    def match(self, text: str) -> str | None:
        """Returns the answer that the text stands for, or None.

        It may be an option, an option's number, or a beginning that only one option has.
        Without options, any text will do.
        """
        text = text.strip()[:_MAX_ANSWER_LENGTH]
        if not self.options:
            return text
        typed = text.casefold()
        matches = (
            [option for option in self.options if option.casefold() == typed]
            or [option for number, option in enumerate(self.options, 1) if typed == str(number)]
            or [option for option in self.options if typed and option.casefold().startswith(typed)]
        )
        return matches[0] if len(matches) == 1 else None

    def __str__(self) -> str:
        return f"{self.text} [{' / '.join(self.options)}]" if self.options else self.text


class Prompts:
    """The one question that is open. One that is displaced by a guard's is put again when its step next runs."""

    def __init__(self, events: EventLog) -> None:
        self._events = events
        self.question: Question | None = None
        self.priority: int | None = None  # of the tree that has put it

    def put(self, question: Question, node: str = "", priority: int | None = None) -> None:
        if self.question is not question:
            self.question = question
            self.priority = priority
            self._events.add("question", node, str(question))

    def withdraw(self, question: Question | None) -> None:
        """Closes that question, if it is the open one."""
        if self.question is question:
            self.question = None

    def answer(self, text: str) -> None:
        """Takes what a person has typed or tapped."""
        question = self.question
        if question is None:
            return
        answer = question.match(text)
        if answer is None:
            self._events.warn(f"{quote(text)} is none of the options: {', '.join(question.options)}")
            return
        question.answer = answer
        self.question = None
        self._events.tell(f"answered {quote(answer)}")

    def press(self, button: str) -> None:
        """Takes a button of the remote. Without options, the first answers with no text."""
        if self.question is None:
            return
        answers = dict(zip(ANSWER_BUTTONS, self.question.options or ("",), strict=False))
        if button in answers:
            self.answer(answers[button])


class SegmentApproval:
    """With `--step`, asks the operator before the robot walks each segment."""

    def __init__(self, prompts: Prompts, *, enabled: bool) -> None:
        self.enabled = enabled
        self.declined = False
        self._prompts = prompts
        self._question: Question | None = None
        self._request: NavRequest | None = None
        self._segment: Segment | None = None

    @property
    def is_open(self) -> bool:
        return self._question is not None and self._prompts.question is self._question

    def approve(self, request: NavRequest, segment: Segment) -> bool:
        """Returns whether the segment may be walked. The navigator asks on every tick until it may."""
        if not self.enabled:
            return True
        if self._question is None or segment is not self._segment:
            onward = "" if segment.goal.point == request.target.point else f", on the way to {request.target}"
            self._question = Question(f"Walk {segment.length:.1f} m to {segment.goal}{onward}?", ("yes", "no"))
            self._request = request
            self._segment = segment
        if self._question.answer is None and self._prompts.question is None:
            self._prompts.put(self._question)
        self.declined = self._question.answer == "no"
        return self._question.answer == "yes"

    def withdraw_unless_for(self, requested: NavRequest | None) -> None:
        """Closes the question while its walk is not asked for, as under a guard."""
        if requested is not self._request:
            self._prompts.withdraw(self._question)
