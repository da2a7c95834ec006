"""The py_trees behaviour that every step runs as."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, ClassVar, Generic, NamedTuple, TypeVar, cast

from py_trees.behaviour import Behaviour
from py_trees.common import Status
from pydantic import ValidationError

from g1bt.common.geometry import Place, wrap
from g1bt.g1.protocol import slam
from g1bt.g1.protocol.services import ARM, SLAM, SPORT
from g1bt.navigation.request import NavRequest
from g1bt.robot.rpc import Call
from g1bt.steps.context import Context, Event, Hold, TreeScope
from g1bt.steps.declaration import Statement, Step
from g1bt.steps.jobs import NOT_GIVEN, Job
from g1bt.steps.return_point import ReturnPoint
from g1bt.syntax.expressions.operations import Unevaluable
from g1bt.syntax.fields import as_text, parse_pose
from g1bt.syntax.reading import explain
from g1bt.syntax.signal_names import SIGNALS
from g1bt.syntax.templates import Late, now
from g1bt.syntax.wording import quote, suggest

RUNNING, SUCCESS, FAILURE = Status.RUNNING, Status.SUCCESS, Status.FAILURE

_READ = "$"
_WHY_NOT = {ARM: "record, rename and delete taught motions in the vendor's app"}

S = TypeVar("S", bound=Step)

# Motion has one owner, and a change of gait mode can drop the robot.
_RESERVED = {
    *((SLAM, api_id) for api_id in (slam.GOTO, slam.PAUSE, slam.RESUME)),
    *((service, api_id) for service in (SPORT, "loco") for api_id in (7101, 7102, slam.SET_VELOCITY)),
    # These record, rename and delete taught motions.
    *((ARM, api_id) for api_id in range(7109, 7113)),
}


class Failure(NamedTuple):
    reason: str
    statement: Statement


class Action(Behaviour, Generic[S]):
    """What a step does. Subclass `Action[YourStep]` and write `update`; none of the three hooks may block."""

    # The attributes that `--resume` puts back after `start`. Their values must fit in JSON.
    saved: ClassVar[tuple[str, ...]] = ()

    step: S
    # Its saved state is its time or its tries, which a run that is resumed after a failure gives it afresh.
    _afresh_after_failure: ClassVar[bool] = False

    def __init__(self, statement: Statement, context: Context, layer: TreeScope, children: list["Action[Any]"]) -> None:
        super().__init__(statement.label)
        self._statement, self._context, self._layer = statement, context, layer
        self.children = list(children)
        for child in children:
            child.parent = self
        self._branches = dict(zip(statement.branches, children, strict=False))
        self._active: dict[Action[Any], None] = {}
        self.current_child: Behaviour | None = None  # the one that was ticked last
        self._failure: Failure | None = None
        self._walk: NavRequest | None = None
        self._read: dict[str, Any] = {}  # the variables and signals in its fields, as they were when it began

    def start(self) -> None:
        """Called each time the step begins."""

    def update(self) -> Status:
        """Called after `start`, and then on every tick until it returns SUCCESS or FAILURE."""
        raise NotImplementedError(f"{type(self).__name__} needs an update method")

    def halt(self) -> None:
        """Called if the step is cut short while it is running. Its walk and its hold end without help."""

    @property
    def now(self) -> float:
        """Mission time in seconds. It stands still while a guard or the operator holds the mission."""
        return self._layer.clock

    def signal(self, name: str) -> Any:
        """A fresh reading. If there is none, the step fails and says so."""
        if name not in SIGNALS:
            raise ValueError(f"unknown signal {quote(name)}; {suggest(name, SIGNALS)}")
        return self._context.lookup(name)

    def goto(self, place: Place | str | tuple[float, ...], tolerance: float | None = None) -> Status:
        """Walks there, and gives the walk's status. Call it on every update: without that the robot is paused."""
        if isinstance(place, str):
            place = self._statement.scope.place(place)
        elif not isinstance(place, Place):
            # In code, an angle beyond a full turn is arithmetic, and no forgotten 'deg'.
            place = parse_pose([*map(float, place[:2]), *map(wrap, place[2:])])
        return self._go_to(place, tolerance)

    def hold(self, on: bool = True) -> None:
        """Keeps the robot paused until `hold(False)` or the end of this step."""
        if on:
            self._context.holds[self] = Hold(self.name, self._layer.rank)
        else:
            self._context.holds.pop(self, None)

    def call(self, service: str, api_id: int, parameter: Any = None) -> Call:
        """Sends a request with a JSON parameter. The result's `answer` is None until the robot has replied."""
        if (service, api_id) in _RESERVED:
            raise ValueError(
                f"a step may not call {service} {api_id}; {_WHY_NOT.get(service, 'move the robot with goto and hold')}"
            )
        return self._context.calls.send(
            self._context.state.now, service, api_id, {} if parameter is None else parameter
        )

    def background(self, function: Callable[..., Any], *arguments: Any, simulated: Any = NOT_GIVEN) -> Job:
        """Runs slow work off the loop. Look at `done`, then `result` or `error`. The result must fit in JSON.

        A replay does not call it again. Nor does the simulator, if `simulated` gives a result in its place.
        """
        name = getattr(function, "__name__", "function")
        return self._context.jobs.start("background", name, partial(function, *arguments), simulated)

    def log(self, text: str) -> None:
        """Adds a line to the run's log, as a `log` step does."""
        self._context.log.append(str(text))
        self._context.events.append(Event("log", self._statement.id, str(text)))

    def fail(self, reason: str) -> Status:
        """`return self.fail("why")` fails the step with that reason."""
        self._failure = Failure(str(reason), self._statement)
        return FAILURE

    def tick(self) -> Iterator[Behaviour]:
        self._advance()
        yield self

    def tip(self) -> Behaviour | None:
        if self.status is Status.INVALID:
            return None
        return (self.current_child and self.current_child.tip()) or self

    def initialise(self) -> None:
        statement, context = self._statement, self._context
        context.budget -= 1
        context.events.append(Event("running", statement.id))
        self._failure, self._walk, self.feedback_message = None, None, ""
        if self.current_child is not None:
            self._forget_last_round()
        self.step = cast(S, statement.step or self._resolve())
        self.start()
        if context.restoring:
            for name, value in context.restoring.pop(statement.id, {}).items():
                if name in self.saved:
                    setattr(self, name, value)

    def terminate(self, new_status: Status) -> None:
        was_running, self.status = self.status is RUNNING, new_status
        for child in list(self._active):
            self._halt_child(child)
        if self._walk is not None:
            self._walk.end("halted")
        self._context.holds.pop(self, None)
        if self._context.restoring:  # what was saved below it belongs to this round, and not to the next
            for statement in self._statement.walk():
                self._context.restoring.pop(statement.id, None)
        if was_running and new_status is Status.INVALID:
            self._context.events.append(Event("halted", self._statement.id))
            self.halt()

    def _advance(self) -> Status:
        """One tick. py_trees' own costs several times as much, in generators and debug messages."""
        context = self._context
        try:
            if self.status is not RUNNING:
                if context.debugger.armed and context.debugger.stops_before(self._statement):
                    return RUNNING
                self.initialise()
            status = self.update()
        except Unevaluable as error:
            status = self.fail(str(error))
        if context.ticked is not None:
            context.ticked.append(self)
        if status is RUNNING:
            self.status = status
            if not self._active and not self.children:
                self._context.busy_leaves += 1
            return status
        if status is FAILURE:
            failure = self._failure = self._failure or Failure(f"{self.name} failed", self._statement)
            event = Event("failure", self._statement.id, failure.reason if failure.statement is self._statement else "")
        elif status is SUCCESS:
            event = Event("success", self._statement.id)
        else:
            raise WrongStatus(type(self), status)
        self.terminate(status)
        self._context.events.append(event)
        return status

    def _tick_child(self, child: "Action[Any]") -> Status:
        """Advances a child, and takes over its reason if it fails."""
        # It counts as running from now, so that a crash in the middle of the tick still reaches its halt hook.
        self.status = RUNNING
        self._active[child], self.current_child = None, child
        status = child._advance()
        if status is not RUNNING:
            del self._active[child]
            self._failure = child._failure if status is FAILURE else None
        return status

    def _forget_last_round(self) -> None:
        """As py_trees does, so that no old tick stands beside a step that has not run yet."""
        pending, self.current_child = list(self.children), None
        while pending:
            if (node := pending.pop()).status is not Status.INVALID:
                node.status, node.feedback_message = Status.INVALID, ""
                pending += node.children

    def _halt_child(self, child: "Action[Any]") -> None:
        del self._active[child]
        child.stop(Status.INVALID)

    def _go_to(
        self, place: Place, tolerance: float | None, blocked_timeout: float | None = None, heading: float | None = None
    ) -> Status:
        """A walk to a place, which the steps after it keep."""
        settings = self._context.settings
        tolerance, heading = tolerance or settings.tolerance, heading or settings.heading_tolerance
        status = self._go(place, tolerance, blocked_timeout, heading, "place")
        self._layer.station = ReturnPoint(place, tolerance, heading) if status is SUCCESS else None
        return status

    def _go(self, place: Place, tolerance: float, blocked_timeout: float | None, heading: float, kind: Any) -> Status:
        walk = self._walk
        if walk and walk.ended and walk.failure is None and (pose := self._context.state.pose):
            walk = walk if walk.still_arrived(pose) else None
        if walk is None or walk.target != place:
            if walk is not None:
                walk.end("replaced")
            patience = self._context.settings.blocked_timeout if blocked_timeout is None else blocked_timeout
            walk = self._walk = NavRequest(place, tolerance, patience, kind, heading)
        if not walk.ended:
            self._context.navigator.want(walk)
            return RUNNING
        return SUCCESS if walk.failure is None else self.fail(walk.failure)

    def _resolve(self) -> Step:
        statement = self._statement
        read = self._read = dict(self._context.restoring.get(statement.id, {}).get(_READ, {}))

        def lookup(name: str) -> Any:
            if name not in read:
                read[name] = self._context.lookup(name)
            return read[name]

        fields = {key: now(value, lookup) for key, value in statement.fields.items()}
        model = statement.model
        if isinstance(statement.fields.get(model.short or ""), Late) and statement.label.startswith(f"{model.verb} "):
            # Tells where 'goto $next' goes this time.
            self.feedback_message = as_text(fields[str(model.short)])[:100]
            self._context.events[-1] = Event("running", statement.id, f"{model.verb} {self.feedback_message}")
        try:
            return model.model_validate(fields, context=statement.scope)
        except ValidationError as error:
            messages = explain(error, model, fields, statement.at, model.verb)
            raise Unevaluable("; ".join(message for _, message in messages)) from None

    def _snapshot(self, into: dict[str, dict[str, Any]]) -> None:
        """The state of every running node from here down."""
        if self.saved or self._read:
            into[self._statement.id] = {name: getattr(self, name) for name in self.saved}
            if self._read:
                into[self._statement.id][_READ] = self._read
        for child in self._active:
            if child.status is RUNNING:  # else the debugger has stopped before it
                child._snapshot(into)


class WrongStatus(TypeError):
    def __init__(self, action: type[Action[Any]], status: object) -> None:
        super().__init__(f"{action.__name__}.update returned {status!r}; return Status.RUNNING, SUCCESS or FAILURE")
        self.update_code = action.update.__code__
