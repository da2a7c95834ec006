"""Parses numbers with units. A bare number is in SI units."""

import math
import re
from typing import Literal

from g1bt.syntax.lookalikes import lookalike_hint
from g1bt.syntax.wording import listing, quote

Dimension = Literal["distance", "duration", "angle", "percent", "speed"]

# What each unit measures, and the factor that converts it to SI.
UNITS: dict[str, tuple[Dimension, float]] = {
    "m/s": ("speed", 1),
    "cm/s": ("speed", 0.01),
    "m": ("distance", 1),
    "cm": ("distance", 0.01),
    "mm": ("distance", 0.001),
    "s": ("duration", 1),
    "ms": ("duration", 0.001),
    "min": ("duration", 60),
    "h": ("duration", 3600),
    "rad": ("angle", 1),
    "deg": ("angle", math.pi / 180),
    "°": ("angle", math.pi / 180),
    "%": ("percent", 1),
}
DIMENSION_NAMES: dict[Dimension, str] = {
    "distance": "a distance",
    "duration": "a duration",
    "angle": "an angle",
    "percent": "a percentage",
    "speed": "a speed",
}
NUMBER_PATTERN = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
MAX_MAGNITUDE = 1e15
# A larger angle without a unit was probably meant in degrees. The margin lets 6.2832 pass for a full turn.
MAX_BARE_ANGLE_RAD = math.tau + 0.001

_QUANTITY = re.compile(rf"(?P<number>[-+]?{NUMBER_PATTERN})\s*(?P<unit>[^\s\d,.]*)")
_MAX_QUANTITY_CHARS = 100
_EXAMPLES = {"distance": "1.5 or 50cm", "duration": "5s or 2min", "angle": "90deg", "percent": "20%", "speed": "0.4"}


def split_quantity(text: str) -> tuple[float, Dimension | None] | None:
    """Returns the SI value and what its unit measures (None for a bare number), or None for text that is no number."""
    if len(text) > _MAX_QUANTITY_CHARS:
        return None
    match = _QUANTITY.fullmatch(text.strip())
    if match is None:
        return None
    number, unit = match.groups()
    if not unit:
        return float(number), None
    if unit not in UNITS:
        return None
    dimension, factor = UNITS[unit]
    return float(number) * factor, dimension


def number_in(text: str) -> float | None:
    """Returns the SI value, whatever the unit, or None for text that is no number."""
    value, _ = split_quantity(text) or (None, None)
    return value


def dimension_in(text: str) -> Dimension | None:
    """Returns what the text's unit measures, or None if it has no unit or is no number."""
    _, dimension = split_quantity(text) or (None, None)
    return dimension


def quantity(raw: object, dimension: Dimension | None = None) -> float:
    """Returns the SI value of a quantity of that dimension, or of a bare number. Raises ValueError with the fix."""
    expected = f"{DIMENSION_NAMES[dimension]} such as {_EXAMPLES[dimension]}" if dimension else "a number"
    if isinstance(raw, bool) or not isinstance(raw, str | int | float):
        raise ValueError(f"expected {expected}, not {shape_of(raw)}")
    parsed = split_quantity(raw) if isinstance(raw, str) else (float(raw), None)
    if parsed is None:
        raise ValueError(f"expected {expected}, not {shape_of(raw)}{_hint_for_non_number(str(raw), dimension)}")
    value, written_dimension = parsed
    if not abs(value) <= MAX_MAGNITUDE:  # This refuses NaN too.
        raise ValueError(f"{quote(raw)} is too large; expected {expected}")
    if written_dimension is not None and written_dimension != dimension:
        raise ValueError(f"{quote(raw)} is {DIMENSION_NAMES[written_dimension]}; expected {expected}")
    if dimension == "angle" and written_dimension is None and abs(value) > MAX_BARE_ANGLE_RAD:
        raise ValueError(bare_angle_message(value))
    return value


def bare_angle_message(value: float) -> str:
    return f"a bare angle is in radians, and {value:g} is more than a full turn; did you mean {value:g}deg?"


def shape_of(raw: object) -> str:
    """Returns what a message calls a value of the wrong type, such as "a list", or the text itself in quotes."""
    if isinstance(raw, dict):
        return "a mapping"
    if isinstance(raw, list):
        return "a list"
    if isinstance(raw, bool):
        return str(raw).lower()
    if raw is None or raw == "":
        return "an empty value"
    return quote(raw)


def _hint_for_non_number(text: str, dimension: Dimension | None) -> str:
    """Returns a colon and the likely reason why the text is no number, or empty text if none is known."""
    text = text[:_MAX_QUANTITY_CHARS]
    if hint := lookalike_hint(text):
        return f": {hint}"
    if re.match(r"[-+]?\d+,\d", text):
        return f": write a decimal point, not a decimal comma ({text.replace(',', '.', 1)})"
    if text.lower().strip("+-.") in ("nan", "inf", "infinity"):
        return ": NaN and infinity are not allowed"
    if dimension and _QUANTITY.fullmatch(text):
        units = [unit for unit, (measured, _) in UNITS.items() if measured == dimension]
        return f": the units are {listing(units)}"
    return ""
