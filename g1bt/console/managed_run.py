"""One run as the console sees it: its process, and what has come from there."""

import base64
import json
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import IO

from g1bt.common.errors import STOP_UNCONFIRMED_EXIT, BadInput, G1btError
from g1bt.common.geometry import Pose
from g1bt.console.errors import Conflict, Unprocessable
from g1bt.console.pipe import EndMessage, RunnerArguments, RunnerMessage, TickMessage, encode_line
from g1bt.console.run_request import RunRequest, RunSettings, SimulatorSnapshot
from g1bt.console.schema import ManagedRunInfo, OpenQuestion, RunState
from g1bt.engine.outcome import OutcomeCode
from g1bt.engine.phase import ACTIVE
from g1bt.records.codec import phase_name
from g1bt.records.schema import Header, QuestionInfo, ResultInfo, Scene, StatusInfo
from g1bt.runtime.result import as_json, never_started
from g1bt.steps.context.holds import HoldKind
from g1bt.steps.context.prompts import Question
from g1bt.syntax.wording import listing, quote
from g1bt.viewer.web.commands import AnswerCommand, RunCommand, UncheckedCommand
from g1bt.viewer.web.live_updates import LiveUpdates
from g1bt.viewer.web.page_data import PageData, has_new_question

# A run that has not begun to stop by then is in a step that blocks, which only a signal interrupts.
_STOP_GRACE_PERIOD_S = 2.0
_MAX_REMARKS = 10
_PAUSING_HOLDS = (HoldKind.OPERATOR, HoldKind.REMOTE)
_ACTIVE_PHASES = frozenset(map(phase_name, ACTIVE))
# Not `-m`, which would let a file of the working folder stand in for a module.
_RUNNER_SCRIPT = "import sys; sys.path[:] = sys.argv[1:]; from g1bt.console.runner import main; main()"
_END_OF_INPUT = b""


class ManagedRun:
    """A run from the moment it is queued. After `start`, a thread of its own follows its process."""

    def __init__(self, id: str, request: RunRequest, title: str) -> None:
        self.id = id
        self.request = request
        self.title = title
        self.updates = LiveUpdates()
        self.pace: float | None = None
        self.signals: dict[str, float | None] = {}  # the latest sample, by name
        self.sounds: dict[str, bytes] = {}  # the latest clip as a WAV file, by its key
        self.result: ResultInfo | None = None
        self.final_snapshot: SimulatorSnapshot | None = None
        self.ended = threading.Event()

        self._created_at = datetime.now().astimezone().isoformat(timespec="seconds")
        self._started = False
        self._process: subprocess.Popen[bytes] | None = None
        self._outbox: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self._header: Header | None = None
        self._scene: Scene | None = None
        self._question_asked_at: float | None = None
        self._remarks: list[str] = []

    @property
    def state(self) -> RunState:
        if self.ended.is_set():
            return "ended"
        if not self._started:
            return "queued"
        status = self._status
        if status and any(hold["kind"] in _PAUSING_HOLDS for hold in status["holds"]):
            return "paused"
        return "running"

    def info(self) -> ManagedRunInfo:
        """Returns the run as the API gives it."""
        state = self.state
        has_ended = state == "ended"
        return ManagedRunInfo(
            id=self.id,
            mission=self.request.mission_name,
            title=self.title,
            params=self.request.overrides,
            by=self.request.started_by,
            started=self._header["started"] if self._header else self._created_at,
            state=state,
            status=None if has_ended else self._status,
            question=None if has_ended else self._open_question(),
            remarks=self._remarks,
            result=self.result if has_ended else None,
        )

    def start(
        self,
        settings: RunSettings,
        snapshot: SimulatorSnapshot | None,
        *,
        check: Callable[[], object] | None = None,
        on_end: Callable[[], None] | None = None,
    ) -> None:
        """Starts the run's process, without waiting for it.

        Args:
            check: called first. If it raises Unprocessable, the run ends with that message and no process is started.
            on_end: called at the end, before anybody sees the run as ended.
        """
        self._started = True
        self.pace = settings.speed

        def run_to_end() -> None:
            try:
                if check:
                    check()
                self._run_process(RunnerArguments(self.id, self.request, settings, snapshot))
            except (Unprocessable, OSError) as error:
                self.result = as_json(never_started(str(error), OutcomeCode.BAD_INPUT, BadInput.exit_code))
            finally:
                self.updates.finish(self.result)
                if on_end:
                    on_end()
                self.ended.set()

        threading.Thread(target=run_to_end, name="run", daemon=True).start()

    def cancel(self) -> None:
        """Ends a run that has not been started."""
        cancelled = never_started("taken off the queue", OutcomeCode.CANCELLED, G1btError.exit_code)
        self.result = as_json(replace(cancelled, status="aborted"))
        self.ended.set()

    def send(self, command: RunCommand) -> None:
        """Sends the run a command, without blocking. Raises Conflict if it is queued or has ended."""
        self.forward(command)

    def forward(self, command: UncheckedCommand) -> None:
        """Does as `send`, for a command from a page. The run's process checks it, and ignores it if it is malformed."""
        state = self.state
        if state == "ended":
            raise Conflict("this run has ended")
        if state == "queued":
            raise Conflict("this run is still queued")
        self._outbox.put(encode_line(command))

        action = command.get("action")
        speed = command.get("speed")
        if action == "stop":
            timer = threading.Timer(_STOP_GRACE_PERIOD_S, self._terminate_unless_stopping)
            timer.daemon = True
            timer.start()
        elif action == "pace" and isinstance(speed, int | float):
            self.pace = speed

    def answer(self, text: str, asked_at: float | None) -> None:
        """Answers the open question. With `asked_at`, only the one put then. Raises Conflict or Unprocessable."""
        question = self._question
        if question is None:
            raise Conflict("no question is open")
        if asked_at not in (None, self._question_asked_at):
            raise Conflict("that question is no longer open")
        if Question(question["text"], tuple(question["options"])).match(text) is None:
            raise Unprocessable(f"{quote(text)} is none of the options: {listing(question['options'])}")
        self.send(AnswerCommand(action="answer", text=text, asked=self._question_asked_at))

    @property
    def _status(self) -> StatusInfo | None:
        return self._scene["status"] if self._scene else None

    @property
    def _question(self) -> QuestionInfo | None:
        return self._scene.get("question") if self._scene else None

    def _open_question(self) -> OpenQuestion | None:
        question = self._question
        return None if question is None else {**question, "asked": self._question_asked_at}

    def _terminate_unless_stopping(self) -> None:
        status = self._status
        if self._process and status and status["phase"] in _ACTIVE_PHASES:
            self._process.terminate()

    def _run_process(self, arguments: RunnerArguments) -> None:
        """Starts the runner, and takes in its messages until it exits."""
        pickled_arguments = pickle.dumps(arguments)
        module_path = [folder for folder in sys.path if folder]  # the empty entry is the working folder
        command_line = [sys.executable, "-c", _RUNNER_SCRIPT, *module_path]
        # In a session of its own, so that a Ctrl-C on the console's terminal reaches it only as a stop.
        process = subprocess.Popen(command_line, stdin=subprocess.PIPE, stdout=subprocess.PIPE, start_new_session=True)
        with process:
            assert process.stdout is not None
            self._process = process
            writer = threading.Thread(
                target=self._write_input, args=(process.stdin, pickled_arguments), name="commands", daemon=True
            )
            writer.start()
            try:
                for line in process.stdout:
                    with suppress(ValueError):  # half a line, from a process that was killed
                        self._on_message(json.loads(line), arguments.settings.runs_dir)
            finally:
                self._outbox.put(_END_OF_INPUT)
                writer.join()
        if self.result is None:
            self.result = _result_of_dead_process(process.returncode)

    def _write_input(self, pipe: IO[bytes], pickled_arguments: bytes) -> None:
        data = pickled_arguments
        with suppress(OSError), pipe:
            while data != _END_OF_INPUT:
                pipe.write(data)
                pipe.flush()
                data = self._outbox.get()

    def _on_message(self, message: RunnerMessage, runs_dir: Path | None) -> None:
        match message["kind"]:
            case "header":
                self._header = message["header"]
                photo_folder = None if runs_dir is None else runs_dir / f"{self.id}.photos"
                self.updates.start(PageData(self._header, lambda: photo_folder))
            case "remark":
                # A new list, since another thread may be encoding the old one.
                self._remarks = [*self._remarks, message["text"]][-_MAX_REMARKS:]
            case "tick":
                self._on_tick(message)
            case "end":
                self._on_end(message)

    def _on_tick(self, message: TickMessage) -> None:
        assert self._header is not None
        line = message["line"]
        if clip := message.get("clip"):
            self.sounds = {clip["key"]: base64.b64decode(clip["wav_base64"])}
        self.signals = dict(zip(self._header["signals"], line["sample"], strict=True))
        if has_new_question(line):
            self._question_asked_at = line["t"]
        if "scene" in line:
            self._scene = line["scene"]
        self.updates.enqueue(line)
        self.updates.process_pending()

    def _on_end(self, message: EndMessage) -> None:
        self.result = message["result"]
        if truth := message["truth"]:
            assert self._header is not None
            self.final_snapshot = SimulatorSnapshot(
                map=self._header["console"]["map"],
                pose=Pose(*truth["pose"]),
                battery=truth["battery"],
                localised=truth["localised"],
            )


def _result_of_dead_process(return_code: int) -> ResultInfo:
    reason = f"the run's process died with code {return_code}"
    result = never_started(reason, OutcomeCode.PROCESS_DIED, STOP_UNCONFIRMED_EXIT)
    stop_detail = "its watchdog stops the robot, but nothing has confirmed that"
    return as_json(replace(result, status="aborted", stop_confirmed=False, stop_detail=stop_detail))
