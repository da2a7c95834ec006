"""g1bt from a script or a notebook."""

import os
import signal
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from py_trees.behaviour import Behaviour

from g1bt.api.notebook import Samples, showing, shown
from g1bt.common.errors import BadInput
from g1bt.g1.dds.client.locating import resolve_profile
from g1bt.mission.load import load_mission
from g1bt.mission.model import Mission
from g1bt.mission.params import overrides_of
from g1bt.runtime.lab.settings import load_lab
from g1bt.runtime.launch import Launch, fresh_seed, launch
from g1bt.runtime.result import Result
from g1bt.syntax.text import normalised
from g1bt.viewer.pictures.plan import site_json

PathLike = str | os.PathLike[str]


def load(
    path: PathLike,
    *,
    params: Mapping[str, object] | None = None,
    behaviours: PathLike | Iterable[PathLike] | None = None,
) -> Mission:
    """Reads and checks a mission. Raises MissionError, whose text lists every mistake."""
    return showing(load_mission(Path(path), overrides_of(params or {}), _folders(behaviours)))


def loads(
    text: str,
    *,
    params: Mapping[str, object] | None = None,
    behaviours: PathLike | Iterable[PathLike] | None = None,
) -> Mission:
    """As `load`, from the text of a mission. Its includes start from the working folder."""
    tidy = normalised(textwrap.dedent(text))
    return showing(load_mission(Path("mission"), overrides_of(params or {}), _folders(behaviours), text=tidy))


def from_tree(root: Behaviour, *, behaviours: PathLike | Iterable[PathLike] | None = None, **keys: Any) -> Mission:
    """A mission whose steps are a py_trees tree. `keys` are a mission's others, such as include, safety and guards."""
    from g1bt.py_trees_compat.building import mission_of_tree

    written = {key.removesuffix("_"): value for key, value in keys.items()}
    return showing(mission_of_tree(root, written, _folders(behaviours)))


def _folders(behaviours: PathLike | Iterable[PathLike] | None) -> list[Path] | None:
    folders = [behaviours] if isinstance(behaviours, str | os.PathLike) else behaviours
    return None if folders is None else [*map(Path, folders)]


def run(
    mission: Mission | PathLike,
    *,
    robot: PathLike | None = None,
    domain: int | None = None,
    peers: Sequence[str] = (),
    seed: int = 0,
    speed: float | None = None,
    runs_dir: PathLike | None = "runs",
    lab: PathLike | None = None,
    outside: bool = False,
) -> Result:
    """Runs a mission to its end: in the simulator, or with `robot` (as `--robot`) on a robot, without asking first.

    A failed mission is a result, not an exception. On Ctrl-C the robot is stopped, then KeyboardInterrupt is raised.
    """
    if speed is not None and not speed > 0:
        raise BadInput(f"speed is {speed}; give a number above 0, or None for as fast as possible")
    if robot is None and (domain is not None or peers):
        raise BadInput("domain and peers are for a robot; give robot as well")
    mission = mission if isinstance(mission, Mission) else load(mission)
    profile = None if robot is None else resolve_profile(os.fspath(robot), domain, peers)
    folder = None if runs_dir is None else Path(runs_dir)
    seed = seed or (fresh_seed() if profile else 0)
    plan = Launch(mission, profile, seed, speed, folder, picture=site_json(mission.site) if folder else None)
    plan.lab, plan.outside = load_lab(None if lab is None else Path(lab)), outside
    plan.viewers = [kept] if (kept := None if folder else Samples()) else []
    result = shown(launch(plan), mission, kept)
    if result.exit_code > 128:
        # Else a script would go on to its next mission.
        signal.raise_signal(result.exit_code - 128)
    return result
