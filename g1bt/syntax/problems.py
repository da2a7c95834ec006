"""Mistakes in users' files: where they are, and how they are shown."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, NamedTuple

from g1bt.common.errors import BadInput
from g1bt.syntax.wording import plural, printable

Severity = Literal["error", "warning"]

MOST_PROBLEMS = 200
_EXCERPT_WIDTH = 120
# The line breaks that the YAML parser counts.
_LINE_BREAK = re.compile("[\n\x85\u2028\u2029]")


@dataclass(frozen=True, eq=False)
class Source:
    name: str
    text: str

    @cached_property
    def lines(self) -> list[str]:
        return _LINE_BREAK.split(self.text)


class Position(NamedTuple):
    source: Source
    line: int = 1
    column: int = 1

    @property
    def line_text(self) -> str:
        lines = self.source.lines
        return lines[self.line - 1] if self.line <= len(lines) else ""

    def __str__(self) -> str:
        return f"{self.source.name}:{self.line}:{self.column}"


class Problem(NamedTuple):
    at: Position
    severity: Severity
    message: str

    def __str__(self) -> str:
        heading = printable(f"{self.at}: {self.severity}: {self.message}")
        start = max(0, self.at.column - _EXCERPT_WIDTH + 20)
        line = self.at.line_text.replace("\t", " ")
        if not line.strip():
            return heading
        indent = " " * _width(printable(line[start : self.at.column - 1]))
        return f"{heading}\n{self.at.line:5} | {printable(line[start : start + _EXCERPT_WIDTH])}\n      | {indent}^"

    def as_json(self) -> dict[str, Any]:
        source, line, column = self.at
        where = {"file": source.name, "line": line, "column": column}
        return {**where, "severity": self.severity, "message": self.message, "source": self.at.line_text[:1000]}


class MissionError(BadInput):
    """A file has mistakes. The text of the exception lists them all."""

    def __init__(self, problems: Iterable[Problem]) -> None:
        self.problems = list(problems)
        super().__init__("\n".join([*map(str, self.problems), tally(self.problems)]))

    def __reduce__(self) -> tuple[Any, ...]:
        return MissionError, (self.problems,)


class Problems:
    """Collects mistakes, so that one pass reports them all, each once."""

    def __init__(self) -> None:
        self._found: dict[Problem, None] = {}
        self.errors = 0

    def error(self, at: Position, message: str) -> None:
        self.add(Problem(at, "error", message))

    def warn(self, at: Position, message: str) -> None:
        self.add(Problem(at, "warning", message))

    def add(self, problem: Problem) -> None:
        if problem.severity == "warning":
            if len(self._found) < MOST_PROBLEMS:
                self._found[problem] = None
            return
        self._found[problem] = None
        self.errors += 1
        if self.errors >= MOST_PROBLEMS and sum(found.severity == "error" for found in self._found) >= MOST_PROBLEMS:
            enough = Problem(problem.at, "error", f"stopped after {MOST_PROBLEMS} errors; mend these and check again")
            raise MissionError([*self.in_order(), enough])

    def in_order(self) -> list[Problem]:
        return sorted(self._found, key=lambda problem: (problem.at.source.name, problem.at.line, problem.at.column))

    def raise_if_errors(self) -> None:
        if self.errors:
            raise MissionError(self.in_order())


def fatal(at: Position, message: str) -> MissionError:
    """A mistake past which nothing can be read."""
    return MissionError([Problem(at, "error", message)])


def tally(problems: list[Problem]) -> str:
    errors = sum(problem.severity == "error" for problem in problems)
    counts = ((errors, "error"), (len(problems) - errors, "warning"))
    return ", ".join(plural(count, noun) for count, noun in counts if count)


def _width(text: str) -> int:
    return sum(2 if unicodedata.east_asian_width(char) in "WF" else not unicodedata.combining(char) for char in text)
