"""The speed of a simulated run that a person is watching."""

from collections.abc import Sequence

from g1bt.engine.engine import Input
from g1bt.records.schema import Header, TickLine
from g1bt.runtime.result import Result
from g1bt.runtime.session import Session


class Pace:
    """A viewer that tells the backend how fast to run. Nothing else changes the speed during a run.

    A person needs real seconds to answer a question or to hear a sound, so the simulator slows down for those.
    """

    def __init__(self, wanted: float | None) -> None:
        # Times real time, or None for as fast as possible. Any thread may change it.
        self.wanted = wanted
        # A browser plays the run's sounds.
        self.listened_to = False
        self._question_is_open = False

    def open(self, session: Session, header: Header) -> None:
        self._backend = session.backend

    def __call__(self, line: TickLine, inputs: Sequence[Input]) -> None:
        if "scene" in line:
            self._question_is_open = "question" in line["scene"]
        self._backend.set_speed(self.wanted, question_is_open=self._question_is_open, has_listener=self.listened_to)

    def close(self, result: Result | None) -> None:
        """There is nothing to release."""
