"""Turns the YAML parser's errors into a position, a cause and a fix.

PyYAML's errors carry no codes, so they can only be told apart by their English text. That is done here and nowhere
else. An error that is not recognised still gets a general fix.
"""

import re

import yaml

from g1bt.syntax.lookalikes import lookalike_hint
from g1bt.syntax.problems import Position, Source

# The parser often notices a mistake only on a later line, so this many lines above are searched too.
_LINES_SEARCHED_ABOVE = 2
_KEY_WITHOUT_SPACE = re.compile(r"[\s-]*(?P<key>\w+):[^\s]")


def explain_syntax(source: Source, error: yaml.MarkedYAMLError) -> tuple[Position, str]:
    """Returns where the mistake most likely is, and a message with its fix."""
    marks = [mark for mark in (error.problem_mark, error.context_mark) if mark]
    positions = [Position(source, mark.line + 1, mark.column + 1) for mark in marks] or [Position(source)]
    at = positions[0]
    opened_at = positions[-1]
    problem = error.problem or ""
    context = error.context or ""

    if at.line_text.startswith("```"):
        return at, "this line is a Markdown fence, and no part of the mission; remove it and the closing one"
    if "nesting depth" in problem:
        return at, "nested deeper than the limit of the YAML parser; flatten it"
    if "\t" in at.line_text[: at.column] or "tab" in problem:
        return at, "YAML does not allow a tab here; indent with spaces"
    if mistyped := _find_mistyped_key([*positions, *_lines_above(at)]):
        return mistyped

    if "escape" in problem:
        fix = "a backslash is special between double quotes; use single quotes"
    elif "quoted scalar" in context:
        at = opened_at
        fix = "a quote that opens here is never closed"
    elif "flow" in context:
        at = opened_at
        fix = "a bracket that opens here is not closed, or a comma is missing in it"
    elif "mapping values" in problem:
        fix = "check the indentation, and quote any text that has a colon in it"
    elif "'-' indicator" in problem:
        fix = "a step's keys line up with its verb, and each step starts with a - that lines up with the others"
    elif "cannot start any token" in problem:
        fix = "quote text that starts with this character"
    else:
        fix = "check the indentation against the lines above, and put quotes around a whole value or none of it"
    return at, f"this is not valid YAML ({problem}): {lookalike_hint(at.line_text) or fix}"


def _lines_above(at: Position) -> list[Position]:
    """Returns the starts of the few lines above, the nearest first."""
    first_line = max(1, at.line - _LINES_SEARCHED_ABOVE)
    return [Position(at.source, line) for line in reversed(range(first_line, at.line))]


def _find_mistyped_key(candidates: list[Position]) -> tuple[Position, str] | None:
    """Returns the position and the message for a key with a lookalike character, or with no space after its colon."""
    for at in candidates:
        before_comment, _, _ = at.line_text.partition("#")
        key, _, _ = before_comment.partition(": ")
        if hint := lookalike_hint(key):
            return at, f"this is not valid YAML: {hint}"
    for at in candidates:
        if match := _KEY_WITHOUT_SPACE.match(at.line_text):
            return at._replace(column=match.end() - 1), f"put a space after the colon: '{match['key']}: ...'"
    return None
