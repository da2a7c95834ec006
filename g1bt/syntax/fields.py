"""The types that the fields of a file can have. Each parses text, since YAML scalars arrive untyped."""

import math
from collections.abc import Callable
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, PlainValidator, ValidationInfo, WithJsonSchema

from g1bt.common.geometry import QUATERNION_LENGTH_TOLERANCE, Place, format_fixed, yaw_of
from g1bt.syntax.lookalikes import lookalike_hint, lookalike_suffix
from g1bt.syntax.scope import Scope
from g1bt.syntax.units import Dimension, quantity, shape_of
from g1bt.syntax.wording import quote, suggest

MAX_COORDINATE_M = 10_000.0

_QUATERNION_KEYS = ("q_w", "q_x", "q_y", "q_z")
POSE_KEYS = ("x", "y", "yaw", "z", *_QUATERNION_KEYS)
_POSE_DIMENSIONS: dict[str, Dimension] = {"x": "distance", "y": "distance", "z": "distance", "yaw": "angle"}
_POSE_EXAMPLES = "[x, y], [x, y, yaw] or {x: 1, y: 2, yaw: 90deg}"
_FLAG_WORDS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


class Model(BaseModel):
    """The base of every model that is read from a file."""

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
    """Returns the annotation that gives a field type its JSON schema, and its name (`kind`) in the reference."""
    return WithJsonSchema({**schema, "x-kind": kind})


def scope_of(info: ValidationInfo) -> Scope:
    """Returns the scope that a model is being validated in, or an empty one."""
    return info.context if isinstance(info.context, Scope) else Scope()


def as_text(value: object) -> str:
    """Returns the value as it reads inside a sentence."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return format_fixed(value, 2).rstrip("0").rstrip(".")
    if isinstance(value, dict):
        return ", ".join(f"{key}: {as_text(part)}" for key, part in value.items())
    if isinstance(value, list):
        return ", ".join(map(as_text, value))
    return str(value)


def parse_count(raw: object) -> int:
    """Returns a whole number, 0 or more. Raises ValueError with the fix."""
    value = quantity(raw)
    if value < 0 or value != int(value):
        raise ValueError(f"expected a whole number, 0 or more, not {quote(raw)}")
    return int(value)


def parse_place(raw: object, info: ValidationInfo) -> Place:
    """Returns the place for a name or a pose. Raises ValueError with the fix."""
    if isinstance(raw, Place):
        return raw
    if isinstance(raw, str) and raw:
        return scope_of(info).place(raw)
    if not isinstance(raw, list | dict):
        raise ValueError(f"expected a place's name or a pose such as [x, y], not {shape_of(raw)}")
    return parse_pose(raw)


def parse_pose(raw: Any) -> Place:
    """Returns a nameless place for a pose that is written as a list or a mapping. Raises ValueError with the fix."""
    if isinstance(raw, list):
        raw = _pose_list_as_mapping(raw)
    if not isinstance(raw, dict):
        raise ValueError(f"expected a pose such as {_POSE_EXAMPLES}, not {shape_of(raw)}{lookalike_suffix(str(raw))}")
    for key in raw:
        if key not in POSE_KEYS:
            fix = lookalike_hint(key) or suggest(key, POSE_KEYS)
            raise PartError(f"unknown key {quote(key)} in a pose; {fix}", key)
    values = {key: _parse_coordinate(key, part) for key, part in raw.items()}
    for axis in "xy":
        if axis not in values:
            raise ValueError(f"a pose needs both x and y; add {axis}")
    return Place(values["x"], values["y"], _yaw_in(values), values.get("z", 0.0))


def _pose_list_as_mapping(raw: list[Any]) -> dict[str, Any]:
    if len(raw) not in (2, 3):
        usual_fix = "a decimal comma must be a point" if len(raw) > 3 else "it needs x and y"
        fix = lookalike_hint(str(raw)) or usual_fix
        raise ValueError(f"a pose is [x, y] or [x, y, yaw], and this list has {len(raw)}; {fix}")
    return dict(zip(POSE_KEYS, raw, strict=False))


def _parse_coordinate(key: str, raw: object) -> float:
    try:
        value = quantity(raw, _POSE_DIMENSIONS.get(key))
    except ValueError as error:
        raise PartError(f"{key}: {error}", raw) from None
    if abs(value) > MAX_COORDINATE_M:
        raise PartError(f"{key} is {value:g}, beyond any map; a bare number is in metres", raw)
    return value


def _yaw_in(values: dict[str, float]) -> float | None:
    """Returns the yaw that a pose gives directly or as a quaternion, or None if it gives neither."""
    if not any(key in values for key in _QUATERNION_KEYS):
        return values.get("yaw")
    if "yaw" in values:
        raise ValueError("a pose has a yaw or a quaternion, not both; remove one")
    quaternion = [values.get(key, 0.0) for key in _QUATERNION_KEYS]
    length = math.hypot(*quaternion)
    if abs(length - 1) > QUATERNION_LENGTH_TOLERANCE:
        raise ValueError(f"this quaternion has length {length:.2f}, not 1; check q_x to q_w")
    return yaw_of(*quaternion)


def _parse_text(raw: object) -> str:
    # A list from a variable is spelled out. Only a list in the file itself, which has a position, is a mistake.
    is_written_list = isinstance(raw, list) and hasattr(raw, "at")
    if raw is None or isinstance(raw, dict) or is_written_list:
        raise ValueError(f"expected text, not {shape_of(raw)}; put it in quotes if it has a colon or brackets")
    if raw == "" and getattr(raw, "plain", False):
        raise ValueError("expected text, and there is none; put it in quotes if it starts with #")
    return as_text(raw)


def _parse_flag(raw: object) -> bool:
    word = str(raw).lower()
    if word not in _FLAG_WORDS:
        raise ValueError(f"expected true or false, not {shape_of(raw)}")
    return _FLAG_WORDS[word]


def _parse_count_or_forever(raw: object) -> float:
    if raw == "forever":
        return math.inf
    try:
        return parse_count(raw)
    except ValueError:
        raise ValueError(f"expected a whole number or 'forever', not {shape_of(raw)}") from None


def _quantity_parser(
    dimension: Dimension | None, minimum: float = -math.inf, maximum: float = math.inf
) -> Callable[[Any], float]:
    """Returns a function that parses a quantity of that dimension, and refuses one that is out of range."""

    def parse(raw: object) -> float:
        value = quantity(raw, dimension)
        if not minimum <= value <= maximum:
            bounds = f"from {minimum:g} to {maximum:g}" if maximum < math.inf else f"{minimum:g} or more"
            raise ValueError(f"{quote(raw)} is out of range; it must be {bounds}")
        return value

    return parse


_NUMBER_SCHEMA = {"type": ["number", "string"]}
_POSE_SCHEMAS = [
    {"type": "array", "items": _NUMBER_SCHEMA, "minItems": 2, "maxItems": 3},
    {
        "type": "object",
        "properties": dict.fromkeys(POSE_KEYS, _NUMBER_SCHEMA),
        "required": ["x", "y"],
        "additionalProperties": False,
    },
]
TEXT_SCHEMA = {"type": ["string", "number", "boolean"]}
PLACE_SCHEMA: dict[str, Any] = {"anyOf": [TEXT_SCHEMA, *_POSE_SCHEMAS]}

Number = Annotated[float, BeforeValidator(_quantity_parser(None)), described("number", _NUMBER_SCHEMA)]
Distance = Annotated[
    float,
    BeforeValidator(_quantity_parser("distance", -MAX_COORDINATE_M, MAX_COORDINATE_M)),
    described("distance", _NUMBER_SCHEMA),
]
Duration = Annotated[float, BeforeValidator(_quantity_parser("duration", 0)), described("duration", _NUMBER_SCHEMA)]
Angle = Annotated[float, BeforeValidator(_quantity_parser("angle")), described("angle", _NUMBER_SCHEMA)]
Percent = Annotated[float, BeforeValidator(_quantity_parser("percent", 0, 100)), described("percent", _NUMBER_SCHEMA)]
Speed = Annotated[float, BeforeValidator(_quantity_parser("speed", 0)), described("speed", _NUMBER_SCHEMA)]
Count = Annotated[int, BeforeValidator(parse_count), described("count", _NUMBER_SCHEMA)]
CountOrForever = Annotated[
    float, PlainValidator(_parse_count_or_forever), described("count or forever", _NUMBER_SCHEMA)
]
Flag = Annotated[bool, BeforeValidator(_parse_flag), described("true or false", {"type": ["boolean", "string"]})]
Text = Annotated[str, BeforeValidator(_parse_text), described("text", TEXT_SCHEMA)]
PlaceRef = Annotated[Place, PlainValidator(parse_place), described("place or pose", PLACE_SCHEMA)]
PoseValue = Annotated[Place, PlainValidator(parse_pose), described("pose", {"anyOf": _POSE_SCHEMAS})]
