"""A run as a py_trees BehaviourTree: the guards above the steps, under one selector."""

from collections.abc import Callable
from typing import Any

from py_trees import composites, decorators
from py_trees.behaviour import Behaviour
from py_trees.common import Status
from py_trees.trees import BehaviourTree

from g1bt.engine.engine import Engine
from g1bt.engine.guards import GuardRunner
from g1bt.steps.action import FAILURE, RUNNING, SUCCESS

Handler = Callable[[BehaviourTree], None]


class _Shown(Behaviour):
    """A node whose status the engine decides."""

    def __init__(self, name: str, children: list[Behaviour]) -> None:
        super().__init__(name)
        self.children, self.current_child = children, None
        for child in children:
            child.parent = self

    def update(self) -> Status:
        return self.status

    def tip(self) -> Behaviour | None:
        child: Behaviour | None = self.current_child
        return None if self.status is Status.INVALID else (child and child.tip()) or self


class _Mission(_Shown):
    memory = False


class _Guard(_Shown):
    pass


composites.Selector.register(_Mission)
decorators.Decorator.register(_Guard)


class LiveTree(BehaviourTree):
    def __init__(self, engine: Engine, advance: Callable[[], None]) -> None:
        self._engine, self._advance = engine, advance
        program = engine.scheduler
        host = program.steps.children[0]
        self._steps: Behaviour = getattr(host, "tree_of_python", program.steps)
        self._hidden = {program.steps, host} if self._steps is not program.steps else set()
        self._guards: dict[GuardRunner, Any] = {
            watch: _Guard(watch.name, [watch.tree] if watch.tree else []) for watch in program.guards
        }
        parts = [*self._guards.values(), self._steps, *filter(None, [program.final])]
        super().__init__(_Mission(engine.mission.name, parts) if len(parts) > 1 else self._steps)

    def tick(self, pre_tick_handler: Handler | None = None, post_tick_handler: Handler | None = None) -> None:
        """One tick of the simulated robot and its mission. Unlike py_trees' own, it is flat in the tree's size."""
        for handler in filter(None, (pre_tick_handler, *self.pre_tick_handlers)):
            handler(self)
        for visitor in self.visitors:
            visitor.initialise()
        context = self._engine.context
        ticked = context.py_trees.ticked = []
        self._advance()
        context.py_trees.ticked = None
        ticked = self._with_our_own([node for node in ticked if node not in self._hidden])
        for visitor in self.visitors:
            for node in self.root.iterate() if visitor.full else ticked:
                node.visit(visitor)
            visitor.finalise()
        for handler in filter(None, (*self.post_tick_handlers, post_tick_handler)):
            handler(self)
        self.count += 1

    def _with_our_own(self, ticked: list[Behaviour]) -> list[Behaviour]:
        root: Any = self.root
        if not isinstance(root, _Mission):
            return ticked
        engine, program = self._engine, self._engine.scheduler
        root.status = RUNNING if engine.outcome is None else SUCCESS if engine.outcome.status == "success" else FAILURE
        passed_over: list[Behaviour] = []
        for watch, node in self._guards.items():
            node.current_child = watch.tree if watch.tree and watch.tree.status is RUNNING else None
            did_its_steps = watch.tree is not None and watch.tree in ticked
            # As in a textbook: a guard whose condition is false fails, and so lets the next child run.
            node.status = RUNNING if watch.active else SUCCESS if did_its_steps else FAILURE
            if watch is program.guard_in_charge or did_its_steps:
                root.current_child = node
                return [*passed_over, *ticked, node, root]
            passed_over.append(node)
        root.current_child = ticked[-1] if ticked else root.current_child  # type: ignore[assignment]
        return [*passed_over, *ticked, root]
