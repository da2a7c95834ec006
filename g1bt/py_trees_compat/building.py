"""The public `step` and `leaf`, which make a verb of a py_trees behaviour and a py_trees behaviour of a step."""

import inspect
import json
import typing
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, ClassVar, TypeVar

from py_trees.behaviour import Behaviour
from pydantic import Field, create_model

from g1bt.engine.tree import compile_tree
from g1bt.mission.statements import StatementReader
from g1bt.py_trees_compat.hosting import HostAction, StepLeaf
from g1bt.py_trees_compat.isolation import isolated
from g1bt.steps.action import Action
from g1bt.steps.declaration import Declaration, Step
from g1bt.steps.overrides import shortened
from g1bt.steps.registry import load_steps
from g1bt.syntax.expressions.operations import Unevaluable
from g1bt.syntax.parser import parse
from g1bt.syntax.problems import Position, Problems, Source

FactoryT = TypeVar("FactoryT", bound=Callable[..., Behaviour])


def step(verb: str) -> Callable[[FactoryT], FactoryT]:
    """Makes a verb of a function that returns a py_trees behaviour. Its arguments are the step's fields."""
    if not isinstance(verb, str):
        raise TypeError('give the verb, as in @g1bt.step("blink")')

    def declare(factory: FactoryT) -> FactoryT:
        action = type(verb, (_FactoryAction,), {"_factory": staticmethod(factory), "__module__": __name__})
        code = factory.__code__
        at = Position(Source(str(shortened(Path(code.co_filename))), ""), code.co_firstlineno)
        # The registry looks for this attribute.
        factory._g1bt_step = Declaration(_model_of_arguments(verb, factory), action, at)  # type: ignore[attr-defined]
        return factory

    return declare


def leaf(verb: str | None = None, /, **step: Any) -> Behaviour:
    """A step as a py_trees behaviour: `leaf(goto="door", timeout="1min")`, or `leaf("close_slam")`."""
    if not (verb or step):
        raise TypeError('name a step, as in g1bt.leaf(goto="door")')
    written: dict[str, Any] = {verb: None} if verb else {}
    for key, value in step.items():
        written[key.removesuffix("_")] = value  # `if_` stands for `if`, which Python keeps for itself
    return StepLeaf(written)


def _model_of_arguments(verb: str, factory: Callable[..., Behaviour]) -> type[Step]:
    """Returns a step with a field for each of the function's arguments. The first is its short form."""
    annotations = typing.get_type_hints(factory, include_extras=True)
    parameters = inspect.signature(factory).parameters
    fields: dict[str, Any] = {}
    for name, parameter in parameters.items():
        default = ... if parameter.default is parameter.empty else parameter.default
        type_of_default = type(default) if isinstance(default, bool | int | float | str) else Any
        # The field has another name than its key, since an argument may be called `short` or `copy`.
        fields[f"{name}_"] = (annotations.get(name, type_of_default), Field(default, alias=name))
    model = create_model(verb, __base__=Step, __module__=factory.__module__, __doc__=factory.__doc__, **fields)
    model.verb = verb
    model.short = next(iter(parameters), None)
    return model


class _FactoryAction(HostAction):
    """Runs the tree that a `@g1bt.step` function returns. Each verb has a subclass with its function."""

    _factory: ClassVar[Callable[..., Behaviour]]
    # The fields for which the present tree was built.
    _built_for: Step | None = None

    def start(self) -> None:
        if self._built_for == self.step:
            return  # as in py_trees, the same behaviours begin again
        self._built_for = None  # until all of it has worked
        root = self._call_factory()
        root.parent = self
        self._host(root, record_ids={})
        for number, step_leaf in enumerate(self._leaves):
            step_leaf.action = self._compile_leaf(step_leaf, number)
        self._built_for = self.step

    def _call_factory(self) -> Behaviour:
        factory = type(self)._factory
        arguments = {name.removesuffix("_"): value for name, value in self.step}
        with isolated(self._context, self._tree_scope):
            root = factory(**arguments)
        if not isinstance(root, Behaviour):
            raise TypeError(f"{factory.__name__} returned {root!r}; return a py_trees behaviour")
        return root

    def _compile_leaf(self, step_leaf: StepLeaf, number: int) -> Action[Any]:
        """Returns the action of a leaf. No file has the leaf, so it is checked only now. Raises Unevaluable."""
        statement = self._statement
        problems = Problems()
        scope = replace(statement.scope, problems=problems)
        written = parse(Source(step_leaf.name, json.dumps([step_leaf.written], ensure_ascii=False)), problems)
        reader = StatementReader(load_steps(()), scope)
        block = reader.read_block(written, statement.at, scope, id=f"{statement.id}~{number}", label="")
        if problems.errors:
            raise Unevaluable(f"{step_leaf.name}: {problems.in_order()[0].message}")
        return compile_tree(block.children[0], self._context, self._tree_scope)
