"""Takes one written step apart: its verb, its fields and its modifiers."""

import re
from functools import cache
from typing import Any, NamedTuple

from g1bt.mission.verb_hints import hint_for
from g1bt.steps.builtin.modifiers import MODIFIERS
from g1bt.steps.declaration import Declaration, Nested, Step
from g1bt.steps.registry import Registry
from g1bt.syntax.document import Scalar, YamlMapping, is_empty, position_of
from g1bt.syntax.fields import Verbatim
from g1bt.syntax.lookalikes import lookalike_hint
from g1bt.syntax.problems import Problems
from g1bt.syntax.reading import keys_of, unknown_key_message
from g1bt.syntax.spelling import closest
from g1bt.syntax.wording import quote

STEP_KEYS = ("name", *MODIFIERS)


class Layout(NamedTuple):
    keys: tuple[str, ...]
    nested: tuple[str, ...]
    verbatim: frozenset[str]


class Written(NamedTuple):
    verb: Scalar
    declaration: Declaration
    value: Any
    fields: dict[str, Any]
    modifiers: dict[str, Any]
    # Fields that were written in the wrong place, and so are not to be reported missing as well.
    misplaced: frozenset[str]


@cache
def layout_of(model: type[Step]) -> Layout:
    marks = {field.alias or name: field.metadata for name, field in model.model_fields.items()}
    nested = tuple(key for key, metadata in marks.items() if Nested in metadata)
    return Layout(tuple(keys_of(model)), nested, frozenset(key for key in marks if Verbatim in marks[key]))


def take_apart(raw: Any, registry: Registry, problems: Problems) -> Written | None:
    if isinstance(raw, Scalar) and raw:
        raw = {raw: None}
    elif not isinstance(raw, YamlMapping) or not raw:
        found = "a list inside a list; remove one -" if isinstance(raw, list) else "empty; write a step or remove it"
        problems.error(raw.at, f"this step is {found}")
        return None
    verb, meant = _find_verb(raw, registry, problems)
    if verb is None or meant is None:
        return None
    declaration = registry[meant]
    model, value, layout = declaration.model, raw[verb], layout_of(declaration.model)
    fields: dict[str, Any] = {}
    if value is not None and not (value == "" and value.plain):
        if model.short is not None or isinstance(value, YamlMapping):
            fields = model._expand_short_form(value)
        elif not is_empty(value):
            takes = f"a mapping with {', '.join(layout.keys)}" if layout.keys else f"nothing; write just '- {meant}'"
            problems.error(value.at, f"{meant} takes {takes}")
    modifiers, misplaced = {}, set()
    if model._keys_beside_verb and isinstance(value, YamlMapping):
        problems.error(
            value.at, f"write the value after '{meant}:', and {' and '.join(model._keys_beside_verb)} beside it"
        )
        return None
    for key in [key for key in fields if key in STEP_KEYS and key not in layout.keys]:
        problems.error(
            position_of(key, verb.at),
            f"{key} stands beside {meant}, not under it; outdent it to the level of '{meant}'",
        )
        del fields[key]
    for key, part in raw.items():
        if key is verb:
            continue
        if key in model._keys_beside_verb or (key == "timeout" and key in layout.keys and key not in fields):
            fields[key] = part
        elif key in STEP_KEYS:
            modifiers[key] = part
        else:
            problems.error(key.at, _stray_key(key, meant, model, registry))
            misplaced |= {key, closest(key, model._keys_beside_verb) or key}
    return Written(verb, declaration, value, fields, modifiers, frozenset(misplaced))


def _find_verb(raw: dict[Scalar, Any], registry: Registry, problems: Problems) -> tuple[Scalar | None, str | None]:
    """The key that is the verb, and the verb that it is taken for."""
    for key in raw:
        if key in registry:
            return key, key
    besides = {key for declaration in registry.values() for key in declaration.model._keys_beside_verb}
    verb = next((key for key in raw if key not in STEP_KEYS and key not in besides), None)
    if verb is None:
        first = next(iter(raw))
        fix = f"if {first} belongs to the step above, remove the - before it"
        problems.error(first.at, f"this step has no verb, such as goto or wait; {fix}")
        return None, None
    joined = re.match(r"(\w+)[: ]\s*(.+)", verb)
    if joined and joined[1] in registry and not lookalike_hint(verb):
        problems.error(verb.at, f"put a colon and a space after the verb: {quote(f'{joined[1]}: {joined[2]}')}")
        return None, None
    fix, meant = hint_for(verb, registry)
    otherwise = "g1bt help lists the steps, and custom ones come from ./behaviours or --behaviours"
    problems.error(verb.at, f"unknown step {quote(verb)}; {lookalike_hint(verb) or fix or otherwise}")
    # Read on as if it were spelt right, so that the steps under it are checked too.
    return verb, meant if meant and (raw[verb] is not None or registry[meant].model.short is None) else None


def _stray_key(key: Scalar, verb: str, model: type[Step], registry: Registry) -> str:
    if key in layout_of(model).keys:
        return f"{key} belongs under {verb}; write '{verb}: {{{model.short or '...'}: ..., {key}: ...}}'"
    if key in registry:
        return f"a step has one verb, and this has {verb} and {key}; put a - before {key}"
    return unknown_key_message(key, (*model._keys_beside_verb, *STEP_KEYS), verb)
