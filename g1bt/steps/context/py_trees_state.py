"""What a run keeps for py_trees' own tools and behaviours."""

from dataclasses import dataclass
from typing import Any

from py_trees.behaviour import Behaviour


@dataclass(eq=False, slots=True)
class PyTreesState:
    # The nodes of this tick, children first, for py_trees' visitors. None while nobody asks for them.
    ticked: list[Behaviour] | None = None
    # This run's own blackboard. None until it is first used.
    blackboard: dict[str, Any] | None = None
