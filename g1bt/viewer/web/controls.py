"""Carries out the commands that a page or the console sends to a run."""

import math
from collections import deque
from collections.abc import Callable
from functools import partial

from g1bt.common.errors import BadInput
from g1bt.common.geometry import Place
from g1bt.common.sound import as_wav
from g1bt.records.schema import TickLine
from g1bt.robot.link import Command
from g1bt.runtime.debugging import nodes_at
from g1bt.runtime.session import Session
from g1bt.runtime.simulator_controls import simulator_controls
from g1bt.viewer.pace import Pace
from g1bt.viewer.web.commands import AnswerCommand, SimulatorCommand, UncheckedCommand, parse_command
from g1bt.viewer.web.page_data import has_new_question


class RunControls:
    """The controls of one session. Any thread may call `execute`, and the run's loop calls `after_tick`."""

    def __init__(self, session: Session, pace: Pace) -> None:
        self._session = session
        self._pace = pace
        self._simulator = simulator_controls(session.backend)
        # Work for the loop's thread, which alone may touch the simulator and the engine.
        self._deferred: deque[Callable[[], None]] = deque()
        self._question_asked_at: float | None = None

    @property
    def simulated(self) -> bool:
        return self._simulator is not None

    def execute(self, fields: UncheckedCommand) -> None:
        """Passes a command on to the run, without blocking. Raises ValueError if it means nothing to this run."""
        command = parse_command(fields, simulated=self.simulated)
        match command["action"]:
            case "break":
                self._session.command(Command("break", self._nodes_at(command["at"])))
            case "answer":
                self._deferred.append(partial(self._answer, command))
            case "pace" | "listen" | "battery" | "obstacle":
                self._control_simulator(command)
            case _:
                self._session.command(Command(command["action"]))

    def after_tick(self, line: TickLine) -> None:
        if "events" in line and has_new_question(line):
            self._question_asked_at = line["t"]
        # Only as many as are there now, so that a flood of commands cannot hold the loop.
        for _ in range(len(self._deferred)):
            work = self._deferred.popleft()
            work()

    def wav_of(self, clip: str) -> bytes | None:
        """Returns a clip as a WAV file. Returns None for no such clip, or the silence that replaces a missing voice."""
        samples = self._session.jobs.clips.get(clip)
        if not samples or not samples.strip(b"\0"):
            return None
        return as_wav(samples)

    def _nodes_at(self, file_and_line: str) -> str:
        try:
            return nodes_at(self._session.engine.mission, file_and_line)
        except BadInput as error:
            raise ValueError(str(error)) from None

    def _answer(self, command: AnswerCommand) -> None:
        # A late or second click must not answer the next question, which under --step lets the robot walk.
        is_for_latest_question = command["asked"] == self._question_asked_at
        if is_for_latest_question and self._session.engine.context.prompts.question:
            self._session.command(Command("answer", command["text"]))

    def _control_simulator(self, command: SimulatorCommand) -> None:
        simulator = self._simulator
        assert simulator is not None
        match command["action"]:
            case "pace":
                self._pace.wanted = command["speed"]
            case "listen":
                self._pace.listened_to = command["on"]
            case "battery":
                self._deferred.append(partial(simulator.set_battery, command["percent"]))
            case "obstacle":
                at = Place(command["x"], command["y"])
                seconds = command.get("seconds")
                self._deferred.append(partial(simulator.place_obstacle, at, math.inf if seconds is None else seconds))
