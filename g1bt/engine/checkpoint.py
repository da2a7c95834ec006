"""Where a mission is, in the form that records store, so that another run can go on from there.

The keys here are part of the record's format. A reader ignores keys that it does not know.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

from typing_extensions import NotRequired, TypedDict

from g1bt.common.geometry import Place
from g1bt.engine.outcome import Cause, Outcome, RunEnding, code_for
from g1bt.mission.model import Mission
from g1bt.robot.sensing.localisation import Localisation
from g1bt.steps.builtin.slam import RELOCALISATION_ID, init_pose_at
from g1bt.steps.declaration import Statement

# The saved attributes of the nodes that are running, by id.
SavedNodes = dict[str, dict[str, Any]]


class SavedOutcome(NamedTuple):
    """How the steps ended, in a checkpoint of `finally`."""

    status: RunEnding
    reason: str
    cause: Cause
    node: str = ""
    signal: int = 0


class SavedGuard(TypedDict, total=False):
    """A guard that has retired has only `retired`. One that is active has all the other keys."""

    retired: bool
    clock: float
    age: float  # the seconds that count against its timeout
    done: bool  # its steps are, and it waits to clear
    seen: str  # the readings that fired it
    station: Sequence[Any] | None  # its ReturnPoint


class Checkpoint(TypedDict):
    nodes: SavedNodes
    variables: dict[str, Any]
    clock: float  # of the mission's tree
    paused: bool  # by a pause step without a duration
    finishing: bool  # the nodes are those of `finally`
    map: str | None  # None unless this mission had localised the robot
    # These are left out where there is nothing to say, and records of release 0.1.0 never have them.
    result: NotRequired[Sequence[Any]]  # a SavedOutcome
    guards: NotRequired[dict[str, SavedGuard]]  # by id
    station: NotRequired[Sequence[Any]]  # the mission's ReturnPoint
    mapping: NotRequired[bool]


class Resumption(NamedTuple):
    """What a run needs to go on from another. Its record's header stores it under these names."""

    checkpoint: Checkpoint
    pose: tuple[float, ...] | None  # the last that was trusted
    distrust_pose: bool  # the robot's own pose is not to be used
    elapsed: float
    distance: float
    visited: list[str]
    skipped: list[str]
    log: list[str]
    pose_is_stale: bool = False  # the robot may have walked on from `pose`
    after_failure: bool = False
    lower_arms: bool = False
    photos: Sequence[str] = ()


def save_outcome(outcome: Outcome) -> SavedOutcome:
    return SavedOutcome(outcome.status, outcome.reason, outcome.cause, outcome.node, outcome.signal)


def outcome_of_steps(checkpoint: Checkpoint) -> Outcome:
    """Returns how the steps had ended, for a checkpoint of `finally`. Release 0.1.0 did not store that."""
    stored = checkpoint.get("result") or SavedOutcome("success", "", "steps")
    saved = SavedOutcome(*stored[: len(SavedOutcome._fields)])
    return Outcome(saved.status, code_for(saved.cause, saved.status), saved.reason, saved.node, saved.signal)


def why_not_resume(resumption: Resumption, localisation: Localisation) -> str | None:
    """Returns the cause and the fix, if the robot is in no state to go on with that run."""
    is_mapping = localisation.fix is not None and localisation.mapping
    if resumption.checkpoint.get("mapping") and not is_mapping:
        return "the run was mapping, and the robot no longer is; if the map was not saved, start afresh"
    if is_mapping and resumption.checkpoint["map"]:
        return "the robot is mapping, and to localise it would lose that map; save it first, with save_map"
    lacks_pose = localisation.fix is None or localisation.fault or resumption.distrust_pose
    if lacks_pose and resumption.pose and resumption.pose_is_stale and not is_mapping:
        fix = "put the robot at a known place, and name that with --at PLACE"
        return f"the robot may have walked on from its last recorded pose, and has no sound one of its own; {fix}"
    return None


def relocalisation(mission: Mission, resumption: Resumption) -> Statement | None:
    """Returns an init_pose at the last recorded pose. The mission's own would put the robot back at its start."""
    address = resumption.checkpoint["map"] or mission.settings.map
    if resumption.pose is None or address is None:
        return None
    x, y, yaw = resumption.pose
    return init_pose_at(Place(x, y, yaw), address, RELOCALISATION_ID, mission.steps.at)
