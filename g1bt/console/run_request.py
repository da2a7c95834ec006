"""What the console tells a run's process to do."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import yaml

from g1bt.common.geometry import Pose
from g1bt.g1.dds.client.profile import Profile


class SimulatorSnapshot(NamedTuple):
    """The simulated robot between two runs."""

    map: str | None
    pose: Pose
    battery: float
    localised: bool


@dataclass(frozen=True)
class RunSettings:
    """The same for every run."""

    profile: Profile | None = None
    speed: float | None = 1.0
    behaviours: list[Path] | None = None
    lab: Path | None = None
    outside: bool = False
    runs_dir: Path | None = Path("runs")


@dataclass(frozen=True)
class RunRequest:
    file: str
    overrides: dict[str, str] = field(default_factory=dict)
    drafts: dict[str, str] = field(default_factory=dict)  # stand for files
    resumes: Path | None = None
    by: str = "hand"  # or schedule, or home


def going_to(place: str, text: str) -> str:
    """A mission's text with one walk for its steps. Its site, its limits and its guards stay."""
    top = yaml.compose(text)
    errand = yaml.compose(yaml.safe_dump({"name": "Go home", "steps": [{"goto": place}]}))
    assert top is not None
    assert errand is not None
    dropped = ("name", "description", "steps", "finally", "simulation")
    top.value = [pair for pair in top.value if pair[0].value not in dropped] + errand.value
    return str(yaml.serialize(top, allow_unicode=True))
