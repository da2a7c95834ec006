"""Reads a scenario file: a mission, the faults that the simulated robot has, and what must come of the run."""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from pydantic import Field

from g1bt.g1.sim.setup import SimulationSetup
from g1bt.mission.load import load_mission
from g1bt.mission.model import Mission
from g1bt.mission.top_level import check_version
from g1bt.steps.registry import StepFolders, folders_of
from g1bt.syntax.document import Scalar, YamlMapping, is_empty
from g1bt.syntax.fields import Count, Duration, Flag, Number, Text
from g1bt.syntax.parser import parse
from g1bt.syntax.problems import MissionError, Position, Problem, Problems, Source, fatal
from g1bt.syntax.reading import validate
from g1bt.syntax.scope import Scope
from g1bt.syntax.templates import bind_constants
from g1bt.syntax.text import read_text
from g1bt.syntax.wording import quote, suggest
from g1bt.testing.scenarios.expectations import Expectations

DEFAULT_TIME_LIMIT_S = 3600.0
# A lesson that is done in Python has this folder beside its tests.
STARTER_FOLDER = "starter"
# As in a mission, such keys are the user's own.
IGNORED_KEY_PREFIXES = ("x-", ".")

# These keys are read before the mission is, or are never filled in from its params.
_LITERAL_KEYS = ("version", "mission", "params", "name", "description")


class ScenarioFile(SimulationSetup):
    """The keys of a scenario file."""

    version: Text | None = Field(None, description="The version of the language: 1")
    name: Text | None = Field(None, description="What to call the test; by default, the file's name")
    description: Text | None = Field(None, description="Free text")
    mission: Text | None = Field(None, description="The mission, relative to this file")
    params: dict[str, Any] = Field({}, description="Values for the mission's params")
    exercise: Flag = Field(False, description="The mission is a student's to finish, and fails until then")
    weight: Number = Field(1, ge=0, le=1e6, description="The marks that a pass is worth")
    seed: Count = Field(0, description="The seed of the simulator's noise")
    time_limit: Duration = Field(
        DEFAULT_TIME_LIMIT_S, gt=0, description="A run that lasts longer is stopped, and fails"
    )
    expect: Expectations = Field(default_factory=Expectations.model_construct, description="What must come of the run")


@dataclass(frozen=True, eq=False)
class Scenario:
    """A scenario file that has been read and checked."""

    name: str
    file: ScenarioFile
    # Whichever mission is run, this one's site is the simulator's world and gives the file's names their meaning.
    mission: Mission
    warnings: tuple[Problem, ...]
    param_positions: Mapping[str, Position]  # where the file names each of its params

    def load_other_mission(
        self, path: Path, more_behaviours: Sequence[Path] = (), stands_for: Path | None = None
    ) -> Mission:
        """Loads someone else's mission, with this scenario's params and the limits of its own mission.

        An include that is not beside `path` is looked for beside `stands_for`. Raises MissionError.
        """
        own = self.mission
        if path.resolve() == own.path.resolve() and not more_behaviours:
            return own
        behaviours = _with_more_folders(own.behaviours, more_behaviours) if more_behaviours else own.behaviours
        # A world that has no steps is no model answer, and unless it names limits, it leaves them to each mission.
        imposes_limits = own.steps.children or own.safety.model_fields_set
        safety = own.safety if imposes_limits else None
        try:
            return load_mission(path, own.overrides, behaviours, safety=safety, beside=stands_for)
        except MissionError as error:
            raise MissionError(_moved_to_params(error.problems, self.param_positions)) from None


def load_scenario(
    path: Path, behaviours: StepFolders = None, overrides: Mapping[str, str] | None = None, fallback: Path | None = None
) -> Scenario:
    """Loads a scenario and its mission. `fallback` is the mission for a file that names none.

    Raises MissionError with every mistake.
    """
    problems = Problems()
    source = Source(str(path), read_text(path))
    raw = _parse_top_level(source, problems)

    starter = path.parent.parent / STARTER_FOLDER
    if behaviours is None and is_true_flag(raw.get("exercise")) and starter.is_dir():
        behaviours = _with_more_folders(None, [starter])
    own_overrides = {str(name): _as_override(value) for name, value in _params_in(raw).items()}
    try:
        mission = load_mission(_mission_path(raw, source, fallback), {**own_overrides, **(overrides or {})}, behaviours)
    except MissionError as error:
        mission_problems = _moved_to_params(error.problems, _param_positions(raw))
        raise MissionError([*problems.in_order(), *mission_problems]) from None
    return _validate(raw, source, mission, problems)


def scenario_from_text(text: str, mission: Mission) -> Scenario:
    """Reads a scenario for a mission that is loaded already. Raises MissionError with every mistake."""
    problems = Problems()
    source = Source("scenario", text)
    return _validate(_parse_top_level(source, problems), source, mission, problems)


def is_true_flag(raw: object) -> bool:
    """Returns whether a scalar that has not been validated yet means true."""
    return isinstance(raw, str) and raw.lower() in ("true", "yes", "on")


def _with_more_folders(behaviours: StepFolders, more: Sequence[Path]) -> list[Path]:
    existing = [folder for folder in folders_of(behaviours) if folder.is_dir()]
    return [*existing, *more]


def _parse_top_level(source: Source, problems: Problems) -> YamlMapping:
    raw = parse(source, problems)
    if not isinstance(raw, YamlMapping):
        raise fatal(Position(source), "a scenario is a mapping that names its mission, as in 'mission: ../patrol.yaml'")
    if "steps" in raw:
        fix = "a scenario is a file of its own that says 'mission: FILE'; g1bt stress takes a mission"
        raise fatal(Position(source), f"this file is a mission, not a scenario; {fix}")
    check_version(raw.get("version"), problems)
    return raw


def _mission_path(raw: YamlMapping, source: Source, fallback: Path | None) -> Path:
    """Returns the path of the scenario's mission. Raises MissionError if there is no such file."""
    written = raw.get("mission")
    if is_empty(written) and fallback is not None:
        return fallback
    if is_empty(written) or not isinstance(written, Scalar):
        at = Position(source) if written is None else written.at
        raise fatal(at, "a scenario needs 'mission', the name of one file; add it, as in 'mission: ../patrol.yaml'")
    scenario_path = Path(source.name)
    path = scenario_path.parent / written
    try:
        if path.is_file():
            return _relative_to_working_folder(path)
        candidates = [other.name for other in path.parent.glob("*.y*ml") if other != scenario_path]
    except (OSError, ValueError):
        candidates = []
    fix = suggest(path.name, candidates, "its path starts from this file's folder")
    raise fatal(written.at, f"cannot find the mission {quote(written)}; {fix}")


def _relative_to_working_folder(path: Path) -> Path:
    """Returns the path as messages should show it. A link, or a file outside the working folder, keeps its path."""
    real_path = path.resolve()
    if path.is_symlink() or not real_path.is_relative_to(Path.cwd()):
        return path
    return real_path.relative_to(Path.cwd())


def _as_override(value: Any, *, nested: bool = False) -> str:
    """Returns a param's value as it would stand after --set."""
    if isinstance(value, dict):
        entries = (f"{json.dumps(key)}: {_as_override(item, nested=True)}" for key, item in value.items())
        return "{" + ", ".join(entries) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(_as_override(item, nested=True) for item in value) + "]"
    would_break_collection = nested and any(character in value for character in ",[]{}")
    if value.plain and not would_break_collection:
        return str(value)
    return json.dumps(value, ensure_ascii=False)


def _params_in(raw: YamlMapping) -> Mapping[Scalar, Any]:
    params = raw.get("params")
    return params if isinstance(params, YamlMapping) else {}


def _param_positions(raw: YamlMapping) -> dict[str, Position]:
    return {str(name): name.at for name in _params_in(raw)}


def _moved_to_params(problems: Iterable[Problem], param_positions: Mapping[str, Position]) -> list[Problem]:
    """Returns the problems, with each that is in a param's value moved from an imagined --set to the scenario."""
    moved = []
    for problem in problems:
        at = param_positions.get(problem.at.source.param or "", problem.at)
        moved.append(problem._replace(at=at))
    return moved


def _validate(raw: YamlMapping, source: Source, mission: Mission, problems: Problems) -> Scenario:
    """Fills the mission's params into the keys and checks them. Raises MissionError with every mistake."""
    scope = _scope_without_variables(mission, problems)
    bound = YamlMapping()
    bound.at = raw.at
    keys_with_errors = set()
    for key, value in raw.items():
        if key.startswith(IGNORED_KEY_PREFIXES) or is_empty(value):
            continue
        errors_before = problems.errors
        bound[key] = value if key in _LITERAL_KEYS else bind_constants(value, scope)
        if problems.errors > errors_before:
            keys_with_errors.add(key)
    file = validate(ScenarioFile, bound, raw.at, scope, ignored=keys_with_errors)
    problems.raise_if_errors()
    assert file is not None
    name = file.name or Path(source.name).stem
    return Scenario(name, file, mission, tuple(problems.in_order()), _param_positions(raw))


def _scope_without_variables(mission: Mission, problems: Problems) -> Scope:
    """Returns a scope of places, zones, params and signals. A mission sets its variables, so they prove nothing."""
    constants = {word: name for word, name in mission.scope.names.items() if name.slot is None}
    names = Scope().names.new_child(constants)
    return replace(mission.scope, problems=problems, names=names, set_later=frozenset(), signals=set())
