"""The tree as the viewers see it: its shape, and the status of each node."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator

from g1bt.engine.tree import outline
from g1bt.mission.model import Mission
from g1bt.records.schema import Entry
from g1bt.steps.builtin.modifiers import MODIFIERS
from g1bt.steps.context.events import NODE_CHANGES

_SYMBOLS = {
    **dict.fromkeys(("sequence", "call", "py_sequence", "py_trees"), "→"),
    **dict.fromkeys(("fallback", "if", "try", "py_selector"), "?"),
    **dict.fromkeys(("parallel", "race", "py_parallel"), "⇉"),
    **dict.fromkeys(("repeat", "while", "for_each", "patrol", "attempts"), "↻"),
    "reactive_sequence": "R→",
    "reactive_fallback": "R?",
    "guard": "!",
}


class Outline:
    def __init__(self, nodes: Iterable[Entry]) -> None:
        self.nodes = {node["id"]: node for node in nodes}
        self.status: dict[str, str] = {}
        self.children: dict[str, list[str]] = defaultdict(list)
        for node in self.nodes.values():
            self.children[node["parent"]].append(node["id"])

    @classmethod
    def of(cls, mission: Mission) -> "Outline":
        return cls(node._asdict() for node in outline(mission))

    def follow(self, entry: Entry) -> dict[str, str]:
        """Takes a tick's events into `status`, and gives what changed. No status is an empty text."""
        changes = {}
        for kind, changed, _ in entry.get("events", ()):
            pending = [(changed, kind)] if kind in NODE_CHANGES and changed in self.nodes else []
            while pending:
                id, status = pending.pop()
                self.status[id] = changes[id] = status
                if status == "success" and self.nodes[id]["verb"] == "if" and not self._has_run_a_child(id):
                    self.status[id] = changes[id] = "untaken"
                # A node that starts again does so with a clean slate below it.
                if kind == "running":
                    pending += [(child, "") for child in self.children.get(id, ()) if self.status.get(child)]
        return changes

    def _has_run_a_child(self, id: str) -> bool:
        return any(self.status.get(child) for child in self.children.get(id, ()))

    def label(self, id: str) -> str:
        """A modifier has the name of its step with it, so that folding it hides nothing."""
        node = self.nodes[id]
        if node["verb"] not in MODIFIERS or not self.children.get(id):
            return str(node["label"])
        return f"{self.label(self.children[id][0])} ({node['label']})"

    def guard_name(self, id: str) -> str | None:
        """Returns a guard's name, or its rule if it has none. Returns None for any other node."""
        node = self.nodes[id]
        if node["verb"] != "guard":
            return None
        # A record keeps the name only in the label, which is "NAME: when RULE" or "guard: when RULE".
        name, _, rule = str(node["label"]).partition(": when ")
        return rule if name == "guard" else name

    def symbol(self, id: str) -> str:
        """As in a textbook. Empty for a leaf."""
        return _SYMBOLS.get(self.nodes[id]["verb"], "δ") if self.children.get(id) else ""

    def suspended(self, *, paused: bool) -> set[str]:
        """The running nodes that are not being ticked, because of a guard or a pause."""
        running = [id for id, status in self.status.items() if status == "running"]
        first = next((id for id in self.children[""] if self.status.get(id) == "running"), "")
        in_charge = "" if paused else first
        return {id for id in running if not (in_charge and f"{id}.".startswith(f"{in_charge}."))}

    def rows(self, is_open: Callable[[str], bool] = lambda _: True) -> Iterator[tuple[str, Entry]]:
        """Each node that shows, after the branch lines that lead to it."""

        def below(parent: str, indent: str) -> Iterator[tuple[str, Entry]]:
            siblings = self.children.get(parent, [])
            for id in siblings:
                own, onward = ("", "") if not parent else ("└─ ", "   ") if id is siblings[-1] else ("├─ ", "│  ")
                yield indent + own, self.nodes[id]
                if is_open(id):
                    yield from below(id, indent + onward)

        return below("", "")
