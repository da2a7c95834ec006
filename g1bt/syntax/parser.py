"""Parses YAML into the values of document.py, and reports the slips that valid YAML would hide.

Every scalar stays text, for the schema to type. The tree is built from the parser's events, without recursion, because
libyaml's own composer overflows the C stack on deep nesting and puts no limit on aliases.
"""

import re
from itertools import pairwise
from typing import Any

import yaml

from g1bt.syntax.document import MAX_VALUES, Scalar, YamlList, YamlMapping, is_empty, scalar
from g1bt.syntax.lookalikes import lookalike_hint
from g1bt.syntax.problems import Position, Problems, Source, fatal
from g1bt.syntax.wording import quote
from g1bt.syntax.yaml_errors import explain_syntax

LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)

_MAX_DEPTH = 120
# After this many values the whole file is counted at once, so that a huge one is refused early.
_VALUES_BEFORE_COUNTING_AHEAD = 20_000

_STRING_TAG = "tag:yaml.org,2002:str"
_MERGE_KEY = "<<"
# Each opening smart quote, with the quotes that may close it.
_CLOSING_SMART_QUOTES = {"“": "”“", "‘": "’", "„": "“”", "”": "”", "’": "’"}
_INTEGER_PART = re.compile(r"[-+]?\d+")
_FRACTION_WITH_UNIT = re.compile(r"\d+\s*[a-z°%]*")
# In `say: Go to room #3`, YAML takes the number for a comment.
_HASH_BEFORE_NUMBER = re.compile(r" #\d")
_CONTROL_CHARACTER = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x84\x86-\x9f\ud800-\udfff\ufffe\uffff]")


def parse(source: Source, problems: Problems) -> Any:
    """Parses one file by itself. See `DocumentParser.parse`."""
    return DocumentParser(problems).parse(source)


class _OpenCollection:
    """A list or mapping whose end has not been parsed yet."""

    __slots__ = ("anchor", "children", "depth", "is_flow_style", "is_mapping", "values_before")

    def __init__(self, event: Any, at: Position, values_before: int) -> None:
        self.is_mapping = isinstance(event, yaml.MappingStartEvent)
        self.is_flow_style = event.flow_style
        self.anchor = event.anchor
        self.values_before = values_before
        self.depth = 1  # its own level, and those of its deepest child
        self.children = YamlList()  # a mapping's keys and values alternate
        self.children.at = at


class DocumentParser:
    """Parses YAML files. The limit on values holds for all the files that one parser reads."""

    def __init__(self, problems: Problems) -> None:
        self._problems = problems
        self._value_count = 0
        self._has_hash_before_number = False

    def parse(self, source: Source) -> Any:
        """Returns the file's one document, or None if it has none.

        Raises MissionError for a mistake past which nothing can be read. Other mistakes go to the problems.
        """
        if match := _CONTROL_CHARACTER.search(source.text):
            at = Position.of_offset(source, match.start())
            raise fatal(at, f"there is a control character here ({match[0]!a}); remove it, and save the file as UTF-8")
        self._has_hash_before_number = bool(_HASH_BEFORE_NUMBER.search(source.text))
        try:
            documents = self._build_documents(source)
        except yaml.MarkedYAMLError as error:
            raise fatal(*explain_syntax(source, error)) from None
        if len(documents) > 1:
            raise fatal(documents[1].at, "a second YAML document starts here; remove the --- line above it")
        return documents[0] if documents else None

    def _build_documents(self, source: Source) -> list[Any]:
        """Returns the documents that are not empty.

        An event that completes a value gives its `size` (how many values it counts as) and its `depth` (0 for a
        scalar). An anchor keeps both, so that each alias counts against the limits as a full copy would.
        """
        documents = []
        anchors: dict[str, tuple[Any, int, int]] = {}  # value, size and depth
        stack: list[_OpenCollection] = []
        value_count = self._value_count
        has_counted_ahead = False
        next_event = LOADER(source.text).get_event
        while (event := next_event()) is not None:
            event_type = type(event)
            at = Position(source, event.start_mark.line + 1, event.start_mark.column + 1)
            value: Any
            if event_type is yaml.ScalarEvent:
                value = self._build_scalar(event, at)
                size = 1
                depth = 0
                anchor = event.anchor
                value_count += 1
            elif event_type is yaml.MappingStartEvent or event_type is yaml.SequenceStartEvent:
                _check_limits(value_count, len(stack) + 1, at)
                self._check_tag(event.tag, at)
                stack.append(_OpenCollection(event, at, value_count))
                value_count += 1
                continue
            elif event_type is yaml.MappingEndEvent or event_type is yaml.SequenceEndEvent:
                collection = stack.pop()
                value_count += 1
                value = self._build_mapping(collection) if collection.is_mapping else self._build_list(collection)
                size = value_count - collection.values_before
                depth = collection.depth
                anchor = collection.anchor
            elif event_type is yaml.AliasEvent:
                if event.anchor not in anchors:
                    fix = f"define &{event.anchor} above and outside it, or quote text that starts with *"
                    raise fatal(at, f"the alias *{event.anchor} has no anchor; {fix}")
                value, size, depth = anchors[event.anchor]
                anchor = None
                value_count += size
            else:
                continue

            if not has_counted_ahead and value_count > _VALUES_BEFORE_COUNTING_AHEAD:
                has_counted_ahead = True
                _check_limits(self._value_count + _count_events(source.text), 0, Position(source))
            if depth > 0 or value_count > MAX_VALUES:
                _check_limits(value_count, len(stack) + depth, at)

            if anchor:
                anchors[anchor] = value, size, depth
            if stack:
                parent = stack[-1]
                parent.children.append(value)
                if depth >= parent.depth:
                    parent.depth = depth + 1
            elif not is_empty(value):
                documents.append(value)
        self._value_count = value_count
        return documents

    def _check_tag(self, tag: str | None, at: Position) -> None:
        if tag is not None and tag != _STRING_TAG:
            self._problems.error(at, "YAML tags (!) are not used; write 'not' in a condition, or quote the text")

    def _build_scalar(self, event: Any, at: Position) -> Scalar:
        text = event.value
        if event.tag is not None:
            self._check_tag(event.tag, at)
            return scalar(text, at, plain=False)
        is_quoted_or_block = bool(event.style)
        if is_quoted_or_block:
            return scalar(text, at, plain=False)
        if " - " in text:
            self._check_joined_list_item(event, at)
        if self._has_hash_before_number and text:
            self._check_cut_by_comment(text, at)
        if not text.isascii():
            return self._without_smart_quotes(text.strip(), at)
        return scalar(text, at)

    def _check_joined_list_item(self, event: Any, at: Position) -> None:
        # Positions count lines from 1 and marks from 0, so these are the scalar's lines after its first.
        if event.end_mark.line < at.line:
            return
        later_lines = at.source.lines[at.line : event.end_mark.line + 1]
        if any(line.lstrip().startswith("- ") for line in later_lines):
            self._problems.error(at, "the next list item is indented too far and has joined this text; outdent it")

    def _check_cut_by_comment(self, text: str, at: Position) -> None:
        end_of_text = at.column - 1 + len(text)
        if _HASH_BEFORE_NUMBER.match(at.line_text, end_of_text):
            self._problems.warn(at, "the # starts a comment here, and cuts this text short; put the text in quotes")

    def _without_smart_quotes(self, text: str, at: Position) -> Scalar:
        """Returns an unquoted scalar, read as a quoted one if a pair of smart quotes encloses it."""
        opener = text[:1]
        if possible_closers := _CLOSING_SMART_QUOTES.get(opener):
            closers = [char for char in text[1:] if char in possible_closers]
            if not closers:
                self._problems.error(at, str(lookalike_hint(opener)))
            elif len(closers) == 1 and text[-1] in possible_closers:
                return scalar(text[1:-1], at, plain=False)
        return scalar(text, at)

    def _build_list(self, collection: _OpenCollection) -> YamlList:
        items = collection.children
        if collection.is_flow_style and len(items) > 2:
            self._check_comma_spacing(items)
        return items

    def _check_comma_spacing(self, items: YamlList) -> None:
        """Reports a list such as [1,5, 2]: it spaces its commas in two ways, so one may be a decimal comma."""
        unspaced = [(left, right) for left, right in pairwise(items) if _only_comma_between(left, right)]
        comma_count = len(items) - 1
        if len(unspaced) == comma_count:
            return
        for left, right in unspaced:
            if _looks_like_decimal_comma(left, right):
                self._report_decimal_comma(left, right)
                return

    def _report_decimal_comma(self, left: Any, right: Any) -> None:
        fix = f"write {left}.{right}, or put a space after the comma"
        self._problems.error(left.at, f"{left},{right} looks like a decimal comma; {fix}")

    def _build_mapping(self, collection: _OpenCollection) -> YamlMapping:
        children = collection.children
        mapping = YamlMapping()
        mapping.at = children.at
        to_merge: list[Any] = []
        previous_value = None
        for key, value in zip(children[::2], children[1::2], strict=True):
            if not isinstance(key, Scalar):
                self._problems.error(key.at, "a key must be a name; for a variable write $name, not {{name}}")
                continue
            # To YAML, the 5 of {x: 1,5} and the x:1 of {x:1} are keys without a value.
            if collection.is_flow_style and value == "" and key.plain:
                if _looks_like_decimal_comma(previous_value, key):
                    self._report_decimal_comma(previous_value, key)
                    continue
                if ":" in key:  # This has only one reading, so it is accepted.
                    key, value = _split_at_colon(key)
            previous_value = value
            if key == _MERGE_KEY and key.plain:
                to_merge += value if isinstance(value, list) else [value]
            elif key in mapping:
                first = next(known for known in mapping if known == key)
                self._problems.error(key.at, f"duplicate key {quote(key)}, first on line {first.at.line}; keep one")
            else:
                mapping[key] = value
        for other in to_merge:
            if isinstance(other, dict):
                mapping.update({key: value for key, value in other.items() if key not in mapping})
            else:
                self._problems.error(other.at, "<< merges mappings only, as in <<: *defaults")
        return mapping


def _check_limits(value_count: int, depth: int, at: Position) -> None:
    if depth > _MAX_DEPTH:
        raise fatal(at, f"nested deeper than the limit of {_MAX_DEPTH} levels; flatten it")
    if value_count > MAX_VALUES:
        raise fatal(at, f"more than the limit of {MAX_VALUES:,} values, with aliases expanded; use a loop")


def _count_events(text: str) -> int:
    """Returns the number of the parser's events, or 0 without libyaml.

    The C parser can count without building anything, which refuses a huge file ten times sooner.
    """
    count = getattr(LOADER(text), "raw_parse", None)
    return count() if count else 0


def _split_at_colon(entry: Scalar) -> tuple[Scalar, Scalar]:
    """Returns the key and the value of an entry such as x:1."""
    key, _, value = entry.partition(":")
    value_at = entry.at._replace(column=entry.at.column + len(key) + 1)
    return scalar(key, entry.at), scalar(value, value_at)


def _looks_like_decimal_comma(left: Any, right: Any) -> bool:
    if not _only_comma_between(left, right):
        return False
    return bool(_INTEGER_PART.fullmatch(left) and _FRACTION_WITH_UNIT.fullmatch(right))


def _only_comma_between(left: Any, right: Any) -> bool:
    """Returns whether both are unquoted scalars, with nothing but a comma between them."""
    if not (isinstance(left, Scalar) and isinstance(right, Scalar)):
        return False
    return left.at.line == right.at.line and left.at.column + len(left) + 1 == right.at.column
