"""Writes the keys of a scenario as YAML that g1bt reads back with the same meaning."""

from typing import Any, ClassVar

import yaml

from g1bt.mission.params import YAML_OPENERS
from g1bt.syntax.parser import parse
from g1bt.syntax.problems import Problems, Source

# A mapping as it stands in a scenario file: its values are text, lists and further mappings.
RawMapping = dict[str, Any]

# Wide enough for an event to stay on one line.
_LINE_WIDTH = 1000


class _QuotedText(str):
    """Text that was written in quotes, which keep it from being read as a number."""


class _ScenarioDumper(yaml.SafeDumper):
    """Writes no anchors, and quotes only where YAML's syntax or a _QuotedText needs it."""

    # g1bt types scalars by its schema, so nothing needs quotes to stay text.
    yaml_implicit_resolvers: ClassVar[dict[Any, Any]] = {}  # type: ignore[misc]

    def ignore_aliases(self, data: Any) -> bool:
        return True


def _represent_quoted(dumper: yaml.SafeDumper, text: _QuotedText) -> yaml.ScalarNode:
    return dumper.represent_scalar("tag:yaml.org,2002:str", str(text), style='"')


_ScenarioDumper.add_representer(_QuotedText, _represent_quoted)


def as_yaml(keys: RawMapping) -> str:
    """Returns the text of a file with these keys, less those whose list or mapping is empty."""
    filled = {key: value for key, value in keys.items() if value not in ({}, [])}
    return yaml.dump(
        filled, Dumper=_ScenarioDumper, sort_keys=False, default_flow_style=None, allow_unicode=True, width=_LINE_WIDTH
    )


def without_positions(parsed: Any) -> Any:
    """Returns a part of a parsed file as plain dicts, lists and text, which `as_yaml` can write."""
    if isinstance(parsed, dict):
        return {str(key): without_positions(value) for key, value in parsed.items()}
    if isinstance(parsed, list):
        return [without_positions(value) for value in parsed]
    return str(parsed) if parsed.plain else _QuotedText(str(parsed))


def override_as_value(text: str) -> Any:
    """Returns the text after a --set as the value to write under `params`."""
    if not text.startswith(YAML_OPENERS):
        return text
    return without_positions(parse(Source("--set", text), Problems()))
