"""Edits the places, paths and zones in a YAML file's text, and leaves every other character as it is.

No YAML writer does that, so the text itself is edited. Each edit gives a few candidate texts, and the first one is
taken that g1bt reads as the old content with just the wanted change. Every function raises Uneditable if none is.
"""

from collections.abc import Iterable, Sequence
from typing import Any

from g1bt.syntax.document import as_yaml_scalar, is_empty
from g1bt.syntax.parser import parse
from g1bt.syntax.problems import MissionError, Problems, Source
from g1bt.teach.yaml_editor import LINE_BREAK, YamlEditor, composed


class Uneditable(Exception):
    """No edit was found that leaves the rest of the file's meaning alone."""


def set_map(text: str, address: str) -> str:
    """Returns the text with a `map` key, which it must not have yet."""
    candidates = YamlEditor(text).add_top_level_key("map", as_yaml_scalar(address))
    return _first_with_content(candidates, {**_content_of(text), "map": address})


def set_place(text: str, name: str, pose: str) -> str:
    """Returns the text with the place added, or with its pose replaced. `pose` is YAML text."""
    before = _content_of(text)
    editor = YamlEditor(text)
    places = {**(before.get("places") or {}), name: _value_of(pose)}
    section = editor.section("places")
    old_pose = section.value_of(name) if section else None
    if old_pose:
        candidates = editor.replace(old_pose, pose)
    else:
        candidates = editor.add_to_mapping("places", f"{as_yaml_scalar(name)}: {pose}")
    return _first_with_content(candidates, {**before, "places": places})


def add_path(text: str, names: list[str]) -> str:
    """Returns the text with a path through these places."""
    before = _content_of(text)
    candidates = YamlEditor(text).add_to_list("paths", f"[{', '.join(map(as_yaml_scalar, names))}]")
    return _first_with_content(candidates, {**before, "paths": [*(before.get("paths") or ()), names]})


def add_zone(text: str, name: str, zone: str) -> str:
    """Returns the text with a new zone. `zone` is YAML text."""
    before = _content_of(text)
    zones = {**(before.get("zones") or {}), name: _value_of(zone)}
    candidates = YamlEditor(text).add_to_mapping("zones", f"{as_yaml_scalar(name)}: {zone}")
    return _first_with_content(candidates, {**before, "zones": zones})


def move_point(text: str, keys: Sequence[str | int], x: str, y: str) -> str:
    """Returns the text with a new x and y in the pose that `keys` lead to. The rest of the pose stays as written."""
    expected = _unshared_copy(_content_of(text))
    editor = YamlEditor(text)
    replacements = []
    try:
        pose = expected
        for key in keys:
            pose = pose[key]
        new_values: dict[Any, str] = {0: x, 1: y} if isinstance(pose, list) else {"x": x, "y": y}
        for key, value in new_values.items():
            node = editor.find([*keys, key])
            uses_a_param = "$" in pose[key]
            if node is None or uses_a_param:
                raise Uneditable
            replacements.append((node, value))
            pose[key] = value
    except (LookupError, TypeError, ValueError):
        raise Uneditable from None
    return _first_with_content([editor.replace_scalars(replacements)], expected)


def _first_with_content(candidates: Iterable[str], expected: dict[str, Any]) -> str:
    for candidate in candidates:
        try:
            if _content_of(candidate) == expected:
                return candidate
        except Uneditable:
            continue
    raise Uneditable


def _content_of(text: str) -> dict[str, Any]:
    """Returns the top-level mapping as g1bt reads it. Keys that only hold anchors count through their aliases."""
    problems = Problems()
    try:
        top = parse(Source("", composed(LINE_BREAK.sub("\n", text))), problems) or {}
    except MissionError:
        top = None
    if problems.errors or not isinstance(top, dict):
        raise Uneditable
    return {key: None if is_empty(value) else value for key, value in top.items() if not key.startswith(("x-", "."))}


def _value_of(yaml_text: str) -> Any:
    return _content_of(f"value: {yaml_text}")["value"]


def _unshared_copy(value: Any) -> Any:
    """Returns a copy in which no part occurs twice, so that a change that reaches through an alias is noticed."""
    if isinstance(value, dict):
        return {key: _unshared_copy(part) for key, part in value.items()}
    if isinstance(value, list):
        return [_unshared_copy(item) for item in value]
    return value
