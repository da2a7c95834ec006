"""What a run says about itself. Events go to the record, the viewers and the judge."""

from typing import Literal, NamedTuple, get_args

NodeChange = Literal["running", "success", "failure", "halted"]
NODE_CHANGES = get_args(NodeChange)

EventKind = (
    NodeChange | Literal["log", "info", "warning", "visited", "skipped", "guard", "question", "said", "played", "photo"]
)


class TakenPhoto(NamedTuple):
    path: str
    label: str


class SkippedPlace(NamedTuple):
    place: str
    by: Literal["operator", "obstacle"]


class Event(NamedTuple):
    kind: EventKind
    node: str = ""  # the id of the node that it is about
    text: str = ""
    # What code needs of a `photo` or a `skipped` event.
    detail: TakenPhoto | SkippedPlace | None = None


class EventLog:
    """The events of the present tick."""

    def __init__(self) -> None:
        self.pending: list[Event] = []
        # Counts the changes of any node's `feedback_message`, so that nobody need search the tree for them.
        self.feedback_changes = 0

    def add(self, kind: EventKind, node: str = "", text: str = "") -> None:
        self.pending.append(Event(kind, node, text))

    def tell(self, text: str) -> None:
        self.add("info", "", text)

    def warn(self, text: str, node: str = "") -> None:
        self.add("warning", node, text)

    def flush(self) -> list[Event]:
        """Returns the tick's events, and begins a new list."""
        events = self.pending
        self.pending = []
        return events

    def mark(self) -> int:
        """Returns a position for `drop_if_repeated`."""
        return len(self.pending)

    def drop_if_repeated(self, mark: int, previous: list[Event]) -> list[Event]:
        """Drops the node changes since `mark` if they only repeat `previous`, as those of a polled condition do.

        Returns:
            All the events since `mark`, to give as `previous` the next time.
        """
        latest = self.pending[mark:]
        if [(event.kind, event.node) for event in latest] == [(event.kind, event.node) for event in previous]:
            self.pending[mark:] = [event for event in latest if event.kind not in NODE_CHANGES]
        return latest
