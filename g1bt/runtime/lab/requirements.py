"""What a mission names in the lab's settings, and whether they have it."""

from collections.abc import Iterator

from g1bt.mission.model import Mission
from g1bt.runtime.lab.settings import USUAL_FILE, Lab
from g1bt.steps.builtin.asking import Ask
from g1bt.steps.builtin.outside import Send
from g1bt.steps.builtin.sounds import Say
from g1bt.steps.declaration import Statement
from g1bt.syntax.problems import Problem, Severity
from g1bt.syntax.wording import quote, suggest

_OWN = ("en", "zh")


def is_the_robots_own(language: str) -> bool:
    return language[:2].lower() in _OWN and not language[2:3].isalpha()


def known_speeches(mission: Mission) -> Iterator[tuple[Statement, str, str]]:
    """Each with its language and text, where those are known before the run."""
    for statement in mission.statements():
        for step in statement.known_steps:
            speaks = isinstance(step, Say) or (isinstance(step, Ask) and step.listen)
            if speaks and isinstance(step, Say | Ask) and (language := step.language or mission.settings.language):
                yield statement, language, step.text


def missing_from(
    lab: Lab | None, mission: Mission, severity: Severity, *, only_endpoints: bool = False
) -> list[Problem]:
    voices, endpoints = (lab.voices, lab.endpoints) if lab else ({}, {})
    wanted = [(statement, "voice", language) for statement, language, _ in known_speeches(mission)]
    for statement in mission.statements():
        if isinstance(name := statement.fields.get("to"), str) and statement.model is Send:
            wanted.append((statement, "endpoint", name))
        elif statement.model is Say and isinstance(
            name := statement.fields.get("language", mission.settings.language), str
        ):
            wanted.append((statement, "voice", name))
    found: dict[tuple[str, str], Problem] = {}
    for statement, kind, name in wanted:
        known = voices if kind == "voice" else endpoints
        if name not in known and not (kind == "voice" and (only_endpoints or is_the_robots_own(name))):
            fix = suggest(name, known, f"add it under {kind}s in {USUAL_FILE.as_posix()}")
            found.setdefault(
                (kind, name), Problem(statement.at, severity, f"the lab has no {kind} {quote(name)}; {fix}")
            )
    return list(found.values())
