"""Splits one written step into its verb, its fields and its modifiers."""

import re
from functools import cache
from typing import Any, NamedTuple

from g1bt.mission.verb_hints import hint_for
from g1bt.steps.builtin.modifiers import MODIFIERS
from g1bt.steps.declaration import Declaration, Nested, Step
from g1bt.steps.registry import Registry
from g1bt.syntax.document import Scalar, YamlList, YamlMapping, is_empty, position_of
from g1bt.syntax.fields import Verbatim
from g1bt.syntax.lookalikes import lookalike_hint
from g1bt.syntax.problems import Problems
from g1bt.syntax.reading import keys_of, unknown_key_message
from g1bt.syntax.spelling import closest
from g1bt.syntax.wording import quote

# The keys that may stand beside any verb.
STEP_KEYS = ("name", *MODIFIERS)

# As in `goto:door` or `goto door`, which YAML reads as one word.
_VERB_JOINED_TO_VALUE = re.compile(r"(?P<verb>\w+)[: ]\s*(?P<value>.+)")


class FieldLayout(NamedTuple):
    """The keys of a step's fields, as they are written in a file."""

    keys: tuple[str, ...]
    nested: tuple[str, ...]  # those that hold steps
    verbatim: frozenset[str]  # those that read their own `$names`


class StepParts(NamedTuple):
    """A step's parts as they are written. Nothing in them is filled in or validated yet."""

    verb: Scalar
    declaration: Declaration
    fields: dict[str, Any]
    modifiers: dict[str, Any]  # with its `name`
    # Fields that were written in the wrong place, and so are not to be reported missing as well.
    misplaced: frozenset[str]


class _FoundVerb(NamedTuple):
    key: Scalar
    meant: str  # the verb that the key is taken for, if it is misspelt


@cache
def layout_of(model: type[Step]) -> FieldLayout:
    markers_by_key = {field.alias or name: field.metadata for name, field in model.model_fields.items()}
    return FieldLayout(
        keys=tuple(keys_of(model)),
        nested=tuple(key for key, markers in markers_by_key.items() if Nested in markers),
        verbatim=frozenset(key for key, markers in markers_by_key.items() if Verbatim in markers),
    )


def split_step(written: Any, registry: Registry, problems: Problems) -> StepParts | None:
    """Returns the step's parts, or None if it has a mistake past which it cannot be read."""
    if isinstance(written, Scalar) and written:
        written = {written: None}
    elif isinstance(written, YamlList):
        problems.error(written.at, "this step is a list inside a list; remove one -")
        return None
    elif not isinstance(written, YamlMapping) or not written:
        problems.error(written.at, "this step is empty; write a step or remove it")
        return None
    verb = _find_verb(written, registry, problems)
    if verb is None:
        return None
    declaration = registry[verb.meant]
    model = declaration.model
    fields = _fields_under_verb(verb.key, written[verb.key], model, problems)
    if fields is None:
        return None

    modifiers = {}
    misplaced = set()
    for key, value in written.items():
        if key is verb.key:
            continue
        # A step with a timeout of its own, such as ask, takes it from beside its verb too.
        is_own_timeout = key == "timeout" and key in layout_of(model).keys and key not in fields
        if key in model._keys_beside_verb or is_own_timeout:
            fields[key] = value
        elif key in STEP_KEYS:
            modifiers[key] = value
        else:
            problems.error(key.at, _message_for_stray_key(key, model, registry))
            misplaced |= {key, closest(key, model._keys_beside_verb) or key}
    return StepParts(verb.key, declaration, fields, modifiers, frozenset(misplaced))


def _fields_under_verb(key: Scalar, value: Any, model: type[Step], problems: Problems) -> dict[str, Any] | None:
    """Returns the fields that the value after the verb gives, or None if it has what belongs beside the verb."""
    verb = model.verb
    own_keys = layout_of(model).keys
    if value is None or (value == "" and value.plain):
        return {}
    if model._keys_beside_verb and isinstance(value, YamlMapping):
        beside = " and ".join(model._keys_beside_verb)
        problems.error(value.at, f"write the value after '{verb}:', and {beside} beside it")
        return None
    if model.short is None and not isinstance(value, YamlMapping):
        if not is_empty(value):
            takes = f"a mapping with {', '.join(own_keys)}" if own_keys else f"nothing; write just '- {verb}'"
            problems.error(value.at, f"{verb} takes {takes}")
        return {}

    fields = model._expand_short_form(value)
    for modifier in [name for name in fields if name in STEP_KEYS and name not in own_keys]:
        message = f"{modifier} stands beside {verb}, not under it; outdent it to the level of '{verb}'"
        problems.error(position_of(modifier, key.at), message)
        del fields[modifier]
    return fields


def _find_verb(written: dict[Scalar, Any], registry: Registry, problems: Problems) -> _FoundVerb | None:
    """Returns the key that is the verb. An unknown one is reported, and returned only if its meaning is clear."""
    for key in written:
        if key in registry:
            return _FoundVerb(key, meant=key)

    keys_beside_verbs = {key for declaration in registry.values() for key in declaration.model._keys_beside_verb}
    candidates = [key for key in written if key not in STEP_KEYS and key not in keys_beside_verbs]
    if not candidates:
        first_key = next(iter(written))
        fix = f"if {first_key} belongs to the step above, remove the - before it"
        problems.error(first_key.at, f"this step has no verb, such as goto or wait; {fix}")
        return None

    key = candidates[0]
    meant = _report_unknown_verb(key, registry, problems)
    if meant is None:
        return None
    # Read on as if it were spelt right, so that the steps under it are checked too. A bare word has none.
    lacks_its_value = written[key] is None and registry[meant].model.short is not None
    return None if lacks_its_value else _FoundVerb(key, meant)


def _report_unknown_verb(word: Scalar, registry: Registry, problems: Problems) -> str | None:
    """Reports the word with its fix. Returns the verb that it can be read as, if there is one."""
    joined = _VERB_JOINED_TO_VALUE.match(word)
    if joined and joined["verb"] in registry and not lookalike_hint(word):
        corrected = f"{joined['verb']}: {joined['value']}"
        problems.error(word.at, f"put a colon and a space after the verb: {quote(corrected)}")
        return None
    hint = hint_for(word, registry)
    general_fix = "g1bt help lists the steps, and custom ones come from ./behaviours or --behaviours"
    problems.error(word.at, f"unknown step {quote(word)}; {lookalike_hint(word) or hint.fix or general_fix}")
    return hint.verb


def _message_for_stray_key(key: Scalar, model: type[Step], registry: Registry) -> str:
    """Returns the message for a key that stands beside the verb, and cannot."""
    verb = model.verb
    if key in layout_of(model).keys:
        return f"{key} belongs under {verb}; write '{verb}: {{{model.short or '...'}: ..., {key}: ...}}'"
    if key in registry:
        return f"a step has one verb, and this has {verb} and {key}; put a - before {key}"
    return unknown_key_message(key, (*model._keys_beside_verb, *STEP_KEYS), verb)
