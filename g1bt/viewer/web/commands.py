"""The commands that a page or the console sends to a run, as JSON, and the check that they are well formed."""

import math
from collections.abc import Mapping
from typing import Literal, cast, get_args

from typing_extensions import NotRequired, TypedDict

PlainAction = Literal["pause", "resume", "stop", "skip", "step", "continue"]

_SIMULATOR_ACTIONS = ("obstacle", "battery", "pace", "listen")
_MIN_SPEED = 0.1
_MAX_SPEED = 1000
_MAX_COORDINATE_M = 1e6
_MAX_OBSTACLE_TIME_S = 86_400


class PlainCommand(TypedDict):
    """A command without arguments. `step` and `continue` are the debugger's."""

    action: PlainAction


class BreakpointCommand(TypedDict):
    """Toggles the breakpoint at FILE:LINE."""

    action: Literal["break"]
    at: str


class AnswerCommand(TypedDict):
    """Answers the open question, if that is the one that was put at the time `asked`."""

    action: Literal["answer"]
    text: str
    asked: float | None


class PaceCommand(TypedDict):
    """Sets the simulator's speed, in times real time."""

    action: Literal["pace"]
    speed: float


class ListenCommand(TypedDict):
    """Says whether a browser plays the simulated robot's sounds."""

    action: Literal["listen"]
    on: bool


class BatteryCommand(TypedDict):
    """Sets the simulated battery's charge."""

    action: Literal["battery"]
    percent: float


class ObstacleCommand(TypedDict):
    """Puts a simulated obstacle at a point on the map. Without `seconds` it stays."""

    action: Literal["obstacle"]
    x: float
    y: float
    seconds: NotRequired[float | None]


SimulatorCommand = PaceCommand | ListenCommand | BatteryCommand | ObstacleCommand
RunCommand = PlainCommand | BreakpointCommand | AnswerCommand | SimulatorCommand
# A JSON object as it came from outside. It is meant to be a RunCommand, and may hold anything.
UncheckedCommand = Mapping[str, object]


def parse_command(fields: UncheckedCommand, *, simulated: bool) -> RunCommand:
    """Returns the command without any keys that it does not use. Raises ValueError if it is none for this robot."""
    action = fields.get("action")
    text = fields.get("text")
    if action in get_args(PlainAction):
        return PlainCommand(action=cast(PlainAction, action))
    if action == "break":
        return BreakpointCommand(action="break", at=str(fields.get("at")))
    if action == "answer" and isinstance(text, str):
        # A browser's text may hold half a surrogate pair, which no file or terminal takes.
        encodable_text = text.encode(errors="replace").decode()
        return AnswerCommand(action="answer", text=encodable_text, asked=_question_time(fields.get("asked")))
    if action not in _SIMULATOR_ACTIONS:
        raise ValueError("the page has no such control")
    if not simulated:
        raise ValueError("that control is for the built-in simulator")
    return _parse_simulator_command(fields)


def _parse_simulator_command(fields: UncheckedCommand) -> SimulatorCommand:
    match fields["action"]:
        case "pace":
            return PaceCommand(action="pace", speed=_number(fields, "speed", _MIN_SPEED, _MAX_SPEED))
        case "listen":
            return ListenCommand(action="listen", on=fields.get("on") is True)
        case "battery":
            return BatteryCommand(action="battery", percent=_number(fields, "percent", 0, 100))
        case _:
            x = _number(fields, "x", -_MAX_COORDINATE_M, _MAX_COORDINATE_M)
            y = _number(fields, "y", -_MAX_COORDINATE_M, _MAX_COORDINATE_M)
            seconds = None if fields.get("seconds") is None else _number(fields, "seconds", 0, _MAX_OBSTACLE_TIME_S)
            return ObstacleCommand(action="obstacle", x=x, y=y, seconds=seconds)


def _question_time(value: object) -> float | None:
    """Returns NaN for what is no time. That equals no question's time, so the answer is ignored like a late one."""
    if value is None or isinstance(value, int | float):
        return value
    return math.nan


def _number(fields: UncheckedCommand, name: str, minimum: float, maximum: float) -> float:
    value = fields.get(name)
    if isinstance(value, bool) or not isinstance(value, int | float) or not minimum <= value <= maximum:
        raise ValueError(f"{name} must be a number from {minimum:g} to {maximum:g}")
    return float(value)
