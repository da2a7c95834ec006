"""What the page's controls do to a run."""

import math
from collections import deque
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from g1bt.common.errors import BadInput
from g1bt.common.geometry import Place
from g1bt.common.sound import as_wav
from g1bt.g1.sim.faults.events import SimulatedEvent
from g1bt.g1.sim.link import SimLink
from g1bt.records.schema import Entry
from g1bt.robot.link import Command
from g1bt.runtime.debugging import nodes_at
from g1bt.runtime.session import Session
from g1bt.viewer.pace import Pace
from g1bt.viewer.web.page_data import question_put

_FARTHEST = 1e6


class RunControls:
    def __init__(self, session: Session, pace: Pace) -> None:
        self._session, self._pace = session, pace
        self._for_the_loop: deque[Callable[[], None]] = deque()
        self._asked_at: float | None = None

    def order(self, fields: Mapping[str, Any]) -> None:
        """From any thread. Raises ValueError for an order that means nothing here."""
        action, link = fields.get("action"), self._session.backend.link
        if action in ("pause", "resume", "stop", "skip", "step", "continue"):
            self._session.command(Command(action))
        elif action == "break":
            self._session.command(Command("break", self._nodes_at(str(fields.get("at")))))
        elif action == "answer" and isinstance(text := fields.get("text"), str):
            self._for_the_loop.append(
                partial(self._answer, text.encode(errors="replace").decode(), fields.get("asked"))
            )
        elif action not in ("obstacle", "battery", "pace", "listen"):
            raise ValueError("the page has no such control")
        elif not isinstance(link, SimLink):
            raise ValueError("that control is for the built-in simulator")
        elif action == "pace":
            self._pace.wanted = _number(fields, "speed", 0.1, 1000)
        elif action == "listen":
            self._pace.listened_to = fields.get("on") is True
        else:
            self._for_the_loop.append(partial(link.robot.apply, _event(fields)))

    def sound(self, clip: str) -> bytes | None:
        """None too for the silence that stands in for a voice which the lab lacks."""
        samples = self._session.jobs.clips.get(clip)
        return as_wav(samples) if samples and samples.strip(b"\0") else None

    def _nodes_at(self, where: str) -> str:
        try:
            return nodes_at(self._session.engine.mission, where)
        except BadInput as error:
            raise ValueError(str(error)) from None

    def after_tick(self, entry: Entry) -> None:
        """In the loop's thread, which alone may touch the simulator."""
        if "events" in entry and question_put(entry):
            self._asked_at = entry["t"]
        for _ in range(len(self._for_the_loop)):
            self._for_the_loop.popleft()()

    def _answer(self, text: str, asked_at: object) -> None:
        # A late or second click must not answer the next question, which under --step lets the robot walk.
        if asked_at == self._asked_at and self._session.engine.context.prompts.question:
            self._session.command(Command("answer", text))


def _event(fields: Mapping[str, Any]) -> SimulatedEvent:
    if fields["action"] == "battery":
        return SimulatedEvent.model_construct(battery=_number(fields, "percent", 0, 100))
    spot = Place(_number(fields, "x", -_FARTHEST, _FARTHEST), _number(fields, "y", -_FARTHEST, _FARTHEST))
    lasts = math.inf if fields.get("seconds") is None else _number(fields, "seconds", 0, 86_400)
    return SimulatedEvent.model_construct(obstacle=spot, lasts=lasts)


def _number(fields: Mapping[str, Any], name: str, least: float, most: float) -> float:
    value = fields.get(name)
    if isinstance(value, bool) or not isinstance(value, int | float) or not least <= value <= most:
        raise ValueError(f"{name} must be a number from {least:g} to {most:g}")
    return float(value)
