"""Mission scripting for the Unitree G1. `__all__` is the whole public API, and it never shrinks."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from py_trees.common import Status

    from g1bt.api.missions import from_tree, load, loads, run
    from g1bt.api.simulation import Simulation
    from g1bt.common.errors import G1btError
    from g1bt.mission.model import Mission
    from g1bt.py_trees_compat.building import leaf, step
    from g1bt.runtime.result import Result
    from g1bt.steps.action import Action
    from g1bt.steps.declaration import Step
    from g1bt.syntax.fields import Angle, Distance, Duration, PlaceRef
    from g1bt.syntax.problems import MissionError

__all__ = [
    "Action",
    "Angle",
    "Distance",
    "Duration",
    "G1btError",
    "Mission",
    "MissionError",
    "PlaceRef",
    "Result",
    "Simulation",
    "Status",
    "Step",
    "from_tree",
    "leaf",
    "load",
    "loads",
    "run",
    "step",
]

# Imported on first use: the watchdog and `g1bt stop` must start fast, and need none of these.
_NAMES_BY_MODULE = {
    "py_trees.common": ("Status",),
    "g1bt.api.missions": ("from_tree", "load", "loads", "run"),
    "g1bt.api.simulation": ("Simulation",),
    "g1bt.py_trees_compat.building": ("leaf", "step"),
    "g1bt.common.errors": ("G1btError",),
    "g1bt.mission.model": ("Mission",),
    "g1bt.runtime.result": ("Result",),
    "g1bt.steps.action": ("Action",),
    "g1bt.steps.declaration": ("Step",),
    "g1bt.syntax.fields": ("Angle", "Distance", "Duration", "PlaceRef"),
    "g1bt.syntax.problems": ("MissionError",),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        for module, names in _NAMES_BY_MODULE.items():
            if name in names:
                return getattr(importlib.import_module(module), name)
        raise AttributeError(f"module 'g1bt' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
