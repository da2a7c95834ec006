"""Reads a mission's params with the values of `--set`, and finds the variables that its steps assign."""

import json
from collections.abc import Collection, Mapping
from typing import Any

from g1bt.steps.builtin.asking import DEFAULT_ANSWER_VARIABLE
from g1bt.syntax.document import Scalar, YamlMapping, is_empty, scalar, walk
from g1bt.syntax.parser import parse
from g1bt.syntax.problems import Position, Problem, Problems, Source
from g1bt.syntax.scope import Name, Scope, check_variable_name, kind_of, variable_slot
from g1bt.syntax.templates import bind_constants
from g1bt.syntax.wording import quote, suggest

# A value after --set that starts so is read as YAML; any other is one scalar, whatever is in it.
YAML_OPENERS = ("[", "{", '"', "'")


def overrides_of(params: Mapping[str, object]) -> dict[str, str]:
    """Returns values from Python or JSON as they would stand after --set."""
    return {
        name: value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
        for name, value in params.items()
    }


def assigned_names(raw: Any) -> frozenset[str]:
    """Returns every name that a `set` or an `ask` anywhere gives a value.

    It looks at the steps as they are written, since they cannot be read before their variables are known.
    """
    names: set[str] = set()
    for value in walk(raw):
        if not isinstance(value, YamlMapping):
            continue
        if isinstance(value.get("set"), YamlMapping):
            names.update(value["set"])
        if "ask" in value:
            into = value["ask"].get("into") if isinstance(value["ask"], YamlMapping) else None
            names.add(into if isinstance(into, Scalar) else DEFAULT_ANSWER_VARIABLE)
    return frozenset(map(str, names))


def read_params(raw: Mapping[Scalar, Any], overrides: Mapping[str, str], scope: Scope) -> dict[str, Any]:
    """Puts the params in the scope. One that a step assigns becomes a variable.

    Returns:
        The first values of those variables, by slot.
    """
    overridden = _read_overrides(overrides, raw, scope.problems)
    variables = {}
    for name, default in raw.items():
        try:
            check_variable_name(name)
        except ValueError as error:
            scope.problems.error(name.at, str(error))
            continue
        slot = variable_slot(name)
        if name not in overridden and is_empty(default):
            message = f"the param {quote(name)} has no value; give it one, or use --set {name}=..."
            scope.problems.add(Problem(name.at, "error", message, "missing_param"))
            scope.names[str(name)] = Name("any", slot)  # so that its uses are no further mistakes
            continue
        value = overridden[name] if name in overridden else bind_constants(default, scope)
        if name in scope.set_later:
            variables[slot] = scope.interpret(value)
            scope.names[str(name)] = Name(kind_of(variables[slot]), slot)
        else:
            scope.names[str(name)] = scope.constant(value)
    return variables


def _read_overrides(overrides: Mapping[str, str], params: Collection[str], problems: Problems) -> dict[str, Any]:
    """Returns the values of --set as if a file had them, by the name of their param."""
    values = {}
    for name, text in overrides.items():
        at = Position(Source("--set", f"{name}={text}", param=name))
        if name not in params:
            fix = suggest(name, params) if params else "the mission has no params"
            problems.error(at, f"unknown param {quote(name)}; {fix}")
        elif text.startswith(YAML_OPENERS):
            values[name] = parse(Source(f"--set {name}", text, param=name), problems)
        else:
            values[name] = scalar(text, at._replace(column=len(f"{name}=") + 1))
    return values
