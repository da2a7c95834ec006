"""Why a step, or something that it asked of the robot, has failed."""

from enum import Enum, auto
from typing import NamedTuple


class FailureKind(Enum):
    """What code may decide on. The reason beside it is for people."""

    BLOCKED = auto()  # an obstacle stayed in the way
    NO_ROUTE = auto()
    NO_PROGRESS = auto()
    OFF_COURSE = auto()  # the robot left its line, or somebody else moved it
    NOT_LOCALISED = auto()
    POOR_MATCH = auto()  # the robot is not where init_pose says
    REFUSED = auto()
    NO_ANSWER = auto()
    UNFIT = auto()  # the robot lacks a part, or the part has a fault
    STALE_SIGNAL = auto()
    CONFLICT = auto()  # another step or a guard keeps it from going on
    TIMED_OUT = auto()
    CANCELLED = auto()
    OTHER = auto()


class Failure(NamedTuple):
    """A kind of failure, and a sentence with its cause and its fix."""

    kind: FailureKind
    reason: str
