"""The process of one run. Orders come in on standard input, and the run goes out as JSON lines.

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
from g1bt.console.run_request import RunRequest, RunSettings, SimulatorSnapshot
from g1bt.engine.engine import Input
from g1bt.engine.outcome import OutcomeCode
from g1bt.g1.sim.link import SimLink
from g1bt.mission.load import load_mission
from g1bt.records.reader import Record
from g1bt.records.resume import resume
from g1bt.records.schema import Entry
from g1bt.robot.link import Command
from g1bt.runtime.lab.settings import load_lab
from g1bt.runtime.launch import Launch, fresh_seed, launch
from g1bt.runtime.result import Result, as_json, never_started
from g1bt.runtime.session import Session
from g1bt.syntax.file_access import restrict_file_access
from g1bt.viewer.pace import Pace
from g1bt.viewer.pictures.plan import site_json
from g1bt.viewer.web.controls import RunControls

_PERIOD = 0.05
_MOST_WAITING = 100_000
# By then a stop has been confirmed or given up. What still runs is a step that blocks, and the watchdog has acted.
_ORPHAN_LASTS = 60.0


class Relay:
    """A viewer. The loop only appends to a queue, so a console that does not read holds up nothing."""

    def __init__(self, orders: BinaryIO, out: BinaryIO, pace: Pace) -> None:
        self._orders, self._out, self._pace = orders, out, pace
        self.session: Session | None = None
        self._controls: RunControls | None = None
        self._early: list[Entry] = []
        self._lock = threading.Lock()
        self.waiting: deque[Entry] = deque(maxlen=_MOST_WAITING)
        self._writer = threading.Thread(target=self._write, name="relay", daemon=True)
        self._writer.start()
        threading.Thread(target=self._listen, name="orders", daemon=True).start()

    def open(self, session: Session, header: Entry) -> None:
        self.waiting.append({"header": header})
        with self._lock:
            self.session, self._controls = session, RunControls(session, self._pace)
        for order in self._early:
            self._obey(order)

    def __call__(self, entry: Entry, inputs: Sequence[Input]) -> None:
        if "sample" in entry:
            self.waiting.append(entry)
        if self._controls:
            self._controls.after_tick(entry)

    def close(self, result: Result | None) -> None:
        """The end is told once the record is closed."""

    def finish(self, last: Entry) -> None:
        self.waiting.append(last)
        self._writer.join(_ORPHAN_LASTS)

    def _obey(self, order: Entry) -> None:
        with self._lock:
            if self._controls is None or self.session is None:
                self._early.append(order)
            elif not order:
                self.session.command(Command("alarm", "the console has gone"))
            else:
                with suppress(ValueError):
                    self._controls.order(order)

    def _listen(self) -> None:
        with suppress(OSError, ValueError):
            for line in self._orders:
                self._obey(json.loads(line))
        self._obey({})
        time.sleep(_ORPHAN_LASTS)
        os._exit(1)

    def _write(self) -> None:
        with suppress(OSError):
            while True:
                while self.waiting:
                    entry = self.waiting.popleft()
                    self._out.write(json.dumps({**entry, **self._sounds(entry)}).encode() + b"\n")
                    if "end" in entry:
                        self._out.flush()
                        return
                self._out.flush()
                time.sleep(_PERIOD)

    def _sounds(self, entry: Entry) -> Entry:
        """Those that a simulated robot begins to play, for the browser."""
        for sent in entry.get("out", ()):
            simulated = self.session and isinstance(self.session.backend.link, SimLink)
            if simulated and sent[5:6] == [0] and self._controls and (wav := self._controls.sound(sent[4])):
                return {"wav": [sent[4], base64.b64encode(wav).decode()]}
        return {}


def _plan(id: str, job: RunRequest, setup: RunSettings, standing: SimulatorSnapshot | None) -> Launch:
    with restrict_file_access(lambda _: None, job.drafts):
        mission, resumption = load_mission(Path(job.file), job.overrides, setup.behaviours), None
    if job.resumes:
        mission, resumption = resume(Record(job.resumes), mission, on_robot=setup.profile is not None)
    # On another map, it has been carried to that mission's start.
    if standing and mission.settings.map in (standing.map, None):
        kept = {"start": Place(*standing.pose), "battery": standing.battery, "localised": standing.localised}
        mission = replace(mission, simulation=mission.simulation.model_copy(update=kept))
    plan = Launch(mission, setup.profile, fresh_seed(), setup.speed, setup.runs_dir, resume=resumption, compress=True)
    plan.lab, plan.outside, plan.picture = load_lab(setup.lab), setup.outside, site_json(mission.site)
    plan.console = {"id": id, "by": job.by, "map": mission.settings.map or (standing and standing.map)}
    return plan


def main() -> None:
    # Whatever a custom step prints or reads must not get in between the console and its run.
    orders, out = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    try:
        id, job, setup, standing = pickle.load(orders)
    except EOFError:
        return
    pace = Pace(setup.speed)
    relay = Relay(orders, out, pace)
    try:
        plan = _plan(id, job, setup, standing)
        plan.viewers, plan.remark = [relay, pace], lambda text: relay.waiting.append({"remark": text})
        gc.freeze()
        result = launch(plan)
    except G1btError as error:
        result = never_started(
            str(error),
            OutcomeCode.NOT_READY if isinstance(error, RobotUnavailable) else OutcomeCode.BAD_INPUT,
            error.exit_code,
        )
    last: Entry = {"end": as_json(result)}
    if relay.session and isinstance(link := relay.session.backend.link, SimLink):
        last["truth"] = link.robot.pose, link.robot.battery, bool(link.robot.truth("localised"))
    relay.finish(last)
    sys.stdout.flush()
    os._exit(0)  # the thread that waits for orders holds their stream's lock
