"""The py_trees behaviour that every step runs as."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, ClassVar, Generic, NamedTuple, NoReturn, TypeVar, cast

from py_trees.behaviour import Behaviour
from py_trees.common import Status
from pydantic import ValidationError

from g1bt.common.errors import BadInput
from g1bt.common.failures import Failure, FailureKind
from g1bt.common.geometry import Place, wrap
from g1bt.navigation.request import NavRequest, Purpose
from g1bt.robot.rpc import Call
from g1bt.robot.sensors import SIGNALS
from g1bt.robot.task import Task
from g1bt.steps.context.bundle import Context
from g1bt.steps.context.events import Event
from g1bt.steps.context.holds import Hold, HoldKind
from g1bt.steps.context.jobs import NOT_GIVEN, CallFunction, Job
from g1bt.steps.context.return_point import ReturnPoint
from g1bt.steps.context.tree_scope import TreeScope
from g1bt.steps.declaration import Statement, Step
from g1bt.syntax.expressions.operations import Unevaluable
from g1bt.syntax.fields import as_text, parse_pose
from g1bt.syntax.reading import explain
from g1bt.syntax.templates import RuntimeValue, current_value
from g1bt.syntax.wording import quote, suggest

RUNNING = Status.RUNNING
SUCCESS = Status.SUCCESS
FAILURE = Status.FAILURE
INVALID = Status.INVALID

# In a node's saved state, the key of the values that its fields had when it began. No attribute can have this name.
_FIELD_VALUES_KEY = "$"
_MAX_FEEDBACK_LENGTH = 100

S = TypeVar("S", bound=Step)
DeviceT = TypeVar("DeviceT")


class StepFailure(NamedTuple):
    """A failure, and the step in which it began."""

    kind: FailureKind
    reason: str
    statement: Statement


def refuse_to_edit_children(node: Behaviour, *_: object, **__: object) -> NoReturn:
    """Stands in for each method by which a py_trees composite changes its children."""
    raise BadInput(
        f"the children of '{node.name}' cannot be changed: a mission's tree is fixed once it is checked; "
        "edit the mission, or build the tree from py_trees' own composites and give it to g1bt.from_tree"
    )


class Action(Behaviour, Generic[S]):
    """What a step does. Subclass `Action[YourStep]` and write `update`; none of the three hooks may block.

    Names with one underscore are for the built-in steps and the engine. Names with two cannot clash with a subclass's.
    """

    # The attributes that `--resume` puts back after `start`. Their values must fit in JSON.
    saved: ClassVar[tuple[str, ...]] = ()
    # Its saved state is its time or its tries, which a run that is resumed after a failure gives it afresh.
    _afresh_after_failure: ClassVar[bool] = False

    step: S
    __feedback = ""

    def __init__(self, statement: Statement, context: Context, layer: TreeScope, children: list["Action[Any]"]) -> None:
        self._statement = statement
        self._context = context
        self._tree_scope = layer
        super().__init__(statement.label)
        self.children = list(children)
        for child in children:
            child.parent = self
        self._child_actions = children
        self._branches = dict(zip(statement.branches, children, strict=False))
        # The children that are running, as an ordered set.
        self._active: dict[Action[Any], None] = {}
        self.current_child: Behaviour | None = None  # the one that was ticked last
        self._failure: StepFailure | None = None
        self._nav_request: NavRequest | None = None
        # The variables and signals in its fields, as they were when it began.
        self.__field_values: dict[str, Any] = {}
        self.__step_is_set = False
        self.__started = False
        self.__cleaned_up = False

    # The hooks.

    def start(self) -> None:
        """Called each time the step begins."""

    def update(self) -> Status:
        """Called after `start`, and then on every tick until it returns SUCCESS or FAILURE."""
        raise NotImplementedError(f"{type(self).__name__} needs an update method")

    def halt(self) -> None:
        """Called if the step is cut short while it is running. Its walk and its hold end without help."""

    # What a step may use.

    @property
    def now(self) -> float:
        """Mission time in seconds. It stands still while a guard or the operator holds the mission."""
        return self._tree_scope.clock

    @property
    def feedback_message(self) -> str:
        """A few words that are shown beside the node in the live tree."""
        return self.__feedback

    @feedback_message.setter
    def feedback_message(self, text: str) -> None:
        if text != self.__feedback:
            self.__feedback = text
            self._context.events.feedback_changes += 1

    def signal(self, name: str) -> Any:
        """Returns a fresh reading. If there is none, the step fails and says so."""
        if name not in SIGNALS:
            raise ValueError(f"unknown signal {quote(name)}; {suggest(name, SIGNALS)}")
        return self._context.signals.lookup(name)

    def goto(self, place: Place | str | tuple[float, ...], tolerance: float | None = None) -> Status:
        """Walks there, and returns the walk's status. Call it on every update: without that the robot is paused."""
        if isinstance(place, str):
            place = self._statement.scope.place(place)
        elif not isinstance(place, Place):
            # In code, an angle beyond a full turn is arithmetic, and no forgotten 'deg'.
            place = parse_pose([*map(float, place[:2]), *map(wrap, place[2:])])
        return self._walk_to_place(place, tolerance)

    def hold(self, on: bool = True) -> None:
        """Keeps the robot paused until `hold(False)` or the end of this step."""
        if on:
            self._context.holds.set(self, Hold(HoldKind.STEP, self.name, priority=self._tree_scope.priority))
        else:
            self._context.holds.release(self)

    def call(self, service: str, api_id: int, parameter: Any = None) -> Call:
        """Sends a request with a JSON parameter. The result's `answer` is None until the robot has replied."""
        robot = self._context.robot
        if instead := robot.why_a_step_may_not_call(service, api_id):
            raise ValueError(f"a step may not call {service} {api_id}; {instead}")
        return robot.rpc.send(service, api_id, {} if parameter is None else parameter)

    def background(self, function: Callable[..., Any], *arguments: Any, simulated: Any = NOT_GIVEN) -> Job:
        """Runs slow work off the loop. Look at `done`, then `result` or `error`. The result must fit in JSON.

        A replay does not call it again. Nor does the simulator, if `simulated` gives a result in its place.
        """
        name = getattr(function, "__name__", "function")
        return self._context.jobs.start(CallFunction(name, partial(function, *arguments), simulated))

    def log(self, text: str) -> None:
        """Adds a line to the run's log, as a `log` step does."""
        self._context.history.add_log_line(self._statement.id, str(text))

    def fail(self, reason: str) -> Status:
        """`return self.fail("why")` fails the step with that reason."""
        return self._fail_with(Failure(FailureKind.OTHER, str(reason)))

    # py_trees' interface.

    def tick(self) -> Iterator[Behaviour]:
        self._advance()
        yield self

    def initialise(self) -> None:
        """py_trees' hook for the start. `step` is set by now, and `start` is called even if an override omits this."""
        self.__start()

    def terminate(self, new_status: Status) -> None:
        """py_trees' hook for every end. The step is cleaned up even if an override omits this."""
        self.__clean_up(new_status)

    def stop(self, new_status: Status) -> None:
        """Ends the step from outside. With INVALID, a running step is halted."""
        self.__end(new_status)
        self.iterator = self.tick()

    def tip(self) -> Behaviour | None:
        if self.status is INVALID:
            return None
        tip_below = None if self.current_child is None else self.current_child.tip()
        return tip_below or self

    # Control steps count as py_trees' composites, whose children can be edited.
    add_child = add_children = insert_child = prepend_child = replace_child = refuse_to_edit_children
    remove_child = remove_child_by_id = remove_all_children = refuse_to_edit_children

    # Ticking.

    def _advance(self) -> Status:
        """Ticks this node. py_trees' own tick costs several times as much, in generators and debug messages."""
        context = self._context
        try:
            if self.status is not RUNNING:
                if context.debugger.armed and context.debugger.stops_before(self._statement):
                    return RUNNING
                self.__begin()
            status = self.update()
        except Unevaluable as error:
            status = self.fail(str(error))
        if context.py_trees.ticked is not None:
            context.py_trees.ticked.append(self)
        if status is not RUNNING:
            self.__finish(status)
            return status
        self.status = RUNNING
        if not self.children:
            context.ticks.current.busy_leaves += 1
        return RUNNING

    def _tick_child(self, child: "Action[Any]") -> Status:
        """Ticks a child, and takes over its reason if it fails."""
        # Both count as running from now, so that a crash in the middle of the tick still reaches their halt hooks.
        self.status = RUNNING
        self._active[child] = None
        self.current_child = child
        status = child._advance()
        if status is not RUNNING:
            del self._active[child]
            self._failure = child._failure if status is FAILURE else None
        return status

    def _halt_child(self, child: "Action[Any]") -> None:
        del self._active[child]
        child.stop(INVALID)

    def __begin(self) -> None:
        statement = self._statement
        self._context.ticks.current.starts_left -= 1
        self._context.events.add("running", statement.id)
        self._failure = None
        self._nav_request = None
        self.feedback_message = ""
        if self.current_child is not None:
            self.__forget_last_round()
        self.step = cast(S, statement.step or self.__resolve_fields())
        self.__step_is_set = True
        self.__started = False
        saved_state = self._context.restoring.get(statement.id)
        self.initialise()
        if not self.__started:
            self.__start()
        elif saved_state:  # an override may have set these attributes anew after calling the inherited method
            self.__restore(saved_state)

    def __start(self) -> None:
        self.__started = True
        self.start()
        self.__restore(self._context.restoring.pop(self._statement.id, {}))

    def __restore(self, saved_state: dict[str, Any]) -> None:
        for name, value in saved_state.items():
            if name in self.saved:
                setattr(self, name, value)

    def __finish(self, status: Status) -> None:
        """Ends the step with what `update` has returned."""
        statement = self._statement
        if status is SUCCESS:
            event = Event("success", statement.id)
        elif status is FAILURE:
            self._failure = self._failure or StepFailure(FailureKind.OTHER, f"{self.name} failed", statement)
            # Only the node in which a failure began tells its reason.
            event = Event("failure", statement.id, self._failure.reason if self._failure.statement is statement else "")
        else:
            raise WrongStatus(type(self), status)
        self.__end(status)
        self._context.events.pending.append(event)

    def __end(self, new_status: Status) -> None:
        self.__cleaned_up = False
        try:
            if self.__step_is_set:  # an override counts on `step`, and on `initialise` having run
                self.terminate(new_status)
        finally:
            if not self.__cleaned_up:
                self.__clean_up(new_status)

    def __clean_up(self, new_status: Status) -> None:
        context = self._context
        self.__cleaned_up = True
        was_running = self.status is RUNNING
        self.status = new_status
        for child in list(self._active):
            self._halt_child(child)
        if self._nav_request is not None:
            self._nav_request.cancel()
        context.holds.release(self)
        if context.restoring:  # what was saved below it belongs to this round, and not to the next
            for statement in self._statement.walk():
                context.restoring.pop(statement.id, None)
        if was_running and new_status is INVALID:
            context.events.add("halted", self._statement.id)
            self.halt()

    def __forget_last_round(self) -> None:
        """Resets the nodes below, as py_trees does, so that no old status stands beside a step that has not run yet."""
        self.current_child = None
        pending = list(self.children)
        while pending:
            node = pending.pop()
            if node.status is not INVALID:
                node.status = INVALID
                node.feedback_message = ""
                pending += node.children

    def __resolve_fields(self) -> Step:
        """Returns the step with the present values of the variables and signals that it names. Raises Unevaluable."""
        statement = self._statement
        model = statement.model
        values = dict(self._context.restoring.get(statement.id, {}).get(_FIELD_VALUES_KEY, {}))
        self.__field_values = values

        def lookup(name: str) -> Any:
            if name not in values:
                values[name] = self._context.signals.lookup(name)
            return values[name]

        fields = {key: current_value(value, lookup) for key, value in statement.fields.items()}
        if model.short and isinstance(statement.fields.get(model.short), RuntimeValue) and not statement.has_own_name:
            # This tells where 'goto $next' goes this time.
            self.feedback_message = as_text(fields[model.short])[:_MAX_FEEDBACK_LENGTH]
            self._context.events.pending[-1] = Event("running", statement.id, f"{model.verb} {self.feedback_message}")
        try:
            return model.model_validate(fields, context=statement.scope)
        except ValidationError as error:
            messages = explain(error, model, fields, statement.at, model.verb)
            raise Unevaluable("; ".join(message for _, message in messages)) from None

    def _snapshot(self, into: dict[str, dict[str, Any]]) -> None:
        """Adds the saved state of every running node from here down, by id."""
        state = {name: getattr(self, name) for name in self.saved}
        if self.__field_values:
            state[_FIELD_VALUES_KEY] = self.__field_values
        if state:
            into[self._statement.id] = state
        for child in self._active:
            if child.status is RUNNING:  # otherwise the debugger has stopped before it
                child._snapshot(into)

    # For the built-in steps.

    def _fail_with(self, failure: Failure) -> Status:
        self._failure = StepFailure(failure.kind, failure.reason, self._statement)
        return FAILURE

    def _step_clock(self) -> float:
        """Returns `now`. A task takes this as its clock."""
        return self._tree_scope.clock

    def _update_task(self, task: Task) -> Status:
        """Gives a task of the robot's its tick, and returns its status as the step's."""
        if not task.done:
            task.update()
        if task.feedback:
            self.feedback_message = task.feedback
        if task.failure is not None:
            return self._fail_with(task.failure)
        return SUCCESS if task.done else RUNNING

    def _walk_to_place(
        self,
        place: Place,
        tolerance: float | None,
        blocked_timeout: float | None = None,
        heading_tolerance: float | None = None,
    ) -> Status:
        """Walks to a place, which becomes the return point of the steps after this one."""
        settings = self._context.settings
        tolerance = tolerance or settings.tolerance
        heading_tolerance = heading_tolerance or settings.heading_tolerance
        status = self._ask_for_walk(place, tolerance, blocked_timeout, heading_tolerance, "place")
        self._tree_scope.return_point = ReturnPoint(place, tolerance, heading_tolerance) if status is SUCCESS else None
        return status

    def _ask_for_walk(
        self, target: Place, tolerance: float, blocked_timeout: float | None, heading_tolerance: float, purpose: Purpose
    ) -> Status:
        """Asks the navigator for a walk in this tick, and returns how that walk stands."""
        request = self._nav_request
        if request is None or request.target != target or (request.ended and self.__has_left_target(request)):
            if request is not None:
                request.cancel()
            if blocked_timeout is None:
                blocked_timeout = self._context.settings.blocked_timeout
            request = NavRequest(target, tolerance, blocked_timeout, purpose, heading_tolerance)
            self._nav_request = request
        if not request.ended:
            self._context.navigator.ask(request)
            return RUNNING
        return SUCCESS if request.failure is None else self._fail_with(request.failure)

    def __has_left_target(self, request: NavRequest) -> bool:
        """Whether a guard or a person has taken the robot away between its arrival and this tick."""
        pose = self._context.state.pose
        return request.failure is None and pose is not None and not request.is_at_target(pose)


def require_device(device: DeviceT | None) -> DeviceT:
    """Returns a part of the robot. If the robot lacks it, the step fails."""
    if device is None:
        raise Unevaluable("this robot lacks the part that this step needs")
    return device


class WrongStatus(TypeError):
    """An `update` has returned something that is no status."""

    def __init__(self, action: type[Action[Any]], status: object) -> None:
        super().__init__(f"{action.__name__}.update returned {status!r}; return Status.RUNNING, SUCCESS or FAILURE")
        self.update_code = action.update.__code__
