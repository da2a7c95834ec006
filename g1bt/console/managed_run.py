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

from g1bt.common.geometry import Pose
from g1bt.console.errors import Conflict, Unprocessable
from g1bt.console.run_request import RunRequest, RunSettings, SimulatorSnapshot
from g1bt.engine.outcome import OutcomeCode
from g1bt.records.schema import Entry
from g1bt.runtime.result import as_json, never_started
from g1bt.steps.context.holds import HoldKind
from g1bt.steps.context.prompts import Question
from g1bt.syntax.wording import listing, quote
from g1bt.viewer.web.live_updates import LiveUpdates
from g1bt.viewer.web.page_data import PageData, question_put

# A run that has not begun to stop by then is in a step that blocks, which only a signal interrupts.
_STOP_BEGINS_IN = 2.0
# Not `-m`, which would let a file of the working folder stand in for a module.
_START = "import sys; sys.path[:] = sys.argv[1:]; from g1bt.console.runner import main; main()"


class ManagedRun:
    def __init__(self, id: str, job: RunRequest, title: str) -> None:
        self.id, self.job, self._title = id, job, title
        self.news = LiveUpdates()
        self.pace: float | None = None
        self.header: Entry = {}
        self.signals: Entry = {}
        self.result: Entry | None = None
        self.left: SimulatorSnapshot | None = None
        self.sounds: dict[str, bytes] = {}
        self.ended = threading.Event()
        self._since = datetime.now().astimezone().isoformat(timespec="seconds")
        self._scene: Entry = {}
        self._asked_at: float | None = None
        self._remarks: list[str] = []
        self._process: subprocess.Popen[bytes] | None = None
        self._begun = False
        self._orders: queue.SimpleQueue[bytes] = queue.SimpleQueue()

    @property
    def state(self) -> str:
        if self.ended.is_set() or not self._begun:
            return "ended" if self.ended.is_set() else "queued"
        holds = self._scene["status"]["holds"] if self._scene else []
        paused = any(hold["kind"] in (HoldKind.OPERATOR, HoldKind.REMOTE) for hold in holds)
        return "paused" if paused else "running"

    def as_json(self) -> Entry:
        state, question = self.state, self._scene.get("question")
        return {
            "id": self.id,
            "mission": Path(self.job.file).stem,
            "title": self._title,
            "params": self.job.overrides,
            "by": self.job.by,
            "started": self.header.get("started", self._since),
            "state": state,
            "question": (question and state != "ended" and {**question, "asked": self._asked_at}) or None,
            "remarks": self._remarks,
            "result": self.result if state == "ended" else None,
        }

    def begin(
        self,
        setup: RunSettings,
        standing: SimulatorSnapshot | None,
        vet: Callable[[], object],
        then: Callable[[], None],
    ) -> None:
        """`vet` may raise Mistake. `then` is called at the end, before anybody sees the run as ended."""
        self._begun, self.pace = True, setup.speed

        def work() -> None:
            try:
                vet()
                self._follow(pickle.dumps((self.id, self.job, setup, standing)), setup.runs_dir)
            except (Unprocessable, OSError) as error:
                self.result = as_json(never_started(str(error), OutcomeCode.BAD_INPUT, exit_code=2))
            finally:
                self.news.finish(self.result)
                then()
                self.ended.set()

        threading.Thread(target=work, name="run", daemon=True).start()

    def cancel(self) -> None:
        self.result = as_json(
            replace(never_started("taken off the queue", OutcomeCode.CANCELLED), status="aborted", exit_code=1)
        )
        self.ended.set()

    def order(self, fields: Entry) -> None:
        """Never blocks."""
        if self.state in ("queued", "ended"):
            raise Conflict(f"this run {'has ended' if self.state == 'ended' else 'is still queued'}")
        self._orders.put(json.dumps(fields).encode() + b"\n")
        if fields["action"] == "stop":
            timer = threading.Timer(_STOP_BEGINS_IN, self._insist)
            timer.daemon = True
            timer.start()
        elif fields["action"] == "pace" and isinstance(fields.get("speed"), int | float):
            self.pace = fields["speed"]

    def answer(self, text: str, asked: float | None) -> None:
        question = self._scene.get("question")
        if not question or asked not in (None, self._asked_at):
            raise Conflict("that question is no longer open" if question else "no question is open")
        if Question(question["text"], tuple(question["options"])).match(text) is None:
            raise Unprocessable(f"{quote(text)} is none of the options: {listing(question['options'])}")
        self.order({"action": "answer", "text": text, "asked": self._asked_at})

    def _insist(self) -> None:
        if self._process and self._scene.get("phase") == "running":
            self._process.terminate()

    def _follow(self, start: bytes, runs_dir: Path | None) -> None:
        command = [sys.executable, "-c", _START, *filter(None, sys.path)]
        # In a session of its own, so that a Ctrl-C on the console's terminal reaches it only as a stop.
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, start_new_session=True) as child:
            self._process = child
            sender = threading.Thread(target=self._send, args=(child, start), name="orders", daemon=True)
            sender.start()
            try:
                for line in child.stdout or ():
                    with suppress(ValueError):  # half a line, from a process that was killed
                        self._take(json.loads(line), runs_dir)
            finally:
                self._orders.put(b"")
                sender.join()
        if self.result is None:
            died = never_started(f"the run's process died with code {child.returncode}", OutcomeCode.PROCESS_DIED)
            detail = "its watchdog stops the robot, but nothing has confirmed that"
            self.result = as_json(
                replace(died, status="aborted", exit_code=4, stop_confirmed=False, stop_detail=detail)
            )

    def _send(self, child: "subprocess.Popen[bytes]", data: bytes) -> None:
        assert child.stdin is not None
        with suppress(OSError), child.stdin:
            while data:
                child.stdin.write(data)
                child.stdin.flush()
                data = self._orders.get()

    def _take(self, entry: Entry, runs_dir: Path | None) -> None:
        if "header" in entry:
            self.header = entry["header"]
            self.news.page_data = PageData(self.header, lambda: runs_dir and runs_dir / f"{self.id}.photos")
        elif "remark" in entry:
            self._remarks = [*self._remarks, entry["remark"]][-10:]
        elif "end" in entry:
            self.result = entry["end"]
            if truth := entry.get("truth"):
                self.left = SimulatorSnapshot(self.header["console"]["map"], Pose(*truth[0]), *truth[1:])
        else:
            if wav := entry.pop("wav", None):
                self.sounds = {wav[0]: base64.b64decode(wav[1])}
            self.signals = dict(zip(self.header["signals"], entry["sample"], strict=True))
            self._asked_at = entry["t"] if question_put(entry) else self._asked_at
            self._scene = entry.get("scene", self._scene)
            self.news.waiting.append(entry)
            self.news.catch_up()
