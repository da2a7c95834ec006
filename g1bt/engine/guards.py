"""Runs one guard: watches its condition, runs its steps when it fires, and waits for it to clear.

No guard may keep a walk from ever ending. One that waits at an obstacle gives the walk back after `blocked_timeout`,
and one that keeps turning the robot back at the same spot fails the walk.
"""

import math
from typing import Any

from g1bt.common.failures import FailureKind
from g1bt.common.state_machine import StateMachine
from g1bt.engine.checkpoint import SavedGuard, SavedNodes
from g1bt.engine.guard_retries import GuardRetries
from g1bt.engine.guard_states import ACTIVE, ARMED, GUARD_TABLE, GuardEvent, GuardState
from g1bt.engine.outcome import Outcome, OutcomeCode, RunEnding, failure_of
from g1bt.engine.return_to_place import cancel_walk_back, is_walking_back
from g1bt.engine.tree import compile_tree
from g1bt.mission.model import Guard
from g1bt.steps.action import FAILURE, INVALID, RUNNING, SUCCESS, Action
from g1bt.steps.context.bundle import Context
from g1bt.steps.context.events import NodeChange
from g1bt.steps.context.holds import EVERY_TREE, Hold, HoldKind
from g1bt.steps.context.return_point import read_return_point
from g1bt.steps.context.tree_scope import TreeScope
from g1bt.steps.declaration import Trait
from g1bt.syntax.expressions.compiler import Expression
from g1bt.syntax.expressions.operations import Unavailable, Unevaluable

# A guard whose `when` is still true as it clears fires again. This keeps that from happening on every tick.
_MIN_REFIRE_PERIOD_S = 1.0
_MAX_TURNS_BACK = 5
# The signals as they would be with nothing in the way.
_WAY_CLEAR = {"obstacle": False, "blocked_for": 0.0}


class GuardRunner:
    def __init__(self, guard: Guard, priority: int, context: Context) -> None:
        self.id = guard.id
        self.name = guard.name
        self.rule = guard.rule
        self.scope = TreeScope(priority)
        self.tree: Action[Any] | None = compile_tree(guard.do, context, self.scope) if guard.do else None
        self.active = False

        self._context = context
        self._when = guard.rule.when
        self._lookup = context.signals.lookup
        self._machine = StateMachine(GUARD_TABLE, GuardState.WATCHING)
        self._retries = GuardRetries()
        self._waits_at_obstacles = self.rule.then == "resume" and not self._when.signals.isdisjoint(_WAY_CLEAR)
        self._needs_a_pose = guard.do is not None and guard.do.may_walk and not guard.do.contains(Trait.LOCALISES)
        self._ignores_obstacle = False
        # While it is armed: since when `when` has been true, on the robot's clock.
        self._true_since: float | None = None
        # While it is active.
        self._fired_at = 0.0  # on its own clock
        self._suspended_for = 0.0  # the time since then in which its clock has stood, and its timeout has run
        self._seen = ""  # the readings that fired it

    @property
    def state(self) -> GuardState:
        return self._machine.state

    # While it is armed.

    def is_due(self) -> bool:
        """Judges `when`, and returns whether it has been true for long enough. Call it on every tick."""
        if self._machine.state not in ARMED:
            return False
        is_true = self._judge(self._when)
        if self._ignores_obstacle:
            if not is_true:
                self._fire(GuardEvent.OBSTACLE_GONE)
                return False
            is_true = self._judge(self._when, way_clear=True)
        if not is_true:
            self._true_since = None
            return False
        now = self._context.state.now
        if self._true_since is None:
            self._true_since = now
        return now - self._true_since >= self.rule.lasting

    def fire(self) -> None:
        if self._gives_walk_back_unfired() or not self._fire(GuardEvent.FIRE):
            return
        self._fired_at = self.scope.clock
        self._suspended_for = 0.0
        self._seen = self._context.signals.describe(self._when.signals)
        self.scope.return_point = None
        self._announce(f"{self.name} ({self._seen})" if self._seen else self.name)

    # While it is active.

    def postpone_for_init_pose(self, pose_is_coming: bool) -> bool:
        """Returns whether the guard must wait, since its steps would walk before the robot is localised."""
        if not pose_is_coming:
            self._fire(GuardEvent.POSE_FOUND)
        elif self._needs_a_pose:
            self._fire(GuardEvent.POSE_NEEDED)
        if self.state is not GuardState.POSTPONED:
            self.hold_trees_below()
            return False
        self._hold(EVERY_TREE)  # the mission's steps are ticked meanwhile, and must not walk
        return True

    def hold_trees_below(self) -> None:
        self._hold(self.scope.priority + 1)

    def tick_suspended(self, elapsed: float) -> Outcome | None:
        """One tick in which its steps may not run. Its timeout runs for as long as it could not clear anyway."""
        if self.rule.timeout is not None and not self._may_clear():
            self._suspended_for += elapsed
        return self._check_timeout()

    def tick(self, elapsed: float) -> Outcome | None:
        """One tick in which it has the robot. Returns the mission's end, if this is it. Raises NoWayBack."""
        if self.scope.displaced and is_walking_back(self.scope, self._context):
            self._suspended_for += elapsed
            return self._check_timeout()
        self.scope.clock += elapsed
        if outcome := self._check_timeout():
            return outcome
        if self._has_waited_too_long_at_obstacle(elapsed):
            self._release(GuardEvent.BLOCKED_TOO_LONG, "halted")  # the walk now gives up, or goes round
            return None
        if self.state is GuardState.RUNNING_STEPS and (outcome := self._tick_steps()):
            return outcome
        return self._after_steps() if self.state is GuardState.WAITING else None

    def halt(self) -> None:
        self._release(GuardEvent.HALT, "halted")

    def retire(self) -> None:
        self._release(GuardEvent.RETIRE, "halted")

    def _tick_steps(self) -> Outcome | None:
        tree = self.tree
        status = SUCCESS if tree is None else tree._advance()
        if status is RUNNING:
            if self._context.navigator.requested is not None:
                self._retries.note_walking()
        elif tree is not None and status is FAILURE:
            self._release(GuardEvent.RETIRE, "failure")
            return failure_of(tree, f"the guard '{self.name}' failed: ")
        else:
            self._fire(GuardEvent.STEPS_DONE)
            if tree is not None and self.rule.then == "resume" and self.rule.until:
                self._context.events.tell(f"the guard '{self.name}' waits until {self.rule.until.text}")
        return None

    def _after_steps(self) -> Outcome | None:
        if self.rule.then != "resume":
            what = f"fired: {self._seen}" if self._seen else "fired"
            return self._end_mission("aborted" if self.rule.then == "abort" else "success", what)
        if self._may_clear() and (not self._judge(self._when) or self._age() >= _MIN_REFIRE_PERIOD_S):
            self._context.events.tell(f"the guard '{self.name}' has cleared")
            self._release(GuardEvent.CLEAR, "success")
        return None

    def _age(self) -> float:
        """Returns the seconds that count against its timeout."""
        return self.scope.clock - self._fired_at + self._suspended_for

    def _check_timeout(self) -> Outcome | None:
        if self.rule.timeout is not None and self._age() > self.rule.timeout:
            return self._end_mission("failure", f"did not clear within its timeout of {self.rule.timeout:g} s")
        return None

    def _end_mission(self, status: RunEnding, what: str) -> Outcome:
        self._release(GuardEvent.RETIRE, "failure" if status == "failure" else "success")
        return self._outcome(status, what)

    def _outcome(self, status: RunEnding, what: str) -> Outcome:
        return Outcome(status, OutcomeCode.GUARD, f"the guard '{self.name}' {what}", self.id)

    # Conditions.

    def _judge(self, condition: Expression, *, way_clear: bool = False) -> bool | None:
        """Returns None while it cannot be known. So a guard on the pose does nothing until the robot is localised."""
        try:
            return bool(condition.evaluate(self._lookup_way_clear if way_clear else self._lookup))
        except Unavailable:
            return None
        except Unevaluable as error:
            raise BrokenGuard(self, self._outcome("failure", f"cannot be judged: {error}")) from None

    def _lookup_way_clear(self, name: str) -> Any:
        return _WAY_CLEAR[name] if name in _WAY_CLEAR else self._lookup(name)

    def _may_clear(self, *, way_clear: bool = False) -> bool:
        if self.rule.until:
            return self._judge(self.rule.until, way_clear=way_clear) is True
        return self._judge(self._when, way_clear=way_clear) is False

    # No guard keeps a walk from ending.

    def _only_the_obstacle_keeps_it_firing(self) -> bool:
        """For `obstacle or motor_temp > 70`, this is false while a motor is hot."""
        return self._waits_at_obstacles and self._judge(self._when, way_clear=True) is False

    def _has_waited_too_long_at_obstacle(self, elapsed: float) -> bool:
        """The limit on being blocked holds under a guard too, unless the guard has a timeout of its own."""
        if not self._waits_at_obstacles or self.rule.timeout is not None:
            return False
        context = self._context
        time_is_up = context.navigator.count_wait_at_obstacle(elapsed, context.settings.blocked_timeout)
        return time_is_up and self._only_the_obstacle_keeps_it_firing() and self._may_clear(way_clear=True)

    def _gives_walk_back_unfired(self) -> bool:
        """Deals with a walk that this guard keeps turning back at one spot. Returns True if the guard must not fire."""
        request = self._context.navigator.request
        state = self._context.state
        retries = self._retries
        if request is None or request.ended or state.pose is None:
            return False
        retries.note_firing(request, state.pose.point, state.now)

        if not self._only_the_obstacle_keeps_it_firing():
            if retries.count >= _MAX_TURNS_BACK:
                cause = f"the guard '{self.name}' has turned the robot back {retries.count} times"
                fix = "the walk can never pass there, so change the guard or the route"
                request.fail(FailureKind.CONFLICT, f"{cause}; {fix}")
            return False

        # A guard that backs off from an obstacle gets as long as the walk would have waited there.
        allowed_s = max(request.blocked_timeout, self.rule.timeout or 0.0)
        if retries.count == 0 or state.now - retries.since < allowed_s:
            return False
        retries.reset()
        request.blocked_for = math.inf
        self._fire(GuardEvent.BLOCKED_TOO_LONG)
        self._context.events.add("halted", self.id)
        return True

    # Checkpoints.

    def snapshot(self, nodes: SavedNodes) -> SavedGuard | None:
        """Returns what a resumed run needs of the guard, if anything, and adds its running steps to `nodes`."""
        if not self.active:
            return SavedGuard(retired=True) if self.state is GuardState.RETIRED else None
        if self.tree is not None and self.tree.status is RUNNING:
            self.tree._snapshot(nodes)
        return SavedGuard(
            clock=self.scope.clock,
            age=self._age(),
            done=self.state is GuardState.WAITING,
            seen=self._seen,
            station=self.scope.return_point,
        )

    def restore(self, saved: SavedGuard) -> None:
        if saved.get("retired"):
            self.retire()
            return
        self.scope.clock = saved["clock"]
        self.scope.return_point = read_return_point(saved["station"])
        self.scope.displaced = True  # the robot may have been moved since
        self._fired_at = saved["clock"] - saved["age"]
        self._seen = saved["seen"]
        self._fire(GuardEvent.FIRE)
        if saved["done"]:
            self._fire(GuardEvent.STEPS_DONE)
        self._announce(f"{self.name}, as before")

    # The machine.

    def _fire(self, event: GuardEvent) -> GuardState | None:
        """Gives the event to the table, and sets or releases the guard's hold."""
        state = self._machine.fire(event)
        if state is None:
            return None
        self._true_since = None
        self._ignores_obstacle = state is GuardState.IGNORING_OBSTACLE
        self.active = state in ACTIVE
        if self.active:
            self.hold_trees_below()
        else:
            self._context.holds.release(self)
        return state

    def _release(self, event: GuardEvent, change: NodeChange) -> None:
        """Gives an event that ends the guard's turn. `change` is how its node is shown to end."""
        was_active = self.active
        if not self._fire(event) or not was_active:
            return
        if self.tree is not None and self.tree.status is RUNNING:
            self.tree.stop(INVALID)
        cancel_walk_back(self.scope)
        self._context.events.add(change, self.id)

    def _hold(self, priority: float) -> None:
        self._context.holds.set(self, Hold(HoldKind.GUARD, f"the guard '{self.name}'", priority=priority))

    def _announce(self, text: str) -> None:
        self._context.events.add("running", self.id)
        self._context.events.add("guard", self.id, text)


class BrokenGuard(Exception):
    """A guard's condition has no value, as when it divides by zero."""

    def __init__(self, guard: GuardRunner, outcome: Outcome) -> None:
        self.guard = guard
        self.outcome = outcome
