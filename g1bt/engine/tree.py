"""Statements to a py_trees tree, and a flat outline of it for whatever shows or stores a run."""

from typing import Any, NamedTuple

from g1bt.mission.model import Mission
from g1bt.steps.action import Action
from g1bt.steps.context import Context, TreeScope
from g1bt.steps.declaration import Statement
from g1bt.syntax.problems import Position


class Outlined(NamedTuple):
    id: str
    parent: str  # empty for a guard, the steps and the finally
    verb: str
    label: str
    file: str
    line: int


def compile_tree(statement: Statement, context: Context, layer: TreeScope) -> Action[Any]:
    children = [compile_tree(child, context, layer) for child in statement.children]
    action: Action[Any] = statement.declaration.action(statement, context, layer, children)
    return action


def outline(mission: Mission) -> list[Outlined]:
    """Every node, parents first: the guards, the steps, the finally."""
    nodes: list[Outlined] = []

    def add(id: str, parent: str, verb: str, label: str, at: Position) -> None:
        nodes.append(Outlined(id, parent, verb, label, at.source.name, at.line))

    def add_tree(statement: Statement, parent: str) -> None:
        add(statement.id, parent, statement.model.verb, statement.label, statement.at)
        for child in statement.children:
            add_tree(child, statement.id)

    for guard in mission.guards:
        rule = guard.rule
        lasting = f" for {rule.lasting:g} s" if rule.lasting else ""
        add(guard.id, "", "guard", f"{rule.name or 'guard'}: when {rule.when.text}{lasting}, {rule.then}", guard.at)
        if guard.do:
            add_tree(guard.do, guard.id)
    for root in filter(None, (mission.steps, mission.final)):
        add_tree(root, "")
    return nodes
