"""Where a recorded run left off."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from g1bt.common.errors import BadInput
from g1bt.common.geometry import Place
from g1bt.engine.checkpoint import Checkpoint, Resumption
from g1bt.g1.sim.setup import Simulation
from g1bt.mission.model import Mission
from g1bt.runtime.records.feed import Entry
from g1bt.runtime.records.record import Record
from g1bt.steps.builtin.gestures import Gesture

_LISTS = ("visited", "skipped", "log", "photos")
# The mission came to its end by itself, and ran its `finally`.
_OWN_ENDS = ("steps", "guard", "stale")


def mission_path(record: Record) -> Path:
    record.require_a_file("resumed")
    with record.reading():
        name = Path(next(iter(record.header["sources"])))
        return name if name.exists() else Path(record.header["folder"]) / name


def read_resumption(stored: dict[str, Any] | None) -> Resumption | None:
    return Resumption(**{**stored, "checkpoint": Checkpoint(**stored["checkpoint"])}) if stored else None


def resume(
    record: Record, mission: Mission, *, on_robot: bool, at: Place | None = None
) -> tuple[Mission, Resumption | None]:
    """The mission, with its simulated robot where the run left it, and the point to go on from.

    `at` is where a person says that the robot stands.
    """
    with record.reading():
        _refuse_mismatch(record, mission, on_robot)
        trace = _Trace(record)
        resumption = trace.resumption()
    if resumption is None:  # it ended before its first step
        return mission, None
    resumption = resumption._replace(lower_arms=any(step.model is Gesture for step in mission.statements()))
    setup = trace.simulation(mission.simulation, resumption)
    if at is not None:
        resumption = resumption._replace(pose=at.pose, distrust_pose=True, pose_is_stale=False)
        setup = setup.model_copy(update={"start": at})
    return replace(mission, simulation=setup), resumption


def _refuse_mismatch(record: Record, mission: Mission, on_robot: bool) -> None:
    if on_robot and record.simulated:
        raise BadInput(f"{record.path} is a simulated run, so a real robot is not where it left off; start afresh")
    recorded = list(record.header["sources"].values())
    for index, source in enumerate(mission.sources):
        if recorded[index : index + 1] != [source.text]:
            raise BadInput(f"{source.name} has changed since {record.path}; undo the change, or start afresh")
    if mission.overrides != record.header["params"]:
        raise BadInput(f"the params have changed since {record.path}; leave out --set, and it keeps those it had")


class _Trace:
    """What a record says of how its run ended."""

    def __init__(self, record: Record) -> None:
        self._before = before = read_resumption(record.header["resume"])
        self._lists: dict[str, list[str]] = {key: [*getattr(before, key, ())] for key in _LISTS}
        # The latest checkpoint with the lengths of the lists, and the latest that was made in the steps.
        self._latest = self._in_steps = before and (before.checkpoint, self._lengths())
        self._readings: dict[str, Any] = {}
        self._pose = before and before.pose
        self._stale = bool(before and before.pose_is_stale)
        self._last: Entry = {}
        self._scene: Entry = {}
        self._signals: Entry = {}
        self._time = 0.0
        for entry in record.entries():
            if entry.get("end", {}).get("status") == "success":
                raise BadInput(f"{record.path} ended in success, so there is nothing to resume")
            self._follow(entry, record.header["signals"])

    def _lengths(self) -> dict[str, int]:
        return {key: len(items) for key, items in self._lists.items()}

    def _follow(self, entry: Entry, names: list[str]) -> None:
        self._last, self._scene = entry, entry.get("scene", self._scene)
        for kind, _, text in entry.get("events", ()):
            if kind in _LISTS:
                self._lists[kind].append(text)
            elif kind == "photo":
                self._lists["photos"].append(text.partition("\n")[0])
        if "checkpoint" in entry:
            self._latest, self._pose = (Checkpoint(**entry["checkpoint"]), self._lengths()), None
            self._in_steps = self._in_steps if entry["checkpoint"]["finishing"] else self._latest
        if "sample" in entry:
            self._signals = dict(zip(names, entry["sample"], strict=True))
            self._readings.update({name: value for name, value in self._signals.items() if value is not None})
            self._time = entry["t"]
        signals = self._signals
        if signals.get("localised"):
            self._pose = signals["pose.x"], signals["pose.y"], signals["pose.yaw"]
            self._stale = signals["moving"] is not False or "target" in self._scene or "stopping" in self._scene

    def resumption(self) -> Resumption | None:
        cause, before = self._last.get("cause"), self._before
        if self._latest is None:
            return None
        checkpoint, lengths = self._latest
        own_end = cause in _OWN_ENDS
        if own_end and self._in_steps and checkpoint.result and checkpoint.result[0] != "success":
            checkpoint, lengths = self._in_steps  # its `finally` is done, and what is left to do is what failed
        if own_end:
            retired = {id: saved for id, saved in (checkpoint.guards or {}).items() if saved.get("retired")}
            checkpoint = checkpoint._replace(guards=retired or None)
        pose, stale = None if checkpoint.mapping else self._pose, self._stale
        if pose and "end" in self._last and cause != "not_ready":
            # Records of release 0.1.0 say only whether the stop was confirmed.
            stale = not self._last.get("stands_at", self._last["end"]["stop_confirmed"])
        lists: dict[str, Any] = {key: self._lists[key][: lengths[key]] for key in _LISTS}
        return Resumption(
            checkpoint,
            pose,
            cause == "pose" or bool(before and before.distrust_pose and self._latest[0] is before.checkpoint),
            self._readings.get("elapsed", before.elapsed if before else 0.0),
            self._readings.get("distance", before.distance if before else 0.0),
            **lists,
            pose_is_stale=stale,
            after_failure=cause == "steps" or bool(before and before.after_failure and checkpoint is before.checkpoint),
        )

    def simulation(self, setup: Simulation, resumption: Resumption) -> Simulation:
        """After a kill the robot is as a watchdog leaves it. After any other end it has lost its pose."""
        past = (self._before.elapsed if self._before else 0.0) + self._time
        events = [
            event if event.when else event.model_copy(update={"at": (event.at or 0) - past})
            for event in setup.events
            if event.when or (event.at or 0) > past
        ]
        quirks = setup.quirks.model_copy(update={"starts_mapping": bool(resumption.checkpoint.mapping)})
        changes = {"events": events, "battery": self._readings.get("battery", setup.battery), "quirks": quirks}
        last_seen = (
            [self._readings[f"pose.{part}"] for part in ("x", "y", "yaw")] if "pose.x" in self._readings else None
        )
        if pose := self._last.get("truth") or last_seen or resumption.pose:
            changes["start"] = Place(pose[0], pose[1], pose[2])
        if "end" not in self._last and resumption.pose:
            changes["localised"] = True
        return setup.model_copy(update=changes)
