"""Mistakes in users' files: where they are, and how they are collected and shown."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, NamedTuple

from g1bt.common.errors import BadInput
from g1bt.syntax.wording import plural, printable

Severity = Literal["error", "warning"]
ProblemCode = Literal["missing_param", "safety_replaced"]

_MAX_PROBLEMS = 200
_EXCERPT_CHARS = 120
_MIN_CHARS_AFTER_CARET = 20
_MAX_JSON_LINE_CHARS = 1000
# The line breaks that the YAML parser counts.
_LINE_BREAK = re.compile("[\n\x85\u2028\u2029]")


@dataclass(frozen=True, eq=False)
class Source:
    """A file's name and its text."""

    name: str
    text: str
    param: str | None = None  # for a text that is no file, but the value that a run gives to this param

    @cached_property
    def lines(self) -> list[str]:
        return _LINE_BREAK.split(self.text)


class Position(NamedTuple):
    """A line and a column in a file, both counted from 1."""

    source: Source
    line: int = 1
    column: int = 1

    @classmethod
    def of_offset(cls, source: Source, offset: int) -> "Position":
        """Returns the position of the character with that index in the text."""
        lines_before = source.text[:offset].split("\n")
        return cls(source, len(lines_before), len(lines_before[-1]) + 1)

    @classmethod
    def of_file(cls, path: object) -> "Position":
        """Returns a position that quotes no line, for a mistake in a file as a whole."""
        return cls(Source(str(path), ""))

    @property
    def line_text(self) -> str:
        lines = self.source.lines
        return lines[self.line - 1] if self.line <= len(lines) else ""

    def __str__(self) -> str:
        return f"{self.source.name}:{self.line}:{self.column}"


class Problem(NamedTuple):
    """One error or warning. As text it has a heading, the line that it is about, and a caret under the column."""

    at: Position
    severity: Severity
    message: str
    code: ProblemCode | None = None  # for code that treats one kind of problem apart

    @property
    def heading(self) -> str:
        return printable(f"{self.at}: {self.severity}: {self.message}")

    def __str__(self) -> str:
        line = self.at.line_text.replace("\t", " ")
        if not line.strip():
            return self.heading
        start = max(0, self.at.column - _EXCERPT_CHARS + _MIN_CHARS_AFTER_CARET)
        excerpt = printable(line[start : start + _EXCERPT_CHARS])
        indent = " " * _terminal_width(printable(line[start : self.at.column - 1]))
        return f"{self.heading}\n{self.at.line:5} | {excerpt}\n      | {indent}^"

    def as_json(self) -> dict[str, Any]:
        return {
            "file": self.at.source.name,
            "line": self.at.line,
            "column": self.at.column,
            "severity": self.severity,
            "message": self.message,
            "source": self.at.line_text[:_MAX_JSON_LINE_CHARS],
        }


class MissionError(BadInput):
    """A file has mistakes. The text of the exception lists them all."""

    def __init__(self, problems: Iterable[Problem]) -> None:
        self.problems = list(problems)
        super().__init__("\n".join([*map(str, self.problems), severity_summary(self.problems)]))

    def __reduce__(self) -> tuple[Any, ...]:
        return MissionError, (self.problems,)


class Problems:
    """Collects mistakes, so that one pass reports them all, each once."""

    def __init__(self) -> None:
        self._found: dict[Problem, None] = {}  # an ordered set
        self.errors = 0  # counts an error again each time that it is reported

    def error(self, at: Position, message: str) -> None:
        self.add(Problem(at, "error", message))

    def warn(self, at: Position, message: str) -> None:
        self.add(Problem(at, "warning", message))

    def add(self, problem: Problem) -> None:
        """Adds a problem. Past the limit a warning is dropped, and an error raises MissionError."""
        if problem.severity == "warning":
            if len(self._found) < _MAX_PROBLEMS:
                self._found[problem] = None
            return
        self._found[problem] = None
        self.errors += 1
        if self.errors >= _MAX_PROBLEMS and _count_errors(self._found) >= _MAX_PROBLEMS:
            last = Problem(problem.at, "error", f"stopped after {_MAX_PROBLEMS} errors; mend these and check again")
            raise MissionError([*self.in_order(), last])

    def in_order(self) -> list[Problem]:
        """Returns the problems, sorted by file and position."""
        return sorted(self._found, key=lambda problem: (problem.at.source.name, problem.at.line, problem.at.column))

    def raise_if_errors(self) -> None:
        if self.errors:
            raise MissionError(self.in_order())


def fatal(at: Position, message: str) -> MissionError:
    """Returns the exception for a mistake past which nothing can be read."""
    return MissionError([Problem(at, "error", message)])


def severity_summary(problems: list[Problem]) -> str:
    """Returns text such as "2 errors, 1 warning", which is empty if there are no problems."""
    errors = _count_errors(problems)
    counts = {"error": errors, "warning": len(problems) - errors}
    return ", ".join(plural(count, noun) for noun, count in counts.items() if count)


def _count_errors(problems: Iterable[Problem]) -> int:
    return sum(1 for problem in problems if problem.severity == "error")


def _terminal_width(text: str) -> int:
    """Returns how many columns the text takes: two for a wide character, and none for a combining accent."""
    width = 0
    for char in text:
        if unicodedata.east_asian_width(char) in ("W", "F"):
            width += 2
        elif not unicodedata.combining(char):
            width += 1
    return width
