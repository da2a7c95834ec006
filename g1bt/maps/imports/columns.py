"""Makes a place from labelled values, such as the cells of a table's row or the entries of a JSON object."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

from g1bt.common.errors import BadInput
from g1bt.common.geometry import QUATERNION_LENGTH_TOLERANCE, Place, format_heading, wrap, yaw_of
from g1bt.maps.imports.quaternions import is_upright
from g1bt.syntax.fields import MAX_COORDINATE_M
from g1bt.syntax.units import MAX_BARE_ANGLE_RAD, UNITS, Dimension, split_quantity
from g1bt.syntax.wording import quote

# Words that only say where a value is kept, as in pose.position.x.
FILLER_WORDS = frozenset(
    """pose position pos translation trans target targetpose data field coord coords coordinate coordinates location loc
    point goal transform map world euler rpy xyz xy""".split()  # noqa: SIM905
)

_QUATERNION_PARTS = ("qw", "qx", "qy", "qz")
_QUATERNION_STEMS = ("q", "quat", "quaternion", "orientation", "ori", "rotation", "rot", "o", "orient")
_UNITS_BY_WORD = {
    **dict.fromkeys(("deg", "degs", "degree", "degrees", "°", "度"), "deg"),
    **dict.fromkeys(("rad", "rads", "radian", "radians", "弧度"), "rad"),
    **dict.fromkeys(("m", "meter", "meters", "metre", "metres", "米"), "m"),
    "cm": "cm",
    "mm": "mm",
}
# Labels are looked up in lower case, with their words joined.
_MEANINGS_BY_LABEL = {
    **{f"{stem}{axis}": axis for axis in "xyz" for stem in ("", "p", "t")},
    **{f"{stem}{axis}": f"q{axis}" for axis in "wxyz" for stem in _QUATERNION_STEMS},
    **dict.fromkeys(("yaw", "theta", "θ", "heading", "angle", "orientation", "orientationyaw", "rotationyaw"), "yaw"),
    **dict.fromkeys(("th", "psi", "ψ", "direction", "orientationtheta", "rotationtheta", "朝向", "角度"), "yaw"),
    **dict.fromkeys(("name", "label", "place", "placename", "location", "waypoint", "point", "名称", "名前"), "name"),
    **dict.fromkeys(("station", "stationname", "waypointname", "title", "room", "stop"), "name"),
    "id": "id",
}
_DIMENSIONS_BY_MEANING: dict[str | None, Dimension] = {
    "x": "distance",
    "y": "distance",
    "z": "distance",
    "yaw": "angle",
}
_CAMEL_CASE_BOUNDARY = re.compile(r"(?<=[a-z])(?=[A-Z])")
_WORD = re.compile(r"[^\W_]+|°")
_MAX_YAW_DISAGREEMENT_RAD = math.radians(1)


class Column(NamedTuple):
    """A label, with what it says about the values under it."""

    label: str
    meaning: str | None  # x, y, z, yaw, qw, qx, qy, qz, name or id; None if the label is not understood
    unit: str | None

    @property
    def is_numeric(self) -> bool:
        return self.meaning not in (None, "name", "id")


# A value's text, with its column.
LabelledValue = tuple[Column, str]


@lru_cache(maxsize=1024)
def column_of(label: str) -> Column:
    """Returns the column for a label such as `X [cm]`, `yaw_degrees` or `pose.orientation.w`."""
    spaced = _CAMEL_CASE_BOUNDARY.sub(" ", unicodedata.normalize("NFKC", label))
    words = [word for word in _WORD.findall(spaced.casefold()) if word != "in"]  # as in "x in cm"
    unit = _UNITS_BY_WORD.get(words[-1]) if len(words) > 1 else None
    if unit:
        words.pop()
    without_fillers = [word for word in words if word not in FILLER_WORDS]
    meaning = _MEANINGS_BY_LABEL.get("".join(words)) or _MEANINGS_BY_LABEL.get("".join(without_fillers))
    return Column(label.strip(), meaning, unit)


def unit_of(text: str) -> str | None:
    """Returns the unit that a cell such as `cm` or `[deg]` names, if it names one."""
    return _UNITS_BY_WORD.get(unicodedata.normalize("NFKC", text).casefold().strip("[]() "))


def has_position(columns: Iterable[Column]) -> bool:
    return {"x", "y"} <= {column.meaning for column in columns}


def name_in(cells: Sequence[LabelledValue]) -> str | None:
    """Returns the first name that is not blank, or else the first such id, or else None."""
    for meaning in ("name", "id"):
        for column, text in cells:
            if column.meaning == meaning and text.strip():
                return text
    return None


def place_in(cells: Sequence[LabelledValue], where: str) -> Place:
    """Returns the nameless place that the cells give. Their numbers must have decimal points. Raises BadInput."""
    values: dict[str | None, float] = {}
    yaws: list[tuple[str, float]] = []  # each with what a message calls its source
    for column, text in cells:
        if not column.is_numeric or not text.strip():
            continue
        value = _parse_number(column, text, where)
        if column.meaning == "yaw":
            yaws.append((column.label, value))
        elif values.setdefault(column.meaning, value) != value:
            raise BadInput(f"{where}: {quote(column.label)} gives a second {column.meaning}; remove one of the two")
    for axis in "xy":
        if axis not in values:
            raise BadInput(f"{where}: {axis} is missing; fill it in, or remove this place")
    if any(part in values for part in _QUATERNION_PARTS):
        yaws.append(("the quaternion", _quaternion_yaw(values, where)))
    return Place(values["x"], values["y"], _agreed_yaw(yaws, where), values.get("z", 0.0))


def _quaternion_yaw(values: dict[str | None, float], where: str) -> float:
    quaternion = [values.get(part, 0.0) for part in _QUATERNION_PARTS]
    length = math.hypot(*quaternion)
    if abs(length - 1) > QUATERNION_LENGTH_TOLERANCE:
        raise BadInput(f"{where}: the quaternion has length {length:.2f}, not 1; check its w, x, y and z")
    if "qw" not in values:
        fix = "if its z is a heading, name that yaw"
        raise BadInput(f"{where}: the orientation has no w, so it is no quaternion; {fix}")
    if not is_upright(*quaternion):
        fix = "check that its parts are named in the right order, and that z is up"
        raise BadInput(f"{where}: the quaternion lays the robot on its side or its head; {fix}")
    return yaw_of(*quaternion)


def _agreed_yaw(yaws: list[tuple[str, float]], where: str) -> float | None:
    """Returns the first yaw, or None if there is none. Raises BadInput if another one disagrees with it."""
    if not yaws:
        return None
    (first_source, first_yaw), *others = yaws
    for source, yaw in others:
        if abs(wrap(yaw - first_yaw)) > _MAX_YAW_DISAGREEMENT_RAD:
            both = f"{first_source} says {format_heading(first_yaw)} and {source} says {format_heading(yaw)}"
            raise BadInput(f"{where}: {both}; remove the one that is wrong")
    return wrap(first_yaw)


def _parse_number(column: Column, text: str, where: str) -> float:
    """Returns a cell's value in SI units. A unit in the cell overrides the column's."""
    value, dimension = split_quantity(text) or (math.nan, None)
    if not math.isfinite(value):
        raise BadInput(f"{where}: {column.label} is {quote(text)}, which is not a number; correct it")
    if dimension is None and column.unit:
        dimension, factor = UNITS[column.unit]
        value *= factor
    expected = _DIMENSIONS_BY_MEANING.get(column.meaning)
    if dimension not in (None, expected):
        raise BadInput(f"{where}: {column.label} is {quote(text)}, in a unit that does not fit it; correct the unit")
    if expected == "angle" and dimension is None and abs(value) > MAX_BARE_ANGLE_RAD:
        fix = f"if it is in degrees, rename {quote(column.label)} to {quote(f'{column.label}_deg')}"
        raise BadInput(f"{where}: {column.label} is {text.strip()}, more than a full turn in radians; {fix}")
    if expected == "distance" and abs(value) > MAX_COORDINATE_M:
        fix = f"if it is not in metres, say so in its name, as in {quote(f'{column.meaning}_mm')}"
        raise BadInput(f"{where}: {column.label} is {text.strip()}, beyond any map; {fix}")
    return value
