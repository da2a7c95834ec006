"""What the console tells a run's process to do."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, NamedTuple

import yaml

from g1bt.common.geometry import Pose
from g1bt.runtime.backends import Profile

# `hand` is a button or a request, and `home` is the walk home.
StartedBy = Literal["hand", "schedule", "home"]

_KEYS_DROPPED_FOR_HOME = ("name", "description", "steps", "finally", "simulation")


class SimulatorSnapshot(NamedTuple):
    """The simulated robot as one run has left it, which is how the next run finds it."""

    map: str | None
    pose: Pose
    battery: float
    localised: bool


@dataclass(frozen=True)
class RunSettings:
    """What is the same for every run of one console."""

    profile: Profile | None = None  # None for the simulator
    speed: float | None = 1.0  # the simulator's, in times real time; None for as fast as possible
    behaviours: list[Path] | None = None  # the folders of custom steps
    lab: Path | None = None  # the file of the lab's settings
    outside: bool = False  # the simulator calls the lab's endpoints
    runs_dir: Path | None = Path("runs")  # None for no record

    @property
    def simulated(self) -> bool:
        return self.profile is None


@dataclass(frozen=True)
class RunRequest:
    """Which mission is to be run, and how."""

    file: str
    overrides: dict[str, str] = field(default_factory=dict)  # of its params, as after --set
    drafts: dict[str, str] = field(default_factory=dict)  # texts that are read in place of files, by name
    resume_from: Path | None = None  # a record
    started_by: StartedBy = "hand"

    @property
    def mission_name(self) -> str:
        return Path(self.file).stem


def go_home_text(mission_text: str, place: str) -> str:
    """Returns a mission's text with one walk to that place for its steps. Its site, limits and guards stay."""
    mission = yaml.compose(mission_text)
    walk = yaml.compose(yaml.safe_dump({"name": "Go home", "steps": [{"goto": place}]}))
    assert mission is not None
    assert walk is not None
    kept = [(key, value) for key, value in mission.value if key.value not in _KEYS_DROPPED_FOR_HOME]
    mission.value = kept + walk.value
    return str(yaml.serialize(mission, allow_unicode=True))
