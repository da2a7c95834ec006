"""Guards. One that fires suspends whatever is below it, which later goes on where it was."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from py_trees.common import Status

from g1bt.common.state_machine import StateMachine
from g1bt.engine.guard_retries import GuardRetries
from g1bt.engine.outcome import Outcome, failed
from g1bt.engine.return_to_place import give_up, walks_back
from g1bt.engine.tree import compile_tree
from g1bt.mission.model import Guard
from g1bt.steps.action import FAILURE, RUNNING, Action
from g1bt.steps.builtin.slam import InitPose
from g1bt.steps.context import Context, Event, TreeScope
from g1bt.steps.return_point import read_station
from g1bt.syntax.expressions.compiler import Expression
from g1bt.syntax.expressions.operations import Unavailable, Unevaluable

# A guard whose `when` is still true as it lets go fires again; this keeps that from happening on every tick.
_SHORTEST_REFIRE = 1.0
_WAY_CLEAR = {"obstacle": False, "blocked_for": 0.0}
_MOST_SETBACKS = 5


@dataclass(frozen=True)
class Watching:
    true_since: float | None = None


@dataclass(frozen=True)
class HandedBack:
    """It has given a blocked walk back, and judges its condition as if the way were clear."""

    true_since: float | None = None


@dataclass(frozen=True)
class Postponed:
    """It has fired, and its steps need the pose that the mission's init_pose is about to find."""

    fired_at: float
    seen: str


@dataclass(frozen=True)
class Doing:
    fired_at: float
    seen: str


@dataclass(frozen=True)
class Waiting:
    """For `until`, with its `do` done."""

    fired_at: float
    seen: str


@dataclass(frozen=True)
class Retired:
    pass


Armed = Watching | HandedBack
Active = Postponed | Doing | Waiting
WatchState = Armed | Active | Retired


class GuardRunner(StateMachine[WatchState]):
    """One guard, while a mission runs."""

    TABLE = (
        (Armed, "it fires", Doing),
        (Doing, "it would walk before init_pose is done", Postponed),
        (Postponed, "init_pose is done", Doing),
        (Doing, "its steps are done", Waiting),
        (Waiting, "it clears", Watching),
        (Watching | Active, "the walk has been blocked too long", HandedBack),
        (HandedBack, "the obstacle is gone", Watching),
        (Active, "the mission ends", Watching),
        (Armed | Active | Retired, "it ends the mission", Retired),
    )

    def __init__(self, guard: Guard, rank: int, context: Context) -> None:
        self.guard, self.rule, self.layer, self._context = guard, guard.rule, TreeScope(rank), context
        self.tree: Action[Any] | None = compile_tree(guard.do, context, self.layer) if guard.do else None
        self.state = Watching()
        self._on_obstacles = guard.rule.then == "resume" and not guard.rule.when.signals.isdisjoint(_WAY_CLEAR)
        do = guard.do
        self._needs_a_pose = do is not None and do.may_walk and all(step.model is not InitPose for step in do.walk())
        self._setbacks = GuardRetries()
        self._aside = 0.0  # the time since it fired in which its clock has stood

    @property
    def active(self) -> bool:
        return isinstance(self.state, Active)

    def holds(self, condition: Expression, *, way_clear: bool = False) -> bool | None:
        """None while it cannot be known: a guard on the pose sleeps until the robot is localised."""
        try:
            return bool(condition.evaluate(self._as_if_clear if way_clear else self._context.lookup))
        except Unavailable:
            return None
        except Unevaluable as error:
            raise BrokenGuard(self._outcome("failure", f"cannot be judged: {error}")) from None

    def due(self) -> bool:
        state, now = self.state, self._context.state.now
        if not isinstance(state, Armed):
            return False
        true = self.holds(self.rule.when)
        if isinstance(state, HandedBack):
            if not true:
                self._on("the obstacle is gone", Watching())
                return False
            true = self.holds(self.rule.when, way_clear=True)
        if not true:
            if state.true_since is not None:
                self.state = type(state)()
            return False
        since = now if state.true_since is None else state.true_since
        self.state = replace(state, true_since=since)
        return now - since >= self.rule.lasting

    def fire(self) -> None:
        context = self._context
        if self._has_set_back_enough():
            return
        seen = context.readings(self.rule.when.signals)
        self._on("it fires", Doing(self.layer.clock, seen))
        self._aside, self.layer.station = 0.0, None
        context.events.append(Event("running", self.guard.id))
        context.events.append(Event("guard", self.guard.id, f"{self.guard.name}{seen and f' ({seen})'}"))

    def waits_for_init_pose(self, localising: bool) -> bool:
        state = self.state
        if isinstance(state, Doing) and localising and self._needs_a_pose:
            self._on("it would walk before init_pose is done", Postponed(state.fired_at, state.seen))
        elif isinstance(state, Postponed) and not localising:
            self._on("init_pose is done", Doing(state.fired_at, state.seen))
        return isinstance(self.state, Postponed)

    def stand_aside(self, elapsed: float) -> Outcome | None:
        """One tick in which it is active and has not the robot. Its timeout runs for as long as it could not clear."""
        if self.rule.timeout is not None and not self._may_clear():
            self._aside += elapsed
        return self._out_of_time()

    def react(self, elapsed: float) -> Outcome | None:
        """One tick of a guard that has fired. Gives the mission's end, if this is it. Raises NoWayBack."""
        rule, context, state = self.rule, self._context, self.state
        assert isinstance(state, Active)
        if self.layer.displaced and walks_back(self.layer, context):
            self._aside += elapsed
            return self._out_of_time()
        self.layer.clock += elapsed
        if ended := self._out_of_time():
            return ended
        if self._waited_at_an_obstacle(elapsed):
            # The limit on being blocked holds under a guard too: hand back to the walk, which gives up or goes round.
            self._release("halted", "the walk has been blocked too long", HandedBack())
            return None
        if isinstance(state, Doing):
            status = self.tree._advance() if self.tree else Status.SUCCESS
            if status is RUNNING:
                if context.navigator.wish:
                    self._setbacks.note_walking()
                return None
            if self.tree and status is FAILURE:
                self._release("failure", "it ends the mission", Retired())
                return failed(self.tree, f"the guard '{self.guard.name}' failed: ")
            self._on("its steps are done", Waiting(state.fired_at, state.seen))
            if self.tree and rule.then == "resume" and rule.until:
                context.tell(f"the guard '{self.guard.name}' waits until {rule.until.text}")
        if rule.then != "resume":
            what = f"fired{state.seen and f': {state.seen}'}"
            return self._end("aborted" if rule.then == "abort" else "success", what)
        if self._may_clear() and (not self.holds(rule.when) or self._age >= _SHORTEST_REFIRE):
            context.tell(f"the guard '{self.guard.name}' has cleared")
            self._release("success", "it clears", Watching())
        return None

    def snapshot(self, nodes: dict[str, dict[str, Any]]) -> dict[str, Any] | None:
        """What a resumed run needs of it, if anything."""
        state = self.state
        if not isinstance(state, Active):
            return {"retired": True} if isinstance(state, Retired) else None
        if self.tree and self.tree.status is RUNNING:
            self.tree._snapshot(nodes)
        times = {"clock": self.layer.clock, "age": self._age}
        return {**times, "done": isinstance(state, Waiting), "seen": state.seen, "station": self.layer.station}

    def restore(self, saved: dict[str, Any]) -> None:
        if saved.get("retired"):
            self.retire()
            return
        layer = self.layer
        layer.clock, layer.station, layer.displaced = saved["clock"], read_station(saved["station"]), True
        fired_at = layer.clock - saved["age"]
        self._on("it fires", Doing(fired_at, saved["seen"]))
        if saved["done"]:
            self._on("its steps are done", Waiting(fired_at, saved["seen"]))
        self._context.events.append(Event("running", self.guard.id))
        self._context.events.append(Event("guard", self.guard.id, f"{self.guard.name}, as before"))

    def _as_if_clear(self, name: str) -> Any:
        return _WAY_CLEAR[name] if name in _WAY_CLEAR else self._context.lookup(name)

    @property
    def _age(self) -> float:
        assert isinstance(self.state, Active)
        return self.layer.clock - self.state.fired_at + self._aside

    def _out_of_time(self) -> Outcome | None:
        if self.rule.timeout is not None and self._age > self.rule.timeout:
            return self._end("failure", f"did not clear within its timeout of {self.rule.timeout:g} s")
        return None

    def _may_clear(self, *, way_clear: bool = False) -> bool:
        if self.rule.until:
            return bool(self.holds(self.rule.until, way_clear=way_clear))
        return self.holds(self.rule.when, way_clear=way_clear) is False

    def _only_the_obstacle_holds(self) -> bool:
        return self._on_obstacles and self.holds(self.rule.when, way_clear=True) is False

    def _waited_at_an_obstacle(self, elapsed: float) -> bool:
        context = self._context
        if not self._on_obstacles or self.rule.timeout is not None:
            return False
        too_long = context.navigator.waited_too_long(elapsed, context.settings.blocked_timeout)
        return too_long and self._only_the_obstacle_holds() and self._may_clear(way_clear=True)

    def _has_set_back_enough(self) -> bool:
        """Ends a walk that this guard has turned back once too often. True if it gives that walk back unfired."""
        walk, state, setbacks = self._context.navigator.walk, self._context.state, self._setbacks
        if walk is None or walk.ended or state.pose is None:
            return False
        setbacks.note_firing(walk, state.pose.point, state.now)
        if not self._only_the_obstacle_holds():
            if setbacks.count >= _MOST_SETBACKS:
                fix = "the walk can never pass there, so change the guard or the route"
                walk.end(f"the guard '{self.guard.name}' has turned the robot back {setbacks.count} times; {fix}")
            return False
        if not setbacks.count or state.now - setbacks.since < max(walk.blocked_timeout, self.rule.timeout or 0.0):
            return False
        setbacks.forget()
        walk.blocked_for = math.inf
        self._on("the walk has been blocked too long", HandedBack())
        self._context.events.append(Event("halted", self.guard.id))
        return True

    def halt(self) -> None:
        if self.active:
            self._release("halted", "the mission ends", Watching())

    def retire(self) -> None:
        if self.active:
            self._release("halted", "it ends the mission", Retired())
        else:
            self._on("it ends the mission", Retired())

    def _release(self, how: Any, event: str, following: WatchState) -> None:
        if self.tree is not None and self.tree.status is RUNNING:
            self.tree.stop(Status.INVALID)
        give_up(self.layer)
        self._on(event, following)
        self._context.events.append(Event(how, self.guard.id))

    def _end(self, status: Any, what: str) -> Outcome:
        self._release("failure" if status == "failure" else "success", "it ends the mission", Retired())
        return self._outcome(status, what)

    def _outcome(self, status: Any, what: str) -> Outcome:
        return Outcome(status, f"the guard '{self.guard.name}' {what}", "guard", self.guard.id)


class BrokenGuard(Exception):
    def __init__(self, outcome: Outcome) -> None:
        self.outcome = outcome


def in_charge(watches: Sequence[GuardRunner]) -> GuardRunner | None:
    """Fires what is due, and gives the earliest guard that is active. Later ones keep their debounce, and wait."""
    first = None
    for watch in watches:
        if watch.due() and first is None:
            watch.fire()
        if watch.active and first is None:
            first = watch
    return first
