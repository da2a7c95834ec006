"""Validates what a file holds against a model, and gives each of pydantic's errors a position and g1bt's wording."""

import re
from collections.abc import Collection, Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError

from g1bt.robot.sensors import SIGNALS
from g1bt.syntax.document import position_of
from g1bt.syntax.fields import PartError, Verbatim
from g1bt.syntax.lookalikes import lookalike_hint, lookalike_suffix
from g1bt.syntax.parser import parse
from g1bt.syntax.problems import Position, Source
from g1bt.syntax.scope import Scope
from g1bt.syntax.spelling import closest
from g1bt.syntax.text import read_text
from g1bt.syntax.units import shape_of
from g1bt.syntax.wording import listing, quote, suggest

if TYPE_CHECKING:
    from pydantic_core import ErrorDetails

M = TypeVar("M", bound=BaseModel)
# The keys and list indices that lead from a model to one of its values.
_KeyPath = tuple[int | str, ...]

# Pydantic adds this to a path if the mistake is in a mapping's key, and not in its value.
_KEY_MARKER = "[key]"
_MAX_KEYS_LISTED = 20
_EXPECTED_BY_ERROR_TYPE = {
    "list_type": "a list such as [a, b]",
    "tuple_type": "a list",
    "dict_type": "a mapping of keys to values",
    "model_type": "a mapping of keys to values",
    "string_type": "text",
}


def read_model(path: Path, model: type[M], scope: Scope | None = None) -> M:
    """Returns a whole file as a model. Raises MissionError with all its mistakes."""
    scope = scope or Scope()
    source = Source(str(path), read_text(path))
    raw = parse(source, scope.problems)
    value = validate(model, {} if raw is None else raw, Position(source), scope)
    scope.problems.raise_if_errors()
    assert value is not None
    return value


def validate(
    model: type[M], raw: Any, at: Position, scope: Scope, *, label: str = "", ignored: Collection[str] = ()
) -> M | None:
    """Returns the model, or None with its mistakes in `scope.problems`.

    `label` is what messages call the value. Mistakes in the `ignored` fields are not reported.
    """
    try:
        return model.model_validate(raw, context=scope)
    except ValidationError as error:
        for where, message in explain(error, model, raw, position_of(raw, at), label, ignored, scope):
            scope.problems.error(where, message)
        return None


def explain(
    failure: ValidationError,
    model: type[BaseModel],
    raw: Any,
    at: Position,
    label: str,
    ignored: Collection[str] = (),
    scope: Scope | None = None,
) -> Iterator[tuple[Position, str]]:
    """Yields a position and a message for each error that came of validating `raw` against the model."""
    explainer = _ErrorExplainer(model, raw, at, label, scope)
    for error in failure.errors(include_url=False):
        path = error["loc"]
        if path and path[0] in ignored:
            continue
        if explanation := explainer.explain(error):
            yield explanation


def unknown_key_message(key: str, known: Iterable[str], owner: str = "", value: object = None) -> str:
    """Returns the message for a key that is not among the `known` keys of `owner`."""
    if key in ("elif", "elseif", "else_if"):
        return f"there is no {key}; put another if inside else"
    names = list(known)
    general_fix = f"the keys are {listing(names, _MAX_KEYS_LISTED)}" if names else "it takes none"
    # In {text: Hello, world}, YAML takes "world" for a key without a value.
    if value == "":
        general_fix = f"quote text that has a comma inside {{...}}; {general_fix}"
    in_owner = f" in {owner}" if owner else ""
    return f"unknown key {quote(key)}{in_owner}; {lookalike_hint(key) or suggest(key, names, general_fix)}"


def keys_of(model: type[BaseModel] | None) -> list[str]:
    """Returns the model's keys as they are written in a file."""
    if model is None:
        return []
    return [field.alias or name for name, field in model.model_fields.items()]


class _ErrorExplainer:
    """Explains pydantic's errors about one value."""

    def __init__(self, model: type[BaseModel], raw: Any, at: Position, label: str, scope: Scope | None) -> None:
        self._model = model
        self._raw = raw
        self._at = at
        self._label = label
        self._scope = scope

    def explain(self, error: "ErrorDetails") -> tuple[Position, str] | None:
        """Returns the error's position and message, or None if another error reports the same mistake."""
        path = error["loc"]
        if error["type"] == "extra_forbidden":
            return self._unknown_key(path, error["input"])
        if error["type"] == "missing" and isinstance(path[-1], str):
            return self._missing_key(path)
        return self._position_of_value(error), self._message_for_value(error)

    def _unknown_key(self, path: _KeyPath, value: object) -> tuple[Position, str]:
        parent, parent_at = self._locate(path[:-1])
        key = _key_as_written(parent, path[-1]) if isinstance(parent, dict) else _keys_in(path)[-1]
        known = keys_of(_model_at(self._model, path[:-1]))
        return position_of(key, parent_at), unknown_key_message(key, known, self._owner_of(path), value)

    def _missing_key(self, path: _KeyPath) -> tuple[Position, str] | None:
        missing = path[-1]
        parent, parent_at = self._locate(path[:-1])
        known = keys_of(_model_at(self._model, path[:-1]))
        is_misspelt = any(key not in known and closest(key, known) == missing for key in parent or ())
        if is_misspelt:
            return None
        fix = "indent them under it" if missing == "steps" else "add it"
        return parent_at, f"{self._owner_of(path) or 'this'} needs {quote(missing)}; {fix}"

    def _position_of_value(self, error: "ErrorDetails") -> Position:
        if _KEY_MARKER in error["loc"]:
            at = position_of(error["input"], self._at)
        else:
            _, at = self._locate(error["loc"])
        cause = _validator_error(error)
        return position_of(cause.part, at) if isinstance(cause, PartError) else at

    def _message_for_value(self, error: "ErrorDetails") -> str:
        cause = _validator_error(error)
        message = _reword(error) if cause is None else str(cause)
        if self._is_name_without_dollar(error["input"], error["loc"]):
            # Any validator may have raised this, a custom step's too. By convention its fix follows a semicolon.
            complaint, _, _ = message.partition(";")
            message = f"{complaint}; did you mean ${error['input']}?"
        subject = self._subject_of(error["loc"])
        return f"{subject}: {message}" if subject else message

    def _is_name_without_dollar(self, value: object, path: _KeyPath) -> bool:
        """Returns whether the value is the name of a param or variable, in a field where that needs a $."""
        if self._scope is None or not isinstance(value, str):
            return False
        field = self._model.model_fields.get(str(path[0])) if path else None
        if field is not None and Verbatim in field.metadata:
            return False
        return value not in SIGNALS and self._scope.knows(value)

    def _owner_of(self, path: _KeyPath) -> str:
        """Returns what to call the mapping that holds the path's last key."""
        outer_keys = _keys_in(path)[:-1]
        return outer_keys[-1] if outer_keys else self._label

    def _subject_of(self, path: _KeyPath) -> str:
        """Returns the label and the last key, such as "goto tolerance"."""
        # A step's short key is mostly not written, as in `goto: door`, so it is not named.
        short_key = getattr(self._model, "short", None)
        words = [word for word in (self._label, *_keys_in(path)[-1:]) if word and word != short_key]
        return " ".join(dict.fromkeys(words))

    def _locate(self, path: _KeyPath) -> tuple[Any, Position]:
        """Returns the value at the path and its position, or else None and the position of the last part found."""
        value = self._raw
        at = self._at
        for part in path:
            if isinstance(value, dict) and part in value:
                # An empty value has no useful position, so its key's is used.
                if value[part] == "":
                    at = position_of(_key_as_written(value, part), at)
                value = value[part]
            elif isinstance(value, list) and isinstance(part, int) and part < len(value):
                value = value[part]
            else:
                return None, at
            if value != "":
                at = position_of(value, at)
        return value, at


def _keys_in(path: _KeyPath) -> list[str]:
    return [part for part in path if isinstance(part, str) and part != _KEY_MARKER]


def _key_as_written(mapping: dict[Any, Any], key: object) -> Any:
    """Returns the mapping's own object for the key, which knows its position."""
    return next(own_key for own_key in mapping if own_key == key)


def _validator_error(error: "ErrorDetails") -> Exception | None:
    """Returns the exception that a validator raised, or None if the error is one of pydantic's own."""
    return error.get("ctx", {}).get("error")


def _reword(error: "ErrorDetails") -> str:
    """Returns the message for one of pydantic's own errors."""
    error_type = error["type"]
    found = error["input"]
    details = error.get("ctx", {})
    if error_type == "literal_error":
        # Pydantic gives the choices only as text, such as "'left' or 'right'".
        choices = re.findall(r"'([^']*)'", details["expected"])
        return f"{shape_of(found)} is not allowed here; {suggest(str(found), choices)}"
    if error_type in _EXPECTED_BY_ERROR_TYPE:
        hint = lookalike_suffix(found) if isinstance(found, str) else ""
        return f"expected {_EXPECTED_BY_ERROR_TYPE[error_type]}, not {shape_of(found)}{hint}"
    if error_type == "too_short":
        return f"the list must have at least {details['min_length']}"
    if error_type == "too_long":
        return f"the list must have at most {details['max_length']}"
    return error["msg"].replace("Input should", "it must").replace("Field required", "a value is missing")


def _model_at(model: type[BaseModel], path: _KeyPath) -> type[BaseModel]:
    """Returns the innermost model that the path leads into."""
    for part in path:
        for name, field in model.model_fields.items():
            if (field.alias or name) == part:
                model = _model_in(field.annotation) or model
                break
    return model


def _model_in(annotation: Any) -> type[BaseModel] | None:
    """Returns the first model in a type such as `list[Model] | None`."""
    arguments = get_args(annotation)
    if not arguments and isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    for argument in arguments:
        if model := _model_in(argument):
            return model
    return None
