"""Where the robot's one goal stands."""

from dataclasses import dataclass, field

from g1bt.common.geometry import Place
from g1bt.common.state_machine import Transition
from g1bt.g1.control.stop_sequence import StopSequence
from g1bt.g1.sensing.state import NEVER
from g1bt.robot.rpc import Answer, Call


@dataclass
class Goal:
    """What is known of the latest goal. It outlasts a pause."""

    place: Place | None = None
    # The robot may still hold an earlier goal, should it refuse this one.
    earlier_live: bool = False
    accepted: bool = False
    unanswered: list[Call] = field(default_factory=list)
    repeat: Call | None = None  # the latest time that it was sent again
    went_at: float = NEVER  # when the robot was last told to walk
    arrivals_before: int = 0
    reported_before: bool = False  # it is sent again after an arrival that did not hold
    unheard: bool = False  # the link has been down since, so its arrival may have gone unreported


# `paused` is whether a pause of ours, or of an earlier run, is in force on the robot; None where nobody knows.


@dataclass(frozen=True)
class Idle:
    """No goal of ours is under way."""

    paused: bool | None


@dataclass(frozen=True)
class Sent:
    """The goal is out, with no sign yet that the robot has it."""

    paused: bool | None


@dataclass(frozen=True)
class Repeating:
    """A paused robot may not answer before it is resumed, so it has been, and the goal is repeated behind that."""

    paused: bool | None
    resume: Call
    repeats: int = 0


@dataclass(frozen=True)
class Refused:
    paused: bool | None
    answer: Answer


@dataclass(frozen=True)
class Waking:
    """The robot has the goal, and may still be paused."""

    paused: bool | None
    resumes: tuple[Call, ...] = ()


@dataclass(frozen=True)
class Walking:
    paused: bool | None = False


@dataclass(frozen=True)
class Stopping:
    brake: StopSequence


@dataclass(frozen=True)
class CutOff:
    """The link is down. Pauses go out, and no more: force would reach a robot that has done nothing wrong."""

    tried_for: float  # how long a stop had been failing before
    sent_at: float = NEVER


@dataclass(frozen=True)
class Held:
    """The stop is confirmed. Gains on the goal count from `away`: where it last stood, or was driven back to."""

    brake: StopSequence
    away: float | None = None
    stood_at: float = NEVER


@dataclass(frozen=True)
class Unstoppable:
    brake: StopSequence


Unaccepted = Sent | Repeating | Refused
Going = Unaccepted | Waking | Walking
Braked = Stopping | Held | Unstoppable
DriveState = Idle | Going | Braked | CutOff

TABLE: tuple[Transition, ...] = (
    (Idle | Going | Held, "a goal is sent", Sent),
    (Idle | Held, "the goal is resumed", Waking),
    (Sent, "no answer for 2 s", Repeating),
    (Unaccepted, "the goal is refused", Refused),
    (Unaccepted | Waking, "the robot has the goal", Waking),
    (Waking, "it is not paused", Walking),
    (Going, "it has arrived", Idle),
    (Going, "a halt", Stopping),
    (Idle, "an earlier client left it walking", Stopping),
    (Idle | Braked | CutOff, "a late goal or resume takes effect", Stopping),
    (Braked, "it moves while held", Stopping),
    (Going | Stopping, "the link is lost", CutOff),
    (CutOff, "the link is back", Stopping),
    (Idle | Going | Braked | CutOff, "the run ends", Stopping),
    (Stopping, "the stop is confirmed", Held),
    (Stopping, "the stop has failed", Unstoppable),
)
