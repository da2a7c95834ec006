"""What the steps of one run share. Nothing is global, so runs can go side by side."""

import math
from collections import deque
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from py_trees.behaviour import Behaviour

from g1bt.common.geometry import Zone
from g1bt.g1.control.arms import Arms
from g1bt.g1.control.speaker import Speaker
from g1bt.g1.sensing.state import RobotState
from g1bt.maps.routing.keep_out import KeepOuts
from g1bt.navigation.navigator import Navigator
from g1bt.navigation.request import HEADING_TOLERANCE, NavRequest, Segment
from g1bt.navigation.signal_readers import readers
from g1bt.robot.rpc import RpcClient
from g1bt.steps.debugger import Debugger
from g1bt.steps.jobs import Jobs
from g1bt.steps.questions import Question
from g1bt.steps.return_point import ReturnPoint
from g1bt.syntax.expressions.operations import Unavailable
from g1bt.syntax.fields import as_text
from g1bt.syntax.signal_names import POSE_SIGNALS, SIGNALS

NodeChange = Literal["running", "success", "failure", "halted"]
NODE_CHANGES = ("running", "success", "failure", "halted")


class Event(NamedTuple):
    kind: (
        NodeChange
        | Literal["log", "info", "warning", "visited", "skipped", "guard", "question", "said", "played", "photo"]
    )
    node: str = ""
    text: str = ""


class Hold(NamedTuple):
    reason: str
    rank: int  # of the layer that set it; it binds that layer and those that give way to it
    by_pause: bool = False


@dataclass(eq=False)
class TreeScope:
    """The mission, its `finally`, or a guard's `do`. Its clock stands while another layer has the robot."""

    rank: int
    clock: float = 0.0
    station: ReturnPoint | None = None
    displaced: bool = False  # a guard has walked since its steps last ran
    way_back: NavRequest | None = None


class Settings(NamedTuple):
    map: str | None
    tolerance: float
    blocked_timeout: float
    no_progress: float
    pose_mismatch: float
    heading_tolerance: float = HEADING_TOLERANCE
    language: str | None = None
    zones: Mapping[str, Zone] = {}
    params: Mapping[str, Any] = {}  # those that no step sets


class Context:
    def __init__(self, settings: Settings, variables: dict[str, Any], *, ask_before_moving: bool) -> None:
        self.settings, self.variables = settings, variables
        self.calls = RpcClient()
        self.state = RobotState(settings.pose_mismatch)
        self.keep_outs = KeepOuts(settings.zones)
        self.navigator = Navigator(
            self.calls, self.state, settings.no_progress, self.tell, self._approved, self.keep_outs.across
        )
        self.arms = Arms(self.calls, self.state)
        self.elapsed = 0.0
        self.readers: dict[str, Callable[[], Any]] = {
            **readers(self.state, self.navigator),
            "elapsed": lambda: self.elapsed,
        }
        self.holds: dict[Hashable, Hold] = {}
        self.events: list[Event] = []
        self.question: Question | None = None
        self.question_rank: int | None = None
        self.visited: list[str] = []
        self.skipped: list[str] = []
        self.log: list[str] = []
        self.map_in_use: str | None = None
        self.led_free_at = -math.inf
        self.speaker, self.jobs = Speaker(self.calls, self.state), Jobs()
        self.said: deque[str] = deque(maxlen=3)
        self.photos: list[str] = []
        self.taught: dict[str, float] | None = None  # the robot's taught motions and their seconds, if it has told
        self.seed = self.shuffles = 0
        # Node states from a record, each used up when its node starts.
        self.restoring: dict[str, dict[str, Any]] = {}
        # How many more steps may start in this tick, and how many leaves are still at work after it.
        self.budget = 0
        self.busy_leaves = 0
        self.busy_at = 0.0
        self.polling = False  # a loop of instant steps will go round again
        # On the steps' clock: until when an init_pose is at work or still to come. A guard's walk waits for it.
        self.localising_until = -math.inf
        self.guard_waits = False
        self.debugger = Debugger()
        self.ticked: list[Behaviour] | None = None  # in this tick, children first; kept only for py_trees' visitors
        self.blackboard: dict[str, Any] | None = None  # py_trees', of this run alone
        # The operator wants the place left out; and after a goto, so are the steps that were meant for it.
        self.skip_wanted = self.skipping = False
        self.declined = False
        self.ask_before_moving = ask_before_moving
        self._confirming: tuple[Segment, Question] | None = None

    def lookup(self, name: str) -> Any:
        """A signal or a variable's slot. Raises Unavailable."""
        reader = self.readers.get(name)
        value = reader() if reader else self.variables.get(name)
        if value is not None:
            return value
        if name in POSE_SIGNALS and self.state.pose is None:
            raise Unavailable("the robot is not localised; put init_pose first")
        if reader:
            raise Unavailable(f"there is no fresh reading of {name} (from {SIGNALS[name].source})")
        raise Unavailable(f"{name.partition('@')[0]} has not been set yet")

    def readings(self, signals: Iterable[str]) -> str:
        """Such as 'battery is 18', for a message."""
        values = {name: self.readers[name]() for name in sorted(signals)}
        return ", ".join(f"{name} is {as_text(value)}" for name, value in values.items() if value is not None)

    def tell(self, text: str) -> None:
        self.events.append(Event("info", "", text))

    def warn(self, text: str, node: str = "") -> None:
        self.events.append(Event("warning", node, text))

    def drop_repeat(self, mark: int, previous: list[Event]) -> list[Event]:
        """Forgets the node changes since `mark` if they only repeat `previous`, as a polled condition's do."""
        latest = self.events[mark:]
        if [event[:2] for event in latest] == [event[:2] for event in previous]:
            self.events[mark:] = [event for event in latest if event.kind not in NODE_CHANGES]
        return latest

    def put(self, question: Question, node: str = "", rank: int | None = None) -> None:
        """Opens a question. One that it displaces is put again when its step next runs."""
        if self.question is not question:
            self.question, self.question_rank = question, rank
            self.events.append(Event("question", node, str(question)))

    def withdraw(self, question: Question) -> None:
        if self.question is question:
            self.question = None

    def _approved(self, walk: NavRequest, leg: Segment) -> bool:
        if not self.ask_before_moving:
            return True
        if self._confirming is None or self._confirming[0] is not leg:
            onward = "" if leg.goal.point == walk.target.point else f", on the way to {walk.target}"
            text = f"Walk {leg.length:.1f} m to {leg.goal}{onward}?"
            self._confirming = leg, Question(text, ("yes", "no"), walk)
        question = self._confirming[1]
        if question.answer is None and self.question is None:
            self.put(question)
        self.declined = question.answer == "no"
        return question.answer == "yes"
