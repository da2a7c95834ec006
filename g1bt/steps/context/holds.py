"""Why the robot stands. Whatever holds the robot says so here, and nothing else decides whether it may walk."""

import math
from collections.abc import Hashable
from dataclasses import dataclass
from enum import Enum

from g1bt.steps.context.tree_scope import TreeScope

# As a hold's priority: it binds the mission and all of its guards.
EVERY_TREE = -math.inf


class HoldKind(str, Enum):
    """Records store the values. Viewers list holds in this order."""

    OPERATOR = "operator"  # on the terminal or a page
    REMOTE = "remote"
    GUARD = "guard"
    DEBUGGER = "debugger"
    LINK = "link"
    STALE_SIGNAL = "stale_signal"
    PAUSE_STEP = "pause_step"
    STEP = "step"  # one that needs the robot to stand, such as a gesture
    ARMS = "arms"


@dataclass(frozen=True)
class Hold:
    """One reason for which the robot does not walk."""

    kind: HoldKind
    label: str  # for people, to follow "held by"
    # No step is ticked, not even a guard's, and the mission's clocks stand still. Guards still fire.
    freezes_tree: bool = False
    # It binds the tree of this priority and those that give way to it. So a guard can walk under a pause step.
    priority: float = EVERY_TREE

    def binds(self, scope: TreeScope) -> bool:
        if self.priority == scope.priority:
            return not scope.displaced  # the walk back to a step's place goes ahead of its own tree's holds
        return self.priority < scope.priority


def _place_in_list(hold: Hold) -> tuple[int, float]:
    """Guards are listed as in the file, and other holds of one kind as they came."""
    return list(HoldKind).index(hold.kind), hold.priority if hold.kind is HoldKind.GUARD else 0


class Holds:
    """The holds that are in force. Each has an owner, which alone sets and releases it."""

    def __init__(self) -> None:
        self._by_owner: dict[Hashable, Hold] = {}
        self.in_force: tuple[Hold, ...] = ()
        self.tree_frozen = False

    def set(self, owner: Hashable, hold: Hold) -> None:
        if self._by_owner.get(owner) != hold:
            self._by_owner[owner] = hold
            self._sum_up()

    def release(self, owner: Hashable) -> None:
        if self._by_owner.pop(owner, None) is not None:
            self._sum_up()

    def release_all(self, *kinds: HoldKind) -> None:
        self._by_owner = {owner: hold for owner, hold in self._by_owner.items() if hold.kind not in kinds}
        self._sum_up()

    def has(self, owner: Hashable) -> bool:
        return owner in self._by_owner

    def forbid_walking(self, scope: TreeScope) -> bool:
        """Whether any hold binds that tree."""
        return any(hold.binds(scope) for hold in self.in_force)

    def _sum_up(self) -> None:
        distinct = dict.fromkeys(self._by_owner.values())
        self.in_force = tuple(sorted(distinct, key=_place_in_list))
        self.tree_frozen = any(hold.freezes_tree for hold in self.in_force)
