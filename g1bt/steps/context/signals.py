"""The values of the names in a mission's expressions: its signals and its variables."""

from collections.abc import Iterable
from typing import Any

from g1bt.navigation.navigator import Navigator
from g1bt.robot.robot import Robot
from g1bt.robot.sensing.signal_readers import SignalReader, signal_readers
from g1bt.robot.sensors import POSE_SIGNALS, SIGNALS
from g1bt.steps.context.ticks import Ticks
from g1bt.syntax.expressions.operations import Unavailable
from g1bt.syntax.fields import as_text


class Signals:
    def __init__(self, robot: Robot, navigator: Navigator, ticks: Ticks, variables: dict[str, Any]) -> None:
        self._robot = robot
        self._variables = variables
        goals = robot.goals
        readers = signal_readers(robot.state) | {
            "arrived": lambda: navigator.arrived,
            "paused": lambda: not goals.going and goals.unfinished,
            "progress": navigator.progress,
            "elapsed": lambda: ticks.elapsed,
        }
        self.readers: dict[str, SignalReader] = {name: readers[name] for name in SIGNALS}

    def lookup(self, name: str) -> Any:
        """Returns the value of a signal, or of the variable in that slot. Raises Unavailable if it has none."""
        reader = self.readers.get(name)
        value = self._variables.get(name) if reader is None else reader()
        if value is None:
            raise Unavailable(self._why_unavailable(name))
        return value

    def describe(self, signals: Iterable[str]) -> str:
        """Returns their readings for a message, as in 'battery is 18'."""
        values = {name: self.readers[name]() for name in sorted(signals)}
        return ", ".join(f"{name} is {as_text(value)}" for name, value in values.items() if value is not None)

    def _why_unavailable(self, name: str) -> str:
        if name in POSE_SIGNALS and self._robot.state.pose is None:
            return "the robot is not localised; put init_pose first"
        if name in self.readers:
            return f"there is no fresh reading of {name} (from {self._robot.source_of(name)})"
        variable, _, _owner = name.partition("@")
        return f"{variable} has not been set yet"
