"""The volume and the light. Stuck audio has hung whole tours, so a failure only warns unless it is `required`."""

import re
from typing import Annotated, Any, ClassVar, TypeVar

from py_trees.common import Status
from pydantic import Field, PlainValidator

from g1bt.g1.protocol.services import VOICE
from g1bt.robot.rpc import Call
from g1bt.steps.action import RUNNING, SUCCESS, Action
from g1bt.steps.declaration import Step
from g1bt.syntax.fields import Flag, Percent, described, parse_count
from g1bt.syntax.units import shape_of
from g1bt.syntax.wording import suggest

_PATIENCE = 3.0
_BETWEEN_COLOURS = 0.2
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


_COLOUR_SCHEMA = {"anyOf": [{"enum": [*_COLOURS]}, {"type": ["string", "array", "boolean"]}]}


class VoiceStep(Step):
    services = (VOICE,)

    required: Flag = Field(False, description="Fail, and not only warn, if the robot does not do it")


V = TypeVar("V", bound=VoiceStep)


def go_without(action: Action[Any], trouble: str, *, required: bool) -> Status:
    if required:
        return action.fail(trouble)
    action._context.warn(f"{trouble}; going on without '{action.name}'", action._statement.id)
    return SUCCESS


class VoiceCall(Action[V]):
    _api_id: ClassVar[int]

    def start(self) -> None:
        self._call: Call | None = None

    def _free(self) -> bool:
        return True

    def _begin(self) -> dict[str, Any]:
        """Notes that the call is being made, and gives its parameter."""
        raise NotImplementedError

    def update(self) -> Status:
        if self._call is None:
            if self._free():
                self._call = self.call(VOICE, self._api_id, self._begin())
            return RUNNING
        answer = self._call.answer
        if answer and answer.ok:
            return SUCCESS
        if answer is None and self._context.state.now - self._call.sent_at < _PATIENCE:
            return RUNNING
        if answer is None and self._context.state.cut_off_since(self._call.sent_at):
            self._call = None  # it went into a dead link
            return RUNNING
        trouble = f"the voice service {f'refused {self.step.verb} with {answer}' if answer else 'did not answer'}"
        return go_without(self, trouble, required=self.step.required)


class Volume(VoiceStep):
    """Set the speaker's volume.

    Example:
        - volume: 70
    """

    verb, short = "volume", "level"

    level: Percent = Field(description="0 to 100")


class VolumeAction(VoiceCall[Volume]):
    _api_id = 1006

    def _begin(self) -> dict[str, Any]:
        return {"volume": round(self.step.level)}


def _colour(raw: object) -> tuple[int, ...]:
    if isinstance(raw, list) and len(raw) == 3 and max(parts := tuple(map(parse_count, raw))) <= 255:
        return parts
    if isinstance(raw, str) and re.fullmatch("#[0-9a-fA-F]{6}", raw):
        return tuple(bytes.fromhex(raw[1:]))
    if isinstance(raw, str) and raw in _COLOURS:
        return _COLOURS[raw]
    forms = f"use {', '.join(_COLOURS)}, [r, g, b] up to 255, or '#rrggbb' in quotes"
    raise ValueError(f"{shape_of(raw)} is no colour; {suggest(str(raw), _COLOURS, forms)}")


class Led(VoiceStep):
    """Colour the light on the head. The firmware uses it to show faults too, and may overwrite it.

    Example:
        - led: green
        - led: [255, 0, 128]
    """

    verb, short = "led", "colour"

    colour: Annotated[tuple[int, ...], PlainValidator(_colour), described("colour", _COLOUR_SCHEMA)] = Field(
        description=f"{', '.join(_COLOURS)}, `[r, g, b]` or `'#rrggbb'`"
    )


class LedAction(VoiceCall[Led]):
    _api_id = 1010

    def _free(self) -> bool:
        return self._context.state.now >= self._context.led_free_at

    def _begin(self) -> dict[str, Any]:
        self._context.led_free_at = self._context.state.now + _BETWEEN_COLOURS
        return dict(zip("RGB", self.step.colour, strict=True))
