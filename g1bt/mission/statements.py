"""Reads written steps into statements. Each is validated by itself, so that one mistake hides no other."""

from collections import ChainMap
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from typing import Any

from g1bt.mission.calls import bind_arguments
from g1bt.mission.defaults import StepDefaults
from g1bt.mission.routines import MAX_STEP_DEPTH, Routine, too_deep
from g1bt.mission.speech_hints import check_speech
from g1bt.mission.step_parts import StepParts, layout_of, split_step
from g1bt.mission.step_validation import validate_statement
from g1bt.steps.action import Action
from g1bt.steps.builtin.control import CallRoutine, Group, Sequence
from g1bt.steps.builtin.modifiers import MODIFIERS
from g1bt.steps.declaration import Declaration, Statement, Step, Trait
from g1bt.steps.registry import Registry
from g1bt.syntax.document import YamlList, YamlMapping, is_empty, position_of
from g1bt.syntax.fields import as_text
from g1bt.syntax.problems import Position
from g1bt.syntax.scope import Name, Scope, variable_slot
from g1bt.syntax.templates import RuntimeValue, bind
from g1bt.syntax.wording import quote

_MAX_LABEL_LENGTH = 70


class UnreadableStep(Step):
    """Stands in for a step whose verb is unknown. A mission that has one never runs."""

    verb = "?"
    # It is taken to be whatever the steps around it need, so that it causes no further messages.
    instant = True
    _traits = (Trait.LOCALISES, Trait.RESUMES)


class StatementReader:
    """Reads the steps of one mission. Each call gets its own copy of its routine's steps.

    Args:
        top_scope: the scope of the mission's top level.
        recursive_routines: those that call themselves. They have been reported, and calls of them stay empty.
    """

    def __init__(
        self,
        registry: Registry,
        top_scope: Scope,
        routines: Mapping[str, Routine] | None = None,
        recursive_routines: Collection[str] = (),
        defaults: StepDefaults | None = None,
    ) -> None:
        self._registry = registry
        self._top_scope = top_scope
        self._routines = routines or {}
        self._defaults = defaults or {}
        self._routines_not_to_expand = recursive_routines
        self._called_routines: set[str] = set()
        self._depth = 0

    def read_block(self, written: Any, at: Position, scope: Scope, id: str, label: str) -> Statement:
        """Returns a list of steps as one sequence."""
        sequence = Sequence.model_construct(steps=None)
        children = self._read_list(written, scope, id)
        return Statement(id, at, self._registry[Sequence.verb], label, scope, step=sequence, children=children)

    def read_uncalled_routines(self, scope: Scope) -> Iterator[Statement]:
        """Yields the steps of each routine that nothing has called, for checking only. Call it last."""
        self._routines_not_to_expand = self._routines.keys()
        for name, routine in self._routines.items():
            if name not in self._called_routines:
                params = {key: Name("any", variable_slot(key, name)) for key in routine.params}
                yield self.read_block(routine.steps, routine.at, scope.inner(params), id=name, label=name)

    def _read_list(self, written: Any, scope: Scope, id: str) -> list[Statement]:
        if is_empty(written):
            return []
        items = written if isinstance(written, list) else [written]
        if items and self._depth >= MAX_STEP_DEPTH:
            raise too_deep(items[0].at)
        self._depth += 1
        statements = [self._read_step(item, scope, f"{id}.{index}") for index, item in enumerate(items)]
        self._depth -= 1
        return statements

    def _read_step(self, written: Any, scope: Scope, id: str) -> Statement:
        """Returns the step's statement, or that of its outermost modifier."""
        parts = split_step(written, self._registry, scope.problems)
        if parts is None:
            return Statement(id, written.at, Declaration(UnreadableStep, Action), UnreadableStep.verb, scope)
        for problem in parts.declaration.problems:
            scope.problems.add(problem)
        self._add_defaults(parts)

        statement = Statement(id, parts.verb.at, parts.declaration, "", scope)
        _read_fields(statement, parts.fields, parts.misplaced)
        self._read_children(statement, parts.fields)
        own_name = parts.modifiers.get("name")
        statement.label = _label_of(statement, parts.fields, own_name)
        statement.has_own_name = own_name is not None
        return _wrap_in_modifiers(statement, parts.modifiers)

    def _add_defaults(self, parts: StepParts) -> None:
        model = parts.declaration.model
        for key, value in self._defaults.get(model.verb, {}).items():
            if key in layout_of(model).keys:
                parts.fields.setdefault(key, value)
            else:
                parts.modifiers.setdefault(key, value)

    def _read_children(self, statement: Statement, written: dict[str, Any]) -> None:
        model = statement.model
        if issubclass(model, Group):
            statement.children = self._read_list(written.get("steps"), statement.scope, statement.id)
        elif model is CallRoutine:
            self._expand_call(statement, written)
        else:
            for key in layout_of(model).nested:
                if key in written:
                    self._read_branch(statement, key, written)

    def _read_branch(self, statement: Statement, key: str, written: dict[str, Any]) -> None:
        """Adds the list under one key, such as `then` or `do`, to the statement's children."""
        variables = statement.model._variables_in_branch(key, statement.fields, statement.scope, statement.id)
        scope = statement.scope.inner(variables, loop=statement.has(Trait.LOOPS))
        key_as_written = next(name for name in written if name == key)
        at = position_of(key_as_written, statement.at)
        branch = self.read_block(written[key], at, scope, f"{statement.id}.{key}", label=key)
        statement.branches[key] = branch
        statement.children.append(branch)

    def _expand_call(self, call: Statement, written: dict[str, Any]) -> None:
        params = bind_arguments(call, written, self._routines, self._top_scope)
        if params is None or written["routine"] in self._routines_not_to_expand:
            return
        name = written["routine"]
        self._called_routines.add(name)
        # A routine sees its own params, and not the variables of the loops or routines round its call.
        *_, mission_names, signal_names = call.scope.names.maps
        scope = replace(call.scope, names=ChainMap(params, mission_names, signal_names))
        call.children = self._read_list(self._routines[name].steps, scope, call.id)


def _read_fields(statement: Statement, written: dict[str, Any], misplaced: frozenset[str] = frozenset()) -> None:
    """Fills in the params, validates the fields, and declares the variables that the step sets."""
    layout = layout_of(statement.model)
    for key, value in written.items():
        if key in layout.nested:
            statement.fields[key] = None  # its steps become the statement's children
        elif key in layout.verbatim:
            statement.fields[key] = value
        else:
            statement.fields[key] = bind(value, statement.scope)
    validate_statement(statement, ignored=misplaced)
    check_speech(statement, written)
    _declare_variables(statement)


def _declare_variables(statement: Statement) -> None:
    """Makes the variables that the step sets known to all the steps after it."""
    scope = statement.scope
    for word, name in statement.model._variables_assigned(statement.fields, statement.step, scope).items():
        *local_names, mission_names, signal_names = scope.names.maps
        if any(word in names for names in local_names):
            message = f"{quote(word)} belongs to a loop or routine round this step and cannot be set; use a new name"
            scope.problems.error(position_of(word, statement.at), message)
        elif word not in signal_names:
            mission_names[str(word)] = name


def _wrap_in_modifiers(step: Statement, modifiers: dict[str, Any]) -> Statement:
    """Puts a node above the step for each modifier, and returns the topmost."""
    topmost = step
    for key in reversed(MODIFIERS):
        if key not in modifiers:
            continue
        value = modifiers[key]
        label = f"{key} {value}"[:_MAX_LABEL_LENGTH].removesuffix(" true")
        at = position_of(value, topmost.at)
        topmost = Statement(f"{step.id}:{key}", at, MODIFIERS[key], label, step.scope, children=[topmost])
        _read_fields(topmost, {key: value})
    return topmost


def _label_of(statement: Statement, written: dict[str, Any], own_name: Any) -> str:
    """Returns the step's `name`, or else its verb and the value of its short field, in one short line."""
    model = statement.model
    if own_name is not None:
        if isinstance(own_name, YamlList | YamlMapping):
            statement.scope.problems.error(own_name.at, "name is a text; put it in quotes if it has a colon")
        text = _text_for_label(own_name, bind(own_name, statement.scope))
    elif model.short in written and model.short not in layout_of(model).nested:
        text = f"{model.verb} {_text_for_label(written[model.short], statement.fields[model.short])}"
    else:
        text = model.verb
    line = " ".join(text.split())
    return line if len(line) <= _MAX_LABEL_LENGTH else line[: _MAX_LABEL_LENGTH - 1] + "…"


def _text_for_label(written: Any, bound: Any) -> str:
    """Returns the value with its params filled in, or as it is written if it uses a variable."""
    return as_text(written if isinstance(bound, RuntimeValue) else bound)
