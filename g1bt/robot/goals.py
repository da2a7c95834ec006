"""The interface through which a robot is given goals and is stopped. g1/control/goal_client.py is the G1's."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

from g1bt.common.geometry import Place
from g1bt.robot.rpc import Answer

# Two points this near are the same goal. A robot reports its goal with fewer decimals than it was sent.
SAME_GOAL_M = 0.05


class StopReport(NamedTuple):
    """How a stop has ended."""

    confirmed: bool  # the robot is at rest, and will stay so
    detail: str


@dataclass
class Goal:
    """What is known of the latest goal. It outlasts a pause."""

    place: Place | None = None
    accepted: bool = False
    started_at: float = -math.inf  # when the robot was last told to walk to it
    link_was_down: bool = False  # since then, so the report of its arrival may have been lost


class GoalClient(ABC):
    """Keeps one goal at a time on the robot. Nothing else may make the robot walk, or stop it.

    The navigator calls `go`, `resume`, `finish` and `halt`. The engine calls the rest.
    """

    goal: Goal
    # The robot has been told to walk, and not to stop since.
    going = False
    # A stop has begun and has not ended. No goal may be sent meanwhile.
    stopping = False
    # The answer with which the robot has refused the present goal, and whether it is pointless to send that goal again.
    refusal: Answer | None = None
    refused_for_good = False

    @property
    @abstractmethod
    def unfinished(self) -> bool:
        """Whether the robot may hold a goal that it has not reached, paused or not."""

    @property
    @abstractmethod
    def at_rest(self) -> bool:
        """Whether the robot would stay where it is with nobody in charge. Standing still does not show that."""

    @property
    @abstractmethod
    def stop_report(self) -> StopReport | None:
        """How the latest stop has ended. None while it is under way, and once the robot is told to walk again."""

    @property
    def failed_stop(self) -> StopReport | None:
        """The report of a stop after which the mission cannot go on."""
        report = self.stop_report
        return report if report is not None and not report.confirmed else None

    @abstractmethod
    def go(self, place: Place) -> None:
        """Sends a goal. The robot must be at rest."""

    @abstractmethod
    def resume(self) -> None:
        """Lets the robot walk on to the goal that was halted."""

    @abstractmethod
    def finish(self) -> None:
        """Takes note that the robot has arrived."""

    @abstractmethod
    def halt(self) -> None:
        """Begins a stop, if the robot is going."""

    @abstractmethod
    def take_over(self) -> None:
        """Stops whatever an earlier client has left the robot doing. It is called once, before the first goal."""

    @abstractmethod
    def link_lost(self) -> None:
        """Called on every tick of an outage."""

    @abstractmethod
    def link_restored(self) -> None:
        """Called when an outage is over."""

    @abstractmethod
    def last_stop(self) -> None:
        """Begins the stop at the end of a run. The run ends when there is a `stop_report`."""

    @abstractmethod
    def update(self) -> None:
        """Reads answers and repeats requests. It is called once a tick, after the navigator."""
