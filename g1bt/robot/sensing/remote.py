"""Presses of the remote's buttons."""

from g1bt.robot.readings import BUTTONS


class Remote:
    def __init__(self) -> None:
        self._down: int | None = None

    def pressed(self, buttons: int) -> str | None:
        """The button that has just gone down. The vendor's commands are combinations, so only one alone is for us."""
        before, self._down = self._down, buttons
        return BUTTONS[buttons.bit_length() - 1] if before == 0 and buttons.bit_count() == 1 else None
