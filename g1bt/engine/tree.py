"""Compiles statements to a py_trees tree, and lists a mission's nodes for whatever shows or stores a run."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from g1bt.mission.model import Guard, Mission
from g1bt.steps.action import Action
from g1bt.steps.context.bundle import Context
from g1bt.steps.context.tree_scope import TreeScope
from g1bt.steps.declaration import Statement


class MissionNode(NamedTuple):
    """A step or a guard, as a record's header lists it."""

    id: str
    parent: str  # empty for a guard, the steps and the finally
    verb: str
    label: str
    file: str
    line: int
    name: str | None = None  # only a guard has one: its own, or else its rule


def compile_tree(statement: Statement, context: Context, scope: TreeScope) -> Action[Any]:
    children = [compile_tree(child, context, scope) for child in statement.children]
    action: Action[Any] = statement.declaration.action(statement, context, scope, children)
    return action


def outline(mission: Mission) -> list[MissionNode]:
    """Returns every node, parents first: the guards, the steps, and the finally."""
    nodes = []
    for guard in mission.guards:
        nodes.append(_node_of(guard))
        if guard.do is not None:
            nodes += _nodes_from(guard.do, parent=guard.id)
    nodes += _nodes_from(mission.steps, parent="")
    if mission.final is not None:
        nodes += _nodes_from(mission.final, parent="")
    return nodes


def _nodes_from(statement: Statement, parent: str) -> Iterator[MissionNode]:
    at = statement.at
    yield MissionNode(statement.id, parent, statement.model.verb, statement.label, at.source.name, at.line)
    for child in statement.children:
        yield from _nodes_from(child, parent=statement.id)


def _node_of(guard: Guard) -> MissionNode:
    rule = guard.rule
    lasting = f" for {rule.lasting:g} s" if rule.lasting else ""
    rule_text = f"{rule.when.text}{lasting}, {rule.then}"
    label = f"{rule.name or 'guard'}: when {rule_text}"
    return MissionNode(guard.id, "", "guard", label, guard.at.source.name, guard.at.line, rule.name or rule_text)
