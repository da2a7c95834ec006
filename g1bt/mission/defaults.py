"""Reads a mission's `defaults`: the fields and modifiers that every step with some verb gets."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from g1bt.mission.step_parts import layout_of
from g1bt.mission.step_validation import validate_fields
from g1bt.steps.builtin.modifiers import MODIFIERS
from g1bt.steps.declaration import Step
from g1bt.steps.registry import Registry
from g1bt.syntax.document import Scalar, YamlMapping
from g1bt.syntax.reading import unknown_key_message
from g1bt.syntax.scope import Scope
from g1bt.syntax.templates import RuntimeValue, bind
from g1bt.syntax.wording import quote, suggest

# By verb and key, as they are written.
StepDefaults = Mapping[str, Mapping[str, Any]]


def read_defaults(written: Mapping[Scalar, Any], registry: Registry, scope: Scope) -> StepDefaults:
    """Returns the defaults that have no mistakes, so that a mistake is not reported again at each step."""
    defaults: dict[str, dict[str, Any]] = {}
    for verb, fields in written.items():
        if verb not in registry:
            scope.problems.error(verb.at, f"unknown step {quote(verb)}; {suggest(verb, registry)}")
        elif not isinstance(fields, YamlMapping):
            scope.problems.error(verb.at, "defaults are fields of a step, as in 'goto: {tolerance: 0.4}'")
        else:
            defaults[verb] = _read_defaults_of(registry[verb].model, fields, scope)
    return defaults


def _read_defaults_of(model: type[Step], fields: YamlMapping, scope: Scope) -> dict[str, Any]:
    layout = layout_of(model)
    known_keys = dict.fromkeys(key for key in (*layout.keys, *MODIFIERS) if key not in layout.nested)
    valid = {}
    for key, value in fields.items():
        errors_before = scope.problems.errors
        if key not in known_keys:
            scope.problems.error(key.at, unknown_key_message(key, known_keys, f"the defaults of {model.verb}"))
        elif key not in layout.verbatim:
            _validate_default(model, key, value, scope)
        if scope.problems.errors == errors_before:
            valid[key] = value
    return valid


def _validate_default(model: type[Step], key: Scalar, value: Any, scope: Scope) -> None:
    """Validates one value by itself. One that uses a variable is checked only at the steps that get it."""
    bound = bind(value, replace(scope, in_loop=True))
    if isinstance(bound, RuntimeValue):
        return
    keys = layout_of(model).keys
    owner = model if key in keys else MODIFIERS[key].model
    validate_fields(owner, {key: bound}, key.at, scope, ignored=set(keys) - {key})
