"""Decides which of the mission's trees is ticked: the earliest active guard, or else the steps or `finally`.

A guard suspends the trees below it simply by not letting them be ticked. They go on later where they were.
"""

from typing import Any

from g1bt.common.failures import FailureKind
from g1bt.engine.checkpoint import Checkpoint, SavedGuard, SavedNodes, outcome_of_steps, save_outcome
from g1bt.engine.guards import BrokenGuard, GuardRunner
from g1bt.engine.outcome import Outcome, OutcomeCode, failure_of, not_ready
from g1bt.engine.return_to_place import NoWayBack, cancel_walk_back, displace, is_walking_back
from g1bt.engine.tree import compile_tree
from g1bt.mission.checks.pauses import can_resume
from g1bt.mission.model import Mission
from g1bt.steps.action import FAILURE, INVALID, RUNNING, Action
from g1bt.steps.builtin.leaving import MissionFinished
from g1bt.steps.builtin.slam import opens_with_init_pose
from g1bt.steps.builtin.walking import OPEN_ENDED_PAUSE, pause_hold
from g1bt.steps.context.bundle import Context
from g1bt.steps.context.holds import HoldKind
from g1bt.steps.context.return_point import read_return_point
from g1bt.steps.context.tree_scope import TreeScope
from g1bt.steps.declaration import Statement
from g1bt.syntax.scope import variable_slot

_DEADLOCK_AFTER_S = 5.0
_BEFORE_EVERY_GUARD = -1  # as a priority
_COMPLETED = Outcome("success", OutcomeCode.COMPLETED)


class TreeScheduler:
    def __init__(self, mission: Mission, context: Context) -> None:
        self._context = context
        self.guards = [GuardRunner(guard, priority, context) for priority, guard in enumerate(mission.guards)]
        self._scope = TreeScope(priority=len(self.guards))
        self.steps = compile_tree(mission.steps, context, self._scope)
        self.final = compile_tree(mission.final, context, self._scope) if mission.final else None
        self.guard_in_charge: GuardRunner | None = None
        # How the steps ended. It is set once `finally` has begun.
        self.outcome_of_steps: Outcome | None = None

        self._tree = self.steps  # or `final`
        self._relocalisation: Action[Any] | None = None
        self._guards_to_restore: dict[str, SavedGuard] = {}
        self._a_guard_can_resume = any(can_resume(guard.do) for guard in mission.guards if guard.do)
        self._deadlocked_for = 0.0
        if opens_with_init_pose(mission.steps):
            context.init_pose_gate.shut()

    @property
    def scope_in_charge(self) -> TreeScope:
        return self._scope if self.guard_in_charge is None else self.guard_in_charge.scope

    def tick(self, elapsed: float) -> Outcome | None:
        """Fires the guards that are due, and ticks one tree. Returns how the steps or `finally` ended, if they did."""
        context = self._context
        tick = context.ticks.current
        tick.begin()
        frozen = context.holds.tree_frozen
        if self._guards_to_restore:
            self._restore_guards()
        try:
            outcome = self._tick_tree_in_charge(elapsed, frozen=frozen)
        except MissionFinished as finished:
            outcome = self._on_finish_step(str(finished))
        except NoWayBack as error:
            kind, reason = error.failure
            outcome = Outcome("failure", OutcomeCode.STEP_FAILED, reason, self.busy_node(), failure_kind=kind)
        except BrokenGuard as broken:
            broken.guard.retire()
            outcome = broken.outcome
        if tick.busy_leaves or self.guard_in_charge is not None or frozen:
            context.ticks.last_busy_at = context.ticks.elapsed
        return outcome

    def begin_relocalising(self, init_pose: Statement) -> None:
        self._relocalisation = compile_tree(init_pose, self._context, TreeScope(_BEFORE_EVERY_GUARD))

    def tick_relocalisation(self, elapsed: float) -> Outcome | None:
        """Ticks the init_pose of a resumed run, and no guard. Returns how it ended, if it did."""
        tree = self._relocalisation
        assert tree is not None
        self._context.ticks.current.begin()
        tree._tree_scope.clock += elapsed
        status = tree._advance()
        if status is FAILURE:
            return not_ready(failure_of(tree, "cannot localise at the last recorded pose: ").reason)
        return None if status is RUNNING else _COMPLETED

    def begin_finally(self, outcome: Outcome) -> None:
        """Turns to `finally`, which can read how the steps ended."""
        self._turn_to_finally(outcome)
        variables = self._context.variables
        variables[variable_slot("status", "finally")] = outcome.status
        variables[variable_slot("error", "finally")] = "" if outcome.status == "success" else outcome.reason

    def halt(self) -> None:
        """Halts every tree that is running, and forgets whatever belonged to them."""
        for guard in self.guards:
            guard.halt()
        for tree in (self._relocalisation, self._tree):
            if tree is not None and tree.status is RUNNING:
                tree.stop(INVALID)
        cancel_walk_back(self._scope)
        self._scope.return_point = None
        self.guard_in_charge = None
        context = self._context
        context.init_pose_gate.open()
        context.debugger.release()
        context.holds.release_all(HoldKind.STEP, HoldKind.PAUSE_STEP)
        context.restoring.clear()

    # What is at work.

    def busy_step(self) -> Statement | None:
        """Returns the innermost step that is at work, or None under a guard that only waits.

        Of several in parallel it is the one that has crashed, or else the one that walks.
        """
        root = self._tree
        if (guard := self.guard_in_charge) is not None:
            if guard.tree is None or guard.tree.status is not RUNNING:
                return None
            root = guard.tree
        leaves = [node for node in _active_nodes([root]) if not node._active]
        # A step that has crashed was never marked as running.
        return min(leaves, key=lambda node: (node.status is RUNNING, node._nav_request is None))._statement

    def busy_node(self) -> str:
        """Returns the id of the step that is at work, or of the guard that waits."""
        step = self.busy_step()
        if step is not None:
            return step.id
        assert self.guard_in_charge is not None
        return self.guard_in_charge.id

    def feedback(self) -> dict[str, str]:
        """Returns what the running nodes have to say, by id."""
        roots = [self._tree, *(guard.tree for guard in self.guards if guard.active and guard.tree)]
        return {
            node._statement.id: str(node.feedback_message) for node in _active_nodes(roots) if node.feedback_message
        }

    # Checkpoints.

    def checkpoint(self) -> Checkpoint | None:
        """Returns where the mission is, or None while its tree is not running."""
        if self._tree.status is not RUNNING:
            return None
        context = self._context
        nodes: SavedNodes = {}
        self._tree._snapshot(nodes)
        checkpoint = Checkpoint(
            nodes=nodes,
            variables=context.variables,
            clock=self._scope.clock,
            paused=context.holds.has(OPEN_ENDED_PAUSE),
            finishing=self.outcome_of_steps is not None,
            map=context.robot.localiser.map_in_use,
        )
        if self.outcome_of_steps is not None:
            checkpoint["result"] = save_outcome(self.outcome_of_steps)
        if guards := {guard.id: saved for guard in self.guards if (saved := guard.snapshot(nodes))}:
            checkpoint["guards"] = guards
        if self._scope.return_point is not None:
            checkpoint["station"] = self._scope.return_point
        if context.state.localisation.mapping:
            checkpoint["mapping"] = True
        return checkpoint

    def restore(self, checkpoint: Checkpoint, *, after_failure: bool) -> None:
        """Prepares to go on from a checkpoint. Each node takes its own saved state when it starts."""
        context = self._context
        context.restoring.update({id: dict(state) for id, state in checkpoint["nodes"].items()})
        context.variables.update(checkpoint["variables"])
        context.robot.localiser.map_in_use = checkpoint["map"]
        self._scope.clock = checkpoint["clock"]
        self._scope.return_point = read_return_point(checkpoint.get("station"))
        self._scope.displaced = True  # the robot may have been moved since
        self._guards_to_restore = checkpoint.get("guards") or {}
        if checkpoint["map"] or checkpoint["finishing"]:
            context.init_pose_gate.open()
        if checkpoint["paused"]:
            context.holds.set(OPEN_ENDED_PAUSE, pause_hold(self._scope))
        if checkpoint["finishing"] and self.final is not None:
            self._turn_to_finally(outcome_of_steps(checkpoint))
        if after_failure:
            for statement in self._tree._statement.walk():
                if statement.declaration.action._afresh_after_failure:
                    context.restoring.pop(statement.id, None)

    def _restore_guards(self) -> None:
        for guard in self.guards:
            if saved := self._guards_to_restore.get(guard.id):
                guard.restore(saved)
        self._guards_to_restore = {}

    def _turn_to_finally(self, outcome: Outcome) -> None:
        assert self.final is not None
        self._tree = self.final
        self.outcome_of_steps = outcome

    # Ticking.

    def _tick_tree_in_charge(self, elapsed: float, *, frozen: bool) -> Outcome | None:
        before = self.guard_in_charge
        guard = self.guard_in_charge = self._fire_guards()
        if frozen:
            return None
        if guard is None:
            self._context.init_pose_gate.guard_waits = False
            return self._tick_steps(elapsed)
        return self._tick_guard(guard, elapsed, just_took_over=guard is not before)

    def _fire_guards(self) -> GuardRunner | None:
        """Returns the earliest guard that is active. A later one that is due waits, with its `for` counting on."""
        in_charge = None
        for guard in self.guards:
            if guard.is_due() and in_charge is None:
                guard.fire()
            if guard.active and in_charge is None:
                in_charge = guard
        return in_charge

    def _tick_guard(self, guard: GuardRunner, elapsed: float, *, just_took_over: bool) -> Outcome | None:
        context = self._context
        gate = context.init_pose_gate
        pose_is_coming = context.state.pose is None and gate.is_shut(self._scope.clock)
        gate.guard_waits = guard.postpone_for_init_pose(pose_is_coming)
        others = [other for other in self.guards if other.active and other is not guard]
        for other in others:
            other.hold_trees_below()

        for suspended in [guard, *others] if gate.guard_waits else others:
            if outcome := suspended.tick_suspended(elapsed):
                self.guard_in_charge = guard if guard.active else None
                return outcome
        if gate.guard_waits:
            return self._tick_steps(elapsed)  # so that their init_pose can finish

        outcome = guard.tick(0.0 if just_took_over else elapsed)
        if context.navigator.requested is not None:
            for scope in (self._scope, *(other.scope for other in others)):
                displace(scope, returns=guard.rule.returns)
        if not guard.active:
            self.guard_in_charge = next(iter(others), None)
        return outcome

    def _tick_steps(self, elapsed: float) -> Outcome | None:
        context = self._context
        if self._scope.displaced and is_walking_back(self._scope, context):
            context.ticks.current.busy_leaves += 1
            return None
        self._scope.clock += elapsed
        status = self._tree._advance()
        if status is not RUNNING:
            return failure_of(self._tree) if status is FAILURE else _COMPLETED
        if context.holds.in_force and context.holds.has(OPEN_ENDED_PAUSE):
            self._break_deadlock(elapsed)
        return None

    def _on_finish_step(self, reason: str) -> Outcome:
        if self.guard_in_charge is None:
            return Outcome("success", OutcomeCode.COMPLETED, reason)
        self.guard_in_charge.retire()
        return Outcome("success", OutcomeCode.GUARD, reason)

    def _break_deadlock(self, elapsed: float) -> None:
        """Fails a walk that would wait for ever under a pause, because no other step is left to resume it."""
        tick = self._context.ticks.current
        request = self._context.navigator.requested
        could_be_resumed = tick.busy_leaves > 1 or tick.polling or self._a_guard_can_resume
        if request is None or could_be_resumed:
            self._deadlocked_for = 0.0
            return
        self._deadlocked_for += elapsed
        if self._deadlocked_for > _DEADLOCK_AFTER_S:
            reason = "a pause step holds the robot, and no step is left that could resume it"
            request.fail(FailureKind.CONFLICT, reason)


def _active_nodes(roots: list[Action[Any]]) -> list[Action[Any]]:
    """Returns the roots, and every node below them that is running."""
    nodes = []
    pending = list(roots)
    while pending:
        node = pending.pop()
        nodes.append(node)
        pending += node._active
    return nodes
