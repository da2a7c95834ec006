"""Reads a mission's guards."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from g1bt.mission.model import Guard, GuardRule
from g1bt.mission.statements import StatementReader
from g1bt.steps.declaration import Statement
from g1bt.syntax.document import YamlMapping
from g1bt.syntax.reading import validate
from g1bt.syntax.scope import Scope
from g1bt.syntax.templates import RuntimeValue, bind, bind_constants

# These read their own `$names`, while the mission runs. The other keys may use params only.
_KEYS_READ_AT_RUNTIME = ("when", "until", "do")


class GuardList(NamedTuple):
    """The guards that have no mistakes, and the steps of all guards, which are checked in any case."""

    guards: list[Guard]
    trees: list[Statement]


def read_guards(written_guards: Iterable[Any], reader: StatementReader, scope: Scope) -> GuardList:
    found = GuardList([], [])
    for index, written in enumerate(written_guards):
        if not isinstance(written, YamlMapping):
            scope.problems.error(written.at, "a guard is a mapping, such as {when: battery < 20, then: abort}")
            continue
        id = f"guards.{index}"
        rule = _read_rule(written, scope)
        do = None
        if "do" in written:
            do = reader.read_block(written["do"], written["do"].at, scope, f"{id}.do", "do")
            found.trees.append(do)
        if rule is None:
            continue
        if rule.until and rule.then != "resume":
            message = f"until counts only with 'then: resume', not {rule.then}; remove it"
            scope.problems.warn(written["until"].at, message)
        found.guards.append(Guard(id, written.at, rule, do))
    return found


def _read_rule(written: YamlMapping, scope: Scope) -> GuardRule | None:
    fields = {key: value if key in _KEYS_READ_AT_RUNTIME else bind(value, scope) for key, value in written.items()}
    keys_with_variables = [key for key, value in fields.items() if isinstance(value, RuntimeValue)]
    for key in keys_with_variables:
        bind_constants(written[key], scope)  # reports that only a param can stand there
    return validate(GuardRule, fields, written.at, scope, label="guard", ignored=keys_with_variables)
