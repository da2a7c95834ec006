"""A scenario file: a mission, the day that the simulated robot has, and what must come of it."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from pydantic import Field

from g1bt.g1.sim.setup import SimulationSetup
from g1bt.mission.load import load_mission
from g1bt.mission.model import Mission
from g1bt.mission.top_level import check_version
from g1bt.steps.registry import Behaviours, folders_of
from g1bt.syntax.document import Scalar, YamlMapping, is_empty
from g1bt.syntax.fields import Count, Duration, Flag, Number, Text
from g1bt.syntax.parser import parse
from g1bt.syntax.problems import MissionError, Position, Problem, Problems, Source, fatal
from g1bt.syntax.reading import validate
from g1bt.syntax.scope import Scope
from g1bt.syntax.templates import bind_constants
from g1bt.syntax.text import read_text
from g1bt.syntax.wording import quote, suggest
from g1bt.testing.scenarios.expectations import Expect

USUAL_TIME_LIMIT = 3600.0
# Beside the tests of a lesson that is done in Python.
STARTER = "starter"

# Read before the mission is, or never filled in from its params.
_LITERAL = ("version", "mission", "params", "name", "description")


class Script(SimulationSetup):
    """The keys of a scenario file."""

    version: Text | None = Field(None, description="The version of the language: 1")
    name: Text | None = Field(None, description="What to call the test; by default, the file's name")
    description: Text | None = Field(None, description="Free text")
    mission: Text | None = Field(None, description="The mission, relative to this file")
    params: dict[str, Any] = Field({}, description="Values for the mission's params")
    exercise: Flag = Field(False, description="The mission is a student's to finish, and fails until then")
    weight: Number = Field(1, ge=0, le=1e6, description="The marks that a pass is worth")
    seed: Count = Field(0, description="The seed of the simulator's noise")
    time_limit: Duration = Field(USUAL_TIME_LIMIT, gt=0, description="A run that lasts longer is stopped, and fails")
    expect: Expect = Field(default_factory=Expect.model_construct, description="What must come of the run")


@dataclass(frozen=True, eq=False)
class Scenario:
    name: str
    script: Script
    # Its site is the simulator's world, and what the script's names mean, whichever mission is run.
    mission: Mission
    warnings: tuple[Problem, ...]

    def load_other(self, path: Path, more_behaviours: Sequence[Path] = (), stands_for: Path | None = None) -> Mission:
        """Someone else's mission, with this scenario's params and the limits of its own mission.

        An include that is not beside `path` is looked for beside `stands_for`.
        """
        own = self.mission
        if path.resolve() == own.path.resolve() and not more_behaviours:
            return own
        behaviours = [*filter(Path.is_dir, folders_of(own.behaviours)), *more_behaviours]
        # A world that has no steps is no model answer, and unless it names limits, it leaves them to each mission.
        safety = own.safety if own.steps.children or own.safety.model_fields_set else None
        try:
            return load_mission(
                path, own.overrides, behaviours if more_behaviours else own.behaviours, safety=safety, beside=stands_for
            )
        except MissionError as error:
            raise _at_the_params(error, self.script.params) from None


def load_scenario(
    path: Path, behaviours: Behaviours = None, overrides: Mapping[str, str] | None = None, fallback: Path | None = None
) -> Scenario:
    """Raises MissionError with every mistake. `fallback` is the mission for a file that names none."""
    problems, source = Problems(), Source(str(path), read_text(path))
    raw = _top_level(source, problems)
    if behaviours is None and is_set(raw.get("exercise")) and (starter := path.parent.parent / STARTER).is_dir():
        behaviours = [*filter(Path.is_dir, folders_of(None)), starter]
    params = raw["params"] if isinstance(raw.get("params"), YamlMapping) else {}
    given = {str(name): _as_typed(value) for name, value in params.items()}
    try:
        mission = load_mission(_mission_path(raw, source, fallback), {**given, **(overrides or {})}, behaviours)
    except MissionError as error:
        raise MissionError([*problems.in_order(), *_at_the_params(error, params).problems]) from None
    return _read(raw, source, mission, problems)


def is_set(flag: object) -> bool:
    return isinstance(flag, str) and flag.lower() in ("true", "yes", "on")


def scenario_from_text(text: str, mission: Mission) -> Scenario:
    """For a mission that is loaded already."""
    problems, source = Problems(), Source("scenario", text)
    return _read(_top_level(source, problems), source, mission, problems)


def _top_level(source: Source, problems: Problems) -> YamlMapping:
    raw = parse(source, problems)
    if not isinstance(raw, YamlMapping):
        raise fatal(Position(source), "a scenario is a mapping that names its mission, as in 'mission: ../patrol.yaml'")
    if "steps" in raw:
        fix = "a scenario is a file of its own that says 'mission: FILE'; g1bt stress takes a mission"
        raise fatal(Position(source), f"this file is a mission, not a scenario; {fix}")
    check_version(raw.get("version"), problems)
    return raw


def _mission_path(raw: YamlMapping, source: Source, fallback: Path | None) -> Path:
    written = raw.get("mission")
    if is_empty(written) and fallback is not None:
        return fallback
    if is_empty(written) or not isinstance(written, Scalar):
        at = Position(source) if written is None else written.at
        raise fatal(at, "a scenario needs 'mission', the name of one file; add it, as in 'mission: ../patrol.yaml'")
    path = Path(source.name).parent / written
    try:
        if path.is_file():
            return _tidied(path)
        beside = [other.name for other in path.parent.glob("*.y*ml") if other != Path(source.name)]
    except (OSError, ValueError):
        beside = []
    fix = suggest(path.name, beside, "its path starts from this file's folder")
    raise fatal(written.at, f"cannot find the mission {quote(written)}; {fix}")


def _tidied(path: Path) -> Path:
    real = path.resolve()
    return real.relative_to(Path.cwd()) if real.is_relative_to(Path.cwd()) and not path.is_symlink() else path


def _as_typed(value: Any, *, nested: bool = False) -> str:
    """A param's value as it would stand after --set."""
    if isinstance(value, dict):
        return f"{{{', '.join(f'{json.dumps(key)}: {_as_typed(part, nested=True)}' for key, part in value.items())}}}"
    if isinstance(value, list):
        return f"[{', '.join(_as_typed(part, nested=True) for part in value)}]"
    bare = value.plain and not (nested and any(mark in value for mark in ",[]{}"))
    return str(value) if bare else json.dumps(value, ensure_ascii=False)


def _at_the_params(error: MissionError, params: Mapping[Any, Any]) -> MissionError:
    """Moves the mistakes in a param's value from an imagined --set to the scenario."""

    def moved(problem: Problem) -> Problem:
        source = problem.at.source
        name = source.text.partition("=")[0] if source.name == "--set" else source.name.partition("--set ")[2]
        return next((problem._replace(at=key.at) for key in params if key == name), problem)

    return MissionError(map(moved, error.problems))


def _read(raw: YamlMapping, source: Source, mission: Mission, problems: Problems) -> Scenario:
    scope = _outsiders_scope(mission, problems)
    bound, unbound = YamlMapping(), set()
    bound.at = raw.at
    for key, value in raw.items():
        if not key.startswith(("x-", ".")) and not is_empty(value):
            errors = problems.errors
            bound[key] = value if key in _LITERAL else bind_constants(value, scope)
            unbound |= {key} if problems.errors > errors else set()
    script = validate(Script, bound, raw.at, scope, ignored=unbound)
    problems.raise_if_errors()
    assert script is not None
    return Scenario(script.name or Path(source.name).stem, script, mission, tuple(problems.in_order()))


def _outsiders_scope(mission: Mission, problems: Problems) -> Scope:
    """Places, zones, params and signals. A variable is the mission's own say, and so no evidence."""
    known = {word: name for word, name in mission.scope.names.items() if name.slot is None}
    names = Scope().names.new_child(known)
    return replace(mission.scope, problems=problems, names=names, set_later=frozenset(), signals=set())
