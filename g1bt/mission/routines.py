"""Reads a mission's routines, and limits what they expand to. Each call gets its own copy of the steps."""

from typing import Any, NamedTuple

from g1bt.syntax.document import MAX_VALUES, Scalar, YamlList, YamlMapping, is_empty, walk
from g1bt.syntax.problems import MissionError, Position, Problems, fatal
from g1bt.syntax.reading import unknown_key_message
from g1bt.syntax.scope import check_variable_name
from g1bt.syntax.wording import quote

MAX_STEP_DEPTH = 50

_ROUTINE_KEYS = ("description", "params", "steps")


class Routine(NamedTuple):
    """A routine as it is written. Its steps are read anew for each call."""

    at: Position
    params: dict[str, Any]  # name to default, or to None where the caller must give it
    steps: Any


def read_routines(raw: dict[Scalar, Any], problems: Problems) -> dict[str, Routine]:
    """Returns the routines by name. One with a mistake is kept, so that its calls are no further mistakes."""
    routines = {}
    for name, body in raw.items():
        if isinstance(body, YamlList):
            body = {"steps": body}
        if not isinstance(body, dict):
            body = {}
        unknown_keys = [key for key in body if key not in _ROUTINE_KEYS]
        for key in unknown_keys:
            problems.error(key.at, unknown_key_message(key, _ROUTINE_KEYS, "a routine"))
        if "steps" not in body and not unknown_keys:
            problems.error(name.at, f"the routine {quote(name)} needs 'steps'; add them")
        routines[str(name)] = Routine(name.at, _read_params(body.get("params"), problems), body.get("steps", []))
    return routines


def _read_params(raw: Any, problems: Problems) -> dict[str, Any]:
    """Returns each param's default, or None where it has none."""
    if is_empty(raw):
        return {}
    if isinstance(raw, YamlList) and all(isinstance(name, Scalar) for name in raw):
        raw = dict.fromkeys(raw)
    if not isinstance(raw, dict):
        problems.error(raw.at, "params is a list of names, or a mapping of names to their defaults")
        return {}
    for name in raw:
        try:
            check_variable_name(name)
        except ValueError as error:
            problems.error(name.at, str(error))
    return {name: None if is_empty(default) else default for name, default in raw.items()}


def check_expansion(routines: dict[str, Routine], written_steps: list[Any], problems: Problems) -> set[str]:
    """Raises MissionError for a mission that would expand past the limits, without expanding it.

    Returns:
        The names of the routines that call themselves. Each has been reported.
    """
    if not routines:
        return set()
    counter = _ExpandedSizeCounter(routines, problems)
    counter.size_of_steps(written_steps, call_stack=())
    for name in routines:
        counter.size_of_routine(name, call_stack=())
    return counter.recursive_routines


class _ExpandedSizeCounter:
    """Counts the YAML values that steps would have with their calls expanded. Each routine is counted once."""

    def __init__(self, routines: dict[str, Routine], problems: Problems) -> None:
        self._routines = routines
        self._problems = problems
        self._sizes: dict[str, int] = {}
        self.recursive_routines: set[str] = set()

    def size_of_steps(self, steps: Any, call_stack: tuple[str, ...]) -> int:
        size = 0
        for value in walk(steps):
            size += 1
            name = value.get("call") if isinstance(value, YamlMapping) else None
            if not isinstance(name, Scalar) or name not in self._routines:
                continue
            if name in call_stack:
                self._report_recursion(name, call_stack)
                continue
            if len(call_stack) > MAX_STEP_DEPTH:
                raise too_deep(name.at)
            size += self.size_of_routine(name, call_stack)
            if size > MAX_VALUES:
                raise fatal(name.at, f"with its routines expanded, this passes the limit of {MAX_VALUES:,} values")
        return size

    def size_of_routine(self, name: str, call_stack: tuple[str, ...]) -> int:
        if name not in self._sizes:
            routine = self._routines[name]
            self._sizes[name] = self.size_of_steps([routine.steps, routine.params], (*call_stack, name))
        return self._sizes[name]

    def _report_recursion(self, name: Scalar, call_stack: tuple[str, ...]) -> None:
        cycle = (*call_stack[call_stack.index(name) :], name)
        self._problems.error(name.at, f"a routine cannot call itself ({' -> '.join(cycle)}); use repeat or while")
        self.recursive_routines.add(name)


def too_deep(at: Position) -> MissionError:
    """Returns the exception for steps that are nested too deep."""
    return fatal(at, f"steps and routine calls are nested deeper than the limit of {MAX_STEP_DEPTH}; flatten them")
