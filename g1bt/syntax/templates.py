"""Fills in `$name` in values: params at once, and variables and signals when the step starts."""

import re
from collections.abc import Callable
from typing import Any, NamedTuple

from g1bt.syntax.document import Scalar, YamlList, YamlMapping, scalar
from g1bt.syntax.expressions.operations import MAX_VALUE_CHARS, Unavailable
from g1bt.syntax.fields import as_text
from g1bt.syntax.scope import Lookup, Name, Scope

_MAX_SAMPLES = 200
# Matches $$, ${name} or $name.
_REFERENCE = re.compile(r"\$(?:\$|\{(?P<braced>[^{}]{1,100})\}|(?P<bare>[^\W\d]\w*(?:\.\w+)?))")
_SAMPLES_BY_KIND = {"number": (1.0,), "flag": (True,)}


class RuntimeValue(NamedTuple):
    """A value that is known only while the mission runs, with samples by which to check it before that."""

    evaluate: Callable[[Lookup], Any]
    # Empty if nothing is known about the value.
    samples: tuple[Any, ...] = ()
    # Whether the samples are all the values that it can take, or only examples of its type.
    exact: bool = False


def bind(raw: Any, scope: Scope) -> Any:
    """Returns the value with its params filled in, or a late value if it uses a variable or a signal.

    Mistakes go to `scope.problems`.
    """
    if isinstance(raw, str):
        # Only text that was written in a file has references.
        return _bind_text(raw, scope) if "$" in raw and isinstance(raw, Scalar) else raw
    if isinstance(raw, YamlList | YamlMapping):
        return _bind_collection(raw, scope)
    return raw


def bind_constants(raw: Any, scope: Scope) -> Any:
    """Returns the value with its params filled in, for the parts of a file that are read before the mission starts.

    A value that uses a variable or a signal is reported, and comes back as it was written.
    """
    errors_before = scope.problems.errors
    value = bind(raw, scope)
    if not isinstance(value, RuntimeValue):
        return value
    if scope.problems.errors == errors_before:
        message = "only a param can stand here: variables and signals have no value before the start"
        scope.problems.error(raw.at, message)
    return raw


def current_value(value: Any, lookup: Lookup) -> Any:
    """Returns what a bound value is at this moment of the run."""
    return value.evaluate(lookup) if isinstance(value, RuntimeValue) else value


def sample(value: Any, index: int) -> Any:
    """Returns one of a late value's samples, which repeat in a cycle. Any other value is its own sample."""
    return value.samples[index % len(value.samples)] if isinstance(value, RuntimeValue) else value


def _bind_collection(raw: YamlList | YamlMapping, scope: Scope) -> Any:
    written = list(raw.values() if isinstance(raw, YamlMapping) else raw)
    parts = [bind(part, scope) for part in written]
    is_unchanged = all(part is before for part, before in zip(parts, written, strict=True))
    if is_unchanged:
        return raw

    def rebuild(values: list[Any]) -> YamlList | YamlMapping:
        collection = YamlMapping(zip(raw, values, strict=True)) if isinstance(raw, YamlMapping) else YamlList(values)
        collection.at = raw.at
        return collection

    late_parts = [part for part in parts if isinstance(part, RuntimeValue)]
    if not late_parts:
        return rebuild(parts)
    sample_counts = [len(part.samples) for part in late_parts]
    sample_count = max(sample_counts) if all(sample_counts) else 0
    return RuntimeValue(
        evaluate=lambda lookup: rebuild([current_value(part, lookup) for part in parts]),
        samples=tuple(rebuild([sample(part, index) for part in parts]) for index in range(sample_count)),
        exact=all(part.exact for part in late_parts),
    )


def _bind_text(raw: Scalar, scope: Scope) -> Any:
    try:
        parts = _split_references(raw, scope)
    except ValueError as error:
        return _report(raw, str(error), scope)
    if len(parts) == 1 and isinstance(parts[0], Name):
        return _bind_whole_value(parts[0])

    parts = [_param_as_text(part) for part in parts]
    texts = [part for part in parts if isinstance(part, str)]
    if sum(map(len, texts)) > max(len(raw), MAX_VALUE_CHARS):
        return _report(raw, f"with its params this is longer than the limit of {MAX_VALUE_CHARS:,} characters", scope)
    if len(texts) == len(parts):
        return scalar("".join(texts), raw.at, plain=raw.plain)
    return RuntimeValue(lambda lookup: "".join(_current_text(part, lookup) for part in parts))


def _split_references(raw: str, scope: Scope) -> list[str | Name]:
    """Returns the text's literal pieces and the names between them. Raises ValueError for an unknown name."""
    parts: list[str | Name] = []
    literal_start = 0
    for match in _REFERENCE.finditer(raw):
        parts.append(raw[literal_start : match.start()])
        literal_start = match.end()
        word = match["braced"] or match["bare"]
        if word is None:
            parts.append("$")
            continue
        # In "$name.pcd", the ".pcd" is literal text. In "$pose.x", the ".x" is part of the name.
        stem, dot, suffix = word.partition(".")
        if match["bare"] and not scope.knows(word) and scope.knows(stem):
            literal_start -= len(dot + suffix)
            word = stem
        parts.append(scope.find(word, "write $$ for a dollar sign, or ${name} where letters follow"))
    parts.append(raw[literal_start:])
    return [part for part in parts if part != ""]


def _report(raw: Scalar, message: str, scope: Scope) -> RuntimeValue:
    """Reports a mistake. Returns a late value without samples, so that nothing else is reported about it."""
    scope.problems.error(raw.at, message)
    return RuntimeValue(lambda _: raw)


def _bind_whole_value(name: Name) -> Any:
    """Binds a value that is nothing but one `$name`. It keeps its type, and does not become text."""
    slot = name.slot
    if slot is None:
        return name.constant_value
    if name.choices:
        return RuntimeValue(lambda lookup: lookup(slot), name.choices[:_MAX_SAMPLES], exact=True)
    return RuntimeValue(lambda lookup: lookup(slot), _SAMPLES_BY_KIND.get(name.kind, ()))


def _param_as_text(part: str | Name) -> str | Name:
    if isinstance(part, Name) and part.slot is None:
        return as_text(part.constant_value)
    return part


def _current_text(part: str | Name, lookup: Lookup) -> str:
    if isinstance(part, str):
        return part
    try:
        return as_text(lookup(str(part.slot)))
    except Unavailable:
        return "unknown"
