"""A state, and the one table that says what may follow it. docs/architecture.md shows the tables."""

from types import UnionType
from typing import ClassVar, Generic, TypeVar

State = TypeVar("State")

# In these states, on this event, to that state.
Transition = tuple[type | UnionType, str, type]


class StateMachine(Generic[State]):
    TABLE: ClassVar[tuple[Transition, ...]]

    state: State

    def _on(self, event: str, following: State) -> None:
        """A change that the table does not have is a crash, and so stops the robot."""
        for sources, name, target in self.TABLE:
            if name == event and isinstance(self.state, sources) and type(following) is target:
                self.state = following
                return
        change = f"from {type(self.state).__name__} to {type(following).__name__}"
        raise AssertionError(f"{type(self).__name__} may not go {change} on '{event}'")
