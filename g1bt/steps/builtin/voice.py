"""The steps that set the volume and the light, and what all steps of the robot's voice service share.

Stuck audio has hung whole tours, so a failure of such a step only warns unless it is `required`.
"""

import re
from typing import Annotated, Any, ClassVar, TypeVar

from py_trees.common import Status
from pydantic import Field, PlainValidator

from g1bt.common.failures import Failure
from g1bt.robot.link import Interface
from g1bt.robot.task import Task
from g1bt.steps.action import RUNNING, SUCCESS, Action, require_device
from g1bt.steps.declaration import Step
from g1bt.syntax.fields import Flag, Percent, described, parse_count
from g1bt.syntax.units import shape_of
from g1bt.syntax.wording import suggest

_COLOURS = {
    "off": (0, 0, 0),
    "white": (255, 255, 255),
    "red": (255, 0, 0),
    "green": (0, 255, 0),
    "blue": (0, 0, 255),
    "yellow": (255, 255, 0),
    "cyan": (0, 255, 255),
    "magenta": (255, 0, 255),
    "orange": (255, 128, 0),
    "purple": (128, 0, 255),
}
_MAX_CHANNEL = 255
_HEX_COLOUR = re.compile("#[0-9a-fA-F]{6}")
_COLOUR_SCHEMA = {"anyOf": [{"enum": [*_COLOURS]}, {"type": ["string", "array", "boolean"]}]}


class VoiceStep(Step):
    """A step of the robot's voice service, which has the speaker and the light."""

    requires: ClassVar[tuple[Interface, ...]] = ("speaker",)

    required: Flag = Field(False, description="Fail, and not only warn, if the robot does not do it")


VoiceStepT = TypeVar("VoiceStepT", bound=VoiceStep)


def fail_or_warn(action: Action[Any], failure: Failure, *, required: bool) -> Status:
    """Fails a step that is `required`. Any other warns, and succeeds."""
    if required:
        return action._fail_with(failure)
    action._context.events.warn(f"{failure.reason}; going on without '{action.name}'", action._statement.id)
    return SUCCESS


class VoiceAction(Action[VoiceStepT]):
    """Runs one task of the speaker or the light. A subclass sets `_task` in `start`."""

    _task: Task

    def update(self) -> Status:
        self._task.update()
        if self._task.failure is not None:
            return fail_or_warn(self, self._task.failure, required=self.step.required)
        return SUCCESS if self._task.done else RUNNING


class Volume(VoiceStep):
    """Set the speaker's volume.

    Example:
        - volume: 70
    """

    verb = "volume"
    short = "level"

    level: Percent = Field(description="0 to 100")

    def _estimated_standing_time_s(self) -> float:
        return 0.0


class VolumeAction(VoiceAction[Volume]):
    def start(self) -> None:
        self._task = require_device(self._context.robot.speaker).set_volume(round(self.step.level))


def _parse_colour(raw: object) -> tuple[int, ...]:
    """Returns red, green and blue. Raises ValueError with the fix."""
    if isinstance(raw, list) and len(raw) == 3:
        channels = tuple(map(parse_count, raw))
        if max(channels) <= _MAX_CHANNEL:
            return channels
    if isinstance(raw, str) and _HEX_COLOUR.fullmatch(raw):
        return tuple(bytes.fromhex(raw.removeprefix("#")))
    if isinstance(raw, str) and raw in _COLOURS:
        return _COLOURS[raw]
    forms = f"use {', '.join(_COLOURS)}, [r, g, b] up to {_MAX_CHANNEL}, or '#rrggbb' in quotes"
    raise ValueError(f"{shape_of(raw)} is no colour; {suggest(str(raw), _COLOURS, forms)}")


_Colour = Annotated[tuple[int, ...], PlainValidator(_parse_colour), described("colour", _COLOUR_SCHEMA)]


class Led(VoiceStep):
    """Colour the light on the head. The firmware uses it to show faults too, and may overwrite it.

    Example:
        - led: green
        - led: [255, 0, 128]
    """

    verb = "led"
    short = "colour"

    colour: _Colour = Field(description=f"{', '.join(_COLOURS)}, `[r, g, b]` or `'#rrggbb'`")

    def _estimated_standing_time_s(self) -> float:
        return 0.0


class LedAction(VoiceAction[Led]):
    def start(self) -> None:
        self._task = require_device(self._context.robot.light).set_colour(self.step.colour)
