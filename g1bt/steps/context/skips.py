"""The operator's request to leave out the place that the robot is walking to, or standing at."""

from g1bt.steps.context.events import EventLog


class SkipRequests:
    def __init__(self, events: EventLog) -> None:
        self._events = events
        self.pending = False

    def request(self) -> None:
        self.pending = True

    def take(self) -> None:
        """Called by the goto or the patrol that carries the request out."""
        self.pending = False

    def expire(self) -> None:
        """Called after a tick in which no step has taken the request. It must not skip a later place."""
        self.pending = False
        self._events.tell("there is no place to skip just now")
