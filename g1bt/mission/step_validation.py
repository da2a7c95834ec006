"""Validates the fields of one step, also where they depend on variables that have no value before the run."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

from g1bt.steps.declaration import Statement, Step
from g1bt.steps.registry import describe_exception
from g1bt.syntax.problems import MissionError, Position, Problem, Problems
from g1bt.syntax.reading import validate
from g1bt.syntax.scope import Scope
from g1bt.syntax.templates import RuntimeValue, sample


def validate_fields(
    model: type[Step], fields: Mapping[str, Any], at: Position, scope: Scope, ignored: Collection[str]
) -> Step | None:
    """Returns the step, or None with its mistakes in `scope.problems`. Those in `ignored` fields are not reported."""
    try:
        return validate(model, fields, at, scope, label=model.verb, ignored=ignored)
    except MissionError:
        raise
    except Exception as error:  # from a custom step's own validator
        scope.problems.error(at, f"checking this step crashed at {describe_exception(error)}")
        return None


def validate_statement(statement: Statement, ignored: frozenset[str]) -> None:
    """Reports the mistakes in the statement's fields, and sets its `step` or its `variants`."""
    scope = statement.scope
    runtime_values = {key: value for key, value in statement.fields.items() if isinstance(value, RuntimeValue)}
    if runtime_values:
        statement.variants = _validate_samples(statement, runtime_values, ignored)
    else:
        statement.step = validate_fields(statement.model, statement.fields, statement.at, scope, ignored)
    for step in statement.known_steps:
        for severity, message in step._problems_with_fields():
            scope.problems.add(Problem(statement.at, severity, message))


def _validate_samples(
    statement: Statement, runtime_values: dict[str, RuntimeValue], ignored: frozenset[str]
) -> tuple[Step, ...]:
    """Validates the step with each sample of its runtime values.

    Returns:
        The step for each sample, if those are all the values that it can have, and all are valid. Otherwise nothing.
    """
    keys_without_samples = {key for key, value in runtime_values.items() if not value.samples}
    samples_are_exact = all(value.exact for value in runtime_values.values())
    sample_count = max(len(value.samples) for value in runtime_values.values())
    variants = []
    for index in range(max(1, sample_count)):  # without any sample, the other fields are still checked
        fields = {
            key: sample(value, index) for key, value in statement.fields.items() if key not in keys_without_samples
        }
        scope = replace(statement.scope, problems=Problems())
        variants.append(validate_fields(statement.model, fields, statement.at, scope, ignored | keys_without_samples))
        _report_problems_of_sample(scope.problems, statement.scope.problems, is_exact=samples_are_exact)
    if samples_are_exact and all(variants):
        return tuple(filter(None, variants))
    return ()


def _report_problems_of_sample(found: Problems, problems: Problems, *, is_exact: bool) -> None:
    """Passes on what a sample has shown. The number 1.0 stands in for a variable whose values are not known.

    It says nothing of the real number's size, so a complaint about its range is dropped. Such a complaint may come
    from a custom step's own validator, as a plain ValueError, so only its words can tell it from others.
    """
    for problem in found.in_order():
        is_about_range = "must be" in problem.message
        if is_exact or not is_about_range:
            message = problem.message.replace("not '1.0'", "and this variable is a number")
            problems.add(problem._replace(message=message))
