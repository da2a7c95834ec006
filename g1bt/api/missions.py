"""Loads and runs missions from a script or a notebook."""

import os
import signal
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from py_trees.behaviour import Behaviour

from g1bt.api.notebook import MemoryRecorder, NotebookMission, NotebookResult
from g1bt.common.errors import SIGNAL_EXIT_BASE, BadInput
from g1bt.mission.load import load_mission
from g1bt.mission.model import Mission
from g1bt.mission.params import overrides_of
from g1bt.runtime.backends import resolve_profile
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
    mission = load_mission(Path(path), overrides_of(params or {}), _folders(behaviours))
    return NotebookMission.of(mission)


def loads(
    text: str,
    *,
    params: Mapping[str, object] | None = None,
    behaviours: PathLike | Iterable[PathLike] | None = None,
) -> Mission:
    """As `load`, from the text of a mission. Its includes start from the working folder."""
    source = normalised(textwrap.dedent(text))
    mission = load_mission(Path("mission"), overrides_of(params or {}), _folders(behaviours), text=source)
    return NotebookMission.of(mission)


def from_tree(root: Behaviour, *, behaviours: PathLike | Iterable[PathLike] | None = None, **keys: Any) -> Mission:
    """A mission whose steps are a py_trees tree. `keys` are a mission's others, such as include, safety and guards."""
    from g1bt.py_trees_compat.from_tree import mission_of_tree

    # A key that is a word of Python's is given with an underscore, as in `finally_`.
    mission_keys = {key.removesuffix("_"): value for key, value in keys.items()}
    return NotebookMission.of(mission_of_tree(root, mission_keys, _folders(behaviours)))


def _folders(behaviours: PathLike | Iterable[PathLike] | None) -> list[Path] | None:
    """Returns the folders of custom steps as a list, or None for the default folder."""
    if behaviours is None:
        return None
    if isinstance(behaviours, str | os.PathLike):
        return [Path(behaviours)]
    return [Path(folder) for folder in behaviours]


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
    if not isinstance(mission, Mission):
        mission = load(mission)

    plan = Launch(mission, seed=seed, speed=speed, outside=outside)
    if robot is not None:
        plan.profile = resolve_profile(os.fspath(robot), domain, peers)
        plan.seed = seed or fresh_seed()
    memory_recorder = None
    if runs_dir is None:
        memory_recorder = MemoryRecorder()
        plan.viewers.append(memory_recorder)
    else:
        plan.runs_dir = Path(runs_dir)
        plan.picture = site_json(mission.site)
    plan.lab = load_lab(None if lab is None else Path(lab))

    result = NotebookResult.of(launch(plan), mission, memory_recorder)
    if result.exit_code > SIGNAL_EXIT_BASE:
        # The run has caught the signal, to stop the robot. Without it a script would go on to its next mission.
        signal.raise_signal(result.exit_code - SIGNAL_EXIT_BASE)
    return result
