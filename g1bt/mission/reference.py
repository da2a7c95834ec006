"""The reference page and `g1bt help`, from the declarations, so that they cannot drift."""

import re
import shutil
import textwrap
from collections.abc import Callable, Iterator
from itertools import groupby, zip_longest
from typing import Any, NamedTuple

from pydantic import BaseModel

from g1bt.mission.files import KEYS
from g1bt.mission.model import GuardRule, Safety
from g1bt.mission.schema import Schema, description_of, example_of
from g1bt.mission.site import ZoneRule
from g1bt.mission.target import SOURCES
from g1bt.robot.sensors import SIGNALS, source_of
from g1bt.steps.builtin.modifiers import MODIFIERS
from g1bt.steps.declaration import Step
from g1bt.steps.registry import Registry
from g1bt.syntax.fields import as_text

_INTRO = """# Reference

<!-- Generated from the declarations by `make reference`. Edit those, not this page. -->

Look up a key, step or signal here, or on the terminal with `g1bt help goto`. [The language](language.md) explains how
they fit together. The examples go under `steps`, after `init_pose: home`, on the site that `g1bt init` writes."""
_JSON_TYPES = {"string": "text", "integer": "whole number", "boolean": "true or false", "object": "mapping"}


class _Example(str):
    """YAML, which keeps its lines."""


class _Table(NamedTuple):
    heading: tuple[str, ...]
    rows: list[tuple[str, ...]]


_Part = str | _Table


def reference_page(registry: Registry) -> str:
    topics = help_topics()
    parts = [_INTRO, "## Top level", *topics.pop("keys")[1]()]
    parts += ["## Steps", " · ".join(f"[`{verb}`](#{verb})" for verb in registry)]
    parts += [part for verb, declaration in registry.items() for part in (f"### {verb}", *_step(declaration.model))]
    parts += [part for title, content in topics.values() for part in (f"## {title}", *content())]
    return "\n\n".join(map(_as_markdown, parts)) + "\n"


def help_topics() -> dict[str, tuple[str, Callable[[], list[_Part]]]]:
    """What there is to look up beside the steps, each with its title."""
    return {
        "keys": ("Top level", lambda: [_Table(("Key", "Meaning"), [(f"`{k}`", v[1]) for k, v in KEYS.items()])]),
        "modifiers": ("Modifiers", _modifiers),
        "guards": ("Guards", lambda: [_fields(GuardRule)]),
        "zones": ("Zones", lambda: [_fields(ZoneRule)]),
        "safety": ("Safety limits", lambda: [_fields(Safety)]),
        "signals": ("Signals", _signals),
    }


def help_on(name: str, registry: Registry) -> str | None:
    """A step or a topic, for the terminal."""
    if name in registry:
        return "\n\n".join(map(_as_text, _step(registry[name].model)))
    topic = help_topics().get("modifiers" if name in MODIFIERS else name)
    return "\n\n".join(map(_as_text, topic[1]())) if topic else None


def list_of_steps(registry: Registry) -> str:
    rows = [(verb, re.split(r"(?<=\.)\s", description_of(step.model))[0]) for verb, step in registry.items()]
    more = f"g1bt help STEP gives an example and the fields. Other topics: {', '.join(help_topics())}."
    return f"{_as_text(_Table(('Step', 'Does'), list(rows)))}\n\n{_as_text(more)}"


def _step(model: type[Step]) -> Iterator[_Part]:
    if example := example_of(model):
        yield _Example(example)
    yield description_of(model)
    if not model.__module__.startswith("g1bt."):
        yield "This is a [custom step](custom-steps.md): it exists only where its Python file is loaded."
    if model._keys_beside_verb:
        beside = " and ".join(f"`{key}`" for key in model._keys_beside_verb)
        yield f"`{model.verb}: {str(model.short).upper()}`, with {beside} beside it."
    elif model.short:
        yield f"Short form: `{model.verb}: {model.short.upper()}`."
    if model.model_fields:
        yield _fields(model)


def _modifiers() -> list[_Part]:
    rows = [(key, kind, meaning) for modifier in MODIFIERS.values() for key, kind, _, meaning in _rows(modifier.model)]
    table = _Table(("Key", "Takes", "Meaning"), [("`name`", "text", "What to call it"), *rows])
    return ["These stand beside any step's verb, and apply outermost first.", table]


def _signals() -> list[_Part]:
    """Signals with the same meaning and source, such as the buttons, share a row."""
    groups = groupby(SIGNALS, key=lambda name: (SIGNALS[name].meaning, source_of(name, SOURCES)))
    rows = [(", ".join(f"`{name}`" for name in names), meaning, source) for (meaning, source), names in groups]
    return [_Table(("Signal", "Meaning", "From"), list(rows))]


def _fields(model: type[BaseModel]) -> _Table:
    return _Table(("Key", "Takes", "Default", "Meaning"), list(_rows(model)))


def _rows(model: type[BaseModel]) -> list[tuple[str, str, str, str]]:
    schema, rows = model.model_json_schema(), []
    for key, field in schema["properties"].items():
        default = "required" if key in schema.get("required", ()) else _default(field.get("default"))
        rows.append((f"`{key}`", _kind(field), default, field.get("description", "")))
    return sorted(rows, key=lambda row: row[0] != f"`{getattr(model, 'short', '')}`")


def _default(value: Any) -> str:
    return "" if value in (None, [], {}) else as_text(value)


def _kind(field: Schema) -> str:
    if "x-kind" in field:
        return str(field["x-kind"])
    if "enum" in field:
        return " or ".join(f"`{choice}`" for choice in field["enum"])
    if "anyOf" in field:
        return " or ".join(_kind(choice) for choice in field["anyOf"] if choice.get("type") != "null")
    if field.get("type") == "array":
        return f"list of {_kind(field['items'])}" if field.get("items") else "list"
    return str(_JSON_TYPES.get(field.get("type", ""), field.get("type", "value")))


def _as_markdown(part: _Part) -> str:
    if isinstance(part, _Table):
        return "\n".join(f"| {' | '.join(row)} |" for row in (part.heading, ("---",) * len(part.heading), *part.rows))
    return f"```yaml steps\n{part}\n```" if isinstance(part, _Example) else part


def _as_text(part: _Part) -> str:
    if isinstance(part, _Example):
        return textwrap.indent(part, "  ")
    width = min(120, max(60, shutil.get_terminal_size((100, 0)).columns - 1))
    if isinstance(part, str):
        return "\n\n".join(textwrap.fill(_plain(paragraph), width) for paragraph in part.split("\n\n"))
    rows = [list(map(_plain, row)) for row in (part.heading, *part.rows)]
    widths = [min(max(20, width // 5), max(map(len, column))) for column in zip(*rows, strict=True)][:-1]
    widths.append(width - sum(widths) - 2 * len(widths))
    cells = ([textwrap.wrap(cell, room) for cell, room in zip(row, widths, strict=True)] for row in rows)
    lines = (line for row in cells for line in zip_longest(*row, fillvalue=""))
    return "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)


def _plain(markdown: str) -> str:
    return re.sub(r"\[([^]]+)\]\([^)]+\)", r"\1", markdown).replace("`", "")
