"""Decides which run has the robot.

There is one robot, and one run at a time. Other runs wait in a queue. After a run that did not succeed, the queue and
the schedules are held until a person releases them.
"""

import threading
from collections import deque
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import count

from g1bt.common.errors import BadInput
from g1bt.common.geometry import Pose
from g1bt.console.errors import Conflict, NotFound, Unprocessable
from g1bt.console.files.catalogue import Catalogue, CatalogueEntry
from g1bt.console.history import History, timestamp_of
from g1bt.console.managed_run import ManagedRun
from g1bt.console.robot_monitor import RobotCondition, RobotMonitor, check_battery
from g1bt.console.run_request import RunRequest, RunSettings, SimulatorSnapshot, StartedBy, go_home_text
from g1bt.console.schema import ManagedRunInfo, NotReadyReason, RecordedRunInfo, RobotInfo, RunInfo
from g1bt.mission.model import Mission
from g1bt.records.files import record_name
from g1bt.records.reader import Record
from g1bt.records.resume import resume
from g1bt.records.schema import SIMULATOR, PoseInfo
from g1bt.syntax.wording import quote
from g1bt.viewer.web.commands import PlainCommand

_MAX_QUEUE_LENGTH = 50
_MAX_ENDED_RUNS_KEPT = 20
_STOP_TIMEOUT_S = 30.0
_TRIAL_SPEED = 3.0  # times real time
_TRIAL_ID_PREFIX = "trial-"
_FULL_BATTERY_PERCENT = 100.0
_ORIGIN = Pose(0, 0, 0)


class Dispatcher:
    """Starts, queues and stops runs, and reports on them and on the robot. Any thread may use it.

    A mission is checked outside the lock, because that can take seconds and Stop must not wait for it. So each start
    notes the count of stops first, and is refused if somebody has pressed Stop by the time that the check is over.
    """

    def __init__(self, catalogue: Catalogue, history: History, settings: RunSettings) -> None:
        self.catalogue = catalogue
        self.history = history
        self._settings = settings
        self._lock = threading.RLock()

        self.latest: ManagedRun | None = None  # the run that is going on, or else the last one
        # The list is replaced and never changed, so it can be read without the lock.
        self.queue: list[ManagedRun] = []
        self.hold_reason: str | None = None  # why the queue and the schedules wait
        self._running = False
        self._stop_count = 0
        self._home_run: ManagedRun | None = None  # it waits for `latest` to stop, and goes before the queue
        self._trial: ManagedRun | None = None
        # A run that was cancelled or never began has no record, so the history does not know it.
        self._recently_ended: deque[ManagedRunInfo] = deque(maxlen=_MAX_ENDED_RUNS_KEPT)

        self._monitor = None if settings.profile is None else RobotMonitor(settings.profile)
        self._snapshot: SimulatorSnapshot | None = None
        self._last_mission: str | None = None  # the robot is in its site
        self._initial_pose = self.site_mission().start if catalogue.all() else None
        self._restore_from_history()

    # Starting.

    def start(
        self, name: str, overrides: Mapping[str, str], *, queue: bool = False, started_by: StartedBy = "hand"
    ) -> ManagedRun:
        """Starts a mission or, with `queue`, lets it wait for the run that is going on. Raises ApiError."""
        stop_count = self._stop_count
        request = RunRequest(self.catalogue.find(name).file, dict(overrides), started_by=started_by)
        mission = self._check(request)
        return self._start_or_queue(request, mission.name, stop_count, queue=queue)

    def resume(self, id: str) -> ManagedRun:
        """Starts a run that goes on where the one with that id ended. Raises ApiError."""
        stop_count = self._stop_count
        summary = self.history.summary(id)
        record_path = self.history.path(id)
        request = RunRequest(self.catalogue.find(summary["mission"]).file, summary["params"], resume_from=record_path)
        if self.history.newest(1) != [summary]:
            raise Conflict("the robot has had another run since, so it is not where that one left off; start afresh")
        mission = self._check(request)
        try:
            # The run's process does this again. Here it only shows whether that will work.
            resume(Record(record_path), mission, on_robot=not self._settings.simulated)
        except BadInput as error:
            raise Unprocessable(str(error)) from None
        return self._start_or_queue(request, mission.name, stop_count, queue=False)

    def go_home(self) -> ManagedRun:
        """Stops what runs, and walks to the place called home, or else to the mission's start. Raises ApiError."""
        stop_count = self._stop_count
        request = self._home_request()
        title = self._check(request).name
        with self._lock:
            if not self._running and not self._is_localised():
                raise Conflict("the robot does not know where it is; put it on a mission's start, and run that")
            if not self._running or stop_count != self._stop_count:
                return self._start_or_queue(request, title, stop_count, queue=False)
            self.stop()
            self._home_run = ManagedRun(self._new_id("home"), request, title)
            return self._home_run

    def start_trial(self, file: str, drafts: Mapping[str, str]) -> ManagedRun:
        """Runs a draft in a simulator of its own, with no record and no call to an endpoint. Raises Unprocessable."""
        request = RunRequest(file, drafts=dict(drafts))
        run = ManagedRun(_TRIAL_ID_PREFIX + self._new_id("mission"), request, self._check(request).name)
        settings = replace(self._settings, profile=None, speed=_TRIAL_SPEED, outside=False, runs_dir=None)
        with self._lock:
            _send_stop(self._trial)
            run.start(settings, snapshot=None)
            self._trial = run
        return run

    # Stopping and holding.

    def stop(self, run: ManagedRun | None = None) -> None:
        """Stops that run, or takes it off the queue. Without one, it stops whatever moves or is about to."""
        with self._lock:
            if run is not None and run is self._trial:
                _send_stop(run)
            elif run in self.queue:
                self.queue = [other for other in self.queue if other is not run]
                self._cancel(run)
            elif run is None or run.state != "ended":
                self._stop_count += 1
                if self._running or self.queue:
                    self.hold_reason = "the robot was stopped"
                self._cancel(self._home_run)
                self._home_run = None
                _send_stop(self.latest)

    def release_hold(self) -> None:
        """Lets the queue and the schedules go on."""
        with self._lock:
            self.hold_reason = None
            self._start_next_in_queue()

    def reset_simulator(self) -> None:
        """Lets the next run find the simulated robot as its mission describes it. Raises Conflict."""
        with self._lock:
            if not self._settings.simulated or self._running:
                raise Conflict("only the simulated robot can be put back, and not during a run")
            self._snapshot = None

    def close(self) -> None:
        """Stops every run, and waits for it to end."""
        self.stop()
        for run in (self._trial, self.latest):
            if run:
                _send_stop(run)
                run.ended.wait(_STOP_TIMEOUT_S)
        if self._monitor:
            self._monitor.close()

    # Reporting.

    def managed_run(self, id: str) -> ManagedRun | None:
        """Returns the run with that id, if it is the latest run, the latest trial, or one that waits."""
        runs = (self.latest, self._home_run, self._trial, *self.queue)
        return next((run for run in runs if run and run.id == id), None)

    def run_info(self, id: str) -> RunInfo:
        """Returns any run, past or present. Raises NotFound."""
        run = self.managed_run(id)
        if run and (run.state != "ended" or run is self._trial):
            return run.info()
        remembered = next((ended for ended in list(self._recently_ended) if ended["id"] == id), None)
        try:
            return _with_result(self.history.summary(id), remembered)
        except NotFound:
            if remembered is None:
                raise
            return remembered

    def list_runs(self, limit: int | None) -> list[RunInfo]:
        """Returns the runs that wait, the one that is going on, and then the past ones, newest first."""
        with self._lock:
            runs = [*reversed(self.queue), self._home_run, self.latest]
            unfinished = [run.info() for run in runs if run and run.state != "ended"]
            remembered = {run["id"]: run for run in self._recently_ended}

        past: list[RunInfo] = []
        for summary in self.history.newest(limit):
            past.append(_with_result(summary, remembered.pop(summary["id"], None)))
        unrecorded = [run for run in remembered.values() if not _has_record(run)]
        if unrecorded:
            past += unrecorded
            past.sort(key=lambda run: timestamp_of(run["id"]), reverse=True)

        # The run that is going on has a record already.
        unfinished_ids = {run["id"] for run in unfinished}
        finished = [run for run in past if run["id"] not in unfinished_ids]
        return [*unfinished, *finished][:limit]

    def robot_info(self) -> RobotInfo:
        """Returns the robot as the API gives it. It never blocks."""
        condition = self._monitor.condition if self._monitor else self._simulated_condition()
        not_ready = condition.not_ready + self._check_latest_run()
        return RobotInfo(
            name=str(self._settings.profile or SIMULATOR),
            simulated=self._settings.simulated,
            pose=None if condition.pose is None else _rounded_pose(condition.pose),
            battery=None if condition.battery is None else round(condition.battery, 1),
            ready=not not_ready,
            reasons=[reason["message"] for reason in not_ready],
            not_ready=not_ready,
        )

    def site_mission(self) -> CatalogueEntry:
        """Returns the mission whose site the robot is in: the last run's, or else the one with the most places.

        Raises NotFound if the folder has no mission.
        """
        missions = self.catalogue.all()
        if not missions:
            raise NotFound("the console's folder has no mission; g1bt init makes some")
        last = missions.get(self._last_mission or "")
        if last and last.place_count > 0:
            return last
        return max(missions.values(), key=lambda mission: (mission.place_count, mission.start is not None))

    def _check_latest_run(self) -> list[NotReadyReason]:
        """Returns one reason if the latest run keeps the robot from being ready, and else none."""
        latest = self.latest
        if latest is None:
            return []
        if latest.state != "ended":
            return [NotReadyReason(code="running", message=f"it is running {quote(latest.title)}")]
        if self.hold_reason and latest.result and not latest.result["stop_confirmed"]:
            message = "the last stop was not confirmed; see that the robot stands"
            return [NotReadyReason(code="stop_unconfirmed", message=message)]
        return []

    def _simulated_condition(self) -> RobotCondition:
        """Returns the simulated robot as the run reports it, or else as the last run has left it."""
        snapshot = self._snapshot
        if snapshot:
            pose = snapshot.pose
            battery = snapshot.battery
        else:
            pose = self._initial_pose or _ORIGIN
            battery = _FULL_BATTERY_PERCENT

        signals = self.latest.signals if self.latest and self._running else {}
        x, y, yaw = signals.get("pose.x"), signals.get("pose.y"), signals.get("pose.yaw")
        if x is not None and y is not None and yaw is not None:
            pose = Pose(x, y, yaw)
        battery = signals.get("battery") or battery
        return RobotCondition(pose, battery, check_battery(battery))

    def _is_localised(self) -> bool:
        if self._monitor:
            return self._monitor.condition.pose is not None
        return self._snapshot is not None and self._snapshot.localised

    # The life of a run.

    def _restore_from_history(self) -> None:
        """Takes over the mission, the hold and the simulated robot that the last console has left."""
        for last in self.history.newest(1):
            self._last_mission = last["mission"]
            if not last["by"]:  # no console started it
                return
            if last["resumable"]:
                self.hold_reason = "the last run did not succeed"
            self._snapshot = _snapshot_after(last)

    def _check(self, request: RunRequest) -> Mission:
        """Returns the request's mission. Raises Unprocessable if that has a mistake."""
        return self.catalogue.require_valid(request.file, request.overrides, request.drafts)

    def _home_request(self) -> RunRequest:
        """Returns the request for a walk home, under the guards of the mission whose site the robot is in."""
        file = self.site_mission().file
        latest = self.latest
        overrides = latest.request.overrides if latest and latest.request.file == file else {}
        mission = self._check(RunRequest(file, overrides))
        place = _home_of(mission)
        if place is None:
            raise Unprocessable(f"{file} has no place called home, and starts at no named place; add one")
        own_source, *_ = mission.sources
        return RunRequest(file, overrides, drafts={file: go_home_text(own_source.text, place)}, started_by="home")

    def _start_or_queue(self, request: RunRequest, title: str, stop_count: int, *, queue: bool) -> ManagedRun:
        """Takes on a request that has been checked. Raises Conflict.

        Args:
            stop_count: the count of stops from before the check.
        """
        with self._lock:
            if stop_count != self._stop_count:
                raise Conflict("somebody pressed Stop while the mission was being checked; start it again")
            if self._running and not queue:
                raise Conflict('another run is going on; stop it, wait for it, or add "queue": true')
            if len(self.queue) >= _MAX_QUEUE_LENGTH:
                raise Conflict(f"the queue is full at {_MAX_QUEUE_LENGTH} runs")

            name = "home" if request.started_by == "home" else request.mission_name
            run = ManagedRun(self._new_id(name), request, title)
            if self._running or (queue and self.queue):
                self.queue = [*self.queue, run]
            else:
                if not self.queue:
                    self.hold_reason = None
                self._start_run(run, check_again=False)
            return run

    def _new_id(self, mission_name: str) -> str:
        """Returns an id that no run or trial has. It is also the name of the run's record."""
        stem = record_name(mission_name)
        ended_ids = {run["id"] for run in list(self._recently_ended)}

        def is_taken(id: str) -> bool:
            is_managed = self.managed_run(id) or self.managed_run(_TRIAL_ID_PREFIX + id)
            return id in ended_ids or is_managed is not None or self.history.has(id)

        candidates = (stem if number == 1 else f"{stem}_{number}" for number in count(1))
        return next(id for id in candidates if not is_taken(id))

    def _start_run(self, run: ManagedRun, *, check_again: bool) -> None:
        """Gives the robot to the run. One that has waited is checked again, since its mission may have been edited."""
        self.latest = run
        self._running = True
        self._last_mission = run.request.mission_name
        check = partial(self._check, run.request) if check_again else None
        run.start(self._settings, self._snapshot, check=check, on_end=partial(self._on_run_end, run))

    def _on_run_end(self, run: ManagedRun) -> None:
        """Holds the queue, or starts whatever comes next. It is called in the run's thread."""
        with self._lock:
            run.ended.set()
            self._recently_ended.append(run.info())
            self._running = False
            self._snapshot = run.final_snapshot or self._snapshot

            result = run.result
            if result is None or result["exit_code"] != 0:
                self.hold_reason = self.hold_reason or f"{quote(run.title)} did not succeed"
            elif not self.queue and not self._home_run:
                self.hold_reason = None

            home_run = self._home_run
            self._home_run = None
            if home_run and result and result["stop_confirmed"]:
                self._start_run(home_run, check_again=True)
            else:
                self._cancel(home_run)
                self._start_next_in_queue()
        self.history.prune()

    def _start_next_in_queue(self) -> None:
        if self.queue and not self._running and not self.hold_reason:
            first, *rest = self.queue
            self._start_run(first, check_again=True)
            self.queue = rest

    def _cancel(self, run: ManagedRun | None) -> None:
        if run:
            run.cancel()
            self._recently_ended.append(run.info())


def _send_stop(run: ManagedRun | None) -> None:
    if run:
        with suppress(Conflict):  # it has ended already
            run.send(PlainCommand(action="stop"))


def _home_of(mission: Mission) -> str | None:
    """Returns the name of the place called home, or else of the first named place at which the mission localises."""
    if "home" in mission.site.places:
        return "home"
    for statement in mission.steps.walk():
        place = None if statement.step is None else statement.step._start_place()
        if place is not None and place.name:
            return str(place.name)
    return None


def _snapshot_after(run: RecordedRunInfo) -> SimulatorSnapshot | None:
    """Returns the simulated robot as a recorded run has left it, or None if the record does not say."""
    position = run["left"]
    result = run["result"]
    if position is None or result is None:
        return None
    return SimulatorSnapshot(
        map=position["map"],
        pose=Pose(*position["pose"]),
        battery=_FULL_BATTERY_PERCENT if result["battery"] is None else result["battery"],
        localised=bool(result["pose"]),
    )


def _with_result(summary: RecordedRunInfo, remembered: ManagedRunInfo | None) -> RecordedRunInfo:
    """Returns the summary, with the result that the console remembers if the record was cut off before its own."""
    if remembered is None or summary["result"]:
        return summary
    return {**summary, "result": remembered["result"]}


def _has_record(run: ManagedRunInfo) -> bool:
    result = run["result"]
    return result is not None and bool(result["run"])


def _rounded_pose(pose: Pose) -> PoseInfo:
    return PoseInfo(x=round(pose.x, 2), y=round(pose.y, 2), yaw=round(pose.yaw, 2))
