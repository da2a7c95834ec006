"""Which of the mission's trees has the robot: a guard, the steps, or `finally`."""

import math
from dataclasses import dataclass
from typing import Any

from py_trees.common import Status

from g1bt.common.state_machine import StateMachine
from g1bt.engine.checkpoint import Checkpoint
from g1bt.engine.guards import BrokenGuard, GuardRunner, in_charge
from g1bt.engine.outcome import Outcome, failed
from g1bt.engine.return_to_place import NoWayBack, displace, give_up, walks_back
from g1bt.engine.tree import compile_tree
from g1bt.mission.checks.pauses import can_resume
from g1bt.mission.model import Mission
from g1bt.steps.action import FAILURE, RUNNING, Action
from g1bt.steps.builtin.leaving import Finished
from g1bt.steps.builtin.slam import opens_with_init_pose
from g1bt.steps.context import Context, Hold, TreeScope
from g1bt.steps.declaration import Statement
from g1bt.steps.return_point import read_station
from g1bt.syntax.scope import variable_slot

# Steps that may start in one tick. Past it the tree yields, so that guards and stops get their turn.
STEPS_A_TICK = 200

_DEADLOCK = 5.0


@dataclass(frozen=True)
class Steps:
    pass


@dataclass(frozen=True)
class Finally:
    result: Outcome  # of the steps


@dataclass(frozen=True)
class Localising:
    """A resumed run finds its place on the map first."""

    tree: Action[Any]
    then: Steps | Finally


@dataclass(frozen=True)
class Ended:
    last: Steps | Finally


ProgramState = Steps | Finally | Localising | Ended


class TreeScheduler(StateMachine[ProgramState]):
    TABLE = (
        (Steps | Finally, "a resumed run has no pose", Localising),
        (Localising, "it is localised", Steps),
        (Localising, "it is localised", Finally),
        (Steps, "the steps end, and there is a finally", Finally),
        (Localising | Steps | Finally, "the run ends", Ended),
    )

    def __init__(self, mission: Mission, context: Context) -> None:
        self._context = context
        self.watches = [GuardRunner(guard, rank, context) for rank, guard in enumerate(mission.guards)]
        self._layer = TreeScope(len(self.watches))
        self.steps = compile_tree(mission.steps, context, self._layer)
        self.final = compile_tree(mission.final, context, self._layer) if mission.final else None
        self.guard: GuardRunner | None = None
        self.state = Steps()
        self._guards_resume = any(can_resume(guard.do) for guard in mission.guards if guard.do)
        self._deadlocked = 0.0
        self._guards_to_restore: dict[str, Any] = {}
        if opens_with_init_pose(mission.steps):
            context.localising_until = math.inf

    @property
    def result(self) -> Outcome | None:
        """How the steps ended, once `finally` has begun."""
        part = self._part
        return part.result if isinstance(part, Finally) else None

    @property
    def _part(self) -> Steps | Finally:
        state = self.state
        return state.then if isinstance(state, Localising) else state.last if isinstance(state, Ended) else state

    @property
    def _tree(self) -> Action[Any]:
        return self.final if self.final and isinstance(self._part, Finally) else self.steps

    def restore(self, checkpoint: Checkpoint, *, after_failure: bool) -> None:
        context, layer = self._context, self._layer
        context.restoring = {id: dict(state) for id, state in checkpoint.nodes.items()}
        context.variables.update(checkpoint.variables)
        context.map_in_use, layer.clock = checkpoint.map, checkpoint.clock
        layer.station, layer.displaced = read_station(checkpoint.station), True
        self._guards_to_restore = checkpoint.guards or {}
        if checkpoint.map or checkpoint.finishing:
            context.localising_until = -math.inf
        if checkpoint.paused:
            context.holds["pause"] = Hold("a pause step", layer.rank, True)
        if checkpoint.finishing and self.final is not None:
            self.state = Finally(Outcome(*checkpoint.result or ("success", "", "steps")))
        for statement in self._tree._statement.walk() if after_failure else ():
            if statement.declaration.action._afresh_after_failure:
                context.restoring.pop(statement.id, None)

    def begin_with(self, statement: Statement) -> None:
        self._on(
            "a resumed run has no pose", Localising(compile_tree(statement, self._context, TreeScope(-1)), self._part)
        )

    def checkpoint(self) -> Checkpoint | None:
        """None while there is nothing better to go on from than the last one."""
        context = self._context
        if self._tree.status is not RUNNING:
            return None
        nodes: dict[str, dict[str, Any]] = {}
        self._tree._snapshot(nodes)
        guards = {watch.guard.id: saved for watch in self.watches if (saved := watch.snapshot(nodes))}
        localisation, layer, result = context.state.localisation, self._layer, self.result
        return Checkpoint(
            nodes,
            context.variables,
            layer.clock,
            paused="pause" in context.holds,
            finishing=bool(result),
            map=context.map_in_use,
            result=result,
            guards=guards or None,
            station=layer.station,
            mapping=localisation.mapping or None,
        )

    @property
    def holds(self) -> list[Hold]:
        """Those that bind the layer in charge. A guard's walk, and the walk back, go ahead of a pause in the steps."""
        layer = self.guard.layer if self.guard else self._layer
        return [hold for hold in self._context.holds.values() if hold.rank <= layer.rank - layer.displaced]

    @property
    def busy_node(self) -> str:
        """The id of the innermost step that is at work; of several, the one that walks."""
        if self.guard and not (self.guard.tree and self.guard.tree.status is RUNNING):
            return self.guard.guard.id
        pending, leaves = [self.guard.tree if self.guard and self.guard.tree else self._tree], []
        while pending:
            node = pending.pop()
            pending += node._active
            if not node._active:
                leaves.append(node)
        # A step that has crashed was never marked as running.
        return min(leaves, key=lambda node: (node.status is RUNNING, node._walk is None))._statement.id

    def feedback(self) -> dict[str, str]:
        """What the running nodes have to say, by id."""
        pending = [self._tree, *(watch.tree for watch in self.watches if watch.active and watch.tree)]
        said = {}
        while pending:
            node = pending.pop()
            pending += node._active
            if node.feedback_message:
                said[node._statement.id] = str(node.feedback_message)
        return said

    def tick(self, elapsed: float, *, frozen: bool) -> Outcome | None:
        """Gives the run's end, once `finally` is through. While frozen, guards still fire but nothing runs."""
        context = self._context
        context.budget, context.busy_leaves, context.polling = STEPS_A_TICK, 0, False
        if isinstance(self.state, Localising):
            return self._localise(self.state, elapsed)
        if self._guards_to_restore:
            for watch in self.watches:
                if saved := self._guards_to_restore.get(watch.guard.id):
                    watch.restore(saved)
            self._guards_to_restore = {}
        try:
            ended = self._tick_layers(elapsed, frozen)
        except Finished as finished:
            ended = Outcome("success", str(finished), "guard" if self.guard else "steps")
            if self.guard:
                self.guard.retire()
        except NoWayBack as error:
            ended = Outcome("failure", str(error), "steps", self.busy_node)
        except BrokenGuard as broken:
            next(watch for watch in self.watches if watch.guard.id == broken.outcome.node).retire()
            ended = broken.outcome
        if context.busy_leaves or self.guard or frozen:
            context.busy_at = context.elapsed
        return self.wind_up(ended) if ended else None

    def wind_up(self, outcome: Outcome) -> Outcome | None:
        """Ends the steps and turns to `finally`, or ends that too."""
        if self.result is not None and (outcome.status, outcome.cause) == ("success", "guard"):
            return None  # a guard has finished a mission that is finishing already
        self._halt()
        if self.result is not None:
            if outcome.status == "success":
                return self.result
            if self.result.status == "success":
                return outcome
            return self.result._replace(reason=f"{self.result.reason}; then, in finally: {outcome.reason}")
        if self.final is None:
            return outcome
        self._on("the steps end, and there is a finally", Finally(outcome))
        ending = {"status": outcome.status, "error": "" if outcome.status == "success" else outcome.reason}
        self._context.variables.update({variable_slot(word, "finally"): text for word, text in ending.items()})
        return None

    def end(self) -> None:
        try:
            self._halt()
        finally:
            self._on("the run ends", Ended(self._part))

    def _halt(self) -> None:
        for watch in self.watches:
            watch.halt()
        for tree in (self.state.tree if isinstance(self.state, Localising) else None, self._tree):
            if tree is not None and tree.status is RUNNING:
                tree.stop(Status.INVALID)
        give_up(self._layer)
        self.guard = self._layer.station = None
        self._context.localising_until, self._context.guard_waits = -math.inf, False
        self._context.debugger.before = None
        self._context.holds.clear()
        self._context.restoring.clear()

    def _localise(self, state: Localising, elapsed: float) -> Outcome | None:
        prelude = state.tree
        prelude._layer.clock += elapsed
        status = prelude._advance()
        if status is FAILURE:
            return failed(prelude, "cannot localise at the last recorded pose: ")._replace(cause="not_ready", node="")
        if status is not RUNNING:
            self._on("it is localised", state.then)
        return None

    def _tick_layers(self, elapsed: float, frozen: bool) -> Outcome | None:
        before = self.guard
        guard = self.guard = in_charge(self.watches)
        if frozen:
            return None
        context = self._context
        context.guard_waits = False
        if guard is None:
            return self._tick_steps(elapsed)
        localising = context.state.pose is None and self._layer.clock < context.localising_until
        context.guard_waits = guard.waits_for_init_pose(localising)
        for watch in self.watches:
            if watch.active and (watch is not guard or context.guard_waits) and (ended := watch.stand_aside(elapsed)):
                self.guard = guard if guard.active else None
                return ended
        if context.guard_waits:
            return self._tick_steps(elapsed)
        ended = guard.react(elapsed if guard is before else 0.0)
        if context.navigator.wish:
            for layer in (self._layer, *(watch.layer for watch in self.watches if watch.active and watch is not guard)):
                displace(layer, returns=guard.rule.returns)
        if not guard.active:
            self.guard = next((watch for watch in self.watches if watch.active), None)
        return ended

    def _tick_steps(self, elapsed: float) -> Outcome | None:
        if self._layer.displaced and walks_back(self._layer, self._context):
            self._context.busy_leaves += 1
            return None
        self._layer.clock += elapsed
        status = self._tree._advance()
        if status is FAILURE:
            return failed(self._tree)
        if status is not RUNNING:
            return Outcome("success", "", "steps")
        if "pause" in self._context.holds:
            self._break_deadlock(elapsed)
        return None

    def _break_deadlock(self, elapsed: float) -> None:
        """A walk under a bare pause would wait for ever if no other step is left to resume it."""
        context = self._context
        walk = context.navigator.wish
        stuck = walk is not None and context.busy_leaves <= 1 and not self._guards_resume and not context.polling
        self._deadlocked = self._deadlocked + elapsed if stuck else 0.0
        if walk is not None and self._deadlocked > _DEADLOCK:
            walk.end("a pause step holds the robot, and no step is left that could resume it")
