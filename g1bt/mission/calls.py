"""Matches the arguments of a `call` to its routine's params."""

from collections.abc import Mapping
from typing import Any

from g1bt.mission.routines import Routine
from g1bt.steps.declaration import Statement
from g1bt.syntax.document import position_of
from g1bt.syntax.scope import Name, Scope, kind_of, variable_slot
from g1bt.syntax.templates import RuntimeValue, bind
from g1bt.syntax.wording import quote, suggest


def bind_arguments(
    call: Statement, written: Mapping[str, Any], routines: Mapping[str, Routine], top_scope: Scope
) -> dict[str, Name] | None:
    """Returns what each param stands for in this call, or None if the call has a mistake that hides that.

    Args:
        written: the call's fields, before any `$name` is filled in.
        top_scope: the scope of the mission's top level, in which the params' defaults are read.
    """
    problems = call.scope.problems
    name = written.get("routine")
    arguments = written.get("with", {})
    # With `with: $name`, all the mappings that the name can stand for.
    mappings = _possible_mappings(call.fields.get("with")) if isinstance(arguments, str) else []
    if mappings:
        arguments = mappings[0]
    if not isinstance(name, str) or not isinstance(arguments, dict):
        if isinstance(call.fields.get("with"), RuntimeValue):
            fix = "give it a param, or an item of a list whose mappings all have the same keys"
            problems.error(position_of(written["with"], call.at), f"with needs values that are known beforehand; {fix}")
        return None
    if name not in routines:
        fix = suggest(name, routines) if routines else "define it under routines, or include it"
        problems.error(position_of(name, call.at), f"unknown routine {quote(name)}; {fix}")
        return None

    params = routines[name].params
    unknown_keys = [key for key in arguments if key not in params]
    for key in unknown_keys:
        fix = _fix_for_unknown_param(key, arguments[key], params)
        problems.error(key.at, f"the routine {quote(name)} has no param {quote(key)}; {fix}")

    names = {}
    for key, default in params.items():
        slot = variable_slot(key, call.id)
        if mappings and key in arguments:
            names[str(key)] = call.scope.one_of(slot, [mapping[key] for mapping in mappings])
            continue
        value = bind(arguments[key], call.scope) if key in arguments else bind(default, top_scope)
        if value is None and not unknown_keys:  # an unknown key is probably this one, misspelt
            problems.error(call.at, f"the routine {quote(name)} needs {quote(key)}; give it under with")
        if isinstance(value, RuntimeValue) and key not in arguments:
            problems.error(default.at, "a default can use params only; give the value under with")
        names[str(key)] = _name_for_argument(value, slot, call.scope)
    return names


def _possible_mappings(bound: Any) -> list[Any]:
    """Returns all that `with: $name` can stand for, if that is known and each is a mapping with the same keys."""
    if not isinstance(bound, RuntimeValue):
        values = [bound]
    elif bound.exact:
        values = list(bound.samples)
    else:
        return []
    are_alike = all(isinstance(value, dict) and value.keys() == values[0].keys() for value in values)
    return values if are_alike else []


def _fix_for_unknown_param(key: str, value: Any, params: Mapping[str, Any]) -> str:
    if not params:
        return "it has none"
    # In {text: Hello, world}, YAML takes "world" for a key without a value.
    general_fix = "quote text that has a comma inside {...}" if value == "" else ""
    return suggest(key, params, general_fix)


def _name_for_argument(value: Any, slot: str, scope: Scope) -> Name:
    """Returns a constant for a value that is known now, and otherwise a variable with all that is known of it."""
    if value is None:
        return Name("any", slot)
    if not isinstance(value, RuntimeValue):
        return scope.constant(value)
    if value.exact:
        return scope.one_of(slot, value.samples)
    kind = kind_of(value.samples[0]) if value.samples else "any"
    return Name(kind, slot)
