"""The behaviour tree as the viewers see it: its shape, and the status of each node."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Literal, NamedTuple, cast

from g1bt.engine.tree import outline
from g1bt.mission.model import Mission
from g1bt.records.codec import events_in
from g1bt.records.schema import NodeInfo, TickLine
from g1bt.steps.builtin.modifiers import MODIFIERS
from g1bt.steps.context.events import NODE_CHANGES, NodeChange

# A node that has not run has the empty text. An `if` that has succeeded without running a branch is "untaken".
NodeStatus = Literal["", NodeChange, "untaken"]

# Stands for the parent of the guards, the steps and the finally, which have none.
ROOT_ID = ""

_SYMBOLS_BY_VERB = {
    **dict.fromkeys(("sequence", "call", "py_sequence", "py_trees"), "→"),
    **dict.fromkeys(("fallback", "if", "try", "py_selector"), "?"),
    **dict.fromkeys(("parallel", "race", "py_parallel"), "⇉"),
    **dict.fromkeys(("repeat", "while", "for_each", "patrol", "attempts"), "↻"),
    "reactive_sequence": "R→",
    "reactive_fallback": "R?",
    "guard": "!",
}
_DECORATOR_SYMBOL = "δ"


class OutlineRow(NamedTuple):
    """One row of the tree as text."""

    branches: str  # the box-drawing characters that lead to the node
    node: NodeInfo


class Outline:
    """A mission's nodes by their ids, with the statuses that they have reached in the ticks so far."""

    def __init__(self, nodes: Iterable[NodeInfo]) -> None:
        self.nodes = {node["id"]: node for node in nodes}
        self._statuses: dict[str, NodeStatus] = {}
        self._children: dict[str, list[str]] = {}
        for id, node in self.nodes.items():
            self._children.setdefault(node["parent"], []).append(id)

    @classmethod
    def of(cls, mission: Mission) -> "Outline":
        """Returns the outline of a mission that has not run."""
        return cls(cast(NodeInfo, node._asdict()) for node in outline(mission))

    def children(self, id: str) -> Sequence[str]:
        return self._children.get(id, ())

    def status(self, id: str) -> NodeStatus:
        return self._statuses.get(id, "")

    def is_running(self, id: str) -> bool:
        return self.status(id) == "running"

    def update(self, line: TickLine) -> dict[str, NodeStatus]:
        """Applies the events of one tick. Returns the new status of each node that has changed."""
        changes: dict[str, NodeStatus] = {}
        if "events" not in line:
            return changes
        for event in events_in(line):
            if event.kind in NODE_CHANGES and event.node in self.nodes:
                change = self._change_of(event.node, cast(NodeChange, event.kind))
                self._statuses.update(change)
                changes.update(change)
        return changes

    def folded_label(self, id: str) -> str:
        """Returns the label for a node whose children are hidden. A modifier's names its step, so nothing is lost."""
        node = self.nodes[id]
        children = self.children(id)
        if node["verb"] not in MODIFIERS or not children:
            return str(node["label"])
        return f"{self.folded_label(children[0])} ({node['label']})"

    def symbol(self, id: str) -> str:
        """Returns the symbol that a textbook gives the node, or an empty text for a leaf."""
        if not self.children(id):
            return ""
        return _SYMBOLS_BY_VERB.get(self.nodes[id]["verb"], _DECORATOR_SYMBOL)

    def suspended(self, *, tree_frozen: bool) -> set[str]:
        """Returns the running nodes that are not being ticked, because a guard has taken over or a hold freezes all."""
        running = {id for id in self._statuses if self.is_running(id)}
        # The guards come first, in their order of priority.
        ticked_root = next((id for id in self.children(ROOT_ID) if id in running), None)
        if tree_frozen or ticked_root is None:
            return running
        return {id for id in running if not _is_in_subtree(id, ticked_root)}

    def rows(self, is_unfolded: Callable[[str], bool] = lambda _: True) -> Iterator[OutlineRow]:
        """Yields a row for each node that shows. The children of a node show if `is_unfolded` is true of its id."""

        def rows_from(id: str, branches: str, indent_below: str) -> Iterator[OutlineRow]:
            yield OutlineRow(branches, self.nodes[id])
            children = self.children(id) if is_unfolded(id) else ()
            for child in children:
                if child == children[-1]:
                    yield from rows_from(child, f"{indent_below}└─ ", f"{indent_below}   ")
                else:
                    yield from rows_from(child, f"{indent_below}├─ ", f"{indent_below}│  ")

        for root in self.children(ROOT_ID):
            yield from rows_from(root, branches="", indent_below="")

    def _change_of(self, id: str, change: NodeChange) -> dict[str, NodeStatus]:
        """Returns the new statuses that follow from one event."""
        if change == "running":
            # A node that starts again clears the statuses below it.
            return {id: change, **dict.fromkeys(self._descendants_that_ran(id), "")}
        if change == "success" and self.nodes[id]["verb"] == "if" and not self._descendants_that_ran(id):
            return {id: "untaken"}
        return {id: change}

    def _descendants_that_ran(self, id: str) -> list[str]:
        found = []
        for child in self.children(id):
            if self.status(child):
                found += [child, *self._descendants_that_ran(child)]
        return found


def _is_in_subtree(id: str, root: str) -> bool:
    """A node's id is that of its parent, a dot and more."""
    return id == root or id.startswith(f"{root}.")
