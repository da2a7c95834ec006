"""One robot, one run at a time, and a queue that waits for a person after any run that did not succeed."""

import threading
from collections import deque
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import count
from pathlib import Path

from g1bt.common.errors import BadInput
from g1bt.common.geometry import Pose
from g1bt.console.errors import Conflict, NotFound, Unprocessable
from g1bt.console.files.catalogue import Catalogue, Listed
from g1bt.console.history import History
from g1bt.console.managed_run import ManagedRun
from g1bt.console.robot_monitor import RobotCondition, RobotMonitor, battery_reasons
from g1bt.console.run_request import RunRequest, RunSettings, SimulatorSnapshot, going_to
from g1bt.records.files import record_name
from g1bt.records.reader import Record
from g1bt.records.resume import resume
from g1bt.records.schema import SIMULATOR, Entry
from g1bt.steps.builtin.slam import InitPose
from g1bt.syntax.wording import quote

_LONGEST_QUEUE = 50
_STOPPING_TAKES = 30.0
_TRIAL_SPEED = 3.0


class Dispatcher:
    def __init__(self, catalogue: Catalogue, history: History, setup: RunSettings) -> None:
        self.catalogue, self.history, self.setup = catalogue, history, setup
        self._lock = threading.RLock()
        self.latest: ManagedRun | None = None  # the one that runs, or else the last that did
        self.trial: ManagedRun | None = None
        self.queue: list[ManagedRun] = []
        self.held: str | None = None  # why the queue and the schedules wait
        self._running = False
        self._stops = 0
        self._next: ManagedRun | None = None  # the way home, which goes before the queue
        self._ended: deque[Entry] = deque(maxlen=20)  # some have no record
        self._lookout = setup.profile and RobotMonitor(setup.profile)
        self._standing: SimulatorSnapshot | None = None
        self._mission: str | None = None  # whose site the robot is in
        self._start = self.site_mission().start if catalogue.all() else None
        self._recall()

    def start(self, name: str, overrides: Mapping[str, str], *, queue: bool = False, by: str = "hand") -> ManagedRun:
        stops = self._stops
        job = RunRequest(self.catalogue.find(name).about["file"], dict(overrides), by=by)
        return self._admit(job, self._vet(job), stops, queue=queue)

    def resume(self, id: str) -> ManagedRun:
        stops, summary, path = self._stops, self.history.summary(id), self.history.path(id)
        job = RunRequest(self.catalogue.find(summary["mission"]).about["file"], summary["params"], resumes=path)
        if self.history.newest(1) != [summary]:
            raise Conflict("the robot has had another run since, so it is not where that one left off; start afresh")
        mission = self.catalogue.require_sound(job.file, job.overrides, {})
        try:
            resume(Record(path), mission, on_robot=self.setup.profile is not None)
        except BadInput as error:
            raise Unprocessable(str(error)) from None
        return self._admit(job, mission.name, stops, queue=False)

    def go_home(self) -> ManagedRun:
        """Stops what runs, and then walks to the place called home, or else to where the mission starts."""
        stops, file = self._stops, self.site_mission().about["file"]
        overrides = self.latest.job.overrides if self.latest and self.latest.job.file == file else {}
        mission = self.catalogue.require_sound(file, overrides, {})
        starts = (step.step.at.name for step in mission.steps.walk() if isinstance(step.step, InitPose))
        if not (place := "home" if "home" in mission.site.places else next(filter(None, starts), None)):
            raise Unprocessable(f"{file} has no place called home, and starts at no named place; add one")
        job = RunRequest(file, overrides, {file: going_to(str(place), mission.sources[0].text)}, by="home")
        title = self._vet(job)
        with self._lock:
            localised = self._lookout.condition.pose if self._lookout else self._standing and self._standing.localised
            if not (localised or self._running):
                raise Conflict("the robot does not know where it is; put it on a mission's start, and run that")
            if not self._running or stops != self._stops:
                return self._admit(job, title, stops, queue=False)
            self.stop()
            self._next = run = ManagedRun(self._new_id("home"), job, title)
            return run

    def try_out(self, file: str, drafts: Mapping[str, str]) -> ManagedRun:
        """In a simulator of its own, with no record and no call to an endpoint."""
        job = RunRequest(file, drafts=dict(drafts))
        run = ManagedRun(f"trial-{self._new_id('mission')}", job, self._vet(job))
        with self._lock:
            _stop(self.trial)
            setup = replace(self.setup, profile=None, speed=_TRIAL_SPEED, outside=False, runs_dir=None)
            run.begin(setup, None, lambda: None, lambda: None)
            self.trial = run
        return run

    def stop(self, run: ManagedRun | None = None) -> None:
        """That run, or else whatever moves or is about to."""
        with self._lock:
            if run is not None and run is self.trial:
                _stop(run)
            elif run in self.queue:
                self.queue = [other for other in self.queue if other is not run]
                self._cancel(run)
            elif run is None or run.state != "ended":
                self._stops += 1
                if self._running or self.queue:
                    self.held = "the robot was stopped"
                self._cancel(self._next)
                self._next = None
                _stop(self.latest)

    def release(self) -> None:
        with self._lock:
            self.held = None
            self._go_on()

    def put_back(self) -> None:
        with self._lock:
            if self.setup.profile or self._running:
                raise Conflict("only the simulated robot can be put back, and not during a run")
            self._standing = None

    def close(self) -> None:
        self.stop()
        for run in (self.trial, self.latest):
            _stop(run)
            if run:
                run.ended.wait(_STOPPING_TAKES)
        if self._lookout:
            self._lookout.close()

    def live(self, id: str) -> ManagedRun | None:
        return next((run for run in (self.latest, self._next, self.trial, *self.queue) if run and run.id == id), None)

    def run(self, id: str) -> Entry:
        if (run := self.live(id)) and (run.state != "ended" or run is self.trial):
            return run.as_json()
        known = next((ended for ended in list(self._ended) if ended["id"] == id), None)
        try:
            return _merged(self.history.summary(id), known)
        except NotFound:
            if known is None:
                raise
            return known

    def runs(self, limit: int | None) -> list[Entry]:
        with self._lock:
            waiting = [*reversed(self.queue), self._next, self.latest]
            going = [run.as_json() for run in waiting if run and (run.state != "ended")]
            ended = {run["id"]: run for run in self._ended}
        recorded = [_merged(run, ended.pop(run["id"], None)) for run in self.history.newest(limit)]
        unrecorded = [run for run in ended.values() if not (run["result"] or {}).get("run")]
        past = (
            sorted(recorded + unrecorded, key=lambda run: str(run["id"])[:15], reverse=True) if unrecorded else recorded
        )
        ids = {run["id"] for run in going}
        return (going + [run for run in past if run["id"] not in ids])[:limit]

    def robot(self) -> Entry:
        pose, battery, reasons = self._condition()
        latest = self.latest
        if latest and latest.state != "ended":
            reasons = [*reasons, f"it is running {quote(latest.as_json()['title'])}"]
        elif self.held and latest and latest.result and not latest.result["stop_confirmed"]:
            reasons = [*reasons, "the last stop was not confirmed; see that the robot stands"]
        return {
            "name": str(self.setup.profile or SIMULATOR),
            "simulated": self.setup.profile is None,
            "pose": pose and {axis: round(value, 2) for axis, value in pose._asdict().items()},
            "battery": battery and round(battery, 1),
            "ready": not reasons,
            "reasons": reasons,
        }

    def site_mission(self) -> Listed:
        """That of the last run, or else the one with the most places."""
        missions = self.catalogue.all()
        if not missions:
            raise NotFound("the console's folder has no mission; g1bt init makes some")
        last = missions.get(self._mission or "")
        if last and last.site and last.site["places"]:
            return last
        return max(
            missions.values(), key=lambda listed: (len((listed.site or {}).get("places", ())), bool(listed.start))
        )

    def _condition(self) -> RobotCondition:
        if self._lookout:
            return self._lookout.condition
        standing, signals = self._standing, self.latest.signals if self.latest and self._running else {}
        pose, battery = (standing.pose, standing.battery) if standing else (self._start or Pose(0, 0, 0), 100.0)
        if signals.get("pose.x") is not None:
            pose = Pose(signals["pose.x"], signals["pose.y"], signals["pose.yaw"])
        battery = signals.get("battery") or battery
        return RobotCondition(pose, battery, battery_reasons(battery))

    def _recall(self) -> None:
        """Where the last console left off."""
        for last in self.history.newest(1):
            self._mission, result = last["mission"], last["result"]
            if last["by"] and last["resumable"]:
                self.held = "the last run did not succeed"
            if last["by"] and last["left"]:
                battery = 100.0 if result["battery"] is None else result["battery"]
                self._standing = SimulatorSnapshot(
                    last["left"]["map"], Pose(*last["left"]["pose"]), battery, bool(result["pose"])
                )

    def _vet(self, job: RunRequest) -> str:
        return self.catalogue.require_sound(job.file, job.overrides, job.drafts).name

    def _admit(self, job: RunRequest, title: str, stops: int, *, queue: bool) -> ManagedRun:
        with self._lock:
            if stops != self._stops:
                raise Conflict("somebody pressed Stop while the mission was being checked; start it again")
            if self._running and not queue:
                raise Conflict('another run is going on; stop it, wait for it, or add "queue": true')
            if len(self.queue) >= _LONGEST_QUEUE:
                raise Conflict(f"the queue is full at {_LONGEST_QUEUE} runs")
            run = ManagedRun(self._new_id("home" if job.by == "home" else Path(job.file).stem), job, title)
            if self._running or (queue and self.queue):
                self.queue = [*self.queue, run]
            else:
                self.held = self.held if self.queue else None
                self._begin(run, vetted=True)
            return run

    def _new_id(self, mission: str) -> str:
        stem, taken = record_name(mission), {run["id"] for run in list(self._ended)}
        ids = (f"{stem}_{number}" if number > 1 else stem for number in count(1))
        return next(
            id for id in ids if not (id in taken or self.live(id) or self.live(f"trial-{id}") or self.history.has(id))
        )

    def _begin(self, run: ManagedRun, *, vetted: bool = False) -> None:
        self.latest, self._running, self._mission = run, True, Path(run.job.file).stem
        # A mission may have been edited while it waited.
        vet = (lambda: None) if vetted else partial(self._vet, run.job)
        run.begin(self.setup, self._standing, vet, partial(self._after, run))

    def _after(self, run: ManagedRun) -> None:
        with self._lock:
            run.ended.set()
            result = run.result or {}
            self._ended.append(run.as_json())
            self._running, self._standing = False, run.left or self._standing
            if result.get("exit_code") != 0:
                self.held = self.held or f"{quote(run.as_json()['title'])} did not succeed"
            elif not self.queue and not self._next:
                self.held = None
            errand, self._next = self._next, None
            if errand and result.get("stop_confirmed"):
                self._begin(errand)
            else:
                self._cancel(errand)
                self._go_on()
        self.history.prune()

    def _go_on(self) -> None:
        if self.queue and not (self._running or self.held):
            self._begin(self.queue[0])
            self.queue = self.queue[1:]

    def _cancel(self, run: ManagedRun | None) -> None:
        if run:
            run.cancel()
            self._ended.append(run.as_json())


def _stop(run: ManagedRun | None) -> None:
    with suppress(Conflict):  # it has ended already
        if run:
            run.order({"action": "stop"})


def _merged(summary: Entry, known: Entry | None) -> Entry:
    """A record that was cut off has no result of its own."""
    return {**summary, "result": summary["result"] or known["result"]} if known else summary
