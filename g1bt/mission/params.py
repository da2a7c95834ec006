"""Params, `--set`, and the variables that steps assign."""

import json
from collections.abc import Mapping
from typing import Any

from g1bt.steps.builtin.asking import DEFAULT_ANSWER_VARIABLE
from g1bt.syntax.document import Scalar, YamlMapping, is_empty, scalar, walk
from g1bt.syntax.parser import parse
from g1bt.syntax.problems import Position, Problem, Source
from g1bt.syntax.scope import Name, Scope, check_variable_name, kind_of, variable_slot
from g1bt.syntax.templates import bind_constants
from g1bt.syntax.wording import quote, suggest

# A value after --set that starts so is read as YAML; any other is one scalar, whatever is in it.
YAML_OPENERS = ("[", "{", '"', "'")


def overrides_of(params: Mapping[str, object]) -> dict[str, str]:
    """Python's or JSON's values, as they would stand after --set."""
    return {
        name: value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
        for name, value in params.items()
    }


def assigned_names(raw: Any) -> frozenset[str]:
    """Every name that a `set` or an `ask` anywhere gives a value."""
    names: set[str] = set()
    for value in walk(raw):
        if isinstance(value, YamlMapping):
            if isinstance(value.get("set"), YamlMapping):
                names.update(value["set"])
            if "ask" in value:
                into = value["ask"].get("into") if isinstance(value["ask"], YamlMapping) else None
                names.add(into if isinstance(into, Scalar) else DEFAULT_ANSWER_VARIABLE)
    return frozenset(map(str, names))


def read_params(raw: Mapping[Scalar, Any], overrides: Mapping[str, str], scope: Scope) -> dict[str, Any]:
    """Puts the params in the scope. Gives the first values of those that steps assign, which makes them variables."""
    given = {}
    for name, text in overrides.items():
        at = Position(Source("--set", f"{name}={text}"))
        if name not in raw:
            fix = suggest(name, raw, "" if raw else "the mission has no params")
            scope.problems.error(at, f"unknown param {quote(name)}; {fix}")
        elif text.startswith(YAML_OPENERS):
            given[name] = parse(Source(f"--set {name}", text), scope.problems)
        else:
            given[name] = scalar(text, at._replace(column=len(name) + 2))
    variables = {}
    for name, default in raw.items():
        try:
            check_variable_name(name)
        except ValueError as error:
            scope.problems.error(name.at, str(error))
            continue
        if name not in given and is_empty(default):
            message = f"the param {quote(name)} has no value; give it one, or use --set {name}=..."
            scope.problems.add(Problem(name.at, "error", message, "missing_param"))
            scope.names[str(name)] = Name("any", variable_slot(name))
            continue
        value = given[name] if name in given else bind_constants(default, scope)
        if name in scope.set_later:
            value = variables[variable_slot(name)] = scope.interpret(value)
            scope.names[str(name)] = Name(kind_of(value), variable_slot(name))
        else:
            scope.names[str(name)] = scope.constant(value)
    return variables
