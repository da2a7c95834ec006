"""Shows a run as a py_trees BehaviourTree: the guards above the steps, under one selector."""

import uuid
from collections.abc import Callable

from py_trees import composites, decorators
from py_trees.behaviour import Behaviour
from py_trees.common import Status
from py_trees.trees import BehaviourTree

from g1bt.common.errors import BadInput
from g1bt.engine.engine import Engine
from g1bt.engine.guards import GuardRunner
from g1bt.py_trees_compat.from_tree import PythonTreeAction
from g1bt.py_trees_compat.hosting import StepLeaf
from g1bt.steps.action import FAILURE, INVALID, RUNNING, SUCCESS, Action, refuse_to_edit_children

TickHandler = Callable[[BehaviourTree], None]


class _EngineNode(Behaviour):
    """A node that is only shown. The engine decides its status."""

    def __init__(self, name: str, children: list[Behaviour]) -> None:
        super().__init__(name)
        self.children = children
        self.current_child: Behaviour | None = None
        for child in children:
            child.parent = self

    def update(self) -> Status:
        return self.status

    def tip(self) -> Behaviour | None:
        if self.status is INVALID:
            return None
        tip_below = None if self.current_child is None else self.current_child.tip()
        return tip_below or self

    add_child = add_children = insert_child = prepend_child = replace_child = refuse_to_edit_children
    remove_child = remove_child_by_id = remove_all_children = refuse_to_edit_children


@composites.Selector.register
class _MissionRootNode(_EngineNode):
    """The root of a mission that has guards or a `finally`."""

    memory = False  # py_trees' displays read it


@decorators.Decorator.register
class _GuardNode(_EngineNode):
    """A guard, above its steps if it has any."""


class LiveTree(BehaviourTree):
    """The `tree` of a Simulation.

    Args:
        advance: runs the engine for one tick of the tree.
    """

    def __init__(self, engine: Engine, advance: Callable[[], None]) -> None:
        self._engine = engine
        self._advance = advance
        scheduler = engine.scheduler
        steps: Behaviour = scheduler.steps
        self._hidden_nodes: set[Behaviour] = set()
        first_step = steps.children[0]
        if isinstance(first_step, PythonTreeAction):
            # A tree that was built in Python is shown without the two nodes that g1bt has put above it.
            self._hidden_nodes = {steps, first_step}
            steps = first_step.python_root
        self._guard_nodes = {
            guard: _GuardNode(guard.name, [guard.tree] if guard.tree else []) for guard in scheduler.guards
        }
        branches: list[Behaviour] = [*self._guard_nodes.values(), steps]
        if scheduler.final is not None:
            branches.append(scheduler.final)
        super().__init__(_MissionRootNode(engine.mission.name, branches) if len(branches) > 1 else steps)

    # Ticking.

    def tick(self, pre_tick_handler: TickHandler | None = None, post_tick_handler: TickHandler | None = None) -> None:
        """Runs one tick of the simulated robot and its mission. Its cost does not grow with the size of the tree."""
        for handler in filter(None, (pre_tick_handler, *self.pre_tick_handlers)):
            handler(self)
        for visitor in self.visitors:
            visitor.initialise()
        ticked = self._tick_engine()
        for visitor in self.visitors:
            for node in self.root.iterate() if visitor.full else ticked:
                node.visit(visitor)
            visitor.finalise()
        for handler in filter(None, (*self.post_tick_handlers, post_tick_handler)):
            handler(self)
        self.count += 1

    def _tick_engine(self) -> list[Behaviour]:
        """Returns the nodes that were ticked, children first."""
        state = self._engine.context.py_trees
        ticked: list[Behaviour] = []
        state.ticked = ticked
        self._advance()
        state.ticked = None
        ticked = [node for node in ticked if node not in self._hidden_nodes]
        if isinstance(self.root, _MissionRootNode):
            return self._update_root_and_guards(self.root, ticked)
        return ticked

    def _update_root_and_guards(self, root: _MissionRootNode, ticked: list[Behaviour]) -> list[Behaviour]:
        """Sets their statuses. Returns the ticked nodes with these among them, as a selector would have ticked all."""
        root.status = self._status_of_mission()
        guards_passed: list[Behaviour] = []
        for guard, node in self._guard_nodes.items():
            ran_its_steps = guard.tree is not None and guard.tree in ticked
            node.status = _status_of_guard(guard, ran_its_steps=ran_its_steps)
            node.current_child = guard.tree if guard.tree and guard.tree.status is RUNNING else None
            if ran_its_steps or guard is self._engine.scheduler.guard_in_charge:
                root.current_child = node
                return [*guards_passed, *ticked, node, root]
            guards_passed.append(node)
        if ticked:
            root.current_child = ticked[-1]
        return [*guards_passed, *ticked, root]

    def _status_of_mission(self) -> Status:
        outcome = self._engine.outcome
        if outcome is None:
            return RUNNING
        return SUCCESS if outcome.status == "success" else FAILURE

    # Editing. Only py_trees' own composites allow it.

    def insert_subtree(self, child: Behaviour, unique_id: uuid.UUID, index: int) -> bool:
        if parent := self._find(unique_id):
            _check_children_may_change(parent)
            _check_has_no_new_steps(child)
        return super().insert_subtree(child, unique_id, index)

    def replace_subtree(self, unique_id: uuid.UUID, subtree: Behaviour) -> bool:
        if node := self._find(unique_id):
            self._check_may_be_removed(node)
            _check_has_no_new_steps(subtree)
        return super().replace_subtree(unique_id, subtree)

    def prune_subtree(self, unique_id: uuid.UUID) -> bool:
        if node := self._find(unique_id):
            self._check_may_be_removed(node)
        return super().prune_subtree(unique_id)

    def _find(self, unique_id: uuid.UUID) -> Behaviour | None:
        return next((node for node in self.root.iterate() if node.id == unique_id), None)

    def _check_may_be_removed(self, node: Behaviour) -> None:
        if node is self.root:
            raise BadInput(f"the root '{node.name}' cannot be pruned or replaced; make a new Simulation")
        if node.parent is not None:
            _check_children_may_change(node.parent)


def _status_of_guard(guard: GuardRunner, *, ran_its_steps: bool) -> Status:
    if guard.active:
        return RUNNING
    # As in a textbook, a guard whose condition is false fails, and so lets the next child run.
    return SUCCESS if ran_its_steps else FAILURE


def _check_children_may_change(node: Behaviour) -> None:
    if isinstance(node, Action | _EngineNode):
        refuse_to_edit_children(node)


def _check_has_no_new_steps(subtree: Behaviour) -> None:
    for node in subtree.iterate():
        if isinstance(node, StepLeaf) and node.action is None:
            fix = "a mission's steps are checked before it runs, so put the leaf in the tree before g1bt.from_tree"
            raise BadInput(f"the step '{node.name}' cannot be added to a Simulation: {fix}")
