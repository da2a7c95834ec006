"""Works out from a record where its run left off, so that another run can go on from there."""

from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from g1bt.common.errors import BadInput
from g1bt.common.geometry import Place
from g1bt.engine.checkpoint import Checkpoint, Resumption, outcome_of_steps
from g1bt.mission.model import Mission
from g1bt.mission.target import SimulationSetup
from g1bt.records.codec import events_in
from g1bt.records.reader import Record
from g1bt.records.schema import EndLine, Scene, TickLine
from g1bt.steps.context.events import TakenPhoto
from g1bt.steps.declaration import Trait

# The lists of a result that a resumed run carries on.
_LISTS = ("visited", "skipped", "log", "photos")
# The causes with which a mission has come to its end by itself, and has run its `finally`.
_OWN_ENDS = ("steps", "guard", "stale")


def mission_path(record: Record) -> Path:
    """Returns the file that the run was started from."""
    record.require_a_file("resumed")
    with record.reading():
        path = Path(next(iter(record.header["sources"])))
        return path if path.exists() else Path(record.header["folder"]) / path


def read_resumption(stored: dict[str, Any] | None) -> Resumption | None:
    """Reads the `resume` of a header."""
    if not stored:
        return None
    return Resumption(**{key: value for key, value in stored.items() if key in Resumption._fields})


def resume(
    record: Record, mission: Mission, *, on_robot: bool, at: Place | None = None
) -> tuple[Mission, Resumption | None]:
    """Returns the mission, with its simulated robot where the run left it, and the point to go on from.

    That point is None if the run ended before its first step. Raises BadInput for a run that cannot be resumed.

    Args:
        at: where a person says that the robot stands.
    """
    with record.reading():
        _refuse_mismatch(record, mission, on_robot=on_robot)
        run = _RecordedRun(record)
        resumption = run.resumption()
    if resumption is None:
        return mission, None
    resumption = resumption._replace(lower_arms=any(step.has(Trait.GESTURES) for step in mission.statements()))
    setup = run.simulation(mission.simulation, resumption)
    if at is not None:
        resumption = resumption._replace(pose=at.pose, distrust_pose=True, pose_is_stale=False)
        setup = setup.model_copy(update={"start": at})
    return replace(mission, simulation=setup), resumption


def _refuse_mismatch(record: Record, mission: Mission, *, on_robot: bool) -> None:
    if on_robot and record.simulated:
        raise BadInput(f"{record.path} is a simulated run, so a real robot is not where it left off; start afresh")
    recorded = list(record.header["sources"].values())
    for index, source in enumerate(mission.sources):
        if index >= len(recorded) or recorded[index] != source.text:
            raise BadInput(f"{source.name} has changed since {record.path}; undo the change, or start afresh")
    if mission.overrides != record.header["params"]:
        raise BadInput(f"the params have changed since {record.path}; leave out --set, and it keeps those it had")


class _ResumePoint(NamedTuple):
    checkpoint: Checkpoint
    list_lengths: dict[str, int]  # of the result's lists at that time


class _RecordedRun:
    """Reads a record through, and keeps what tells how its run ended."""

    def __init__(self, record: Record) -> None:
        self._signal_names = record.header["signals"]
        # The run may itself have resumed an earlier one, and may have ended before it got anywhere.
        self._earlier = earlier = read_resumption(record.header["resume"])
        self._lists: dict[str, list[str]] = {name: list(getattr(earlier, name, ())) for name in _LISTS}
        self._latest = None if earlier is None else self._point(earlier.checkpoint)
        self._latest_in_steps = self._latest
        self._pose = None if earlier is None else earlier.pose
        self._pose_is_stale = earlier is not None and earlier.pose_is_stale

        self._time = 0.0
        self._scene: Scene | None = None
        self._sample: dict[str, Any] = {}
        self._last_known: dict[str, Any] = {}  # each signal's latest value that was not missing
        self._end: EndLine | None = None
        for line in record.entries():
            if "end" in line:
                self._end = line
            else:
                self._follow(line)
        if self._end is not None and self._end["end"]["status"] == "success":
            raise BadInput(f"{record.path} ended in success, so there is nothing to resume")

    def resumption(self) -> Resumption | None:
        if self._latest is None:
            return None
        earlier = self._earlier
        cause = None if self._end is None else self._end["cause"]
        checkpoint, lengths = self._after_own_end(self._latest) if cause in _OWN_ENDS else self._latest
        pose = None if checkpoint.get("mapping") else self._pose

        # What held for the earlier run still holds if this one never got as far as a checkpoint of its own.
        still_distrusted = (
            earlier is not None and earlier.distrust_pose and self._latest.checkpoint is earlier.checkpoint
        )
        still_after_failure = earlier is not None and earlier.after_failure and checkpoint is earlier.checkpoint
        lists = {name: self._lists[name][: lengths[name]] for name in _LISTS}
        return Resumption(
            checkpoint=checkpoint,
            pose=pose,
            distrust_pose=cause == "pose" or still_distrusted,
            elapsed=self._last_known.get("elapsed", 0.0 if earlier is None else earlier.elapsed),
            distance=self._last_known.get("distance", 0.0 if earlier is None else earlier.distance),
            visited=lists["visited"],
            skipped=lists["skipped"],
            log=lists["log"],
            photos=lists["photos"],
            pose_is_stale=self._may_have_walked_on() if pose else self._pose_is_stale,
            after_failure=cause == "steps" or still_after_failure,
        )

    def simulation(self, setup: SimulationSetup, resumption: Resumption) -> SimulationSetup:
        """Returns the simulator's setup for the resumed run.

        After a kill the robot is as a watchdog leaves it. After any other end it has lost its pose.
        """
        time_gone = self._time + (0.0 if self._earlier is None else self._earlier.elapsed)
        events = []
        for event in setup.events:
            if event.when:
                events.append(event)
            elif (event.at or 0) > time_gone:
                events.append(event.model_copy(update={"at": (event.at or 0) - time_gone}))
        changes = {
            "events": events,
            "battery": self._last_known.get("battery", setup.battery),
            "quirks": setup.quirks.model_copy(update={"starts_mapping": bool(resumption.checkpoint.get("mapping"))}),
        }
        true_pose = None if self._end is None else self._end.get("truth")
        if pose := true_pose or _pose_in(self._last_known) or resumption.pose:
            x, y, yaw, *_ = pose
            changes["start"] = Place(x, y, yaw)
        if self._end is None and resumption.pose:
            changes["localised"] = True
        return setup.model_copy(update=changes)

    def _point(self, checkpoint: Checkpoint) -> _ResumePoint:
        return _ResumePoint(checkpoint, {name: len(items) for name, items in self._lists.items()})

    def _follow(self, line: TickLine) -> None:
        self._scene = line.get("scene", self._scene)
        for event in events_in(line):
            if isinstance(event.detail, TakenPhoto):
                self._lists["photos"].append(event.detail.path)
            elif event.kind in _LISTS:
                self._lists[event.kind].append(event.text)
        if "checkpoint" in line:
            self._latest = self._point(line["checkpoint"])
            if not line["checkpoint"]["finishing"]:
                self._latest_in_steps = self._latest
            self._pose = None  # an older pose may be on another map
        if "sample" in line:
            self._time = line["t"]
            self._sample = dict(zip(self._signal_names, line["sample"], strict=True))
            self._last_known.update({name: value for name, value in self._sample.items() if value is not None})
        if self._sample.get("localised"):
            self._pose = _pose_in(self._sample)
            may_set_off = self._scene is not None and ("target" in self._scene or "stopping" in self._scene)
            self._pose_is_stale = self._sample["moving"] is not False or may_set_off

    def _after_own_end(self, latest: _ResumePoint) -> _ResumePoint:
        """Returns the point to go on from, for a mission that has ended by itself and has run its `finally`."""
        point = latest
        if self._latest_in_steps is not None and outcome_of_steps(latest.checkpoint).status != "success":
            point = self._latest_in_steps  # what is left to do is what failed
        # The guard that ended the run must not still be active, but one that has retired stays so.
        checkpoint = point.checkpoint.copy()
        guards = checkpoint.pop("guards", None) or {}
        if retired := {id: saved for id, saved in guards.items() if saved.get("retired")}:
            checkpoint["guards"] = retired
        return point._replace(checkpoint=checkpoint)

    def _may_have_walked_on(self) -> bool:
        """Whether the robot may have left the last pose of the record."""
        end = self._end
        if end is None or end["cause"] == "not_ready":
            return self._pose_is_stale
        if "stands_at" in end:
            return not end["stands_at"]
        return not end["end"]["stop_confirmed"]  # release 0.1.0 stored no more than this


def _pose_in(signals: dict[str, Any]) -> tuple[float, float, float] | None:
    return (signals["pose.x"], signals["pose.y"], signals["pose.yaw"]) if "pose.x" in signals else None
