"""Written steps to statements. Each is validated by itself, so that one mistake hides no other."""

from collections import ChainMap
from dataclasses import replace
from typing import Any

from g1bt.mission.routines import DEEPEST_STEP, Routine, too_deep
from g1bt.mission.speech_hints import check_speech
from g1bt.mission.step_parts import layout_of, take_apart
from g1bt.steps.action import Action
from g1bt.steps.builtin.control import CallRoutine, Group, Sequence
from g1bt.steps.builtin.modifiers import MODIFIERS
from g1bt.steps.declaration import Declaration, Statement, Step, Trait
from g1bt.steps.registry import Registry, blame
from g1bt.syntax.document import YamlList, YamlMapping, is_empty, position_of
from g1bt.syntax.fields import as_text
from g1bt.syntax.problems import MissionError, Position, Problems
from g1bt.syntax.reading import unknown_key_message, validate
from g1bt.syntax.scope import Name, Scope, kind_of, variable_slot
from g1bt.syntax.templates import RuntimeValue, bind, sample
from g1bt.syntax.wording import quote, suggest

_LONGEST_LABEL = 70


class Unreadable(Step):
    """Stands in for a step whose verb is unknown. A mission that has one never runs."""

    verb, instant = "?", True


class StatementReader:
    def __init__(self, registry: Registry, routines: dict[str, Routine], unexpanded: set[str], root: Scope) -> None:
        self._registry, self._routines, self._root = registry, routines, root
        self.unexpanded = unexpanded
        self.defaults: dict[str, dict[str, Any]] = {}
        self.called: set[str] = set()
        self._depth = 0

    def read_defaults(self, raw: dict[Any, Any]) -> None:
        scope = self._root
        for verb, fields in raw.items():
            if verb not in self._registry:
                scope.problems.error(verb.at, f"unknown step {quote(verb)}; {suggest(verb, self._registry)}")
                continue
            if not isinstance(fields, YamlMapping):
                scope.problems.error(verb.at, "defaults are fields of a step, as in 'goto: {tolerance: 0.4}'")
                continue
            layout = layout_of(self._registry[verb].model)
            known = dict.fromkeys(key for key in (*layout.keys, *MODIFIERS) if key not in layout.nested)
            self.defaults[verb] = {}
            for key, value in fields.items():
                if key not in known:
                    scope.problems.error(key.at, unknown_key_message(key, known, f"the defaults of {verb}"))
                    continue
                errors = scope.problems.errors
                model = (self._registry[verb] if key in layout.keys else MODIFIERS[key]).model
                bound = value if key in layout.verbatim else bind(value, replace(scope, in_loop=True))
                if not isinstance(bound, RuntimeValue) and key not in layout.verbatim:
                    self._validate(model, {key: bound}, key.at, scope, set(layout.keys) - {key})
                if errors == scope.problems.errors:
                    self.defaults[verb][key] = value

    def block(self, raw: Any, at: Position, scope: Scope, id: str, label: str) -> Statement:
        """A list of steps, as a sequence."""
        block = Statement(
            id, at, self._registry[Sequence.verb], label, scope, step=Sequence.model_construct(steps=None)
        )
        block.children = self._list(raw, scope, id)
        return block

    def _list(self, raw: Any, scope: Scope, id: str) -> list[Statement]:
        items = raw if isinstance(raw, list) else [] if is_empty(raw) else [raw]
        self._depth += 1
        if items and self._depth > DEEPEST_STEP:
            raise too_deep(items[0].at)
        statements = [self._step(item, scope, f"{id}.{index}") for index, item in enumerate(items)]
        self._depth -= 1
        return statements

    def _step(self, raw: Any, scope: Scope, id: str) -> Statement:
        written = take_apart(raw, self._registry, scope.problems)
        if written is None:
            return Statement(id, raw.at, Declaration(Unreadable, Action), "?", scope)
        for remark in written.declaration.problems:
            scope.problems.add(remark)
        model, fields, modifiers = written.declaration.model, written.fields, written.modifiers
        for key, value in self.defaults.get(model.verb, {}).items():
            (fields if key in layout_of(model).keys else modifiers).setdefault(key, value)
        statement = Statement(id, written.verb.at, written.declaration, "", scope)
        self._fill(statement, fields, written.misplaced)
        statement.label = self._label(statement, fields, modifiers.get("name"))
        statement.has_own_name = modifiers.get("name") is not None
        for key in reversed(MODIFIERS):
            if key in modifiers:
                at = position_of(modifiers[key], statement.at)
                label = f"{key} {modifiers[key]}"[:_LONGEST_LABEL].removesuffix(" true")
                statement = Statement(f"{id}:{key}", at, MODIFIERS[key], label, scope, children=[statement])
                self._fill(statement, {key: modifiers[key]}, frozenset())
        return statement

    def _fill(self, statement: Statement, fields: dict[str, Any], misplaced: frozenset[str]) -> None:
        model, scope, layout = statement.model, statement.scope, layout_of(statement.model)
        statement.fields = bound = {
            key: None if key in layout.nested else value if key in layout.verbatim else bind(value, scope)
            for key, value in fields.items()
        }
        late = {key: value for key, value in bound.items() if isinstance(value, RuntimeValue)}
        if late:
            self._try_samples(statement, late, misplaced)
        else:
            statement.step = self._validate(model, bound, statement.at, scope, misplaced)
        for step in statement.known_steps:
            for severity, message in step._problems_with_fields():
                (scope.problems.error if severity == "error" else scope.problems.warn)(statement.at, message)
        check_speech(statement, fields)
        self._declare(statement)
        if issubclass(model, Group):
            statement.children = self._list(fields.get("steps"), scope, statement.id)
        elif model is CallRoutine:
            self._expand(statement, fields)
        for key in () if issubclass(model, Group) else layout.nested:
            if key in fields:
                inner = scope.inner(
                    model._variables_in_branch(key, bound, scope, statement.id), loop=statement.has(Trait.LOOPS)
                )
                at = position_of(next(name for name in fields if name == key), statement.at)
                statement.branches[key] = self.block(fields[key], at, inner, f"{statement.id}.{key}", str(key))
                statement.children.append(statement.branches[key])

    def _validate(self, model: type[Step], fields: Any, at: Position, scope: Scope, excused: Any) -> Step | None:
        try:
            return validate(model, fields, at, scope, label=model.verb, ignored=excused)
        except MissionError:
            raise
        except Exception as error:  # a custom step's own validator
            scope.problems.error(at, f"checking this step crashed at {blame(error)}")
            return None

    def _try_samples(self, statement: Statement, late: dict[str, RuntimeValue], misplaced: frozenset[str]) -> None:
        """Checks a step whose fields depend on variables, with the values that those can have."""
        unknown = {key for key, value in late.items() if not value.samples}
        exact, variants = all(value.exact for value in late.values()), []
        for index in range(max(1, *(len(value.samples) for value in late.values()))):
            fields = {key: sample(value, index) for key, value in statement.fields.items() if key not in unknown}
            found = Problems()
            scope = replace(statement.scope, problems=found)
            variants.append(self._validate(statement.model, fields, statement.at, scope, misplaced | unknown))
            for problem in found.in_order():
                # A stand-in number says nothing of the real one's size.
                if exact or "must be" not in problem.message:
                    message = problem.message.replace("not '1.0'", "and this variable is a number")
                    statement.scope.problems.add(problem._replace(message=message))
        if exact and all(variants):
            statement.variants = tuple(filter(None, variants))

    def _declare(self, statement: Statement) -> None:
        scope = statement.scope
        for name, meaning in statement.model._variables_assigned(statement.fields, statement.step, scope).items():
            if any(name in own for own in scope.names.maps[:-2]):
                message = (
                    f"{quote(name)} belongs to a loop or routine round this step and cannot be set; use a new name"
                )
                scope.problems.error(position_of(name, statement.at), message)
            elif name not in scope.names.maps[-1]:
                scope.names.maps[-2][str(name)] = meaning

    def _expand(self, statement: Statement, fields: dict[str, Any]) -> None:
        scope, name, given = statement.scope, fields.get("routine"), fields.get("with", {})
        whole = _mappings_in(statement.fields.get("with")) if isinstance(given, str) else []
        if not isinstance(name, str) or not (whole or isinstance(given, dict)):
            if isinstance(statement.fields.get("with"), RuntimeValue):
                fix = "give it a param, or an item of a list whose mappings all have the same keys"
                scope.problems.error(
                    position_of(given, statement.at), f"with needs values that are known beforehand; {fix}"
                )
            return
        given = whole[0] if whole else given
        if name not in self._routines:
            fix = suggest(name, self._routines, "" if self._routines else "define it under routines, or include it")
            scope.problems.error(position_of(name, statement.at), f"unknown routine {quote(name)}; {fix}")
            return
        routine, names = self._routines[name], {}
        unknown = [key for key in given if key not in routine.params]
        for key in unknown:
            comma = "quote text that has a comma inside {...}" * (given[key] == "")
            fix = suggest(key, routine.params, comma if routine.params else "it has none")
            scope.problems.error(key.at, f"the routine {quote(name)} has no param {quote(key)}; {fix}")
        for key, default in routine.params.items():
            slot = variable_slot(key, statement.id)
            if whole and key in given:
                names[str(key)] = scope.one_of(slot, [mapping[key] for mapping in whole])
                continue
            value = bind(given[key], scope) if key in given else bind(default, self._root)
            if value is None and not unknown:
                scope.problems.error(statement.at, f"the routine {quote(name)} needs {quote(key)}; give it under with")
            if isinstance(value, RuntimeValue) and key not in given:
                scope.problems.error(default.at, "a default can use params only; give the value under with")
            names[str(key)] = _argument(value, slot, scope)
        if name not in self.unexpanded:
            self.called.add(name)
            inner = replace(scope, names=ChainMap(names, *scope.names.maps[-2:]))
            statement.children = self._list(routine.steps, inner, statement.id)

    def _label(self, statement: Statement, fields: dict[str, Any], name: Any) -> str:
        model = statement.model
        if name is not None:
            if isinstance(name, YamlList | YamlMapping):
                statement.scope.problems.error(name.at, "name is a text; put it in quotes if it has a colon")
            bound = bind(name, statement.scope)
            text = as_text(name if isinstance(bound, RuntimeValue) else bound)
        elif model.short in fields and model.short not in layout_of(model).nested:
            bound = statement.fields[model.short]
            text = f"{model.verb} {as_text(fields[model.short] if isinstance(bound, RuntimeValue) else bound)}"
        else:
            text = model.verb
        text = " ".join(text.split())
        return text if len(text) <= _LONGEST_LABEL else text[: _LONGEST_LABEL - 1] + "…"


def _mappings_in(bound: Any) -> list[Any]:
    """All that `with: $name` can stand for, if each is a mapping with the same keys."""
    values = [*bound.samples] * bound.exact if isinstance(bound, RuntimeValue) else [bound]
    return values if all(isinstance(value, dict) and value.keys() == values[0].keys() for value in values) else []


def _argument(value: Any, slot: str, scope: Scope) -> Name:
    if value is None:
        return Name("any", slot)
    if not isinstance(value, RuntimeValue):
        return scope.constant(value)
    if value.exact:
        return scope.one_of(slot, value.samples)
    return Name(kind_of(value.samples[0]) if value.samples else "any", slot)
