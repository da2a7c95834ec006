"""Makes a mission of a py_trees tree.

The tree is written down as a mission's text, so that its leaves are checked and its nodes are in the record. Of the
actions that are compiled from that text, only those of the leaves are ever ticked: py_trees ticks the other nodes.
"""

import json
import os
import weakref
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar

from py_trees import composites, decorators
from py_trees.behaviour import Behaviour

from g1bt.common.errors import BadInput
from g1bt.mission.load import load_mission
from g1bt.mission.model import Mission
from g1bt.py_trees_compat.hosting import HostAction, StepLeaf
from g1bt.py_trees_compat.isolation import isolated
from g1bt.steps.action import INVALID, RUNNING, Action
from g1bt.steps.builtin.control import Group
from g1bt.steps.declaration import Declaration
from g1bt.steps.registry import Registry, StepFolders

_VERB_OF_HOST = "py_trees"
# The first class that a node is an instance of gives its verb.
_VERB_OF_CLASS: dict[type, str] = {
    composites.Sequence: "py_sequence",
    composites.Selector: "py_selector",
    composites.Parallel: "py_parallel",
    decorators.Decorator: "py_decorator",
    Behaviour: "py_behaviour",
}
# The step that last took each tree. A py_trees behaviour has state, and so can be in one run at a time.
_latest_hosts: "weakref.WeakKeyDictionary[Behaviour, weakref.ref[PythonTreeAction]]" = weakref.WeakKeyDictionary()


class PythonTreeAction(HostAction):
    """The one step of a mission that `from_tree` has made. Each tree has a subclass with its root."""

    python_root: ClassVar[Behaviour]

    def start(self) -> None:
        root = self.python_root
        self._claim_tree()
        record_ids = {}
        for node, action in self._actions_of_nodes.items():
            if isinstance(node, StepLeaf):
                node.action = action
                action.status = INVALID
            else:
                record_ids[node] = action._statement.id
        if root.status is not INVALID:  # from an earlier run
            with isolated(self._context, self._tree_scope):
                root.stop(INVALID)
        self._host(root, record_ids)

    @cached_property
    def _actions_of_nodes(self) -> dict[Behaviour, Action[Any]]:
        return dict(_pair_with_actions(self.python_root, self._child_actions[0]))

    def _claim_tree(self) -> None:
        reference = _latest_hosts.get(self.python_root)
        other_host = None if reference is None else reference()
        if other_host is not None and other_host is not self and other_host.status is RUNNING:
            raise RuntimeError("another run is ticking this tree; close that Simulation, or build a second tree")
        _latest_hosts[self.python_root] = weakref.ref(self)


def mission_of_tree(root: Behaviour, keys: Mapping[str, Any], behaviours: StepFolders) -> Mission:
    """Returns the mission whose steps are that tree. `keys` are its other top-level keys. Raises MissionError."""
    if not isinstance(root, Behaviour):
        raise BadInput(f"from_tree takes the root of a py_trees tree, and not {type(root).__name__}")
    lines = [f"{key}: {_as_yaml(value)}" for key, value in {"name": root.name, **keys}.items()]
    lines += ["steps:", f"  - {_VERB_OF_HOST}:", *_lines_of_node(root, indent="    ")]
    text = "\n".join(lines) + "\n"
    mission = load_mission(Path("tree.yaml"), behaviours=behaviours, text=text, more_steps=_verbs_for(root))
    return replace(mission, from_python=True)


def _verbs_for(root: Behaviour) -> Registry:
    """Returns the verbs that only this tree's mission has."""
    actions: dict[str, type] = {_VERB_OF_HOST: type(_VERB_OF_HOST, (PythonTreeAction,), {"python_root": root})}
    actions |= dict.fromkeys(_VERB_OF_CLASS.values(), Action)
    registry = {}
    for verb, action in actions.items():
        model = type(verb, (Group,), {"verb": verb, "__module__": __name__})
        registry[verb] = Declaration(model, action)
    return registry


def _lines_of_node(node: Behaviour, indent: str) -> Iterator[str]:
    """Yields the node as an item in a list of steps."""
    if isinstance(node, StepLeaf):
        yield f"{indent}- {_as_yaml(node.written)}"
        return
    verb = next(verb for kind, verb in _VERB_OF_CLASS.items() if isinstance(node, kind))
    yield f"{indent}- name: {_as_yaml(node.name.replace('$', '$$'))}"
    yield f"{indent}  {verb}:" if node.children else f"{indent}  {verb}: []"
    for child in node.children:
        yield from _lines_of_node(child, f"{indent}    ")


def _as_yaml(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False, default=os.fspath)


def _pair_with_actions(node: Behaviour, action: Action[Any]) -> Iterator[tuple[Behaviour, Action[Any]]]:
    """Yields each node of the tree with the action that was compiled for it."""
    yield node, action
    for child, child_action in zip(node.children, action._child_actions, strict=False):
        yield from _pair_with_actions(child, child_action)
