"""`step`, `leaf` and `from_tree`."""

import inspect
import json
import os
import typing
import weakref
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from py_trees import composites, decorators
from py_trees.behaviour import Behaviour
from py_trees.common import Status
from pydantic import Field, create_model

from g1bt.common.errors import BadInput
from g1bt.mission.load import load_mission
from g1bt.mission.model import Mission
from g1bt.py_trees_compat.hosting import Hosted, Leaf, parents_first
from g1bt.py_trees_compat.isolation import inside
from g1bt.steps.action import RUNNING, Action
from g1bt.steps.builtin.control import Group
from g1bt.steps.declaration import Declaration, Step
from g1bt.steps.overrides import shortened
from g1bt.steps.registry import Behaviours
from g1bt.syntax.problems import Position, Source

Factory = TypeVar("Factory", bound=Callable[..., Behaviour])

_KINDS = {composites.Sequence: "sequence", composites.Selector: "selector", composites.Parallel: "parallel"}
# The step that is ticking each tree. A py_trees behaviour has state, and so can be in one run at a time.
_hosts: "weakref.WeakKeyDictionary[Behaviour, weakref.ref[Action[Any]]]" = weakref.WeakKeyDictionary()


def step(verb: str) -> Callable[[Factory], Factory]:
    """Makes a verb of a function that returns a py_trees behaviour. Its arguments are the step's fields."""
    if not isinstance(verb, str):
        raise TypeError('give the verb, as in @g1bt.step("blink")')

    def declare(factory: Factory) -> Factory:
        hints = typing.get_type_hints(factory, include_extras=True)
        fields: dict[str, Any] = {}
        for name, argument in inspect.signature(factory).parameters.items():
            default = ... if argument.default is argument.empty else argument.default
            usual = type(default) if isinstance(default, bool | int | float | str) else Any
            # Under another name, since an argument may be called `short` or `copy`.
            fields[f"{name}_"] = hints.get(name, usual), Field(default, alias=name)
        model = create_model(verb, __base__=Step, __module__=factory.__module__, __doc__=factory.__doc__, **fields)
        model.verb, model.short = verb, next((name[:-1] for name in fields), None)

        class Made(Hosted[Any]):
            def start(self) -> None:
                if getattr(self, "_made_for", None) == self.step:
                    self.children = [self._root]  # as in py_trees, the same behaviours begin again
                    return
                self._made_for = self.step
                with inside(self._context, self._tree_scope):
                    root = factory(**{name[:-1]: getattr(self.step, name) for name in fields})
                if not isinstance(root, Behaviour):
                    raise TypeError(f"{factory.__name__} returned {root!r}; return a py_trees behaviour")
                root.parent = self
                self._host(root, {})
                for number, leaf in enumerate(self._leaves):
                    leaf.action = self._compile(leaf, number)

        code = factory.__code__
        at = Position(Source(str(shortened(Path(code.co_filename))), ""), code.co_firstlineno, 1)
        factory._g1bt_step = Declaration(model, Made, at)  # type: ignore[attr-defined]
        return factory

    return declare


def leaf(verb: str | None = None, /, **step: Any) -> Behaviour:
    """A step as a py_trees behaviour: `leaf(goto="door", timeout="1min")`, or `leaf("close_slam")`."""
    if not (verb or step):
        raise TypeError('name a step, as in g1bt.leaf(goto="door")')
    return Leaf({**({verb: None} if verb else {}), **{key.removesuffix("_"): value for key, value in step.items()}})


def mission_of_tree(root: Behaviour, keys: Mapping[str, Any], behaviours: Behaviours) -> Mission:
    """The tree is written down as a mission, so that its leaves are checked and its nodes are in the record."""
    if not isinstance(root, Behaviour):
        raise BadInput(f"from_tree takes the root of a py_trees tree, and not {type(root).__name__}")
    nodes = list(parents_first(root))

    class Host(Hosted[Any]):
        def start(self) -> None:
            other = _hosts[root]() if root in _hosts else None
            if other is not None and other is not self and other.status is RUNNING:
                raise RuntimeError("another run is ticking this tree; close that Simulation, or build a second tree")
            _hosts[root] = weakref.ref(self)
            self._actions = getattr(self, "_actions", None) or _paired(root, self.children[0])
            for node in nodes:
                if isinstance(node, Leaf):
                    node.action = self._actions[node]
                    node.action.status = Status.INVALID
            if root.status is not Status.INVALID:
                root.stop(Status.INVALID)
            plain = {node: action._statement.id for node, action in self._actions.items() if not isinstance(node, Leaf)}
            self._host(root, plain)

        tree_of_python = root

    verbs = {"py_trees": Host, **{f"py_{kind}": Action for kind in (*_KINDS.values(), "decorator", "behaviour")}}
    more = {
        verb: Declaration(type(verb, (Group,), {"verb": verb, "__module__": __name__}), action)
        for verb, action in verbs.items()
    }
    lines = [f"{key}: {_as_yaml(value)}" for key, value in {"name": root.name, **keys}.items()]
    text = "\n".join([*lines, "steps:", "  - py_trees:", *_written(root, "    ")]) + "\n"
    return replace(load_mission(Path("tree.yaml"), None, behaviours, text=text, more_steps=more), from_python=True)


def _written(node: Behaviour, indent: str) -> list[str]:
    if isinstance(node, Leaf):
        return [f"{indent}- {_as_yaml(node.written)}"]
    other = "decorator" if isinstance(node, decorators.Decorator) else "behaviour"
    kind = next((name for composite, name in _KINDS.items() if isinstance(node, composite)), other)
    head = [
        f"{indent}- name: {_as_yaml(node.name.replace('$', '$$'))}",
        f"{indent}  py_{kind}:{'' if node.children else ' []'}",
    ]
    return head + [line for child in node.children for line in _written(child, f"{indent}    ")]


def _as_yaml(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False, default=os.fspath)


def _paired(node: Behaviour, action: Any) -> dict[Behaviour, Action[Any]]:
    pairs = {node: action}
    for child, counterpart in zip(node.children, action.children, strict=False):
        pairs.update(_paired(child, counterpart))
    return pairs
