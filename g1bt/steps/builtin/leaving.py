"""Leaving a loop, or the mission, before its end."""

from py_trees.common import Status
from pydantic import Field

from g1bt.steps.action import SUCCESS, Action
from g1bt.steps.declaration import Step
from g1bt.syntax.fields import Text


class LoopLeft(Exception):
    """Passes the nodes between a `break` and its loop, which halts them."""


class MissionFinished(Exception):
    """Its text is the reason."""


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


class BreakAction(Action[Break]):
    def update(self) -> Status:
        self.status = SUCCESS
        self._context.events.add("success", self._statement.id)
        raise LoopLeft


class Finish(Step):
    """End the mission as a success, after `finally`.

    Example:
        - if: elapsed > 1s
          then:
            - finish: It is closing time
    """

    verb, short = "finish", "reason"

    reason: Text = Field("a finish step was reached", description="Why")


class FinishAction(Action[Finish]):
    def update(self) -> Status:
        self.status = SUCCESS
        self._context.events.add("success", self._statement.id)
        raise MissionFinished(self.step.reason)
