"""A question that waits for a person."""

from dataclasses import dataclass

from g1bt.navigation.request import NavRequest

# The remote's buttons for the first four options.
ANSWER_BUTTONS = ("A", "B", "X", "Y")


@dataclass(eq=False)
class Question:
    text: str
    options: tuple[str, ...] = ()
    # The walk that waits for this answer, under --step.
    walk: NavRequest | None = None
    answer: str | None = None
    left: int | None = None  # seconds

    def reply(self, text: str) -> bool:
        """Takes an option, its number, or a beginning that only one option has. Without options, any text."""
        text = text.strip()[:1000]
        if not self.options:
            self.answer = text
            return True
        typed = text.casefold()
        matches = (
            [option for option in self.options if option.casefold() == typed]
            or [option for number, option in enumerate(self.options, 1) if typed == str(number)]
            or [option for option in self.options if typed and option.casefold().startswith(typed)]
        )
        if len(matches) == 1:
            self.answer = matches[0]
        return len(matches) == 1

    def __str__(self) -> str:
        return f"{self.text} [{' / '.join(self.options)}]" if self.options else self.text
