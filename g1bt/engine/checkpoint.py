"""Where a mission is, in a form that fits in JSON, so that another run can go on from there."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from g1bt.common.geometry import Place
from g1bt.mission.model import Mission
from g1bt.robot.sensing.localisation import Localisation
from g1bt.steps.builtin.slam import RESUME, init_pose_at
from g1bt.steps.declaration import Statement


class Checkpoint(NamedTuple):
    nodes: dict[str, dict[str, Any]]  # by id: the saved attributes of the nodes that are running
    variables: dict[str, Any]
    clock: float  # of the layer that the nodes are in
    paused: bool  # by a bare pause step
    finishing: bool  # the nodes are those of `finally`
    map: str | None  # None unless this mission had localised the robot
    # Records of release 0.1.0 lack the rest.
    result: Any = None  # the Outcome of the steps, while finishing
    guards: dict[str, Any] | None = None  # by id: those that are active or have retired
    station: Any = None
    mapping: bool | None = None

    def as_json(self) -> dict[str, Any]:
        return {key: value for key, value in self._asdict().items() if value is not None or key == "map"}


class Resumption(NamedTuple):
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


def why_not_resume(resumption: Resumption, localisation: Localisation) -> str | None:
    mapping = localisation.fix is not None and localisation.mapping
    if resumption.checkpoint.mapping and not mapping:
        return "the run was mapping, and the robot no longer is; if the map was not saved, start afresh"
    if mapping and resumption.checkpoint.map:
        return "the robot is mapping, and to localise it would lose that map; save it first, with save_map"
    lacks_pose = localisation.fix is None or localisation.fault or resumption.distrust_pose
    if lacks_pose and resumption.pose and resumption.pose_is_stale and not mapping:
        fix = "put the robot at a known place, and name that with --at PLACE"
        return f"the robot may have walked on from its last recorded pose, and has no sound one of its own; {fix}"
    return None


def relocalisation(mission: Mission, resumption: Resumption) -> Statement | None:
    """An init_pose at the last recorded pose: the mission's own would put the robot back at its start."""
    address = resumption.checkpoint.map or mission.settings.map
    if resumption.pose is None or address is None:
        return None
    x, y, yaw = resumption.pose
    return init_pose_at(Place(x, y, yaw), address, RESUME, mission.steps.at)
