"""Presses of the remote's buttons."""

from typing import NamedTuple

from g1bt.robot.readings import BUTTONS


class ButtonPress(NamedTuple):
    """One button has just gone down, and no other is held."""

    button: str


def press_between(before: int | None, after: int) -> ButtonPress | None:
    """Returns the press that leads from one set of button bits to the next. `before` is None at the first reading.

    The vendor's commands are combinations of buttons, so only a button by itself is meant for us.
    """
    if before == 0 and after.bit_count() == 1:
        return ButtonPress(BUTTONS[after.bit_length() - 1])
    return None
