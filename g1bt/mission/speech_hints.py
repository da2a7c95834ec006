"""Text that the robot would read out as it stands, though its writer meant something else."""

import re
from collections.abc import Mapping
from typing import Any

from g1bt.steps.declaration import Statement
from g1bt.syntax.document import position_of
from g1bt.syntax.wording import quote

_BRACES = re.compile(r"(?<![${])\{\{? *([^\W\d]\w*(?:\.\w+)?)(?::[^{}\s]{1,10})? *\}\}?")
_FILE = re.compile(r"(?:\S+|[^.!?]*[/\\][^.!?]*|(?:\S+ ){1,2}\S+)\.(wav|mp3|ogg|flac|m4a|aac|opus|pcm|txt)", re.I)


def check_speech(statement: Statement, written: Mapping[str, Any]) -> None:
    verb, scope, raw = statement.model.verb, statement.scope, written.get("text")
    if verb not in ("say", "ask", "log") or not isinstance(raw, str):
        return
    at, bound = position_of(raw, statement.at), statement.fields["text"]
    for match in _BRACES.finditer(raw):
        # A log may hold braces of its own, such as a line of JSON.
        if verb != "log" or scope.knows(match[1]):
            scope.problems.warn(at, f"{quote(match[0])} is not filled in; write ${match[1]} for a value inside text")
    text = bound if isinstance(bound, str) else raw
    if verb == "say" and len(text) < 300 and (file := _FILE.fullmatch(text.strip())):
        fix = "write the words here" if file[1].lower() == "txt" else f"for a sound, write 'play: {text}'"
        scope.problems.warn(at, f"say speaks its text and plays no file, so the robot would say this name; {fix}")
