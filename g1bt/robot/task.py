"""Work that a step has asked of the robot, and that takes more than one tick."""

from abc import ABC, abstractmethod
from collections.abc import Callable

from g1bt.common.failures import Failure, FailureKind

# A step's clock, in seconds. It stands still while the mission is held, so a task's time limits do too.
StepClock = Callable[[], float]


class Task(ABC):
    """The step calls `update` on every tick until the task is `done`. It has then succeeded unless it has a `failure`.

    A task that is no longer updated sends nothing more, so it needs no cancelling.
    """

    done = False
    failure: Failure | None = None
    # A few words on its progress, for the live tree.
    feedback = ""

    @abstractmethod
    def update(self) -> None:
        """Sends what is due, and looks at what has come."""

    def _succeed(self) -> None:
        self.done = True

    def _fail(self, kind: FailureKind, reason: str) -> None:
        self.done = True
        self.failure = Failure(kind, reason)
