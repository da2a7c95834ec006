"""Stops the tree before a node starts. Its commands are inputs like any other, so a debugged run replays."""

from collections.abc import Iterable

from g1bt.steps.context.events import EventLog
from g1bt.steps.context.holds import Hold, HoldKind, Holds
from g1bt.steps.declaration import Statement

_HOLD = Hold(HoldKind.DEBUGGER, "the debugger", freezes_tree=True)


class Debugger:
    def __init__(self, holds: Holds, events: EventLog) -> None:
        self._holds = holds
        self._events = events
        self.breakpoints: set[str] = set()  # ids of nodes
        self.stopped_before: Statement | None = None
        # It may stop somewhere. A run that is not being debugged looks at nothing else here.
        self.armed = False
        # Set while a reactive node looks at its conditions again, which is no place to stop.
        self.muted = False
        self._stepping = False
        self._let_through: Statement | None = None
        self._announced = True

    def toggle_breakpoints(self, nodes: Iterable[str]) -> None:
        self.breakpoints ^= set(nodes)
        self._rearm()

    def go_on(self, *, one_step: bool) -> None:
        """Lets the waiting node start, and stops again before the next node or at the next breakpoint."""
        self._stepping = one_step
        self._let_through = self.stopped_before
        self.release()
        self._rearm()

    def stops_before(self, statement: Statement) -> bool:
        """Returns whether this node must wait. Once one does, so does every other that would start."""
        if statement is self._let_through:
            self._let_through = None
            return False
        if self.muted:
            return False
        if self.stopped_before is None and (self._stepping or statement.id in self.breakpoints):
            self.stopped_before = statement
            self._announced = False
            self._holds.set(self, _HOLD)
        return self.stopped_before is not None

    def announce_stop(self) -> None:
        """Tells of a new stop. It is called after the tick, so that this is the tick's last line."""
        node = self.stopped_before
        if node is not None and not self._announced:
            self._announced = True
            self._events.tell(f"stopped before '{node.label}' ({node.at.source.name}:{node.at.line})")

    def release(self) -> None:
        self.stopped_before = None
        self._holds.release(self)

    def _rearm(self) -> None:
        self.armed = self._stepping or bool(self.breakpoints) or self._let_through is not None
