"""Routines, and the limits on what they expand to. Each call gets its own copy of the steps."""

from typing import Any, NamedTuple

from g1bt.syntax.document import MAX_VALUES, Scalar, YamlList, YamlMapping, is_empty, walk
from g1bt.syntax.problems import Position, Problems, fatal
from g1bt.syntax.reading import unknown_key_message
from g1bt.syntax.scope import check_variable_name
from g1bt.syntax.wording import quote

DEEPEST_STEP = 50

_KEYS = ("description", "params", "steps")


class Routine(NamedTuple):
    at: Position
    params: dict[str, Any]  # name to default, or to None where the caller must give it
    steps: Any


def read_routines(raw: dict[Scalar, Any], problems: Problems) -> dict[str, Routine]:
    routines = {}
    for name, body in raw.items():
        if isinstance(body, YamlList):
            body = {"steps": body}
        if not isinstance(body, dict):
            body = {}
        unknown = [key for key in body if key not in _KEYS]
        for key in unknown:
            problems.error(key.at, unknown_key_message(key, _KEYS, "a routine"))
        if "steps" not in body and not unknown:
            problems.error(name.at, f"the routine {quote(name)} needs 'steps'; add them")
        routines[str(name)] = Routine(name.at, _read_params(body.get("params"), problems), body.get("steps", []))
    return routines


def _read_params(raw: Any, problems: Problems) -> dict[str, Any]:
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


def check_expansion(routines: dict[str, Routine], callers: list[Any], problems: Problems) -> set[str]:
    """Refuses a mission that would expand past the limits, without expanding it. Gives the recursive routines."""
    sizes: dict[str, int] = {}
    recursive: set[str] = set()

    def size_of(steps: Any, chain: tuple[str, ...]) -> int:
        size = 0
        for value in walk(steps):
            size += 1
            name = value.get("call") if isinstance(value, YamlMapping) else None
            if not isinstance(name, Scalar) or name not in routines:
                continue
            if name in chain:
                loop = " -> ".join((*chain[chain.index(name) :], name))
                problems.error(name.at, f"a routine cannot call itself ({loop}); use repeat or while")
                recursive.add(name)
                continue
            if len(chain) > DEEPEST_STEP:
                raise too_deep(name.at)
            size += size_of_routine(name, chain)
            if size > MAX_VALUES:
                raise fatal(name.at, f"with its routines expanded, this passes the limit of {MAX_VALUES:,} values")
        return size

    def size_of_routine(name: str, chain: tuple[str, ...]) -> int:
        if name not in sizes:
            sizes[name] = size_of([routines[name].steps, routines[name].params], (*chain, name))
        return sizes[name]

    if routines:
        size_of(callers, ())
        for name in routines:
            size_of_routine(name, ())
    return recursive


def too_deep(at: Position) -> Exception:
    return fatal(at, f"steps and routine calls are nested deeper than the limit of {DEEPEST_STEP}; flatten them")
