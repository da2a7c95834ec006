"""What can happen to the simulated robot, as a file writes it."""

import math
import re
from typing import Annotated, Literal

from pydantic import ConfigDict, Field, PlainValidator, ValidationInfo, model_validator

from g1bt.common.geometry import Place
from g1bt.robot.readings import BUTTONS, Side
from g1bt.syntax.expressions.compiler import Condition
from g1bt.syntax.fields import (
    PLACE_SCHEMA,
    Angle,
    Count,
    Distance,
    Duration,
    Flag,
    Model,
    Number,
    Percent,
    PlaceRef,
    Text,
    described,
    parse_count,
    parse_place,
)
from g1bt.syntax.units import quantity
from g1bt.syntax.wording import listing, quote, suggest

MOTOR_COUNT = 29
_MOTOR_SLOT_COUNT = 35
_HEXADECIMAL = re.compile("0x[0-9a-fA-F]+")

Traffic = Literal["requests", "replies", "arrivals"]


def _parse_span(raw: object) -> float:
    """Returns a duration in seconds, which is infinite for `forever`. Raises ValueError."""
    if raw in ("forever", math.inf):
        return math.inf
    try:
        seconds = quantity(raw, "duration")
    except ValueError as error:
        raise ValueError(f"{error} (a time such as 10s, or 'forever')") from None
    if seconds < 0:
        raise ValueError(f"{quote(raw)} is negative; give a time such as 10s, or 'forever'")
    return seconds


def _parse_spot(raw: object, info: ValidationInfo) -> Place | Literal["ahead"]:
    return "ahead" if raw == "ahead" else parse_place(raw, info)


def _parse_button(raw: object) -> str:
    if raw not in BUTTONS:
        raise ValueError(f"the remote has no button {quote(raw)}; {suggest(str(raw), BUTTONS)}")
    return str(raw)


def _parse_code(raw: object) -> int:
    """Returns a 32-bit code that is written in decimal, or in hexadecimal after 0x. Raises ValueError."""
    code = int(raw, 16) if isinstance(raw, str) and _HEXADECIMAL.fullmatch(raw) else parse_count(raw)
    if not 0 < code < 2**32:
        raise ValueError(f"a code is from 1 to 0xffffffff, and not {quote(raw)}")
    return code


Code = Annotated[int, PlainValidator(_parse_code), described("code", {"type": ["integer", "string"]})]
Span = Annotated[float, PlainValidator(_parse_span), described("duration or forever", {"type": ["number", "string"]})]
Spot = Annotated[Place | Literal["ahead"], PlainValidator(_parse_spot), described("ahead, place or pose", PLACE_SCHEMA)]
Button = Annotated[str, PlainValidator(_parse_button), described("button", {"enum": list(BUTTONS)})]


class SimulatedEvent(Model):
    """One thing that happens. With neither `at` nor `when`, it happens at the start."""

    model_config = ConfigDict(title="Event")

    at: Duration | None = Field(None, description="The time at which it happens.")
    when: Condition | None = Field(None, description="It happens once, when this is first true of the robot.")
    after: Duration = Field(0.0, description="A delay between the trigger and the effect.")
    lasts: Span | None = Field(None, alias="for", description="How long the effect lasts.")

    obstacle: Spot | None = Field(None, description="Someone steps in front of the robot (ahead), or stands there.")
    battery: Percent | None = Field(None, description="Sets the charge; with `for`, only the reading dips.")
    charge: Percent | None = Field(None, description="Charges up to this, by 1% a minute while the robot stands.")
    pose_gap: Span | None = Field(None, description="No pos_info for this long.")
    pose_freeze: Span | None = Field(None, description="pos_info repeats one pose for this long.")
    pose_jump: Distance | None = Field(None, description="The pose that the robot believes jumps this far to its left.")
    lose: Traffic | None = Field(None, description="Loses the next of these, or all of them `for` a time.")
    delay: Traffic | None = Field(None, description="Delays the next of these, or all of them `for` a time.")
    double: Traffic | None = Field(None, description="Doubles the next of these, or all of them `for` a time.")
    refuse: Count | None = Field(None, description="Refuses the next call of this api id, or all of them `for` a time.")
    dead_link: Span | None = Field(None, description="Nothing passes either way for this long; the robot walks on.")
    silence: Literal["odometry", "lowstate", "battery", "ctrl_info", "robot_data"] | None = Field(
        None, description="This topic stops."
    )
    garbage: Span | None = Field(None, description="Malformed, unknown and foreign messages come for this long.")
    stuck: Span | None = Field(None, description="It makes no progress for this long, and reports no obstacle.")
    doorway: Spot | None = Field(None, description="Each walk through here stalls, and reports no obstacle.")
    tilt: Angle | None = Field(None, description="The body leans by this angle.")
    motor_temp: Number | None = Field(
        None, ge=0, le=1000, description="One motor is this hot, casing and winding, in °C."
    )
    motor_fault: Count | None = Field(None, lt=_MOTOR_SLOT_COUNT, description="The motor in this slot reports a fault.")
    slam_error: Code | None = Field(None, description="Both SLAM topics carry this error code, with wrong data.")
    button: Button | None = Field(None, description="This button of the remote is pressed.")
    answer: Text | None = Field(None, description="The operator answers the open question.")
    hear: Text | None = Field(None, description="The robot's speech recognition reports this.")
    endpoints: Literal["fail", "hang"] | None = Field(None, description="The lab's endpoints fail, or do not answer.")
    operator: Literal["pause", "resume", "skip", "stop"] | None = Field(
        None, description="The operator gives this command."
    )
    drive: list[PlaceRef] | None = Field(None, description="Someone drives it through these places with the remote.")
    touch: Side | None = Field(None, description="Something is put in this hand.")

    frozen: Flag = Field(False, description="With pose_jump: the pose then freezes, and the robot calls it invalid.")
    by: Duration = Field(2.0, description="With delay: how late.")
    api: Count | None = Field(None, description="With lose, delay or double: only calls of this api id.")
    code: Code | None = Field(None, description="With refuse: the error code. With motor_fault: the motorstate.")
    dwell: Duration = Field(3.0, description="With drive or doorway: how long it stands at each place.")

    @property
    def effect(self) -> str:
        """The name of the one field that says what happens."""
        return next(name for name in EFFECTS if getattr(self, name) is not None)

    @model_validator(mode="after")
    def _check_combination(self) -> "SimulatedEvent":
        effects = [name for name in EFFECTS if getattr(self, name) is not None]
        if not effects:
            raise ValueError(f"this event does nothing; add one of {listing(EFFECTS, len(EFFECTS))}")
        if len(effects) > 1:
            raise ValueError(f"an event has one effect, and this has {listing(effects)}; write an event for each")
        if self.at is not None and self.when is not None:
            raise ValueError("an event has 'at' or 'when', not both; remove one, or use 'when' with 'after'")
        effect = effects[0]
        for option, allowed_effects in _EFFECTS_BY_OPTION.items():
            if option in self.model_fields_set and effect not in allowed_effects:
                raise ValueError(f"'{option}' goes with {listing(allowed_effects)}, not with {effect}; remove it")
        if effect == "refuse" and (self.code or 0) >= 2**31:
            raise ValueError("an error code is below 2147483648; use one such as 509")
        if self.api is not None and getattr(self, effect) == "arrivals":
            raise ValueError("arrivals have no api id; remove 'api'")
        if self.lasts is not None and effect in _EFFECTS_WITH_OWN_DURATION:
            raise ValueError(f"{effect} takes its own time, as in '{effect}: 10s'; remove 'for'")
        if self.lasts is not None and effect in _EFFECTS_WITHOUT_DURATION:
            raise ValueError(f"'for' means nothing with {effect}; remove it")
        return self


_EFFECTS_WITH_OWN_DURATION = ("pose_gap", "pose_freeze", "dead_link", "garbage", "stuck")
_EFFECTS_WITHOUT_DURATION = ("answer", "hear", "operator", "drive")
_EFFECTS_BY_OPTION = {
    "frozen": ("pose_jump",),
    "by": ("delay",),
    "api": ("lose", "delay", "double"),
    "code": ("refuse", "motor_fault"),
    "dwell": ("drive", "doorway"),
}
_TIMING_FIELDS = ("at", "when", "after", "lasts")
EFFECTS = tuple(name for name in SimulatedEvent.model_fields if name not in (*_TIMING_FIELDS, *_EFFECTS_BY_OPTION))
