"""The process of one run. Commands come in on standard input, and the run goes out on standard output: see pipe.py.

The end of its input means that the console has died. Nobody can press Stop then, so the robot stops.
"""

import base64
import gc
import json
import os
import pickle
import sys
import threading
import time
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

from g1bt.common.errors import G1btError, RobotUnavailable
from g1bt.common.geometry import Place
from g1bt.console.pipe import (
    EncodedClip,
    EndMessage,
    HeaderMessage,
    RemarkMessage,
    RunnerArguments,
    RunnerMessage,
    SimulatorTruth,
    TickMessage,
    encode_line,
)
from g1bt.console.run_request import SimulatorSnapshot
from g1bt.engine.engine import Input
from g1bt.engine.outcome import OutcomeCode
from g1bt.mission.load import load_mission
from g1bt.mission.model import Mission
from g1bt.records.codec import outgoing_in
from g1bt.records.reader import Record
from g1bt.records.resume import resume
from g1bt.records.schema import ConsoleInfo, Header, TickLine
from g1bt.robot.link import Command, Request
from g1bt.runtime.lab.settings import load_lab
from g1bt.runtime.launch import Launch, fresh_seed, launch
from g1bt.runtime.result import Result, as_json, never_started
from g1bt.runtime.session import Session
from g1bt.runtime.simulator_controls import simulator_controls
from g1bt.syntax.file_access import restrict_file_access
from g1bt.viewer.pace import Pace
from g1bt.viewer.pictures.plan import site_json
from g1bt.viewer.web.commands import UncheckedCommand
from g1bt.viewer.web.controls import RunControls

_STANDARD_INPUT = 0
_STANDARD_OUTPUT = 1
_STANDARD_ERROR = 2
_WRITE_PERIOD_S = 0.05
_MAX_QUEUED_MESSAGES = 100_000
# How long the process outlives the console. By then a stop has been confirmed or given up. What still runs is a step
# that blocks, and the watchdog has acted.
_ORPHAN_TIMEOUT_S = 60.0
_CONSOLE_GONE = Command("alarm", "the console has gone")


class ConsoleRelay:
    """A viewer that sends the run to the console, and passes the console's commands on to the run.

    The run's loop only appends to a queue, so a console that does not read holds up nothing.
    """

    def __init__(self, from_console: BinaryIO, to_console: BinaryIO, pace: Pace) -> None:
        self._from_console = from_console
        self._to_console = to_console
        self._pace = pace
        self._session: Session | None = None
        self._controls: RunControls | None = None
        # What came before the run began. None is the end of the input.
        self._early_commands: list[UncheckedCommand | None] = []
        self._lock = threading.Lock()
        self._outbox: deque[RunnerMessage] = deque(maxlen=_MAX_QUEUED_MESSAGES)
        self._writer = threading.Thread(target=self._write_messages, name="relay", daemon=True)
        self._writer.start()
        threading.Thread(target=self._read_commands, name="commands", daemon=True).start()

    def open(self, session: Session, header: Header) -> None:
        self._outbox.append(HeaderMessage(kind="header", header=header))
        with self._lock:
            self._session = session
            self._controls = RunControls(session, self._pace)
        for command in self._early_commands:
            self._execute(command)

    def __call__(self, line: TickLine, inputs: Sequence[Input]) -> None:
        if "sample" in line:
            self._outbox.append(TickMessage(kind="tick", line=line))
        if self._controls is not None:
            self._controls.after_tick(line)

    def close(self, result: Result | None) -> None:
        """Does nothing, because the console must hear of the end only once the record is closed. See `finish`."""

    def remark(self, text: str) -> None:
        self._outbox.append(RemarkMessage(kind="remark", text=text))

    def finish(self, result: Result) -> None:
        """Sends the end, and waits until everything has been written."""
        self._outbox.append(EndMessage(kind="end", result=as_json(result), truth=self._simulator_truth()))
        self._writer.join(_ORPHAN_TIMEOUT_S)

    def _simulator_truth(self) -> SimulatorTruth | None:
        simulator = None if self._session is None else simulator_controls(self._session.backend)
        if simulator is None:
            return None
        return SimulatorTruth(pose=simulator.pose, battery=simulator.battery, localised=simulator.localised)

    def _read_commands(self) -> None:
        with suppress(OSError, ValueError):
            for line in self._from_console:
                self._execute(json.loads(line))
        self._execute(None)
        time.sleep(_ORPHAN_TIMEOUT_S)
        os._exit(1)

    def _execute(self, command: UncheckedCommand | None) -> None:
        """Carries out a command, and ignores one that is malformed. None, the end of the input, stops the robot."""
        with self._lock:
            if self._controls is None or self._session is None:
                self._early_commands.append(command)
            elif command is None:
                self._session.command(_CONSOLE_GONE)
            else:
                with suppress(ValueError):
                    self._controls.execute(command)

    def _write_messages(self) -> None:
        with suppress(OSError):
            while True:
                while self._outbox:
                    message = self._outbox.popleft()
                    self._write(message)
                    if message["kind"] == "end":
                        self._to_console.flush()
                        return
                self._to_console.flush()
                time.sleep(_WRITE_PERIOD_S)

    def _write(self, message: RunnerMessage) -> None:
        # A clip is encoded here and not in the run's loop, which it would hold up.
        if message["kind"] == "tick" and (clip := self._clip_started_in(message["line"])):
            message["clip"] = clip
        self._to_console.write(encode_line(message))

    def _clip_started_in(self, line: TickLine) -> EncodedClip | None:
        """Returns the sound that a simulated robot begins to play in that tick, if there is one."""
        controls = self._controls
        if controls is None or not controls.simulated:
            return None
        for message in outgoing_in(line):
            part = message.clip if isinstance(message, Request) else None
            if part is None or part.start != 0:
                continue
            if wav := controls.wav_of(part.key):
                return EncodedClip(key=part.key, wav_base64=base64.b64encode(wav).decode())
        return None


def main() -> None:
    from_console, to_console = _take_over_standard_streams()
    try:
        arguments: RunnerArguments = pickle.load(from_console)
    except EOFError:
        return
    pace = Pace(arguments.settings.speed)
    relay = ConsoleRelay(from_console, to_console, pace)
    try:
        plan = _plan_launch(arguments)
        plan.viewers = [relay, pace]
        plan.remark = relay.remark
        # A collection that went through all that is loaded by now would hold up a stop.
        gc.freeze()
        result = launch(plan)
    except G1btError as error:
        code = OutcomeCode.NOT_READY if isinstance(error, RobotUnavailable) else OutcomeCode.BAD_INPUT
        result = never_started(str(error), code, error.exit_code)
    relay.finish(result)
    sys.stdout.flush()
    os._exit(0)  # the thread that waits for commands holds their stream's lock


def _take_over_standard_streams() -> tuple[BinaryIO, BinaryIO]:
    """Returns the pipes from and to the console. What a custom step reads or prints can no longer get into them."""
    from_console = os.fdopen(os.dup(_STANDARD_INPUT), "rb")
    to_console = os.fdopen(os.dup(_STANDARD_OUTPUT), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), _STANDARD_INPUT)
    os.dup2(_STANDARD_ERROR, _STANDARD_OUTPUT)
    return from_console, to_console


def _plan_launch(arguments: RunnerArguments) -> Launch:
    """Loads the mission, and returns how it is to be run. Raises BadInput."""
    run_id, request, settings, snapshot = arguments
    # The console has checked which files the mission names, so this only puts the drafts in their place.
    with restrict_file_access(lambda _: None, request.drafts):
        mission = load_mission(Path(request.file), request.overrides, settings.behaviours)
    resumption = None
    if request.resume_from:
        mission, resumption = resume(Record(request.resume_from), mission, on_robot=not settings.simulated)
    # For a mission on another map, the robot is taken to have been carried to that mission's start.
    if snapshot and mission.settings.map in (snapshot.map, None):
        mission = _starting_from(snapshot, mission)

    previous_map = snapshot.map if snapshot else None
    return Launch(
        mission,
        profile=settings.profile,
        seed=fresh_seed(),
        speed=settings.speed,
        runs_dir=settings.runs_dir,
        resume=resumption,
        compress=True,
        lab=load_lab(settings.lab),
        outside=settings.outside,
        picture=site_json(mission.site),
        console=ConsoleInfo(id=run_id, by=request.started_by, map=mission.settings.map or previous_map),
    )


def _starting_from(snapshot: SimulatorSnapshot, mission: Mission) -> Mission:
    """Returns the mission with a simulated robot that begins as the last run has left it."""
    start = {"start": Place(*snapshot.pose), "battery": snapshot.battery, "localised": snapshot.localised}
    return replace(mission, simulation=mission.simulation.model_copy(update=start))
