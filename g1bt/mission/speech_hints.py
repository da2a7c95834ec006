"""Warns of text that the robot would read out as it stands, though its writer meant something else."""

import re
from collections.abc import Mapping
from typing import Any

from g1bt.steps.declaration import Statement, Trait
from g1bt.syntax.document import position_of
from g1bt.syntax.problems import Position
from g1bt.syntax.wording import quote

# Another language's way to put a value in text: {name}, {{ name }} or {name:.1f}.
_PLACEHOLDER = re.compile(r"(?<![${])\{\{? *(?P<name>[^\W\d]\w*(?:\.\w+)?)(?::[^{}\s]{1,10})? *\}\}?")
_FILE_NAME = re.compile(
    r"""
    (?: \S+                     # one word,
      | [^.!?]* [/\\] [^.!?]*   # a path that is no sentence,
      | (?:\S+[ ]){1,2} \S+     # or up to three words
    )
    \. (?P<extension> wav|mp3|ogg|flac|m4a|aac|opus|pcm|txt)
    """,
    re.IGNORECASE | re.VERBOSE,
)
_MAX_FILE_NAME_LENGTH = 300


def check_speech(statement: Statement, written_fields: Mapping[str, Any]) -> None:
    """Checks the text of a step that speaks, asks or logs."""
    written = written_fields.get("text")
    if not isinstance(written, str):
        return
    at = position_of(written, statement.at)
    if statement.has(Trait.SPEAKS) or statement.has(Trait.ASKS) or statement.has(Trait.LOGS):
        _check_placeholders(statement, written, at)
    if statement.has(Trait.SPEAKS):
        bound = statement.fields["text"]
        _check_is_no_file_name(statement, bound if isinstance(bound, str) else written, at)


def _check_placeholders(statement: Statement, text: str, at: Position) -> None:
    scope = statement.scope
    for match in _PLACEHOLDER.finditer(text):
        name = match["name"]
        # A log may hold braces of its own, such as a line of JSON.
        if scope.knows(name) or not statement.has(Trait.LOGS):
            scope.problems.warn(at, f"{quote(match.group())} is not filled in; write ${name} for a value inside text")


def _check_is_no_file_name(statement: Statement, text: str, at: Position) -> None:
    if len(text) >= _MAX_FILE_NAME_LENGTH:
        return
    if match := _FILE_NAME.fullmatch(text.strip()):
        fix = "write the words here" if match["extension"].lower() == "txt" else f"for a sound, write 'play: {text}'"
        cause = "say speaks its text and plays no file, so the robot would say this name"
        statement.scope.problems.warn(at, f"{cause}; {fix}")
