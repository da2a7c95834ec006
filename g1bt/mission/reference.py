"""Makes the reference page and `g1bt help` from the declarations, so that neither can drift from the code."""

import re
from collections.abc import Callable, Iterator
from itertools import groupby
from typing import Any, NamedTuple

from pydantic import BaseModel

from g1bt.mission.model import GuardRule, Safety
from g1bt.mission.rendering import Block, ExampleBlock, TableBlock, as_markdown, as_terminal_text
from g1bt.mission.schema import Schema, description_of, example_of
from g1bt.mission.site import ZoneRule
from g1bt.mission.target import SOURCES
from g1bt.mission.top_level import TOP_LEVEL_KEYS
from g1bt.robot.sensors import SIGNALS, source_of
from g1bt.steps.builtin.modifiers import MODIFIERS
from g1bt.steps.declaration import Step
from g1bt.steps.registry import Registry
from g1bt.syntax.fields import as_text

_INTRO = """# Reference

<!-- Generated from the declarations by `make reference`. Edit those, not this page. -->

Look up a key, step or signal here, or on the terminal with `g1bt help goto`. [The language](language.md) explains how
they fit together. The examples go under `steps`, after `init_pose: home`, on the site that `g1bt init` writes."""
_NAMES_OF_JSON_TYPES = {"string": "text", "integer": "whole number", "boolean": "true or false", "object": "mapping"}
_END_OF_SENTENCE = re.compile(r"(?<=\.)\s")


class HelpTopic(NamedTuple):
    """A section of the reference. Its blocks are made only when they are shown, since that takes time."""

    title: str
    make_blocks: Callable[[], list[Block]]


class _FieldRow(NamedTuple):
    """A field as a row of a table, in Markdown."""

    key: str
    takes: str
    default: str
    meaning: str


def reference_page(registry: Registry) -> str:
    """Returns docs/reference.md."""
    topics = help_topics()
    top_level = topics.pop("keys")
    blocks = [_INTRO, f"## {top_level.title}", *top_level.make_blocks()]
    blocks += ["## Steps", " · ".join(f"[`{verb}`](#{verb})" for verb in registry)]
    for verb, declaration in registry.items():
        blocks += [f"### {verb}", *_describe_step(declaration.model)]
    for topic in topics.values():
        blocks += [f"## {topic.title}", *topic.make_blocks()]
    return as_markdown(blocks) + "\n"


def help_topics() -> dict[str, HelpTopic]:
    """Returns what there is to look up beside the steps, by the word that `g1bt help` takes."""
    return {
        "keys": HelpTopic("Top level", _describe_top_level),
        "modifiers": HelpTopic("Modifiers", _describe_modifiers),
        "guards": HelpTopic("Guards", lambda: [_table_of_fields(GuardRule)]),
        "zones": HelpTopic("Zones", lambda: [_table_of_fields(ZoneRule)]),
        "safety": HelpTopic("Safety limits", lambda: [_table_of_fields(Safety)]),
        "signals": HelpTopic("Signals", _describe_signals),
    }


def help_on(name: str, registry: Registry) -> str | None:
    """Returns the help on a step or a topic for the terminal, or None if there is none of that name."""
    if name in registry:
        return as_terminal_text(_describe_step(registry[name].model))
    topic = help_topics().get("modifiers" if name in MODIFIERS else name)
    return None if topic is None else as_terminal_text(topic.make_blocks())


def list_of_steps(registry: Registry) -> str:
    """Returns each verb with the first sentence of its description, for the terminal."""
    table = TableBlock(("Step", "Does"), [])
    for verb, declaration in registry.items():
        first_sentence, *_ = _END_OF_SENTENCE.split(description_of(declaration.model))
        table.rows.append((verb, first_sentence))
    footer = f"g1bt help STEP gives an example and the fields. Other topics: {', '.join(help_topics())}."
    return as_terminal_text([table, footer])


def _describe_step(model: type[Step]) -> Iterator[Block]:
    if example := example_of(model):
        yield ExampleBlock(example)
    yield description_of(model)
    if not model.__module__.startswith("g1bt."):
        yield "This is a [custom step](custom-steps.md): it exists only where its Python file is loaded."
    short_form = f"`{model.verb}: {str(model.short).upper()}`"
    if model._keys_beside_verb:
        beside = " and ".join(f"`{key}`" for key in model._keys_beside_verb)
        yield f"{short_form}, with {beside} beside it."
    elif model.short:
        yield f"Short form: {short_form}."
    if model.model_fields:
        yield _table_of_fields(model)


def _describe_top_level() -> list[Block]:
    return [TableBlock(("Key", "Meaning"), [(f"`{name}`", key.meaning) for name, key in TOP_LEVEL_KEYS.items()])]


def _describe_modifiers() -> list[Block]:
    table = TableBlock(("Key", "Takes", "Meaning"), [("`name`", "text", "What to call it")])
    for modifier in MODIFIERS.values():
        table.rows.extend((row.key, row.takes, row.meaning) for row in _rows_of_fields(modifier.model))
    return ["These stand beside any step's verb, and apply outermost first.", table]


def _describe_signals() -> list[Block]:
    """Returns the table of signals. Those with the same meaning and source, such as the buttons, share a row."""
    table = TableBlock(("Signal", "Meaning", "From"), [])
    groups = groupby(SIGNALS, key=lambda name: (SIGNALS[name].meaning, source_of(name, SOURCES)))
    for (meaning, source), names in groups:
        table.rows.append((", ".join(f"`{name}`" for name in names), meaning, source))
    return [table]


def _table_of_fields(model: type[BaseModel]) -> TableBlock:
    return TableBlock(("Key", "Takes", "Default", "Meaning"), list(_rows_of_fields(model)))


def _rows_of_fields(model: type[BaseModel]) -> list[_FieldRow]:
    """Returns a row for each field. A step's short field comes first."""
    schema = model.model_json_schema()
    short_key = getattr(model, "short", None)
    rows: list[_FieldRow] = []
    for key, field in schema["properties"].items():
        default = "required" if key in schema.get("required", ()) else _describe_default(field.get("default"))
        row = _FieldRow(f"`{key}`", _describe_type(field), default, field.get("description", ""))
        if key == short_key:
            rows.insert(0, row)
        else:
            rows.append(row)
    return rows


def _describe_default(value: Any) -> str:
    return "" if value in (None, [], {}) else as_text(value)


def _describe_type(field: Schema) -> str:
    """Returns what a field takes, in words such as "list of place"."""
    if "x-kind" in field:
        return str(field["x-kind"])
    if "enum" in field:
        return " or ".join(f"`{choice}`" for choice in field["enum"])
    if "anyOf" in field:
        return " or ".join(_describe_type(choice) for choice in field["anyOf"] if choice.get("type") != "null")
    json_type = field.get("type", "value")
    if json_type == "array":
        return f"list of {_describe_type(field['items'])}" if field.get("items") else "list"
    return str(_NAMES_OF_JSON_TYPES.get(json_type, json_type))
