"""Checks the declarations of a lab's own steps, when their module is loaded."""

import inspect
from collections.abc import Iterator
from typing import get_args

from g1bt.common.errors import BadInput
from g1bt.robot.link import Interface
from g1bt.robot.sensors import SIGNALS
from g1bt.steps.declaration import Declaration, Step
from g1bt.steps.overrides import misused_hooks, position_of
from g1bt.syntax.problems import Problem
from g1bt.syntax.reading import keys_of
from g1bt.syntax.wording import quote, suggest


def check_custom_step(declaration: Declaration, file: str | None) -> Declaration:
    """Returns the declaration with its position, and with what a mission that uses it is to be told.

    Raises BadInput if the step's class attributes are wrong.
    """
    model = declaration.model
    mistake = next(_mistakes_in_attributes(model), None)
    if mistake is not None:
        raise BadInput(f"{file}: the step {model.__name__} {mistake}")
    if declaration.at is not None:  # `@g1bt.step` has made it, so its action is g1bt's own
        return declaration
    at = position_of(model)
    problems = list(misused_hooks(declaration.action))
    if mistake := _mistake_in_requires(model):
        problems.append(Problem(at, "warning", f"the step {model.__name__} {mistake}"))
    return declaration._replace(at=at, problems=tuple(problems))


def _mistakes_in_attributes(model: type[Step]) -> Iterator[str]:
    """Yields what is wrong, in words that follow the step's name."""
    verb = getattr(model, "verb", None)
    if not isinstance(verb, str) or not verb.isidentifier():
        yield 'needs a verb, as in verb = "beep"'
    if model.short is not None and model.short not in (*model.model_fields, *keys_of(model)):
        yield f"has short = '{model.short}', which is none of its fields"
    for signal in model.signals:
        if signal not in SIGNALS:
            yield f"lists the unknown signal '{signal}'; signals must be a tuple of signal names"
    mistake = _mistake_in_requires(model)
    if mistake is not None and not _annotates_requires(model):
        yield mistake


def _mistake_in_requires(model: type[Step]) -> str | None:
    requires = getattr(model, "requires", ())
    is_a_method_or_property = hasattr(requires, "__get__")
    if is_a_method_or_property:
        return None
    if not isinstance(requires, tuple | list):
        return f'has requires = {requires!r}; requires must be a tuple, as in requires = ("hands",)'
    for name in requires:
        if name not in get_args(Interface):
            return f"requires the unknown part {quote(name)}; {suggest(str(name), get_args(Interface))}"
    return None


def _annotates_requires(model: type[Step]) -> bool:
    """Whether the step may have a constant of its own called `requires`, which must not keep it from loading.

    Before g1bt gave that name a meaning, pydantic took such a constant only with an annotation.
    """
    own_classes = model.__mro__[: model.__mro__.index(Step)]
    return any("requires" in inspect.get_annotations(own_class) for own_class in own_classes)
