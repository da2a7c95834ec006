"""The steps that leave a loop, or the mission, before its end."""

from typing import Any

from py_trees.common import Status
from pydantic import Field

from g1bt.steps.action import SUCCESS, Action
from g1bt.steps.declaration import Step, Trait
from g1bt.syntax.fields import Text


class LoopLeft(Exception):
    """Raised by `break`. Its loop catches it, and halts the nodes between the two."""


class MissionFinished(Exception):
    """Raised by `finish`, with its reason as the text. The scheduler catches it."""


def _mark_as_succeeded(action: Action[Any]) -> None:
    """Ends a step whose `update` is about to raise, and so cannot return SUCCESS."""
    action.status = SUCCESS
    action._context.events.add("success", action._statement.id)


class Break(Step):
    """Leave the innermost loop or patrol, which then succeeds.

    Example:
        - repeat: 5
          do:
            - goto: lobby
            - if: battery > 20%
              then:
                - break
    """

    verb = "break"
    _traits = (Trait.LEAVES_A_LOOP,)


class BreakAction(Action[Break]):
    def update(self) -> Status:
        _mark_as_succeeded(self)
        raise LoopLeft


class Finish(Step):
    """End the mission as a success, after `finally`.

    Example:
        - if: elapsed > 1s
          then:
            - finish: It is closing time
    """

    verb = "finish"
    short = "reason"
    _traits = (Trait.FINISHES_THE_MISSION,)

    reason: Text = Field("a finish step was reached", description="Why")


class FinishAction(Action[Finish]):
    def update(self) -> Status:
        _mark_as_succeeded(self)
        raise MissionFinished(self.step.reason)
