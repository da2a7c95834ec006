"""The types that the fields of a file can have. Each parses text, since YAML scalars arrive untyped."""

import math
from collections.abc import Callable
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, PlainValidator, ValidationInfo, WithJsonSchema

from g1bt.common.geometry import Place, fixed, yaw_of
from g1bt.syntax.scope import Scope
from g1bt.syntax.text import lookalike
from g1bt.syntax.units import Dimension, quantity, shape_of
from g1bt.syntax.wording import quote, suggest

FARTHEST = 10_000.0

_QUATERNION = ("q_w", "q_x", "q_y", "q_z")
POSE_KEYS = ("x", "y", "yaw", "z", *_QUATERNION)
_POSE_FORMS = "[x, y], [x, y, yaw] or {x: 1, y: 2, yaw: 90deg}"
_FLAGS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_NUMERIC = {"type": ["number", "string"]}


class Model(BaseModel):
    # Building a validator takes milliseconds, and most missions use few of the models.
    model_config = ConfigDict(extra="forbid", defer_build=True, frozen=True)


class Verbatim:
    """Marks a field that reads its own `$names`."""


class PartError(ValueError):
    """A mistake in one part of a value, so that the message can point at that part."""

    def __init__(self, message: str, part: object) -> None:
        super().__init__(message)
        self.part = part


def described(kind: str, schema: dict[str, Any]) -> WithJsonSchema:
    """A field type's schema, with the word for it in the reference."""
    return WithJsonSchema({**schema, "x-kind": kind})


def scope_of(info: ValidationInfo) -> Scope:
    return info.context if isinstance(info.context, Scope) else Scope()


def as_text(value: object) -> str:
    """A value as it reads inside a sentence."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return fixed(value, 2).rstrip("0").rstrip(".")
    if isinstance(value, dict):
        return ", ".join(f"{key}: {as_text(part)}" for key, part in value.items())
    return ", ".join(map(as_text, value)) if isinstance(value, list) else str(value)


def parse_text(raw: object) -> str:
    if raw is None or isinstance(raw, dict) or (isinstance(raw, list) and hasattr(raw, "at")):
        raise ValueError(f"expected text, not {shape_of(raw)}; put it in quotes if it has a colon or brackets")
    if raw == "" and getattr(raw, "plain", False):
        raise ValueError("expected text, and there is none; put it in quotes if it starts with #")
    return as_text(raw)


def parse_count(raw: object) -> int:
    value = quantity(raw)
    if value < 0 or value != int(value):
        raise ValueError(f"expected a whole number, 0 or more, not {quote(raw)}")
    return int(value)


def parse_pose(raw: Any) -> Place:
    if isinstance(raw, list):
        if len(raw) not in (2, 3):
            fix = lookalike(str(raw)) or ("a decimal comma must be a point" if len(raw) > 3 else "it needs x and y")
            raise ValueError(f"a pose is [x, y] or [x, y, yaw], and this list has {len(raw)}; {fix}")
        raw = dict(zip(POSE_KEYS, raw, strict=False))
    if not isinstance(raw, dict):
        hint = lookalike(str(raw))
        raise ValueError(f"expected a pose such as {_POSE_FORMS}, not {shape_of(raw)}{f': {hint}' if hint else ''}")
    for key in raw:
        if key not in POSE_KEYS:
            raise PartError(f"unknown key {quote(key)} in a pose; {lookalike(key) or suggest(key, POSE_KEYS)}", key)
    values = {key: _coordinate(key, part) for key, part in raw.items()}
    if "x" not in values or "y" not in values:
        raise ValueError(f"a pose needs both x and y; add {'y' if 'x' in values else 'x'}")
    yaw = values.get("yaw")
    if any(key in values for key in _QUATERNION):
        if yaw is not None:
            raise ValueError("a pose has a yaw or a quaternion, not both; remove one")
        quaternion = [values.get(key, 0.0) for key in _QUATERNION]
        if abs(math.hypot(*quaternion) - 1) > 0.05:
            raise ValueError(f"this quaternion has length {math.hypot(*quaternion):.2f}, not 1; check q_x to q_w")
        yaw = yaw_of(*quaternion)
    return Place(values["x"], values["y"], yaw, values.get("z", 0.0))


def parse_place(raw: object, info: ValidationInfo) -> Place:
    if isinstance(raw, Place):
        return raw
    if isinstance(raw, str) and raw:
        return scope_of(info).place(raw)
    if not isinstance(raw, list | dict):
        raise ValueError(f"expected a place's name or a pose such as [x, y], not {shape_of(raw)}")
    return parse_pose(raw)


def _coordinate(key: str, raw: object) -> float:
    try:
        value = quantity(raw, "angle" if key == "yaw" else None if key in _QUATERNION else "distance")
    except ValueError as error:
        raise PartError(f"{key}: {error}", raw) from None
    if abs(value) > FARTHEST:
        raise PartError(f"{key} is {value:g}, beyond any map; a bare number is in metres", raw)
    return value


def _flag(raw: object) -> bool:
    if str(raw).lower() not in _FLAGS:
        raise ValueError(f"expected true or false, not {shape_of(raw)}")
    return _FLAGS[str(raw).lower()]


def _count_or_forever(raw: object) -> float:
    if raw == "forever":
        return math.inf
    try:
        return parse_count(raw)
    except ValueError:
        raise ValueError(f"expected a whole number or 'forever', not {shape_of(raw)}") from None


def _measure(dimension: Dimension | None, least: float = -math.inf, most: float = math.inf) -> Callable[[Any], float]:
    def parse(raw: object) -> float:
        value = quantity(raw, dimension)
        if not least <= value <= most:
            bounds = f"from {least:g} to {most:g}" if most < math.inf else f"{least:g} or more"
            raise ValueError(f"{quote(raw)} is out of range; it must be {bounds}")
        return value

    return parse


_POSE_SCHEMAS = [
    {"type": "array", "items": _NUMERIC, "minItems": 2, "maxItems": 3},
    {
        "type": "object",
        "properties": dict.fromkeys(POSE_KEYS, _NUMERIC),
        "required": ["x", "y"],
        "additionalProperties": False,
    },
]
TEXT_SCHEMA = {"type": ["string", "number", "boolean"]}
PLACE_SCHEMA: dict[str, Any] = {"anyOf": [TEXT_SCHEMA, *_POSE_SCHEMAS]}

Number = Annotated[float, BeforeValidator(_measure(None)), described("number", _NUMERIC)]
Distance = Annotated[float, BeforeValidator(_measure("distance", -FARTHEST, FARTHEST)), described("distance", _NUMERIC)]
Duration = Annotated[float, BeforeValidator(_measure("duration", 0)), described("duration", _NUMERIC)]
Angle = Annotated[float, BeforeValidator(_measure("angle")), described("angle", _NUMERIC)]
Percent = Annotated[float, BeforeValidator(_measure("percent", 0, 100)), described("percent", _NUMERIC)]
Speed = Annotated[float, BeforeValidator(_measure("speed", 0)), described("speed", _NUMERIC)]
Count = Annotated[int, BeforeValidator(parse_count), described("count", _NUMERIC)]
CountOrForever = Annotated[float, PlainValidator(_count_or_forever), described("count or forever", _NUMERIC)]
Flag = Annotated[bool, BeforeValidator(_flag), described("true or false", {"type": ["boolean", "string"]})]
Text = Annotated[str, BeforeValidator(parse_text), described("text", TEXT_SCHEMA)]
PlaceRef = Annotated[Place, PlainValidator(parse_place), described("place or pose", PLACE_SCHEMA)]
PoseValue = Annotated[Place, PlainValidator(parse_pose), described("pose", {"anyOf": _POSE_SCHEMAS})]
