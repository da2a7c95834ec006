"""Finds the voices and endpoints that a mission names, and which of them the lab's settings lack."""

from collections.abc import Collection, Iterator
from typing import Literal, NamedTuple

from g1bt.mission.model import Mission
from g1bt.runtime.lab.settings import DEFAULT_LAB_FILE, Lab
from g1bt.steps.declaration import Statement, Trait
from g1bt.syntax.problems import Problem, Severity
from g1bt.syntax.wording import quote, suggest

_LANGUAGES_OF_THE_ROBOT = ("en", "zh")


class KnownSpeech(NamedTuple):
    """Something that a step will say in a named language."""

    statement: Statement
    language: str
    text: str


class _LabEntry(NamedTuple):
    kind: Literal["voice", "endpoint"]
    name: str


def robot_speaks(language: str) -> bool:
    """Whether the robot's own voice has that language. A region may follow the code, as in en-GB."""
    code = language[:2].lower()
    is_a_longer_word = language[2:3].isalpha()
    return code in _LANGUAGES_OF_THE_ROBOT and not is_a_longer_word


def known_speeches(mission: Mission) -> Iterator[KnownSpeech]:
    """Yields each speech whose text and language are known before the run."""
    for statement in mission.statements():
        for step in statement.known_steps:
            spoken = step._text_spoken()
            if spoken is None:
                continue
            if language := spoken.language or mission.settings.language:
                yield KnownSpeech(statement, language, spoken.text)


def missing_lab_entries(
    lab: Lab | None, mission: Mission, severity: Severity, *, only_endpoints: bool = False
) -> list[Problem]:
    """Returns a problem for each voice and endpoint that the lab lacks, at the first step that names it."""
    problems: dict[_LabEntry, Problem] = {}
    for entry, statement in _entries_named_by(mission):
        if entry.kind == "voice" and (only_endpoints or robot_speaks(entry.name)):
            continue
        known_names = _names_in(lab, entry)
        if entry.name not in known_names and entry not in problems:
            fix = suggest(entry.name, known_names, f"add it under {entry.kind}s in {DEFAULT_LAB_FILE.as_posix()}")
            problems[entry] = Problem(statement.at, severity, f"the lab has no {entry.kind} {quote(entry.name)}; {fix}")
    return list(problems.values())


def _entries_named_by(mission: Mission) -> Iterator[tuple[_LabEntry, Statement]]:
    for speech in known_speeches(mission):
        yield _LabEntry("voice", speech.language), speech.statement
    for statement in mission.statements():
        endpoint = statement.model._endpoint_called(statement.fields)
        if endpoint is not None:
            yield _LabEntry("endpoint", endpoint), statement
        if statement.has(Trait.SPEAKS):
            # Its language may be known, even if its text is not.
            language = statement.fields.get("language", mission.settings.language)
            if isinstance(language, str):
                yield _LabEntry("voice", language), statement


def _names_in(lab: Lab | None, entry: _LabEntry) -> Collection[str]:
    """Returns the names of the lab's entries of that kind."""
    if lab is None:
        return ()
    return lab.voices if entry.kind == "voice" else lab.endpoints
