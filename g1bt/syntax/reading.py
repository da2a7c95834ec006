"""Validates what a file holds against a model, and puts each of pydantic's errors at its place, in our words."""

import re
from collections.abc import Collection, Iterable, Iterator
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError

from g1bt.robot.sensors import SIGNALS
from g1bt.syntax.document import parse, position
from g1bt.syntax.fields import PartError, Verbatim
from g1bt.syntax.problems import Position, Source
from g1bt.syntax.scope import Scope
from g1bt.syntax.text import lookalike, read_text
from g1bt.syntax.units import shape_of
from g1bt.syntax.wording import closest, listing, quote, suggest

M = TypeVar("M", bound=BaseModel)

_EXPECTED = {
    "list_type": "a list such as [a, b]",
    "tuple_type": "a list",
    "dict_type": "a mapping of keys to values",
    "model_type": "a mapping of keys to values",
    "string_type": "text",
}


def read_model(path: Path, model: type[M], scope: Scope | None = None) -> M:
    """Reads a whole file. Raises MissionError with all its mistakes."""
    scope = scope or Scope()
    source = Source(str(path), read_text(path))
    raw = parse(source, scope.problems)
    value = validate(model, {} if raw is None else raw, Position(source), scope)
    scope.problems.raise_if_errors()
    assert value is not None
    return value


def validate(
    model: type[M], raw: Any, at: Position, scope: Scope, *, label: str = "", excused: Collection[str] = ()
) -> M | None:
    """The model, or None with its mistakes in `scope.problems`. Those in `excused` fields go unreported."""
    try:
        return model.model_validate(raw, context=scope)
    except ValidationError as error:
        for where, message in explain(error, model, raw, position(raw, at), label, excused, scope):
            scope.problems.error(where, message)
        return None


def explain(
    failure: ValidationError,
    model: type[BaseModel],
    raw: Any,
    at: Position,
    label: str,
    excused: Collection[str] = (),
    scope: Scope | None = None,
) -> Iterator[tuple[Position, str]]:
    for error in failure.errors(include_url=False):
        path, kind, details = error["loc"], error["type"], error.get("ctx", {})
        if path and path[0] in excused:
            continue
        parent, where = _locate(raw, path[:-1], at)
        keys = [part for part in path if isinstance(part, str) and part != "[key]"]
        owner = label if len(path) < 2 else next(reversed(keys[:-1]), label)
        if kind == "extra_forbidden":
            key = next(key for key in parent if key == path[-1]) if isinstance(parent, dict) else keys[-1]
            yield position(key, where), unknown_key(key, keys_of(_model_at(model, path[:-1])), owner, error["input"])
        elif kind == "missing" and isinstance(path[-1], str):
            # A misspelt key has its own message.
            known = keys_of(_model_at(model, path[:-1]))
            if not any(key not in known and closest(key, known) == path[-1] for key in parent or ()):
                fix = "indent them under it" if path[-1] == "steps" else "add it"
                yield where, f"{owner or 'this'} needs {quote(path[-1])}; {fix}"
        else:
            where = position(error["input"], at) if "[key]" in path else _locate(raw, path, at)[1]
            cause = details.get("error")
            if isinstance(cause, PartError):
                where = position(cause.part, where)
            message = str(cause) if cause is not None else _reword(kind, error["msg"], error["input"], details)
            if scope and _lacks_its_dollar(error["input"], model, path[:1], scope):
                message = f"{message.partition(';')[0]}; did you mean ${error['input']}?"
            prefix = " ".join(
                dict.fromkeys(word for word in (label, *keys[-1:]) if word and word != getattr(model, "short", None))
            )
            yield where, f"{prefix}: {message}" if prefix else message


def _lacks_its_dollar(value: object, model: type[BaseModel], key: tuple[int | str, ...], scope: Scope) -> bool:
    verbatim = any(Verbatim in field.metadata for name, field in model.model_fields.items() if (name,) == key)
    return isinstance(value, str) and value not in SIGNALS and scope.knows(value) and not verbatim


def unknown_key(key: str, known: Iterable[str], owner: str = "", value: object = None) -> str:
    names = list(known)
    otherwise = f"the keys are {listing(names, 20)}" if names else "it takes none"
    if key in ("elif", "elseif", "else_if"):
        return f"there is no {key}; put another if inside else"
    if value == "":
        otherwise = f"quote text that has a comma inside {{...}}; {otherwise}"
    return (
        f"unknown key {quote(key)}{f' in {owner}' if owner else ''}; {lookalike(key) or suggest(key, names, otherwise)}"
    )


def keys_of(model: type[BaseModel] | None) -> list[str]:
    return [field.alias or name for name, field in model.model_fields.items()] if model else []


def _reword(kind: str, message: str, found: object, details: dict[str, Any]) -> str:
    if kind == "literal_error":
        choices = re.findall(r"'([^']*)'", details["expected"])
        return f"{shape_of(found)} is not allowed here; {suggest(str(found), choices)}"
    if kind in _EXPECTED:
        hint = lookalike(found) if isinstance(found, str) else None
        return f"expected {_EXPECTED[kind]}, not {shape_of(found)}{f': {hint}' if hint else ''}"
    if kind in ("too_short", "too_long"):
        bound = f"at least {details['min_length']}" if kind == "too_short" else f"at most {details['max_length']}"
        return f"the list must have {bound}"
    return message.replace("Input should", "it must").replace("Field required", "a value is missing")


def _locate(raw: Any, path: Iterable[int | str], at: Position) -> tuple[Any, Position]:
    for part in path:
        if isinstance(raw, dict) and part in raw:
            at = position(next(key for key in raw if key == part), at) if raw[part] == "" else at
            raw = raw[part]
        elif isinstance(raw, list) and isinstance(part, int) and part < len(raw):
            raw = raw[part]
        else:
            return None, at
        at = at if raw == "" else position(raw, at)
    return raw, at


def _model_at(model: type[BaseModel], path: Iterable[int | str]) -> type[BaseModel]:
    for part in path:
        for name, field in model.model_fields.items():
            if (field.alias or name) == part:
                model = _model_in(field.annotation) or model
                break
    return model


def _model_in(annotation: Any) -> type[BaseModel] | None:
    if not get_args(annotation) and isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_model_in, get_args(annotation))), None)
