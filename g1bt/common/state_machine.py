"""State machines whose table decides.

The owner of a machine reports events and never names the next state. An event for which the table has no row in the
present state changes nothing, so no order of events can crash a run. docs/architecture.md draws every table.
"""

from collections.abc import Collection
from enum import Enum
from typing import Generic, TypeVar


class Symbol(Enum):
    """The base of a machine's states and events. A member's value describes it for the diagrams."""

    # States are looked up on every tick, and Enum's own hash is written in Python.
    __hash__ = object.__hash__


StateT = TypeVar("StateT", bound=Symbol)
EventT = TypeVar("EventT", bound=Symbol)


class TransitionTable(Generic[StateT, EventT]):
    """Rows of three columns: in these states, on this event, go to that state."""

    def __init__(self, *rows: tuple[Collection[StateT], EventT, StateT]) -> None:
        self.rows = rows
        self._next: dict[tuple[StateT, EventT], StateT] = {}
        for states, event, next_state in rows:
            for state in states:
                if (state, event) in self._next:
                    raise ValueError(f"two rows say what {event.name} does in {state.name}")
                self._next[state, event] = next_state

    def next_state(self, state: StateT, event: EventT) -> StateT | None:
        """Returns the state that follows, or None if the event means nothing in this state."""
        return self._next.get((state, event))


class StateMachine(Generic[StateT, EventT]):
    """The present state of one machine. Only `fire` changes it."""

    def __init__(self, table: TransitionTable[StateT, EventT], state: StateT) -> None:
        self._table = table
        self.state = state

    def fire(self, event: EventT) -> StateT | None:
        """Applies the event. Returns the state that was entered, or None if the table ignores the event here."""
        entered = self._table.next_state(self.state, event)
        if entered is not None:
            self.state = entered
        return entered
