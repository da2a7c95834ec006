"""Reads the parts of a mission that are fixed before it starts, and may use params only."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

from g1bt.mission.model import Safety
from g1bt.navigation.request import DEFAULT_HEADING_TOLERANCE_RAD
from g1bt.steps.builtin.slam import check_address
from g1bt.steps.builtin.sounds import check_language
from g1bt.steps.builtin.walking import Walking
from g1bt.steps.context.settings import Settings
from g1bt.syntax.document import YamlMapping
from g1bt.syntax.fields import Model, as_text
from g1bt.syntax.problems import Problems
from g1bt.syntax.reading import validate
from g1bt.syntax.scope import DEFAULT_TOLERANCE_M, Scope
from g1bt.syntax.templates import bind, bind_constants

ModelT = TypeVar("ModelT", bound=Model)


def read_section(model: type[ModelT], top: dict[str, Any], key: str, scope: Scope) -> ModelT:
    """Returns the value of a top-level key as a model. If it is left out or has mistakes, the defaults stand in."""
    if key not in top:
        return model.model_construct()
    errors_before = scope.problems.errors
    bound = bind_constants(top[key], scope)
    if scope.problems.errors > errors_before:
        return model.model_construct()
    return validate(model, bound, top[key].at, scope, label=key) or model.model_construct()


def read_settings(top: dict[str, Any], safety: Safety, scope: Scope) -> Settings:
    """Returns the values that the mission's steps share."""
    address = _read_text(top, "map", check_address, scope)
    walk = _read_defaults_of_walks(top, scope)
    language = _read_text(top, "language", check_language, scope)
    constants = {word: name for word, name in scope.names.items() if name.slot is None and name.choices}
    return Settings(
        map=address,
        tolerance=walk.tolerance or DEFAULT_TOLERANCE_M,
        blocked_timeout=safety.blocked_timeout if walk.blocked_timeout is None else walk.blocked_timeout,
        no_progress=safety.no_progress,
        heading_tolerance=walk.heading_tolerance or DEFAULT_HEADING_TOLERANCE_RAD,
        language=language,
        zones=scope.zones,
        params={word: scope.interpret(name.constant_value) for word, name in constants.items()},
    )


def _read_text(top: dict[str, Any], key: str, check: Callable[[str], str], scope: Scope) -> str | None:
    """Returns the text of a top-level key, or None if it is left out. What `check` raises is reported."""
    if key not in top:
        return None
    text = as_text(bind_constants(top[key], scope))
    if text:
        try:
            check(text)
        except ValueError as error:
            scope.problems.error(top[key].at, f"{key}: {error}")
    return text


def _read_defaults_of_walks(top: dict[str, Any], scope: Scope) -> Walking:
    """Returns the defaults of goto, which hold for every walk. Their mistakes are reported with the other defaults."""
    written = top.get("defaults", {}).get("goto")
    if not isinstance(written, YamlMapping):
        return Walking.model_construct()
    quiet_scope = replace(scope, problems=Problems())
    fields = {key: bind(written[key], quiet_scope) for key in Walking.model_fields if key in written}
    return validate(Walking, fields, written.at, quiet_scope) or Walking.model_construct()
