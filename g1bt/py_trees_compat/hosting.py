"""Runs a tree of py_trees' own as one step of a mission. py_trees ticks it, and its leaves may be steps in turn."""

from collections.abc import Iterable
from typing import Any

from py_trees.behaviour import Behaviour
from py_trees.common import Status

from g1bt.py_trees_compat.isolation import isolated
from g1bt.steps.action import FAILURE, INVALID, RUNNING, SUCCESS, Action
from g1bt.steps.context.events import NodeChange
from g1bt.syntax.fields import as_text

_EVENT_OF_STATUS: dict[Status, NodeChange] = {
    RUNNING: "running",
    SUCCESS: "success",
    FAILURE: "failure",
    INVALID: "halted",
}


class StepLeaf(Behaviour):
    """One step of the mission language, as `g1bt.leaf` makes it. It does nothing until a run gives it an action."""

    def __init__(self, written: dict[str, Any]) -> None:
        verb, value = next(iter(written.items()))
        label = verb if value is None else f"{verb} {as_text(value)}"
        super().__init__(str(written.get("name") or label))
        self.written = written
        self.action: Action[Any] | None = None

    def update(self) -> Status:
        action = self.action
        if action is None:
            raise RuntimeError(f"'{self.name}' needs a robot: tick g1bt.Simulation(g1bt.from_tree(root)), and not root")
        # To a visitor this is one node, so the action and its children are not listed as ticked.
        state = action._context.py_trees
        ticked = state.ticked
        state.ticked = None
        status = action._advance()
        state.ticked = ticked
        if status is FAILURE and action._failure is not None:
            self.feedback_message = action._failure.reason
        else:
            self.feedback_message = action.feedback_message
        return status

    def terminate(self, new_status: Status) -> None:
        if self.action is not None and self.action.status is RUNNING:
            self.action.stop(INVALID)


class HostAction(Action[Any]):
    """A step that ticks a py_trees tree. A subclass says which, by calling `_host` from `start`."""

    def _host(self, root: Behaviour, record_ids: dict[Behaviour, str]) -> None:
        """Takes the tree, and sets its behaviours up.

        Args:
            record_ids: the ids of the behaviours that have a node of their own in the record, other than the leaves.
                It is empty for a tree that the record shows as one step.
        """
        self._root = root
        self.children = [root]
        self._record_ids = record_ids
        self._leaves = [node for node in root.iterate() if isinstance(node, StepLeaf)]
        self._reported_statuses: dict[Behaviour, Status] = {}
        with isolated(self._context, self._tree_scope):
            for node in root.iterate():
                node.setup()

    def update(self) -> Status:
        root = self._root
        with isolated(self._context, self._tree_scope):
            failed_node = self._follow_tick(root.tick())
        self._report_halts()
        self.current_child = root
        tip = root.tip()
        self.feedback_message = tip.feedback_message if tip else ""
        self._active = {leaf.action: None for leaf in self._leaves if leaf.action and leaf.action.status is RUNNING}
        if root.status is FAILURE:
            return self._fail_because_of(failed_node or root)
        return SUCCESS if root.status is SUCCESS else RUNNING

    def halt(self) -> None:
        with isolated(self._context, self._tree_scope):
            self._root.stop(INVALID)
        self._report_halts()

    def _snapshot(self, into: dict[str, dict[str, Any]]) -> None:
        """Adds nothing. py_trees keeps no state that could be saved, so a resumed run begins this step again."""

    def _follow_tick(self, ticked_nodes: Iterable[Behaviour]) -> Behaviour | None:
        """Reports each node as py_trees ticks it. Returns the last in which a failure began, if any has failed."""
        failed_node = None
        for node in ticked_nodes:
            if self._context.py_trees.ticked is not None:
                self._context.py_trees.ticked.append(node)
            if node.status is FAILURE:
                began_here = not node.children or node.tip() is node
                if began_here or failed_node is None:
                    failed_node = node
            if node in self._record_ids:
                self._report_if_changed(node)
        return failed_node

    def _fail_because_of(self, node: Behaviour) -> Status:
        if self._record_ids and isinstance(node, StepLeaf) and node.action and node.action._failure:
            self._failure = node.action._failure  # the record has that leaf, so the result can name it
            return FAILURE
        reason = f"'{node.name}' failed"
        return self.fail(f"{reason}: {node.feedback_message}" if node.feedback_message else reason)

    def _report_if_changed(self, node: Behaviour) -> None:
        """Makes an event of the node's status. A condition that is ticked again and again is reported once."""
        if self._reported_statuses.get(node) is not node.status:
            self._reported_statuses[node] = node.status
            self._context.events.add(_EVENT_OF_STATUS[node.status], self._record_ids[node])

    def _report_halts(self) -> None:
        """Reports the nodes that were stopped without being ticked."""
        for node, reported_status in list(self._reported_statuses.items()):
            if reported_status is RUNNING:
                self._report_if_changed(node)
