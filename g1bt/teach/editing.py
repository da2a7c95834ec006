"""Adds to a YAML file's text and leaves every other character as it is, which no YAML writer does."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import yaml

from g1bt.syntax.document import as_yaml_scalar, is_empty
from g1bt.syntax.parser import LOADER, parse
from g1bt.syntax.problems import MissionError, Problems, Source

_BREAK = re.compile(r"\r\n|\r|\n")


class Uneditable(Exception):
    """No edit was found that leaves the rest of the file's meaning alone."""


@dataclass
class _Node:
    event: Any
    start: int
    end: int
    children: list["_Node"] = field(default_factory=list)
    target: "_Node | None" = None  # of an alias

    @property
    def flow(self) -> bool:
        return bool(getattr(self.event, "flow_style", False))

    @property
    def is_collection(self) -> bool:
        return isinstance(self.event, yaml.CollectionStartEvent)

    def part(self, key: str | int) -> "_Node | None":
        node = self.target or self
        return node.children[key] if isinstance(key, int) else node.get(key)

    def get(self, key: str) -> "_Node | None":
        for name, value in zip(self.children[::2], self.children[1::2], strict=True):
            # Without quotes, << is a merge and no name.
            if _composed(getattr(name.event, "value", "")) == key and (key != "<<" or name.event.style):
                return value
        return None


def set_map(text: str, address: str) -> str:
    """For a file that has none."""
    return _verified(_Editor(text).new_key("map", as_yaml_scalar(address)), {**_meaning(text), "map": address})


def set_place(text: str, name: str, pose: str) -> str:
    before, editor = _meaning(text), _Editor(text)
    places = {**(before.get("places") or {}), name: _meaning(f"pose: {pose}")["pose"]}
    section = editor.section("places")
    old = section and section.get(name)
    drafts = editor.replace(old, pose) if old else editor.add("places", f"{as_yaml_scalar(name)}: {pose}", "", "{}")
    return _verified(drafts, {**before, "places": places})


def add_path(text: str, names: list[str]) -> str:
    before = _meaning(text)
    drafts = _Editor(text).add("paths", f"[{', '.join(map(as_yaml_scalar, names))}]", "- ", "[]")
    return _verified(drafts, {**before, "paths": [*(before.get("paths") or ()), names]})


def add_zone(text: str, name: str, zone: str) -> str:
    before = _meaning(text)
    zones = {**(before.get("zones") or {}), name: _meaning(f"zone: {zone}")["zone"]}
    return _verified(
        _Editor(text).add("zones", f"{as_yaml_scalar(name)}: {zone}", "", "{}"), {**before, "zones": zones}
    )


def move_point(text: str, keys: Sequence[str | int], x: str, y: str) -> str:
    """Of the pose that `keys` lead to, only x and y are written anew."""
    wanted = _plain(_meaning(text))
    node, pose = _outline(text), wanted
    try:
        for key in keys:
            node, pose = node and node.part(key), pose[key]
        slots: tuple[Any, Any] = (0, 1) if isinstance(pose, list) else ("x", "y")
        old = [(node and node.part(slot), slot, value) for slot, value in zip(slots, (x, y), strict=True)]
        for scalar, slot, value in sorted(old, key=lambda part: -part[0].start if part[0] else 0):
            if scalar is None or "$" in pose[slot]:
                raise Uneditable
            text, pose[slot] = text[: scalar.start] + value + text[scalar.end :], value
    except (LookupError, TypeError, ValueError):
        raise Uneditable from None
    return _verified(iter([text]), wanted)


def _plain(value: Any) -> Any:
    """A copy in which nothing is shared, so that a change that reaches through an alias is noticed."""
    if isinstance(value, dict):
        return {key: _plain(part) for key, part in value.items()}
    return [*map(_plain, value)] if isinstance(value, list) else value


def _composed(text: str) -> str:
    return unicodedata.normalize("NFC", text)


def _meaning(text: str) -> dict[str, Any]:
    """As g1bt reads it. Keys that only house anchors count through their aliases."""
    problems = Problems()
    try:
        top = parse(Source("", _composed(_BREAK.sub("\n", text))), problems) or {}
    except MissionError:
        top = None
    if problems.errors or not isinstance(top, dict):
        raise Uneditable
    return {key: None if is_empty(value) else value for key, value in top.items() if not key.startswith(("x-", "."))}


def _verified(drafts: Iterator[str], wanted: dict[str, Any]) -> str:
    for draft in drafts:
        try:
            if _meaning(draft) == wanted:
                return draft
        except Uneditable:
            continue
    raise Uneditable


def _outline(text: str) -> _Node | None:
    stack = [_Node(None, 0, 0)]
    anchors: dict[str | None, _Node] = {}
    events: Iterator[Any] = yaml.parse(text, LOADER)
    for event in events:
        node = _Node(event, event.start_mark.index, event.end_mark.index)
        if isinstance(event, yaml.CollectionEndEvent):
            ended = stack.pop()
            # A block's own end lies past the comments that belong to whatever follows it.
            ended.end = node.end if ended.flow else ended.children[-1].end
        elif isinstance(event, yaml.NodeEvent):
            stack[-1].children.append(node)
            if isinstance(event, yaml.AliasEvent):
                node.target = anchors[event.anchor]
            else:
                anchors[event.anchor] = node
            if node.is_collection:
                stack.append(node)
    return next((node for node in stack[0].children if node.is_collection), None)


class _Editor:
    """Each edit gives drafts, the tidiest first. None is trusted before it has been read back."""

    def __init__(self, text: str) -> None:
        self._text, self._top = text, _outline(text)
        self._newline = match[0] if (match := _BREAK.search(text)) else "\n"

    def section(self, key: str) -> _Node | None:
        node = self._top and self._top.get(key)
        return node and (node.target or node)

    def replace(self, old: _Node, value: str) -> Iterator[str]:
        anchor = f"&{old.event.anchor} " if old.event.anchor and not old.target else ""
        # The comments inside a value that spans lines stay, below the new one.
        comments = re.findall(r"(?<=\s)#[^\r\n]*", self._text[old.start : old.end])
        text = self._below(old.end, [" " * old.event.start_mark.column + comment for comment in comments])
        for indent in ("", "  "):  # a list may stand as far left as its key, and nothing else may
            yield text[: old.start] + indent + anchor + value + text[old.end :]

    def add(self, key: str, entry: str, dash: str, brackets: str) -> Iterator[str]:
        text, section = self._text, self.section(key)
        in_flow = brackets[0] + entry + brackets[1]
        if section is None:
            yield from self.new_key(key, in_flow, f"  {dash}{entry}")
        elif section.flow and section.children:
            yield from self._extend_flow(section, entry)
        elif section.is_collection and not section.flow:
            yield self._below(section.end, [self._indent(section.event.end_mark.index) + dash + entry])
        else:  # nothing, ~, {} or []
            if _BREAK.search(text, section.start, section.end):
                yield text[: section.end - 1] + entry + text[section.end - 1 :]
            anchor = f" &{section.event.anchor}" if section.event.anchor else ""
            head = text[: section.start].rstrip(" ") + anchor
            yield head + self._below(section.end, [f"{self._indent(section.start)}  {dash}{entry}"])[section.end :]
            yield f"{head} {in_flow}{text[section.end :]}"

    def new_key(self, key: str, value: str, *block: str) -> Iterator[str]:
        text, top, newline = self._text, self._top, self._newline
        if top and top.flow:
            yield from self._extend_flow(top, f"{key}: {value}")
            return
        first = top.event.end_mark.index if top else 0
        indent = self._indent(first) if top else ""
        lines = "".join(indent + line + newline for line in ([f"{key}:", *block] if block else [f"{key}: {value}"]))
        ended = text + newline * (text[-1:] not in "\r\n")
        yield ended + newline * bool(block and ended.strip() and not ended.endswith(2 * newline)) + lines
        # The file may end with `...`, or with text that another line end would change.
        start = self._line_start(first)
        yield text[:start] + lines + text[start:]

    def _extend_flow(self, node: _Node, entry: str) -> Iterator[str]:
        text = self._text
        if not node.children:
            yield text[: node.end - 1] + entry + text[node.end - 1 :]
            return
        end = node.children[-1].end
        if _BREAK.search(text, end, node.end):
            last = node.children[-2 if isinstance(node.event, yaml.MappingStartEvent) else -1]
            indent = (
                self._indent(last.start) if _BREAK.search(text, node.start, last.start) else self._indent(end) + "  "
            )
            # With or without a comma after the last entry, as the file has it.
            yield text[:end] + "," + self._below(end, [indent + entry])[end:]
            yield self._below(end, [f"{indent}{entry},"])
        yield f"{text[:end]}, {entry}{text[end:]}"

    def _below(self, index: int, lines: list[str]) -> str:
        """The text with these lines after the one that holds the index."""
        text = self._text
        end = match.start() if (match := _BREAK.search(text, index)) else len(text)
        return text[:end] + "".join(self._newline + line for line in lines) + text[end:]

    def _line_start(self, index: int) -> int:
        return max(self._text.rfind(mark, 0, index) for mark in "\r\n") + 1

    def _indent(self, index: int) -> str:
        line = self._text[self._line_start(index) : index + 1]
        return " " * (len(line) - len(line.lstrip(" ")))
