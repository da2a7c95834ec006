"""What a run has done so far."""

from collections import deque

from g1bt.steps.context.events import Event, EventLog, SkippedPlace, TakenPhoto

_SENTENCES_KEPT = 3


class RunHistory:
    """Keeps the lists of the run's result, and makes the event for each entry."""

    def __init__(self, events: EventLog) -> None:
        self._events = events
        self.visited: list[str] = []
        self.skipped: list[str] = []
        self.log: list[str] = []
        self.photos: list[str] = []
        # The robot's latest sentences, by which its own voice is told from an answer.
        self.said: deque[str] = deque(maxlen=_SENTENCES_KEPT)

    def add_visit(self, node: str, place: str) -> None:
        self.visited.append(place)
        self._events.add("visited", node, place)

    def add_skip(self, node: str, skipped: SkippedPlace) -> None:
        self.skipped.append(skipped.place)
        self._events.pending.append(Event("skipped", node, skipped.place, skipped))

    def add_log_line(self, node: str, text: str) -> None:
        self.log.append(text)
        self._events.add("log", node, text)

    def add_photo(self, node: str, photo: TakenPhoto) -> None:
        self.photos.append(photo.path)
        self._events.pending.append(Event("photo", node, f"{photo.path}\n{photo.label}", photo))

    def add_speech(self, node: str, text: str) -> None:
        self.said.append(text)
        self._events.add("said", node, text)

    def add_sound_file(self, node: str, path: str) -> None:
        self.said.append("")  # it has no words, and pushes an older sentence out
        self._events.add("played", node, path)
