"""A tree of py_trees' own, ticked by py_trees, as one step of a mission. Its leaves may be steps in turn."""

import json
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from py_trees.behaviour import Behaviour
from py_trees.common import Status

from g1bt.engine.tree import compile_tree
from g1bt.mission.statements import StatementReader
from g1bt.py_trees_compat.isolation import inside
from g1bt.steps.action import FAILURE, RUNNING, SUCCESS, Action, S
from g1bt.steps.registry import load_steps
from g1bt.syntax.expressions.operations import Unevaluable
from g1bt.syntax.fields import as_text
from g1bt.syntax.parser import parse
from g1bt.syntax.problems import Problems, Source

_EVENTS: dict[Status, Any] = {RUNNING: "running", SUCCESS: "success", FAILURE: "failure", Status.INVALID: "halted"}


class Leaf(Behaviour):
    """One step of the mission language. It does nothing until a run takes its tree."""

    def __init__(self, step: dict[str, Any]) -> None:
        verb, value = next(iter(step.items()))
        super().__init__(str(step.get("name") or (verb if value is None else f"{verb} {as_text(value)}")))
        self.written = step
        self.action: Action[Any] | None = None

    def update(self) -> Status:
        if self.action is None:
            raise RuntimeError(f"'{self.name}' needs a robot: tick g1bt.Simulation(g1bt.from_tree(root)), and not root")
        context = self.action._context
        ticked, context.py_trees.ticked = context.py_trees.ticked, None  # to a visitor, this is one node
        status = self.action._advance()
        context.py_trees.ticked = ticked
        failure = self.action._failure
        self.feedback_message = failure.reason if status is FAILURE and failure else self.action.feedback_message
        return status

    def terminate(self, new_status: Status) -> None:
        if self.action is not None and self.action.status is RUNNING:
            self.action.stop(Status.INVALID)


class Hosted(Action[S]):
    """Subclasses say which tree, by calling `_host` from `start`."""

    _root: Behaviour
    # The plain behaviours that have a node of their own in the record.
    _ids: dict[Behaviour, str]

    def _host(self, root: Behaviour, ids: dict[Behaviour, str]) -> None:
        self._root, self._ids, self.children = root, ids, [root]
        self._leaves = [node for node in root.iterate() if isinstance(node, Leaf)]
        self._told: dict[Behaviour, Status] = {}
        with inside(self._context, self._tree_scope):
            for node in root.iterate():
                node.setup()

    def _compile(self, leaf: Leaf, number: int) -> Action[Any]:
        """For a leaf that no file has, and so nothing has checked."""
        problems, statement = Problems(), self._statement
        scope = replace(statement.scope, problems=problems)
        written = parse(Source(leaf.name, json.dumps([leaf.written], ensure_ascii=False)), problems)
        block = StatementReader(load_steps(()), scope).read_block(
            written, statement.at, scope, f"{statement.id}~{number}", ""
        )
        if problems.errors:
            raise Unevaluable(f"{leaf.name}: {problems.in_order()[0].message}")
        return compile_tree(block.children[0], self._context, self._tree_scope)

    def update(self) -> Status:
        context, failed = self._context, None
        with inside(context, self._tree_scope):
            for node in self._root.tick():
                if context.py_trees.ticked is not None:
                    context.py_trees.ticked.append(node)
                if node.status is FAILURE and (not node.children or node.tip() is node or not failed):
                    failed = node
                if node in self._ids:
                    self._tell(node)
        self._notice_halts()
        self.current_child = root = self._root
        tip = root.tip()
        self.feedback_message = tip.feedback_message if tip else ""
        self._active = {leaf.action: None for leaf in self._leaves if leaf.action and leaf.action.status is RUNNING}
        if root.status is not FAILURE:
            return SUCCESS if root.status is SUCCESS else RUNNING
        if isinstance(failed, Leaf) and failed.action and failed.action._failure and self._ids:
            self._failure = failed.action._failure
            return FAILURE
        cause = failed or root
        return self.fail(f"'{cause.name}' failed{cause.feedback_message and f': {cause.feedback_message}'}")

    def halt(self) -> None:
        with inside(self._context, self._tree_scope):
            self._root.stop(Status.INVALID)
        self._notice_halts()

    def _tell(self, node: Behaviour) -> None:
        """Only changes: a condition that is ticked again and again is told once."""
        if self._told.get(node) is not node.status:
            self._told[node] = node.status
            self._context.events.add(_EVENTS[node.status], self._ids[node])

    def _notice_halts(self) -> None:
        for node in [node for node, status in self._told.items() if status is RUNNING and node.status is not RUNNING]:
            self._tell(node)

    def _snapshot(self, into: dict[str, dict[str, Any]]) -> None:
        """py_trees keeps no state that could be saved, so a resumed run begins this step again."""


def parents_first(node: Behaviour) -> Iterator[Behaviour]:
    yield node
    for child in node.children:
        yield from parents_first(child)
