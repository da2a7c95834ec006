"""The simulator's pace while a person is watching."""

from collections.abc import Sequence

from g1bt.engine.engine import Input
from g1bt.g1.sim.link import SimLink
from g1bt.records.schema import Entry
from g1bt.runtime.result import Result
from g1bt.runtime.session import Session


class Pace:
    """A viewer that alone sets the link's speed. A person needs real seconds, so a question drops it to real time.

    A question that waits for the simulator's own driver to finish is not for them yet.
    """

    def __init__(self, wanted: float | None) -> None:
        # Times real time, or None for as fast as possible. Any thread may change it.
        self.wanted = wanted
        self.listened_to = False  # a browser plays its sounds, and they too take real seconds
        self._asking = False

    def open(self, session: Session, header: Entry) -> None:
        self._link = session.backend.link

    def __call__(self, entry: Entry, inputs: Sequence[Input]) -> None:
        if "scene" in entry:
            self._asking = "question" in entry["scene"]
        if isinstance(link := self._link, SimLink):
            real_time = (self._asking and not link.robot.driven) or (self.listened_to and link.robot.sounding)
            link.speed = min(self.wanted or 1.0, 1.0) if real_time else self.wanted

    def close(self, result: Result | None) -> None:
        """There is nothing to release."""
