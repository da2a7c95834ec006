"""Proposes small edits to the text of a YAML file, in the style that the file already has."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import yaml

from g1bt.syntax.parser import LOADER

LINE_BREAK = re.compile(r"\r\n|\r|\n")

_COMMENT = re.compile(r"(?<=\s)#[^\r\n]*")
_INDENT = "  "


def composed(text: str) -> str:
    """Returns the text with its accents composed, as g1bt reads it."""
    return unicodedata.normalize("NFC", text)


@dataclass
class YamlNode:
    """A YAML value, with the indices in the text at which it starts and ends."""

    event: Any  # the parser's event that begins it
    start: int
    end: int
    children: list["YamlNode"] = field(default_factory=list)  # a mapping's keys and values alternate
    alias_target: "YamlNode | None" = None

    @property
    def resolved(self) -> "YamlNode":
        """The node that an alias stands for. Any other node gives itself."""
        return self.alias_target or self

    @property
    def is_flow_style(self) -> bool:
        return bool(getattr(self.event, "flow_style", False))

    @property
    def is_collection(self) -> bool:
        return isinstance(self.event, yaml.CollectionStartEvent)

    def value_of(self, key: str) -> "YamlNode | None":
        """Returns the value that a mapping itself has for the key, if any. Merged mappings are not searched."""
        for key_node, value in zip(self.children[::2], self.children[1::2], strict=True):
            if composed(getattr(key_node.event, "value", "")) != key:
                continue
            # Without quotes, << is a merge and no name.
            is_merge = key == "<<" and not key_node.event.style
            if not is_merge:
                return value
        return None


class YamlEditor:
    """Edits one text.

    An edit yields candidate texts, the tidiest first. A candidate may not mean what was wanted, so the caller must read
    it back.
    """

    def __init__(self, text: str) -> None:
        self._text = text
        self._root = _parse_nodes(text)
        first_break = LINE_BREAK.search(text)
        self._newline = first_break[0] if first_break else "\n"

    def section(self, key: str) -> YamlNode | None:
        """Returns the value of a top-level key, with an alias resolved."""
        node = self._root.value_of(key) if self._root else None
        return node.resolved if node else None

    def find(self, keys: Sequence[str | int]) -> YamlNode | None:
        """Returns the node that these keys and list indices lead to, or None if a key is missing.

        Raises IndexError or ValueError if they do not fit the shape of the document.
        """
        node = self._root
        for key in keys:
            if node is None:
                return None
            node = node.resolved.children[key] if isinstance(key, int) else node.resolved.value_of(key)
        return node

    def replace_scalars(self, replacements: Iterable[tuple[YamlNode, str]]) -> str:
        """Returns the text with each node replaced."""
        text = self._text
        # The last one goes first, so that the indices of the others stay valid.
        for node, value in sorted(replacements, key=lambda replacement: replacement[0].start, reverse=True):
            text = text[: node.start] + value + text[node.end :]
        return text

    def replace(self, old: YamlNode, value: str) -> Iterator[str]:
        """Yields candidates with a one-line value in place of the node. Its anchor and its comments stay."""
        has_anchor = old.event.anchor and not old.alias_target
        anchor = f"&{old.event.anchor} " if has_anchor else ""
        # The comments inside a value that spans lines go below the new one.
        indent = " " * old.event.start_mark.column
        comments = _COMMENT.findall(self._text[old.start : old.end])
        text = self._with_lines_below(old.end, [indent + comment for comment in comments])
        # A list may stand as far left as its key, and nothing else may.
        for extra_indent in ("", _INDENT):
            yield text[: old.start] + extra_indent + anchor + value + text[old.end :]

    def add_to_mapping(self, key: str, entry: str) -> Iterator[str]:
        """Yields candidates with an entry such as `a: 1` added to the mapping under a top-level key."""
        return self._add(key, entry, as_block_line=entry, as_flow_collection=f"{{{entry}}}")

    def add_to_list(self, key: str, item: str) -> Iterator[str]:
        """Yields candidates with an item added to the list under a top-level key."""
        return self._add(key, item, as_block_line=f"- {item}", as_flow_collection=f"[{item}]")

    def add_top_level_key(self, key: str, value: str, block_line: str | None = None) -> Iterator[str]:
        """Yields candidates with a new key. In a block-style file, `block_line` goes under it in place of `value`."""
        text = self._text
        newline = self._newline
        if self._root and self._root.is_flow_style:
            yield from self._add_to_flow(self._root, f"{key}: {value}")
            return
        first_key_start = self._root.event.end_mark.index if self._root else 0
        indent = self._indent_at(first_key_start) if self._root else ""
        lines = [f"{key}:", _INDENT + block_line] if block_line else [f"{key}: {value}"]
        addition = "".join(indent + line + newline for line in lines)

        head = text
        if head and not head.endswith(("\r", "\n")):
            head += newline
        # A new block is set off by a blank line.
        if block_line and head.strip() and not head.endswith(2 * newline):
            head += newline
        yield head + addition
        # The file may end with `...`, or with text that another line end would change. Then the key goes first.
        start = self._line_start(first_key_start)
        yield text[:start] + addition + text[start:]

    def _add(self, key: str, entry: str, *, as_block_line: str, as_flow_collection: str) -> Iterator[str]:
        section = self.section(key)
        if section is None:
            yield from self.add_top_level_key(key, as_flow_collection, as_block_line)
        elif section.is_flow_style and section.children:
            yield from self._add_to_flow(section, entry)
        elif section.is_collection and not section.is_flow_style:
            indent = self._indent_at(section.event.end_mark.index)
            yield self._with_lines_below(section.end, [indent + as_block_line])
        else:
            yield from self._fill_empty(section, entry, as_block_line, as_flow_collection)

    def _fill_empty(self, section: YamlNode, entry: str, as_block_line: str, as_flow_collection: str) -> Iterator[str]:
        """Yields candidates for a section that is nothing, `~`, `{}` or `[]`."""
        text = self._text
        # Brackets that span lines may hold comments.
        if self._spans_lines(section.start, section.end):
            yield self._with_only_entry(section, entry)
        anchor = f" &{section.event.anchor}" if section.event.anchor else ""
        head = text[: section.start].rstrip(" ") + anchor
        line = self._indent_at(section.start) + _INDENT + as_block_line
        yield head + self._with_lines_below(section.end, [line])[section.end :]
        yield f"{head} {as_flow_collection}{text[section.end :]}"

    def _add_to_flow(self, node: YamlNode, entry: str) -> Iterator[str]:
        """Yields candidates for a collection in brackets."""
        text = self._text
        if not node.children:
            yield self._with_only_entry(node, entry)
            return
        last_end = node.children[-1].end
        closes_on_a_later_line = self._spans_lines(last_end, node.end)
        if closes_on_a_later_line:
            line = self._indent_for_flow_entry(node) + entry
            # With or without a comma after the last entry, as the file has it.
            yield text[:last_end] + "," + self._with_lines_below(last_end, [line])[last_end:]
            yield self._with_lines_below(last_end, [f"{line},"])
        yield f"{text[:last_end]}, {entry}{text[last_end:]}"

    def _indent_for_flow_entry(self, node: YamlNode) -> str:
        """Returns the indent of the last entry, or a deeper one if that is on the line of the opening bracket."""
        last_value = node.children[-1]
        is_mapping = isinstance(node.event, yaml.MappingStartEvent)
        last_entry = node.children[-2] if is_mapping else last_value
        if self._spans_lines(node.start, last_entry.start):
            return self._indent_at(last_entry.start)
        return self._indent_at(last_value.end) + _INDENT

    def _with_only_entry(self, empty_brackets: YamlNode, entry: str) -> str:
        closing_bracket = empty_brackets.end - 1
        return self._text[:closing_bracket] + entry + self._text[closing_bracket:]

    def _with_lines_below(self, index: int, lines: list[str]) -> str:
        """Returns the text with these lines after the one that holds the index."""
        next_break = LINE_BREAK.search(self._text, index)
        line_end = next_break.start() if next_break else len(self._text)
        return self._text[:line_end] + "".join(self._newline + line for line in lines) + self._text[line_end:]

    def _spans_lines(self, start: int, end: int) -> bool:
        return LINE_BREAK.search(self._text, start, end) is not None

    def _line_start(self, index: int) -> int:
        return max(self._text.rfind(mark, 0, index) for mark in "\r\n") + 1

    def _indent_at(self, index: int) -> str:
        """Returns the spaces that begin the line which holds the index."""
        line = self._text[self._line_start(index) : index + 1]
        return " " * (len(line) - len(line.lstrip(" ")))


def _parse_nodes(text: str) -> YamlNode | None:
    """Returns the node of the file's top-level list or mapping, if it has one."""
    stream = YamlNode(None, 0, 0)
    stack = [stream]
    anchors: dict[str | None, YamlNode] = {}
    events: Iterator[Any] = yaml.parse(text, LOADER)
    for event in events:
        node = YamlNode(event, event.start_mark.index, event.end_mark.index)
        if isinstance(event, yaml.CollectionEndEvent):
            collection = stack.pop()
            # A block's own end lies past the comments that belong to whatever follows it.
            collection.end = node.end if collection.is_flow_style else collection.children[-1].end
        elif isinstance(event, yaml.NodeEvent):
            stack[-1].children.append(node)
            if isinstance(event, yaml.AliasEvent):
                node.alias_target = anchors[event.anchor]
            else:
                anchors[event.anchor] = node
            if node.is_collection:
                stack.append(node)
    return next((document for document in stream.children if document.is_collection), None)
